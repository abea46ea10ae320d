package signin

import (
	"cmp"
	"crypto/rand"
	"crypto/subtle"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authn"
	"github.com/aclguard/aclguard/internal/netutil"
)

const (
	partFlow     = "flow"
	flowLifetime = 15 * time.Minute
)

var errNoFlow = fmt.Errorf("%w: this browser did not start the sign-in that it came back from, or did so too long ago or under another address", authn.ErrRejected)

// flow is what a cookie holds while its browser is at a provider. It ties the answer to the browser that asked, so that
// nobody can hand a visitor an answer of their own, and it lets any replica take the answer.
type flow struct {
	authn.Flow
	Realm string
	Next  []byte // JSON would take six bytes for each &
	Began time.Time
}

func (m *Manager) provider(realm string) (authn.NamedProvider, error) {
	providers := m.realms.Providers()
	if at := slices.IndexFunc(providers, func(p authn.NamedProvider) bool { return p.Name == realm }); at >= 0 {
		return providers[at], nil
	}
	return authn.NamedProvider{}, authn.ErrRealmGone
}

// Depart redirects a browser to the provider of a realm, unless it returns an error.
func (m *Manager) Depart(w http.ResponseWriter, r *http.Request, realm, next string) error {
	provider, err := m.provider(realm)
	if err != nil {
		return err
	}
	f := flow{Realm: realm, Next: []byte(Next(r, next)), Began: time.Now()}
	f.Flow = authn.Flow{Callback: callbackURL(r), State: rand.Text(), Nonce: rand.Text(), Verifier: rand.Text() + rand.Text()}
	address, err := provider.Start(r.Context(), f.Flow)
	if err != nil {
		return err
	}
	plain, _ := json.Marshal(f) // it has only texts and times
	setCookie(w, r, partName(r, partFlow), m.config.Keys.seal(partFlow, plain))
	Redirect(w, r, address)
	return nil
}

// callbackURL may rest on the Host header, since a provider sends browsers only to the addresses that are registered.
func callbackURL(r *http.Request) string {
	front, scheme := netutil.FrontOf(r), "http://"
	if netutil.IsSecure(r) {
		scheme = "https://"
	}
	return scheme + cmp.Or(front.PublicHost, r.Host) + front.Prefix + CallbackPath
}

// Arrive signs in a browser that has come back from a provider, if admits has no objection. It returns the user and where
// they wanted to go as far as those are known, also with an error.
func (m *Manager) Arrive(w http.ResponseWriter, r *http.Request, admits func(acl.Identity) error) (user, next string, err error) {
	f, found := m.flowOf(r)
	if next = Next(r, string(f.Next)); !found {
		return "", next, errNoFlow
	}
	setCookie(w, r, partName(r, partFlow), "")
	provider, err := m.provider(f.Realm)
	if err != nil {
		return "", next, err
	}
	given, err := provider.Finish(r.Context(), f.Flow, r.URL.Query())
	if err != nil {
		return "", next, err
	}
	g := grant{Grant: given, Issued: time.Now(), Home: m.grants.replica}
	if err = admits(g.identity(f.Realm)); err != nil {
		return g.User, next, err
	}
	t := newTicket(r, f.Realm, g.User, authn.Marks{Version: provider.Client()})
	t.HasGrant = true
	if err = m.endAll(w, r); err == nil {
		err = m.writeGrant(w, r, t, g)
	}
	if err == nil {
		m.write(w, r, t)
	}
	return g.User, next, err
}

func (m *Manager) flowOf(r *http.Request) (flow, bool) {
	state := r.URL.Query().Get("state")
	for _, c := range cookiesOf(r) {
		var f flow
		plain, _ := m.config.Keys.open(partFlow, c.value)
		if json.Unmarshal(plain, &f) == nil && subtle.ConstantTimeCompare([]byte(f.State), []byte(state)) == 1 && time.Since(f.Began) < flowLifetime {
			return f, true
		}
	}
	return flow{}, false
}
