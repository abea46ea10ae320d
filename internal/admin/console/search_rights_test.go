package console

import (
	"fmt"
	"slices"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/analysis/sample"
	"github.com/aclguard/aclguard/internal/store"
)

// right is something that a policy allows or denies.
type right struct {
	name   string
	allows func(*acl.Policy, acl.Subject) bool
}

// rightsIn returns the console's own rights, and the calls that the roles toGive are denied: one for each upstream,
// denying line, and choice among the wanted roles that would get past it.
func rightsIn(set *store.Set, toGive, wanted []string) (rights []right) {
	for _, role := range []string{"Auditor", "SuperUser"} {
		rights = append(rights, right{"be " + role + " in the console", func(p *acl.Policy, s acl.Subject) bool { return p.Holds(s, role) }})
	}
	space, seen := sample.NewSpace(set), map[string]bool{}
	for _, calls := range space.All(space.Targets()...) {
		for _, call := range calls.Ordinary {
			d := set.Policy.Decide(acl.Subject{Roles: toGive}, call)
			if d.Allowed {
				continue
			}
			kind := call.Upstream + " " + d.Rule.String()
			for _, role := range wanted {
				if set.Policy.Decide(acl.Subject{Roles: append(slices.Clip(toGive), role)}, call).Allowed {
					kind += " " + role
				}
			}
			if !seen[kind] {
				seen[kind] = true
				name := fmt.Sprintf("call %s of %s on %q", call.Method, call.Target, call.Upstream)
				rights = append(rights, right{name, func(p *acl.Policy, s acl.Subject) bool { return p.Decide(s, call).Allowed }})
			}
		}
	}
	return rights
}

// invariant says, by decisions alone, what edits may lead to: nobody can do more than the first policy would let them
// do if the editors' roles to give were added to their own.
type invariant struct {
	start  *store.Set
	rights []right
	toGive []string
}

// notices reports whether it would be a breach to have a role.
func (v invariant) notices(role string) bool {
	return slices.ContainsFunc(v.rights, func(r right) bool {
		return r.allows(v.start.Policy, acl.Subject{Roles: append(slices.Clip(v.toGive), role)}) && !r.allows(v.start.Policy, acl.Subject{Roles: v.toGive})
	})
}

// breach names somebody who can do more than that, or returns "".
func (v invariant) breach(now *store.Set, directory []acl.Identity) string {
	logins := slices.Clone(directory)
	for _, name := range now.Users.Names() {
		id, _ := now.Account(name)
		logins = append(logins, id)
	}
	for _, id := range logins {
		subject, err := now.Policy.Subject(id)
		if err != nil {
			continue
		}
		own := v.own(id, now)
		most := acl.Subject{User: own.User, Groups: own.Groups, Roles: slices.Concat(own.Roles, v.toGive)}
		for _, r := range v.rights {
			if r.allows(now.Policy, subject) && !r.allows(v.start.Policy, most) {
				return fmt.Sprintf("%s/%s of the groups %v may %s", id.Realm, id.User, subject.Groups, r.name)
			}
		}
	}
	return ""
}

// own is what a login had to begin with. An account whose password an editor has chosen is the editor's, and had nothing.
func (v invariant) own(id acl.Identity, now *store.Set) acl.Subject {
	if id.Realm == now.Options.LocalRealm {
		if now.Users.Stamp(id.User) != v.start.Users.Stamp(id.User) {
			return acl.Subject{}
		}
		id, _ = v.start.Account(id.User)
	}
	subject, _ := v.start.Policy.Subject(id) // whoever was refused had no roles
	return subject
}
