package rbac

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authn/users"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
)

// Membership is the roles of one user or group.
type Membership struct {
	// Roles are held outside any resource group, directly or by a grant. A scoped role stands for what it grants.
	Roles []string `json:"roles"`
	// Mapping has the line behind each role, and behind each exclusion.
	Mapping []Source `json:"mapping"`
	// Refused says why the user cannot sign in.
	Refused string `json:"refused,omitempty"`
}

// Source says why somebody has a role, or is barred from it.
type Source struct {
	Role     string `json:"role"`
	Excluded bool   `json:"excluded,omitempty"`
	// Rule is file:line. It is empty where a realm's group is the role of the same name.
	Rule   string `json:"rule"`
	Reason string `json:"reason"`
}

func (s Source) String() string {
	if s.Rule == "" {
		return s.Reason
	}
	return s.Rule + " (" + s.Reason + ")"
}

// Membership maps an identity to its roles.
func (v View) Membership(id acl.Identity) Membership {
	m := Membership{Roles: []string{}, Mapping: []Source{}}
	subject, err := v.Policy.Subject(id)
	if err != nil {
		m.Refused = err.Error()
	}
	for _, mapping := range v.Policy.ExplainRoles(id) {
		m.Mapping = append(m.Mapping, v.source(id, mapping))
	}
	if m.Roles = sortedSet(subject.Roles); !v.Mapping.Simple.On {
		m.Roles = sortedSet(append(m.Roles, v.Held(id, rolemap.Elsewhere)...))
	}
	return m
}

// Held lists, sorted, the roles of a login and all that they grant on one side of their scopes. One who is refused has none.
func (v View) Held(id acl.Identity, side rolemap.Side) []string {
	subject, _ := v.Policy.Subject(id)
	x := rolemap.Expansion{Side: rolemap.Always(side)}
	for _, m := range v.Policy.ExplainRoles(id) {
		if m.Excluded {
			x.Excluded = append(x.Excluded, m.Role)
		}
	}
	held, _ := v.Mapping.Expand(nil, subject.Roles, x)
	return sortedSet(held)
}

// HoldsEverywhere reports whether s has one of roles on every resource. What a scoped role gives counts only if it is
// given both on its resource groups and elsewhere.
func (v View) HoldsEverywhere(s acl.Subject, roles ...string) bool {
	runAs := acl.Subject{Roles: s.RunAs}
	s.RunAs = nil
	if len(runAs.Roles) > 0 && !v.givesEverywhere(runAs, roles) {
		return false
	}
	if v.Mapping.Simple.On { // whoever signs in has every role, with no scope
		return slices.ContainsFunc(roles, func(role string) bool { return v.Policy.Holds(s, role) })
	}
	return v.givesEverywhere(s, roles)
}

func (v View) givesEverywhere(s acl.Subject, wanted []string) bool {
	answers := map[string]bool{} // many paths may lead to one role
	var gives func(string) bool
	gives = func(name string) bool {
		answer, known := answers[name]
		if !known && v.Policy.HoldsAnywhere(s, name) { // an excluded role gives nothing
			role := cmp.Or(v.Mapping.Role(name), &rolemap.Role{})
			answer = (slices.Contains(wanted, name) || slices.ContainsFunc(role.Grants.Items, gives)) &&
				(!role.IsScoped() || slices.ContainsFunc(role.Elsewhere.Items, gives))
			answers[name] = answer
		}
		return answer
	}
	return slices.ContainsFunc(s.Roles, gives)
}

// source points into users.properties for a role that the default mapper took from there.
func (v View) source(id acl.Identity, m acl.Mapping) Source {
	s := Source{Role: m.Role, Excluded: m.Excluded, Rule: m.Rule.String(), Reason: m.Reason}
	own, isAccount := v.Users.Line(id.User)
	if s.Rule != "" || id.Realm != v.Options.LocalRealm {
		return s
	}
	if isAccount {
		s.Rule = acl.Rule{File: v.Users.Path(), Line: own.Number}.String()
	}
	if slices.Contains(own.Roles, m.Role) {
		s.Reason = "listed for the user"
		return s
	}
	for _, group := range id.UnmappedGroups {
		if line, _ := v.Users.Line(users.GroupPrefix + group); slices.Contains(line.Roles, m.Role) {
			s.Rule, s.Reason = acl.Rule{File: v.Users.Path(), Line: line.Number}.String(), "listed for group:"+group
			break
		}
	}
	return s
}

// User is an account in users.properties.
type User struct {
	Name string `json:"name"`
	// Storage says how the password is stored, such as bcrypt, digest, plain or locked.
	Storage string   `json:"storage"`
	Groups  []string `json:"groups"`
	Roles   []string `json:"roles"` // as mapped, without what they grant
	Refused string   `json:"refused,omitempty"`
}

// Accounts lists the users in file order.
func (v View) Accounts() []User {
	accounts := []User{}
	for _, account := range v.Users.Accounts() {
		id, _ := v.Account(account.Name)
		subject, err := v.Policy.Subject(id)
		user := User{Name: account.Name, Storage: account.Storage.String(), Groups: sortedSet(id.UnmappedGroups), Roles: sortedSet(subject.Roles)}
		if err != nil {
			user.Refused = err.Error()
		}
		accounts = append(accounts, user)
	}
	return accounts
}

// Principal reads NAME, user:NAME or group:NAME, the last two with an optional REALM/ in front. The realm of
// the result is set exactly if there are several, as an include line needs it.
func (v View) Principal(text string) (rolemap.Principal, error) {
	p, realms := rolemap.Principal{Name: text}, v.Options.Realms
	if strings.Contains(text, ":") {
		var err error
		if p, err = rolemap.ParsePrincipal(text); err != nil {
			return p, err
		}
	}
	switch {
	case p.Realm != "" && len(realms) > 0 && !slices.Contains(realms, p.Realm):
		return p, fmt.Errorf("there is no realm %.80q; the realms are %s", p.Realm, strings.Join(realms, ", "))
	case len(realms) < 2:
		p.Realm = ""
	case p.Realm == "" && v.Options.LocalRealm != "" && v.HasLine(p):
		p.Realm = v.Options.LocalRealm
	case p.Realm == "":
		return p, fmt.Errorf("there are several realms (%s), so name one, as in %q", strings.Join(realms, ", "), "REALM/"+p.String())
	}
	return p, nil
}
