package httpapi

import (
	"context"
	"slices"
	"time"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/routes"
)

const recheckInterval = 250 * time.Millisecond

// untilRevoked returns a context that ends once the policy no longer gives a grant, so that an event
// stream or a WebSocket does not outlive its permission. A quick request costs only a timer.
func (in *check) untilRevoked(ctx context.Context, session *authz.Session, granted grant) (context.Context, func()) {
	ctx, cancel := context.WithCancel(ctx)
	timer := time.AfterFunc(recheckInterval, func() {
		defer cancel()
		in.watch(ctx, session, granted)
	})
	return ctx, func() {
		timer.Stop()
		cancel()
	}
}

// watch returns when ctx ends or the grant is gone.
func (in *check) watch(ctx context.Context, session *authz.Session, granted grant) {
	ticker := time.NewTicker(recheckInterval)
	defer ticker.Stop()
	for {
		if !slices.Equal(in.Enforcer.Sets(), session.Sets()) {
			fresh, err := session.Refresh()
			if err != nil || !in.stillGrants(fresh, granted) {
				return
			}
			session = fresh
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
