package lint

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
	"github.com/aclguard/aclguard/internal/policy/rule"
)

// roleUse is where a role's name appears: in lines that ask for it, and in lines that give it.
type roleUse struct {
	asked, given []place
}

func (u roleUse) isConfirmed() bool { return len(u.asked) > 0 && len(u.given) > 0 }
func (u roleUse) count() int        { return len(u.asked) + len(u.given) }

func (l *linter) roleUses() map[string]roleUse {
	uses := map[string]roleUse{}
	note := func(roles []string, where place, isGiven bool) {
		for _, role := range roles {
			u := uses[role]
			if isGiven {
				u.given = append(u.given, where)
			} else {
				u.asked = append(u.asked, where)
			}
			uses[role] = u
		}
	}
	for _, r := range rule.WithoutVariables(l.Rules()) {
		note(r.Roles, at(r), false)
	}
	for _, account := range l.Users.Accounts() {
		identity, _ := l.Users.Identity(account.Name)
		note(identity.Groups, place{l.Users.Path(), account.Line}, true)
	}
	for _, r := range l.Mapping.Roles {
		line := func(number int) place { return place{l.Mapping.File, number} }
		note(r.Grants.Items, line(r.Grants.Line), true)
		note(r.Elsewhere.Items, line(r.Elsewhere.Line), true)
		if r.IncludeAll.On || len(r.Include.Items) > 0 {
			note([]string{r.Name}, line(r.Line), true)
		}
		if len(r.Grants.Items) > 0 || len(r.Elsewhere.Items) > 0 || len(r.Exclude.Items) > 0 {
			note([]string{r.Name}, line(r.Line), false)
		}
	}
	delete(uses, rule.Anyone)
	return uses
}

func (l *linter) checkNames() {
	uses := l.roleUses()
	known := slices.Sorted(maps.Keys(uses))
	weights := make([]int, len(known))
	for i, role := range known {
		if weights[i] = uses[role].count(); uses[role].isConfirmed() {
			weights[i] = math.MaxInt
		}
	}
	for _, role := range known {
		u := uses[role]
		if u.isConfirmed() || slices.Contains(rolemap.StandardRoles, role) {
			continue
		}
		var likelier []string
		for i, other := range known {
			if weights[i] > u.count() && rolemap.Meant(role, known[i:i+1]) != "" && !l.Policy.Holds(acl.Subject{Roles: []string{role}}, other) {
				likelier = append(likelier, other)
			}
		}
		// A mapping may define roles of its own that resemble standard ones, as Data Grid's do.
		if r := l.Mapping.Role(role); r == nil || len(r.Grants.Items) == 0 {
			likelier = slices.Concat(rolemap.StandardRoles, likelier)
		}
		if meant := meantRole(role, likelier, known); meant != "" {
			for _, where := range slices.Concat(u.asked, u.given) {
				l.warn(misspeltName, where, "the role %q looks misspelt", role).fix("write %s", meant)
			}
		}
	}

	l.checkReferences()
}

// meantRole returns what role is probably a slip for, or "".
func meantRole(role string, likelier, known []string) string {
	words := strings.FieldsFunc(role, func(r rune) bool { return strings.ContainsRune(" \t;|'", r) })
	isUnknown := func(word string) bool {
		return !slices.Contains(known, word) && !slices.Contains(rolemap.StandardRoles, word)
	}
	if len(words) > 0 && words[0] != role && !slices.ContainsFunc(words, isUnknown) {
		return strings.Join(words, ", ")
	}
	return rolemap.Meant(role, likelier)
}

// checkReferences finds selectors and excludes that cannot fit what they were meant for.
func (l *linter) checkReferences() {
	for _, g := range l.Groups {

		for _, pattern := range g.Upstreams {
			fits := func(name string) bool { return objectname.Wildcard(pattern, name) }
			if isWarned := rolemap.Meant(pattern, l.Settings.Upstreams) != ""; !isWarned && len(l.Settings.Upstreams) > 0 && !slices.ContainsFunc(l.Settings.Upstreams, fits) {
				l.warn(misspeltName, place{g.File, g.Line}, "the group %s names the upstream %q, which %s does not define", g.Name, pattern, folder.SettingsFile).
					fix("name one of %s", strings.Join(l.Settings.Upstreams, ", "))
			}
		}
	}
	for _, r := range l.Mapping.Roles {
		for _, p := range r.Exclude.Items {
			if p.Realm != "" && !slices.Contains(l.Settings.Realms, p.Realm) {
				l.warn(misspeltName, place{l.Mapping.File, r.Exclude.Line}, "%s excludes nobody: there is no realm %q", p, p.Realm).
					fix("leave the realm out, or name one of %s", strings.Join(l.Settings.Realms, ", "))
			}
		}
	}
}
