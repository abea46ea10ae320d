package sample

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/aclguard/aclguard/internal/java/convert"
	"github.com/aclguard/aclguard/internal/java/regex"
	"github.com/aclguard/aclguard/internal/policy/rule"
)

// mostStates bounds the search through the product of several regexes, beyond the states that they have by themselves.
const mostStates = 20000

// textClasses has a text for each combination of some patterns that a text can match.
type textClasses struct {
	texts []string
	// matching lists, for each text, the patterns that it matches. It cannot tell for those in inexact.
	matching [][]int
	inexact  []int
	// complete is false if a pattern is beyond a finite automaton, or the search was cut short.
	complete bool
}

// position is how far the automata have got after reading text. It leaves out those that can no longer match.
type position struct {
	text   string
	states []*state
}

// commandLine stands for the type of a command's one argument, whose text has the form "[...]".
const commandLine = "[...]"

// classify runs the patterns side by side over all texts, shortest first. The usual texts of the type are one more
// pattern, so that each class has a text that the server would take, if it can.
func classify(patterns []*regex.Regexp, javaType string) (classes textClasses) {
	if usual, err := regex.Compile(convert.Usual(javaType), 0); err == nil && usual.String() != "" {
		patterns = append(patterns, usual)
	}
	var machines []*automaton
	var start position
	known, most := map[string]*automaton{}, mostStates
	for id, pattern := range patterns {
		m := known[pattern.String()]
		if m == nil {
			m = newAutomaton(pattern)
			known[pattern.String()], machines, start.states = m, append(machines, m), append(start.states, m.start)
			most += len(m.Inst)
		}
		if m.patterns = append(m.patterns, id); !m.exact {
			classes.inexact = append(classes.inexact, id)
		}
	}
	plain, end := "other", ""
	if javaType == commandLine {
		start, plain, end = start.read("["), "", "]"
	}

	found := map[string]bool{}
	record := func(p position) {
		p = p.read(end)
		if matching := p.matching(); !found[idsKey(matching)] && p.text == convert.Trim(p.text) {
			found[idsKey(matching)], classes.texts, classes.matching = true, append(classes.texts, p.text), append(classes.matching, matching)
		}
	}
	record(start.read(plain))
	letters, seen := alphabet(machines), map[[sha256.Size]byte]bool{}
	var states []*state
	var key []byte
	for pending := []position{start}; len(pending) > 0; pending = pending[1:] {
		for _, letter := range letters {
			// A blank at either end is trimmed from an argument, so such a text is no example yet.
			states, key = advance(states[:0], pending[0].states, letter), strconv.AppendBool(key[:0], letter <= ' ')
			for _, s := range states {
				key = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(key, uint32(s.machine.patterns[0])), s.number)
			}
			digest := sha256.Sum256(key)
			if pending[0].text == "" && letter <= ' ' || seen[digest] {
				continue
			}
			if seen[digest] = true; len(seen) > most {
				return classes
			}
			next := position{pending[0].text + string(letter), slices.Clone(states)}
			record(next)
			pending = append(pending, next)
		}
		pending[0] = position{}
	}
	record(start)
	classes.complete = classes.inexact == nil
	return classes
}

func (p position) read(text string) position {
	for _, letter := range text {
		p = position{p.text + string(letter), advance(nil, p.states, letter)}
	}
	return p
}

func advance(next, states []*state, letter rune) []*state {
	for _, s := range states {
		if s = s.after(letter); s != nil {
			next = append(next, s)
		}
	}
	return next
}

func (p position) matching() (patterns []int) {
	for _, s := range p.states {
		if s.accepts {
			patterns = append(patterns, s.machine.patterns...)
		}
	}
	return patterns
}

// alphabet returns a character from each range that the automata treat alike, plainest first. Line breaks are left to
// oddVariants.
func alphabet(machines []*automaton) (letters []rune) {
	bounds := []rune{' ', '!', '0', '9' + 1, 'a', 'z' + 1, unicode.MaxRune + 1}
	for _, m := range machines {
		bounds = append(bounds, m.bounds()...)
	}
	slices.Sort(bounds)
	bounds = slices.Compact(bounds)
	for i, low := range bounds[:len(bounds)-1] {
		letter := low
		for !unicode.IsPrint(letter) && letter+1 < min(bounds[i+1], low+256) {
			letter++
		}
		if !rule.HasLineBreak(string(letter)) && utf8.ValidRune(letter) {
			letters = append(letters, letter)
		}
	}
	plainness := func(r rune) int {
		if at := strings.IndexRune("abcdefghijklmnopqrstuvwxyz1234567890", r); at >= 0 {
			return at
		}
		if !unicode.IsPrint(r) {
			return unicode.MaxRune + int(r)
		}
		return 100 + int(r)
	}
	slices.SortFunc(letters, func(a, b rune) int { return cmp.Compare(plainness(a), plainness(b)) })
	return letters
}
