package rule

import (
	"cmp"
	"slices"
)

// Rank is how specific a match is. Across service files the highest wins.
type Rank int

// The ranks, lowest first.
const (
	NoMatch Rank = iota
	ByWildcard
	ByName
	BySignature
	ByArguments
)

// Match is a file's answer to a call.
type Match struct {
	Rank Rank
	// Rules decide. At ByArguments any one of them is enough; at other ranks each must be met.
	Rules []*Rule
	// Also are rules that did not decide. From Match, each must be met as well.
	// From Possible, they are argument rules, and each is a further way in.
	Also []*Rule
}

// Match finds the rules for a call. A nil signature skips the rules that have one.
// If a regex runs out of time or stack, the match holds its rule.
func (t *Table) Match(name string, signature []string, args []Arg) (Match, error) {
	if t.others == nil {
		return t.match(name, signature, args)
	}
	match, err := t.match(name, signature, args)
	for _, other := range t.others {
		if err != nil {
			break
		}
		var guess Match
		if guess, err = other.Match(name, signature, args); err != nil {
			return guess, err
		}
		match.Also = append(match.Also, slices.DeleteFunc(slices.Concat(guess.Rules, guess.Also), func(r *Rule) bool { return !r.IsGuess })...)
	}
	return match, err
}

func (t *Table) match(name string, signature []string, args []Arg) (match Match, err error) {
	all := t.find(name)
	if err = all.own(name).match(&match, signature, args); err != nil {
		return match, err
	} else if match.Rank == NoMatch {
		match.Also = append(match.Also, t.matchWildcards(&match, name)...)
	}
	for i := range all {
		if all[i].name == name {
			continue
		}
		var other Match
		if err = all[i].match(&other, signature, args); err != nil {
			return other, err
		}
		if match.Also = append(match.Also, other.Also...); other.Rank == ByArguments || other.Rank != NoMatch && !match.precedes(other.Rules[0]) {
			match.Also = append(match.Also, other.Rules...)
		}
	}
	return match, nil
}

// precedes reports whether the rules that decide are tried before r, which is no wildcard.
func (m *Match) precedes(r *Rule) bool { return m.Rank > ByWildcard && m.Rules[0].precedes(r) }

// precedes compares two rules that name a method: a signature counts first, and then arguments.
func (r *Rule) precedes(other *Rule) bool {
	if (r.Signature == nil) != (other.Signature == nil) {
		return r.Signature != nil
	}
	return r.Items != nil && other.Items == nil
}

// match tries the rules that name a method, which may be nil.
func (m *method) match(match *Match, signature []string, args []Arg) error {
	if m == nil {
		return nil
	}
	if o := m.overload(signature); o != nil {
		if err := o.match(match, BySignature, args); err != nil || match.Rank != NoMatch {
			return err
		}
	}
	return m.unqualified.match(match, ByName, args)
}

// Sole is Match for the calls that one rule decides on every reading, whatever their arguments.
// If any rule may apply, it reports so, and returns that rule or else nil.
func (t *Table) Sole(name string, signature []string) (sole *Rule, applies bool) {
	var match Match
	all := t.find(name)
	if t.others != nil || len(all) > 1 || len(all) == 1 && all[0].name != name {
		return nil, true
	}
	if all != nil {
		m := &all[0]
		o := cmp.Or(m.overload(signature), &m.unqualified)
		if o.arguments != nil || signature == nil && m.overloads != nil {
			return nil, true
		}
		match.Rules = o.plain
	}
	if match.Rules == nil && t.matchWildcards(&match, name) != nil {
		return nil, true
	}
	if len(match.Rules) == 1 {
		return match.Rules[0], true
	}
	return nil, match.Rules != nil
}

func (o *overload) match(match *Match, plainRank Rank, args []Arg) error {
	var undecided []*Rule
	for i, r := range o.arguments {
		f, err := r.fit(args)
		if err != nil {
			match.Rules = o.arguments[i : i+1]
			return err
		}
		if f == fits {
			match.Rank, match.Rules = ByArguments, add(match.Rules, o.arguments[i:i+1:i+1])
		}
		if f == nearlyFits || f != missed && r.hasTwin {
			match.Also = append(match.Also, r)
		} else if f == mayFit {
			undecided = append(undecided, r)
		}
	}
	if match.Rank == ByArguments {
		return nil // a rule that may match could only widen the union
	}
	match.Also = append(match.Also, undecided...)
	if o.plain != nil {
		match.Rank, match.Rules = plainRank, o.plain
	}
	return nil
}

// add appends one rule, and allocates only when there is more than one.
func add(rules, one []*Rule) []*Rule {
	if rules == nil {
		return one
	}
	return append(rules, one[0])
}

// matchWildcards lets the longest wildcards that fit decide. It returns those, no shorter, that fit in another letter case.
func (t *Table) matchWildcards(match *Match, name string) (otherCase []*Rule) {
	initial := initialBit(name)
	if t.wildcardInitials&initial == 0 {
		return nil
	} else if t.literals != nil {
		fitting, otherCase := t.literals.longestFitting(name)
		for _, i := range fitting {
			match.Rank, match.Rules = ByWildcard, add(match.Rules, t.wildcards[i:i+1:i+1])
		}
		return otherCase
	}
	for i, r := range t.wildcards {
		switch {
		case match.Rank == ByWildcard && len(r.Method) < len(match.Rules[0].Method):
			return otherCase
		case r.initials&initial == 0:
		case r.Names(name):
			match.Rank, match.Rules = ByWildcard, add(match.Rules, t.wildcards[i:i+1:i+1])
		case r.foldedIndex(name) >= 0:
			otherCase = append(otherCase, r)
		}
	}
	return otherCase
}
