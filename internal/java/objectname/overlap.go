package objectname

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// This file compares a policy's pattern with all the names that a request's pattern can match, whether they are
// registered or not. The request's pattern has no wildcard in its domain.

// Example returns one name that the pattern matches.
func (n Name) Example() (Name, bool) {
	example := Name{Domain: n.Domain, Properties: slices.Clone(n.Properties)}
	for i, p := range example.Properties {
		if isValuePattern(p.Value) {
			example.Properties[i].Value = wildcardFiller.Replace(p.Value)
		}
	}
	if len(example.Properties) == 0 {
		example.Properties = []Property{{Key: "name", Value: "x"}}
	}
	example, err := Parse(example.String())
	return example, err == nil && !example.IsPattern() && n.Matches(example)
}

var wildcardFiller = strings.NewReplacer("*", "x", "?", "x")

// MayCoverFold reports whether CoversFold can be true of a name that pattern matches. It errs towards yes.
func (n *Name) MayCoverFold(pattern *Name) bool {
	switch own, asked := len(n.Properties), len(pattern.Properties); {
	case !WildcardFold(n.Domain, pattern.Domain), !n.MoreProperties && own < asked:
		return false
	case pattern.MoreProperties: // even beside type=Queue, a further key may be Type=Realm
		return true
	case !n.MoreProperties && own != asked:
		return false
	}
	for _, p := range n.Properties {
		mayFit := func(asked Property) bool {
			return strings.EqualFold(asked.Key, p.Key) && mayFitFold(p.Value, asked.Value)
		}
		if !slices.ContainsFunc(pattern.Properties, mayFit) {
			return false
		}
	}
	return true
}

// mayFitFold tells two patterns of values apart only by how they start.
func mayFitFold(folded, asked string) bool {
	if !isValuePattern(asked) {
		return WildcardFold(folded, Unquote(asked))
	}
	a, b := plainStart(folded), strings.ToLower(plainStart(strings.TrimPrefix(asked, `"`)))
	return strings.HasPrefix(a, b) || strings.HasPrefix(b, a)
}

// plainStart returns the start of a value up to the first character that is not ASCII standing for itself.
func plainStart(value string) string {
	end := strings.IndexFunc(value, func(r rune) bool { return r >= utf8.RuneSelf || strings.ContainsRune(`*?\"`, r) })
	if end < 0 {
		return value
	}
	return value[:end]
}

// CoversAll reports whether Covers and CoversFold are true of every name that pattern matches. It errs towards no.
func (n *Name) CoversAll(pattern *Name) bool {
	example, ok := pattern.Example()
	if !ok || !n.Covers(example) || !new(n.Folded()).CoversFold(&example) || pattern.MoreProperties && !n.MoreProperties {
		return false
	}
	// What is true of the example is true of the others, unless it rests on a value that differs among them.
	return !slices.ContainsFunc(n.Properties, func(p Property) bool {
		asked, found := pattern.Value(p.Key)
		return !found || isValuePattern(asked) && !fitsAll(p.Value, asked)
	})
}

// fitsAll knows "*", and a start such as "orders.*". That must end in a separator, which no accent can join.
func fitsAll(own, asked string) bool {
	start, open := strings.CutSuffix(Unquote(own), "*")
	return open && isValuePattern(own) && start == plainStart(start) && strings.HasPrefix(strings.TrimPrefix(asked, `"`), start) &&
		(start == "" || strings.ContainsAny(start[len(start)-1:], "._-/"))
}
