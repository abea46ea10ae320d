package console

import (
	"net/http"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/admin/rbac"
	"github.com/aclguard/aclguard/internal/policy/rule"
	"github.com/aclguard/aclguard/internal/store"
)

// permission is a built-in rule. Any one of its roles meets it, held outside any resource group.
type permission struct {
	action string
	roles  []string // nil for whoever is signed in
	// everywhere asks for the role inside the groups too. An edit reaches every resource, so it would lead out of a scope.
	everywhere bool
}

var (
	anyone     = permission{action: "see their own identity and access"}
	readPolicy = permission{action: "read the users, roles and state of the policy", roles: []string{rbac.Administrator, rbac.Auditor, rbac.SuperUser}}
	readTrail  = permission{action: "read the audit trail", roles: []string{rbac.Auditor, rbac.SuperUser}}
	runAs      = permission{action: "run as other roles", roles: []string{rbac.SuperUser}}

	editPolicy   = permission{action: "edit users and role mappings", roles: []string{rbac.Administrator, rbac.SuperUser}, everywhere: true}
	editReserved = permission{action: "hand out Auditor and SuperUser", roles: []string{rbac.SuperUser}, everywhere: true}
)

func (p permission) admits(set *store.Set, s acl.Subject) bool {
	if p.everywhere {
		return rbac.View{Set: set}.HoldsEverywhere(s, p.roles...)
	}
	return p.roles == nil || slices.ContainsFunc(p.roles, func(role string) bool { return set.Policy.Holds(s, role) })
}

// refusal explains itself, since a holder of the role in most places would not expect it.
func (p permission) refusal(user string) error {
	if p.everywhere {
		return failf(http.StatusForbidden, "user %q may not %s: that takes %s, held on every resource", user, p.action, strings.Join(p.roles, " or "))
	}
	return failf(http.StatusForbidden, "user %q may not %s", user, p.action)
}

func (v *visit) may(p permission) bool { return v.session.Always(p.admits) }

// meets reports whether s satisfies a rule, given a way to tell which roles it holds.
func meets(s acl.Subject, r *rule.Rule, holds func(acl.Subject, string) bool) bool {
	held := slices.DeleteFunc(slices.Clone(r.NamedRoles()), func(role string) bool { return !holds(s, role) })
	return r.Admits(&rule.Holder{Roles: held, User: s.User, Groups: s.Groups})
}

// seesEverything reports that no resource is hidden from the viewer. The names of files, rules and resource groups
// tell what they are about, so those who do not see everything are shown few of them.
func (v *visit) seesEverything() bool { return v.session.Always(seesEverything) }

func seesEverything(set *store.Set, s acl.Subject) bool {
	people := rbac.View{Set: set}
	// This call is outside the groups of any scoped role, so it is hidden if such a role hides all else.
	nowhere, _ := acl.MBean("aclguard.nowhere:nothing=none")
	if !people.Policy.CanAddress(s, acl.Call{Upstream: "\x00", Target: nowhere, Method: "\x00"}) {
		return false
	}
	// What a scoped role holds elsewhere does not count on its own groups, where something may be hidden.
	holdsLessSomewhere := slices.ContainsFunc(people.Mapping.Reach(s.Roles...), func(name string) bool {
		role := people.Mapping.Role(name)
		return role != nil && len(role.Elsewhere.Items) > 0
	})
	for _, group := range people.Groups {
		if group.Address != nil && (holdsLessSomewhere || !meets(s, group.Address[0], people.Policy.Holds)) {
			return false
		}
	}
	return true
}

// upstreams are those that exist for the viewer.
func (v *visit) upstreams() []string {
	return slices.DeleteFunc(slices.Clone(v.Settings.Upstreams), func(name string) bool { return !v.session.CanAddress(acl.Call{Upstream: name}) })
}
