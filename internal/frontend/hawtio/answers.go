package hawtio

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"time"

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
	"auth/config/session-timeout": tellTimeout,
	"refresh":                     say(`"ok"`),
	"keycloak/enabled":            say(`false`),
	"proxy/enabled":               say(`false`),
	"preset-connections":          say(`[]`),
	watchPath:                     send("text/javascript", watchScript),
}

func say(text string) answer { return send("application/json", text) }

func send(contentType, text string) answer {
	return func(_ *console, w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", contentType)
		_, _ = io.WriteString(w, text)
	}
}

func tellUser(c *console, w http.ResponseWriter, r *http.Request) {
	session, _ := authz.FromContext(r.Context())
	name, _ := json.Marshal(session.Identity().User) // a string cannot fail
	say(string(name))(c, w, r)
}

// tellTimeout has the console log out when nobody has clicked for that long, since its polling keeps the sign-in alive.
func tellTimeout(c *console, w http.ResponseWriter, r *http.Request) {
	session, _ := authz.FromContext(r.Context())
	asked, err := strconv.ParseInt(r.URL.Query().Get("t"), 10, 64)
	if err != nil {
		asked = time.Now().UnixMilli()
	}
	// The console adds now less req to the timeout, which would count the error of the browser's clock.
	say(fmt.Sprintf(`{"req":%d,"now":%[1]d,"timeout":%d}`, asked, cmp.Or(int64(session.IdleTimeout().Seconds()), -1)))(c, w, r)
}

// logoutPath is open to those whom hawtio.roles keeps out: the console goes there by itself when its agent says 403.
const logoutPath = "auth/logout"

func (c *console) logOut(w http.ResponseWriter, r *http.Request) {
	if !c.enforcer.OffersSignIn() {
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		_, _ = io.WriteString(w, "Your browser or a proxy sends your credentials by itself. To make a browser forget them, close it.\n")
		return
	}
	c.enforcer.SignOut(w, r, c.home(r))
}

// goHome keeps the console's login form from somebody who is signed in already.
func goHome(c *console, w http.ResponseWriter, r *http.Request) {
	http.Redirect(w, r, c.home(r), http.StatusSeeOther)
}
