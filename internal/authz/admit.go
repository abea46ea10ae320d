package authz

import (
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authn"
	"github.com/aclguard/aclguard/internal/authn/signin"
	"github.com/aclguard/aclguard/internal/limits/memory"
	"github.com/aclguard/aclguard/internal/netutil"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
	"github.com/aclguard/aclguard/internal/telemetry/audit"
	"github.com/aclguard/aclguard/internal/telemetry/metrics"
)

// RunAsHeader lets a SuperUser narrow one request to the roles that it lists.
const RunAsHeader = "Aclguard-Run-As"

// ErrClosed is the answer of an Enforcer that no longer follows its policy.
var ErrClosed = errors.New("the guard is closed")

// Admit signs the caller in, maps them to roles and applies run-as. If it reports false, it has answered the request:
// 401, 403, 429 or 503, or a redirect to the sign-in page. A request whose context holds a session of this Enforcer is not signed in again.
func (e *Enforcer) Admit(w http.ResponseWriter, r *http.Request) (*Session, bool) {
	return e.admit(w, r, e.signIns)
}

// AdmitForProxy is Admit for a request that another proxy will forward. It takes no cookie, since that would reach the
// upstream, and never redirects.
func (e *Enforcer) AdmitForProxy(w http.ResponseWriter, r *http.Request) (*Session, bool) {
	return e.admit(w, r, nil)
}

func (e *Enforcer) admit(w http.ResponseWriter, r *http.Request, cookies *signin.Manager) (*Session, bool) {
	if e.closed.Load() {
		http.Error(w, ErrClosed.Error(), http.StatusServiceUnavailable)
		return nil, false
	}
	if s, ok := FromContext(r.Context()); ok && s.enforcer == e {
		return e.readmit(w, s)
	}
	s, err := e.signIn(w, r, cookies)
	if s == nil {
		e.failLogin(w, r, err, cookies != nil)
		return nil, false
	}
	e.metrics.CountLogin(metrics.LoginOK)
	if values := r.Header[RunAsHeader]; err == nil && len(values) > 0 {
		err = s.narrow(netutil.ListItems(values))
	}
	if err != nil {
		s.Refuse("", err.Error())
		http.Error(w, err.Error(), http.StatusForbidden)
		return nil, false
	}
	if err := memory.From(r.Context()).SignIn(r.Context(), s.identity.User); err != nil {
		w.Header().Set("Retry-After", memory.RetryAfter)
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return nil, false
	}
	return s, true
}

// readmit brings a session up to date, since a context can outlive the policy that it was admitted under.
func (e *Enforcer) readmit(w http.ResponseWriter, s *Session) (*Session, bool) {
	if s.state == e.policy.State() {
		return s, true
	}
	fresh, err := s.Refresh()
	if err != nil {
		s.Refuse("", err.Error())
		http.Error(w, err.Error(), http.StatusForbidden)
		return nil, false
	}
	return fresh, true
}

// signIn returns no session if the login failed, and a session with an error if its user may have no roles.
func (e *Enforcer) signIn(w http.ResponseWriter, r *http.Request, cookies *signin.Manager) (*Session, error) {
	identity, resumed, err := e.authenticate(w, r, cookies)
	if err != nil {
		return nil, err
	}
	return e.sessionOf(r, identity, resumed)
}

func (e *Enforcer) sessionOf(r *http.Request, identity acl.Identity, resumed *signin.SignIn) (*Session, error) {
	s := &Session{Evaluator: Evaluator{shadow: e.config.Shadow}, enforcer: e, identity: identity, fromUsersFile: e.isUsersFile(identity.Realm), peer: netutil.CallerAddr(r), signIn: resumed}
	err := s.bind()
	if errors.Is(err, errNoAccount) && resumed != nil {
		return nil, &signin.Ended{User: identity.User, Cause: err}
	} else if errors.Is(err, errNoAccount) {
		return nil, err
	}
	if errors.Is(err, rolemap.ErrIncomplete) {
		return nil, fmt.Errorf("%s: %w: user %q: %w", identity.Realm, authn.ErrUnavailable, identity.User, err)
	}
	return s, err
}

// isUsersFile reports whether a realm's identities come from users.properties, and so are part of the policy.
func (e *Enforcer) isUsersFile(realm string) bool {
	return len(e.config.Logins) == 0 || slices.ContainsFunc(e.config.Logins, func(r authn.NamedRealm) bool {
		return r.Name == realm && r.Realm == nil && r.Directory == nil
	})
}

func (e *Enforcer) failLogin(w http.ResponseWriter, r *http.Request, err error, hasPage bool) {
	user := authn.ClaimedUser(r)
	ended, hasEnded := errors.AsType[*signin.Ended](err)
	if hasEnded {
		user = ended.User
	}
	status, text := e.noteFailure(r, user, err)
	switch {
	case status != http.StatusUnauthorized:
		w.Header().Set("Retry-After", "1")
	case hasPage && r.Header["Authorization"] == nil && (r.Method == http.MethodGet || hasEnded) && signin.IsNavigation(r):
		e.SendToSignIn(w, r, signin.Here(r))
		return
	case hasEnded && isFromBrowser(r): // a challenge would raise a password prompt over the page
		text = "the sign-in has ended; load the page again"
	default:
		for _, challenge := range e.logins.Challenges() {
			w.Header().Add("WWW-Authenticate", challenge)
		}
	}
	http.Error(w, text, status)
}

// noteFailure counts and audits a failed login, and returns the answer to it.
func (e *Enforcer) noteFailure(r *http.Request, user string, err error) (status int, text string) {
	result, status, text := metrics.LoginRejected, http.StatusUnauthorized, "a valid login is needed"
	switch {
	case errors.Is(err, authn.ErrNoCredentials):
		result = metrics.LoginMissing
	case errors.Is(err, authn.ErrThrottled):
		result, status, text = metrics.LoginThrottled, http.StatusTooManyRequests, err.Error()
	case errors.Is(err, authn.ErrUnavailable):
		result, status, text = metrics.LoginUnavailable, http.StatusServiceUnavailable, "the login cannot be checked just now"
	}
	e.metrics.CountLogin(result)
	// Browsers and many clients ask without credentials first. That is no failed login.
	if result != metrics.LoginMissing {
		e.trail.add(audit.Record{
			Event: audit.FailedLogin, User: user, Peer: netutil.CallerAddr(r),
			Reason: err.Error(), Revision: e.policy.State().Newest().Revision,
		})
	}
	return status, text
}

// SessionFor returns a session for somebody whom the program has signed in by its own means. Their groups are taken as
// given, whatever the realm.
func (e *Enforcer) SessionFor(identity acl.Identity) (*Session, error) {
	if e.closed.Load() {
		return nil, ErrClosed
	}
	s := &Session{Evaluator: Evaluator{shadow: e.config.Shadow}, enforcer: e, identity: identity}
	if err := s.bind(); err != nil {
		return nil, err
	}
	return s, nil
}

// narrow applies run-as to a session that nobody else holds yet.
func (s *Session) narrow(roles []string) error {
	if len(roles) == 0 {
		return fmt.Errorf("%s names no role", RunAsHeader)
	}
	subjects := make([]acl.Subject, len(s.subjects))
	for i, set := range s.state.Sets {
		var err error
		if subjects[i], err = set.Policy.RunAs(s.subjects[i], roles); err != nil {
			return err
		}
	}
	// Shadow mode would make a narrowed request as wide as any other.
	s.subjects, s.runAs, s.shadow = subjects, roles, false
	return nil
}
