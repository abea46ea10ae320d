package rule

import (
	"slices"
	"strings"
)

// Anyone is the role that everyone holds, except in command ACLs.
const Anyone = "*"

const principalPackage = "org.apache.karaf.jaas.boot.principal."

// Rule is a line that lists roles: an ACL rule, a whitelist entry, a constraint or the compulsory roles.
type Rule struct {
	Key
	File string
	Line int
	// Written is the key as it stands in the file.
	Written string
	// Roles are as written; any one of them is enough.
	Roles []string
	// IsVariable is set on a line that seems to be there only to name a list of roles: other lines use it as
	// ${key}. As in Karaf, it is a rule all the same.
	IsVariable bool
	// IsGuess is set on what a line was probably meant as. It can bind a call, but never decides one.
	IsGuess bool

	anyone        bool
	roles         []string // Roles, and the names of RolePrincipals
	roleShapes    uint64   // the roleShape of each, which tells at once of most roles that they are not listed
	users, groups []string
	matchers      []matcher
	// initials has the initialBit of each name that a wildcard may fit.
	initials uint64
	// hasTwin marks an argument rule that the file repeats in another spelling.
	// Karaf keeps either of the two, so both bind.
	hasTwin bool
}

// SetRoles sets the roles that the rule admits. starIsAnyone is false for commands.
func (r *Rule) SetRoles(roles []string, starIsAnyone bool) {
	r.Roles = slices.Clip(roles)
	r.roles = r.Roles
	r.anyone = starIsAnyone && slices.Contains(roles, Anyone)
	for _, role := range roles {
		principal, isKarafs := strings.CutPrefix(role, principalPackage)
		if !isKarafs {
			continue
		}
		switch class, name, _ := strings.Cut(principal, ":"); class {
		case "RolePrincipal":
			r.roles = append(r.roles, name)
		case "GroupPrincipal":
			r.groups = append(r.groups, name)
		case "UserPrincipal":
			r.users = append(r.users, name)
		}
	}
	for _, role := range r.roles {
		r.roleShapes |= roleShape(role)
	}
}

func roleShape(role string) uint64 {
	if role == "" {
		return 1
	}
	return 1 << ((uint(role[0]) + 7*uint(len(role))) % 64)
}

// NamedRoles returns every role that satisfies the rule.
func (r *Rule) NamedRoles() []string { return r.roles }

// SameRoles reports whether two lists have the same roles, in any order.
func SameRoles(a, b []string) bool {
	return slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b)))
}

// Holder is someone whom a rule may admit.
type Holder struct {
	Roles    []string
	AllRoles bool
	User     string
	Groups   []string
}

// Admits reports whether h satisfies the rule. An empty role list admits nobody.
func (r *Rule) Admits(h *Holder) bool {
	if r.anyone || h.AllRoles && len(r.roles) > 0 {
		return true
	}
	for _, role := range h.Roles {
		if r.roleShapes&roleShape(role) != 0 && slices.Contains(r.roles, role) {
			return true
		}
	}
	return overlap(r.groups, h.Groups) || h.User != "" && slices.Contains(r.users, h.User)
}

func overlap(a, b []string) bool {
	for _, name := range a {
		if slices.Contains(b, name) {
			return true
		}
	}
	return false
}

// RolesOf returns the roles of all the rules, each once.
func RolesOf(rules []*Rule) []string {
	if len(rules) == 1 {
		return rules[0].Roles
	}
	var roles []string
	for _, r := range rules {
		for _, role := range r.Roles {
			if !slices.Contains(roles, role) {
				roles = append(roles, role)
			}
		}
	}
	return roles
}

// SplitRoles reads a Karaf role list: cut at the first '#', split at commas, each role once.
// It also takes the quoted and bracketed values of Felix's typed files.
func SplitRoles(value string) []string {
	value, _, _ = strings.Cut(value, "#")
	value = strings.TrimSpace(value)
	if strings.HasPrefix(value, "[") && strings.HasSuffix(value, "]") && strings.Contains(value, `"`) {
		value = value[1 : len(value)-1]
	}
	roles := make([]string, 0, strings.Count(value, ",")+1)
	for role := range strings.SplitSeq(value, ",") {
		role = strings.TrimFunc(role, func(r rune) bool { return r <= ' ' || r == '"' || r == '\u00a0' })
		if role != "" && !slices.Contains(roles, role) {
			roles = append(roles, role)
		}
	}
	return roles
}

// WithoutVariables returns a copy of rules without those that only name a list of roles.
func WithoutVariables(rules []*Rule) []*Rule {
	return slices.DeleteFunc(slices.Clone(rules), func(r *Rule) bool { return r.IsVariable })
}
