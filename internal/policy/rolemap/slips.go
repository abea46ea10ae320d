package rolemap

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/properties"
)

var (
	regexDressed = regexp.MustCompile("^(?:['`](.+)['`]|(.+?)(?:\\s+(?://|;).*|;))$")
	inSlashes    = regexp.MustCompile(`^/[^/]+/$`)
)

// tidy reads the slips in a value whose meaning is plain.
func tidy(e properties.Entry, at properties.Place) string {
	value := strings.TrimSpace(at.Visible(e.Value))
	switch isPattern := strings.HasPrefix(e.Key, "rewrite-pattern"); {
	case isPattern && inSlashes.MatchString(value): // Keycloak's groups do start with one
		at.WarnAs("never-decides", "the slashes are part of the regex; leave them out, or write [/] for the last")
		return value
	case isPattern || strings.HasPrefix(e.Key, "rewrite-replacement"):
		if parts := regexDressed.FindStringSubmatch(value); parts != nil {
			at.Warn("the value is read without the quotes or comment around it; remove them")
			return parts[1] + parts[2]
		}
		return value
	case strings.HasSuffix(e.Key, ".exclude"):
		// What can be read as it stands must be: parser.readings adds to it.
		if _, err := parseList(properties.Entry{Value: value}, ParsePrincipal); err == nil || nextItem.MatchString(value[len(properties.Bare(value)):]) {
			return value
		} else if strings.Contains(value, ";") && !strings.Contains(value, "; ") {
			return value
		}
		return at.Uncommented(value)
	}
	if value = at.Uncommented(value); strings.HasSuffix(e.Key, ".include") {
		return value
	} else if strings.HasSuffix(e.Key, ".elsewhere") && value != "hidden" && (strings.EqualFold(value, "hide") || properties.Distance(strings.ToLower(properties.Bare(value)), "hidden") <= 1) && !strings.EqualFold(strings.Trim(value, `"`), "hidden") {
		at.WarnAs("misspelt-name", "%s is read as hidden; write that", value)
		return "hidden"
	}
	return at.Name(value)
}

var (
	nameSeparator = regexp.MustCompile(`\s*[;|]\s*|[、，](?:user|group):`)
	namePattern   = regexp.MustCompile(`[*?]|^\^|^\(.*\)$|\$\{|^%|\pL%$|^:`)
	// userRemark follows a user's name. A group's name may well end so.
	userRemark = regexp.MustCompile(`\s+(?:[(\[].*|(?:-+|[–—]|<-).*)$`)
)

// readings adds to the items of an exclude the names that they were probably meant as, unless they stand in quotes.
func (p parser) readings(list List[Principal], written string) (all []Principal) {
	at := p.Warnings.At(p.File, list.Line)
	for _, item := range list.Items {
		if len(p.Realms) == 0 && item.Realm != "local" && strings.EqualFold(item.Realm, "local") {
			at.WarnAs("misspelt-name", "the realm %s is read as local; write that", item.Realm)
			item.Realm = "local"
		}
		all = append(all, item)
		name := strings.TrimPrefix(strings.TrimPrefix(properties.Bare(item.Name), "_g_:"), `_g_\:`)
		if !item.IsGroup {
			name = userRemark.ReplaceAllString(name, "")
		}
		meant := slices.DeleteFunc(nameSeparator.Split(name, -1), func(part string) bool { return part == "" })
		if strings.Contains(name, "=") || strings.Contains(name, "|") && !strings.Contains(name, " ") && !item.IsGroup {
			meant = []string{name} // a distinguished name, or a subject such as auth0|123
		}
		if rest, found := strings.CutPrefix(item.Name, name+"; "); found && !strings.Contains(rest, " ") {
			meant = append(meant, rest)
		}
		isPattern := namePattern.MatchString(name) || !item.IsGroup && inSlashes.MatchString(name)
		if isPlain := len(meant) == 0 || slices.Equal(meant, []string{item.Name}); isPlain && !isPattern || strings.Contains(written, item.Name+`"`) {
			continue
		} else if isPattern {
			at.WarnAs("never-decides", "%s is one name, and no pattern; list each user or group", item)
		} else {
			at.Warn("%s also excludes %s; start a comment with a blank and #, or put the item in double quotes if that is all one name", item, strings.Join(meant, " and "))
			for _, item.Name = range meant {
				all = append(all, item)
			}
		}
	}
	return all
}

// takeRestrictions adds the lines of another file that can only take something away.
func (p parser) takeRestrictions(file folder.File) {
	entries, _ := properties.ParseSettings(file.Path, file.Data, nil) // its name has had a warning
	p.File, p.Warnings = cmp.Or(p.File, file.Path), nil
	slices.SortStableFunc(entries, func(a, b properties.Entry) int { return strings.Compare(b.Key, a.Key) }) // "on" before "elsewhere"
	for _, e := range entries {
		e.Value = tidy(e, properties.Place{})
		isSet := slices.ContainsFunc(p.Entries, func(own properties.Entry) bool { return own.Key == e.Key })
		role := p.byName[strings.TrimPrefix(strings.TrimSuffix(e.Key, ".elsewhere"), "role.")]
		switch value := strings.ToLower(e.Value); {
		case strings.HasSuffix(e.Key, ".exclude"):
		case isSet:
			continue
		case strings.HasPrefix(e.Key, "mapper") && value != identityMapper && p.namings[""].mapper == "":
			e.Value = explicitMapper
		case !strings.HasSuffix(e.Key, ".on") && value != "rejecting" && !(value == "hidden" && role != nil && role.IsScoped()):
			continue
		}
		_ = p.set(e) // as much of it as can be read; a scope with no known group holds nowhere
		p.Entries = append(p.Entries, e)
	}
}

// mergeStrays gives the restrictions on a role that nothing asks for, gives or defines to the role that was meant.
func (p parser) mergeStrays() {
	known := slices.Concat(p.Asked, []string{"Administrator", "Auditor", "SuperUser"})
	for _, r := range p.Roles {
		if known = append(append(known, r.Grants.Items...), r.Elsewhere.Items...); r.Grants.Line != 0 || r.Include.Line != 0 || r.IncludeAll.On {
			known = append(known, r.Name)
		}
	}
	sorted := slices.Sorted(slices.Values(known))
	for _, stray := range slices.Clone(p.Roles) {
		if _, isKnown := slices.BinarySearch(sorted, stray.Name); isKnown || !stray.IsScoped() && len(stray.Exclude.Items) == 0 {
			continue
		}
		for _, name := range meantRoles(stray.Name, known) {
			p.Warnings.At(p.File, stray.Line).WarnAs("misspelt-name", "nothing uses the role %q, so its restrictions also bind %q; write %[2]s", stray.Name, name)
			r := p.role(name, stray.Line)
			r.Exclude = List[Principal]{append(r.Exclude.Items, stray.Exclude.Items...), cmp.Or(r.Exclude.Line, stray.Exclude.Line)}
			if stray.IsScoped() && !r.IsScoped() {
				r.On = stray.On
				if r.Elsewhere.Line == 0 {
					r.Elsewhere, r.Hidden = stray.Elsewhere, stray.Hidden
				}
			}
		}
	}
}

// meantRoles reads a name that is no known role's as a near miss, a list or a pattern.
func meantRoles(written string, known []string) (meant []string) {
	for _, name := range strings.FieldsFunc(properties.Unwrapped(strings.Trim(written, `". `)), func(c rune) bool { return strings.ContainsRune(",;|", c) }) {
		pattern := objectname.Fold(strings.TrimSpace(name))
		fitting := slices.DeleteFunc(slices.Clone(known), func(role string) bool { return !objectname.WildcardFold(pattern, role) })
		if near := Meant(name, known); len(fitting) == 0 && near != "" {
			fitting = []string{near}
		}
		meant = append(meant, fitting...)
	}
	slices.Sort(meant)
	return slices.Compact(meant)
}
