// Package dmr holds the values of WildFly's management API (JBoss DMR), and the names that WildFly's JMX facade gives to
// its resources, attributes and operations. Values are read strictly and written afresh.
package dmr

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Type is the type of a Node. But for Undefined, its value is the type's byte in the binary encoding.
type Type byte

// The types.
const (
	Undefined  Type = 0
	BigDecimal Type = 'd'
	BigInteger Type = 'i'
	Boolean    Type = 'Z'
	Bytes      Type = 'b'
	Double     Type = 'D'
	Expression Type = 'e'
	Int        Type = 'I'
	List       Type = 'l'
	Long       Type = 'J'
	Object     Type = 'o'
	Property   Type = 'p'
	String     Type = 's'
	TypeName   Type = 't'
)

var typeNames = map[Type]string{
	Undefined: "UNDEFINED", BigDecimal: "BIG_DECIMAL", BigInteger: "BIG_INTEGER", Boolean: "BOOLEAN", Bytes: "BYTES", Double: "DOUBLE",
	Expression: "EXPRESSION", Int: "INT", List: "LIST", Long: "LONG", Object: "OBJECT", Property: "PROPERTY", String: "STRING", TypeName: "TYPE",
}

func (t Type) String() string { return typeNames[t] }

// TypeNamed is the reverse of Type.String.
func TypeNamed(name string) (Type, bool) {
	for t, known := range typeNames {
		if known == name {
			return t, true
		}
	}
	return Undefined, false
}

// Node is one value. The zero Node is undefined. Its methods never change it.
type Node struct {
	Type Type
	// Text is what Java's asString gives for a scalar, and the content of Bytes.
	Text string
	// Members are those of an object in their order, the one of a property, or the items of a list, which have no keys.
	Members []Member
}

// Member is a part of a Node.
type Member struct {
	Key string
	Node
}

// Text returns a string.
func Text(text string) Node { return Node{Type: String, Text: text} }

// Bool returns a boolean.
func Bool(b bool) Node { return Node{Type: Boolean, Text: strconv.FormatBool(b)} }

// ListOf returns a list.
func ListOf(items ...Node) Node {
	list := Node{Type: List, Members: make([]Member, len(items))}
	for i, item := range items {
		list.Members[i].Node = item
	}
	return list
}

// Texts returns a list of strings.
func Texts(texts ...string) Node {
	list := Node{Type: List, Members: make([]Member, len(texts))}
	for i, text := range texts {
		list.Members[i].Node = Text(text)
	}
	return list
}

// Pair returns a property.
func Pair(key string, value Node) Node { return Node{Type: Property, Members: []Member{{key, value}}} }

// IsDefined reports whether n has a value.
func (n Node) IsDefined() bool { return n.Type != Undefined }

// HasKeys reports whether n is an object or a property.
func (n Node) HasKeys() bool { return n.Type == Object || n.Type == Property }

// IsScalar reports whether n has a value that its Text spells.
func (n Node) IsScalar() bool {
	return n.IsDefined() && !n.HasKeys() && n.Type != List && n.Type != Bytes
}

// IsTrue reports whether n is true, as a boolean or as text.
func (n Node) IsTrue() bool { return n.IsScalar() && strings.EqualFold(n.Text, "true") }

func (n Node) index(key string) int {
	if !n.HasKeys() {
		return -1
	}
	return slices.IndexFunc(n.Members, func(m Member) bool { return m.Key == key })
}

// Has reports whether n has a key, even if its value is undefined.
func (n Node) Has(key string) bool { return n.index(key) >= 0 }

// Get follows keys, and returns the undefined Node if one is missing.
func (n Node) Get(keys ...string) Node {
	for _, key := range keys {
		i := n.index(key)
		if i < 0 {
			return Node{}
		}
		n = n.Members[i].Node
	}
	return n
}

// With returns an object with n's keys, in which key has that value.
func (n Node) With(key string, value Node) Node {
	object := Node{Type: Object}
	if n.HasKeys() {
		object.Members = append(make([]Member, 0, len(n.Members)+1), n.Members...)
	}
	if i := n.index(key); i >= 0 {
		object.Members[i].Node = value
	} else {
		object.Members = append(object.Members, Member{key, value})
	}
	return object
}

// Without returns n less a key.
func (n Node) Without(key string) Node {
	if i := n.index(key); i >= 0 {
		return Node{Type: Object, Members: slices.Concat(n.Members[:i], n.Members[i+1:])}
	}
	return n
}

// Rewrite returns n with each member as change leaves it, less those for which change reports false.
func (n Node) Rewrite(change func(*Member) (keep bool)) Node {
	if len(n.Members) == 0 {
		return n
	}
	kept := make([]Member, 0, len(n.Members))
	for _, m := range n.Members {
		if kept = append(kept, m); !change(&kept[len(kept)-1]) {
			kept = kept[:len(kept)-1]
		}
	}
	if n.Members = kept; n.Type == Property && len(kept) == 0 {
		return Node{}
	}
	return n
}

// Equal reports whether two values have the same types, texts and order.
func (n Node) Equal(other Node) bool {
	return n.Type == other.Type && n.Text == other.Text &&
		slices.EqualFunc(n.Members, other.Members, func(a, b Member) bool { return a.Key == b.Key && a.Equal(b.Node) })
}

// Any reports whether test holds for n or for a value inside it.
func (n Node) Any(test func(Node) bool) bool {
	return test(n) || slices.ContainsFunc(n.Members, func(m Member) bool { return m.Any(test) })
}

// IsExpression reports whether the server may replace some of n's text. It takes a string for an expression too.
func (n Node) IsExpression() bool {
	return n.Type == Expression || n.Type == String && strings.Contains(n.Text, "${")
}

var expressionDefault = regexp.MustCompile(`\$\{[^:{}]*:([^{}]*)\}`)

// WithDefaults returns what an expression stands for while none of its properties is set: DEBUG for ${level:DEBUG}.
func WithDefaults(expression string) string {
	return expressionDefault.ReplaceAllString(expression, "$1")
}
