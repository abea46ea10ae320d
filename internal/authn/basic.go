package authn

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authn/users"
	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/netutil"
)

// maxCredentialBytes keeps the work for a wrong password small. No real one comes near it.
const maxCredentialBytes = 4096

var (
	errWrongPassword = fmt.Errorf("%w: unknown user or wrong password", ErrRejected)
	errCallerLeft    = fmt.Errorf("%w: the caller left before the password was checked", ErrUnavailable)
	noUsers          = &users.File{}
)

// basicRealm checks HTTP Basic credentials against users.properties and then each directory.
type basicRealm struct {
	localName   string
	users       func() *users.File
	directories []namedDirectory

	accepted *Cache[acceptance]
	checks   singleflight.Group
	throttle *throttle
	queue    *queue
	hashing  *gate
}

// acceptance records that a password was right. One from users.properties holds for as
// long as the stored password is the same; one from a directory holds until it expires.
type acceptance struct {
	stamp    users.Stamp
	identity acl.Identity
	expires  time.Time
	networks []netip.Prefix // the latest that it has come from; never written to
}

const networksRemembered = 16

func (known acceptance) alsoFrom(network netip.Prefix) []netip.Prefix {
	others := slices.DeleteFunc(slices.Clone(known.networks), func(n netip.Prefix) bool { return n == network })
	return append(others[max(0, len(others)+1-networksRemembered):], network)
}

// attempt is a password that has to be checked.
type attempt struct {
	credentials
	key     Key
	network netip.Prefix
	file    *users.File
}

func newBasicRealm(maxHashes int) *basicRealm {
	maxHashes = max(maxHashes, 1)
	errBusy := fmt.Errorf("%w: too many passwords are waiting to be checked (%s is %d)", ErrThrottled, limits.MaxConcurrentHashes, maxHashes)
	return &basicRealm{
		users:    func() *users.File { return nil },
		accepted: NewCache[acceptance](),
		throttle: newThrottle(),
		queue:    newQueue(),
		hashing:  &gate{free: maxHashes, errBusy: errBusy},
	}
}

func (b *basicRealm) Authenticate(r *http.Request) (acl.Identity, error) {
	claimed, ok := basicCredentials(r)
	if !ok {
		return acl.Identity{}, ErrNoCredentials
	}
	if claimed.user == "" || claimed.password == "" || len(claimed.user)+len(claimed.password) > maxCredentialBytes {
		return acl.Identity{}, errWrongPassword
	}
	a := attempt{credentials: claimed, key: b.accepted.Key(claimed.user, claimed.password), file: b.currentUsers()}
	a.network = netutil.NetworkOf(netutil.CallerAddr(r))
	if identity, ok := b.remembered(a); ok {
		return identity, nil
	}
	return b.checkOnce(r.Context(), a)
}

func (b *basicRealm) currentUsers() *users.File {
	if file := b.users(); file != nil {
		return file
	}
	return noUsers
}

// remembered does not serve an address that has been guessing at the name, unless the password has come from there
// before. A guesser would otherwise know the right one by its prompt answer, and never wait for the wrong ones.
func (b *basicRealm) remembered(a attempt) (identity acl.Identity, ok bool) {
	known, found := b.accepted.Get(a.key)
	if !found {
		return identity, false
	} else if known.expires.IsZero() {
		identity, ok = b.localIdentity(a), known.stamp == a.file.Stamp(a.user)
	} else {
		identity, ok = known.identity, time.Now().Before(known.expires)
	}
	if ok && !slices.Contains(known.networks, a.network) {
		if ok = !b.throttle.slows(a.network, a.user); ok {
			b.accept(a, known)
		}
	}
	return identity, ok
}

func (b *basicRealm) accept(a attempt, now acceptance) {
	before, _ := b.accepted.Peek(a.key)
	now.networks = before.alsoFrom(a.network)
	b.accepted.Add(a.key, now)
}

func (b *basicRealm) localIdentity(a attempt) acl.Identity {
	identity, _ := a.file.Identity(a.user)
	identity.Realm = b.localName
	return identity
}

// checkOnce lets concurrent requests share a check, if they come from one network with
// the same credentials and see the same users.properties.
func (b *basicRealm) checkOnce(ctx context.Context, a attempt) (acl.Identity, error) {
	flight := fmt.Sprintf("%x %p %s", a.key, a.file, a.network)
	for ctx.Err() == nil {
		select {
		case result := <-b.checks.DoChan(flight, func() (any, error) { return b.check(ctx, a) }):
			// The request that led the check may have left; then another takes over.
			if !errors.Is(result.Err, errCallerLeft) {
				return result.Val.(acl.Identity), result.Err
			}
		case <-ctx.Done():
		}
	}
	return acl.Identity{}, errCallerLeft
}

func (b *basicRealm) check(ctx context.Context, a attempt) (acl.Identity, error) {
	if identity, ok := b.remembered(a); ok { // by a check that has just ended
		return identity, nil
	}
	turn := b.queue.arrive(a.network)
	known, found := b.accepted.Peek(a.key)
	turn.wasRight = found && (slices.Contains(known.networks, a.network) || !b.throttle.slows(a.network, a.user))
	succeeded, err := b.throttle.wait(ctx, turn, a.network, a.user)
	if err != nil {
		return acl.Identity{}, err
	}
	identity, err := b.checkLocal(ctx, a, turn)
	if errors.Is(err, ErrRejected) {
		identity, err = b.checkDirectories(ctx, a, turn)
	}
	turn.finish(err)
	if err == nil {
		succeeded()
		return identity, nil
	}
	if turn.wasRight && errors.Is(err, ErrRejected) { // an old password goes first only once
		b.accepted.Remove(a.key)
	}
	if ctx.Err() != nil {
		err = errCallerLeft
	}
	return acl.Identity{}, err
}

func (b *basicRealm) checkLocal(ctx context.Context, a attempt, turn *ticket) (acl.Identity, error) {
	if a.file.HasSlowHashes() {
		if _, err := turn.enter(ctx, b.hashing, turn.deadline); err != nil {
			return acl.Identity{}, err
		}
		defer b.queue.leave(b.hashing)
	}
	if !a.file.Verify(a.user, a.password) {
		return acl.Identity{}, errWrongPassword
	}
	b.accept(a, acceptance{stamp: a.file.Stamp(a.user)})
	return b.localIdentity(a), nil
}

// checkDirectories is asked about local users' names too. Were it not, the time
// of a refusal, or its status during an outage, would tell which names are local.
func (b *basicRealm) checkDirectories(ctx context.Context, a attempt, turn *ticket) (acl.Identity, error) {
	var failure error
	for _, directory := range b.directories {
		identity, lifetime, err := directory.signIn(ctx, turn, a.credentials)
		if err == nil {
			b.accept(a, acceptance{identity: identity, expires: time.Now().Add(lifetime)})
			return identity, nil
		}
		failure = graver(failure, err)
	}
	return acl.Identity{}, graver(failure, errWrongPassword)
}
