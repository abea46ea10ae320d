package wildfly

import (
	"net/http"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/frontend/static"
	"github.com/aclguard/aclguard/internal/frontend/wildfly/management"
	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/netutil"
	"github.com/aclguard/aclguard/internal/routes"
)

const addContentPath = management.APIPath + "/add-content"

// handler serves one management port. It expects the path below its mount.
type handler struct {
	enforcer *authz.Enforcer
	origins  authz.Origins
	limits   limits.Limits
	upstream frontend.Upstream
	client   *management.Client
	catalog  *management.Catalog
	runAs    runAsCheck
	files    *static.Files
}

func newHandler(site frontend.Site, u frontend.Upstream) *handler {
	h := &handler{enforcer: site.Enforcer, origins: site.Origins, limits: site.Enforcer.Limits(), upstream: u}
	h.client = management.NewClient(u.Transport, rootOf(u.URL), h.limits, !u.SkipsRunAs)
	u.URL = static.Below(rootOf(u.URL), consolePath)
	site.Upstreams = nil // the URL of another of these may be that of this very console
	h.catalog, h.files = management.NewCatalog(h.client), static.New(site, u)
	return h
}

func (h *handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if isListed := h.origins.Share(w.Header(), r); authz.IsPreflight(r) && isListed {
		authz.AllowPreflight(w, r, "GET, POST")
		return
	}
	session, ok := h.enforcer.Admit(w, r)
	if !ok {
		return
	} else if !session.CanAddress(acl.Call{Upstream: h.upstream.Name}) {
		session.Refuse(h.upstream.Name, "the upstream is hidden from the caller")
		authz.Unshare(w.Header()) // as where there is no mount
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Cache-Control", "no-store") // even a description depends on the policy
	w.Header().Set("X-Content-Type-Options", "nosniff")
	x := h.newExchange(w, r, session)
	if err := x.route(routes.SentPath(r.URL)); err != nil {
		x.answerError(err)
	}
}

func (x *exchange) route(path string) error {
	r := x.request
	// Java's HTTP client offers h2c with every request, and goes on in HTTP/1.1 if nobody takes it up.
	if slices.ContainsFunc(netutil.ListItems(r.Header["Upgrade"]), func(protocol string) bool { return protocol != "h2c" }) {
		return refuse(http.StatusForbidden, "a connection cannot be upgraded, since aclguard could not check what follows; jboss-cli and JMX remoting need a port of their own")
	}
	switch rest, isAPI := strings.CutPrefix(path+"/", management.APIPath+"/"); {
	case strings.TrimSuffix(path, "/") == management.UploadPath:
		return x.serveUpload(false)
	case strings.TrimSuffix(path, "/") == addContentPath:
		return x.serveUpload(true)
	case isAPI:
		n, err := x.readRequest(strings.TrimSuffix(rest, "/"))
		if err != nil {
			return err
		}
		return x.serveOperation(n)
	}
	return x.serveConsole(r.URL.Path)
}
