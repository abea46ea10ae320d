package aclfile

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/convert"
	"github.com/aclguard/aclguard/internal/java/osgifilter"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/policy/rule"
	"github.com/aclguard/aclguard/internal/properties"
)

// guesses returns the keys that a key was probably meant as, and warns of those that are surely slips. A mistyped key
// would otherwise let the call fall through to a looser rule.
func (f *File) guesses(key rule.Key, at properties.Place) (meant []rule.Key) {
	names := guessNames(key, at)
	other := key
	if owner, method, _ := strings.Cut(key.Method, "."); names == nil && method != "" && f.Kind != folder.ServiceACL && strings.HasSuffix(f.PID, "."+owner) && !strings.Contains(strings.ToLower(method), "role") {
		at.WarnAs("never-decides", "the file's name says %s already, so the rule also binds as %s; write that", owner, method)
		other.Method = method
	}
	if f.Kind == folder.CommandACL && key.Signature != nil {
		at.WarnAs("never-decides", "%s never matches: a command has no signature; leave it out", key)
		other.Signature = nil
	} else if f.Kind == folder.CommandACL && len(key.Items) == 1 && !key.Items[0].Regex && !strings.HasPrefix(key.Items[0].Text, "[") {
		at.WarnAs("never-decides", "%s never matches: a command's words come in brackets, as in [-f, 12]; write a regex such as /.*-f.*/", key)
	}
	if slices.ContainsFunc(key.Signature, isBareClass) {
		at.WarnAs("misspelt-name", "%s never matches: a type has no package or is misspelt, so the rule binds every overload; write the full name, as in java.lang.String", key)
		other.Signature = nil
	}
	other.Items = slices.Clone(key.Items)
	for i, item := range key.Items {
		if regex := guessRegex(item); regex != "" && !item.Regex { // Karaf's answer stands, since a value may hold a star
			at.WarnAs("never-decides", "%q is taken literally, and is no pattern; write /%s/, or else /\\\\Q%[1]s\\\\E/", properties.Excerpt(item.Text), regex)
		} else if regex != "" {
			at.WarnAs("never-decides", "%s looks like a pattern of another language, and also binds as one; write /%s/", properties.Excerpt(item.Text), regex)
			other.Items[i] = rule.Item{Text: regex, Regex: true}
		}
	}
	if names == nil && (other.Method != key.Method || (other.Signature == nil) != (key.Signature == nil) || !slices.Equal(other.Items, key.Items)) {
		return []rule.Key{other}
	}
	for _, name := range names {
		// A wildcard stands only at the ends of a name, and takes no arguments. Both limits bind more calls, not fewer.
		guess, stars := other, strings.FieldsFunc(name, func(r rune) bool { return r == '*' || r == '?' })
		guess.AnyPrefix, guess.AnySuffix = strings.ContainsAny(name[:1], "*?"), len(stars) > 1 || strings.ContainsAny(name[len(name)-1:], "*?")
		if guess.Method = cmp.Or(stars...); guess.IsWildcard() {
			guess.Signature, guess.Items = nil, nil
		}
		meant = append(meant, guess)
	}
	return meant
}

// dottedAttributes fits a wildcard such as gettag.*, for attributes whose names have dots.
var dottedAttributes = regexp.MustCompile(`^(get|is|set)[a-z][\w.]*\.\*$`)

func guessNames(key rule.Key, at properties.Place) []string {
	if properties.IsWord(key.Method, "") {
		return nil
	}
	written := rule.Key{Method: key.Method, AnyPrefix: key.AnyPrefix, AnySuffix: key.AnySuffix}.String()
	bare := properties.Unwrapped(strings.TrimRight(strings.TrimLeft(written, "-."), "."))
	if strings.HasPrefix(written, ".") && key.IsWildcard() {
		bare = written
	}
	names := properties.Globs(bare, !dottedAttributes.MatchString(bare))
	if names == nil && bare != "" && (bare != written || strings.Contains(bare, "?")) {
		names = []string{bare}
	}
	if names != nil {
		at.WarnAs("never-decides", "%s is taken literally, and also binds as %s: a method's name is no regex, and takes no quotes; write one rule for each name, or a wildcard such as get*",
			properties.Excerpt(written), strings.Join(names, " and "))
	}
	return names
}

func isBareClass(javaType string) bool {
	if element := strings.TrimLeft(javaType, "["); element != javaType {
		javaType = strings.TrimSuffix(element[1:], ";")
	}
	if strings.HasPrefix(javaType, "java.") || strings.Trim(javaType, ".") != javaType {
		return javaType == strings.ToLower(javaType)
	}
	return javaType != "" && !strings.Contains(javaType, ".") && !slices.Contains(convert.Primitives, javaType)
}

var (
	regexText  = regexp.MustCompile(`^[a-z-]+(\|[a-z-]+)+$|^\^.*\$$|\.\+$`)
	posixClass = regexp.MustCompile(`\[:(?:alpha|digit|alnum|upper|lower|space|punct):\]`)
)

var globText = regexp.MustCompile(`^(?:(\.?\*)?[\w.-]*\w[\w.-]*?(\.?\*)?|\.\*)$`)

func guessRegex(item rule.Item) string {
	if !strings.ContainsAny(item.Text, "*|:^+") {
		return ""
	} else if item.Regex {
		meant := posixClass.ReplaceAllStringFunc(strings.ReplaceAll(item.Text, " | ", "|"), func(class string) string {
			return `\p{` + strings.ToUpper(class[2:3]) + class[3:len(class)-2] + "}"
		})
		if meant == item.Text {
			return properties.GlobAsRegex(meant)
		}
		return meant
	} else if globText.MatchString(item.Text) && strings.Contains(item.Text, "*") {
		return strings.ReplaceAll(strings.ReplaceAll(item.Text, ".*", "*"), "*", ".*")
	} else if regexText.MatchString(item.Text) {
		return item.Text
	}
	return ""
}

// comparison finds one that is typed as in another language: with blanks, quotes, == or !=.
var comparison = regexp.MustCompile(`\(\s*([\w.-]+)\s*(!?)==?\s*['"]?([^()'"\\]*?)['"]?\s*\)`)

// parseFilter reads such comparisons as they were meant. A filter that misses its services leaves them open.
func parseFilter(text string, at properties.Place) (*osgifilter.Filter, error) {
	literal, err := osgifilter.ParseSetting(text)
	meant := comparison.ReplaceAllStringFunc(text, func(found string) string {
		parts := comparison.FindStringSubmatch(found)
		if parts[2] != "" {
			return "(!(" + parts[1] + "=" + parts[3] + "))"
		}
		return "(" + parts[1] + "=" + parts[3] + ")"
	})
	if filter, meantErr := osgifilter.ParseSetting(meant); err == nil && meantErr == nil && filter.String() != literal.String() {
		at.WarnAs("never-decides", "a blank, quote or sign would be part of a value, so the filter is read as %s; write that", filter)
		return filter, nil
	}
	return literal, err
}
