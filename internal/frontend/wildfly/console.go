package wildfly

import (
	"net/http"
	"strings"

	"github.com/aclguard/aclguard/internal/frontend/static"
	"github.com/aclguard/aclguard/internal/netutil"
)

const consolePath = "/console"

// serveConsole serves HAL's own files. All other paths are closed.
func (x *exchange) serveConsole(path string) error {
	w, r := x.writer, x.request
	home := netutil.FrontOf(r).Prefix + strings.TrimSuffix(x.upstream.Mount, "/") + consolePath + "/" + static.Page
	name, isConsoles := strings.CutPrefix(path, consolePath+"/")
	w.Header().Set("X-Frame-Options", "SAMEORIGIN")  // HAL loads its code into a frame of its own
	w.Header().Set("Referrer-Policy", "same-origin") // over plain HTTP the Referer proves that a request is HAL's
	switch {
	case r.Method != http.MethodGet && r.Method != http.MethodHead:
		return refuse(http.StatusNotFound, "%.20s %.200q is closed; operations go to /management", r.Method, path)
	case path == "/" || path == consolePath || path == consolePath+"/":
		http.Redirect(w, r, home, http.StatusFound)
	case isConsoles && (name == static.Page || static.IsFile(name)) && x.files.AreOwn(name):
		if res, err := x.files.Fetch(r.Context(), name, r.Header); err != nil {
			x.files.Fail(w, r, err)
		} else {
			defer res.Body.Close()
			x.files.Relay(w, r, name, res)
		}
	case path == "/oidc/wildfly-console", path == "/keycloak/adapter/wildfly-console", path == "/favicon.ico":
		http.NotFound(w, r) // HAL asks whether it is to sign the user in itself
	case path == "/health", path == "/metrics", strings.HasPrefix(path, "/health/"):
		return refuse(http.StatusNotFound, "%.200q is closed; to offer it, add an upstream with that URL, the protocol http and a route", path)
	default:
		return refuse(http.StatusNotFound, "%.200q is closed: it is neither the management API nor one of the console's files", path)
	}
	return nil
}
