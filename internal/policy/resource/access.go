package resource

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// Access is what a call does, as far as its name tells.
type Access uint8

// The kinds of access.
const (
	Read Access = 1 << iota
	Change
	listens
	// Lookalike is a name that only starts like a read's, such as listenerStop. It may do either.
	Lookalike = Read | Change
)

// Listen is the method that listening to an MBean is checked as. It changes the MBean, and tells what a read would.
const Listen = "addNotificationListener"

// AccessOf is the one test of whether a call looks like a read. Reading an attribute does, whatever its name.
func AccessOf(method string, isAttribute bool) Access {
	if method == Listen {
		return Read | Change | listens
	}
	for _, verb := range [...]string{"get", "is", "list"} {
		rest, found := strings.CutPrefix(method, verb)
		switch {
		case !found:
		case isAttribute, rest == "", startsWithCapital(rest) && !namesAChange(verb, rest):
			return Read
		default:
			return Lookalike
		}
	}
	return Change
}

// namesAChange finds WildFly's operations on a list, and a second action as in getAndReset or getOrCreate.
func namesAChange(verb, rest string) bool {
	switch rest {
	case "Add", "Remove", "Clear":
		return verb == "list"
	case "OrDefault", "OrElse":
		return false
	}
	second, found := strings.CutPrefix(rest, "And")
	if !found {
		second, found = strings.CutPrefix(rest, "Or")
	}
	return found && startsWithCapital(second)
}

func startsWithCapital(s string) bool {
	first, _ := utf8.DecodeRuneInString(s)
	return unicode.IsUpper(first)
}
