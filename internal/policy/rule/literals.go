package rule

import "slices"

// fewWildcards is as many as are quicker to try in turn than to look up.
const fewWildcards = 32

// literalIndex finds wildcards by their literal parts.
type literalIndex struct {
	wildcards []*Rule
	byLiteral map[uint64][]int // by foldedHash
	lengths   []int            // longest first
	hasInfix  map[int]bool     // by length
}

// indexLiterals takes the wildcards longest first, and returns nil if they are few.
func indexLiterals(wildcards []*Rule) *literalIndex {
	if len(wildcards) <= fewWildcards {
		return nil
	}
	x := &literalIndex{wildcards: wildcards, byLiteral: map[uint64][]int{}, hasInfix: map[int]bool{}}
	for i, r := range wildcards {
		hash := foldedHash(r.Method)
		x.byLiteral[hash], x.lengths = append(x.byLiteral[hash], i), append(x.lengths, len(r.Method))
		if r.AnyPrefix && r.AnySuffix && r.Method != "" {
			x.hasInfix[len(r.Method)] = true
		}
	}
	x.lengths = slices.Compact(x.lengths)
	return x
}

// longestFitting returns, in ascending order, the positions of the longest wildcards that fit a name. It also
// returns the wildcards, no shorter, that fit in another letter case.
func (x *literalIndex) longestFitting(name string) (found []int, otherCase []*Rule) {
	for _, length := range x.lengths {
		last, stride := len(name)-length, 1
		if !x.hasInfix[length] {
			stride = max(last, 1) // only the two ends
		}
		for start := 0; start <= last; start += stride {
			for _, i := range x.byLiteral[foldedHash(name[start:start+length])] {
				switch r := x.wildcards[i]; {
				case len(r.Method) != length || slices.Contains(found, i) || slices.Contains(otherCase, r):
				case r.Names(name):
					found = append(found, i)
				case r.foldedIndex(name) >= 0:
					otherCase = append(otherCase, r)
				}
			}
		}
		if found != nil {
			break
		}
	}
	slices.Sort(found)
	return found, otherCase
}
