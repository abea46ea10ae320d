package expect

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/policy/rolemap"
	"github.com/aclguard/aclguard/internal/properties"
)

var wordsForAnyone = []string{"*", "all", "everyone", "everybody", "anybody", anyone}

// meantCallers reads callers that are written in another language. As one role that nobody has, they would be denied anything.
func (r *Runner) meantCallers(callers []string, at properties.Place) (meant []string) {
	for _, who := range callers {
		if !r.isCaller(who) {
			who = at.Name(at.Visible(who))
		}
		parts := strings.FieldsFunc(who, func(c rune) bool { return strings.ContainsRune(";|& ()", c) || c == '/' && !strings.Contains(who, ":") })
		for i, part := range parts {
			parts[i] = strings.TrimPrefix(strings.TrimRight(part, ".:"), "role:")
		}
		switch {
		case r.isCaller(who) && !strings.HasSuffix(who, ";"):
		case slices.Contains(wordsForAnyone, strings.ToLower(who)):
			at.Warn("%s is taken for one role, which nobody has; list the callers, or write %s for one without a role", who, anyone)
		case slices.ContainsFunc(parts, r.isCaller):
			at.Warn("%s is read as %s; separate callers with commas, and join one caller's roles with +", properties.Excerpt(who), strings.Join(parts, ", "))
			meant = append(meant, parts...)
			continue
		}
		meant = append(meant, who)
	}
	return meant
}

// isCaller reports that text names a user, a group, or roles that the policy knows.
func (r *Runner) isCaller(text string) bool {
	_, err := rolemap.ParsePrincipal(text)
	isUnknown := func(role string) bool { return !r.isRole(role) }
	return err == nil || text == anyone || !slices.ContainsFunc(strings.Split(text, "+"), isUnknown)
}

func (r *Runner) isRole(name string) bool {
	_, found := slices.BinarySearch(r.roles, name)
	return found
}
