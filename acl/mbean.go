package acl

import (
	"slices"

	"github.com/aclguard/aclguard/internal/policy/pidindex"
	"github.com/aclguard/aclguard/internal/policy/rule"
)

func (p *Policy) mbeanNeeds(needs []need, q question) []need {
	if q.Target.t.isMLet && (q.Method == "addURL" || q.Method == "getMBeansFromURL") {
		return append(needs, need{cause: mlet})
	}
	st := p.standing(q.Target.t)
	if entry := st.exemptions.Find(q.Method); entry != nil {
		return append(needs, need{rules: entry, cause: whitelisted})
	}
	hits := st.files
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
		m, err := hit.File.Table.Match(q.Method, signature, args)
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
	for _, hit := range hits {
		m := hit.File.Table.Possible(q.Method, q.Signature, q.arity())
		if m.Rank != rule.NoMatch {
			return appendMatch(needs, &m, append(alternatives, m.Also...), nil)
		}
		if !p.model().KarafCompat || q.Args != nil {
			alternatives = append(alternatives, m.Also...)
		}
	}
	if alternatives == nil {
		return append(needs, need{cause: unmatched})
	}
	return append(needs, need{rules: alternatives})
}
