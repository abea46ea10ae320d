package console

import (
	"net/http"
	"slices"

	"github.com/aclguard/aclguard/internal/analysis/query"
	"github.com/aclguard/aclguard/internal/frontend/calltext"
)

// question asks what the policy would say to a call. Nothing is sent upstream.
type question struct {
	// Call is in the words of "aclguard check".
	Call     string `json:"call"`
	Upstream string `json:"upstream"`
	// Principal is a user or group to ask for, in place of the viewer.
	Principal string `json:"principal"`
}

// verdict answers a question. All but its first two fields are left out where they could point to a hidden resource.
type verdict struct {
	Call     string   `json:"call"`
	Allowed  bool     `json:"allowed"`
	Rule     string   `json:"rule,omitempty"`
	Required []string `json:"required,omitempty"`
	Held     []string `json:"held,omitempty"`
	Walk     []step   `json:"walk,omitempty"`
	query.Report
	// Depends is set if no arguments were given, and only some are allowed.
	Depends bool `json:"-"`
}

type step struct {
	PID  string `json:"pid"`
	File string `json:"file,omitempty"`
	// Rules are the lines of File that bind the call.
	Rules []string `json:"rules,omitempty"`
}

func (v *visit) mayTryForOthers() bool { return v.may(readPolicy) && v.seesEverything() }

func (v *visit) try(q question) (*verdict, error) {
	server := query.New(v.Settings, v.session.Sets()...)
	switch known := v.upstreams(); {
	case slices.Contains(known, q.Upstream), q.Upstream == "" && len(known) > 0:
		server.Upstreams = known
	case q.Upstream == "":
		server.Upstreams = []string{""} // forward-auth alone
	default:
		return nil, failf(http.StatusBadRequest, "name one of the upstreams %q", known)
	}
	request, err := server.ParseLine(q.Call, q.Upstream)
	if err != nil {
		return nil, failf(http.StatusBadRequest, "%v", err)
	} else if q.Principal != "" {
		return v.tryFor(q, server, request)
	}
	return v.tryOwn(q, request), nil
}

func (v *visit) tryOwn(q question, request query.Request) *verdict {
	answer := request.Ask(&v.session.Evaluator, nil)
	if answer.Allowed || v.seesEverything() {
		return newVerdict(q, answer)
	}
	// A denial that came without reasons only for hidden resources would mark them out. So would a route's call.
	bare := &verdict{Call: q.Call}
	if request[0].Route == nil && len(request[0].Calls) > 0 {
		bare.Call = calltext.Format(request[0].Calls[0])
	}
	if answer.Barred {
		bare.Reason = answer.Reason
	}
	return bare
}

func (v *visit) tryFor(q question, server *query.Server, request query.Request) (*verdict, error) {
	if !v.mayTryForOthers() {
		return nil, failf(http.StatusForbidden, "user %q may not try calls for others", v.session.Identity().User)
	}
	p, err := v.newest().Principal(q.Principal)
	if err != nil {
		return nil, failf(http.StatusBadRequest, "%v", err)
	}
	answer := server.Ask(server.Principal(p), request)
	if _, inFull := server.Identity(p); !inFull && !p.IsGroup {
		answer.Notes = append(answer.Notes, p.String()+" is no account of users.properties, so roles that come by groups are not counted")
	}
	return newVerdict(q, answer), nil
}

func newVerdict(q question, a query.Answer) *verdict {
	v := &verdict{Call: q.Call, Allowed: a.Allowed, Rule: a.Rule.String(), Required: a.Required, Held: a.Held, Report: a.Report()}
	if a.Call.Method != "" {
		v.Call = calltext.Format(a.Call)
	}
	for _, s := range a.Walk {
		if len(s.Files) == 0 {
			v.Walk = append(v.Walk, step{PID: s.PID})
		}
		for _, file := range s.Files {
			row := step{PID: s.PID, File: file}
			for _, rule := range a.RulesIn(file) {
				row.Rules = append(row.Rules, rule.Key)
			}
			v.Walk = append(v.Walk, row)
		}
	}
	return v
}
