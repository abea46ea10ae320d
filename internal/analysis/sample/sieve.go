package sample

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/objectname"
)

// edge marks the two ends of a text, and of a pattern.
const edge = "\x00"

// sieve finds, among many things with wildcard patterns, the few that some texts may fit. It only proposes: it misses
// none, whatever the letter case, and the real matcher judges the rest.
type sieve struct {
	// byFragment has each thing under a fragment that a text must hold to fit it. The starts of fragments are keys too.
	byFragment map[string][]int
	always     []int
}

// demand is one way to fit a thing: each of the patterns fits one of the texts.
type demand struct {
	id       int
	patterns []string
}

// newSieve enters each demand under its rarest fragment.
func newSieve(demands []demand) *sieve {
	s := &sieve{byFragment: map[string][]int{}}
	fragments, uses := make([][]string, len(demands)), map[string]int{}
	for i, d := range demands {
		for _, pattern := range d.patterns {
			fragments[i] = append(fragments[i], fragmentsOf(pattern)...)
		}
		for _, fragment := range fragments[i] {
			uses[fragment]++
		}
	}
	for i, d := range demands {
		if len(fragments[i]) == 0 {
			s.always = append(s.always, d.id)
			continue
		}
		rarest := slices.MinFunc(fragments[i], func(a, b string) int {
			if uses[a] != uses[b] {
				return uses[a] - uses[b]
			}
			return len(b) - len(a)
		})
		for end := range len(rarest) {
			if _, known := s.byFragment[rarest[:end]]; !known {
				s.byFragment[rarest[:end]] = nil
			}
		}
		s.byFragment[rarest] = append(s.byFragment[rarest], d.id)
	}
	return s
}

// fragmentsOf returns the runs between a pattern's wildcards, in lower case. It has none if its accents can be composed
// in another way.
func fragmentsOf(pattern string) []string {
	lower := strings.ToLower(pattern)
	if lower != objectname.Fold(pattern) {
		return nil
	}
	runs := strings.FieldsFunc(edge+lower+edge, func(c rune) bool { return c == '*' || c == '?' })
	return slices.DeleteFunc(runs, func(run string) bool { return run == edge })
}

// find returns the ids in ascending order.
func (s *sieve) find(texts ...string) []int {
	found := slices.Clone(s.always)
	for _, text := range texts {
		if len(s.byFragment) == 0 {
			break
		}
		lower := strings.ToLower(text)
		found = s.appendWithin(found, edge+lower+edge)
		if folded := objectname.Fold(text); folded != lower {
			found = s.appendWithin(found, edge+folded+edge)
		}
	}
	return union(found)
}

func (s *sieve) appendWithin(found []int, text string) []int {
	for start := range len(text) {
		for end := start + 1; end <= len(text); end++ {
			ids, goesOn := s.byFragment[text[start:end]]
			if !goesOn {
				break
			}
			found = append(found, ids...)
		}
	}
	return found
}

// union returns the ids of some lists in ascending order, each once.
func union(lists ...[]int) []int {
	all := slices.Concat(lists...)
	slices.Sort(all)
	return slices.Compact(all)
}

// textsOf returns the domain, the keys and the values of a name or of a pattern.
func textsOf(name objectname.Name) []string {
	texts := []string{name.Domain}
	for _, p := range name.Properties {
		texts = append(texts, anyCase(p.Key), objectname.Unquote(p.Value))
	}
	return texts
}

// methodTexts returns a method's name, and that of the attribute which it may be an accessor of.
func methodTexts(method string) []string {
	if verb := verbOf(method); verb != "" {
		return []string{method, method[len(verb):]}
	}
	return []string{method}
}

func verbOf(method string) string {
	for _, verb := range [...]string{"get", "is", "set"} {
		if strings.HasPrefix(method, verb) {
			return verb
		}
	}
	return ""
}
