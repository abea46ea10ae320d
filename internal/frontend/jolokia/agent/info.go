package agent

import (
	"cmp"
	"slices"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// Info is what an MBean declares. It is immutable, and shared by MBeans that declare the same.
type Info struct {
	Class, Description string
	Attributes         []Attribute // sorted by name
	Operations         []Operation // sorted by name; each overload is one
	// Cut is set if a limit has taken some of the members' details away.
	Cut bool
}

// Attribute is a declared attribute.
type Attribute struct {
	Name, Type, Description string
	// Getters are the methods that reading it is checked as: both getX and isX if the agent does not tell which.
	Getters            []string
	Readable, Writable bool
	// MaybeWriteOnly is set where an older agent does not tell read-only from write-only. Both flags are then set.
	MaybeWriteOnly bool
}

// Operation is one overload of a declared operation.
type Operation struct {
	Name, Returns, Description string
	Signature                  []string // never nil
	ParameterNames             []string
}

// String spells the operation with its signature.
func (o *Operation) String() string { return protocol.JoinOperation(o.Name, o.Signature) }

// Attribute returns the declared attribute of that name, or nil.
func (info *Info) Attribute(name string) *Attribute {
	i, found := slices.BinarySearchFunc(info.Attributes, name, func(a Attribute, name string) int { return cmp.Compare(a.Name, name) })
	if !found {
		return nil
	}
	return &info.Attributes[i]
}

// Overloads returns the declared operations of that name.
func (info *Info) Overloads(name string) []Operation {
	first, _ := slices.BinarySearchFunc(info.Operations, name, func(o Operation, name string) int { return cmp.Compare(o.Name, name) })
	end := first
	for end < len(info.Operations) && info.Operations[end].Name == name {
		end++
	}
	return info.Operations[first:end:end]
}

// GuardedClass returns the class by which the policy is to know the MBean. A subclass of MLet may have
// any name, and is known by the members that it inherits.
func (info *Info) GuardedClass() string {
	if info.Attribute("LibraryDirectory") != nil && len(info.Overloads("getMBeansFromURL")) > 0 {
		return "javax.management.loading.MLet"
	}
	return info.Class
}

// ParseInfo reads an MBean's entry in a list answer. What it cannot read is left out, and so cannot be called.
func ParseInfo(object rawjson.Value) *Info {
	info := &Info{}
	for key, section := range object.Members() {
		switch key.Text() {
		case "class":
			info.Class = text(section)
		case "desc":
			info.Description = text(section)
		case "attr":
			info.addAttributes(section)
		case "op":
			info.addOperations(section)
		}
	}
	slices.SortFunc(info.Attributes, func(a, b Attribute) int { return cmp.Compare(a.Name, b.Name) })
	slices.SortStableFunc(info.Operations, func(a, b Operation) int { return cmp.Compare(a.Name, b.Name) })
	return info
}

func (info *Info) addAttributes(section rawjson.Value) {
	info.Cut = info.Cut || isCut(section)
	for name, details := range section.Members() {
		info.Cut = info.Cut || isCut(details)
		// A blank name in a read would stand for all attributes.
		if !protocol.IsBlank(name.Text()) {
			info.Attributes = append(info.Attributes, ParseAttribute(name.Text(), details))
		}
	}
}

func (info *Info) addOperations(section rawjson.Value) {
	info.Cut = info.Cut || isCut(section)
	for name, overloads := range section.Members() {
		for _, details := range EachOverload(overloads) {
			if operation, ok := ParseOperation(name.Text(), details); ok {
				info.Operations = append(info.Operations, operation)
			} else if parameters := details.Get("args"); parameters.Kind() != rawjson.KindArray || slices.ContainsFunc(slices.Collect(parameters.Elements()), isCut) {
				info.Cut = true // else the MBean itself has given a parameter no type
			}
		}
	}
}

// EachOverload lists a member of the "op" section, which is an array only if the operation is overloaded.
func EachOverload(overloads rawjson.Value) []rawjson.Value {
	if overloads.Kind() == rawjson.KindArray {
		return slices.Collect(overloads.Elements())
	}
	return []rawjson.Value{overloads}
}

func isCut(object rawjson.Value) bool {
	return object.Kind() != rawjson.KindObject && object.Kind() != rawjson.KindNull
}

// ParseAttribute reads a member of the "attr" section.
func ParseAttribute(name string, details rawjson.Value) Attribute {
	a := Attribute{Name: name, Type: text(details.Get("type")), Description: text(details.Get("desc")), Readable: true, Writable: true}
	if readable := details.Get("r"); readable.Kind() == rawjson.KindBool {
		a.Readable, a.Writable = readable.IsTrue(), details.Get("w").IsTrue() || details.Get("rw").IsTrue()
	} else {
		a.MaybeWriteOnly = !details.Get("rw").IsTrue()
	}
	switch is := details.Get("is"); {
	case is.IsTrue():
		a.Getters = []string{"is" + name}
	case is.Kind() != rawjson.KindBool && (a.Type == "boolean" || a.Type == "java.lang.Boolean" || a.Type == ""):
		a.Getters = []string{"get" + name, "is" + name}
	default:
		a.Getters = []string{"get" + name}
	}
	return a
}

// ParseOperation reads one overload in the "op" section. It fails if the signature is not all there.
func ParseOperation(name string, details rawjson.Value) (Operation, bool) {
	o := Operation{Name: name, Returns: text(details.Get("ret")), Description: text(details.Get("desc")), Signature: []string{}}
	parameters := details.Get("args")
	if details.Kind() != rawjson.KindObject || parameters.Kind() != rawjson.KindArray && parameters.Kind() != rawjson.KindNull {
		return o, false
	}
	for parameter := range parameters.Elements() {
		o.Signature = append(o.Signature, text(parameter.Get("type")))
		o.ParameterNames = append(o.ParameterNames, text(parameter.Get("name")))
	}
	return o, !slices.Contains(o.Signature, "")
}

// text returns the content of a string, and "" for anything else.
func text(value rawjson.Value) string {
	if value.Kind() != rawjson.KindString {
		return ""
	}
	return value.Text()
}
