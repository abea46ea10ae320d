package acl

import (
	"slices"

	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/policy/pidindex"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
)

// Explanation is a decision together with the way to it.
type Explanation struct {
	Decision
	// Held are the subject's roles for this call, with what they grant. Under run-as they are the narrowed ones.
	Held []string
	// Walk lists the PIDs that could govern the target, most specific first.
	Walk []Step
	// Requirements must all be met.
	Requirements []Requirement
}

// Step is a PID with the files that fit it, in the order in which they are tried.
type Step struct {
	PID   string
	Files []string
}

// Requirement is one condition of a call.
type Requirement struct {
	Rules []Rule
	// Roles are those of Rules. Any one of them meets the requirement.
	Roles []string
	// Signature is the reading that this requirement comes from, for a call whose signature
	// is not known. It is nil for the reading under none of the signatures that rules name.
	Signature []string
	Reason    string
	Met       bool
}

// Explain is [Policy.Decide] with its reasoning. It reveals the policy, hidden resources included.
func (p *Policy) Explain(s Subject, c Call) Explanation {
	if c.Target.isWildFlys() {
		return p.explainOnWildFly(s, c)
	}
	return p.explain(s, c)
}

func (p *Policy) explain(s Subject, c Call) Explanation {
	q := question{Call: &c}
	at, needs := q.site(), p.needs(nil, q)
	e := Explanation{Decision: p.judge(&s, q, needs), Walk: p.steps(c.Target)}
	if narrowed, ok := s.narrowed(); ok {
		s = narrowed
	}
	if p.hasGroups() {
		p.judgeOnGroups(&s, &at, needs) // to explain the reading that decided
	}
	e.Held, _ = p.expand(nil, s.Roles, &s, &at, rolemap.Both)

	groups := p.constraining(nil, &at)
	for _, g := range groups {
		if g.Address != nil {
			needs = append(needs, need{rules: g.Address, cause: addressConstraint})
		}
	}
	if barrier, hidden := p.hiddenBy(&s, &at); hidden && barrier.cause != addressConstraint {
		needs = append(needs, barrier)
	}
	h := s.holder(e.Held)
	for _, n := range appendConstraints(needs, groups, p.accessAt(&at)) {
		r := Requirement{Roles: n.denial().Required, Signature: n.signature, Reason: reasons[n.cause], Met: n.admits(&h)}
		// These two are judged by other roles than Held.
		if (n.cause == onlyConstraint || n.cause == addressConstraint) && e.Rule == locate(n.rules[0]) {
			r.Met = false
		}
		for _, line := range n.rules {
			r.Rules = append(r.Rules, locate(line))
		}
		e.Requirements = append(e.Requirements, r)
	}
	return e
}

func (p *Policy) steps(t Target) (steps []Step) {
	switch t.Kind() {
	case MBeanTarget:
		return p.mbeanSteps(t)
	case CommandTarget:
		if f := p.model().Commands[t.t.name]; f != nil {
			return []Step{{f.PID, []string{f.Path}}}
		}
		return []Step{{PID: folder.CommandPID + "." + t.t.name}}
	case ServiceTarget:
		for _, f := range p.model().ServiceFiles(t.t.properties) {
			steps = append(steps, Step{f.PID, []string{f.Path}})
		}
	}
	return steps
}

func (p *Policy) mbeanSteps(t Target) (steps []Step) {
	path, hits := pidindex.PathOf(&t.t.mbean, p.model().KarafCompat, new(pidindex.Room)), p.standing(t.t).files
	for _, candidate := range path.Candidates(p.model().KarafCompat) {
		step := Step{PID: candidate.PID}
		for _, hit := range hits {
			if int(hit.Level) == candidate.Level && !slices.Contains(step.Files, hit.File.Path) {
				step.Files = append(step.Files, hit.File.Path)
			}
		}
		steps = append(steps, step)
	}
	return steps
}
