package dmr

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Wildcard is the name that stands for every resource of a type.
const Wildcard = "*"

// Element is one level of an address.
type Element struct{ Type, Name string }

// IsMultiple reports whether the element can stand for several resources: as * or as [a,b].
func (e Element) IsMultiple() bool {
	return e.Type == Wildcard || e.Name == Wildcard || isBracketed(e.Name)
}

// Names returns the names in [a,b], or else the one name.
func (e Element) Names() []string {
	if !isBracketed(e.Name) {
		return []string{e.Name}
	}
	return strings.Split(e.Name[1:len(e.Name)-1], ",")
}

func isBracketed(name string) bool {
	return len(name) > 1 && name[0] == '[' && name[len(name)-1] == ']'
}

// Address names a resource. The empty Address is the root.
type Address []Element

// ParseAddress reads an address in any form that WildFly takes. What WildFly would drop in silence is an error, and so
// is a name that it would read in another way when it is sent again. [x] becomes x.
func ParseAddress(n Node) (Address, error) {
	var address Address
	if n.IsDefined() && n.Type != List && !n.HasKeys() {
		return nil, errors.New(`the address must be a list, such as [{"subsystem":"logging"}]`)
	}
	for i := 0; i < len(n.Members); i++ {
		pair := n.Members[i]
		switch {
		case n.HasKeys():
		case pair.HasKeys() && len(pair.Members) == 1:
			pair = pair.Members[0]
		case pair.IsScalar() && i+1 < len(n.Members):
			i++
			pair = Member{pair.Text, n.Members[i].Node}
		default:
			return nil, fmt.Errorf("item %d of the address is not one type with one name", i+1)
		}
		if !pair.IsScalar() {
			return nil, fmt.Errorf("the address gives no name for %.60q", pair.Key)
		}
		e, err := element(pair.Key, pair.Text)
		if err != nil {
			return nil, err
		}
		address = append(address, e)
	}
	return address, nil
}

func element(kind, name string) (Element, error) {
	if kind != Wildcard && (kind == "" || strings.ContainsAny(kind, "*?:=,\"\n/")) {
		return Element{}, fmt.Errorf("%.60q is no type of resource", kind)
	}
	e := Element{kind, name}
	names := e.Names()
	if len(names) == 1 {
		e.Name = names[0]
	}
	if slices.ContainsFunc(names, func(one string) bool { return one == "" || isBracketed(one) || one == Wildcard && isBracketed(name) }) {
		return Element{}, fmt.Errorf("the name %.60q in the address is empty, or has more than one meaning", name)
	}
	return e, nil
}

// Child returns a longer address, which shares nothing with a.
func (a Address) Child(kind, name string) Address {
	return append(a[:len(a):len(a)], Element{kind, name})
}

// IsMultiple reports whether the address can stand for several resources.
func (a Address) IsMultiple() bool { return slices.ContainsFunc(a, Element.IsMultiple) }

// Node returns the address as WildFly writes it: a list of properties.
func (a Address) Node() Node {
	list := Node{Type: List, Members: make([]Member, len(a))}
	for i, e := range a {
		list.Members[i].Node = Pair(e.Type, Text(e.Name))
	}
	return list
}

var quoter = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

// String returns the address in the notation of WildFly's CLI.
func (a Address) String() string {
	var out strings.Builder
	for _, e := range a {
		if strings.ContainsAny(e.Name, "/:=\\\" \t\r\n") {
			e.Name = `"` + quoter.Replace(e.Name) + `"`
		}
		out.WriteString("/" + e.Type + "=" + e.Name)
	}
	if len(a) == 0 {
		return "/"
	}
	return out.String()
}

// Message returns the address as it stands in WildFly's failure descriptions. oneLine is for the keys of a description.
func (a Address) Message(oneLine bool) string {
	pairs := make([]string, len(a))
	for i, e := range a {
		pairs[i] = `("` + quoter.Replace(e.Type) + `" => "` + quoter.Replace(e.Name) + `")`
	}
	if oneLine || len(a) < 2 {
		return "[" + strings.Join(pairs, ",") + "]"
	}
	return "[\n    " + strings.Join(pairs, ",\n    ") + "\n]"
}
