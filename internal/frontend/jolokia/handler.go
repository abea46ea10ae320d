// Package jolokia guards a Jolokia agent. It turns each request into calls, has the enforcer judge them,
// sends the agent requests rebuilt from those calls, and screens the answers.
//
// The subpackages know nothing of callers: protocol reads and writes requests and answers, argument
// reads arguments as each generation of agent does, and agent holds the connection and the metadata.
package jolokia

import (
	"fmt"
	"net/http"
	"slices"

	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/limits"
)

// Handler serves the Jolokia protocol. It expects the path below its mount, as http.StripPrefix leaves it.
type Handler struct {
	enforcer    *authz.Enforcer
	upstream    string
	limits      limits.Limits
	origins     authz.Origins
	plainLists  bool
	client      *agent.Client
	catalog     *agent.Catalog
	subscribers subscribers
	wide, lists lanes // by caller, and one for all
}

// NewHandler returns the handler for an agent, which need not be up yet. Its URL is the agent's root, such as
// http://127.0.0.1:8778/jolokia, and its transport supplies the credentials and the timeouts.
func NewHandler(site frontend.Site, u frontend.Upstream) *Handler {
	client := agent.NewClient(u.Transport, u.URL, site.Enforcer.Limits())
	return &Handler{
		enforcer: site.Enforcer, upstream: u.Name, limits: site.Enforcer.Limits(), origins: site.Origins,
		plainLists: u.PlainList, client: client, catalog: agent.NewCatalog(client),
	}
}

func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if h.serveCORS(w, r) {
		return
	}
	session, ok := h.enforcer.Admit(w, r)
	if !ok {
		return
	}
	x := h.newExchange(r, session)
	if !x.seesUpstream() {
		session.Refuse(h.upstream, "the upstream is hidden from the caller")
		authz.Unshare(w.Header()) // as where there is no mount
		http.NotFound(w, r)
		return
	}
	request, refused := x.admit(w, r)
	if refused != nil {
		session.Refuse(h.upstream, refused.Error())
		writeRefusal(w, refused)
		return
	}
	if !request.bulk && opensStream(&request.entries[0]) {
		x.serveEvents(w, &request.entries[0])
		return
	}
	x.out.to, x.out.plainText = w, request.plainText
	x.run(request.entries, request.bulk)
	x.out.send(x.status)
}

// refusal turns a whole HTTP request away.
type refusal struct {
	status int
	error
}

func refuse(status int, format string, a ...any) *refusal {
	return &refusal{status, fmt.Errorf(format, a...)}
}

// admit reads the request of a caller who is signed in, and applies the checks that concern all of it.
func (x *exchange) admit(w http.ResponseWriter, r *http.Request) (parsed, *refusal) {
	if refused := x.checkMount(); refused != nil {
		return parsed{}, refused
	}
	request, refused := x.parse(w, r)
	if refused == nil && slices.ContainsFunc(request.entries, isChange) && x.origins.IsCrossSite(r) {
		refused = refuse(http.StatusForbidden, "a change requested from another site is refused, and so is one that has a sign-in's cookie but no Origin; "+
			"if the site is yours, add its origin to cors-origins")
	}
	return request, refused
}

func (x *exchange) checkMount() *refusal {
	if !mayUseJolokia(&x.session.Evaluator) {
		return refuse(http.StatusForbidden, "user %q may not use Jolokia here", x.session.Identity().User)
	}
	return nil
}

func isChange(e protocol.Entry) bool { return e.Changes() && !asksSecurityMBean(&e.Request) }

func writeRefusal(w http.ResponseWriter, r *refusal) {
	class := protocol.IllegalArgument
	if r.status == http.StatusForbidden {
		class = protocol.Security
	} else if r.status >= http.StatusInternalServerError {
		class = protocol.IOFailure
	}
	answer := protocol.Failure(r.status, class, r.Error())
	writeJSON(w, r.status, answer.AppendJSON(nil, nil))
}

// serveCORS reports whether it has answered r, which is then a preflight.
func (h *Handler) serveCORS(w http.ResponseWriter, r *http.Request) bool {
	switch isListed := h.origins.Share(w.Header(), r); {
	case !authz.IsPreflight(r):
		return false
	case isListed:
		authz.AllowPreflight(w, r, "GET, POST")
	default:
		writeRefusal(w, refuse(http.StatusForbidden, "the origin %.200q is not in cors-origins", r.Header.Get("Origin")))
	}
	return true
}
