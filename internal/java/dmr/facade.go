package dmr

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/aclguard/aclguard/internal/java/objectname"
)

// Domain is the JMX domain in which WildFly shows its resources.
const Domain = "jboss.as"

// MBean returns the name of a resource's MBean. A wildcard becomes the literal name "\*".
func (a Address) MBean() objectname.Name { return a.name(false) }

// Pattern is MBean, except that a wildcard stays one.
func (a Address) Pattern() objectname.Name { return a.name(true) }

func (a Address) name(keepWildcards bool) objectname.Name {
	if len(a) == 0 {
		a = Address{{"management-root", "server"}}
	}
	name := objectname.Name{Domain: Domain, Properties: make([]objectname.Property, len(a))}
	for i, e := range a {
		// A key cannot repeat in an MBean's name. A type can, below a domain's /host=a/server=b.
		for slices.ContainsFunc(name.Properties[:i], func(p objectname.Property) bool { return p.Key == e.Type }) {
			e.Type += "_"
		}
		if strings.Contains(e.Name, `\`) {
			e.Name = objectname.Quote(e.Name)
		} else if !keepWildcards || e.Name != Wildcard {
			e.Name = objectname.QuoteIfNeeded(e.Name)
		}
		name.Properties[i] = objectname.Property{Key: e.Type, Value: e.Name}
	}
	return name
}

// CamelCase returns the facade's name for an attribute, an operation or a parameter. The first letter keeps its case.
func CamelCase(name string) string {
	first, rest, _ := strings.Cut(name, "-")
	return first + capitalized(rest)
}

func capitalized(name string) string {
	var out strings.Builder
	for word := range strings.SplitSeq(name, "-") {
		if first, size := utf8.DecodeRuneInString(word); size > 0 {
			out.WriteRune(unicode.ToUpper(first))
			out.WriteString(word[size:])
		}
	}
	return out.String()
}

// Getter returns the method that reading an attribute is checked as, such as getmaxPoolSize. It is never an is-method.
func Getter(attribute string) string { return "get" + CamelCase(attribute) }

// Setter returns the method that writing an attribute is checked as, such as setlevel.
func Setter(attribute string) string { return "set" + CamelCase(attribute) }

// ReadResource is the getter that stands for reading a resource as a whole, apart from any one of its attributes.
const ReadResource = "get"

// Adder returns the operation on a parent's MBean that adds a child, given as the parent's description lists it. For
// data-source=* that is addDataSource, whose first argument is the child's name; for a fixed name it is addTypeName.
func Adder(child Element) string {
	if child.Name == Wildcard {
		return "add" + capitalized(child.Type)
	}
	return "add" + capitalized(child.Type) + capitalized(child.Name)
}

const (
	javaString    = "java.lang.String"
	compositeData = "javax.management.openmbean.CompositeData"
	tabularData   = "javax.management.openmbean.TabularData"
)

var javaTypes = map[Type]string{
	BigDecimal: "java.math.BigDecimal", BigInteger: "java.math.BigInteger", Boolean: "java.lang.Boolean", Bytes: "[B", Double: "java.lang.Double",
	Int: "java.lang.Integer", Long: "java.lang.Long", Property: compositeData, String: javaString, TypeName: javaString, Undefined: javaString,
}

// JavaType returns the type that the facade declares, given the description of an attribute or of a parameter.
func JavaType(description Node) string {
	return javaType(description.Get("type"), description.Get("value-type"))
}

func javaType(declared, content Node) string {
	t, _ := TypeNamed(declared.Text)
	switch {
	case declared.HasKeys():
		return compositeData
	case t == Object && content.Type == TypeName:
		return tabularData
	case t == Object:
		return javaType(content, Node{})
	case t != List:
		return javaTypes[t]
	}
	item := javaType(content, Node{})
	if strings.HasPrefix(item, "[") {
		return "[" + item
	}
	return "[L" + item + ";"
}
