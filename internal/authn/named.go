package authn

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/aclguard/aclguard/acl"
)

// namedRealm and namedDirectory put a source's name on its answers and follow its health.
type (
	namedRealm struct {
		name   string
		realm  Realm
		health *health
	}
	namedDirectory struct {
		name      string
		directory Directory
		health    *health
		checks    *gate
	}
)

func (n namedRealm) Authenticate(r *http.Request) (acl.Identity, error) {
	identity, err := n.realm.Authenticate(r)
	n.health.observe(r.Context(), err)
	return label(n.name, identity, err)
}

// maxDirectoryChecks keeps a flood of wrong passwords from becoming a flood on a directory.
const maxDirectoryChecks = 16

func newNamedDirectory(name string, directory Directory, health *health) namedDirectory {
	errBusy := fmt.Errorf("%s: %w: all %d connections stayed busy", name, ErrUnavailable, maxDirectoryChecks)
	return namedDirectory{name, directory, health, &gate{free: maxDirectoryChecks, errBusy: errBusy}}
}

func (n namedDirectory) signIn(ctx context.Context, turn *ticket, a attempt) (account Account, lifetime time.Duration, err error) {
	if _, err := turn.enter(ctx, n.checks, time.Now().Add(maxDirectoryWait)); err != nil {
		return Account{}, 0, err
	}
	defer turn.queue.leave(n.checks)
	if a.lasting {
		account, err = n.open(ctx, a.credentials)
	} else {
		account.Identity, lifetime, err = n.directory.SignIn(ctx, a.user, a.password)
	}
	n.health.observe(ctx, err)
	account.Identity, err = label(n.name, account.Identity, err)
	return account, lifetime, err
}

// label also holds a realm to its contract: no nameless user, and no fifth kind of error.
func label(name string, identity acl.Identity, err error) (acl.Identity, error) {
	switch {
	case err == nil && identity.User != "":
		identity.Realm = cmp.Or(name, identity.Realm)
		return identity, nil
	case err == nil:
		err = fmt.Errorf("%w: the user has no name", ErrRejected)
	case errors.Is(err, ErrNoCredentials):
		return acl.Identity{}, ErrNoCredentials
	case !errors.Is(err, ErrRejected) && !errors.Is(err, ErrUnavailable) && !errors.Is(err, ErrThrottled):
		err = fmt.Errorf("%w: %w", ErrRejected, err)
	}
	if name != "" {
		err = fmt.Errorf("%s: %w", name, err)
	}
	return acl.Identity{}, err
}

// reminderInterval is how often an outage that goes on is logged.
const reminderInterval = time.Minute

// health logs a realm's outage without a line for each request.
type health struct {
	realm  string
	logger *slog.Logger
	logged atomic.Pointer[time.Time]
}

func (h *health) observe(ctx context.Context, err error) {
	if !errors.Is(err, ErrUnavailable) || ctx.Err() != nil {
		return
	}
	now, last := time.Now(), h.logged.Load()
	if (last == nil || now.Sub(*last) >= reminderInterval) && h.logged.CompareAndSwap(last, &now) {
		h.logger.Error("a realm is down, and its users get 503", "realm", h.realm, "error", err)
	}
}
