package sample

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy/resource"
)

// Focus says where a policy is worth a close look. Two groups can overlap in as many ways as there are pairs of them.
type Focus struct {
	// Groups are tried together with every other group.
	Groups map[*resource.Group]bool
	// Targets says on which of the targets in one group all the others are tried too. Nil means on all.
	Targets func(Target) bool
}

// withGroupMembers adds, for each name, variants that fall into one or two resource groups.
func (s *Space) withGroupMembers(targets []Target, focus Focus) []Target {
	all := s.newPatternIndex(func(*resource.Group) bool { return true })
	inFocus := s.newPatternIndex(func(g *resource.Group) bool { return focus.Groups[g] })
	for round := range 2 {
		for _, t := range targets {
			patterns := all
			if round > 0 && focus.Targets != nil && !s.InAny(t, focus.Groups) && !focus.Targets(t) {
				patterns = inFocus
			}
			for _, pattern := range patterns.within(*t.name) {
				for _, name := range reshapings(*t.name, pattern) {
					if member := s.MBean(name); member.Kind() != "" {
						member.Farfetched = t.Farfetched
						targets = append(targets, member)
					}
				}
			}
		}
		if round == 0 {
			targets = oneOfEach(targets, s.classWithDomain)
		}
	}
	return targets
}

// patternIndex finds the mbeans selectors that a name can be made to fit.
type patternIndex struct {
	patterns []objectname.Name
	shapes   []*shape
}

// shape holds the patterns that have the same keys.
type shape struct {
	keys []string
	ids  []int
	// sieves are by which of the keys have a value in the name that reshape would keep.
	sieves map[string]*sieve
}

func (s *Space) newPatternIndex(wanted func(*resource.Group) bool) *patternIndex {
	x, seen, shapes := &patternIndex{}, map[string]bool{}, map[string]*shape{}
	for _, g := range s.groups.all {
		for _, pattern := range g.patterns() {
			if !wanted(g.Group) || seen[pattern.String()] {
				continue
			}
			var keys []string
			for _, p := range pattern.Properties {
				keys = append(keys, p.Key)
			}
			name := strings.Join(keys, ",")
			if shapes[name] == nil {
				shapes[name] = &shape{keys: keys, sieves: map[string]*sieve{}}
				x.shapes = append(x.shapes, shapes[name])
			}
			shapes[name].ids = append(shapes[name].ids, len(x.patterns))
			seen[pattern.String()], x.patterns = true, append(x.patterns, pattern)
		}
	}
	return x
}

// within returns, in the file's order, the patterns that the name's domain and fixed values may be within.
func (x *patternIndex) within(name objectname.Name) (patterns []objectname.Name) {
	var found []int
	for _, shape := range x.shapes {
		var fixed []string
		for _, key := range shape.keys {
			if value, has := name.Value(key); has && value != filler {
				fixed = append(fixed, key)
			}
		}
		texts := func(of objectname.Name) []string {
			of.Properties = slices.DeleteFunc(slices.Clone(of.Properties), func(p objectname.Property) bool { return !slices.Contains(fixed, p.Key) })
			return textsOf(of)
		}
		key := strings.Join(fixed, ",")
		if shape.sieves[key] == nil {
			var demands []demand
			for _, id := range shape.ids {
				demands = append(demands, demand{id, texts(x.patterns[id])})
			}
			shape.sieves[key] = newSieve(demands)
		}
		found = append(found, shape.sieves[key].find(texts(name)...)...)
	}
	for _, id := range union(found) {
		patterns = append(patterns, x.patterns[id])
	}
	return patterns
}

// domainIndex holds the domains of the mbeans selectors.
type domainIndex struct {
	patterns, instances orderedSet
	sieve               *sieve
}

func newDomainIndex(groups []group) (x domainIndex) {
	for _, g := range groups {
		for _, pattern := range g.patterns() {
			x.patterns.add(pattern.Domain)
			x.instances.add(instance(pattern.Domain), longInstance(pattern.Domain))
		}
	}
	demands := make([]demand, len(x.patterns.items))
	for id, pattern := range x.patterns.items {
		demands[id] = demand{id, []string{pattern}}
	}
	x.sieve = newSieve(demands)
	return x
}

// classWithDomain also tells apart the names that are in the same groups, but could be reshaped into different ones.
func (s *Space) classWithDomain(t Target) string {
	fitting := slices.DeleteFunc(s.domains.sieve.find(t.name.Domain), func(id int) bool {
		return !objectname.Wildcard(s.domains.patterns.items[id], t.name.Domain)
	})
	return s.class(t) + idsKey(fitting)
}

func reshapings(name, pattern objectname.Name) []objectname.Name {
	short, ok := reshape(name, pattern, instance)
	if !ok {
		return nil
	}
	if long, ok := reshape(name, pattern, longInstance); ok && !slices.Equal(long.Properties, short.Properties) {
		return []objectname.Name{short, long}
	}
	return []objectname.Name{short}
}

// reshape makes a name fit a pattern by renaming its keys, replacing its fillers and adding keys.
func reshape(name, pattern objectname.Name, fill func(pattern string) string) (objectname.Name, bool) {
	if pattern.Covers(name) || !objectname.Wildcard(pattern.Domain, name.Domain) {
		return name, false
	}
	name.Properties = slices.Clone(name.Properties)
	for _, wanted := range pattern.Properties {
		at := slices.IndexFunc(name.Properties, func(p objectname.Property) bool { return p.Key == wanted.Key })
		if at < 0 {
			at = slices.IndexFunc(name.Properties, func(p objectname.Property) bool {
				_, taken := pattern.Value(p.Key)
				return !taken && p.Key != "type" && objectname.Wildcard(wanted.Value, p.Value)
			})
		}
		if at < 0 {
			at, name.Properties = len(name.Properties), append(name.Properties, objectname.Property{Value: filler})
		}
		p := &name.Properties[at]
		if p.Key = wanted.Key; p.Value == filler {
			p.Value = fill(wanted.Value)
		}
	}
	if !pattern.MoreProperties {
		name.Properties = slices.DeleteFunc(name.Properties, func(p objectname.Property) bool {
			_, wanted := pattern.Value(p.Key)
			return !wanted
		})
	}
	return name, pattern.Covers(name)
}
