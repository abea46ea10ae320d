package names

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// Call is a call on an MBean, or without a Method the MBean itself.
type Call struct {
	MBean     *objectname.Name
	Method    string
	Signature []string // nil if it is not known
	Args      []Arg
	// AnyArguments asks about the arguments that suit the caller best.
	AnyArguments bool
}

// Arg is an argument. One that is neither Null nor IsText is a structure, of which only the strings inside are known.
type Arg struct {
	Text         string
	Contents     []string
	Null, IsText bool
}

// Carried are the names of one call. The zero Carried is in no group.
type Carried struct {
	kind     *Kind
	readings []reading
	// unknown is set if some name cannot be read, and other if the call also reaches something that is in no group.
	unknown, other bool
	// common is set if every group has a share in the call, as long as it has no name.
	common bool

	// InArguments is set if other arguments could have given other names.
	InArguments bool
	// Listing says where the answer has names, if it has any.
	Listing *Listing
}

// Carried finds the names of a call.
func (d *Declarations) Carried(c *Call) *Carried {
	k := d.KindOf(c.MBean)
	if k == nil {
		return new(Carried)
	}
	isExactly := func(pattern objectname.Name) bool { return pattern.Covers(*c.MBean) }
	found := &Carried{kind: k, other: !slices.ContainsFunc(k.MBeans, isExactly)}
	for _, p := range c.MBean.Properties {
		if slices.ContainsFunc(k.Keys, func(key string) bool { return strings.EqualFold(key, p.Key) }) {
			found.add(objectname.Unquote(p.Value), true)
		}
	}
	var members []*Member
	for _, m := range k.Members {
		if m.MayBe(c) {
			members = append(members, m)
		}
	}
	switch {
	case members == nil:
		found.common = c.Method == "" || k.isPlain(c)
		found.other = found.other || !found.common
	case c.AnyArguments:
		found.common = true
		if c.Signature == nil { // some overload will do
			members = []*Member{members[max(slices.IndexFunc(members, func(m *Member) bool { return !m.unknown && !m.other }), 0)]}
		}
	case c.Signature == nil && len(c.Args) > 0 && !k.isPlain(c) && !slices.ContainsFunc(members, (*Member).CoversOverloads):
		found.other = true // it may be an overload that is not declared
	}
	for _, m := range members {
		found.addMember(m, c)
	}
	return found
}

func (found *Carried) addMember(m *Member, c *Call) {
	found.unknown, found.other = found.unknown || m.unknown, found.other || m.other
	if c.AnyArguments {
		return
	}
	if m.Listing != nil && found.Listing == nil {
		found.Listing, found.common = m.Listing, true
	}
	found.InArguments = found.InArguments || m.Arguments != nil || m.marks != nil || m.required != nil
	for _, place := range m.Arguments {
		name, what := place.inArguments(c.Args)
		found.addAt(place, name, what)
	}
	for _, place := range m.required {
		_, what := place.inArguments(c.Args)
		found.unknown = found.unknown || what != present
	}
	for _, mark := range m.marks {
		arg, holds := argAt(c.Args, mark.position), func(text string) bool { return strings.Contains(text, mark.text) }
		found.unknown = found.unknown || holds(arg.Text) || slices.ContainsFunc(arg.Contents, holds)
	}
}

func argAt(args []Arg, position int) Arg {
	if position < len(args) {
		return args[position]
	}
	return Arg{Null: true}
}

// presence is what stands in a place.
type presence int

const (
	absent presence = iota
	present
	unreadable
)

func (p Place) inArguments(args []Arg) (string, presence) {
	switch arg := argAt(args, p.Position); {
	case arg.Null:
		return "", absent
	case !arg.IsText:
		return "", unreadable
	case p.Fields == nil:
		return arg.Text, present
	default:
		// Parsers disagree about duplicate keys and all that is not strictly JSON.
		object, err := rawjson.Parse([]byte(arg.Text))
		if err != nil || object.Kind() != rawjson.KindObject {
			return "", unreadable
		}
		return p.inValue(object)
	}
}

// inValue takes only a string for a name. Artemis reads null as the name "null".
func (p Place) inValue(value rawjson.Value) (string, presence) {
	switch value = Field(value, p.Fields); {
	case value == nil:
		return "", absent
	case value.Kind() == rawjson.KindString:
		return value.Text(), present
	}
	return "", unreadable
}

func (found *Carried) addAt(place Place, name string, what presence) {
	if what == present {
		found.add(name, false)
	} else if what == unreadable || !place.optional {
		found.unknown = true
	}
}

// Field follows keys into a value. It returns nil if one is missing.
func Field(value rawjson.Value, keys []string) rawjson.Value {
	for _, key := range keys {
		value = value.Get(key)
	}
	return value
}

func (found *Carried) add(name string, isKey bool) {
	var readable bool
	found.readings, readable = found.kind.spelling.appendReadings(found.readings, name, isKey)
	found.unknown = found.unknown || !readable
}

// With returns the names of the call together with those of one entry of its answer.
func (found Carried) With(entry rawjson.Value) *Carried {
	found.readings, found.common = slices.Clip(found.readings), false
	for _, place := range found.Listing.Names {
		name, what := place.inValue(entry)
		found.addAt(place, name, what)
	}
	return &found
}

// IsCommon reports whether the call is about no name in particular, and yet part of every group's work: reading the
// broker's version, or listing queues.
func (found *Carried) IsCommon() bool {
	return found.common && len(found.readings) == 0 && !found.unknown && !found.other
}
