package acl

import (
	"slices"

	"github.com/aclguard/aclguard/internal/policy/rolemap"
	"github.com/aclguard/aclguard/internal/policy/rule"
)

// Stack buffers that keep an ordinary decision from allocating. Larger cases spill to the heap.
const (
	needBuffer      = 6
	argBuffer       = 4
	signatureBuffer = 8
	heldBuffer      = 16
)

// question is a call, and whether its arguments count.
type question struct {
	*Call
	// possibly is set for CanInvoke: any arguments will do.
	possibly bool
	// asChange passes over get*, is* and list*.
	asChange bool
}

// arity is the number of arguments, or -1 for any.
func (q question) arity() int {
	if q.possibly && q.Args == nil {
		return -1
	}
	return len(q.Args)
}

// Decide reports whether s may make the call. It first finds what the call needs,
// whoever makes it, and then whether s meets every need.
func (p *Policy) Decide(s Subject, c Call) (d Decision) {
	if c.Target.isWildFlys() {
		return p.decideOnWildFly(&s, c)
	}
	if q := (question{Call: &c}); !p.shortcut(&d, &s, q) {
		var buffer [needBuffer]need
		return p.judge(&s, q, p.needs(buffer[:0], q))
	}
	return d
}

// CanInvoke reports whether s could make the call with some arguments and, if the
// signature is nil, in some overload. It is for menus and reports: never enforce with it.
//
// Only the number of c.Args is read, and nil stands for any number. With nil Args under
// [KarafCompat] the answer is Karaf's, which overlooks a file that has only argument
// rules for the method. In every other case a no means that each such call is denied.
func (p *Policy) CanInvoke(s Subject, c Call) (d Decision) {
	q := question{Call: &c, possibly: true}
	if p.shortcut(&d, &s, q) {
		return d
	}
	var buffer [needBuffer]need
	d = p.judge(&s, q, p.needs(buffer[:0], q))
	if d.Allowed && c.Target.isWildFlys() {
		return p.canAddFixedChild(&s, c, d)
	} else if d.Allowed || c.Signature != nil {
		return d
	}
	for _, c.Signature = range p.namedSignatures(q) {
		if overload := p.judge(&s, q, p.needs(buffer[:0], q)); overload.Allowed {
			return overload
		}
	}
	return d
}

// needs appends what the ACL files demand of a call, the deciding rule first. It always appends something.
func (p *Policy) needs(needs []need, q question) []need {
	if needs = p.ruleNeeds(needs, q); q.Target.t != nil && q.Target.t.facility != noFacility && q.hasEquivalents() {
		return p.appendEquivalents(needs, q)
	}
	return needs
}

// ruleNeeds appends what the rules for the call itself demand.
func (p *Policy) ruleNeeds(needs []need, q question) []need {
	switch {
	case q.Target.t == nil || q.Method == "":
		return append(needs, need{cause: incomplete})
	case q.Target.t.kind == CommandTarget:
		return p.commandNeeds(needs, q)
	case q.Target.t.kind == ServiceTarget:
		return p.serviceNeeds(needs, q)
	case q.Target.t.isWildFlys:
		return p.wildFlyNeeds(needs, q)
	}
	return p.mbeanNeeds(needs, q)
}

func (p *Policy) judge(s *Subject, q question, needs []need) Decision {
	d := p.judgeRoles(s, q, needs)
	if len(s.RunAs) == 0 || d.Hidden {
		return d
	}
	narrowed, _ := s.narrowed()
	if second := p.judgeRoles(&narrowed, q, needs); d.Allowed || second.Hidden {
		return second
	}
	return d
}

func (p *Policy) judgeRoles(s *Subject, q question, needs []need) (d Decision) {
	if p.hasGroups() {
		at := q.site()
		return p.judgeOnGroups(s, &at, needs)
	}
	h := s.holder(s.Roles)
	if !p.model().Mapping.IsDirect() {
		var buffer [heldBuffer]string
		h.Roles, _ = p.model().Mapping.Expand(buffer[:0], s.Roles, rolemap.Expansion{Excluded: s.excluded})
	}
	d.settle(&h, needs)
	return d
}

func (s *Subject) holder(roles []string) rule.Holder {
	return rule.Holder{Roles: roles, AllRoles: s.allRoles, User: s.User, Groups: s.Groups}
}

func meet(h *rule.Holder, needs []need) (d Decision) {
	d.settle(h, needs)
	return d
}

// appendMatch turns the rules that decide into needs. Under CanInvoke each of the
// alternatives, the argument rules passed on the way, is one more way to meet them.
func appendMatch(needs []need, m *rule.Match, alternatives []*rule.Rule, assumed []string) []need {
	if m.Rank == rule.ByArguments || len(m.Rules) == 1 && alternatives == nil {
		return append(needs, need{m.Rules, matched, assumed})
	}
	why := matched
	if len(m.Rules) > 1 {
		why = tied
	}
	for i := range m.Rules {
		needs = append(needs, need{slices.Concat(m.Rules[i:i+1], alternatives), why, assumed})
	}
	return needs
}

// appendBinding adds the rules that a call must meet although they did not decide.
func appendBinding(needs []need, rules []*rule.Rule, assumed []string) []need {
	for i := range rules {
		needs = append(needs, need{rules[i : i+1], otherReading, assumed})
	}
	return needs
}

// appendBonds is appendBinding for CanInvoke.
func appendBonds(needs []need, bonds []rule.Bond) []need {
	for _, bond := range bonds {
		needs = append(needs, need{rules: bond, cause: otherReading})
	}
	return needs
}

// ruleArgs appends the call's arguments as rules see them.
func ruleArgs(args []rule.Arg, q question, signature []string) []rule.Arg {
	for i := range q.Args {
		if a := &q.Args[i]; a.null || a.unknown {
			args = append(args, rule.Arg{Null: a.null, Unknown: a.unknown})
		} else {
			args = append(args, rule.NewArg(a.text, typeAt(signature, i)))
		}
	}
	return args
}

// typeAt returns "" for a type that is not known.
func typeAt(signature []string, position int) string {
	if position < len(signature) {
		return signature[position]
	}
	return ""
}

// namedSignatures lists the signatures that the rules name for a call's method and argument count.
func (p *Policy) namedSignatures(q question) (signatures [][]string) {
	switch q.Target.Kind() {
	case MBeanTarget:
		return appendSignatures(nil, p.standing(q.Target.t).files, q)
	case ServiceTarget:
		for _, f := range p.model().ServiceFiles(q.Target.t.properties) {
			signatures = f.Table.AppendSignatures(signatures, q.Method, q.arity())
		}
	}
	return signatures
}
