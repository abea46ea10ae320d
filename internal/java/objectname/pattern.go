package objectname

import (
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// IsPattern reports whether the name has a wildcard in its domain, key list or values.
func (n Name) IsPattern() bool {
	if n.MoreProperties || wildcardSigns.index(n.Domain) >= 0 {
		return true
	}
	for _, p := range n.Properties {
		if isValuePattern(p.Value) {
			return true
		}
	}
	return false
}

func isValuePattern(value string) bool {
	quoted := strings.HasPrefix(value, `"`)
	for i := 0; i < len(value); i++ {
		switch {
		case value[i] == '*', value[i] == '?':
			return true
		case value[i] == '\\' && quoted:
			i++
		}
	}
	return false
}

// Matches reports whether the pattern n selects the concrete name, as ObjectName.apply does.
func (n Name) Matches(concrete Name) bool { return n.matches(concrete, false) }

// Covers is Matches, except that a quoted value also fits its unquoted spelling. Policies
// use it, so that a library's habit of quoting cannot take an MBean out of a group.
func (n Name) Covers(concrete Name) bool { return n.matches(concrete, true) }

func (n Name) matches(concrete Name, ignoreQuotes bool) bool {
	if n.Domain != concrete.Domain && !Wildcard(n.Domain, concrete.Domain) || !n.MoreProperties && len(n.Properties) != len(concrete.Properties) {
		return false
	}
	for _, p := range n.Properties {
		value, found := concrete.Value(p.Key)
		if !found {
			return false
		}
		wanted := p.Value
		if wanted == "*" {
			continue
		}
		if ignoreQuotes && wanted != value {
			wanted, value = Unquote(wanted), Unquote(value)
		}
		if wanted != value && !(isValuePattern(p.Value) && Wildcard(wanted, value)) {
			return false
		}
	}
	return true
}

// Wildcard reports whether s fits pattern, in which * is any text and ? any one character.
func Wildcard(pattern, s string) bool { return wildcard(pattern, s, false) }

// Fold gives one spelling to texts that differ only in letter case, or in how their accents are composed.
func Fold(s string) string { return norm.NFC.String(strings.ToLower(s)) }

// WildcardFold is Wildcard on folded text. The pattern must be folded already.
func WildcardFold(pattern, s string) bool {
	if pattern == "*" {
		return true
	} else if !IsASCII(s) {
		s = Fold(s)
	}
	return wildcard(pattern, s, true)
}

// IsASCII reports whether s has only ASCII characters, and so no accents to compose.
func IsASCII(s string) bool {
	var all byte
	for ; len(s) >= 8; s = s[8:] {
		all |= s[0] | s[1] | s[2] | s[3] | s[4] | s[5] | s[6] | s[7]
	}
	for i := range len(s) {
		all |= s[i]
	}
	return all < utf8.RuneSelf
}

func wildcard(pattern, s string, foldASCII bool) bool {
	p, i := 0, 0
	afterStar, resume := -1, 0
	for i < len(s) {
		switch {
		case p < len(pattern) && pattern[p] == '*':
			if p++; p == len(pattern) {
				return true
			}
			afterStar, resume = p, i
		case p < len(pattern) && pattern[p] == '?':
			_, size := utf8.DecodeRuneInString(s[i:])
			p, i = p+1, i+size
		case p < len(pattern) && (pattern[p] == s[i] || foldASCII && 'A' <= s[i] && s[i] <= 'Z' && pattern[p] == s[i]+'a'-'A'):
			p, i = p+1, i+1
		case afterStar >= 0:
			_, size := utf8.DecodeRuneInString(s[resume:])
			resume += size
			p, i = afterStar, resume
		default:
			return false
		}
	}
	return strings.Trim(pattern[p:], "*") == ""
}

// Folded returns the pattern for CoversFold.
func (n Name) Folded() Name {
	folded := Name{Domain: Fold(n.Domain), MoreProperties: n.MoreProperties}
	for _, p := range n.Properties {
		folded.Properties = append(folded.Properties, Property{Key: p.Key, Value: Fold(Unquote(p.Value))})
	}
	return folded
}

// CoversFold is true wherever Covers is, and also where only letter case or the composition of accents differs. n must
// come from Folded.
func (n *Name) CoversFold(concrete *Name) bool {
	if !coversFold(n.Domain, concrete.Domain) || !n.MoreProperties && len(n.Properties) != len(concrete.Properties) {
		return false
	}
	for _, p := range n.Properties {
		fits := func(own Property) bool {
			return (own.Key == p.Key || strings.EqualFold(own.Key, p.Key)) && coversFold(p.Value, Unquote(own.Value))
		}
		if !slices.ContainsFunc(concrete.Properties, fits) {
			return false
		}
	}
	return true
}

// coversFold also tries s with its accents as they stand, or one that follows "cafe" would take a name out of cafe*.
func coversFold(pattern, s string) bool {
	return WildcardFold(pattern, s) || !IsASCII(s) && wildcard(pattern, strings.ToLower(s), true)
}
