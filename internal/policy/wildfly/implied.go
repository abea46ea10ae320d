package wildfly

import (
	"maps"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/internal/java/objectname"
)

// Implied is a call that another one also amounts to.
type Implied struct {
	// Child, if it has a type, is the resource below the MBean that the call goes to. A wildcard for its name stands
	// for the first argument.
	Child dmr.Element
	// Method is add, or an accessor.
	Method string
	// Value is the position of the argument that a setter is given. It is made only if that is not null.
	Value int
}

// Values of Implied that are no position.
const (
	NoValue      = -1
	UnknownValue = -2
	NullValue    = -3
)

// generic are WildFly's operations on whichever attribute their first argument names.
var generic = map[string]int{
	"readAttribute": NoValue, "listGet": NoValue, "mapGet": NoValue, "undefineAttribute": NullValue, "writeAttribute": UnknownValue,
	"listAdd": UnknownValue, "listRemove": UnknownValue, "listClear": UnknownValue, "mapPut": UnknownValue, "mapRemove": UnknownValue, "mapClear": UnknownValue,
}

// ImpliedByName returns the accessor that a generic operation stands for. That needs no model.
func ImpliedByName(method, firstArgument string) (Implied, bool) {
	value, found := generic[method]
	if end := strings.IndexAny(firstArgument, ".["); end >= 0 {
		firstArgument = firstArgument[:end]
	}
	if value == NoValue {
		return Implied{Method: dmr.Getter(firstArgument), Value: value}, found
	}
	return Implied{Method: dmr.Setter(firstArgument), Value: value}, found
}

// Implied returns the calls that one with so many arguments also amounts to, by the model.
func (m *Model) Implied(name *objectname.Name, method string, isAttribute bool, arity int) (calls []Implied) {
	if m == nil || !IsFacade(name) {
		return nil
	}
	r := m.find(name)
	operation, added := m.lookUp(r, method, isAttribute)
	if operation == nil {
		return r.aliased(method)
	}
	var child dmr.Element
	first := 0
	if added != nil {
		if child = added.address[len(added.address)-1]; child.Name == dmr.Wildcard {
			first = 1
		}
		calls = append(calls, Implied{child, "add", NoValue})
	}
	for _, attribute := range operation.shows {
		calls = append(calls, Implied{child, dmr.Getter(attribute), NoValue})
	}
	for i, attribute := range operation.reaches {
		switch {
		case attribute == "" || arity <= first:
		case arity == first+len(operation.reaches):
			calls = append(calls, Implied{child, dmr.Setter(attribute), first + i})
		default: // Another version of the server has other parameters, so any argument may be this one.
			calls = append(calls, Implied{child, dmr.Setter(attribute), UnknownValue})
		}
	}
	return calls
}

// aliased returns the accessors of what an attribute is an alias of. The server may convert the value on the way.
func (r resource) aliased(method string) (calls []Implied) {
	attribute, sets := accessed(method)
	alias := r.attribute(attribute)
	if alias == nil {
		return nil
	}
	for _, target := range alias.reaches {
		if sets {
			calls = append(calls, Implied{Method: dmr.Setter(target), Value: UnknownValue})
		} else {
			calls = append(calls, Implied{Method: dmr.Getter(target), Value: NoValue})
		}
	}
	return calls
}

// Example is a resource of the model, with the methods that it says something of.
type Example struct {
	Name    objectname.Name
	Methods []string
}

// Examples returns one resource for each address pattern, with anyName for each wildcard.
func (m *Model) Examples(anyName string) (examples []Example) {
	if m == nil {
		return nil
	}
	for pending := []*node{m.root}; len(pending) > 0; pending = pending[1:] {
		n := pending[0]
		address := slices.Clone(n.address)
		for i := range address {
			if address[i].Name == dmr.Wildcard {
				address[i].Name = anyName
			}
		}
		var methods []string
		for _, a := range n.attributes {
			methods = append(methods, dmr.Getter(a.name), dmr.Setter(a.name))
		}
		operations := slices.Collect(maps.Values(n.operations))
		if n == m.root {
			operations = slices.AppendSeq(operations, maps.Values(m.everywhere.operations))
		}
		for _, o := range operations {
			methods = append(methods, dmr.CamelCase(o.name))
		}
		for _, child := range n.adders {
			methods = append(methods, dmr.Adder(child.address[len(address)]))
		}
		slices.Sort(methods)
		examples = append(examples, Example{address.MBean(), methods})
		pending = append(pending, slices.SortedFunc(maps.Values(n.children), func(a, b *node) int {
			return strings.Compare(a.address.String(), b.address.String())
		})...)
	}
	return examples
}
