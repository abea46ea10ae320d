package signin

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authn"
)

// confirmEvery spaces out the questions that an open stream puts to a realm.
const confirmEvery = time.Second

// SignIn is a sign-in as one request has resumed it. It is safe for concurrent use.
type SignIn struct {
	manager *Manager
	ticket  ticket
	grant   grant

	mu        sync.Mutex
	identity  acl.Identity
	err       error
	confirmed time.Time
}

// Identity returns who is signed in by now, for a request that lasts. It fails once the sign-in has ended, or cannot be
// confirmed. An open request is not idle.
func (s *SignIn) Identity() (acl.Identity, error) {
	if err := s.manager.stands(context.Background(), s.ticket); err != nil {
		return acl.Identity{}, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.err == nil && time.Since(s.confirmed) >= confirmEvery {
		s.identity, s.err = s.confirm(context.Background())
		s.confirmed = time.Now()
	}
	return s.identity, s.err
}

func (s *SignIn) confirm(ctx context.Context) (acl.Identity, error) {
	m, t := s.manager, s.ticket
	if t.HasGrant {
		return m.followGrant(t, s.grant)
	}
	identity, err := m.realms.Confirm(ctx, t.Realm, t.User, t.Marks)
	if t.Entry != "" && errors.Is(err, authn.ErrRejected) { // it must not come back when the directory enables the account again
		_ = m.config.Revocations.End(ctx, t.ref()) // the next request tries again
	}
	return identity, err
}
