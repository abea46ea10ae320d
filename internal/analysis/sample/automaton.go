package sample

import (
	"fmt"
	"regexp/syntax"
	"slices"

	"github.com/aclguard/aclguard/internal/java/regex"
)

// automaton only proposes example texts: the real matcher judges them.
type automaton struct {
	*syntax.Prog
	exact    bool
	patterns []int // those that it stands for
	start    *state
	states   map[string]*state
}

// state is a set of an automaton's instructions, which remembers where each letter leads.
type state struct {
	machine      *automaton
	number       uint32 // 0 at the start of the text
	instructions []uint32
	accepts      bool
	next         map[rune]*state
}

func newAutomaton(pattern *regex.Regexp) *automaton {
	m := &automaton{states: map[string]*state{}}
	m.Prog, m.exact = pattern.Finite()
	m.start = m.newState(0, []uint32{uint32(m.Start)})
	return m
}

func (m *automaton) newState(number uint32, instructions []uint32) *state {
	return &state{m, number, m.closure(instructions, number == 0, false), m.accepts(instructions, number == 0), map[rune]*state{}}
}

// after returns nil if no text that goes on with the letter can match.
func (s *state) after(letter rune) *state {
	next, known := s.next[letter]
	if known {
		return next
	}
	instructions := s.machine.step(s.instructions, letter)
	if instructions == nil {
		return nil
	}
	key := fmt.Sprint(instructions)
	if next = s.machine.states[key]; next == nil {
		next = s.machine.newState(uint32(len(s.machine.states))+1, instructions)
		s.machine.states[key] = next
	}
	s.next[letter] = next
	return next
}

// closure follows the instructions that read nothing, as far as the place in the text allows.
func (m *automaton) closure(states []uint32, atStart, atEnd bool) []uint32 {
	reached := slices.Clone(states)
	add := func(state uint32) {
		if !slices.Contains(reached, state) {
			reached = append(reached, state)
		}
	}
	for i := 0; i < len(reached); i++ {
		switch inst := m.Inst[reached[i]]; inst.Op {
		case syntax.InstAlt, syntax.InstAltMatch:
			add(inst.Out)
			add(inst.Arg)
		case syntax.InstCapture, syntax.InstNop:
			add(inst.Out)
		case syntax.InstEmptyWidth:
			if op := syntax.EmptyOp(inst.Arg); op == syntax.EmptyBeginText && atStart || op == syntax.EmptyEndText && atEnd {
				add(inst.Out)
			}
		}
	}
	return reached
}

func (m *automaton) step(states []uint32, letter rune) (next []uint32) {
	for _, state := range states {
		if inst := m.Inst[state]; len(inst.Rune) > 0 && inst.MatchRune(letter) {
			next = append(next, inst.Out)
		}
	}
	slices.Sort(next)
	return slices.Compact(next)
}

func (m *automaton) accepts(states []uint32, atStart bool) bool {
	final := m.closure(states, atStart, true)
	return slices.ContainsFunc(final, func(state uint32) bool { return m.Inst[state].Op == syntax.InstMatch })
}

// bounds returns the characters at which the automaton's behaviour may change.
func (m *automaton) bounds() (bounds []rune) {
	for _, inst := range m.Inst {
		for i := 0; i < len(inst.Rune); i += 2 {
			bounds = append(bounds, inst.Rune[i], inst.Rune[i+1]+1)
		}
	}
	return bounds
}
