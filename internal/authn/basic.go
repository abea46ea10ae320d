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
	readings *Cache[reading]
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
	lasting bool // it is to begin a sign-in
}

func newBasicRealm(maxHashes int) *basicRealm {
	maxHashes = max(maxHashes, 1)
	errBusy := fmt.Errorf("%w: too many passwords are waiting to be checked (%s is %d)", ErrThrottled, limits.MaxConcurrentHashes, maxHashes)
	return &basicRealm{
		users:    func() *users.File { return nil },
		accepted: NewCache[acceptance](),
		readings: NewCache[reading](),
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
	account, err := b.verify(r, claimed, false)
	return account.Identity, err
}

func (b *basicRealm) verify(r *http.Request, claimed credentials, lasting bool) (Account, error) {
	if claimed.user == "" || claimed.password == "" || len(claimed.user)+len(claimed.password) > maxCredentialBytes {
		return Account{}, errWrongPassword
	}
	a := attempt{credentials: claimed, key: b.accepted.Key(claimed.user, claimed.password), file: b.currentUsers(), lasting: lasting}
	a.network = netutil.NetworkOf(netutil.CallerAddr(r))
	if account, ok := b.remembered(a); ok {
		return account, nil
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
func (b *basicRealm) remembered(a attempt) (account Account, ok bool) {
	known, found := b.accepted.Get(a.key)
	if !found {
		return account, false
	} else if known.expires.IsZero() {
		account, ok = b.localAccount(a.file, a.user, a.lasting), known.stamp == a.file.Stamp(a.user)
	} else if !a.lasting { // a password that has just been changed must not begin a sign-in
		account.Identity, ok = known.identity, time.Now().Before(known.expires)
	}
	if ok && !slices.Contains(known.networks, a.network) {
		if ok = !b.throttle.slows(a.network, a.user); ok {
			b.accept(a, known)
		}
	}
	return account, ok
}

func (b *basicRealm) accept(a attempt, now acceptance) {
	before, _ := b.accepted.Peek(a.key)
	now.networks = before.alsoFrom(a.network)
	b.accepted.Add(a.key, now)
}

func (b *basicRealm) localAccount(file *users.File, user string, withMarks bool) (account Account) {
	account.Identity, _ = file.Identity(user)
	if account.Identity.Realm = b.localName; withMarks {
		account.Version = VersionIn(file, user)
	}
	return account
}

// checkOnce lets concurrent requests share a check, if they come from one network with
// the same credentials and see the same users.properties.
func (b *basicRealm) checkOnce(ctx context.Context, a attempt) (Account, error) {
	flight := fmt.Sprintf("%x %p %s %t", a.key, a.file, a.network, a.lasting)
	for ctx.Err() == nil {
		select {
		case result := <-b.checks.DoChan(flight, func() (any, error) { return b.check(ctx, a) }):
			// The request that led the check may have left; then another takes over.
			if !errors.Is(result.Err, errCallerLeft) {
				return result.Val.(Account), result.Err
			}
		case <-ctx.Done():
		}
	}
	return Account{}, errCallerLeft
}

func (b *basicRealm) check(ctx context.Context, a attempt) (Account, error) {
	if account, ok := b.remembered(a); ok { // by a check that has just ended
		return account, nil
	}
	turn := b.queue.arrive(a.network)
	known, found := b.accepted.Peek(a.key)
	turn.wasRight = found && (slices.Contains(known.networks, a.network) || !b.throttle.slows(a.network, a.user))
	succeeded, err := b.throttle.wait(ctx, turn, a.network, a.user)
	if err != nil {
		return Account{}, err
	}
	account, err := b.checkLocal(ctx, a, turn)
	if errors.Is(err, ErrRejected) {
		account, err = b.checkDirectories(ctx, a, turn)
	}
	turn.finish(err)
	if err == nil {
		succeeded()
		return account, nil
	}
	if turn.wasRight && errors.Is(err, ErrRejected) { // an old password goes first only once
		b.accepted.Remove(a.key)
	}
	if ctx.Err() != nil {
		err = errCallerLeft
	}
	return Account{}, err
}

func (b *basicRealm) checkLocal(ctx context.Context, a attempt, turn *ticket) (Account, error) {
	if a.file.HasSlowHashes() {
		if _, err := turn.enter(ctx, b.hashing, turn.deadline); err != nil {
			return Account{}, err
		}
		defer b.queue.leave(b.hashing)
	}
	if !a.file.Verify(a.user, a.password) {
		return Account{}, errWrongPassword
	}
	b.accept(a, acceptance{stamp: a.file.Stamp(a.user)})
	return b.localAccount(a.file, a.user, a.lasting), nil
}

// checkDirectories is asked about local users' names too. Were it not, the time
// of a refusal, or its status during an outage, would tell which names are local.
func (b *basicRealm) checkDirectories(ctx context.Context, a attempt, turn *ticket) (Account, error) {
	var failure error
	for _, directory := range b.directories {
		account, lifetime, err := directory.signIn(ctx, turn, a)
		if err == nil {
			b.accept(a, acceptance{identity: account.Identity, expires: time.Now().Add(lifetime)})
			return account, nil
		}
		failure = graver(failure, err)
	}
	return Account{}, graver(failure, errWrongPassword)
}
