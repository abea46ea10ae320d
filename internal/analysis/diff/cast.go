package diff

import (
	"fmt"
	"slices"

	"github.com/aclguard/aclguard/internal/analysis/query"
	"github.com/aclguard/aclguard/internal/policy/resource"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
)

// fewHolders is how many roles may lead to one that is still rare. The standard roles never are, as most calls ask for them.
const fewHolders = 8

// cast lets one role stand in for the many that a call cannot tell apart, such as the teams whose resources it is not on.
// A call singles out the roles that lead to a rare role which it asks for, or which is scoped to one of its groups. To
// the call, any other role is just the common roles that it leads to. The engine still makes every decision.
type cast struct {
	roles    []string // sorted
	position map[string]int
	// classes hold the positions of the roles that are alike unless they are singled out.
	classes [][]int
	// holders has, for each rare role that has been looked at, those that lead to it, and nil for a common one.
	holders map[string][]string
	scopes  map[*resource.Group][]string
	sides   [2]side
}

// side is one of the two policies.
type side struct {
	*query.Server
	asked map[string]bool // the roles that a rule or a guess names
	// These remember the answers of marks and leadsTo.
	offSite, anywhere map[string][]string
	leading           map[string]map[string]bool
}

// Marks among the names of common roles. No role has a line break.
const (
	hidesMark   = "\nhides"
	revealsMark = "\nreveals"
)

// newCast keeps the roles in apart from the others.
func newCast(before, after *query.Server, apart map[string]bool) *cast {
	c := &cast{position: map[string]int{}, holders: map[string][]string{}, scopes: map[*resource.Group][]string{}}
	c.roles = slices.Compact(slices.Sorted(slices.Values(append(before.RoleNames(), after.RoleNames()...))))
	for i, s := range []*query.Server{before, after} {
		c.sides[i] = side{s, map[string]bool{}, map[string][]string{}, map[string][]string{}, map[string]map[string]bool{}}
		rules := s.Rules()
		for _, f := range s.Files {
			rules = append(rules, f.Guesses...)
		}
		for _, r := range rules {
			for _, role := range r.NamedRoles() {
				c.sides[i].asked[role] = true
			}
		}
		for _, r := range s.Mapping.Roles {
			for _, g := range withGuesses(r.On.Items) {
				c.scopes[g] = append(c.scopes[g], r.Name)
			}
		}
	}
	classes := map[string]int{}
	for at, role := range c.roles {
		likeness := fmt.Sprint(c.likeness(0, role), c.likeness(1, role), apart[role])
		if _, known := classes[likeness]; !known {
			classes[likeness], c.classes = len(c.classes), append(c.classes, nil)
		}
		c.position[role], c.classes[classes[likeness]] = at, append(c.classes[classes[likeness]], at)
	}
	return c
}

// holdersOf returns a rare role and those that lead to it in either policy, or nil for a common role.
func (c *cast) holdersOf(role string) []string {
	if holders, known := c.holders[role]; known {
		return holders
	}
	if c.holders[role] = nil; slices.Contains(rolemap.StandardRoles, role) {
		return nil
	}
	holders := []string{role}
	for i := 0; i < len(holders); i++ {
		for _, s := range c.sides {
			for _, granter := range s.Mapping.Granters(holders[i]) {
				if slices.Contains(holders, granter) {
					continue
				} else if holders = append(holders, granter); len(holders) > fewHolders {
					return nil
				}
			}
		}
	}
	c.holders[role] = holders
	return holders
}

// likeness is the same for sets of roles that one policy treats alike, at any call which singles none of them out.
func (c *cast) likeness(policy int, roles ...string) string {
	s := &c.sides[policy]
	return fmt.Sprintf("%q%q", c.marks(s, roles, rolemap.Elsewhere), c.marks(s, roles, rolemap.Both))
}

// marks follows what roles grant, on the given side of the rare ones' scopes, up to the common roles that matter by name.
func (c *cast) marks(s *side, roles []string, where rolemap.Side) (all []string) {
	known := s.offSite
	if where == rolemap.Both {
		known = s.anywhere
	}
	for _, name := range roles {
		if _, isKnown := known[name]; !isKnown {
			known[name] = c.marksOf(s, name, where)
		}
		all = append(all, known[name]...)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

func (c *cast) marksOf(s *side, name string, where rolemap.Side) (marks []string) {
	r := s.Mapping.Role(name)
	if r == nil {
		r = &rolemap.Role{}
	}
	if c.holdersOf(name) == nil && (s.asked[name] || r.IsScoped()) {
		return []string{name}
	}
	if marks = c.marks(s, r.Elsewhere.Items, where); !r.IsScoped() || where == rolemap.Both {
		marks = append(marks, c.marks(s, r.Grants.Items, where)...)
	}
	if r.Hidden {
		marks = append(marks, hidesMark)
	}
	if s.NamedRoles[name] && !r.IsScoped() {
		marks = append(marks, revealsMark)
	}
	return marks
}

// leadsTo reports whether a holder of role has another one on some resource.
func (c *cast) leadsTo(policy int, role, other string) bool {
	s := &c.sides[policy]
	if s.leading[other] == nil {
		s.leading[other] = s.Mapping.LeadingTo(other)
	}
	return s.leading[other][role]
}

// singledOut returns, sorted, the positions of the roles that a call singles out.
func (c *cast) singledOut(asked []string, groups []*resource.Group) (singled []int) {
	for _, g := range groups {
		asked = append(slices.Clip(asked), c.scopes[g]...)
	}
	for _, role := range asked {
		for _, holder := range c.holdersOf(role) {
			if at, isKnown := c.position[holder]; isKnown {
				singled = append(singled, at)
			}
		}
	}
	slices.Sort(singled)
	return slices.Compact(singled)
}

// standIn is a role that is tried for itself and for the others of its class.
type standIn struct {
	at    int
	class []int // nil if it is singled out
}

// standIns returns, in the order of their names, the roles to try on a call.
func (c *cast) standIns(singled []int) (all []standIn) {
	for _, at := range singled {
		all = append(all, standIn{at: at})
	}
	for _, class := range c.classes {
		if first := slices.IndexFunc(class, func(at int) bool { return !has(singled, at) }); first >= 0 {
			all = append(all, standIn{class[first], class})
		}
	}
	slices.SortFunc(all, func(a, b standIn) int { return a.at - b.at })
	return all
}

// namesOf returns, sorted, all the roles that some stand-ins stand for.
func (c *cast) namesOf(standIns []standIn, singled []int) (names []string) {
	var positions []int
	for _, s := range standIns {
		if s.class == nil {
			positions = append(positions, s.at)
		}
		for _, at := range s.class {
			if !has(singled, at) {
				positions = append(positions, at)
			}
		}
	}
	slices.Sort(positions)
	for _, at := range positions {
		names = append(names, c.roles[at])
	}
	return names
}

func has(sorted []int, at int) bool {
	_, found := slices.BinarySearch(sorted, at)
	return found
}
