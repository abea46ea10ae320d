package artemis

import (
	"cmp"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf16"
)

// selector is a block's key as a part of an ObjectName pattern. The broker reads the key as a regex for NAME=VALUE, with .* for each *.
type selector struct {
	*block
	name, value string // name is empty if the key may fit any
	// isExact is false if the selector fits more than the key does.
	isExact bool
}

var (
	keyName = regexp.MustCompile(`^([\w-]+)=([^|]*)$`)
	// withoutEquals fits the keys that cannot match the = of NAME=VALUE.
	withoutEquals = regexp.MustCompile(`^[\pL\pN_ -]+$`)
)

func selectorOf(b *block) selector {
	parts := keyName.FindStringSubmatch(b.key)
	if parts == nil {
		return selector{block: b}
	}
	value, isExact := wildcardOf(parts[2])
	if !isExact {
		value = "*"
	}
	return selector{b, parts[1], value, isExact}
}

// wildcardOf translates a regex that has nothing but letters, dots, stars and escaped marks.
func wildcardOf(regex string) (string, bool) {
	var wildcard strings.Builder
	escaped := false
	for i, r := range regex {
		isLetter := unicode.IsLetter(r) || unicode.IsDigit(r)
		switch {
		case r == '\\' && !escaped:
			escaped = true
			continue
		case r == '.' && !escaped:
			r = '?'
		case r == '*' && !escaped, isLetter && !escaped, strings.ContainsRune("_-/@#%&~:,=", r), escaped && strings.ContainsRune(".$+", r):
		case r == ' ' && i > 0 && i < len(regex)-1 && !strings.ContainsAny(regex, "#/%~-"): // or it might start a comment in our file
		default:
			return "", false
		}
		escaped = false
		wildcard.WriteRune(r)
	}
	if text := wildcard.String(); strings.ContainsAny(text, ":,=") {
		return `"` + text + `"`, !escaped
	}
	return wildcard.String(), !escaped && regex != ""
}

func (s selector) property() string { return s.name + "=" + s.value }

// pattern fits the MBeans that have the selector's key, among any others.
func (s selector) pattern() string { return s.domain + ":" + s.property() + ",*" }

// byPrecedence is the broker's order among keys: those without a * first, and then the longest.
func byPrecedence(a, b selector) int {
	stars := func(s selector) int { return min(strings.Count(s.key, "*"), 1) }
	length := func(s selector) int { return len(utf16.Encode([]rune(s.key))) }
	return cmp.Or(stars(a)-stars(b), length(b)-length(a), strings.Compare(a.key, b.key))
}

const brokerDomain = "org.apache.activemq.artemis"

// kinds are the broker's own MBeans. Before it looks at the precedence of keys, the broker goes through an MBean's key names
// in the order of a java.util.Hashtable, which is the one given here.
var kinds = []struct {
	name string
	keys []string
}{
	{"queues", []string{"queue", "routing-type", "component", "broker", "subcomponent", "address"}},
	{"addresses", []string{"address", "broker", "component"}},
	{"diverts", []string{"subcomponent", "address", "broker", "component", "divert"}},
	{"components", []string{"broker", "name", "component"}},
	{"remote-connections", []string{"broker", "name", "component", "nodeId"}},
	{"broker", []string{"broker"}},
}

// patternOn fits the MBeans that have just these keys. s may be the zero selector.
func (s selector) patternOn(keys []string) string {
	var pairs []string
	for _, key := range keys {
		if key == s.name {
			pairs = append(pairs, s.property())
		} else {
			pairs = append(pairs, key+"=*")
		}
	}
	return brokerDomain + ":" + strings.Join(pairs, ",")
}
