// Package names holds aclguard.names.cfg, which declares where the names of things such as queues stand: in an MBean's
// keys, in arguments and in answers. It finds the names that a call carries, and tests them against a names selector.
package names

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/properties"
)

// Declarations are a parsed file. They are immutable.
type Declarations struct {
	Kinds []*Kind
	// Lines are the file's own, for tools that compare two files.
	Lines []properties.Entry
}

// Kind is one kind of MBean, such as a queue or the broker.
type Kind struct {
	Name   string
	line   int
	MBeans []objectname.Name
	folded []objectname.Name // the same, as objectname.Fold spells them
	// Keys hold the MBean's own names. An MBean without any is shared by all groups.
	Keys []string
	// Attributes and Operations are the members that carry no further name.
	Attributes, Operations []string
	attributes, operations objectname.Wildcards
	Members                []*Member
	spelling               spelling
}

// Member says where the calls of one method carry names.
type Member struct {
	Method    string
	Signature []string
	// More is set if further parameters may follow those of Signature.
	More bool

	Arguments []Place
	// Listing is set if the answer has names.
	Listing *Listing
	// unknown is set if each call reaches something that it does not name, and other if that is in no group.
	unknown, other bool
	marks          []mark
	// required are places with no name, which make the call's names unknown unless they hold a text.
	required []Place
}

// Place is an argument, or a field of the JSON object that the argument's text is.
type Place struct {
	Position int // from 0
	Fields   []string
	// optional places may be absent. The others make the call's names unknown if they are.
	optional bool
}

// mark is a text that makes a call's names unknown if an argument holds it, as a header that redirects a message does.
type mark struct {
	position int
	text     string
}

// KindOf returns the first kind that an MBean may be of, or nil. name may be nil too.
func (d *Declarations) KindOf(name *objectname.Name) *Kind {
	for _, k := range d.Kinds {
		for i := range k.folded {
			if name != nil && k.folded[i].CoversFold(name) {
				return k
			}
		}
	}
	return nil
}

// MayDeclare reports whether a pattern can match an MBean of some kind. It errs towards yes.
func (d *Declarations) MayDeclare(pattern *objectname.Name) bool {
	return slices.ContainsFunc(d.Kinds, func(k *Kind) bool {
		return slices.ContainsFunc(k.folded, func(own objectname.Name) bool { return own.MayCoverFold(pattern) })
	})
}

// isPlain reports whether a call is declared to carry no name beyond the MBean's own.
func (k *Kind) isPlain(c *Call) bool {
	attribute, isGetter := strings.CutPrefix(c.Method, "get")
	if !isGetter {
		attribute, isGetter = strings.CutPrefix(c.Method, "is")
	}
	return isGetter && len(c.Args)+len(c.Signature) == 0 && k.attributes.Fit(attribute) || k.operations.Fit(c.Method)
}

// MayBe reports whether a call may be one of the member's. Without a signature, only the number of arguments tells.
func (m *Member) MayBe(c *Call) bool {
	count := len(c.Signature)
	if c.Signature == nil {
		count = len(c.Args)
	}
	switch {
	case m.Method != c.Method && (count > 0 || !m.isGetterSpelt(c.Method)):
		return false
	case c.Signature == nil && c.AnyArguments && c.Args == nil:
		return true
	case count < len(m.Signature) || count > len(m.Signature) && !m.More:
		return false
	}
	return c.Signature == nil || slices.Equal(c.Signature[:len(m.Signature)], m.Signature)
}

// isGetterSpelt reports whether method is the isX of the member's getX. A line about an attribute holds for both.
func (m *Member) isGetterSpelt(method string) bool {
	attribute, isBoolean := strings.CutPrefix(method, "is")
	own, isGetter := strings.CutPrefix(m.Method, "get")
	return isBoolean && isGetter && attribute == own
}

// CoversOverloads reports whether the member stands for every overload of its method.
func (m *Member) CoversOverloads() bool { return m.More && len(m.Signature) == 0 }

// Arity is the least number of arguments with which a call has all of the member's types and places.
func (m *Member) Arity() int {
	arity := len(m.Signature)
	for _, place := range m.Arguments {
		arity = max(arity, place.Position+1)
	}
	return arity
}

// TellsOverloadsApart reports whether the names in some calls of a method depend on its signature.
func (k *Kind) TellsOverloadsApart(method string) bool {
	return k != nil && slices.ContainsFunc(k.Members, func(m *Member) bool { return m.Method == method && len(m.Signature) > 0 })
}

// Signatures lists those that the lines name for a method with count arguments. A type that a line leaves open is "?".
func (k *Kind) Signatures(method string, count int) (signatures [][]string) {
	if k == nil {
		return nil
	}
	for _, m := range k.Members {
		if m.MayBe(&Call{Method: method, Args: make([]Arg, count)}) {
			signatures = append(signatures, slices.Concat([]string{}, m.Signature, slices.Repeat([]string{"?"}, count-len(m.Signature))))
		}
	}
	return signatures
}
