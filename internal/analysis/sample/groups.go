package sample

import (
	"slices"

	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy/resource"
	"github.com/aclguard/aclguard/internal/store"
)

// group is a resource group of one policy, or a guess at what one was meant as.
type group struct {
	*resource.Group
	owner      int
	constrains bool
}

// groupIndex finds the groups that bear on a target or a call, at a cost that does not grow with the others.
type groupIndex struct {
	all []group
	// unbound have no mbeans selector, and so bear on every target.
	unbound         []int
	byMBean, byCall *sieve
	byMethod        map[string][]int // what byCall has found
	byUpstream      map[string][]int
	last            struct {
		name *objectname.Name
		ids  []int
	}
}

// groupsOf lists a policy's groups with the constraining ones in the engine's order.
func groupsOf(set *store.Set, owner int) (groups []group) {
	constrains, listed := map[*resource.Group]bool{}, map[*resource.Group]bool{nil: true}
	for _, g := range set.Constraints {
		constrains[g] = true
	}
	all := slices.Concat(set.Groups, set.Constraints)
	for _, g := range set.Groups {
		all = append(all, g.Guess)
	}
	for _, g := range all {
		if !listed[g] {
			listed[g], groups = true, append(groups, group{g, owner, constrains[g]})
		}
	}
	return groups
}

func newGroupIndex(groups []group) *groupIndex {
	x := &groupIndex{all: groups, byMethod: map[string][]int{}, byUpstream: map[string][]int{}}
	var ofMBeans, ofCalls []demand
	for id, g := range groups {
		var names []demand
		for _, pattern := range g.MBeans {
			names = append(names, demand{id, textsOf(pattern)})
		}
		if ofMBeans = append(ofMBeans, names...); names == nil {
			x.unbound, names = append(x.unbound, id), []demand{{id: id}}
		}
		ofCalls = append(ofCalls, withOneOf(withOneOf(withOneOf(names, g.Attributes), g.Operations), g.Upstreams)...)
	}
	x.byMBean, x.byCall = newSieve(ofMBeans), newSieve(ofCalls)
	return x
}

// withOneOf adds a selector to some demands. One that would make them too many is left to the real matcher.
func withOneOf(demands []demand, patterns []string) (longer []demand) {
	const mostAdded = 1000
	if (len(demands)-1)*(len(patterns)-1) > mostAdded || patterns == nil {
		return demands
	}
	for _, d := range demands {
		for _, pattern := range patterns {
			longer = append(longer, demand{d.id, append(slices.Clip(d.patterns), pattern)})
		}
	}
	return longer
}

// around returns the groups whose mbeans selector may hold a name.
func (x *groupIndex) around(name *objectname.Name) []int {
	return slices.DeleteFunc(x.byMBean.find(textsOf(*name)...), func(id int) bool { return !x.all[id].MayHold(name) })
}

// at returns the groups that a call may be in, with some arguments. name is nil for a command or a service.
func (x *groupIndex) at(name *objectname.Name, method, upstream string) []int {
	if x.last.name != name {
		if x.last.name, x.last.ids = name, nil; name != nil {
			x.last.ids = x.byCall.find(textsOf(*name)...)
		}
	}
	if _, known := x.byMethod[method]; !known {
		x.byMethod[method] = x.byCall.find(methodTexts(method)...)
	}
	if _, known := x.byUpstream[upstream]; !known {
		x.byUpstream[upstream] = x.byCall.find(upstream)
	}
	place := resource.Place{Upstream: upstream, MBean: name, Method: method}
	return slices.DeleteFunc(union(x.last.ids, x.byMethod[method], x.byUpstream[upstream]), func(id int) bool {
		g := x.all[id]
		return g.FitIgnoringValues(&place) == resource.Outside || g.Names != nil && g.Names.Declared.KindOf(name) == nil
	})
}

// InAny reports whether the target may be in one of some groups that have an mbeans selector.
func (s *Space) InAny(t Target, groups map[*resource.Group]bool) bool {
	return slices.ContainsFunc(t.groups, func(id int) bool { return groups[s.groups.all[id].Group] })
}

// Site is one method of a target on one upstream.
type Site struct {
	// Groups are those of any policy that a call there may be in.
	Groups []*resource.Group

	space *Space
	ids   []int
	sets  []*store.Set
}

// Site finds the groups for some calls.
func (s *Space) Site(t Target, method, upstream string) *Site {
	ids := s.groups.at(t.name, method, upstream)
	if s.impliesOthers(t, method) { // which may be in any group
		ids = make([]int, len(s.groups.all))
		for id := range ids {
			ids[id] = id
		}
	}
	if s.lastSite == nil || !slices.Equal(ids, s.lastSite.ids) {
		s.lastSite = &Site{space: s, ids: ids, sets: make([]*store.Set, len(s.sets))}
		for _, id := range ids {
			s.lastSite.Groups = append(s.lastSite.Groups, s.groups.all[id].Group)
		}
	}
	return s.lastSite
}

// Set returns one of the policies without the constraints that cannot bind at the site. It decides calls there as the
// whole policy does, and takes no longer for the number of groups.
func (at *Site) Set(owner int) *store.Set {
	if at.sets[owner] == nil {
		var constraints []*resource.Group
		for _, id := range at.ids {
			if g := at.space.groups.all[id]; g.owner == owner && g.constrains {
				constraints = append(constraints, g.Group)
			}
		}
		at.sets[owner] = at.space.sets[owner].WithConstraints(constraints)
	}
	return at.sets[owner]
}
