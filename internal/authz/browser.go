package authz

import (
	"errors"
	"net/http"
	"reflect"
	"time"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authn"
	"github.com/aclguard/aclguard/internal/authn/signin"
	"github.com/aclguard/aclguard/internal/store/reload"
	"github.com/aclguard/aclguard/internal/telemetry/metrics"
)

// OffersSignIn reports whether there is a sign-in page: it is switched on, and some realm can use it.
func (e *Enforcer) OffersSignIn() bool { return e.signIns != nil }

// TakesPasswords reports whether any realm checks passwords.
func (e *Enforcer) TakesPasswords() bool { return e.logins.TakesPasswords() }

// Providers names the realms that sign browsers in on a page of their own.
func (e *Enforcer) Providers() (realms []string) {
	for _, p := range e.logins.Providers() {
		realms = append(realms, p.Name)
	}
	return realms
}

// HasCookie reports whether the caller is known by the cookie of a sign-in, and so can log out.
func (s *Session) HasCookie() bool { return s.signIn != nil }

// IdleTimeout returns how long the caller's sign-in lasts without a request, or 0 if they have none.
func (s *Session) IdleTimeout() time.Duration {
	if s.signIn == nil {
		return 0
	}
	return s.enforcer.config.SignIn.IdleTimeout
}

// Caller is Admit for a page that also serves strangers: it answers nothing, and returns nil for them. Wrong credentials
// are audited. The session is only for saying who the caller is, since run-as is not applied.
func (e *Enforcer) Caller(w http.ResponseWriter, r *http.Request) *Session {
	s, err := e.signIn(w, r, e.signIns)
	if s == nil && r.Header["Authorization"] != nil {
		e.noteFailure(r, authn.ClaimedUser(r), err)
	}
	return s
}

// SendToSignIn redirects to the sign-in page, which leads on to next, a path as the browser sees it. Admit does that by
// itself for a navigation.
func (e *Enforcer) SendToSignIn(w http.ResponseWriter, r *http.Request, next string) {
	signin.Redirect(w, r, signin.Link(r, signin.LoginPath, next))
}

// SignOut ends the caller's sign-in and redirects to the sign-in page, which leads on to next. A request that does not
// prove to come from this site is sent to a page that asks first. It needs OffersSignIn.
func (e *Enforcer) SignOut(w http.ResponseWriter, r *http.Request, next string) {
	// No next leads to a logout, so the browser's word is enough even without a Referer.
	if r.Header.Get("Sec-Fetch-Site") != "same-origin" && !(Origins{}).Vouch(r) {
		signin.Redirect(w, r, signin.Link(r, signin.LogoutPath, next))
	} else if err := e.signIns.End(w, r); err != nil {
		e.failLogin(w, r, err, false)
	} else {
		signin.Redirect(w, r, signin.Link(r, signin.LoginPath, next)+"&"+SignedOutParameter)
	}
}

// SignedOutParameter tells the sign-in page that it follows a logout.
const SignedOutParameter = "signed-out"

// SignInByPassword sets the cookie for a user of the sign-in page. It counts and audits a failure as for HTTP Basic, and
// returns the status that goes with it, or 200.
func (e *Enforcer) SignInByPassword(w http.ResponseWriter, r *http.Request, user, password string) int {
	account, err := e.logins.CheckPassword(r, user, password)
	if err == nil {
		err = e.canBegin(r, account.Identity)
	}
	if err == nil {
		err = e.signIns.Begin(w, r, account)
	}
	return e.noteSignIn(r, user, err)
}

// SendToProvider redirects to the provider of a realm and returns 200, or else returns why not. Another site's link gets 403.
func (e *Enforcer) SendToProvider(w http.ResponseWriter, r *http.Request, realm, next string) (status int) {
	if (Origins{}).showsOtherSite(r) {
		return http.StatusForbidden
	} else if err := e.signIns.Depart(w, r, realm, next); err != nil {
		return e.noteSignIn(r, "", err)
	}
	return http.StatusOK
}

// SignInByProvider is SignInByPassword for a browser that a provider has sent back. It also returns where that wanted to go.
func (e *Enforcer) SignInByProvider(w http.ResponseWriter, r *http.Request) (next string, status int) {
	user, next, err := e.signIns.Arrive(w, r, func(identity acl.Identity) error { return e.canBegin(r, identity) })
	return next, e.noteSignIn(r, user, err)
}

// canBegin refuses a cookie that the next request would be turned away with.
func (e *Enforcer) canBegin(r *http.Request, identity acl.Identity) error {
	if s, err := e.sessionOf(r, identity, nil); s == nil {
		return err
	}
	return nil
}

func (e *Enforcer) noteSignIn(r *http.Request, user string, err error) int {
	if err != nil {
		status, _ := e.noteFailure(r, user, err)
		return status
	}
	e.metrics.CountLogin(metrics.LoginOK)
	return http.StatusOK
}

// authenticate asks the cookie last, and not at all beside an Authorization header: what a request says outright beats
// what a browser adds by itself.
func (e *Enforcer) authenticate(w http.ResponseWriter, r *http.Request, cookies *signin.Manager) (acl.Identity, *signin.SignIn, error) {
	identity, failure := e.logins.Authenticate(r)
	if failure == nil || cookies == nil || r.Header["Authorization"] != nil {
		return identity, nil, failure
	}
	resumed, err := cookies.Resume(w, r)
	if err == nil {
		identity, err = resumed.Identity()
		return identity, resumed, err
	} else if errors.Is(err, authn.ErrNoCredentials) && !errors.Is(failure, authn.ErrNoCredentials) {
		err = failure
	}
	return acl.Identity{}, nil, err
}

// IsOutdated reports whether Refresh may give another answer: the policy has changed, the caller's sign-in has ended, or
// their realm now gives them other groups.
func (s *Session) IsOutdated() bool {
	if s.state != s.enforcer.policy.State() {
		return true
	} else if s.signIn == nil {
		return false
	}
	identity, err := s.signIn.Identity()
	return err != nil || !s.fromUsersFile && !reflect.DeepEqual(identity, s.identity)
}

// followUsers tells the sign-ins of each edit of users.properties, settled or not: a removal may be undone within a second.
func (e *Enforcer) followUsers(state *reload.State) {
	e.following.Lock()
	defer e.following.Unlock()
	now := state.Newest().Users
	if e.signIns != nil && e.lastUsers != nil && e.lastUsers != now {
		if err := e.signIns.NoteUsers(e.lastUsers, now); err != nil {
			e.config.Logger.Error("cannot record that the sign-ins of changed accounts have ended", "error", err)
		}
	}
	e.lastUsers = now
}
