package sample

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy/names"
)

// nameIndex serves the groups that select by names.
type nameIndex struct {
	groups   []group
	declared []*names.Declarations // of the policies that have such groups
	// examples are names that the groups hold, and constrained those of the groups with a constraint.
	examples, constrained orderedSet
}

func newNameIndex(groups []group) (x nameIndex) {
	for _, g := range groups {
		if g.Names == nil {
			continue
		} else if x.groups = append(x.groups, g); !slices.Contains(x.declared, g.Names.Declared) {
			x.declared = append(x.declared, g.Names.Declared)
		}
		for _, pattern := range g.Names.Patterns {
			if x.examples.add(instance(pattern), longInstance(pattern)); g.constrains {
				x.constrained.add(instance(pattern), longInstance(pattern))
			}
		}
	}
	return x
}

// patterns returns those of the group's mbeans selector, and of the MBeans on which its names stand.
func (g group) patterns() []objectname.Name {
	patterns := slices.Clip(g.MBeans)
	if g.Names != nil {
		for _, k := range g.Names.Declared.Kinds {
			patterns = append(patterns, k.MBeans...)
		}
	}
	return patterns
}

// kindsOf returns what each policy takes an MBean for.
func (x *nameIndex) kindsOf(name *objectname.Name) (kinds []*names.Kind) {
	for _, declared := range x.declared {
		if k := declared.KindOf(name); k != nil {
			kinds = append(kinds, k)
		}
	}
	return kinds
}

func (x *nameIndex) kindsKey(name *objectname.Name) (key string) {
	for _, k := range x.kindsOf(name) {
		key += fmt.Sprintf("%p", k)
	}
	return key
}

// class is the same for MBeans of the same kinds whose own names fit the groups alike.
func (x *nameIndex) class(name *objectname.Name) string {
	key := []byte(x.kindsKey(name))
	for i := 0; len(key) > 0 && i < len(x.declared); i++ {
		carried := x.declared[i].Carried(&names.Call{MBean: name})
		for _, g := range x.groups {
			if g.Names.Declared == x.declared[i] {
				key = append(key, byte(g.NamesFit(carried)))
			}
		}
	}
	return string(key)
}

// withNames adds, for each MBean with names of its own, variants that have a group's name in all free keys, or in one.
func (s *Space) withNames(targets []Target) []Target {
	for _, t := range targets {
		var free []int
		for at, p := range t.name.Properties {
			if p.Value == filler && slices.ContainsFunc(s.named.kindsOf(t.name), func(k *names.Kind) bool { return slices.Contains(k.Keys, p.Key) }) {
				free = append(free, at)
			}
		}
		for _, chosen := range allOrOne(free) {
			for _, example := range s.named.examples.items {
				name := *t.name
				name.Properties = slices.Clone(name.Properties)
				for _, at := range chosen {
					name.Properties[at].Value = objectname.QuoteIfNeeded(example)
				}
				if member := s.MBean(name); member.Kind() != "" {
					member.Farfetched = t.Farfetched
					targets = append(targets, member)
				}
			}
		}
	}
	return oneOfEach(targets, s.class)
}

// allOrOne returns a list, and then each of its items alone. It returns nothing for an empty one.
func allOrOne[E any](items []E) (choices [][]E) {
	if len(items) > 1 {
		choices = append(choices, items)
	}
	return slices.AppendSeq(choices, slices.Chunk(items, 1))
}

// addKind adds the members that a kind declares.
func (x *methodSearch) addKind(k *names.Kind) {
	for _, m := range k.Members {
		x.named.add(m.Method)
	}
	for _, pattern := range k.Attributes {
		x.named.add("get" + instance(pattern))
	}
	for _, pattern := range k.Operations {
		x.named.add(instance(pattern))
	}
}

// callsWithNames returns the declared forms of a method, and those among some calls, with each name that matters in their places.
func (s *Space) callsWithNames(t Target, method string, plain []acl.Call) (calls []acl.Call) {
	for _, k := range s.named.kindsOf(t.name) {
		examples := append(slices.Clip(s.named.examples.items), filler)
		if k.Keys != nil { // another scope's name is no different here from one that is in no group
			own, _ := t.name.Value(k.Keys[0])
			examples = AppendNew(slices.Clone(s.named.constrained.items), objectname.Unquote(own), filler)
		}
		for _, m := range k.Members {
			if m.Method != method {
				continue
			}
			forms := slices.DeleteFunc(slices.Clone(plain), func(c acl.Call) bool {
				return len(c.Args) < m.Arity() || !m.MayBe(&names.Call{Method: method, Signature: c.Signature, Args: make([]names.Arg, len(c.Args))})
			})
			for _, upstream := range s.Upstreams {
				forms = append(forms, declaredCall(acl.Call{Upstream: upstream, Target: t.Target, Method: method}, m))
			}
			for _, form := range forms {
				calls = appendWithNames(calls, form, m, examples)
			}
		}
	}
	return calls
}

func declaredCall(call acl.Call, m *names.Member) acl.Call {
	signature := slices.Concat([]string{}, m.Signature, slices.Repeat([]string{"java.lang.String"}, m.Arity()-len(m.Signature)))
	if !m.CoversOverloads() {
		call.Signature = append([]string{}, signature...)
	}
	for _, javaType := range signature {
		texts := classify(nil, javaType).texts
		call.Args = append(call.Args, acl.Text(texts[len(texts)-1]))
	}
	return call
}

func appendWithNames(calls []acl.Call, form acl.Call, m *names.Member, examples []string) []acl.Call {
	if m.Arguments == nil {
		return append(calls, form)
	}
	for _, chosen := range allOrOne(m.Arguments) {
		for _, example := range examples {
			call, values := form, map[int]any{}
			for _, place := range m.Arguments {
				values[place.Position] = withField(values[place.Position], place.Fields, filler)
			}
			for _, place := range chosen {
				values[place.Position] = withField(values[place.Position], place.Fields, example)
			}
			call.Args = slices.Clone(form.Args)
			for position, value := range values {
				text, isText := value.(string)
				if !isText {
					encoded, _ := json.Marshal(value) // maps of strings always can be
					text = string(encoded)
				}
				call.Args[position] = acl.Text(text)
			}
			calls = append(calls, call)
		}
	}
	return calls
}

// withField returns a text, or an object that has it below some keys.
func withField(value any, keys []string, text string) any {
	if len(keys) == 0 {
		return text
	}
	object, isObject := value.(map[string]any)
	if !isObject {
		object = map[string]any{}
	}
	object[keys[0]] = withField(object[keys[0]], keys[1:], text)
	return object
}
