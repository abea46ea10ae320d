package osgifilter

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// Matches reports whether a service with these properties passes the filter. Property names
// ignore case, and a property with several values passes if one of them does.
func (f *Filter) Matches(properties map[string][]string) bool {
	matches := func(operand *Filter) bool { return operand.Matches(properties) }
	switch f.operator {
	case and:
		return !slices.ContainsFunc(f.operands, func(operand *Filter) bool { return !matches(operand) })
	case or:
		return slices.ContainsFunc(f.operands, matches)
	case not:
		return !matches(f.operands[0])
	}
	for name, values := range properties {
		if strings.EqualFold(name, f.property) && (f.isPresence() || slices.ContainsFunc(values, f.accepts)) {
			return true
		}
	}
	return false
}

// RulesOutPrefix reports that whatever passes the filter has one of the named properties with a value that does not
// start with prefix, in any letter case. It is false in doubt.
func (f *Filter) RulesOutPrefix(prefix string, names ...string) bool {
	rulesOut := func(operand *Filter) bool { return operand.RulesOutPrefix(prefix, names...) }
	switch {
	case f.operator == and:
		return slices.ContainsFunc(f.operands, rulesOut)
	case f.operator == or:
		return !slices.ContainsFunc(f.operands, func(operand *Filter) bool { return !rulesOut(operand) })
	case f.operator != equal || !slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, f.property) }):
		return false
	}
	start, prefix := strings.ToLower(strings.TrimSpace(f.pieces[0])), strings.ToLower(prefix)
	return !strings.HasPrefix(start, prefix) && (len(f.pieces) == 1 || !strings.HasPrefix(prefix, start))
}

func (f *Filter) isPresence() bool { return slices.Equal(f.pieces, []string{"", ""}) }

func (f *Filter) accepts(value string) bool {
	wanted := f.pieces[0]
	switch {
	case len(f.pieces) > 1:
		return containsInOrder(value, f.pieces)
	case f.operator == approximately:
		return strings.EqualFold(strings.Join(strings.Fields(value), ""), strings.Join(strings.Fields(wanted), ""))
	case f.operator == atLeast:
		return compare(value, wanted) >= 0
	case f.operator == atMost:
		return compare(value, wanted) <= 0
	}
	return value == wanted
}

func containsInOrder(value string, pieces []string) bool {
	value, found := strings.CutPrefix(value, pieces[0])
	for _, piece := range pieces[1 : len(pieces)-1] {
		if found {
			_, value, found = strings.Cut(value, piece)
		}
	}
	return found && strings.HasSuffix(value, pieces[len(pieces)-1])
}

// compare orders by the type that both values spell, since properties arrive as text:
// numbers, then versions such as 1.10.0, then strings.
func compare(a, b string) int {
	x, errX := strconv.ParseFloat(strings.TrimSpace(a), 64)
	y, errY := strconv.ParseFloat(strings.TrimSpace(b), 64)
	if errX == nil && errY == nil {
		return cmp.Compare(x, y)
	}
	v, okV := parseVersion(a)
	w, okW := parseVersion(b)
	if okV && okW {
		return cmp.Or(slices.Compare(v.numbers[:], w.numbers[:]), strings.Compare(v.qualifier, w.qualifier))
	}
	return strings.Compare(a, b)
}

type version struct {
	numbers   [3]uint64
	qualifier string
}

func parseVersion(s string) (v version, ok bool) {
	for i, part := range strings.SplitN(strings.TrimSpace(s), ".", len(v.numbers)+1) {
		if i == len(v.numbers) {
			v.qualifier = part
			break
		}
		var err error
		if v.numbers[i], err = strconv.ParseUint(part, 10, 31); err != nil {
			return version{}, false
		}
	}
	return v, true
}

const maxExamples = 64

// Examples returns properties that meet the filter's comparisons, one set for each way
// through its alternatives. A negated comparison is tried both met and unmet.
func (f *Filter) Examples() []map[string][]string {
	examples := []map[string][]string{{}}
	switch f.operator {
	case and:
		for _, operand := range f.operands {
			examples = Combine(examples, operand.Examples())
		}
	case or, not:
		for _, operand := range f.operands {
			examples = append(examples, operand.Examples()...)
		}
	default:
		examples[0][f.property] = []string{strings.Join(f.pieces, "Any")}
	}
	return examples[:min(len(examples), maxExamples)]
}

// Combine merges each set of properties in a with each in b.
func Combine(a, b []map[string][]string) (combined []map[string][]string) {
	for _, first := range a {
		for _, second := range b {
			merged := map[string][]string{}
			for _, properties := range [...]map[string][]string{first, second} {
				for key, values := range properties {
					merged[key] = slices.Compact(slices.Sorted(slices.Values(slices.Concat(merged[key], values))))
				}
			}
			combined = append(combined, merged)
		}
	}
	return combined
}

var valueEscaper = strings.NewReplacer(`\`, `\\`, `*`, `\*`, `(`, `\(`, `)`, `\)`)

// String spells the filter without optional white space.
func (f *Filter) String() string {
	if f == nil {
		return ""
	}
	parts := make([]string, 0, len(f.operands)+len(f.pieces))
	for _, operand := range f.operands {
		parts = append(parts, operand.String())
	}
	for _, piece := range f.pieces {
		parts = append(parts, valueEscaper.Replace(piece))
	}
	symbol := [...]string{and: "&", or: "|", not: "!", equal: "=", approximately: "~=", atLeast: ">=", atMost: "<="}[f.operator]
	if f.operands != nil {
		return "(" + symbol + strings.Join(parts, "") + ")"
	}
	return "(" + f.property + symbol + strings.Join(parts, "*") + ")"
}
