package sample

import (
	"fmt"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/policy/aclfile"
	"github.com/aclguard/aclguard/internal/policy/resource"
	"github.com/aclguard/aclguard/internal/policy/rule"
)

// Rules returns the rules in a target's files, for one policy.
func (t Target) Rules(set int) []*rule.Rule { return rulesIn(t.Files[set]) }

func rulesIn(files []*aclfile.File) (rules []*rule.Rule) {
	for _, f := range files {
		rules = append(rules, f.AllRules()...)
	}
	return rule.WithoutVariables(rules)
}

// rulesNaming returns the rules in a target's files that name a method without a wildcard.
func (s *Space) rulesNaming(t Target, method string) (rules []*rule.Rule) {
	for _, f := range slices.Concat(t.Files...) {
		if s.named[f] == nil {
			s.named[f] = map[string][]*rule.Rule{}
			for _, r := range f.AllRules() {
				if !r.IsWildcard() {
					s.named[f][r.Method] = append(s.named[f][r.Method], r)
				}
			}
		}
		rules = append(rules, s.named[f][method]...)
	}
	return rules
}

// Methods returns each method that a target's rules name, and one for each combination of
// wildcards and resource groups that another method could meet.
func (s *Space) Methods(t Target) []string {
	var named []string
	var wildcards []*rule.Rule
	prefixes, infixes, suffixes := []string{""}, []string{""}, []string{""}
	for _, r := range rulesIn(slices.Concat(t.Files...)) {
		switch {
		case !r.IsWildcard():
			named = AppendNew(named, r.Method)
			continue
		case r.AnyPrefix && r.AnySuffix:
			infixes = AppendNew(infixes, r.Method)
		case r.AnyPrefix:
			suffixes = AppendNew(suffixes, r.Method)
		default:
			prefixes = AppendNew(prefixes, r.Method)
		}
		wildcards = append(wildcards, r)
	}
	for _, entry := range t.whitelist {
		if entry.method != "" {
			named = AppendNew(named, entry.method)
		}
	}

	var candidates []string
	for _, g := range s.groups {
		prefixes = AppendNew(prefixes, "get", "set")
		for _, pattern := range g.Attributes {
			name := instance(pattern)
			name = strings.ToUpper(name[:1]) + name[1:]
			infixes, candidates = AppendNew(infixes, name), append(candidates, "get"+name, "is"+name, "set"+name, "get"+filler+name+filler, "set"+filler+name+filler)
		}
		for _, pattern := range g.Operations {
			prefixes, candidates = AppendNew(prefixes, instance(pattern)), append(candidates, instance(pattern), longInstance(pattern))
		}
	}
	seen, methods := map[string]bool{}, slices.Clone(named)
	for _, method := range slices.Concat(combinations(prefixes, infixes, suffixes, glueFor(wildcards)), candidates) {
		if class := s.methodClass(method, wildcards); !seen[class] && !slices.Contains(named, method) {
			seen[class], methods = true, append(methods, method)
		}
	}
	return methods
}

// glueFor returns a character that is in none of the wildcards.
func glueFor(wildcards []*rule.Rule) string {
	glue := '0'
	for slices.ContainsFunc(wildcards, func(r *rule.Rule) bool { return strings.ContainsRune(r.Method, glue) }) {
		glue++
	}
	return string(glue)
}

// combinations joins a prefix, up to two infixes and a suffix in every way, shortest first. Readable
// names may fit a wildcard such as a* by accident, so the same parts follow with only glue between them.
func combinations(prefixes, infixes, suffixes []string, glue string) (methods []string) {
	const mostPairedInfixes = 6
	middles := slices.Clone(infixes)
	if len(infixes) <= mostPairedInfixes {
		for i, first := range infixes[1:] {
			for _, second := range infixes[i+2:] {
				middles = append(middles, first+glue+second)
			}
		}
	}
	var glued []string
	for _, middle := range middles {
		for _, suffix := range suffixes {
			for _, prefix := range prefixes {
				if prefix == "" {
					methods = append(methods, "any"+middle+"Method"+suffix)
				} else {
					methods = append(methods, prefix+filler+middle+suffix)
				}
				glued = append(glued, prefix+glue+middle+glue+suffix)
			}
		}
	}
	return append(methods, glued...)
}

func (s *Space) methodClass(method string, wildcards []*rule.Rule) string {
	class := make([]byte, 0, len(wildcards)+len(s.groups))
	mark := func(holds bool) {
		class = append(class, '0')
		if holds {
			class[len(class)-1] = '1'
		}
	}
	for _, r := range wildcards {
		mark(r.Names(method))
	}
	for _, g := range s.groups {
		class = append(class, byte(resource.AccessOf(method, false)))
		mark(g.HasOperation(method))
		mark(g.AttributeFit(&resource.Place{Method: method}) == resource.Inside)
	}
	return string(class)
}

// Fingerprint describes all that one policy's ACL files say about a method of a target.
// Policies that agree on it, and on everything outside those files, decide the method alike.
func (t Target) Fingerprint(set int, method string) string {
	var text strings.Builder
	for _, entry := range t.whitelist {
		if entry.owner == set && (entry.method == "" || entry.method == method) {
			text.WriteString("whitelisted\n")
		}
	}
	for _, f := range t.Files[set] {
		var lines []string
		for _, r := range f.AllRules() {
			if r.Names(method) || strings.EqualFold(r.Method, method) {
				lines = append(lines, fmt.Sprintf("%s %t = %q", r.Key, r.IsGuess, slices.Sorted(slices.Values(r.Roles))))
			}
		}
		slices.Sort(lines)
		fmt.Fprintf(&text, "%q\n", lines)
	}
	return text.String()
}
