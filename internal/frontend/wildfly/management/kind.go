package management

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/dmr"
)

// Kind is what the server declares for all resources that fit an address pattern.
type Kind struct {
	Pattern    dmr.Address
	Attributes []*Field
	// IsRuntime is set if such a resource is no part of the configuration.
	IsRuntime  bool
	byName     map[string]*Field
	children   map[dmr.Element]bool // false for an alias
	childTypes map[string]bool
}

// Field is an attribute, or a parameter of an operation.
type Field struct {
	Name, JavaType string
	Type           dmr.Type
	// Allowed are the values of an enumeration.
	Allowed []string
	Default dmr.Node
	// IsWritable and IsRuntime are an attribute's. A runtime attribute is no part of the configuration.
	IsWritable, IsRuntime bool
}

// Method is an operation.
type Method struct {
	Name                      string
	Parameters                []*Field
	IsReadOnly, IsRuntimeOnly bool
}

func newKind(pattern dmr.Address, description, ownChildren, allChildren dmr.Node) *Kind {
	k := &Kind{Pattern: pattern, Attributes: newFields(description.Get("attributes")), byName: map[string]*Field{}, children: map[dmr.Element]bool{}, childTypes: map[string]bool{}}
	k.IsRuntime = description.Get("storage").Text == "runtime-only"
	for _, a := range k.Attributes {
		k.byName[a.Name] = a
	}
	for i, child := range slices.Concat(allChildren.Members, ownChildren.Members) {
		e := dmr.Element{Name: dmr.Wildcard}
		kind, name, isFixed := strings.Cut(child.Text, "=")
		if e.Type = kind; isFixed {
			e.Name = name
		}
		k.children[e], k.childTypes[kind] = i >= len(allChildren.Members), true
	}
	return k
}

func newMethod(name string, description dmr.Node) *Method {
	return &Method{name, newFields(description.Get("request-properties")), description.Get("read-only").IsTrue(), description.Get("runtime-only").IsTrue()}
}

func newFields(descriptions dmr.Node) (fields []*Field) {
	for _, d := range descriptions.Members {
		f := &Field{
			Name: d.Key, JavaType: dmr.JavaType(d.Node), Default: d.Get("default"),
			IsWritable: d.Get("access-type").Text == "read-write", IsRuntime: d.Get("storage").Text == "runtime",
		}
		f.Type, _ = dmr.TypeNamed(d.Get("type").Text)
		for _, value := range d.Get("allowed").Members {
			f.Allowed = append(f.Allowed, value.Text)
		}
		fields = append(fields, f)
	}
	return fields
}

// Attribute returns an attribute, or nil.
func (k *Kind) Attribute(name string) *Field { return k.byName[name] }

// HasChildren reports whether a resource of this kind can have children.
func (k *Kind) HasChildren() bool { return len(k.childTypes) > 0 }

// HasChildType reports whether it can have children of a type, which may be an alias.
func (k *Kind) HasChildType(name string) bool { return k.childTypes[name] }

// TakesAnyName reports whether children of a type are named by whoever adds them.
func (k *Kind) TakesAnyName(childType string) bool {
	return k.children[dmr.Element{Type: childType, Name: dmr.Wildcard}]
}

// Child returns a child's element without an alias, and the element that its kind is registered under.
func (k *Kind) Child(e dmr.Element) (own, registered dmr.Element, ok bool) {
	for _, own := range []dmr.Element{e, WithoutAlias(e)} {
		for _, registered := range []dmr.Element{own, {Type: own.Type, Name: dmr.Wildcard}} {
			if isOwn, isKnown := k.children[registered]; isOwn {
				return own, registered, true
			} else if isKnown {
				break
			}
		}
	}
	return e, e, false
}

// The server tells that an address is an alias, but never of what, and of an attribute it tells neither.
var (
	renamedChildren   = strings.NewReplacer("master", "primary", "slave", "secondary")
	renamedAttributes = map[string]string{
		"filter": "filter-spec", "enable-statistics": "statistics-enabled", "workmanager-statistics-enabled": "statistics-enabled",
		"deserialization-black-list": "deserialization-block-list", "deserialization-white-list": "deserialization-allow-list",
		"use-hornetq-store": "use-journal-store", "hornetq-store-enable-async-io": "journal-store-enable-async-io",
		"connector-ref": "connectors", "http-upgrade-enabled": "http-upgrade",
	}
)

// WithoutAlias returns what an element stands for if it is an alias.
func WithoutAlias(e dmr.Element) dmr.Element {
	switch e.Type {
	case "connection-limit":
		e.Type = "request-limit"
	case "ha-policy", "configuration":
		e.Name = renamedChildren.Replace(e.Name)
	}
	return e
}

// AliasTarget returns the attribute that another stands for wherever a resource has both, or "".
func AliasTarget(attribute string) string { return renamedAttributes[attribute] }
