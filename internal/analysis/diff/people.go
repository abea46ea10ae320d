package diff

import (
	"cmp"
	"fmt"
	"maps"
	"math/big"
	"slices"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/analysis/query"
	"github.com/aclguard/aclguard/internal/analysis/sample"
	"github.com/aclguard/aclguard/internal/frontend/protocols"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
)

// people lists a stranger, the users of both policies, and the users and groups that their mappings name.
func (c *comparison) people() []rolemap.Principal {
	people := []rolemap.Principal{{}}
	for _, s := range []*query.Server{c.before, c.after} {
		for _, name := range s.Users.Names() {
			people = append(people, rolemap.Principal{Realm: s.Options.LocalRealm, Name: name})
		}
		for _, r := range s.Mapping.Roles {
			people = append(append(people, r.Include.Items...), r.Exclude.Items...)
		}
	}
	return people
}

// person is a principal under one policy.
type person struct {
	query.Caller
	server   *query.Server
	mappings []acl.Mapping
	isLetIn  bool
}

func resolve(s *query.Server, p rolemap.Principal, isAccount bool) person {
	caller := s.Principal(p)
	return person{caller, s, s.Policy.ExplainRoles(caller.Identity), caller.Refusal == nil && (!isAccount || s.HasLine(p))}
}

// comparePeople reports the callers whose roles or groups change, each with one call that shows it, if there is one.
// What the roles themselves gain and lose is reported once, for the roles.
func (c *comparison) comparePeople() {
	seen, people := map[string]bool{}, c.people()
	c.after.Progress.Begin("users and groups", len(people))
	for _, p := range people {
		c.after.Progress.Step()
		isAccount := !p.IsGroup && (c.before.IsLocal(p) && c.before.HasLine(p) || c.after.IsLocal(p) && c.after.HasLine(p))
		label := p.String()
		if p.Name == "" {
			label = anyone
		} else if isAccount {
			label = "user:" + p.Name
		}
		if seen[label] {
			continue
		}
		seen[label] = true
		before, after := resolve(c.before, p, isAccount), resolve(c.after, p, isAccount)
		if isAccount && before.isLetIn && after.isLetIn && c.before.Users.Stamp(p.Name) != c.after.Users.Stamp(p.Name) {
			c.Undecided = append(c.Undecided, fmt.Sprintf("the password of %s is stored differently, or has changed", label))
		}
		c.reportExtras(label, true, after, before)
		c.reportExtras(label, false, before, after)
	}
}

// reportExtras reports what somebody has under one policy and lacks under the other. Even a role that opens no call
// may lift a screen, and the upstream is told of it.
func (c *comparison) reportExtras(label string, isGain bool, with, without person) {
	if !with.isLetIn {
		return
	}
	change := Change{Who: []string{label}, Where: cmp.Or(with.server.Users.Path(), with.server.Mapping.File)}
	add := func(what, where string) {
		change.What, change.Where = sample.AppendNew(change.What, what), cmp.Or(where, change.Where)
	}

	if !without.isLetIn {
		add("signing in", "")
	}
	for _, role := range with.Subject.Roles {
		if at := slices.IndexFunc(with.mappings, func(m acl.Mapping) bool { return m.Role == role }); !without.isLetIn || !slices.Contains(without.Subject.Roles, role) {
			add("the role "+role, with.mappings[at].Rule.File)
		}
	}
	for _, m := range without.mappings {
		if m.Excluded && without.isLetIn && !slices.ContainsFunc(with.mappings, func(other acl.Mapping) bool { return other.Role == m.Role }) {
			add("the role "+m.Role+", if a group or a grant gives it", m.Rule.File)
		}
	}
	for _, group := range with.Subject.Groups {
		if without.isLetIn && !slices.Contains(without.Subject.Groups, group) && !slices.Contains(change.What, "the role "+group) {
			add("the group "+group, "")
		}
	}
	if change.What != nil {
		c.addWithExample(change, isGain, with, without)
	}
}

// compareGrants reports the roles that come to grant another, or cease to.
func (c *comparison) compareGrants() {
	moved := slices.Sorted(maps.Keys(c.changes.moved))
	servers, reach := [2]*query.Server{c.before, c.after}, [2]func(string) *big.Int{reachAmong(moved, c.before), reachAmong(moved, c.after)}
	c.after.Progress.Begin("roles", len(c.cast.roles))
	for _, role := range c.cast.roles {
		c.after.Progress.Step()
		for _, own := range []int{1, 0} {
			with, without, extra := servers[own], servers[1-own], new(big.Int).AndNot(reach[own](role), reach[1-own](role))
			change := Change{Who: []string{role}, Where: with.Mapping.File}
			for bit := int(extra.TrailingZeroBits()); bit < extra.BitLen(); bit++ {
				if extra.Bit(bit) == 1 {
					change.What = append(change.What, "the role "+moved[bit])
				}
			}
			if holder := query.WithRoles(role); change.What != nil {
				c.addWithExample(change, with == c.after, person{holder, with, nil, true}, person{holder, without, nil, true})
			}
		}
	}
}

// reachAmong returns a function that tells which of some sorted roles a role leads to, with a bit for each.
func reachAmong(roles []string, s *query.Server) (reach func(role string) *big.Int) {
	known := map[string]*big.Int{}
	reach = func(role string) *big.Int {
		if known[role] != nil {
			return known[role]
		}
		bits := new(big.Int)
		if bit, found := slices.BinarySearch(roles, role); found {
			bits.SetBit(bits, bit, 1)
		}
		if r := s.Mapping.Role(role); r != nil {
			for _, granted := range slices.Concat(r.Grants.Items, r.Elsewhere.Items) {
				bits.Or(bits, reach(granted))
			}
		}
		known[role] = bits
		return bits
	}
	return reach
}

// compareAdmission reports whom a protocol comes to let in at all, or ceases to.
func (c *comparison) compareAdmission() {
	for _, p := range protocols.All {
		gains := mentionsIn(c.Gains)
		for _, role := range append([]string{anyone}, c.cast.roles...) {
			was, is := c.before.Admits(&p, query.WithRoles(role)), c.after.Admits(&p, query.WithRoles(role))
			if was.Allowed != is.Allowed {
				r := cmp.Or(was.Rule, is.Rule)
				c.add(is.Allowed, Change{Who: []string{role}, Where: r.File, What: []string{fmt.Sprintf("using a %s mount at all (%s)", p.Name, r.Key)}})
				if role == anyone {
					break
				}
			} else if !is.Allowed && gains.show(fact{who: role}) {
				c.Notes = append(c.Notes, fmt.Sprintf("%s needs another role to use a gain on a %s mount (%s)", role, p.Name, is.Rule.Key))
			}
		}
	}
}
