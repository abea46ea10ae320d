package sample

import (
	"fmt"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/policy/aclfile"
	"github.com/aclguard/aclguard/internal/policy/rule"
)

// fileIndex finds the rules of one file that are about a method.
type fileIndex struct {
	rules     []*rule.Rule
	byName    map[string][]*rule.Rule // in any letter case
	wildcards *sieve
	// meaning is the same for files that say the same, and byMethod for those that say the same about a method.
	meaning  int
	byMethod map[string]int
}

func (s *Space) indexOf(f *aclfile.File) *fileIndex {
	if s.files[f] == nil {
		x := &fileIndex{rules: f.AllRules(), byName: map[string][]*rule.Rule{}, byMethod: map[string]int{}}
		for _, r := range x.rules {
			x.byName[anyCase(r.Method)] = append(x.byName[anyCase(r.Method)], r)
		}
		x.wildcards, s.files[f] = wildcardSieve(x.rules), x
	}
	return s.files[f]
}

// anyCase is the same for names of which strings.EqualFold holds.
func anyCase(name string) string { return strings.ToLower(strings.ToUpper(name)) }

// wildcardSieve finds the wildcards among rules, by their positions.
func wildcardSieve(rules []*rule.Rule) *sieve {
	var demands []demand
	for id, r := range rules {
		if r.IsWildcard() {
			demands = append(demands, demand{id, []string{rule.Key{Method: r.Method, AnyPrefix: r.AnyPrefix, AnySuffix: r.AnySuffix}.String()}})
		}
	}
	return newSieve(demands)
}

// Rules returns the rules in a target's files, for one policy.
func (t Target) Rules(set int) []*rule.Rule { return rulesIn(t.Files[set]) }

func rulesIn(files []*aclfile.File) (rules []*rule.Rule) {
	for _, f := range files {
		rules = append(rules, f.AllRules()...)
	}
	return rule.WithoutVariables(rules)
}

// rulesNaming returns the rules in a target's files that name a method, in any letter case, without a wildcard.
func (s *Space) rulesNaming(t Target, method string) (rules []*rule.Rule) {
	for _, f := range slices.Concat(t.Files...) {
		for _, r := range s.indexOf(f).byName[anyCase(method)] {
			if !r.IsWildcard() {
				rules = append(rules, r)
			}
		}
	}
	return rules
}

// SameFiles reports whether the ACL files of two policies say the same about a target. Policies that agree on that, and
// on everything outside those files, decide its calls alike.
func (s *Space) SameFiles(t Target) bool {
	whitelisted := func(owner int) (methods []string) {
		for _, entry := range t.whitelist {
			if entry.owner == owner {
				methods = append(methods, entry.method)
			}
		}
		return methods
	}
	return slices.Equal(whitelisted(0), whitelisted(1)) && s.sameInEachFile(t, func(x *fileIndex) int {
		if x.meaning == 0 {
			x.meaning = s.meaningOf(x.rules)
		}
		return x.meaning
	})
}

// SameRules is SameFiles for one method.
func (s *Space) SameRules(t Target, method string) bool {
	whitelisted := func(owner int) bool {
		return slices.ContainsFunc(t.whitelist, func(entry ownedRule) bool {
			return entry.owner == owner && (entry.method == "" || entry.method == method)
		})
	}
	return whitelisted(0) == whitelisted(1) && s.sameInEachFile(t, func(x *fileIndex) int {
		if x.byMethod[method] == 0 {
			rules := slices.Clip(x.byName[anyCase(method)])
			for _, id := range x.wildcards.find(method) {
				if x.rules[id].Binds(method) {
					rules = append(rules, x.rules[id])
				}
			}
			x.byMethod[method] = s.meaningOf(rules)
		}
		return x.byMethod[method]
	})
}

func (s *Space) sameInEachFile(t Target, meaning func(*fileIndex) int) bool {
	return slices.EqualFunc(t.Files[0], t.Files[1], func(a, b *aclfile.File) bool { return meaning(s.indexOf(a)) == meaning(s.indexOf(b)) })
}

// meaningOf numbers sets of rules from 1, regardless of their order and spelling.
func (s *Space) meaningOf(rules []*rule.Rule) int {
	lines := make([]string, len(rules))
	for i, r := range rules {
		lines[i] = fmt.Sprintf("%q %t = %s", r.Key, r.IsGuess, rolesOf(r))
	}
	slices.Sort(lines)
	text := strings.Join(lines, "\n")
	if s.meanings[text] == 0 {
		s.meanings[text] = len(s.meanings) + 1
	}
	return s.meanings[text]
}

func rolesOf(r *rule.Rule) string { return fmt.Sprintf("%q", slices.Sorted(slices.Values(r.Roles))) }
