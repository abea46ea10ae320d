package acl

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy/pidindex"
	"github.com/aclguard/aclguard/internal/policy/resource"
	"github.com/aclguard/aclguard/internal/policy/rule"
	"github.com/aclguard/aclguard/internal/policy/wildfly"
)

// isWildFlys reports whether the target is one of WildFly's resources.
func (t Target) isWildFlys() bool { return t.t != nil && t.t.isWildFlys }

// withExpressionsUnknown returns the call as WildFly takes it. Its server resolves ${...} in either domain.
func (c Call) withExpressionsUnknown() Call {
	isExpression := func(a Arg) bool { return strings.Contains(a.text, "${") }
	if !slices.ContainsFunc(c.Args, isExpression) {
		return c
	}
	c.Args = slices.Clone(c.Args)
	for i, a := range c.Args {
		if isExpression(a) {
			c.Args[i] = Unknown(a.text, dmr.WithDefaults(a.text))
		}
	}
	return c
}

// effectOf joins what the model and the call itself declare. Where they differ, the call counts as a change.
func (p *Policy) effectOf(name *objectname.Name, c *Call) wildfly.Effect {
	switch effect := p.model().WildFly.FactsOf(name, c.Method, c.Attribute).Effect; {
	case effect == "" && c.Effect == Reads:
		return wildfly.Read
	case effect == wildfly.Read && c.Effect == Changes:
		return wildfly.Configuration
	default:
		return effect
	}
}

// accessAt tells a read from a change: by WildFly's model where that says, and else as IsRead does.
func (p *Policy) accessAt(at *site) resource.Access {
	c := Call{Method: at.Method, Attribute: at.IsAttribute, Effect: at.effect}
	if at.on.isWildFlys() {
		switch p.effectOf(at.MBean, &c) {
		case wildfly.Read:
			c.Effect = Reads
		case wildfly.Runtime, wildfly.Configuration:
			c.Effect = Changes
		}
	}
	return c.access()
}

// wildFlyNeeds is mbeanNeeds for a resource. In jboss.as.expr that also has the needs of the same call in jboss.as.
func (p *Policy) wildFlyNeeds(needs []need, q question) []need {
	needs = append(needs, p.withEffectRule(p.mbeanNeeds(nil, q), q)...)
	if q.Target.t.resolved.t == nil {
		return needs
	}
	// Every simple type is a String here, so the signature tells nothing of the one there.
	same := Call{Upstream: q.Upstream, Target: q.Target.t.resolved, Method: q.Method, Args: slices.Clone(q.Args), Attribute: q.Attribute, Effect: q.Effect}
	if q.Signature != nil && len(q.Signature) == 0 {
		same.Signature = []string{}
	}
	twin := question{Call: &same, possibly: q.possibly}
	return appendNew(needs, p.withEffectRule(p.mbeanNeeds(nil, twin), twin))
}

// withEffectRule brings in the closest @read, @runtime or @configuration. A rule in a closer file still decides alone.
// Any other must be met as well, except that * and set* are only guesses at a change of configuration, and give way.
func (p *Policy) withEffectRule(needs []need, q question) []need {
	effect := p.effectOf(&q.Target.t.mbean, q.Call)
	if effect == "" || needs[0].cause == whitelisted {
		return needs
	}
	hits := p.standing(q.Target.t).files
	at, own := effectRule(hits, effect)
	if own == nil {
		return needs
	}
	isCloser := func(r *rule.Rule) bool {
		return slices.ContainsFunc(hits[:at], func(hit pidindex.Hit) bool { return hit.File.Path == r.File })
	}
	givesWay := func(r *rule.Rule) bool {
		isGuess := r.IsWildcard() && (r.Method == "" || r.Method == "set" && !r.AnyPrefix)
		return isGuess && effect != wildfly.Configuration && (r.File == own.File || r.File == hits[len(hits)-1].File.Path) && !isCloser(r)
	}
	var kept, added []need
	for _, n := range needs {
		closer := slices.DeleteFunc(slices.Clone(n.rules), func(r *rule.Rule) bool { return !isCloser(r) })
		if n.cause == unmatched || len(closer) < len(n.rules) {
			added = appendNew(added, []need{{append([]*rule.Rule{own}, closer...), declaredEffect, n.signature}})
		}
		if n.cause != unmatched && (n.cause > unmatched || !slices.ContainsFunc(n.rules, givesWay)) {
			kept = append(kept, n)
		}
	}
	return append(kept, added...)
}

func effectRule(hits []pidindex.Hit, effect wildfly.Effect) (at int, _ *rule.Rule) {
	for at, hit := range hits {
		if m, _ := hit.File.Table.Match(effect.Rule(), nil, nil); m.Rank != rule.NoMatch && m.Rules[0].Method == effect.Rule() {
			return at, m.Rules[0]
		}
	}
	return 0, nil
}

// impliedCall is one that another amounts to. as names it in a Reason, and so holds no argument.
type impliedCall struct {
	Call
	as string
}

// impliedBy returns what else a call on a resource amounts to: adding a child, setting its attributes, and so on.
func (p *Policy) impliedBy(c *Call) (calls []impliedCall) {
	for _, implied := range p.model().WildFly.Implied(&c.Target.t.mbean, c.Method, c.Attribute, len(c.Args)) {
		if call, made := c.implying(implied); made {
			calls = append(calls, impliedCall{call, call.Method})
		}
	}
	if len(c.Args) > 0 && !c.Attribute {
		if implied, found := wildfly.ImpliedByName(c.Method, c.Args[0].text); found {
			call, _ := c.implying(implied)
			calls = append(calls, impliedCall{call, "access to the attribute that it names"})
		}
	}
	for _, call := range calls { // An attribute among those may be an alias.
		if call.Attribute && call.Target.t != nil && !c.Attribute {
			calls = append(calls, p.impliedBy(&call.Call)...)
		}
	}
	return calls
}

func (c *Call) implying(implied wildfly.Implied) (call Call, made bool) {
	call = Call{Upstream: c.Upstream, Target: c.Target, Method: implied.Method, Attribute: implied.Method != "add"}
	switch at := implied.Value; {
	case at == wildfly.NullValue:
		call.Args = []Arg{Null()}
	case at == wildfly.UnknownValue:
		var contents []string
		for _, a := range c.Args {
			contents = append(append(contents, a.text), a.contents...)
		}
		call.Args = []Arg{Unknown(contents...)}
	case at >= 0 && c.Args[at].null:
		return call, false
	case at >= 0:
		call.Args = []Arg{c.Args[at]}
	}
	if implied.Child.Type != "" {
		call.Target = c.childTarget(implied.Child)
	}
	return call, true
}

// childTarget returns the zero Target, on which all is denied, if the child's name cannot be told.
func (c *Call) childTarget(child dmr.Element) Target {
	if child.Name == dmr.Wildcard {
		if len(c.Args) == 0 || c.Args[0].null || c.Args[0].unknown {
			return Target{}
		}
		child.Name = c.Args[0].text
	}
	var address dmr.Address
	for _, p := range c.Target.t.mbean.Properties {
		if p.Key != "management-root" {
			address = append(address, dmr.Element{Type: p.Key, Name: objectname.Unquote(p.Value)})
		}
	}
	// WildFly reads [x] as x.
	name := append(address, dmr.Element{Type: child.Type, Name: strings.Join(child.Names(), ",")}).MBean()
	name.Domain = c.Target.t.mbean.Domain
	target, _ := MBean(name.String())
	return target
}

// decideOnWildFly is Decide for a resource: the call must pass, and so must each that it amounts to.
func (p *Policy) decideOnWildFly(s *Subject, c Call) Decision {
	c = c.withExpressionsUnknown()
	d := p.judge(s, question{Call: &c}, p.needs(nil, question{Call: &c}))
	if !d.Allowed {
		return d
	}
	for _, implied := range p.impliedBy(&c) {
		q := question{Call: &implied.Call}
		if other := p.judge(s, q, p.needs(nil, q)); !other.Allowed {
			return implied.denial(other)
		}
	}
	return d
}

// denial does not hide the call that was made, which the caller can see.
func (c *impliedCall) denial(own Decision) Decision {
	own.Hidden, own.Reason = false, c.reason(own.Reason)
	return own
}

func (c *impliedCall) reason(own string) string {
	return "the call also stands for " + c.as + ": " + own
}

// canAddFixedChild is the part of CanInvoke that looks at a child whose name no argument chooses.
func (p *Policy) canAddFixedChild(s *Subject, c Call, d Decision) Decision {
	c.Args = nil
	for _, implied := range p.impliedBy(&c) {
		if q := (question{Call: &implied.Call, possibly: true}); implied.Method == "add" && implied.Target.t != nil {
			if other := p.judge(s, q, p.needs(nil, q)); !other.Allowed {
				return implied.denial(other)
			}
		}
	}
	return d
}

// explainOnWildFly is Explain with the requirements of the implied calls, where they are further ones.
func (p *Policy) explainOnWildFly(s Subject, c Call) Explanation {
	c = c.withExpressionsUnknown()
	e := p.explain(s, c)
	for _, implied := range p.impliedBy(&c) {
		other := p.explain(s, implied.Call)
		if e.Allowed && !other.Allowed {
			e.Decision = implied.denial(other.Decision)
		}
		for _, r := range other.Requirements {
			if !slices.ContainsFunc(e.Requirements, func(known Requirement) bool { return known.Met == r.Met && slices.Equal(known.Rules, r.Rules) }) {
				r.Reason = implied.reason(r.Reason)
				e.Requirements = append(e.Requirements, r)
			}
		}
	}
	return e
}
