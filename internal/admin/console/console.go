// Package console serves aclguard's own pages and REST API under /.aclguard/.
//
// Who may use which is fixed in the table of routes. No ACL file has a say in it, and shadow mode does not apply.
package console

import (
	"net/http"
	"strings"

	"github.com/aclguard/aclguard/internal/admin/rbac"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/config"
	"github.com/aclguard/aclguard/internal/properties"
)

const (
	mount = "/.aclguard"
	// runAsParameter does for a page what the Aclguard-Run-As header does, which a link cannot carry.
	runAsParameter = "run-as"
	maxBodyBytes   = 64 << 10
)

// Config describes the server that the console belongs to.
type Config struct {
	Enforcer *authz.Enforcer
	Settings config.Policy
	// Upstreams are by name.
	Upstreams map[string]*Upstream
	// WhoamiOnly leaves out the pages and the rest of the API.
	WhoamiOnly bool
}

type route struct {
	method, path string
	needs        permission
	serve        func(*visit) error
}

var (
	whoamiRoute = route{http.MethodGet, "/whoami", anyone, reporting((*visit).whoami)}

	apiRoutes = []route{
		{http.MethodPost, "/api/check", anyone, postCheck},
		{http.MethodGet, "/api/rules", anyone, reporting((*visit).ruleTable)},
		{http.MethodGet, "/api/status", readPolicy, reporting((*visit).status)},
		{http.MethodGet, "/api/upstreams", readPolicy, reporting((*visit).health)},
		{http.MethodGet, "/api/routes", readPolicy, reporting((*visit).routeTable)},
		{http.MethodGet, "/api/denials", readTrail, reporting((*visit).denials)},
		{http.MethodGet, "/api/users", readPolicy, reporting((*visit).accounts)},
		{http.MethodPost, "/api/users", editPolicy, postUser},
		{http.MethodPut, "/api/users/{name}/password", editPolicy, putPassword},
		{http.MethodDelete, "/api/users/{name}", editPolicy, deleteUser},
		{http.MethodGet, "/api/roles", readPolicy, reporting((*visit).roles)},
		{http.MethodPost, "/api/roles", editPolicy, postRole},
		{http.MethodGet, "/api/roles/{name}", readPolicy, getRole},
		{http.MethodGet, "/api/principals/{name...}", readPolicy, getPrincipal},
		{http.MethodPost, "/api/grant", editPolicy, postGrant},
		{http.MethodPost, "/api/revoke", editPolicy, postRevoke},
	}

	pageRoutes = []route{
		{http.MethodGet, "/{$}", anyone, showIdentity},
		{http.MethodGet, "/console.css", anyone, sendStyle},
		{http.MethodGet, "/try", anyone, showTry},
		{http.MethodGet, "/rules", anyone, showRules},
		{http.MethodGet, "/mbeans", anyone, showMBeans},
		{http.MethodGet, "/routes", readPolicy, showRoutes},
		{http.MethodGet, "/roles", readPolicy, showRoles},
		{http.MethodPost, "/roles", editPolicy, submitting(roleForm, showRoles)},
		{http.MethodGet, "/users", readPolicy, showUsers},
		{http.MethodPost, "/users", editPolicy, submitting(userForm, showUsers)},
		{http.MethodGet, "/status", readPolicy, showStatus},
		{http.MethodGet, "/denials", readTrail, showDenials},
	}
)

type console struct {
	Config
	mux *http.ServeMux
}

// New returns the handler for /.aclguard and all below it. It takes the full path.
func New(config Config) http.Handler {
	c := &console{Config: config, mux: http.NewServeMux()}
	c.add(false, whoamiRoute)
	if !c.WhoamiOnly {
		c.add(false, apiRoutes...)
		c.add(true, pageRoutes...)
	}
	return c
}

func (c *console) add(isPage bool, routes ...route) {
	for _, rt := range routes {
		c.mux.HandleFunc(rt.method+" "+mount+rt.path, func(w http.ResponseWriter, r *http.Request) {
			session, _ := authz.FromContext(r.Context())
			r.Body = http.MaxBytesReader(w, r.Body, maxBodyBytes)
			v := &visit{console: c, w: w, r: r, session: session, isPage: isPage}
			if err := v.serve(rt); err != nil {
				v.fail(err)
			}
		})
	}
}

func (c *console) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Security-Policy", "default-src 'none'; style-src 'self'; img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Cache-Control", "no-store")
	header.Set("Cross-Origin-Resource-Policy", "same-origin")
	header.Set("Referrer-Policy", "same-origin") // under no-referrer a form's Origin would be null

	// Checked before the login, so that another site cannot raise a password prompt.
	if isChange(r) && (authz.Origins{}).IsCrossSite(r) {
		const reason = "a cross-site request to aclguard's own API is refused"
		c.Enforcer.Refuse(r, "", reason)
		http.Error(w, reason, http.StatusForbidden)
		return
	}
	if session, ok := c.Enforcer.Admit(w, r); ok {
		c.mux.ServeHTTP(w, r.WithContext(authz.NewContext(r.Context(), session.Enforced())))
	}
}

func isChange(r *http.Request) bool { return r.Method != http.MethodGet && r.Method != http.MethodHead }

// visit is one request of somebody who is signed in.
type visit struct {
	*console
	w      http.ResponseWriter
	r      *http.Request
	isPage bool

	session *authz.Session
	// outcome is what came of a form, for the page that follows it.
	outcome *outcome
}

func (v *visit) serve(rt route) error {
	if err := v.narrow(); err != nil {
		return err
	}
	if !v.may(rt.needs) {
		return v.deny(authz.Action{
			Target: mount + strings.TrimSuffix(rt.path, "{$}"), Method: rt.method, Required: rt.needs.roles,
			Reason: "a built-in rule says who may " + rt.needs.action,
		}, rt.needs.refusal(v.session.Identity().User))
	}
	return rt.serve(v)
}

// newest is the policy that lists and explanations are taken from.
func (v *visit) newest() rbac.View { return rbac.View{Set: v.session.Sets()[len(v.session.Sets())-1]} }

func (v *visit) narrow() error {
	roles, err := properties.SplitList(strings.Join(v.r.URL.Query()[runAsParameter], ","))
	if err != nil {
		return failf(http.StatusBadRequest, "%s: %v", runAsParameter, err)
	}
	if len(roles) == 0 {
		return nil
	}
	narrowed, err := v.session.RunAs(roles)
	if err != nil {
		v.session.Refuse("", err.Error())
		return failf(http.StatusForbidden, "%v", err)
	}
	v.session = narrowed
	return nil
}

// deny audits a denial, and returns the answer to it.
func (v *visit) deny(action authz.Action, answer error) error {
	_ = v.session.Record(action) // only a change depends on its record
	return answer
}
