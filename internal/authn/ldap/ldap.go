// Package ldap checks passwords against a directory: it searches for the user's entry,
// binds as that entry, and collects its groups.
package ldap

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"
	"unicode"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authn"
)

// Config describes a directory. In filters, {user} is the user's name and {dn} their entry's.
type Config struct {
	Servers  []Server // replicas, tried in turn
	StartTLS bool     // on ldap:// servers
	TLS      *tls.Config

	BindDN       string // the account that searches; empty for anonymous searches
	BindPassword func() (string, error)

	UserBase, UserFilter string // an empty base is the whole directory
	UserAttribute        string // holds the name by which the user is known

	GroupAttribute         string // lists a user's groups, unless GroupBase is set
	GroupBase, GroupFilter string
	NestedGroups           bool

	Cache   time.Duration // how long a login may be remembered
	Timeout time.Duration // for one login on one server
}

// Directory is a login.Directory. Each login has a connection of its own,
// so none is ever left bound as another user.
type Directory struct {
	config    Config
	refusals  *refusals
	preferred atomic.Int64 // the index of the server that answered last
}

// New returns a directory without connecting to it.
func New(config Config) *Directory {
	return &Directory{config: config, refusals: newRefusals()}
}

// SignIn returns the user's name as the directory spells it, and the DNs of their groups.
func (d *Directory) SignIn(ctx context.Context, user, password string) (acl.Identity, time.Duration, error) {
	found, err := d.signIn(ctx, user, password)
	return found.Identity, d.config.Cache, err
}

func (d *Directory) signIn(ctx context.Context, user, password string) (account, error) {
	// To a directory, a bind with an empty password is anonymous, and succeeds. Some end one at a NUL.
	if password == "" || strings.Contains(password, "\x00") || strings.ContainsFunc(user, unicode.IsControl) {
		return account{}, errWrongPassword
	}
	return d.askReplicas(ctx, func(s session) (account, error) { return s.signIn(user, password) })
}

func (d *Directory) askReplicas(ctx context.Context, question func(session) (account, error)) (account, error) {
	var causes []string
	first := int(d.preferred.Load())
	for i := range d.config.Servers {
		at := (first + i) % len(d.config.Servers)
		found, err := d.ask(ctx, d.config.Servers[at], question)
		if err == nil || errors.Is(err, authn.ErrRejected) {
			d.preferred.Store(int64(at))
			return found, err
		}
		causes = append(causes, fmt.Sprintf("%s: %v", d.config.Servers[at].address, err))
	}
	return account{}, fmt.Errorf("%w: %s", authn.ErrUnavailable, strings.Join(causes, "; "))
}

func (d *Directory) ask(ctx context.Context, server Server, question func(session) (account, error)) (account, error) {
	ctx, cancel := context.WithTimeout(ctx, d.config.Timeout)
	defer cancel()
	var found account
	conn, err := server.connect(ctx, d.config.TLS, d.config.StartTLS)
	if err == nil {
		defer conn.Close()
		found, err = question(session{&d.config, conn, d.refusals})
	}
	late := errors.Is(ctx.Err(), context.DeadlineExceeded)
	switch {
	case late && err != nil && !errors.Is(err, authn.ErrRejected):
		err = fmt.Errorf("no answer within %v", d.config.Timeout)
	case late && found.Identity.Incomplete != "":
		found.Identity.Incomplete += fmt.Sprintf(" (no answer within %v)", d.config.Timeout)
	case ctx.Err() != nil && found.Identity.Incomplete != "": // the caller left, and the gap must not be remembered
		return account{}, ctx.Err()
	}
	return found, err
}
