package objectname

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// Wildcards tests a text against several patterns of Wildcard in one pass. The zero Wildcards fits nothing.
type Wildcards struct {
	patterns []string
	fits     func(pattern, s string) bool
	// The automata answer for a text in ASCII, but not for the patterns that are too long for them.
	automata []*automaton
	tooLong  []string
}

// NewWildcards returns the test that Wildcard makes of each pattern.
func NewWildcards(patterns []string) Wildcards { return newWildcards(patterns, false) }

// NewWildcardsFold returns the test that WildcardFold makes of each pattern, once that is folded.
func NewWildcardsFold(patterns []string) Wildcards {
	folded := make([]string, len(patterns))
	for i, pattern := range patterns {
		folded[i] = Fold(pattern)
	}
	return newWildcards(folded, true)
}

func newWildcards(patterns []string, fold bool) Wildcards {
	w := Wildcards{patterns: patterns, fits: Wildcard}
	if fold {
		w.fits = WildcardFold
	}
	for _, pattern := range patterns {
		size := 1 + len(pattern) - strings.Count(pattern, "*")
		if size > maxStates {
			w.tooLong = append(w.tooLong, pattern)
			continue
		}
		if len(w.automata) == 0 || w.automata[len(w.automata)-1].size+size > maxStates {
			w.automata = append(w.automata, &automaton{})
		}
		w.automata[len(w.automata)-1].add(pattern, fold)
	}
	return w
}

// Fit reports whether s fits any of the patterns.
func (w *Wildcards) Fit(s string) bool {
	oneByOne := w.patterns
	if IsASCII(s) {
		for _, a := range w.automata {
			if a.accepts(s) {
				return true
			}
		}
		oneByOne = w.tooLong
	}
	return slices.ContainsFunc(oneByOne, func(pattern string) bool { return w.fits(pattern, s) })
}

const maxStates = 64

// automaton is the shift-and algorithm. Each pattern has one state for its start and one after each character that is
// not a "*". A state is a bit, so all patterns advance at once.
type automaton struct {
	size         int
	starts, ends uint64
	stars        uint64                // the states that are followed by a "*", and so stay on
	entered      [utf8.RuneSelf]uint64 // for each character, the states that it leads to from the one before
}

func (a *automaton) add(pattern string, fold bool) {
	state := uint64(1) << a.size
	a.starts, a.size = a.starts|state, a.size+1
	for _, c := range []byte(pattern) {
		if c == '*' {
			a.stars |= state
			continue
		}
		state, a.size = state<<1, a.size+1
		switch {
		case c == '?':
			for each := range a.entered {
				a.entered[each] |= state
			}
		case fold && 'a' <= c && c <= 'z':
			a.entered[c] |= state
			a.entered[c-'a'+'A'] |= state
		case c < utf8.RuneSelf:
			a.entered[c] |= state
		}
	}
	a.ends |= state
}

func (a *automaton) accepts(ascii string) bool {
	on, stars := a.starts, a.stars
	for i := 0; i < len(ascii) && on != 0; i++ {
		on = on<<1&a.entered[ascii[i]%utf8.RuneSelf] | on&stars
	}
	return on&a.ends != 0
}
