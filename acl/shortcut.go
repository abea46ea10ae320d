package acl

import (
	"github.com/aclguard/aclguard/internal/policy/resource"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
	"github.com/aclguard/aclguard/internal/policy/rule"
)

// shortcut answers as judge would, for the calls that nearly all are: one line decides, nothing is hidden, and the
// subject has the same roles everywhere. It reports false, and leaves d alone, for any other call.
func (p *Policy) shortcut(d *Decision, s *Subject, q question) (answered bool) {
	t := q.Target.t
	if t == nil || t.memo == nil || t.isMLet || t.isWildFlys || q.Method == "" || len(s.RunAs) > 0 || p.hasGroups() && (p.model().Hides || p.model().HasScopes) {
		return false
	}
	st := p.standing(t)
	line := st.soleRule(q.Call)
	access := q.access()
	if line == nil || access == resource.Lookalike && p.isLookalike(q) || t.facility != noFacility && q.hasEquivalents() {
		return false
	}
	h := rule.Holder{Roles: s.Roles, AllRoles: s.allRoles, User: s.User, Groups: s.Groups} // s.holder, without its copy
	if !p.model().Mapping.IsDirect() {
		var buffer [heldBuffer]string
		h.Roles, _ = p.model().Mapping.Expand(buffer[:0], s.Roles, rolemap.Expansion{Excluded: s.excluded})
	}
	allowed, why := line.Admits(&h), matched
	if allowed && p.hasGroups() {
		switch constraint, cause := st.obstacle(&h, q, access); {
		case cause == onlyConstraint:
			return false
		case constraint != nil:
			line, allowed, why = constraint, false, cause
		}
	}
	d.Allowed, d.Required, d.Reason = allowed, line.Roles, reasons[why]
	d.Rule.pointTo(line)
	return true
}

// soleRule returns the rule that is all that mbeanNeeds would find for a call, whatever
// its arguments are. It returns nil if the call is not as simple as that.
func (st *standing) soleRule(c *Call) *rule.Rule {
	if st.exemptions.Find(c.Method) != nil {
		return nil
	}
	for _, hit := range st.files {
		if r, applies := hit.File.Table.Sole(c.Method, c.Signature); applies {
			return r
		}
	}
	return nil
}

// obstacle returns the first constraint on a call that h fails, or that is an only list and so needs a closer look.
// Roles are quicker to compare than selectors are to match, so only the groups that would stop h are matched.
func (st *standing) obstacle(h *rule.Holder, q question, access resource.Access) (*rule.Rule, cause) {
	for _, g := range st.constraints {
		var constraint *rule.Rule
		var why cause
		switch {
		case g.Values != nil && len(q.Args) == 0:
			continue
		case access&resource.Read != 0 && g.Read != nil && !g.Read[0].Admits(h):
			constraint, why = g.Read[0], readConstraint
		case access&resource.Change != 0 && g.Write != nil && !g.Write[0].Admits(h):
			constraint, why = g.Write[0], writeConstraint
		case g.Only != nil:
			constraint, why = g.Only[0], onlyConstraint
		default:
			continue
		}
		var at site
		if at.moveTo(q); at.fit(g) >= resource.Arguably {
			return constraint, why
		}
	}
	return nil, matched
}
