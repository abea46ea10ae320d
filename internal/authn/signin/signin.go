// Package signin keeps a browser signed in with an encrypted cookie. The cookie says who signed in and when. It holds no
// role, and the realm is asked whether the account still stands.
package signin

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/aclguard/aclguard/internal/authn"
	"github.com/aclguard/aclguard/internal/authn/users"
)

const (
	purposeTicket = "ticket"
	// maxRenewalGap is how stale the cookie's time of last use may get.
	maxRenewalGap = time.Minute
	// blindLifetime is for an account whose directory would not show a change of its password.
	blindLifetime = 15 * time.Minute
)

// Config describes a Manager.
type Config struct {
	Keys                  *Keys
	Lifetime, IdleTimeout time.Duration
	MaxHeaderBytes        int         // of a request, of which cookies may take half
	Revocations           Revocations // nil keeps them in this process
}

// Manager begins, resumes and ends sign-ins. It reads only requests that have been through Take, and is safe for concurrent use.
type Manager struct {
	config Config
	realms *authn.Chain
	grants *grants
}

// New returns a manager for the users of realms.
func New(config Config, realms *authn.Chain) *Manager {
	if config.Revocations == nil {
		config.Revocations = newLocalRevocations(config.Lifetime)
	}
	return &Manager{config: config, realms: realms, grants: newGrants()}
}

// ticket is what the main cookie holds.
type ticket struct {
	ID    string    `json:"i"`
	Realm string    `json:"r"`
	User  string    `json:"u"`
	Began time.Time `json:"b"`
	Seen  time.Time `json:"s"`
	authn.Marks
	HasGrant bool `json:"g,omitempty"` // the user came from a provider, for which Version stands

	cookie    string // the name that it came under
	hasOldKey bool
}

func newTicket(r *http.Request, realm, user string, marks authn.Marks) ticket {
	return ticket{ID: rand.Text(), Realm: realm, User: user, Began: time.Now(), Marks: marks, cookie: mainName(r)}
}

func accountKey(realm, user, version string) string {
	return fmt.Sprintf("%q %q %s", realm, user, version)
}

func (t ticket) ref() Ref { return Ref{accountKey(t.Realm, t.User, t.Version), t.ID, t.Began} }

// Ended is the error for a browser that was signed in, and no longer is.
type Ended struct {
	User  string // if it is known
	Cause error  // ErrNoCredentials after a logout
}

func (e *Ended) Error() string { return e.Cause.Error() }
func (e *Ended) Unwrap() error { return e.Cause }

var (
	errUnreadable = fmt.Errorf("%w: no key of this server decrypts the cookie; replicas need one sign-in-key-file", authn.ErrRejected)
	errExpired    = fmt.Errorf("%w: the sign-in has reached its lifetime", authn.ErrRejected)
	errBlind      = fmt.Errorf("%w: the sign-in lasts only %v, since the directory would not show a change of the password", authn.ErrRejected, blindLifetime)
	errIdle       = fmt.Errorf("%w: the sign-in was idle for too long", authn.ErrRejected)
	errRevoked    = fmt.Errorf("%w: the sign-in was ended", authn.ErrRejected)
	errAmbiguous  = fmt.Errorf("%w: the request has the cookies of several users", authn.ErrRejected)
)

// Begin signs a browser in to an account whose password has just been checked. Any sign-in that it had before ends.
func (m *Manager) Begin(w http.ResponseWriter, r *http.Request, account authn.Account) error {
	if err := m.endAll(w, r); err != nil {
		return err
	}
	m.write(w, r, newTicket(r, account.Identity.Realm, account.Identity.User, account.Marks))
	return nil
}

func (m *Manager) write(w http.ResponseWriter, r *http.Request, t ticket) {
	t.Seen = time.Now()
	plain, _ := json.Marshal(t) // it has only texts and times
	setCookie(w, r, t.cookie, m.config.Keys.seal(purposeTicket, plain))
}

// tickets returns what r's cookies hold. Anyone on the same host can add cookies, so the unreadable ones are passed over.
func (m *Manager) tickets(r *http.Request) (found []ticket) {
	for _, c := range cookiesOf(r) {
		if c.part != "" {
			continue
		}
		plain, isOld := m.config.Keys.open(purposeTicket, c.value)
		if t := (ticket{cookie: c.name, hasOldKey: isOld}); json.Unmarshal(plain, &t) == nil {
			found = append(found, t)
		}
	}
	return found
}

// Resume returns the sign-in that r's cookie stands for, and renews the cookie when that is due. Its error is an *Ended,
// or wraps ErrNoCredentials or ErrUnavailable.
func (m *Manager) Resume(w http.ResponseWriter, r *http.Request) (*SignIn, error) {
	var found *SignIn
	failure := absence(r)
	for _, t := range m.tickets(r) {
		s, err := m.resume(w, r, t)
		switch {
		case errors.Is(err, authn.ErrRejected):
			failure = &Ended{t.User, err}
		case err != nil:
			return nil, err
		case found != nil && (found.ticket.Realm != t.Realm || found.ticket.User != t.User):
			return nil, &Ended{Cause: errAmbiguous} // one of them was planted, and nothing tells which
		default:
			found = cmp.Or(found, s)
		}
	}
	if found == nil {
		return nil, failure
	}
	// A shared cache knows to keep out of requests with an Authorization header, but not of those with a cookie.
	w.Header().Set("Cache-Control", "private")
	if t := found.ticket; t.hasOldKey || time.Since(t.Seen) >= min(maxRenewalGap, m.config.IdleTimeout/10) {
		m.write(w, r, t)
	}
	return found, nil
}

// absence is the error for a request without a ticket.
func absence(r *http.Request) error {
	switch {
	case len(cookiesOf(r)) == 0:
	case hasCookieNamed(r, mainName(r)):
		return &Ended{Cause: errUnreadable}
	case hasCookieNamed(r, partName(r, partSignedOut)):
		return &Ended{Cause: authn.ErrNoCredentials}
	}
	return authn.ErrNoCredentials
}

func (m *Manager) resume(w http.ResponseWriter, r *http.Request, t ticket) (s *SignIn, err error) {
	if time.Since(t.Seen) >= m.config.IdleTimeout {
		return nil, errIdle
	} else if err := m.stands(r.Context(), t); err != nil {
		return nil, err
	}
	s = &SignIn{manager: m, ticket: t, confirmed: time.Now()}
	if t.HasGrant {
		if s.grant, err = m.resumeGrant(w, r, t); err != nil {
			return nil, err
		}
	}
	s.identity, err = s.confirm(r.Context())
	return s, err
}

// stands checks what needs no realm.
func (m *Manager) stands(ctx context.Context, t ticket) error {
	if age := time.Since(t.Began); age >= m.config.Lifetime {
		return errExpired
	} else if t.Version == "" && age >= blindLifetime {
		return errBlind
	}
	switch ended, err := m.config.Revocations.HasEnded(ctx, t.ref()); {
	case err != nil:
		return fmt.Errorf("%w: %w", authn.ErrUnavailable, err)
	case ended:
		return errRevoked
	}
	return nil
}

// End logs a browser out. Copies of its cookie end with it.
func (m *Manager) End(w http.ResponseWriter, r *http.Request) error {
	if err := m.endAll(w, r); err != nil {
		return err
	}
	if len(cookiesOf(r)) > 0 {
		setCookie(w, r, partName(r, partSignedOut), "1")
	}
	return nil
}

// endAll leaves alone the cookies of another aclguard on this host.
func (m *Manager) endAll(w http.ResponseWriter, r *http.Request) error {
	names := []string{mainName(r)}
	for _, t := range m.tickets(r) {
		if err := m.config.Revocations.End(r.Context(), t.ref()); err != nil {
			return fmt.Errorf("%w: %w", authn.ErrUnavailable, err)
		}
		names = append(names, t.cookie)
	}
	for _, c := range cookiesOf(r) {
		if slices.ContainsFunc(names, c.belongsTo) {
			setCookie(w, r, c.name, "")
		}
	}
	return nil
}

// NoteUsers ends for good the sign-ins of the accounts that an edit of users.properties has removed or given a new
// password. They would otherwise come back with the old line.
func (m *Manager) NoteUsers(before, now *users.File) (err error) {
	for _, user := range before.Names() {
		if before.Stamp(user) != now.Stamp(user) {
			account := accountKey(m.realms.LocalName(), user, authn.VersionIn(before, user))
			err = errors.Join(err, m.config.Revocations.End(context.Background(), Ref{Account: account, Began: time.Now()}))
		}
	}
	return err
}
