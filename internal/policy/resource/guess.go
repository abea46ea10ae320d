package resource

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/properties"
)

// readings returns a value as it counts where it gives something, and the further values that bind where it restricts.
func readings(setting, written string, at properties.Place) (value string, others []string) {
	value = strings.TrimSpace(at.Visible(written))
	switch setting {
	case "values":
		if meant := guessValues(value); meant != value && meant != ".*" {
			others = []string{meant}
		}
	case "mbeans":
		others = guessMBeans(value)
	case "upstreams", "attributes", "operations", "names":
		names := guessNames(setting, value)
		if isList := listSemicolon.MatchString(value); !isList { // which is an error
			if kept := at.Uncommented(value); kept != value {
				return kept, []string{strings.Join(slices.Concat([]string{kept}, names, usable(strings.Split(value, ","))), ", ")}
			}
		}
		if names != nil {
			others = []string{value + ", " + strings.Join(names, ", ")}
		}
	default:
		return at.Name(at.Uncommented(value)), nil
	}
	if others != nil {
		at.WarnAs("never-decides", "%s has a comment, quotes, slashes or other syntax of another language, and also binds as %s; write what you meant",
			properties.Excerpt(value), properties.Excerpt(strings.TrimPrefix(strings.Join(others, " and "), value+", ")))
	}
	return value, others
}

var (
	listSemicolon = regexp.MustCompile(`^[^/]*\S;\s*[^\s/]`)
	// patternRegex finds a regex's .* where no name has a dot.
	patternRegex = regexp.MustCompile(`(^|[:=,])\.[*+]`)
	regexValue   = regexp.MustCompile(`=(?:\^[^,|]*|[^,=|]*\[\w-\w[^,|]*|\w+%$)`)
	singleQuoted = regexp.MustCompile(`='([^',]*)'(,|$)`)
	// brokerWildcard is how Artemis and ActiveMQ spell the rest of a name.
	brokerWildcard = regexp.MustCompile(`(^|\.)[#>]$`)
	choices        = regexp.MustCompile(`=[({]?([\w.*-]+(?:\|[\w.*-]+)+)[)}]?(?:,|$)`)
)

func guessMBeans(value string) (meant []string) {
	bare := singleQuoted.ReplaceAllString(patternRegex.ReplaceAllString(properties.Bare(value), "$1*"), "=$1$2")
	bare = regexValue.ReplaceAllStringFunc(bare, func(value string) string {
		return "=" + cmp.Or(append(properties.Globs(value[1:], true), value[1:])...)
	})
	if found := choices.FindStringSubmatch(bare); found != nil {
		for choice := range strings.SplitSeq(found[1], "|") {
			meant = append(meant, strings.Replace(bare, strings.TrimSuffix(found[0], ","), "="+choice, 1))
		}
	} else if bare != value {
		meant = []string{bare}
	}
	return meant
}

func guessNames(setting, value string) (more []string) {
	if strings.Contains(value, "{") {
		return usable(properties.Globs(value, false))
	}
	written, _ := properties.SplitList(value)
	items, _ := properties.SplitList(properties.Bare(strings.TrimSuffix(value, ",")))
	for _, item := range items {
		if !strings.Contains(value, `"`+item+`"`) {
			item = properties.Bare(item)
		}
		// Keys in an answer, and upstreams, may have names such as db.user, so db.* and ssl.keyStore.* are patterns.
		isDotted := strings.Count(item, ".") > strings.Count(item, ".*") || item == strings.ToLower(item) && item[:min(1, len(item))] != "*"
		more = append(append(more, item), properties.Globs(item, setting == "operations" || setting == "attributes" && !isDotted)...)
		if setting == "names" {
			more = append(more, brokerWildcard.ReplaceAllString(item, "$1*"))
		}
		if words := strings.Fields(item); !strings.Contains(value, `"`) && (setting != "attributes" || strings.Count(item, "*") >= len(words)) {
			more = append(more, words...)
		}
	}
	more = slices.DeleteFunc(more, func(item string) bool { return slices.Contains(written, item) })
	return usable(slices.Compact(more))
}

// usable returns the names that any selector takes, or nil.
func usable(names []string) (kept []string) {
	for _, name := range names {
		if name = strings.TrimSpace(name); name != "" && !strings.ContainsAny(name, ",;\"([: \t") {
			kept = append(kept, name)
		}
	}
	return kept
}

var (
	regexComment = regexp.MustCompile(`\s+(?://|;|/\*|--\s|<!--|!\s).*$|[;,]$|#\s[a-z].*$|\s\([a-z]+:? [a-zA-Z ,]*\)$`)
	regexLiteral = regexp.MustCompile("^(?:/((?:[^/]|\\\\/)+)/([gims]{0,3})|r?['`‘“](.*)['`’”]|r\"(.*)\")$")
	listed       = strings.NewReplacer(", ", "|", " | ", "|")
	prefixList   = regexp.MustCompile(`(\w\.\*)[,;](\w)`)
	regexList    = regexp.MustCompile(`^[^(){}\[\]]+$`)
)

func guessValues(value string) string {
	meant := regexComment.ReplaceAllString(value, "")
	if kept := properties.BeforeComment(meant); kept != meant && (strings.HasSuffix(kept, ".*") || meant[len(kept)] == ' ') {
		meant = kept
	}
	if parts := regexLiteral.FindStringSubmatch(meant); parts != nil {
		if meant = parts[1] + parts[3] + parts[4]; strings.Contains(parts[2], "i") {
			meant = "(?i)" + meant
		}
	}
	if regexList.MatchString(meant) {
		meant = listed.Replace(prefixList.ReplaceAllString(meant, "$1|$2"))
	}
	return cmp.Or(properties.GlobAsRegex(meant), meant)
}

// SelectingAs returns a copy of g that has each selector of other in place of its own.
func (g Group) SelectingAs(other *Group) *Group {
	if other.MBeans != nil {
		g.MBeans, g.folded = other.MBeans, other.folded
	}
	if other.Values != nil {
		g.Values, g.ValuesPattern = other.Values, other.ValuesPattern
	}
	if other.Names != nil {
		g.Names = other.Names
	}
	if other.Addresses != nil {
		g.Addresses, g.Except = other.Addresses, other.Except
	}
	if other.Marks != nil {
		g.Marks = other.Marks
	}
	if other.Upstreams != nil {
		g.Upstreams, g.upstreams = other.Upstreams, other.upstreams
	}
	if other.Attributes != nil {
		g.Attributes, g.attributes = other.Attributes, other.attributes
	}
	if other.Operations != nil {
		g.Operations, g.operations = other.Operations, other.operations
	}
	return &g
}
