// Package login serves the pages on which a browser signs in and logs out.
package login

import (
	"net/http"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/authn/signin"
	"github.com/aclguard/aclguard/internal/authz"
)

const (
	maxFormBytes = 32 << 10
	// realmParameter makes the sign-in page go on to that realm's provider.
	realmParameter = "realm"
)

// Paths are what the handler serves.
var Paths = []string{signin.LoginPath, signin.LogoutPath, signin.CallbackPath}

type handler struct {
	enforcer *authz.Enforcer
	mux      *http.ServeMux
}

// New returns the handler for Paths. The enforcer must offer a sign-in.
func New(enforcer *authz.Enforcer) http.Handler {
	h := &handler{enforcer: enforcer, mux: http.NewServeMux()}
	h.mux.HandleFunc("GET "+signin.LoginPath, h.showLogin)
	h.mux.HandleFunc("POST "+signin.LoginPath, h.form(h.signIn))
	h.mux.HandleFunc("GET "+signin.LogoutPath, h.showLogout)
	h.mux.HandleFunc("POST "+signin.LogoutPath, h.form(h.signOut))
	h.mux.HandleFunc("GET "+signin.CallbackPath, h.comeBack)
	return h
}

func (h *handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	protect(w.Header())
	h.mux.ServeHTTP(w, r)
}

// form takes only what a page of this site has posted. Another site could otherwise sign its visitors in as whom it likes.
func (h *handler) form(serve http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		r.Body = http.MaxBytesReader(w, r.Body, maxFormBytes)
		if !(authz.Origins{}).Vouch(r) {
			h.enforcer.Refuse(r, "", "a cross-site request to sign in or out is refused; behind a proxy that changes the Host header, set public-url")
			h.render(w, r, http.StatusForbidden, page{Problem: "The form was refused, because it does not show that it comes from this site."})
		} else if err := r.ParseForm(); err != nil {
			h.render(w, r, http.StatusBadRequest, page{Problem: "The form is too large, or malformed."})
		} else {
			serve(w, r)
		}
	}
}

func (h *handler) showLogin(w http.ResponseWriter, r *http.Request) {
	p, status := page{PostsHere: true}, http.StatusOK
	if realm := r.URL.Query().Get(realmParameter); slices.Contains(h.enforcer.Providers(), realm) {
		if status = h.enforcer.SendToProvider(w, r, realm, nextOf(r)); status == http.StatusOK {
			return
		}
		p.Problem = providerProblems[status]
	}
	p.Caller = h.callerOf(w, r)
	p.SignedOut = p.Caller == nil && r.URL.Query().Has(authz.SignedOutParameter)
	h.render(w, r, status, p)
}

var providerProblems = map[int]string{
	http.StatusUnauthorized:       "The sign-in at the provider did not succeed. Try again; if it still fails, the audit log says why.",
	http.StatusForbidden:          "A link from another site cannot start a sign-in. Choose one here.",
	http.StatusServiceUnavailable: "The provider cannot be asked just now. Try again shortly.",
}

func (h *handler) comeBack(w http.ResponseWriter, r *http.Request) {
	if next, status := h.enforcer.SignInByProvider(w, r); status == http.StatusOK {
		signin.Redirect(w, r, next)
	} else {
		h.render(w, r, status, page{Problem: providerProblems[status], Next: next})
	}
}

func (h *handler) showLogout(w http.ResponseWriter, r *http.Request) {
	p := page{Caller: h.callerOf(w, r)}
	p.AsksToLogOut = p.Caller != nil && p.Caller.HasCookie
	h.render(w, r, http.StatusOK, p)
}

func (h *handler) callerOf(w http.ResponseWriter, r *http.Request) *caller {
	if session := h.enforcer.Caller(w, r); session != nil {
		return &caller{session.Identity().User, session.HasCookie()}
	}
	return nil
}

var passwordProblems = map[int]string{
	http.StatusUnauthorized:       "The user name or the password is wrong.",
	http.StatusTooManyRequests:    "There are too many attempts to sign in. Try again shortly.",
	http.StatusServiceUnavailable: "The sign-in cannot be checked just now. Try again shortly.",
}

func (h *handler) signIn(w http.ResponseWriter, r *http.Request) {
	// A phone's keyboard adds a blank to a word that it has completed.
	user := strings.Trim(r.PostForm.Get("user"), " ")
	if status := h.enforcer.SignInByPassword(w, r, user, r.PostForm.Get("password")); status != http.StatusOK {
		h.render(w, r, status, page{PostsHere: true, Problem: passwordProblems[status], User: user})
		return
	}
	signin.Redirect(w, r, nextOf(r))
}

func (h *handler) signOut(w http.ResponseWriter, r *http.Request) {
	h.enforcer.SignOut(w, r, nextOf(r))
}

// nextOf takes next from the form, if that has been read, or from the query.
func nextOf(r *http.Request) string {
	if r.PostForm.Has("next") {
		return signin.Next(r, r.PostForm.Get("next"))
	}
	return signin.Next(r, r.URL.Query().Get("next"))
}
