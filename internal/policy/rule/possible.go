package rule

import "slices"

// Bond is a rule that binds a call without deciding it, and then the argument rules by which some arguments get round it.
// Whoever meets none of them is denied, whatever the arguments.
type Bond []*Rule

// Possible finds the rules for a call whose arguments are not known. A negative
// arity stands for any number of arguments.
func (t *Table) Possible(name string, signature []string, arity int) (match Match, bonds []Bond) {
	all := t.find(name)
	if all.own(name).possible(&match, signature, arity); match.Rank == NoMatch {
		for _, r := range t.matchWildcards(&match, name) {
			bonds = append(bonds, append(Bond{r}, match.Also...))
		}
	}
	for i := range all {
		if all[i].name == name {
			continue
		}
		var other Match
		all[i].possible(&other, signature, arity)
		for _, r := range other.certain(arity) {
			if r.Items != nil {
				bonds = append(bonds, bond(r, other.Also))
			} else if !match.precedes(r) {
				bonds = append(bonds, bond(r, slices.Concat(other.Also, match.Also)))
			}
		}
	}
	for _, reading := range t.others {
		other, otherBonds := reading.Possible(name, signature, arity)
		for _, r := range other.certain(arity) {
			otherBonds = append(otherBonds, bond(r, other.Also))
		}
		bonds = append(bonds, slices.DeleteFunc(otherBonds, func(b Bond) bool { return !b[0].IsGuess })...)
	}
	return match, bonds
}

// certain returns the rules from Possible that fit whatever the arguments are.
func (m *Match) certain(arity int) []*Rule {
	for i, r := range m.Also {
		if arity >= 0 && !slices.ContainsFunc(r.Items, func(item Item) bool { return !item.MatchesAll() }) {
			return m.Also[i : i+1]
		}
	}
	return m.Rules
}

func bond(r *Rule, argumentRules []*Rule) Bond {
	b := Bond{r}
	for _, other := range argumentRules {
		if other.precedes(r) {
			b = append(b, other)
		}
	}
	return b
}

// possible tries the rules that name a method, which may be nil.
func (m *method) possible(match *Match, signature []string, arity int) {
	if m == nil {
		return
	}
	if o := m.overload(signature); o == nil || !o.possible(match, BySignature, arity) {
		m.unqualified.possible(match, ByName, arity)
	}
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
