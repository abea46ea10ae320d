// Package wildfly holds wildfly.model: what a WildFly server declares about its resources. The file allows nothing. It
// says which calls read and which change, what is sensitive, and which calls stand for others.
package wildfly

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/internal/java/objectname"
)

// File is the model's name in a policy folder.
const File = "wildfly.model"

// ExpressionDomain shows the same resources as dmr.Domain, with their expressions unresolved.
const ExpressionDomain = dmr.Domain + ".expr"

// IsFacade reports whether an MBean is one of WildFly's resources. The name may be nil.
func IsFacade(name *objectname.Name) bool {
	return name != nil && (name.Domain == dmr.Domain || name.Domain == ExpressionDomain)
}

// Effect is what a call does. It is empty if the model does not tell.
type Effect string

// The effects.
const (
	Read          Effect = "read"
	Runtime       Effect = "runtime"
	Configuration Effect = "configuration"
)

// Rule returns the key of the ACL rule for calls with this effect.
func (e Effect) Rule() string { return "@" + string(e) }

// IsEffectRule reports whether an ACL rule's method is the Rule of an effect.
func IsEffectRule(method string) bool {
	return method == Read.Rule() || method == Runtime.Rule() || method == Configuration.Rule()
}

// Marks is a set of the marks by which resource groups select.
type Marks uint8

// The marks, in the order of MarkNames.
const (
	SensitiveAddress Marks = 1 << iota
	SensitiveRead
	SensitiveWrite
	Application
)

// MarkNames are the words for the marks.
var MarkNames = []string{"sensitive-address", "sensitive-read", "sensitive-write", "application"}

// Facts are what the model says of a resource, or of one call on it.
type Facts struct {
	Effect Effect
	Marks  Marks
}

// Model is a parsed file. A nil Model declares nothing.
type Model struct {
	root *node
	// everywhere has the operations that each resource inherits.
	everywhere *node
	// Statements are what the file says, by address or class, without its layout.
	Statements map[string]string
}

// node is an address pattern.
type node struct {
	address  dmr.Address
	children map[dmr.Element]*node
	// marks hold for the resource and all below it.
	marks                  Marks
	attributes, operations map[string]*member // by keyOf
	adders                 map[string]*node   // by keyOf
}

type member struct {
	Facts
	name string
	// reaches are attributes. For an operation that sets them there is one for each parameter, or "" where that sets
	// none. For an alias they are its targets.
	reaches []string
	// shows are the attributes that an operation returns.
	shows []string
}

// keyOf is the same for the model's spelling of a name and the facade's.
func keyOf(name string) string { return strings.ToLower(strings.ReplaceAll(name, "-", "")) }

func (n *node) child(e dmr.Element) *node {
	if exact := n.children[e]; exact != nil {
		return exact
	}
	return n.children[dmr.Element{Type: e.Type, Name: dmr.Wildcard}]
}

// resource is an MBean's place in the model. node is nil if only an ancestor is listed.
type resource struct {
	node  *node
	marks Marks
}

func (m *Model) find(name *objectname.Name) resource {
	var buffer [8]dmr.Element
	address := dmr.Address(buffer[:0])
	for _, p := range name.Properties {
		if p.Key != "management-root" {
			address = append(address, dmr.Element{Type: strings.TrimRight(p.Key, "_"), Name: objectname.Unquote(p.Value)})
		}
	}
	address = m.withinServer(address)
	found := resource{m.root, m.root.marks}
	for _, e := range address {
		if found.node = found.node.child(e); found.node == nil {
			return m.findInAnyOrder(address, found.marks)
		}
		found.marks |= found.node.marks
	}
	return found
}

// LacksSubsystem reports whether an MBean is a subsystem of which the model says nothing. Each has at least its add.
func (m *Model) LacksSubsystem(name *objectname.Name) bool {
	return m != nil && name.Domain == dmr.Domain && len(name.Properties) == 1 && name.Properties[0].Key == "subsystem" && m.find(name).node == nil
}

// findInAnyOrder is for a name whose keys may have been sorted. It grants only by a match of all of them.
func (m *Model) findInAnyOrder(address dmr.Address, inOrder Marks) resource {
	found := resource{m.root, m.root.marks}
	for len(address) > 0 {
		at := slices.IndexFunc(address, func(e dmr.Element) bool { return found.node.child(e) != nil })
		if at < 0 {
			return resource{marks: inOrder | found.marks&^Application}
		}
		found.node = found.node.child(address[at])
		found.marks |= found.node.marks
		address = slices.Delete(address, at, at+1)
	}
	found.marks |= inOrder &^ Application
	return found
}

// withinServer lets a standalone server's model speak for a domain, whose profiles, hosts and groups hold the same resources.
func (m *Model) withinServer(address dmr.Address) dmr.Address {
	if len(address) == 0 || m.root.child(address[0]) != nil {
		return address
	}
	switch address[0].Type {
	case "host":
		if len(address) > 1 && (address[1].Type == "server" || address[1].Type == "server-config") {
			return address[2:]
		}
		return address[1:]
	case "profile", "server-group":
		return address[1:]
	}
	return address
}

// accessed splits a getter or a setter. attribute is empty for any other method.
func accessed(method string) (attribute string, sets bool) {
	for _, verb := range [...]string{"get", "is", "set"} {
		if attribute, found := strings.CutPrefix(method, verb); found {
			return attribute, verb == "set"
		}
	}
	return "", false
}

// lookUp returns what a method is: an operation, the addition of a child, or else perhaps an accessor.
func (m *Model) lookUp(r resource, method string, isAttribute bool) (operation *member, added *node) {
	if isAttribute {
		return nil, nil
	}
	key := keyOf(method)
	if r.node != nil {
		if operation, added = r.node.operations[key], r.node.adders[key]; operation != nil {
			return operation, nil
		} else if added != nil {
			return added.operations["add"], added
		}
	}
	return m.everywhere.operations[key], nil
}

func (r resource) attribute(name string) *member {
	if r.node == nil {
		return nil
	}
	return r.node.attributes[keyOf(name)]
}

// FactsOf returns what is declared of a call, or of the resource itself if method is empty.
func (m *Model) FactsOf(name *objectname.Name, method string, isAttribute bool) Facts {
	if m == nil || !IsFacade(name) {
		return Facts{}
	}
	r := m.find(name)
	facts := Facts{Marks: r.marks}
	// WildFly hides only whole resources: a member with the mark is there, and denied.
	add := func(marks Marks) { facts.Marks |= marks &^ SensitiveAddress }
	operation, added := m.lookUp(r, method, isAttribute)
	attribute, sets := accessed(method)
	switch {
	case operation != nil:
		if add(operation.Marks); added != nil {
			add(added.marks)
		}
		facts.Effect = operation.Effect
	case attribute != "":
		own := r.attribute(attribute)
		if own != nil {
			add(own.Marks)
		}
		switch {
		case sets && own != nil && own.Effect != "":
			facts.Effect = own.Effect
		case sets:
			facts.Effect = Configuration
		case isAttribute:
			facts.Effect = Read
		}
	case method == "add" || method == "remove":
		facts.Effect = Configuration
	}
	return facts
}
