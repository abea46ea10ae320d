package redact

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy/secret"
)

// A name within a longer text is looked for this far, and under this many guesses of where it ends.
const (
	longestName = 4096
	mostEnds    = 24
)

// namesHidden reports whether text is the name of a hidden MBean, or has one in it.
func (f *Filter) namesHidden(text string) bool {
	for colon := range len(text) {
		if text[colon] != ':' || !startsProperty(text[colon+1:]) {
			continue
		}
		start := secret.WordStart(text, colon)
		if start == colon {
			continue
		}
		ends := nameEnds(text, colon)
		if slices.ContainsFunc(ends, func(end int) bool { return f.Rules.HidesName(text[start:end]) && f.isName(text[start:end]) }) {
			return true
		} else if start == 0 && len(ends) == 1 && ends[0] == len(text) {
			return false // it is one name, whatever its quoted values look like
		}
	}
	// A domain may have any character, but the words before a name are no domain. They would be
	// hidden only as every unknown domain is, and so with one more letter too.
	return f.Rules.HidesName(text) && (!f.Rules.HidesName("x"+text) || f.mayBeRegistered(text))
}

// isName tells an MBean's name from text such as retry:max=3, which is as hidden as any name to a caller who sees
// only a scope. A name that follows JMX's conventions counts though nothing has it now: it may have just gone.
func (f *Filter) isName(text string) bool {
	name, err := objectname.Parse(text)
	conventional := func(p objectname.Property) bool {
		return strings.HasSuffix(strings.ToLower(p.Key), "type") || strings.HasSuffix(strings.ToLower(p.Key), "name")
	}
	return err != nil || strings.Contains(name.Domain, ".") || slices.ContainsFunc(name.Properties, conventional) ||
		f.Rules.KnowsName(name) || f.mayBeRegistered(text)
}

func (f *Filter) mayBeRegistered(text string) bool {
	name, err := objectname.Parse(text)
	return f.MayBeRegistered != nil && err == nil && f.MayBeRegistered(name)
}

// nameEnds returns each place where the name around colon may end. An unquoted value may hold blanks
// and brackets, so there is no telling which is right.
func nameEnds(text string, colon int) (ends []int) {
	quoted := false
	for end := colon + 1; len(ends) < mostEnds && end-colon < longestName; end++ {
		switch {
		case end >= len(text):
			return append(ends, len(text))
		case quoted && text[end] == '\\':
			end++
		case text[end] == '"' && (quoted || text[end-1] == '='):
			quoted = !quoted
		case !quoted && mayEndName(text[end:]):
			ends = append(ends, end)
		}
	}
	return ends
}

func mayEndName(rest string) bool {
	switch rest[0] {
	case ',':
		return !startsProperty(rest[1:]) && !strings.HasPrefix(rest, ",*")
	case '.', '!':
		return len(rest) == 1 || rest[1] <= ' '
	}
	return rest[0] <= ' ' || strings.IndexByte(`"'`+"`:;)]}>\\", rest[0]) >= 0
}

// startsProperty reports whether text begins with "key=".
func startsProperty(text string) bool {
	end := 0
	for end < len(text) && secret.IsWordByte(text[end]) {
		end++
	}
	return end > 0 && end < len(text) && text[end] == '='
}
