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
	// Also are argument rules that did not decide. From Match, each must be met as well.
	// From Possible, each is a further way in.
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
	own, other := t.find(name)
	if err = own.match(&match, signature, args); err != nil {
		return match, err
	} else if match.Rank == NoMatch {
		t.matchWildcards(&match, name)
	}
	if other == nil {
		return match, nil
	}
	var guess Match
	if err = other.match(&guess, signature, args); err != nil {
		return guess, err
	} else if guess.Rank > match.Rank || guess.Rank == ByArguments {
		match.Also = slices.Concat(match.Also, guess.Also, guess.Rules)
	}
	return match, nil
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
	m, otherCase := t.find(name)
	if t.others != nil || otherCase != nil {
		return nil, true
	}
	if m != nil {
		o := cmp.Or(m.overload(signature), &m.unqualified)
		if o.arguments != nil || signature == nil && m.overloads != nil {
			return nil, true
		}
		match.Rules = o.plain
	}
	if match.Rules == nil {
		t.matchWildcards(&match, name)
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

func (t *Table) matchWildcards(match *Match, name string) {
	initial := initialBit(name)
	if t.wildcardInitials&initial == 0 {
		return
	} else if t.literals != nil {
		for _, i := range t.literals.longestFitting(name) {
			match.Rank, match.Rules = ByWildcard, add(match.Rules, t.wildcards[i:i+1:i+1])
		}
		return
	}
	for i, r := range t.wildcards {
		if match.Rank == ByWildcard && len(r.Method) < len(match.Rules[0].Method) {
			return
		}
		if r.initials&initial != 0 && r.Names(name) {
			match.Rank, match.Rules = ByWildcard, add(match.Rules, t.wildcards[i:i+1:i+1])
		}
	}
}

// Possible finds the rules for a call whose arguments are not known. A negative
// arity stands for any number of arguments.
func (t *Table) Possible(name string, signature []string, arity int) (match Match) {
	if m, _ := t.find(name); m != nil {
		if o := m.overload(signature); o != nil && o.possible(&match, BySignature, arity) {
			return match
		}
		if m.unqualified.possible(&match, ByName, arity) {
			return match
		}
	}
	t.matchWildcards(&match, name)
	return match
}

func (o *overload) possible(match *Match, plainRank Rank, arity int) (decided bool) {
	for _, r := range o.arguments {
		if arity < 0 || arity == len(r.Items) {
			match.Also = append(match.Also, r)
		}
	}
	if o.plain != nil {
		match.Rank, match.Rules = plainRank, o.plain
	}
	return o.plain != nil
}
