package edit

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/admin/rbac"
	"github.com/aclguard/aclguard/internal/policy/rule"
)

// Reserved lists the roles that only a SuperUser may hand out or take away: Auditor and SuperUser, the permissions
// that set an Auditor apart, and every role that stands for one of these on any resource.
func Reserved(r rbac.View) []string {
	reserved := sortedSet(append(auditPermissions(r), rbac.Auditor, rbac.SuperUser))
	for count := 0; count != len(reserved); {
		count = len(reserved)
		reserved = slices.Sorted(maps.Keys(r.Mapping.LeadingTo(append(reserved, spellings(r, reserved)...)...)))
	}
	return reserved
}

// spellings are the names with Karaf's class, as in "...RolePrincipal:Auditor", by which rules ask for one of roles. A
// role of that whole name meets such a rule too.
func spellings(r rbac.View, roles []string) (found []string) {
	for _, line := range r.Rules() {
		for _, written := range line.Roles {
			if _, name, ok := strings.Cut(written, ".RolePrincipal:"); ok && slices.Contains(roles, name) {
				found = append(found, written)
			}
		}
	}
	return found
}

// auditPermissions are what Auditor grants to get past a constraint that stops an Administrator. What an Administrator
// has only within a scope does not count as theirs, or they could hand it to themselves outside of it.
func auditPermissions(r rbac.View) (permissions []string) {
	administrator, auditor := acl.Subject{Roles: []string{rbac.Administrator}}, r.Mapping.Reach(rbac.Auditor)
	for _, group := range r.Groups {
		for _, constraint := range group.Constraints() {
			if constraint.Admits(&rule.Holder{}) || r.HoldsEverywhere(administrator, constraint.NamedRoles()...) {
				continue
			}
			for _, role := range constraint.NamedRoles() {
				if slices.Contains(auditor, role) {
					permissions = append(permissions, role)
				}
			}
		}
	}
	return permissions
}

func whyReserved(r rbac.View, role string) string {
	switch reached := overlap([]string{rbac.SuperUser, rbac.Auditor}, r.Mapping.Reach(role)); reached {
	case role:
		return "the role is kept apart from Administrator"
	case "":
		return "the role opens what only an Auditor may use"
	default:
		return "the role grants " + reached
	}
}

// overlap returns a name that is in both lists, or "".
func overlap(a, b []string) string {
	if at := slices.IndexFunc(a, func(name string) bool { return slices.Contains(b, name) }); at >= 0 {
		return a[at]
	}
	return ""
}

// difference returns a name that is in only one of the lists, or "".
func difference(a, b []string) string {
	return cmp.Or(slices.Concat(without(a, b), without(b, a))...)
}

func sortedSet(names []string) []string { return slices.Compact(slices.Sorted(slices.Values(names))) }
