package sample

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/policy/resource"
	"github.com/aclguard/aclguard/internal/policy/rule"
	"github.com/aclguard/aclguard/internal/store"
)

// Methods returns each method that a target's rules name, and one for each combination of wildcards and resource groups
// that another method could meet. The list is shared.
func (s *Space) Methods(t Target) []string {
	if t.methods != nil {
		return t.methods
	}
	groups := slices.DeleteFunc(slices.Clone(t.groups), func(id int) bool { return !selectsMembers(s.groups.all[id]) })
	key := t.FilesKey() + idsKey(groups) + s.named.kindsKey(t.name)
	if s.methods[key] == nil {
		x := s.newMethodSearch(t)
		for _, id := range union(groups, s.groups.unbound) {
			x.addGroup(s.groups.all[id])
		}
		for _, k := range s.named.kindsOf(t.name) {
			x.addKind(k)
		}
		s.methods[key] = slices.Clip(x.run())
	}
	return s.methods[key]
}

func selectsMembers(g group) bool { return g.Attributes != nil || g.Operations != nil }

// MethodsFor returns, for some of a target's rules, the method with which each has the fewest rivals. A rule that decides
// no call of that method decides none on the target.
func (s *Space) MethodsFor(t Target, rules []*rule.Rule) []string {
	var methods orderedSet
	var x *methodSearch
	for _, r := range rules {
		if !r.IsWildcard() {
			methods.add(r.Method)
			continue
		} else if x == nil {
			x = s.newMethodSearch(t)
		}
		methods.add(x.alone(r.Method, r.AnyPrefix, r.AnySuffix))
	}
	return methods.items
}

// orderedSet is a list without repeats.
type orderedSet struct {
	items []string
	has   map[string]bool
}

func (o *orderedSet) add(items ...string) {
	for _, item := range items {
		if o.has == nil {
			o.has = map[string]bool{}
		}
		if !o.has[item] {
			o.has[item], o.items = true, append(o.items, item)
		}
	}
}

// methodSearch makes up names from the literal parts of wildcards and selectors.
type methodSearch struct {
	named, prefixes, infixes, suffixes orderedSet
	// attributes are infixes that mean something only after get, is or set.
	attributes orderedSet
	candidates []string
	glue       string

	wildcards []*rule.Rule
	owners    []int
	groups    []group
	// tellsReads is set if it matters whether a name looks like a read.
	tellsReads bool

	byWildcard, byGroup *sieve
}

func (s *Space) newMethodSearch(t Target) *methodSearch {
	x := &methodSearch{tellsReads: len(s.groups.all) > 0 || slices.ContainsFunc(s.sets, func(set *store.Set) bool { return set.StrictReads })}
	x.prefixes.add("")
	x.infixes.add("")
	x.suffixes.add("")
	for owner := range t.Files {
		for _, r := range t.Rules(owner) {
			switch {
			case !r.IsWildcard():
				x.named.add(r.Method)
				continue
			case r.AnyPrefix && r.AnySuffix:
				x.infixes.add(r.Method)
			case r.AnyPrefix:
				x.suffixes.add(r.Method)
			default:
				x.prefixes.add(r.Method)
			}
			x.wildcards, x.owners = append(x.wildcards, r), append(x.owners, owner)
		}
	}
	for _, entry := range t.whitelist {
		if entry.method != "" {
			x.named.add(entry.method)
		}
	}
	if x.glue = glueFor(x.wildcards); x.tellsReads {
		x.prefixes.add("get", "set")
	}
	return x
}

func (x *methodSearch) addGroup(g group) {
	if selectsMembers(g) {
		x.groups = append(x.groups, g)
	}
	for _, pattern := range g.Attributes {
		name := instance(pattern)
		name = strings.ToUpper(name[:1]) + name[1:]
		x.attributes.add(name)
		x.candidates = append(x.candidates, "get"+name, "is"+name, "set"+name, "get"+filler+name+filler, "set"+filler+name+filler)
	}
	for _, pattern := range g.Operations {
		if x.candidates = append(x.candidates, instance(pattern), longInstance(pattern)); strings.HasSuffix(pattern, "*") {
			x.prefixes.add(instance(pattern))
		}
	}
}

func (x *methodSearch) run() []string {
	var demands []demand
	for id, g := range x.groups {
		for _, pattern := range slices.Concat(g.Attributes, g.Operations) {
			demands = append(demands, demand{id, []string{pattern}})
		}
	}
	x.byWildcard, x.byGroup = wildcardSieve(x.wildcards), newSieve(demands)
	seen, methods := map[string]bool{}, slices.Clone(x.named.items)
	for _, method := range append(x.combinations(), x.candidates...) {
		if class := idsKey(x.wildcardsOf(method)) + idsKey(x.groupsOf(method)); !seen[class] && !x.named.has[method] {
			seen[class], methods = true, append(methods, method)
		}
	}
	return x.withRespellings(methods)
}

// withRespellings adds each method with a small initial, and as the wildcards spell it that fit it only in another letter
// case. There other rules may decide, while those for the first spelling bind.
func (x *methodSearch) withRespellings(methods []string) []string {
	var all orderedSet
	all.add(methods...)
	for _, method := range methods {
		if method != "" && method[0] >= 'A' && method[0] <= 'Z' {
			method = strings.ToLower(method[:1]) + method[1:]
			all.add(method)
		}
		for _, id := range x.byWildcard.find(method) {
			if respelt, fits := x.wildcards[id].Respelt(method); fits {
				all.add(respelt)
			}
		}
	}
	return all.items
}

// glueFor returns a character that is in none of the wildcards.
func glueFor(wildcards []*rule.Rule) string {
	used := map[rune]bool{}
	for _, r := range wildcards {
		for _, c := range r.Method {
			used[c] = true
		}
	}
	glue := '0'
	for used[glue] {
		if glue++; glue == '9'+1 {
			glue = 'A'
		}
	}
	return string(glue)
}

// alone returns a method that fits a wildcard and as few others as can be, and that no rule names.
func (x *methodSearch) alone(literal string, anyPrefix, anySuffix bool) string {
	for glue := x.glue; ; glue += x.glue {
		method := literal
		if anyPrefix {
			method = glue + method
		}
		if anySuffix {
			method += glue
		}
		if !x.named.has[method] {
			return method
		}
	}
}

func (x *methodSearch) wildcardsOf(method string) []int {
	return slices.DeleteFunc(x.byWildcard.find(method), func(id int) bool { return !x.wildcards[id].Names(method) })
}

// groupsOf describes a method as the resource groups see it.
func (x *methodSearch) groupsOf(method string) (marks []int) {
	if !x.tellsReads {
		return nil
	}
	marks = append(marks, int(resource.AccessOf(method, false)))
	for _, id := range x.byGroup.find(methodTexts(method)...) {
		if x.groups[id].HasOperation(method) {
			marks = append(marks, 2*id)
		}
		if x.groups[id].AttributeFit(&resource.Place{Method: method}) == resource.Inside {
			marks = append(marks, 2*id+1)
		}
	}
	return marks
}
