package authn

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authn/users"
)

// Account is whom a password has signed in, with what it takes to tell later, without the password, that it still would.
type Account struct {
	Identity acl.Identity
	Marks
}

// Marks are what a cookie keeps of an account.
type Marks struct {
	Login string `json:"l,omitempty"` // the name that a directory finds it by
	Entry string `json:"e,omitempty"` // differs between a directory's entries, even of one name
	// Version changes with the password. It is empty if a directory does not show such a change.
	Version string `json:"v,omitempty"`
}

// Rereader is a Directory whose users can stay signed in with a cookie.
type Rereader interface {
	// Open is SignIn for a sign-in that is to last. The Version is that of the password which it has checked.
	Open(ctx context.Context, user, password string) (Account, error)
	// Reread returns an account as it is now and how long that may be remembered, or ErrRejected if it is gone or disabled.
	Reread(ctx context.Context, login string) (Account, time.Duration, error)
}

var (
	// ErrRealmGone is for a sign-in whose realm is no longer configured, or is now of another kind.
	ErrRealmGone      = fmt.Errorf("%w: the realm of the sign-in is no longer configured", ErrRejected)
	errAccountChanged = fmt.Errorf("%w: the account was removed, or its password has changed", ErrRejected)
)

// VersionIn returns the Version of an account of users.properties.
func VersionIn(file *users.File, user string) string {
	stamp := file.Stamp(user)
	return hex.EncodeToString(stamp[:12])
}

// TakesPasswords reports whether any realm checks passwords.
func (c *Chain) TakesPasswords() bool { return c.basic != nil }

// LocalName returns the name of the realm that users.properties is, if there is one.
func (c *Chain) LocalName() string {
	if c.basic == nil {
		return ""
	}
	return c.basic.localName
}

// CheckPassword checks a password from a form, with the same throttle and the same errors as one from HTTP Basic.
func (c *Chain) CheckPassword(r *http.Request, user, password string) (Account, error) {
	if c.basic == nil {
		return Account{}, errWrongPassword
	}
	return c.basic.verify(r, credentials{asUTF8(user), asUTF8(password)}, true)
}

// Confirm returns the present identity of an account that CheckPassword has accepted, here or on another replica.
func (c *Chain) Confirm(ctx context.Context, realm, user string, marks Marks) (acl.Identity, error) {
	b := c.basic
	if b == nil {
		return acl.Identity{}, ErrRealmGone
	}
	if realm == b.localName && marks.Entry == "" {
		account := b.localAccount(b.currentUsers(), user, true)
		if account.Identity.User == "" || account.Version != marks.Version {
			return acl.Identity{}, errAccountChanged
		}
		return account.Identity, nil
	}
	at := slices.IndexFunc(b.directories, func(d namedDirectory) bool { return d.name == realm })
	if at < 0 || marks.Entry == "" {
		return acl.Identity{}, ErrRealmGone
	}
	return b.reread(ctx, b.directories[at], user, marks)
}

// reading is a directory's answer about an account that is signed in.
type reading struct {
	identity acl.Identity
	err      error
	expires  time.Time
}

// reread keeps answers apart by their marks, so that one from before a new password does not count against it.
func (b *basicRealm) reread(ctx context.Context, directory namedDirectory, user string, marks Marks) (acl.Identity, error) {
	key := b.readings.Key(directory.name, user, marks.Login, marks.Entry, marks.Version)
	if known, found := b.readings.Get(key); found && time.Now().Before(known.expires) {
		return known.identity, known.err
	}
	ask := func() (any, error) { // it serves other requests too, so it outlives this one
		now := directory.reread(context.WithoutCancel(ctx), user, marks)
		if !errors.Is(now.err, ErrUnavailable) {
			b.readings.Add(key, now)
		}
		return now.identity, now.err
	}
	select {
	case result := <-b.checks.DoChan(string(key[:]), ask):
		return result.Val.(acl.Identity), result.Err
	case <-ctx.Done():
		return acl.Identity{}, errCallerLeft
	}
}

func (n namedDirectory) reread(ctx context.Context, user string, marks Marks) reading {
	rereader, ok := n.directory.(Rereader)
	if !ok {
		return reading{err: ErrRealmGone}
	}
	asked := time.Now()
	now, lifetime, err := rereader.Reread(ctx, marks.Login)
	n.health.observe(ctx, err)
	if err == nil && (now.Identity.User != user || now.Entry != marks.Entry || marks.Version != "" && now.Version != marks.Version) {
		err = errAccountChanged
	}
	identity, err := label(n.name, now.Identity, err)
	return reading{identity, err, asked.Add(lifetime)}
}

// open checks a password for a sign-in that is to last.
func (n namedDirectory) open(ctx context.Context, c credentials) (Account, error) {
	if rereader, ok := n.directory.(Rereader); ok {
		return rereader.Open(ctx, c.user, c.password)
	}
	return Account{}, fmt.Errorf("%w: this kind of realm cannot keep a browser signed in", ErrRejected)
}
