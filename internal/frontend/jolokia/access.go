package jolokia

import (
	"net/http"
	"net/url"
	"slices"
	"strconv"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
)

// Access returns the handler that describes what the caller may do with the MBeans behind handlers:
//
//	GET ?mbean=NAME-OR-PATTERN[&upstream=NAME][&descriptions=true]
func Access(g *authz.Enforcer, handlers ...*Handler) http.Handler {
	a := &accessHandler{enforcer: g, byUpstream: map[string]*Handler{}}
	for _, h := range handlers {
		a.byUpstream[h.upstream] = h
	}
	if len(handlers) == 1 {
		a.byUpstream[""] = handlers[0]
	}
	return a
}

type accessHandler struct {
	enforcer   *authz.Enforcer
	byUpstream map[string]*Handler
}

type accessReport struct {
	User     string                 `json:"user"`
	Upstream string                 `json:"upstream"`
	MBeans   map[string]mbeanAccess `json:"mbeans"`
}

type mbeanAccess struct {
	Description string                     `json:"description,omitzero"`
	Attributes  map[string]attributeAccess `json:"attributes"`
	Operations  map[string]operationAccess `json:"operations"`
	Listen      bool                       `json:"listen"`
	Undescribed bool                       `json:"undescribed,omitzero"`
}

type attributeAccess struct {
	Read        bool   `json:"read"`
	Write       bool   `json:"write"`
	Type        string `json:"type,omitzero"`
	Description string `json:"description,omitzero"`
}

type operationAccess struct {
	Execute     bool   `json:"execute"`
	Returns     string `json:"returns,omitzero"`
	Description string `json:"description,omitzero"`
}

func (a *accessHandler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	session, ok := a.enforcer.Admit(w, r)
	if !ok {
		return
	}
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		w.Header().Set("Allow", "GET, HEAD")
		writeRefusal(w, refuse(http.StatusMethodNotAllowed, "the description of access is read with GET"))
		return
	}
	report, refused := a.report(r, session.Enforced())
	if refused != nil {
		writeRefusal(w, refused)
		return
	}
	body, err := json.Marshal(report, json.Deterministic(true), jsontext.AllowInvalidUTF8(true))
	if err != nil {
		writeRefusal(w, &refusal{http.StatusInternalServerError, err})
		return
	}
	writeJSON(w, http.StatusOK, append(body, '\n'))
}

func (a *accessHandler) report(r *http.Request, session *authz.Session) (*accessReport, *refusal) {
	query := r.URL.Query()
	name, described, refused := parseAccessQuery(query)
	if refused != nil {
		return nil, refused
	}
	// An upstream that is not there is answered like one that is hidden.
	missing := refuse(http.StatusNotFound, "no MBean matches %.200q", name.Text)
	h := a.byUpstream[query.Get("upstream")]
	if h == nil && query.Get("upstream") == "" && len(a.byUpstream) > 0 {
		return nil, refuse(http.StatusBadRequest, "there are several Jolokia upstreams; name one with upstream=NAME")
	} else if h == nil {
		return nil, missing
	}
	x := h.newExchange(r, session)
	if !x.seesUpstream() {
		return nil, missing
	} else if refused := x.checkMount(); refused != nil {
		return nil, refused
	}
	mbeans, err := x.findVisible(name)
	if err != nil {
		return nil, &refusal{unavailable(err).Status, err}
	} else if len(mbeans) == 0 {
		return nil, missing
	}
	report := &accessReport{User: session.Identity().User, Upstream: h.upstream, MBeans: map[string]mbeanAccess{}}
	for _, mbean := range mbeans {
		report.MBeans[mbean.Name.Text] = x.describeAccess(mbean, described)
	}
	return report, nil
}

func parseAccessQuery(query url.Values) (name protocol.MBean, described bool, refused *refusal) {
	if query.Get("mbean") == "" {
		return name, false, refuse(http.StatusBadRequest, "name an MBean or a pattern, as in ?mbean=java.lang:type=Memory")
	}
	name, err := protocol.ParseMBean(query.Get("mbean"))
	if err != nil {
		return name, false, &refusal{http.StatusBadRequest, err}
	}
	if text := query.Get("descriptions"); text != "" {
		if described, err = strconv.ParseBool(text); err != nil {
			return name, false, refuse(http.StatusBadRequest, "descriptions is true or false, not %.40q", text)
		}
	}
	return name, described, nil
}

func (x *exchange) findVisible(name protocol.MBean) ([]*agent.MBean, error) {
	const memberCost = 400 // in the report, and in its text
	defer x.endWideWork()
	found, err := x.lookUpWithin([]agent.Wanted{{Name: name, Freshness: agent.ForRead}})
	if members := 0; err == nil {
		for _, mbean := range found[0].MBeans {
			members += len(mbean.Attributes) + len(mbean.Operations)
		}
		err = x.take(memberCost * int64(members))
	}
	if err != nil {
		x.fail(err)
		return nil, err
	}
	return x.visible(found[0], nil)
}

func (g judge) describeAccess(mbean *agent.MBean, described bool) mbeanAccess {
	detail := func(text string) string {
		if !described {
			return ""
		}
		return text
	}
	access := mbeanAccess{
		Description: detail(mbean.Description),
		Attributes:  map[string]attributeAccess{},
		Operations:  map[string]operationAccess{},
		Undescribed: mbean.Undescribed != nil,
	}
	for _, use := range g.uses(mbean) {
		may := !slices.ContainsFunc(use.Calls, func(c acl.Call) bool { return !g.session.Decide(authz.Terms{AnyArguments: use.Changes()}, c).Allowed })
		switch a := access.Attributes[use.Member]; use.Verb {
		case frontend.Listen:
			access.Listen = may
		case frontend.Run:
			access.Operations[use.Member] = operationAccess{may, detail(use.Type), detail(use.Description)}
		default:
			access.Attributes[use.Member] = attributeAccess{a.Read || may && !use.Changes(), may && use.Changes(), detail(use.Type), detail(use.Description)}
		}
	}
	return access
}
