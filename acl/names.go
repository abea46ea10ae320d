package acl

import (
	"slices"

	"github.com/aclguard/aclguard/internal/netutil/rawjson"
	"github.com/aclguard/aclguard/internal/policy"
	"github.com/aclguard/aclguard/internal/policy/names"
	"github.com/aclguard/aclguard/internal/policy/resource"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
)

func init() {
	policy.ViewOf = func(screen any) *names.View { return screen.(Screen).view }
}

// names finds the names that the site carries, once, and only when a group asks for them.
func (at *site) names(declared *names.Declarations) *names.Carried {
	if at.carried == nil {
		at.carried = declared.Carried(&names.Call{
			MBean: at.MBean, Method: at.Method, Signature: at.signature, Args: nameArgs(at.args), AnyArguments: at.possibly,
		})
	}
	return at.carried
}

func nameArgs(args []Arg) (converted []names.Arg) {
	for _, a := range args {
		converted = append(converted, names.Arg{Text: a.text, Contents: a.contents, Null: a.null, IsText: !a.null && !a.unknown})
	}
	return converted
}

// namesFit narrows the fit of a group's other selectors by its names.
func (at *site) namesFit(g *resource.Group, others resource.Fit) resource.Fit {
	if at.WholeUpstream {
		return min(others, resource.Partly)
	}
	fit := g.NamesFit(at.names(g.Names.Declared))
	if fit == resource.Partly && others == resource.Arguably { // too little to grant, and nothing to constrain
		return resource.Outside
	}
	return min(fit, others)
}

// judgeEachScope tries each scoped role as the only one that holds: a call with several names may be in the groups of
// several, and what one of them gives must not make up for what another takes away.
func (p *Policy) judgeEachScope(s *Subject, at *site, needs []need, d Decision) Decision {
	for _, r := range p.scopedRoles(s) {
		at.alone = r
		if one := p.judgeAt(s, at, needs); !one.Allowed {
			return one
		}
	}
	at.alone = nil
	return d
}

func (p *Policy) scopedRoles(s *Subject) (scoped []*rolemap.Role) {
	var buffer [heldBuffer]string
	reachable, _ := p.model().Mapping.Expand(buffer[:0], s.Roles, rolemap.Expansion{Excluded: s.excluded, Side: rolemap.Always(rolemap.Both)})
	for _, name := range reachable {
		if r := p.model().Mapping.Role(name); r != nil && r.IsScoped() {
			scoped = append(scoped, r)
		}
	}
	return scoped
}

// isOnlyForItsNames reports whether a call that is out of scope is one that other names would bring into it. Such a
// call is denied openly: the caller knows the operation, and the answer is the same whether or not the names exist.
func (p *Policy) isOnlyForItsNames(s *Subject, at *site) bool {
	if at.carried == nil || !at.carried.InArguments {
		return false
	}
	member := site{Place: at.Place, on: at.on, signature: at.signature, effect: at.effect, possibly: true}
	_, hidden := p.hiddenBy(s, &member)
	return !hidden
}

// view returns what s may see of an answer that has names, or nil for all of it. An entry is shown if the same call
// would be allowed with that entry's names.
func (p *Policy) view(s *Subject, asked *site) *names.View {
	carried := asked.names(p.model().Names)
	if carried.Listing == nil {
		return nil
	}
	subjects := []Subject{*s}
	if narrowed, ok := s.narrowed(); ok {
		subjects = append(subjects, narrowed)
	}
	groups, matter := p.namesGroups(subjects, asked.on)
	if !matter {
		return nil
	}
	q := question{Call: &Call{
		Upstream: asked.Upstream, Target: asked.on, Method: asked.Method, Attribute: asked.IsAttribute, Effect: asked.effect,
		Signature: slices.Clone(asked.signature), Args: slices.Clone(asked.args),
	}}
	needs := slices.Clip(p.needs(nil, q))
	verdicts := map[string]bool{} // by how an entry fits the groups, so that no regex runs again for each entry
	return &names.View{Listing: carried.Listing, Args: nameArgs(q.Args), Shows: func(entry rawjson.Value) bool {
		own, fits := carried.With(entry), make([]byte, len(groups))
		for i, g := range groups {
			fits[i] = byte(g.NamesFit(own))
		}
		if _, known := verdicts[string(fits)]; !known {
			verdicts[string(fits)] = !slices.ContainsFunc(subjects, func(s Subject) bool {
				at := q.site()
				at.carried = own
				return !p.judgeOnGroups(&s, &at, needs).Allowed
			})
		}
		return verdicts[string(fits)]
	}}
}

// namesGroups returns the groups with names that bear on some subjects, and whether any could keep an entry from them.
func (p *Policy) namesGroups(subjects []Subject, on Target) (groups []*resource.Group, matter bool) {
	hasNoNames := func(g *resource.Group) bool { return g == nil || g.Names == nil }
	constraining := slices.DeleteFunc(slices.Clone(p.constraintsOn(on)), hasNoNames)
	for _, s := range subjects {
		scoped := p.scopedRoles(&s)
		for _, r := range scoped {
			for _, g := range r.On.Items {
				groups = append(groups, g, g.Guess)
			}
		}
		held, _ := p.model().Mapping.Expand(nil, s.Roles, rolemap.Expansion{Excluded: s.excluded, Side: rolemap.Always(rolemap.Elsewhere)})
		h := s.holder(held)
		matter = matter || slices.ContainsFunc(constraining, func(g *resource.Group) bool {
			return scoped != nil || !mayRead(&h, g) || slices.ContainsFunc(p.constraintsOn(on), func(g *resource.Group) bool { return g.Only != nil })
		})
	}
	groups = slices.DeleteFunc(groups, hasNoNames)
	return append(groups, constraining...), matter || len(groups) > 0
}
