package acl

import (
	"strings"

	"github.com/aclguard/aclguard/internal/policy/resource"
)

// Call is one invocation of an MBean, a console command or a service.
type Call struct {
	// Upstream names the server that the call goes to. Only resource groups read it.
	Upstream string
	Target   Target
	// Method is the operation or the command. Reading the attribute X is getX or isX,
	// and writing it is setX.
	Method string
	// Signature holds the parameters' JVM type names, and is empty for none. If it is nil,
	// the call must pass under each signature that the rules name, and under none of them.
	Signature []string
	// Args are the arguments, or a command's words. Nil means none.
	Args []Arg
	// Attribute is set when Method stands for access to an attribute.
	Attribute bool
	// Effect is what the server declares the method to do. The zero Effect leaves that to the method's name.
	Effect Effect
}

// Effect says whether a call is a read or a change.
type Effect uint8

// The effects that a server can declare. The rules get*, is* and list* are never enough for a declared change.
const (
	Reads Effect = iota + 1
	Changes
)

// IsRead reports whether the call's Effect is [Reads]. Without an Effect, it reports whether the call reads an
// attribute, or is an operation named get, is or list, alone or followed by a capital. Every other call counts as
// a change. So do listAdd, listRemove and listClear, and a name with a second action, such as getAndReset or getOrCreate.
func (c Call) IsRead() bool { return c.access() == resource.Read }

func (c *Call) access() resource.Access {
	if c.Effect == Reads {
		return resource.Read
	}
	byName := resource.AccessOf(c.Method, c.Attribute)
	if c.Effect == Changes {
		return byName | resource.Change
	}
	return byName
}

// String describes the call without its arguments, which may be secrets.
func (c Call) String() string {
	if c.Target.Kind() == CommandTarget {
		return c.Target.String() + ":" + c.Method
	}
	method := c.Method
	if c.Signature != nil {
		method += "(" + strings.Join(c.Signature, ",") + ")"
	}
	return method + " on " + c.Target.String()
}

// Arg is one argument of a call. The zero Arg is the empty text.
type Arg struct {
	text          string
	contents      []string
	null, unknown bool
}

// Text is an argument with the text that Java's String.valueOf would give.
func Text(s string) Arg { return Arg{text: s} }

// Null is a null argument.
func Null() Arg { return Arg{null: true} }

// Unknown is an argument whose text cannot be predicted, such as an array or a map. It matches
// /.*/, and is read both as matching and as not matching any narrower rule. contents
// are the strings inside it, which the values selectors of resource groups test.
func Unknown(contents ...string) Arg { return Arg{unknown: true, contents: contents} }

// IsNull reports whether a is [Null].
func (a Arg) IsNull() bool { return a.null }

// IsUnknown reports whether a was made by [Unknown].
func (a Arg) IsUnknown() bool { return a.unknown }

// String returns the argument's text, "null", or an unknown argument's contents as "[a, b]".
func (a Arg) String() string {
	switch {
	case a.null:
		return "null"
	case a.unknown:
		return "[" + strings.Join(a.contents, ", ") + "]"
	}
	return a.text
}
