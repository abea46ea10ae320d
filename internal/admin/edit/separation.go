package edit

import (
	"cmp"
	"slices"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/admin/rbac"
	"github.com/aclguard/aclguard/internal/policy/resource"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
	"github.com/aclguard/aclguard/internal/properties"
)

// CheckSeparation judges a change by somebody who is no SuperUser. It has one rule: the limits on such an editor must be
// the same afterwards. They are which roles are reserved, what those mean, who has them, and the scopes. As no edit
// moves the limits, no sequence of edits gets further than one.
//
// It compares the two policies as they were loaded, and not the request or the lines, since a line can bind a role that
// it does not name.
func CheckSeparation(before, after rbac.View) error {
	s := separation{before, after, Reserved(before)}
	return cmp.Or(s.checkSettings(), s.checkMembers(), s.checkDefinitions(), s.checkReserved(), s.checkAccounts(), s.checkGroups())
}

type separation struct {
	before, after rbac.View
	reserved      []string // sorted
}

func forbidden(format string, a ...any) error {
	return errorf(Forbidden, "only a SuperUser may "+format, a...)
}

func (s separation) checkSettings() error {
	settings := func(r rbac.View) (lines []string) {
		for _, e := range r.Mapping.Entries {
			if _, isRole := roleOf(e.Key); !isRole {
				lines = append(lines, e.Key+" = "+e.Value)
			}
		}
		return lines
	}
	if line := difference(settings(s.after), settings(s.before)); line != "" {
		return forbidden("change the setting %s", properties.Excerpt(line))
	}
	return nil
}

// versions returns a role before and after the change. One that the mapping lacks is empty.
func (s separation) versions(name string) (old, now *rolemap.Role) {
	return cmp.Or(s.before.Mapping.Role(name), &rolemap.Role{}), cmp.Or(s.after.Mapping.Role(name), &rolemap.Role{})
}

// checkMembers covers the users of other realms, who cannot be listed.
func (s separation) checkMembers() error {
	for _, name := range s.reserved {
		old, now := s.versions(name)
		if old.IncludeAll.On != now.IncludeAll.On || !slices.Equal(old.Include.Items, now.Include.Items) || !slices.Equal(old.Exclude.Items, now.Exclude.Items) {
			return forbidden("change who has %s: %s", name, whyReserved(s.before, name))
		}
	}
	return nil
}

// checkDefinitions covers all that a reserved role is made of, even while nobody holds it, and every scoped role.
func (s separation) checkDefinitions() error {
	redefined := slices.DeleteFunc(s.before.Mapping.Reach(s.reserved...), func(part string) bool { return sameDefinition(s.versions(part)) })
	affected := s.before.Mapping.LeadingTo(redefined...)
	for _, name := range s.reserved {
		if !affected[name] {
			continue
		} else if !sameDefinition(s.versions(name)) {
			return forbidden("redefine %s: %s", name, whyReserved(s.before, name))
		}
		for _, part := range s.before.Mapping.Reach(name) {
			if !has(s.reserved, part) && !sameDefinition(s.versions(part)) {
				return forbidden("redefine %s: it is part of %s", part, name)
			}
		}
	}
	for _, role := range s.before.Mapping.Roles {
		if role.IsScoped() && !sameDefinition(s.versions(role.Name)) {
			return forbidden("change the scope of %s", role.Name)
		}
	}
	return nil
}

func sameDefinition(old, now *rolemap.Role) bool {
	sameGroup := func(a, b *resource.Group) bool { return a.Name == b.Name }
	return (old.Grants.Line == 0) == (now.Grants.Line == 0) && slices.Equal(old.Grants.Items, now.Grants.Items) &&
		old.IsScoped() == now.IsScoped() && slices.EqualFunc(old.On.Items, now.On.Items, sameGroup) &&
		old.Hidden == now.Hidden && slices.Equal(old.Elsewhere.Items, now.Elsewhere.Items)
}

func (s separation) checkReserved() error {
	now := Reserved(s.after)
	if role := cmp.Or(without(s.reserved, now)...); role != "" {
		return forbidden("let an Administrator pass the constraints that %s is reserved for", role)
	}
	if role := cmp.Or(without(now, s.reserved)...); role != "" {
		return forbidden("make %s a reserved role: after the change, %s", role, whyReserved(s.after, role))
	}
	return nil
}

func (s separation) checkAccounts() error {
	for _, name := range accountNames(s.before, s.after) {
		old, now := s.accountStanding(s.before, name), s.accountStanding(s.after, name)
		if role := old.difference(now); role != "" {
			return forbidden("change whether %q has %s", name, role)
		}
		if len(old.mapped) > 0 && s.before.Users.Stamp(name) != s.after.Users.Stamp(name) {
			return forbidden("change the account %q, which has %s", name, old.mapped[0])
		}
	}
	return nil
}

// checkGroups covers the groups of users.properties, even while they have no members.
func (s separation) checkGroups() error {
	for _, name := range s.before.Users.Groups() {
		group := rolemap.Principal{IsGroup: true, Name: name}
		old, _ := s.before.Identity(group)
		now, _ := s.after.Identity(group)
		if role := s.standing(s.before, old).difference(s.standing(s.after, now)); role != "" {
			return forbidden("change whether %s has %s", group, role)
		}
	}
	return nil
}

// standing is the reserved roles of one login. A login that is refused for having two roles holds none, but is one
// revocation away from holding either, so those that the mapping gives it count too.
type standing struct{ held, mapped []string }

func (a standing) difference(b standing) string {
	return cmp.Or(difference(a.held, b.held), difference(a.mapped, b.mapped))
}

func (s separation) accountStanding(r rbac.View, name string) standing {
	if id, found := r.Account(name); found {
		return s.standing(r, id)
	}
	return standing{}
}

func (s separation) standing(r rbac.View, id acl.Identity) (own standing) {
	if own.held = s.reserved; !r.Mapping.Simple.On {
		own.held = slices.DeleteFunc(r.Held(id, rolemap.Both), func(role string) bool { return !has(s.reserved, role) })
	}
	for _, m := range r.Policy.ExplainRoles(id) {
		if !m.Excluded && has(s.reserved, m.Role) {
			own.mapped = append(own.mapped, m.Role)
		}
	}
	return own
}
