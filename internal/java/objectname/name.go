// Package objectname reads JMX object names and patterns as javax.management.ObjectName does.
package objectname

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Property is one key of a name. A quoted value keeps its quotes, as in Java.
type Property struct {
	Key, Value string
}

// Name is an object name or a pattern, with its keys in the order written.
type Name struct {
	Domain     string
	Properties []Property
	// MoreProperties is set by a "*" in the key list: a match may have further keys.
	MoreProperties bool
}

// Parse reads a name or a pattern. As in Java, the empty string is the pattern "*:*".
func Parse(s string) (Name, error) {
	if s == "" {
		return Name{Domain: "*", MoreProperties: true}, nil
	}
	name, err := parse(s)
	if err != nil {
		return Name{}, fmt.Errorf("invalid MBean name %.200q: %w", s, err)
	}
	return name, nil
}

func parse(s string) (Name, error) {
	domain, rest, found := strings.Cut(s, ":")
	switch {
	case !found || rest == "":
		return Name{}, errors.New("expected domain:key=value")
	case strings.Contains(domain, "\n"):
		return Name{}, errors.New("a line break in the domain")
	}
	name := Name{Domain: domain, Properties: make([]Property, 0, min(strings.Count(rest, "="), usualKeys))}
	for {
		var err error
		if rest, err = name.readProperty(rest); err != nil {
			return Name{}, err
		}
		switch {
		case rest == "":
			return name, name.checkUniqueKeys()
		case rest[0] != ',':
			return Name{}, fmt.Errorf("expected a comma before %.20q", rest)
		case rest == ",":
			return Name{}, errors.New("it ends in a comma")
		}
		rest = rest[1:]
	}
}

// byteSet is for strings.IndexAny with a fixed set, which that function would build again for each of a list's
// thousands of names.
type byteSet [256]bool

var notInKeys, endsValue, wildcardSigns = setOf("*?,:\n"), setOf(",=:\"\n"), setOf("*?")

func setOf(bytes string) (set byteSet) {
	for _, b := range []byte(bytes) {
		set[b] = true
	}
	return set
}

func (set *byteSet) index(s string) int {
	for i := range len(s) {
		if set[s[i]] {
			return i
		}
	}
	return -1
}

// readProperty adds the "key=value" or "*" at the start of s and returns what follows it.
func (n *Name) readProperty(s string) (rest string, err error) {
	if s[0] == '*' {
		if n.MoreProperties {
			return "", errors.New("more than one * among the keys")
		}
		n.MoreProperties = true
		return s[1:], nil
	}
	key, s, found := strings.Cut(s, "=")
	if !found || key == "" || notInKeys.index(key) >= 0 {
		return "", fmt.Errorf("expected key=value at %.40q", key)
	}
	length, err := valueLength(s)
	if err != nil {
		return "", fmt.Errorf("the value of %.40q: %w", key, err)
	}
	n.Properties = append(n.Properties, Property{Key: key, Value: s[:length]})
	return s[length:], nil
}

func valueLength(s string) (int, error) {
	if !strings.HasPrefix(s, `"`) {
		end := endsValue.index(s)
		if end < 0 {
			return len(s), nil
		} else if s[end] != ',' {
			return 0, fmt.Errorf("%q needs a quoted value", s[end])
		}
		return end, nil
	}
	for i := 1; i < len(s); i++ {
		switch s[i] {
		case '"':
			return i + 1, nil
		case '\n':
			return 0, errors.New(`a line break must be written \n`)
		case '\\':
			if i++; i < len(s) && !strings.ContainsRune(`\"?*n`, rune(s[i])) {
				return 0, errors.New(`a backslash may only precede \, ", ?, * or n`)
			}
		}
	}
	return 0, errors.New("a quote is not closed")
}

func (n Name) checkUniqueKeys() error {
	mayRepeat := len(n.Properties) > usualKeys // a few are quicker to compare than to sort
	for i := 1; i < len(n.Properties) && !mayRepeat; i++ {
		mayRepeat = slices.ContainsFunc(n.Properties[:i], func(p Property) bool { return p.Key == n.Properties[i].Key })
	}
	if !mayRepeat {
		return nil
	}
	var buffer [usualKeys]Property
	sorted := n.sorted(buffer[:0])
	for i := 1; i < len(sorted); i++ {
		if sorted[i].Key == sorted[i-1].Key {
			return fmt.Errorf("the key %.40q appears twice", sorted[i].Key)
		}
	}
	return nil
}

// usualKeys is as many as nearly every name has at most.
const usualKeys = 8

// sorted returns the properties in the order of their keys, in room if they have to be moved.
func (n Name) sorted(room []Property) []Property {
	byKey := func(a, b Property) int { return strings.Compare(a.Key, b.Key) }
	if slices.IsSortedFunc(n.Properties, byKey) {
		return n.Properties
	}
	sorted := append(room, n.Properties...)
	slices.SortFunc(sorted, byKey)
	return sorted
}

// String spells the name with its keys in the order written.
func (n Name) String() string { return n.spell(n.Properties) }

// Canonical spells the name with its keys sorted, which is the same for every key order.
func (n Name) Canonical() string {
	var buffer [usualKeys]Property
	return n.spell(n.sorted(buffer[:0]))
}

func (n Name) spell(properties []Property) string {
	size := len(n.Domain) + len(":*")
	for _, p := range properties {
		size += len(p.Key) + len(p.Value) + len("=,")
	}
	var out strings.Builder
	out.Grow(size)
	out.WriteString(n.Domain)
	separator := byte(':')
	for _, p := range properties {
		out.WriteByte(separator)
		out.WriteString(p.Key)
		out.WriteByte('=')
		out.WriteString(p.Value)
		separator = ','
	}
	if n.MoreProperties {
		out.WriteByte(separator)
		out.WriteByte('*')
	}
	return out.String()
}

// Value returns the value of a key as written, with its quotes if it has any.
func (n Name) Value(key string) (string, bool) {
	for _, p := range n.Properties {
		if p.Key == key {
			return p.Value, true
		}
	}
	return "", false
}

var (
	quoter   = strings.NewReplacer(`\`, `\\`, `"`, `\"`, `*`, `\*`, `?`, `\?`, "\n", `\n`)
	unquoter = strings.NewReplacer(`\\`, `\`, `\"`, `"`, `\*`, `*`, `\?`, `?`, `\n`, "\n")
)

// Quote spells any text as one quoted value.
func Quote(value string) string { return `"` + quoter.Replace(value) + `"` }

// QuoteIfNeeded quotes text that could not stand as one literal value otherwise.
func QuoteIfNeeded(value string) string {
	if value == "" || strings.ContainsAny(value, ",=:\"*?\n") {
		return Quote(value)
	}
	return value
}

// Unquote returns the text of a quoted value, and any other value as it is.
func Unquote(value string) string {
	if len(value) < 2 || value[0] != '"' || value[len(value)-1] != '"' {
		return value
	}
	value = value[1 : len(value)-1]
	if strings.Contains(value, `\`) {
		return unquoter.Replace(value)
	}
	return value
}
