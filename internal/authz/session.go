package authz

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authn/signin"
	"github.com/aclguard/aclguard/internal/store"
	"github.com/aclguard/aclguard/internal/store/reload"
)

// Session is one request of a caller who is signed in. It keeps the policies that were in force when it began. It is
// safe for concurrent use, and the slices that it returns are only to be read.
type Session struct {
	Evaluator
	enforcer      *Enforcer
	identity      acl.Identity
	fromUsersFile bool
	signIn        *signin.SignIn // nil unless the caller is known by a cookie
	runAs         []string
	peer          string
	state         *reload.State
	auditWait     atomic.Int64 // see commit
}

// Identity returns who signed in.
func (s *Session) Identity() acl.Identity { return s.identity }

// Subject returns the caller with the roles that they have under every policy in force.
func (s *Session) Subject() acl.Subject {
	last := len(s.subjects) - 1
	subject := s.subjects[last]
	for _, older := range s.subjects[:last] {
		subject.Roles = slices.DeleteFunc(slices.Clone(subject.Roles), func(role string) bool { return !slices.Contains(older.Roles, role) })
	}
	return subject
}

// Holds reports whether the caller holds a role everywhere, under every policy.
func (s *Session) Holds(role string) bool {
	return s.Always(func(set *store.Set, subject acl.Subject) bool { return set.Policy.Holds(subject, role) })
}

// Enforced returns the session without shadow mode, for aclguard's own API.
func (s *Session) Enforced() *Session {
	if !s.shadow {
		return s
	}
	enforced := s.sameCaller()
	enforced.shadow = false
	return enforced
}

// RunAs returns the session narrowed to roles, as the Aclguard-Run-As header does. Only a SuperUser may.
func (s *Session) RunAs(roles []string) (*Session, error) {
	narrowed := s.sameCaller()
	if err := narrowed.narrow(roles); err != nil {
		return nil, err
	}
	return narrowed, nil
}

// Refresh returns the same caller's session under the policies now in force, with a new budget, for work that outlasts
// a reload. It fails if they would no longer be admitted, or their password in users.properties has changed. Other
// realms are asked again only about a sign-in with a cookie.
func (s *Session) Refresh() (*Session, error) {
	if s.enforcer.closed.Load() {
		return nil, ErrClosed
	}
	fresh := s.sameCaller()
	var err error
	if s.signIn != nil {
		fresh.identity, err = s.signIn.Identity()
	}
	if err == nil {
		err = fresh.bind()
	}
	if err == nil && s.runAs != nil {
		err = fresh.narrow(s.runAs)
	}
	if err != nil {
		return nil, err
	}
	if user := s.identity.User; s.fromUsersFile && s.state != fresh.state && s.state.Passwords.Stamp(user) != fresh.state.Passwords.Stamp(user) {
		return nil, errors.New("the account's password has changed")
	}
	return fresh, nil
}

// sameCaller returns a copy with a new budget.
func (s *Session) sameCaller() *Session {
	return &Session{Evaluator{sets: s.sets, subjects: s.subjects, shadow: s.shadow}, s.enforcer, s.identity, s.fromUsersFile, s.signIn, s.runAs, s.peer, s.state, atomic.Int64{}}
}

// Of reports whether e made the session.
func (s *Session) Of(e *Enforcer) bool { return s.enforcer == e }

type sessionKey struct{}

// NewContext returns a context that holds s.
func NewContext(ctx context.Context, s *Session) context.Context {
	return context.WithValue(ctx, sessionKey{}, s)
}

// FromContext returns the session that ctx holds.
func FromContext(ctx context.Context) (*Session, bool) {
	s, _ := ctx.Value(sessionKey{}).(*Session)
	return s, s != nil
}

type changeKey struct{}

// WithChange marks the context of a request that makes a call which is not a read, whatever its method.
func WithChange(ctx context.Context) context.Context {
	return context.WithValue(ctx, changeKey{}, true)
}

// IsChange reports whether r was so marked. Such a request must not be sent twice.
func IsChange(r *http.Request) bool { return r.Context().Value(changeKey{}) != nil }

type anonymousKey struct{}

// WithoutCredentials marks the context of a request that is to go upstream without aclguard's own login.
func WithoutCredentials(ctx context.Context) context.Context {
	return context.WithValue(ctx, anonymousKey{}, true)
}

// IsWithoutCredentials reports whether r was so marked.
func IsWithoutCredentials(r *http.Request) bool { return r.Context().Value(anonymousKey{}) != nil }

// errNoAccount is for a user whom one of the users files in force lacks: they were just removed, or just added.
var errNoAccount = errors.New("the account is not in force: it was removed, or the change that adds it has not settled")

// accountCache holds the mapped accounts of users.properties for one state, and so is no larger than that file.
type accountCache struct {
	state    *reload.State
	accounts sync.Map // by user name, *account
}

type account struct {
	identity acl.Identity
	subjects []acl.Subject
}

// bind ties a session that nobody else holds yet to the policies now in force.
func (s *Session) bind() error {
	s.state = s.enforcer.policy.State()
	s.sets = s.state.Sets
	if !s.fromUsersFile {
		return s.mapRoles()
	}
	cache := s.enforcer.accounts.Load()
	if cache == nil || cache.state != s.state {
		cache = &accountCache{state: s.state}
		s.enforcer.accounts.Store(cache)
	}
	if cached, ok := cache.accounts.Load(s.identity.User); ok {
		known := cached.(*account)
		s.identity, s.subjects = known.identity, known.subjects
		return nil
	}
	if err := s.mapRoles(); err != nil {
		return err
	}
	cache.accounts.Store(s.identity.User, &account{s.identity, s.subjects})
	return nil
}

// mapRoles finds the subject under each policy. An account's groups are those of that policy's own users file, so a
// role given there waits, and one taken away bites, like any other edit.
func (s *Session) mapRoles() error {
	s.subjects = make([]acl.Subject, len(s.state.Sets))
	for i, set := range s.state.Sets {
		if s.fromUsersFile {
			identity, ok := set.Users.Identity(s.identity.User)
			if !ok {
				return errNoAccount
			}
			identity.Realm = s.identity.Realm
			s.identity = identity
		}
		var err error
		if s.subjects[i], err = set.Policy.Subject(s.identity); err != nil {
			return err
		}
	}
	return nil
}
