package httpapi

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/routes"
)

const recheckInterval = 250 * time.Millisecond

// permit keeps a grant up to date for as long as its request lasts. It is safe for concurrent use.
type permit struct {
	check   *check
	granted grant

	mu      sync.Mutex
	session *authz.Session // nil once the grant is gone
	matches []routes.Match
}

func (in *check) newPermit(session *authz.Session, granted grant) *permit {
	return &permit{check: in, granted: granted, session: session, matches: granted.matches}
}

// current returns the session and the grant under the policies now in force. The session is the same as before if
// nothing has changed, and nil if they no longer give the grant or the caller's sign-in has ended.
func (p *permit) current() (*authz.Session, grant) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.session != nil && p.session.IsOutdated() {
		fresh, err := p.session.Refresh()
		if p.session = nil; err == nil && p.check.stillGrants(fresh, p.granted) {
			p.session, p.matches = fresh, p.check.matches
		}
	}
	granted := p.granted
	granted.matches = p.matches
	return p.session, granted
}

// untilRevoked returns a context that ends once the grant is gone, so that an event stream or a WebSocket does not
// outlive its permission. A quick request costs only a timer.
func (p *permit) untilRevoked(ctx context.Context) (context.Context, func()) {
	ctx, cancel := context.WithCancel(ctx)
	timer := time.AfterFunc(recheckInterval, func() {
		defer cancel()
		p.watch(ctx)
	})
	return ctx, func() {
		timer.Stop()
		cancel()
	}
}

// watch returns when ctx ends or the grant is gone.
func (p *permit) watch(ctx context.Context) {
	ticker := time.NewTicker(recheckInterval)
	defer ticker.Stop()
	for {
		if session, _ := p.current(); session == nil {
			return
		}
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}

// stillGrants does not make the calls anew, since the body has gone upstream: a route must have kept its target.
func (in *check) stillGrants(session *authz.Session, granted grant) bool {
	rerouted := func(m routes.Match) bool {
		kept := func(old routes.Match) bool { return old.Route.Target == m.Route.Target }
		return m.Route.Kind != routes.Public && !slices.ContainsFunc(granted.matches, kept) || !in.mayUpgrade(m.Route)
	}
	return in.match(session.Sets()) == nil && !slices.ContainsFunc(in.matches, rerouted) &&
		!slices.ContainsFunc(granted.calls, func(c acl.Call) bool { return !session.Permits(c) || session.Decide(granted.terms, c).Open })
}
