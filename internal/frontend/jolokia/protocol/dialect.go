package protocol

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"

	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// Dialect is a range of agent versions that behave alike. It decides how an error that aclguard
// answers for the agent is worded, and which odd requests work. No check depends on it.
type Dialect int

// The dialects, oldest first.
const (
	V1   Dialect = iota + 1
	V2           // adds providers, and reads decimal numbers exactly
	V2_4         // converts arguments anew, and takes surplus arguments as a path
	V2_5         // words its errors anew
)

// DialectOf returns the dialect of an agent's version. One that cannot be read counts as the newest.
func DialectOf(version string) Dialect {
	var major, minor int
	switch _, err := fmt.Sscanf(version, "%d.%d", &major, &minor); {
	case err != nil || major > 2:
		return V2_5
	case major < 2:
		return V1
	case minor < 4:
		return V2
	case minor == 4:
		return V2_4
	}
	return V2_5
}

// Spelling is a way to write a request that older agents fail on. The zero Spelling suits them all.
type Spelling struct {
	Since Dialect
	What  string
}

// The Java exceptions that mean something to clients.
const (
	InstanceNotFound  = "javax.management.InstanceNotFoundException"
	AttributeNotFound = "javax.management.AttributeNotFoundException"
	IllegalArgument   = "java.lang.IllegalArgumentException"
	Security          = "java.lang.SecurityException"
	IOFailure         = "java.io.IOException"
)

// Error returns an error as an agent of this dialect words it.
func (d Dialect) Error(status int, class, message string) Answer {
	if d < V2_5 {
		return Failure(status, class, class+" : "+message)
	}
	answer := Failure(status, class, message)
	answer.Fault.Marked = true
	if strings.HasPrefix(class, "javax.management.") {
		answer.Fault.JMXType = class
	}
	return answer
}

// NoMBean answers a request about an MBean that does not exist.
func (d Dialect) NoMBean(r *Request, name MBean) Answer {
	switch {
	case r.Type == List && d < V2_5:
		return d.Error(http.StatusBadRequest, IllegalArgument, "No MBean '"+name.Text+"' found")
	case r.Type == List:
		return d.Error(http.StatusNotFound, InstanceNotFound, fmt.Sprintf("InstanceNotFoundException for MBean %s (%[1]s)", name.Canonical()))
	case r.Type != Read || !name.IsPattern():
		return d.Error(http.StatusNotFound, InstanceNotFound, name.Text)
	case d < V2_5:
		return d.Error(http.StatusNotFound, InstanceNotFound, "No MBean with pattern "+name.Text+" found for reading attributes")
	}
	return d.Error(http.StatusNotFound, InstanceNotFound, "No MBean with pattern "+name.Text+" found for READ request")
}

// NoAttribute answers a request about an attribute that does not exist.
func (d Dialect) NoAttribute(name string) Answer {
	return d.Error(http.StatusNotFound, AttributeNotFound, "No such attribute: "+name)
}

// NoMatchingAttribute answers a pattern read in which no MBean has any of the attributes.
func (d Dialect) NoMatchingAttribute(r *Request) Answer {
	if d < V2_5 {
		return d.Error(http.StatusBadRequest, IllegalArgument, "No matching attributes ["+strings.Join(r.Attributes, ", ")+"] found on MBeans "+r.MBean.Text)
	}
	return d.Error(http.StatusNotFound, AttributeNotFound, "No attribute found for any MBean matching "+r.MBean.Text+" pattern")
}

// FoundNoMBean recognises an agent's own answer to a pattern read without a match, in any dialect.
func (a *Answer) FoundNoMBean() bool { return a.says(InstanceNotFound, "No MBean with pattern ") }

// FoundNoAttribute recognises what NoMatchingAttribute stands for, in any dialect.
func (a *Answer) FoundNoAttribute() bool {
	return a.says(IllegalArgument, "No matching attributes ") || a.says(AttributeNotFound, "No attribute found for any MBean matching ")
}

func (a *Answer) says(class, start string) bool {
	return a.Threw(class) && strings.HasPrefix(strings.TrimPrefix(a.Fault.Message, class+" : "), start)
}

// NoOperation answers an exec of an operation that does not exist.
func (d Dialect) NoOperation(name string, mbean MBean) Answer {
	if d < V2_5 {
		return d.Error(http.StatusBadRequest, IllegalArgument, "No operation "+name+" found on MBean "+mbean.Canonical())
	}
	return d.Error(http.StatusInternalServerError, "java.lang.NoSuchMethodException", name)
}

// Inline returns what stands for a failed attribute in a read with ignoreErrors.
func (d Dialect) Inline(class, message string) rawjson.Value {
	if d < V2_4 {
		return rawjson.String("ERROR: " + message + " (class " + class + ")")
	}
	fault := &Fault{Type: class, Message: message, Marked: true}
	if d >= V2_5 {
		fault = d.Error(0, class, message).Fault
	}
	return append(fault.appendMembers([]byte{'{'}), '}')
}

// InlineNoAttribute is NoAttribute in a read with ignoreErrors.
func (d Dialect) InlineNoAttribute(name string) rawjson.Value {
	return d.Inline(AttributeNotFound, "No such attribute: "+name)
}

// CutInline returns an inline error as a request's maxDepth leaves it: at the limit an agent prints a value as a string.
func CutInline(inline rawjson.Value, maxDepth int) rawjson.Value {
	switch {
	case inline.Kind() != rawjson.KindObject:
	case maxDepth == 1:
		printed := []byte{'{'}
		for _, key := range []string{"error_type", ".error", "error_type_jmx", "error"} { // the order of the agent's hash map
			if member := inline.Get(key); member != nil {
				printed = append(rawjson.AppendKey(printed, key), member...)
			}
		}
		return rawjson.String(string(printed) + "}")
	case maxDepth == 2:
		return inline.Without(".error").With(".error", rawjson.String("true"))
	}
	return inline
}

var wrappedException = regexp.MustCompile(`(?s)^((?:\w+\.)+[\w$]+)(?:: (.*))?$`)

// Thrown returns how a read would have failed, had ignoreErrors not made an inline error of it.
func (d Dialect) Thrown(inline *Fault) Answer {
	class, message := inline.Type, inline.Message
	if match := wrappedException.FindStringSubmatch(message); match != nil && strings.HasSuffix(class, "MBeanException") {
		class, message = match[1], match[2]
	}
	switch class {
	case Security:
		return d.Error(http.StatusForbidden, class, message)
	case IllegalArgument:
		return d.Error(http.StatusBadRequest, class, message)
	}
	return d.Error(http.StatusInternalServerError, class, message)
}

var inlineText = regexp.MustCompile(`(?s)^ERROR: (.*) \(class ([\w.$]+)\)$`)

// ParseInline returns the failure that an attribute's value stands for in any dialect, or nil.
func ParseInline(value rawjson.Value) *Fault {
	if value.Get(".error").IsTrue() {
		return parseFault(value)
	}
	if len(value) > len(`"ERROR: `) && string(value[:len(`"ERROR: `)]) == `"ERROR: ` {
		if match := inlineText.FindStringSubmatch(value.Text()); match != nil {
			return &Fault{Type: match[2], Message: match[1]}
		}
	}
	return nil
}
