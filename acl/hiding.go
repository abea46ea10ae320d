package acl

import (
	"slices"

	"github.com/aclguard/aclguard/internal/policy/resource"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
	"github.com/aclguard/aclguard/internal/policy/rule"
)

// CanAddress reports whether s may know that something exists: the attribute or operation
// that c names, or its target if Method is empty, or its upstream if Target is zero too.
func (p *Policy) CanAddress(s Subject, c Call) bool {
	if !p.model().Hides {
		return true
	}
	// A getter has no arguments that could bring it into a scope.
	at := question{Call: &c, possibly: !c.Attribute || !c.IsRead()}.site()
	_, hidden := p.hiddenBy(&s, &at)
	if narrowed, ok := s.narrowed(); ok && !hidden {
		_, hidden = p.hiddenBy(&narrowed, &at)
	}
	return !hidden
}

// hiddenBy returns the need that hides a site, or the target that it is a member of.
func (p *Policy) hiddenBy(s *Subject, at *site) (barrier need, hidden bool) {
	if !p.model().Hides {
		return need{}, false
	}
	if at.Method != "" {
		target := at.target()
		if barrier, hidden = p.hiddenBy(s, &target); hidden {
			return barrier, true
		}
	}
	var buffer [heldBuffer]string
	held, concealed := p.expand(buffer[:0], s.Roles, s, at, rolemap.Both)
	if concealed && !slices.ContainsFunc(held, p.reveals) {
		if p.isOnlyForItsNames(s, at) {
			return need{rules: p.concealingRule(s), cause: foreignName}, true
		}
		return need{rules: p.concealingRule(s), cause: outOfScope}, true
	}

	// A role that holds on a part of the site does not lift a constraint on all of it.
	held, _ = p.expand(buffer[:0], s.Roles, s, at, rolemap.Elsewhere)
	h := s.holder(held)
	for _, g := range p.constraintsOn(at.on) {
		if g.Address != nil && !g.Address[0].Admits(&h) && at.fit(g) >= resource.Arguably {
			return need{rules: g.Address, cause: addressConstraint}, true
		}
	}
	return need{}, false
}

// reveals reports whether holding a role overrides another role's "elsewhere = hidden".
// A directory group that no rule names does not.
func (p *Policy) reveals(role string) bool {
	r := p.model().Mapping.Role(role)
	return p.model().NamedRoles[role] || r != nil && r.IsScoped()
}

// concealingRule finds an "elsewhere = hidden" line that applies to s.
func (p *Policy) concealingRule(s *Subject) []*rule.Rule {
	var buffer [heldBuffer]string
	reachable, _ := p.model().Mapping.Expand(buffer[:0], s.Roles, rolemap.Expansion{Excluded: s.excluded, Side: rolemap.Always(rolemap.Both)})
	var first *rolemap.Role
	for _, name := range reachable {
		if r := p.model().Mapping.Role(name); r != nil && r.Hidden && (first == nil || r.Line < first.Line) {
			first = r
		}
	}
	if first == nil {
		return nil
	}
	return []*rule.Rule{{File: p.model().Mapping.File, Line: first.Elsewhere.Line, Written: "role." + first.Name + ".elsewhere"}}
}

// mayHideNames reports whether some MBean could be hidden from s. It errs towards yes.
func (p *Policy) mayHideNames(s *Subject) bool {
	if !p.model().Hides {
		return false
	}
	var buffer [heldBuffer]string
	reachable, _ := p.model().Mapping.Expand(buffer[:0], s.Roles, rolemap.Expansion{Excluded: s.excluded, Side: rolemap.Always(rolemap.Both)})
	if slices.ContainsFunc(reachable, func(role string) bool { r := p.model().Mapping.Role(role); return r != nil && r.IsScoped() }) {
		return true
	}
	h := s.holder(reachable)
	return slices.ContainsFunc(p.model().Constraints, func(g *resource.Group) bool { return g.Address != nil && !g.Address[0].Admits(&h) })
}
