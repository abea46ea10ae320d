package query

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/frontend/calltext"
	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy/names"
	"github.com/aclguard/aclguard/internal/routes"
	"github.com/aclguard/aclguard/internal/store"
)

// Answer is the verdict on a request, with its reasoning.
type Answer struct {
	// Explanation is that of the first call that is denied, or else of the first call.
	acl.Explanation
	// Call is the one explained. It is zero if the verdict came before any call.
	Call  acl.Call
	Route *routes.Route
	// Barred is set if the caller is turned away whatever the call.
	Barred bool
	// Rules are all the rules that were consulted for any of the calls.
	Rules []acl.Rule
	// Readings are set if the words leave open which call the server would check.
	Readings []Reading
	// Unsure is set if the upstream could tell more than the words do, and the verdict might then be another.
	Unsure bool
	Notes  []string
}

// Reading is one of the calls that a request may stand for. It is also the JSON format.
type Reading struct {
	Call    string `json:"call"`
	Allowed bool   `json:"allowed"`
	Rule    string `json:"rule"`
}

// Requirement is an acl.Requirement as reports show it.
type Requirement struct {
	Met     bool     `json:"met"`
	Rules   []string `json:"rules"`
	Roles   []string `json:"roles"`
	Reading string   `json:"reading,omitempty"`
	Reason  string   `json:"reason"`
}

// Decide judges a request as the server would.
func (s *Server) Decide(c Caller, r Request) acl.Decision {
	d, _, _ := r.decide(authz.NewEvaluator(s.Set, c.Subject), c.Refusal)
	return d
}

// Ask is Decide with the reasoning.
func (s *Server) Ask(c Caller, r Request) Answer {
	return r.Ask(authz.NewEvaluator(s.Set, c.Subject), c.Refusal)
}

// Decide is Server.Decide for the evaluator's caller.
func (r Request) Decide(e *authz.Evaluator) acl.Decision {
	d, _, _ := r.decide(e, nil)
	return d
}

// decide also returns the part that decided, and its call, which may be nil.
func (r Request) decide(e *authz.Evaluator, refusal error) (first acl.Decision, by *part, call *acl.Call) {
	for i := range r {
		d, deciding := r[i].decide(e, refusal)
		if i == 0 || !d.Allowed {
			first, by, call = d, &r[i], deciding
		}
		if !d.Allowed {
			break
		}
	}
	return first, by, call
}

func (p *part) decide(e *authz.Evaluator, refusal error) (first acl.Decision, call *acl.Call) {
	if p.Refusal == nil && len(p.Calls) == 0 {
		return acl.Decision{Allowed: true, Reason: "a public route", Rule: acl.Rule{File: p.Route.File, Line: p.Route.Line, Key: p.Route.Template}}, nil
	} else if err := cmp.Or(p.Refusal, refusal); err != nil {
		return acl.Decision{Reason: err.Error()}, nil
	}
	for i := range p.Calls {
		if d := p.decideCall(e, p.Calls[i]); !d.Allowed {
			return d, &p.Calls[i]
		} else if i == 0 {
			first = d
		}
	}
	return first, &p.Calls[0]
}

func (p *part) decideCall(e *authz.Evaluator, c acl.Call) acl.Decision {
	if d := p.admit(e, c); !d.Allowed {
		return d
	}
	return e.Decide(p.Terms, c)
}

func (p *part) admit(e *authz.Evaluator, c acl.Call) acl.Decision {
	if p.protocol == nil || p.protocol.Admit == nil {
		return acl.Decision{Allowed: true}
	}
	return p.protocol.Admit(e, c)
}

// Ask answers for the evaluator's caller. refusal, if not nil, is why they could not sign in.
func (r Request) Ask(e *authz.Evaluator, refusal error) (a Answer) {
	d, p, call := r.decide(e, refusal)
	if a.Decision, a.Route = d, p.Route; call == nil {
		return a
	}
	a.Call, a.Explanation = *call, e.Explain(p.Terms, *call)
	if a.Decision, a.Barred = d, !d.Hidden && !p.admit(e, *call).Allowed; a.Barred {
		a.Rules = []acl.Rule{d.Rule}
	}
	var upstreams []string
	for _, other := range r {
		upstreams = append(upstreams, other.upstream)
		for _, c := range other.Calls {
			for _, requirement := range e.Explain(other.Terms, c).Requirements {
				a.Rules = append(a.Rules, requirement.Rules...)
			}
		}
	}
	if len(r) > 1 {
		a.note("No upstream was named, so the call must be allowed on each of %s. This is the answer on %s.", strings.Join(upstreams, ", "), p.upstream)
	}
	a.addReadings(e, p)
	a.Notes = append(a.Notes, p.Notes...)
	return a
}

func (a *Answer) addReadings(e *authz.Evaluator, p *part) {
	a.Unsure = p.protocol != nil && p.Route == nil && a.Call.Signature == nil // the types are not known
	if p.Doubt != "" && len(p.Calls) > 1 {
		for _, c := range p.Calls {
			d := p.decideCall(e, c)
			a.Readings = append(a.Readings, Reading{calltext.Format(c), d.Allowed, d.Rule.String()})
			a.Unsure = a.Unsure || d.Allowed != a.Allowed
		}
		a.note("%s", p.Doubt)
	}
	if slices.ContainsFunc(a.Requirements, func(q acl.Requirement) bool { return q.Signature != nil }) {
		a.note("No signature was given, so the call must pass under each one that the rules name, and under none of them.")
	}
	if a.Call.Signature == nil && !a.Allowed && kindOf(e.Sets()[len(e.Sets())-1], a.Call).TellsOverloadsApart(a.Call.Method) {
		a.note("No signature was given, and %s tells the overloads of %s apart. To settle it, give the types.", names.File, a.Call.Method)
	}
	other := *p
	other.Calls = slices.Clone(p.Calls)
	for _, target := range p.Reordered {
		for i := range other.Calls {
			other.Calls[i].Target = target
		}
		if d, _ := other.decide(e, nil); d.Allowed != a.Allowed {
			a.Unsure = true
			a.note("The order of the name's keys decides: if the MBean is registered as %s, the call is %s. Give the keys in their registered order, or an agent's URL with --upstream.", target, Word(d.Allowed))
			return
		}
	}
}

// kindOf returns what is declared about the names on a call's MBean, or nil if no group asks for that.
func kindOf(set *store.Set, call acl.Call) *names.Kind {
	mbean, err := objectname.Parse(call.Target.String())
	if err != nil || !set.HasNames {
		return nil
	}
	return set.Names.KindOf(&mbean)
}

func (a *Answer) note(format string, args ...any) {
	a.Notes = append(a.Notes, fmt.Sprintf(format, args...))
}

// Word is "allowed" or "denied".
func Word(allowed bool) string {
	if allowed {
		return "allowed"
	}
	return "denied"
}

// Report is the part of an Answer that "check" and the console both show, in the same JSON.
type Report struct {
	Route        string        `json:"route,omitempty"`
	Reason       string        `json:"reason,omitempty"`
	Readings     []Reading     `json:"readings,omitempty"`
	Requirements []Requirement `json:"requirements,omitempty"`
	Notes        []string      `json:"notes,omitempty"`
}

// Report converts the answer.
func (a *Answer) Report() Report {
	report := Report{Reason: a.Reason, Readings: a.Readings, Notes: a.Notes}
	if a.Route != nil {
		report.Route = a.Route.Place()
	}
	for _, q := range a.Requirements {
		line := Requirement{Met: q.Met, Rules: []string{}, Roles: append([]string{}, q.Roles...), Reason: q.Reason}
		for _, rule := range q.Rules {
			line.Rules = append(line.Rules, rule.String())
		}
		if q.Signature != nil {
			line.Reading = calltext.Method(a.Call.Method, q.Signature)
		}
		report.Requirements = append(report.Requirements, line)
	}
	return report
}

// RulesIn returns the lines of a file that bind the call.
func (a *Answer) RulesIn(file string) (rules []acl.Rule) {
	for _, q := range a.Requirements {
		for _, rule := range q.Rules {
			if rule.File == file && !slices.Contains(rules, rule) {
				rules = append(rules, rule)
			}
		}
	}
	return rules
}

// Admits applies only a protocol's own test of a caller, on no upstream in particular. That none is hidden is no part of it.
func (s *Server) Admits(protocol *frontend.Protocol, c Caller) acl.Decision {
	d := (&part{protocol: protocol}).admit(authz.NewEvaluator(s.Set, c.Subject), acl.Call{})
	d.Allowed = d.Allowed || d.Hidden
	return d
}
