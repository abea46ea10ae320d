package diff

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/aclguard/aclguard/internal/analysis/query"
	"github.com/aclguard/aclguard/internal/policy/resource"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
)

// changes says how far the edits outside the ACL files can reach. A call that they do not reach, and whose rules are the
// same, is decided alike for every caller with given roles.
type changes struct {
	// everywhere is set if they may reach calls outside groups, and everyTarget if calls on any target.
	everywhere, everyTarget bool
	// groups have other constraints than before, or are the scope of a role that does something else there.
	groups map[*resource.Group]bool
	// holders may come with other roles than before, and moved are those other roles.
	holders, moved map[string]bool
	// conceals is set if a role hides all else, so that any role of a caller may matter to any call.
	conceals bool
}

func changesBetween(before, after *query.Server) changes {
	c := changes{groups: map[*resource.Group]bool{}, moved: map[string]bool{}}
	c.everywhere = !maps.Equal(systemFacts(before), systemFacts(after))
	c.addConstraints(before, after)
	c.addConstraints(after, before)

	var redefined, moved []string
	for _, r := range slices.Concat(before.Mapping.Roles, after.Mapping.Roles) {
		was, is := cmp.Or(before.Mapping.Role(r.Name), &rolemap.Role{}), cmp.Or(after.Mapping.Role(r.Name), &rolemap.Role{})
		grants := inOneOnly(was.Grants.Items, is.Grants.Items)
		sameElsewhere := was.IsScoped() == is.IsScoped() && was.Hidden == is.Hidden && inOneOnly(was.Elsewhere.Items, is.Elsewhere.Items) == nil
		sameScope := sameElsewhere && inOneOnly(scopeOf(was), scopeOf(is)) == nil
		if c.conceals = c.conceals || r.Hidden; sameScope && grants == nil {
			continue
		}
		if redefined, moved = append(redefined, r.Name), append(moved, grants...); !sameScope {
			moved = append(moved, r.Name)
		}
		c.everywhere = c.everywhere || !sameElsewhere || !r.IsScoped()
		for _, g := range withGuesses(r.On.Items) {
			c.groups[g] = true
		}
	}
	if c.conceals { // a role that a rule names lifts the hiding
		named := inOneOnly(slices.Collect(maps.Keys(before.NamedRoles)), slices.Collect(maps.Keys(after.NamedRoles)))
		redefined, c.everywhere = append(redefined, named...), c.everywhere || named != nil
	}
	c.holders = before.Mapping.LeadingTo(redefined...)
	maps.Copy(c.holders, after.Mapping.LeadingTo(redefined...))
	for _, role := range slices.Concat(before.Mapping.Reach(moved...), after.Mapping.Reach(moved...)) {
		c.moved[role] = true
	}
	c.everyTarget = c.everywhere
	for g := range c.groups {
		c.everyTarget = c.everyTarget || g.MBeans == nil
	}
	return c
}

// addConstraints adds the constraining groups of s that have no twin in the other policy.
func (c *changes) addConstraints(s, other *query.Server) {
	meaning := func(g *resource.Group) string { return fmt.Sprint(reachOf(g), constraintsOf(g)) }
	twins := map[string]bool{}
	for _, g := range other.Constraints {
		twins[meaning(g)] = true
	}
	for _, g := range s.Constraints {
		if !twins[meaning(g)] {
			c.groups[g] = true
		}
	}
}

func constraintsOf(g *resource.Group) (lines []string) {
	for _, r := range g.Constraints() {
		lines = append(lines, kindOf(r)+" = "+list(r.Roles))
	}
	return lines
}

func scopeOf(r *rolemap.Role) (selectors []string) {
	for _, g := range r.On.Items {
		if selectors = append(selectors, reachOf(g)); g.Guess != nil {
			selectors = append(selectors, selectorsOf(g)+", or perhaps "+selectorsOf(g.Guess))
		}
	}
	return selectors
}

func withGuesses(groups []*resource.Group) (all []*resource.Group) {
	for _, g := range groups {
		if all = append(all, g); g.Guess != nil {
			all = append(all, g.Guess)
		}
	}
	return all
}

// inOneOnly returns the names that are in just one of two lists, or nil.
func inOneOnly(a, b []string) (names []string) {
	const inA, inB = 1, 2
	places := map[string]int{}
	for _, name := range a {
		places[name] |= inA
	}
	for _, name := range b {
		places[name] |= inB
	}
	for name, in := range places {
		if in != inA|inB {
			names = append(names, name)
		}
	}
	return names
}

// reach reports whether the edits may reach a call that is in no other groups than these.
func (c *changes) reach(groups []*resource.Group) bool {
	return c.everywhere || slices.ContainsFunc(groups, func(g *resource.Group) bool { return c.groups[g] })
}
