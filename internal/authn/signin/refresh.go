package signin

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/sync/singleflight"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authn"
)

const (
	maxGrants = 2048
	// retryAfter spaces out the tries at a provider that is down. While the grant still holds, it is ten times as long.
	retryAfter = time.Second
	// maxStreamGrace is how long a request that is already open may outlast its grant.
	maxStreamGrace = time.Minute
)

var (
	errGrantExpired = fmt.Errorf("%w: the provider's token has expired", authn.ErrRejected)
	errGroupsLost   = fmt.Errorf("%w: the user's groups do not fit into cookies, and the provider gave no refresh token to ask again with", authn.ErrRejected)
)

// grant is a provider's word on a user. It has cookies of its own, so that a renewal of the ticket by one replica cannot
// put back a refresh token that another has just spent.
type grant struct {
	authn.Grant
	Issued time.Time
	Serial int    // counts the refreshes
	Home   string // the replica that obtained it
	// Digest stands in for Groups that are too many for the cookies. It is empty once they have been found.
	Digest string `json:",omitempty"`

	failure  error // of the last try to refresh it
	failedAt time.Time
}

func (g grant) identity(realm string) acl.Identity {
	return acl.Identity{User: g.User, Realm: realm, Groups: g.Groups}
}

func (g grant) holds() bool { return g.Digest == "" && time.Now().Before(g.Expires) }

// grants is what one replica knows beyond the cookies. A provider that rotates refresh tokens takes a second use of one
// for theft, so the requests that are under way with the old cookie must find its successor here.
type grants struct {
	replica   string
	newest    *lru.Cache[string, grant]    // by the ticket's ID
	groups    *lru.Cache[string, []string] // by Digest
	refreshes singleflight.Group
}

func newGrants() *grants {
	// New fails only for a size below one.
	newest, _ := lru.New[string, grant](maxGrants)
	groups, _ := lru.New[string, []string](maxGrants / 8)
	return &grants{replica: rand.Text()[:8], newest: newest, groups: groups}
}

func (s *grants) latest(id string, g grant) grant {
	if known, found := s.newest.Get(id); found && known.Serial >= g.Serial {
		g = known
	}
	if groups, found := s.groups.Get(g.Digest); found {
		g.Groups, g.Digest = groups, ""
	}
	return g
}

// isDue gives one replica the second half of a grant's life to itself, so that replicas do not race for the refresh token
// of a browser that is in use.
func (s *grants) isDue(g grant) bool {
	switch {
	case g.RefreshToken == "" || errors.Is(g.failure, authn.ErrRejected):
		return false
	case !g.holds():
		return time.Since(g.failedAt) >= retryAfter
	}
	return g.Home == s.replica && time.Until(g.Expires) < time.Since(g.Issued) && time.Since(g.failedAt) >= 10*retryAfter
}

// current refreshes a grant if that is due, once for all requests that ask.
func (s *grants) current(ctx context.Context, provider authn.Provider, id string, sent grant) (grant, error) {
	if g := s.latest(id, sent); !s.isDue(g) {
		return g, nil
	}
	refresh := func() (any, error) {
		g := s.latest(id, sent)
		if s.isDue(g) {
			g = s.refresh(context.WithoutCancel(ctx), provider, g) // the new token must not be lost with this request
			s.newest.Add(id, g)
		}
		return g, nil
	}
	select {
	case result := <-s.refreshes.DoChan(id, refresh):
		return result.Val.(grant), nil
	case <-ctx.Done():
		return grant{}, fmt.Errorf("%w: the caller left before the provider answered", authn.ErrUnavailable)
	}
}

func (s *grants) refresh(ctx context.Context, provider authn.Provider, g grant) grant {
	given, err := provider.Refresh(ctx, g.Grant)
	if err == nil {
		return grant{Grant: given, Issued: time.Now(), Serial: g.Serial + 1, Home: s.replica}
	}
	if given.RefreshToken != g.RefreshToken {
		g.RefreshToken, g.Serial = given.RefreshToken, g.Serial+1
	}
	g.failure, g.failedAt = err, time.Now()
	return g
}

// resumeGrant returns the grant that goes with a ticket, and hands the browser a newer one than it has sent.
func (m *Manager) resumeGrant(w http.ResponseWriter, r *http.Request, t ticket) (grant, error) {
	provider, err := m.provider(t.Realm)
	if err != nil || provider.Client() != t.Version {
		return grant{}, authn.ErrRealmGone
	}
	sent, hasOldKey, err := m.readGrant(r, t)
	if err != nil {
		return grant{}, err
	}
	g, err := m.grants.current(r.Context(), provider, t.ID, sent)
	if err == nil && (g.Serial > sent.Serial || hasOldKey) {
		err = m.writeGrant(w, r, t, g)
	}
	switch {
	case err != nil:
		return grant{}, err
	case g.holds() && !errors.Is(g.failure, authn.ErrRejected):
		return g, nil
	case g.failure != nil:
		return grant{}, g.failure
	case g.Digest != "":
		return grant{}, errGroupsLost
	}
	return grant{}, errGrantExpired
}

// followGrant is for a request that is already open. That refreshes nothing, since it could not hand the browser the new
// refresh token, but it learns what the browser's other requests have found.
func (m *Manager) followGrant(t ticket, began grant) (acl.Identity, error) {
	g := m.grants.latest(t.ID, began)
	if errors.Is(g.failure, authn.ErrRejected) {
		return acl.Identity{}, g.failure
	} else if g.Digest != "" || time.Since(g.Expires) > min(maxStreamGrace, g.Expires.Sub(g.Issued)) {
		return acl.Identity{}, errGrantExpired
	}
	return g.identity(t.Realm), nil
}
