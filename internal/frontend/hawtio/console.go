package hawtio

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/frontend/jolokia"
	"github.com/aclguard/aclguard/internal/frontend/static"
	"github.com/aclguard/aclguard/internal/netutil"
)

// console serves all of a mount but its agent. It expects the path below the mount.
type console struct {
	enforcer *authz.Enforcer
	upstream frontend.Upstream
	files    *static.Files
}

func newConsole(site frontend.Site, u frontend.Upstream) *console {
	return &console{enforcer: site.Enforcer, upstream: u, files: static.New(site, u)}
}

func (c *console) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	session, ok := c.enforcer.Admit(w, r)
	if !ok {
		return
	}
	mount := acl.Call{Upstream: c.upstream.Name}
	if !session.CanAddress(mount) {
		session.Refuse(c.upstream.Name, "the upstream is hidden from the caller")
		http.NotFound(w, r)
		return
	}
	header := w.Header()
	header.Set("Cache-Control", "no-store")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("X-Frame-Options", "DENY")
	header.Set("Referrer-Policy", "same-origin") // over plain HTTP the Referer proves that a request is the console's

	r = r.WithContext(authz.NewContext(r.Context(), session))
	name := strings.TrimPrefix(r.URL.Path, "/")
	refuse := func(status int, format string, a ...any) {
		reason := fmt.Sprintf(format, a...)
		session.Refuse(c.upstream.Name, reason)
		http.Error(w, reason, status)
	}
	switch answer := answers[name]; {
	case name == logoutPath && r.Method == http.MethodGet:
		c.logOut(w, r)
	case !jolokia.Protocol.Admit(&session.Evaluator, mount).Allowed:
		refuse(http.StatusForbidden, "user %q may not use this console (hawtio.roles); to log out, open %s", session.Identity().User, c.home(r)+logoutPath)
	case r.Method != http.MethodGet && r.Method != http.MethodHead:
		refuse(http.StatusForbidden, "%.20s %.200q is closed: only the console's agent takes more than GET and HEAD", r.Method, r.URL.Path)
	case answer != nil:
		answer(c, w, r)
	case isRoute(name):
		c.servePage(w, r, http.StatusOK)
	case isStatic(name) && c.files.AreOwn(name):
		c.serveFile(w, r, name)
	case mayBeRoute(name) && strings.HasPrefix(r.Header.Get("Accept"), "text/html,application/xhtml"):
		c.servePage(w, r, http.StatusNotFound) // a browser draws it all the same
	default:
		refuse(http.StatusNotFound, "%.200q is closed: it is not known to be one of the console's files", r.URL.Path)
	}
}

// home is the console's path as the browser knows it, with a final slash.
func (c *console) home(r *http.Request) string {
	return netutil.FrontOf(r).Prefix + strings.TrimSuffix(c.upstream.Mount, "/") + "/"
}
