package sample

import (
	"fmt"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/internal/policy/aclfile"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/policy/wildfly"
	"github.com/aclguard/aclguard/internal/store"
)

// wildFlyResources returns resources of the policies' models, each with the methods that are the first of their kind:
// with the same files, groups, rules and declarations. A model has thousands of members, and few such kinds. The addresses
// that groups name come last.
func (s *Space) wildFlyResources() (targets []Target) {
	seen := map[string]bool{}
	isNew := func(key ...any) bool {
		text := fmt.Sprint(key...)
		defer func() { seen[text] = true }()
		return !seen[text]
	}
	for _, set := range s.sets {
		for _, example := range set.WildFly.Examples(filler) {
			t := s.MBean(example.Name)
			class, candidates := s.class(t), example.Methods
			if isNew(class, s.factsOf(t, "")) {
				candidates = AppendNew(slices.Clone(candidates), s.Methods(t)...)
			}
			var methods []string
			for _, method := range candidates {
				if isNew(class, s.factsOf(t, method), s.rulesKey(t, method), s.groups.at(t.name, method, "")) {
					methods = append(methods, method)
				}
			}
			if t.methods = methods; methods != nil {
				targets = append(targets, t)
			}
		}
	}
	for _, g := range s.groups.all {
		for _, pattern := range slices.Concat(g.Addresses, g.Except) {
			var address dmr.Address
			for _, e := range pattern {
				address = address.Child(e.Type, longInstance(e.Name))
			}
			if isNew(address) {
				targets = append(targets, s.MBean(address.MBean()))
			}
		}
	}
	return targets
}

func (s *Space) factsOf(t Target, method string) (facts []wildfly.Facts) {
	for _, set := range s.sets {
		facts = append(facts, set.WildFly.FactsOf(t.name, method, false))
	}
	return facts
}

// rulesKey is the same for methods that the same rules of a target name.
func (s *Space) rulesKey(t Target, method string) (key string) {
	for _, f := range slices.Concat(t.Files...) {
		x := s.indexOf(f)
		if key += idsKey(slices.DeleteFunc(x.wildcards.find(method), func(id int) bool { return !x.rules[id].Names(method) })); x.byName[anyCase(method)] != nil {
			key += method
		}
	}
	return key
}

// impliesOthers reports whether a call may also stand for calls with another target or method.
func (s *Space) impliesOthers(t Target, method string) bool {
	if !wildfly.IsFacade(t.name) {
		return false
	}
	_, isGeneric := wildfly.ImpliedByName(method, "")
	return isGeneric || slices.ContainsFunc(s.sets, func(set *store.Set) bool { return set.WildFly.Implied(t.name, method, false, 1) != nil })
}

// expressionTwins returns the names in jboss.as.expr of those in jboss.as, if a file is for that domain alone.
func (s *Space) expressionTwins(targets []Target) (twins []Target) {
	const ownFiles = folder.JMXPID + "." + wildfly.ExpressionDomain
	if !slices.ContainsFunc(s.sets, func(set *store.Set) bool {
		return slices.ContainsFunc(set.Files, func(f *aclfile.File) bool { return strings.HasPrefix(f.PID, ownFiles) })
	}) {
		return nil
	}
	for _, t := range targets {
		if name := *t.name; name.Domain == dmr.Domain {
			name.Domain = wildfly.ExpressionDomain
			twins = append(twins, s.MBean(name))
		}
	}
	return twins
}
