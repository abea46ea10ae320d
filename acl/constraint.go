package acl

import (
	"slices"

	"github.com/aclguard/aclguard/internal/policy/names"
	"github.com/aclguard/aclguard/internal/policy/resource"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
	"github.com/aclguard/aclguard/internal/policy/rule"
)

// site is a call seen as a place in the resource groups.
type site struct {
	resource.Place
	on        Target
	args      []Arg
	signature []string
	effect    Effect
	// possibly is set when the arguments are not known.
	possibly bool
	// arguable is set once the site has turned out to be in a scoped role's groups on one
	// reading only. takenAsOn chooses that reading.
	arguable, takenAsOn bool
	// alone, if set, is the only role for which it is taken so.
	alone *rolemap.Role
	// carried is nil until a group with names has asked.
	carried *names.Carried
}

func (q question) site() (at site) {
	at.moveTo(q)
	return at
}

// moveTo fills in a zero site, which is quicker than copying one.
func (at *site) moveTo(q question) {
	at.Upstream, at.WholeUpstream, at.Method, at.IsAttribute = q.Upstream, q.Target.t == nil, q.Method, q.Attribute
	at.on, at.args, at.signature, at.effect, at.possibly = q.Target, q.Args, q.Signature, q.Effect, q.possibly
	if q.Target.Kind() == MBeanTarget {
		at.MBean = &q.Target.t.mbean
	}
}

// target widens the site from a member to what it is a member of.
func (at *site) target() site {
	place := at.Place
	place.Method = ""
	return site{Place: place, on: at.on, possibly: true}
}

func (at *site) fit(g *resource.Group) resource.Fit {
	fit := g.FitIgnoringValues(&at.Place)
	if fit != resource.Outside && g.Values != nil {
		fit = at.valuesFit(g, fit)
	}
	if fit != resource.Outside && g.Names != nil {
		return at.namesFit(g, fit)
	}
	return fit
}

// valuesFit narrows the fit of a group's other selectors by its values.
func (at *site) valuesFit(g *resource.Group, others resource.Fit) resource.Fit {
	if at.possibly {
		return resource.Partly
	}
	best := resource.Outside
	for i := range at.args {
		best = max(best, at.args[i].fit(g, typeAt(at.signature, i)))
	}
	return min(others, best)
}

// fit tests an argument against a values selector. A regex that fails to run counts as arguable.
func (a *Arg) fit(g *resource.Group, javaType string) resource.Fit {
	if !a.null && !a.unknown {
		if matched, err := g.HasValue(a.text); matched && err == nil {
			return resource.Inside
		} else if err != nil {
			return resource.Arguably
		}
	}
	mayMatch := func(text string) bool {
		matched, err := g.HasValue(text)
		return matched || err != nil
	}
	if plain := rule.NewArg(a.text, javaType).Plain; slices.ContainsFunc(a.contents, mayMatch) || plain != "" && mayMatch(plain) {
		return resource.Arguably
	}
	return resource.Outside
}

// side tells whether the site is within a scoped role's groups. partly is the answer if only some of it is.
func (at *site) side(r *rolemap.Role, partly rolemap.Side) rolemap.Side {
	side := rolemap.Elsewhere
	for _, g := range r.On.Items {
		fit := at.fit(g)
		if fit == resource.Outside && g.Guess != nil {
			fit = min(at.fit(g.Guess), resource.Arguably)
		}
		switch fit {
		case resource.Inside:
			return rolemap.On
		case resource.Arguably:
			if at.arguable = true; at.takenAsOn && (at.alone == nil || at.alone == r) {
				return rolemap.On
			}
		case resource.Partly:
			side = partly
		}
	}
	return side
}

// expand appends the roles that holders of roles have at the site.
func (p *Policy) expand(held, roles []string, s *Subject, at *site, partly rolemap.Side) (all []string, concealed bool) {
	return p.model().Mapping.Expand(held, roles, rolemap.Expansion{
		Excluded: s.excluded,
		Side:     func(r *rolemap.Role) rolemap.Side { return at.side(r, partly) },
	})
}

// judgeOnGroups is judgeRoles for a policy with resource groups. It leaves the site on the reading that decided.
func (p *Policy) judgeOnGroups(s *Subject, at *site, needs []need) Decision {
	d := p.judgeAt(s, at, needs)
	if d.Allowed && at.arguable {
		at.takenAsOn = true
		if d = p.judgeAt(s, at, needs); d.Allowed && at.carried != nil {
			return p.judgeEachScope(s, at, needs, d)
		}
	}
	return d
}

// judgeAt hides first, because any other denial would give away that the target exists.
func (p *Policy) judgeAt(s *Subject, at *site, needs []need) Decision {
	if barrier, hidden := p.hiddenBy(s, at); hidden {
		return barrier.denial()
	}
	var heldBuffer [heldBuffer]string
	var groupBuffer [needBuffer]*resource.Group
	held, _ := p.expand(heldBuffer[:0], s.Roles, s, at, rolemap.Both)
	groups := p.constraining(groupBuffer[:0], at)
	needs = appendConstraints(needs, groups, p.accessAt(at))

	h := s.holder(held)
	d := meet(&h, needs)
	for _, g := range groups {
		if g.Only == nil || !d.Allowed {
			continue
		}
		counted := p.onlyHolder(s, held, g, at)
		if !meet(&counted, needs).Allowed {
			d = (&need{rules: g.Only, cause: onlyConstraint}).denial()
		}
	}
	return d
}

// constraining appends the groups whose constraints bind at the site.
func (p *Policy) constraining(groups []*resource.Group, at *site) []*resource.Group {
	for _, g := range p.constraintsOn(at.on) {
		if at.fit(g) >= resource.Arguably {
			groups = append(groups, g)
		}
	}
	return groups
}

func appendConstraints(needs []need, groups []*resource.Group, access resource.Access) []need {
	for _, g := range groups {
		if access&resource.Read != 0 && g.Read != nil {
			needs = append(needs, need{rules: g.Read, cause: readConstraint})
		}
		if access&resource.Change != 0 && g.Write != nil {
			needs = append(needs, need{rules: g.Write, cause: writeConstraint})
		}
		if g.Only != nil {
			needs = append(needs, need{rules: g.Only, cause: onlyConstraint})
		}
	}
	return needs
}

// onlyHolder keeps, of the roles held, those that a group's only list names and what they grant.
func (p *Policy) onlyHolder(s *Subject, held []string, g *resource.Group, at *site) rule.Holder {
	listed := g.Only[0].NamedRoles()
	if slices.Contains(listed, rule.Anyone) {
		return s.holder(slices.Clone(held))
	}
	roots := slices.DeleteFunc(slices.Clone(held), func(role string) bool { return !slices.Contains(listed, role) })
	counted, _ := p.expand(nil, roots, s, at, rolemap.Both)
	return s.holder(counted)
}
