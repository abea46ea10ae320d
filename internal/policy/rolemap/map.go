// Package rolemap holds aclguard.roles.cfg: which users and groups have which
// roles, what those roles grant, and where.
package rolemap

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/regex"
	"github.com/aclguard/aclguard/internal/policy/resource"
	"github.com/aclguard/aclguard/internal/properties"
)

// Map is a parsed role mapping. Its zero value makes each group the role of the same name.
type Map struct {
	File string
	// Simple is the provider under which whoever signs in holds every role.
	Simple Switch
	// Rejecting refuses a user who maps to more than one role.
	Rejecting Switch
	// Roles are in file order.
	Roles []*Role
	// Entries are the lines as written.
	Entries []properties.Entry

	byName map[string]*Role
	// namings has one entry for each realm with settings of its own, and "" for the rest.
	namings map[string]*naming
	// indirect is set if any role grants another or is scoped.
	indirect bool
	// granters has, for each role, those that give it, on their groups or elsewhere.
	granters map[string][]string
	members  memberIndex
	parsed   nameCache
}

// Switch is a setting that is on or off, with its line.
type Switch struct {
	On   bool
	Line int
}

// List is a setting's items, with its line.
type List[T any] struct {
	Items []T
	Line  int
}

// Role is what the file says about one role.
type Role struct {
	Name             string
	Line             int // its first line
	IncludeAll       Switch
	Include, Exclude List[Principal]
	Grants           List[string]
	// On limits the role to resource groups. On the rest its holder has Elsewhere, or sees nothing if Hidden.
	On        List[*resource.Group]
	Elsewhere List[string]
	Hidden    bool
}

// naming says how one realm's names turn into roles.
type naming struct {
	mapper     string
	mapperLine int
	// mapUsers makes the mapper read the user's own name too, as for client certificates.
	mapUsers    Switch
	letterCase  string
	pattern     *regex.Regexp
	replacement *string
	rewriteLine int
}

// The mappers.
const (
	identityMapper   = "identity"
	commonNameMapper = "common-name"
	explicitMapper   = "explicit"
)

// Role returns what the file says about a role, or nil.
func (m *Map) Role(name string) *Role { return m.byName[name] }

// IsScoped reports whether the role holds only on some resource groups.
func (r *Role) IsScoped() bool { return r.On.Line != 0 }

// Side says which side of a scoped role's boundary counts.
type Side int

// The sides. Both is for questions that cover resources on either side.
const (
	Elsewhere Side = iota
	On
	Both
)

// Always gives the same side for every role.
func Always(side Side) func(*Role) Side { return func(*Role) Side { return side } }

// Expansion is how to expand roles for one subject at one place.
type Expansion struct {
	// Excluded roles are not held, and neither is what only they would grant.
	Excluded []string
	Side     func(*Role) Side
}

// Expand appends to held the given roles and all that they grant. concealed reports
// that one of them is scoped to other resources and hides the rest.
func (m *Map) Expand(held, roles []string, x Expansion) (all []string, concealed bool) {
	var visited visitedRoles
	return m.expand(held, roles, &x, &visited)
}

func (m *Map) expand(held, roles []string, x *Expansion, visited *visitedRoles) (all []string, concealed bool) {
	for _, name := range roles {
		r := m.byName[name]
		if slices.Contains(x.Excluded, name) || r != nil && visited.has(held, name) {
			continue
		}
		if r == nil {
			held = append(held, name)
			continue
		}
		side, below := On, false
		if r.IsScoped() {
			side = x.Side(r)
		}
		if side != Elsewhere {
			held, below = m.expand(append(held, name), r.Grants.Items, x, visited)
			concealed = concealed || below
		}
		if side != On {
			held, below = m.expand(held, r.Elsewhere.Items, x, visited)
			concealed = concealed || below || side == Elsewhere && r.Hidden
		}
	}
	return held, concealed
}

// visitedRoles searches a list that only grows. It allocates nothing while the list is as short as most are.
type visitedRoles struct {
	set     map[string]bool
	entered int
}

func (v *visitedRoles) has(held []string, name string) bool {
	const shortList = 64
	if len(held) <= shortList {
		return slices.Contains(held, name)
	}
	if v.set == nil {
		v.set = map[string]bool{}
	}
	for ; v.entered < len(held); v.entered++ {
		v.set[held[v.entered]] = true
	}
	return v.set[name]
}

// IsDirect reports whether every role stands for itself alone, so that Expand adds nothing.
func (m *Map) IsDirect() bool { return !m.indirect }

// Reach returns, sorted, the given roles and all that they grant, on any resource. It is never nil.
func (m *Map) Reach(roles ...string) []string {
	reached, _ := m.Expand([]string{}, roles, Expansion{Side: Always(Both)})
	slices.Sort(reached)
	return slices.Compact(reached)
}

// Granters returns the roles whose own lines give a role, on their groups or elsewhere.
func (m *Map) Granters(role string) []string { return m.granters[role] }

// LeadingTo is the reverse of Reach: the given roles, and all that grant one of them on any resource.
func (m *Map) LeadingTo(roles ...string) map[string]bool {
	leading := map[string]bool{}
	for pending := slices.Clone(roles); len(pending) > 0; pending = pending[1:] {
		if role := pending[0]; !leading[role] {
			leading[role], pending = true, append(pending, m.granters[role]...)
		}
	}
	return leading
}

func (m *Map) checkRewriters() error {
	var errs []error
	for _, realm := range slices.Sorted(maps.Keys(m.namings)) {
		switch n := m.namings[realm]; {
		case n.rewriteLine == 0:
		case n.pattern == nil || n.replacement == nil:
			errs = append(errs, properties.Errorf(m.File, n.rewriteLine, "rewrite-pattern and rewrite-replacement must be set together"))
		default:
			if _, _, err := n.pattern.Rewrite("", *n.replacement); err != nil {
				errs = append(errs, properties.Errorf(m.File, n.rewriteLine, "rewrite-replacement: %v", err))
			}
		}
	}
	return errors.Join(errs...)
}

func (m *Map) checkScopes() error {
	var errs []error
	for _, r := range m.Roles {
		if r.Elsewhere.Line != 0 && !r.IsScoped() {
			errs = append(errs, properties.Errorf(m.File, r.Elsewhere.Line,
				"role.%[1]s.elsewhere needs role.%[1]s.on; without it the role holds everywhere", r.Name))
		}
	}
	return errors.Join(errs...)
}

func (m *Map) checkCycles() error {
	started, finished := map[string]bool{}, map[string]bool{}
	var visit func(r *Role, trail []string) error
	visit = func(r *Role, trail []string) error {
		if r == nil || finished[r.Name] {
			return nil
		}
		started[r.Name], trail = true, append(trail, r.Name)
		for _, list := range []List[string]{r.Grants, r.Elsewhere} {
			for _, name := range list.Items {
				if started[name] && !finished[name] {
					return properties.Errorf(m.File, list.Line, "roles grant each other in a cycle: %s -> %s", strings.Join(trail[slices.Index(trail, name):], " -> "), name)
				}
				if err := visit(m.byName[name], trail); err != nil {
					return err
				}
			}
		}
		finished[r.Name] = true
		return nil
	}
	trail := make([]string, 0, len(m.Roles))
	for _, r := range m.Roles {
		if err := visit(r, trail); err != nil {
			return err
		}
	}
	return nil
}
