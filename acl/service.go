package acl

import (
	"slices"

	"github.com/aclguard/aclguard/internal/policy/aclfile"
	"github.com/aclguard/aclguard/internal/policy/rule"
)

// ServiceRoles lists, sorted, the roles that the rules name for some method of a service.
// It is nil for a service that is open.
func (p *Policy) ServiceRoles(service Target) []string {
	if service.Kind() != ServiceTarget || !p.model().System.Secures(service.t.properties) {
		return nil
	}
	files := p.model().ServiceFiles(service.t.properties)
	var rules []*rule.Rule
	for _, f := range files {
		rules = append(rules, f.Rules...)
	}
	isCatchAll := func(r *rule.Rule) bool { return r.IsWildcard() && r.Method == "" }
	leavesMethodsOut := func(f *aclfile.File) bool { return !slices.ContainsFunc(f.Rules, isCatchAll) }
	if len(files) == 0 || slices.ContainsFunc(files, leavesMethodsOut) {
		rules = append(rules, p.model().System.Compulsory...)
	}
	if len(files) == 0 && len(rule.RolesOf(rules)) == 0 {
		return nil
	}
	roles := append([]string{}, rule.RolesOf(rules)...)
	slices.Sort(roles)
	return roles
}

func (p *Policy) serviceNeeds(needs []need, q question) []need {
	if !p.model().System.Secures(q.Target.t.properties) {
		return append(needs, need{cause: uncovered})
	}
	files := p.model().ServiceFiles(q.Target.t.properties)
	switch {
	case len(files) == 0 && !p.model().System.HasCompulsoryRoles():
		return append(needs, need{cause: uncovered})
	case len(files) == 0:
		return append(needs, need{rules: p.model().System.Compulsory, cause: compulsory})
	}
	needs = p.rankServiceFiles(needs, files, q, nil)
	if q.Signature == nil && !q.possibly {
		for _, signature := range p.namedSignatures(q) {
			needs = p.rankServiceFiles(needs, files, q, signature)
		}
	}
	return needs
}

// rankServiceFiles matches the call in every file. The best rank wins, and equals all apply.
func (p *Policy) rankServiceFiles(needs []need, files []*aclfile.File, q question, assumed []string) []need {
	signature := q.signatureOr(assumed)
	args := ruleArgs(nil, q, signature)
	var best []rule.Match
	var also []*rule.Rule
	var bonds []rule.Bond
	for _, f := range files {
		var m rule.Match
		var err error
		if q.possibly {
			var more []rule.Bond
			m, more = f.Table.Possible(q.Method, signature, q.arity())
			bonds = append(bonds, more...)
		} else if m, err = f.Table.Match(q.Method, signature, args); err != nil {
			return append(needs, need{m.Rules, regexFailed, assumed})
		}
		if also = append(also, m.Also...); m.Rank == rule.NoMatch && p.model().System.Compulsory != nil {
			m = rule.Match{Rank: rule.ByName, Rules: p.model().System.Compulsory}
		}
		switch {
		case m.Rank == rule.NoMatch:
		case best == nil || m.Rank > best[0].Rank:
			best = []rule.Match{m}
		case m.Rank == best[0].Rank:
			best = append(best, m)
		}
	}

	var alternatives []*rule.Rule
	if q.possibly {
		alternatives, also = also, nil
	}
	switch {
	case best == nil && alternatives == nil:
		return append(needs, need{cause: unmatched, signature: assumed})
	case best == nil:
		return appendBonds(append(needs, need{rules: alternatives}), bonds)
	}
	for i := range best {
		needs = appendMatch(needs, &best[i], alternatives, assumed)
		if last := &needs[len(needs)-1]; slices.Equal(best[i].Rules, p.model().System.Compulsory) {
			last.cause = compulsory
		} else if len(best) > 1 {
			last.cause = tied
		}
	}
	return appendBonds(appendBinding(needs, also, assumed), bonds)
}
