// Package rbac reports who has which roles in a policy, and by which lines. The user and role
// commands, the REST API and the console all show these reports.
package rbac

import (
	"slices"

	"github.com/aclguard/aclguard/internal/policy/rolemap"
	"github.com/aclguard/aclguard/internal/store"
)

// Role is what a policy says about one role.
type Role struct {
	Name string `json:"name"`
	// Permissions are the roles that it grants itself, and Implies all that follow from those.
	Permissions []string `json:"permissions"`
	Implies     []string `json:"implies"`
	On          []string `json:"on,omitempty"`
	Elsewhere   []string `json:"elsewhere,omitempty"`
	IncludeAll  bool     `json:"include_all,omitempty"`
	Include     []string `json:"include"`
	Exclude     []string `json:"exclude"`
	// Users are the accounts of users.properties that hold it anywhere, by whatever way.
	Users []string `json:"users"`
}

// Roles describes each of KnownRoles.
func (v View) Roles() []Role {
	holders := map[string][]string{}
	for _, user := range v.Users.Names() {
		id, _ := v.Account(user)
		for _, name := range v.Held(id, rolemap.Both) {
			holders[name] = append(holders[name], user)
		}
	}
	roles := []Role{}
	for _, name := range v.KnownRoles() {
		role := v.describe(name)
		role.Users = sortedSet(holders[name])
		roles = append(roles, role)
	}
	return roles
}

// Role describes one of KnownRoles.
func (v View) Role(name string) (Role, bool) {
	for _, role := range v.Roles() {
		if role.Name == name {
			return role, true
		}
	}
	return Role{}, false
}

func (v View) describe(name string) Role {
	lines := v.Mapping.Role(name)
	if lines == nil {
		lines = &rolemap.Role{}
	}
	role := Role{
		Name: name, Permissions: append([]string{}, lines.Grants.Items...), Implies: v.Mapping.Reach(lines.Grants.Items...),
		Elsewhere: lines.Elsewhere.Items, IncludeAll: lines.IncludeAll.On,
		Include: spell(lines.Include.Items), Exclude: spell(lines.Exclude.Items),
	}
	for _, group := range lines.On.Items {
		role.On = append(role.On, group.Name)
	}
	if lines.Hidden {
		role.Elsewhere = []string{"hidden"}
	}
	return role
}

func spell(principals []rolemap.Principal) []string {
	texts := make([]string, len(principals))
	for i, p := range principals {
		texts[i] = p.String()
	}
	return texts
}

// Members is Include for people to read, with include-all as its first item.
func (r Role) Members() []string {
	if r.IncludeAll {
		return append([]string{"everyone"}, r.Include...)
	}
	return r.Include
}

// The roles that aclguard's own API and console give a meaning to.
const (
	Administrator = "Administrator"
	Auditor       = "Auditor"
	SuperUser     = "SuperUser"
)

// View is one version of a policy, seen from the side of its users and roles.
type View struct{ *store.Set }

// sortedSet never returns nil, so that JSON shows an empty list.
func sortedSet(names []string) []string {
	set := append([]string{}, names...)
	slices.Sort(set)
	return slices.Compact(set)
}
