package rule

import "slices"

// fewWildcards is as many as are quicker to try in turn than to look up.
const fewWildcards = 32

// literalIndex finds wildcards by their literal parts.
type literalIndex struct {
	wildcards []*Rule
	byLiteral map[string][]int
	lengths   []int        // longest first
	hasInfix  map[int]bool // by length
}

// indexLiterals takes the wildcards longest first, and returns nil if they are few.
func indexLiterals(wildcards []*Rule) *literalIndex {
	if len(wildcards) <= fewWildcards {
		return nil
	}
	x := &literalIndex{wildcards: wildcards, byLiteral: map[string][]int{}, hasInfix: map[int]bool{}}
	for i, r := range wildcards {
		x.byLiteral[r.Method], x.lengths = append(x.byLiteral[r.Method], i), append(x.lengths, len(r.Method))
		if r.AnyPrefix && r.AnySuffix && r.Method != "" {
			x.hasInfix[len(r.Method)] = true
		}
	}
	x.lengths = slices.Compact(x.lengths)
	return x
}

// longestFitting returns, in ascending order, the positions of the longest wildcards that fit a name.
func (x *literalIndex) longestFitting(name string) (found []int) {
	for _, length := range x.lengths {
		last, stride := len(name)-length, 1
		if !x.hasInfix[length] {
			stride = max(last, 1) // only the two ends
		}
		for start := 0; start <= last; start += stride {
			for _, i := range x.byLiteral[name[start:start+length]] {
				r := x.wildcards[i]
				if (r.AnyPrefix || start == 0) && (r.AnySuffix || start == last) && !slices.Contains(found, i) {
					found = append(found, i)
				}
			}
		}
		if found != nil {
			break
		}
	}
	slices.Sort(found)
	return found
}
