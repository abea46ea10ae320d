package hawtio

import (
	"encoding/json"
	"io"
	"net/http"

	"github.com/aclguard/aclguard/internal/authz"
)

type answer func(*console, http.ResponseWriter, *http.Request)

// answers stand in for the console's servlets, which know only aclguard's own account. They turn off each of Hawtio's
// ways to sign in, and its proxy.
var answers = map[string]answer{
	"user":                        tellUser,
	"user/":                       tellUser,
	"login":                       goHome,
	"auth/login":                  goHome,
	"auth/config":                 say(`{}`),
	"auth/config/oidc":            say(`{}`),
	"auth/config/login":           say(`[]`),
	"auth/config/session-timeout": say(`{"timeout":-1}`),
	"refresh":                     say(`"ok"`),
	"keycloak/enabled":            say(`false`),
	"proxy/enabled":               say(`false`),
	"preset-connections":          say(`[]`),
}

func say(text string) answer {
	return func(_ *console, w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_, _ = io.WriteString(w, text)
	}
}

func tellUser(c *console, w http.ResponseWriter, r *http.Request) {
	session, _ := authz.FromContext(r.Context())
	name, _ := json.Marshal(session.Identity().User) // a string cannot fail
	say(string(name))(c, w, r)
}

// goHome keeps the console's login form from somebody who is signed in already.
func goHome(c *console, w http.ResponseWriter, r *http.Request) {
	http.Redirect(w, r, c.home(r), http.StatusSeeOther)
}
