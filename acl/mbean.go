package acl

import (
	"slices"

	"github.com/aclguard/aclguard/internal/policy/pidindex"
	"github.com/aclguard/aclguard/internal/policy/resource"
	"github.com/aclguard/aclguard/internal/policy/rule"
)

func (p *Policy) mbeanNeeds(needs []need, q question) []need {
	if q.Target.t.isMLet && loadsCode(q.Method) {
		return append(needs, need{cause: mlet})
	}
	st := p.standing(q.Target.t)
	if entry := st.exemptions.Find(q.Method); entry != nil {
		return append(needs, need{rules: entry, cause: whitelisted})
	}
	first := len(needs)
	needs = p.fileNeeds(needs, st.files, q)
	if !p.isLookalike(q) {
		return needs
	}
	// The wildcards still bind it, as in Karaf. So does the rule that would decide if they were not there.
	var buffer [needBuffer]need
	q.asChange = true
	for i, n := range p.fileNeeds(buffer[:0], st.files, q) {
		// Most stand in the same place in both lists, so that many overloads need no search.
		isSame := func(known need) bool { return known.cause == n.cause && slices.Equal(known.rules, n.rules) }
		if first+i < len(needs) && isSame(needs[first+i]) || slices.ContainsFunc(needs[first:], isSame) {
			continue
		} else if n.cause == matched {
			n.cause = lookalike
		}
		needs = append(needs, n)
	}
	return needs
}

// isLookalike reports whether get*, is* or list* may fit a call and yet not be enough for it.
func (p *Policy) isLookalike(q question) bool {
	return (p.model().StrictReads || q.Effect == Changes) && q.access() == resource.Lookalike
}

func (q question) table(hit pidindex.Hit) *rule.Table {
	if q.asChange {
		return hit.File.Table.ForChanges()
	}
	return &hit.File.Table
}

func (p *Policy) fileNeeds(needs []need, hits []pidindex.Hit, q question) []need {
	if q.possibly {
		return p.walkPossibly(needs, hits, q)
	}
	needs = walk(needs, hits, q, nil)
	if q.Signature == nil {
		var buffer [signatureBuffer][]string
		signatures := appendSignatures(buffer[:0], hits, q)
		needs = slices.Grow(needs, len(signatures))
		for _, signature := range signatures {
			needs = walk(needs, hits, q, signature)
		}
	}
	return needs
}

// loadsCode reports whether a method would make an MLet load code.
func loadsCode(method string) bool { return method == "addURL" || method == "getMBeansFromURL" }

func appendSignatures(signatures [][]string, hits []pidindex.Hit, q question) [][]string {
	for _, hit := range hits {
		signatures = hit.File.Table.AppendSignatures(signatures, q.Method, q.arity())
	}
	return signatures
}

// signatureOr returns the call's signature, or the one assumed for it.
func (q question) signatureOr(assumed []string) []string {
	if assumed != nil {
		return assumed
	}
	return q.Signature
}

// walk consults the files in order, up to the first that has a match.
func walk(needs []need, hits []pidindex.Hit, q question, assumed []string) []need {
	var buffer [argBuffer]rule.Arg
	signature := q.signatureOr(assumed)
	args := ruleArgs(buffer[:0], q, signature)
	var binding []*rule.Rule
	for _, hit := range hits {
		m, err := q.table(hit).Match(q.Method, signature, args)
		if err != nil {
			return append(needs, need{m.Rules, regexFailed, assumed})
		}
		binding = append(binding, m.Also...)
		if m.Rank != rule.NoMatch {
			return appendBinding(appendMatch(needs, &m, nil, assumed), binding, assumed)
		}
	}
	return append(needs, need{cause: unmatched, signature: assumed})
}

func (p *Policy) walkPossibly(needs []need, hits []pidindex.Hit, q question) []need {
	var alternatives []*rule.Rule
	var bonds []rule.Bond
	for _, hit := range hits {
		m, more := q.table(hit).Possible(q.Method, q.Signature, q.arity())
		for _, bond := range more {
			bonds = append(bonds, append(bond, alternatives...)) // A closer file's argument rule ends the walk before this one.
		}
		if m.Rank != rule.NoMatch {
			return appendBonds(appendMatch(needs, &m, append(alternatives, m.Also...), nil), bonds)
		}
		if !p.model().KarafCompat || q.Args != nil {
			alternatives = append(alternatives, m.Also...)
		}
	}
	if alternatives == nil {
		return append(needs, need{cause: unmatched})
	}
	return appendBonds(append(needs, need{rules: alternatives}), bonds)
}
