package wildfly

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/frontend/wildfly/management"
	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/internal/store"
)

// step is an operation that is no composite, with all that it needs.
type step struct {
	*operation
	mbean mbean
	// calls must all be allowed.
	calls []call
	// show screens the result for one resource.
	show func(*view, dmr.Address, dmr.Node) dmr.Node
	// attribute is the one that the operation names, and inner the keys and indexes that lead into its value.
	attribute string
	inner     []string
	// exposes are the parts of the configuration that the result holds, or can lead to, in a form that cannot be screened.
	exposes []dmr.Address
	// warnings tell the caller what was left out of the operation.
	warnings []string
}

func (s *step) need(calls ...call) { s.calls = append(s.calls, calls...) }

// planner finds the calls that operations stand for.
type planner struct {
	upstream string
	sets     []*store.Set
	// server is nil if there is none to ask.
	server *lookup
	// permits chooses among calls of which any one is enough. It is nil if the caller is not known.
	permits func(acl.Call) bool
}

// global is an operation that every resource has. None is a call of its own: it stands for getters and setters.
type global struct {
	// parameters has them all. The server's descriptions leave some out.
	parameters string
	plan       func(*planner, *step) error
	show       func(*view, dmr.Address, dmr.Node) dmr.Node
	// takesPatterns is set if the address may have wildcards.
	takesPatterns bool
}

const valueOptions = "include-defaults include-runtime include-aliases include-undefined-metric-values resolve-expressions "

var globals map[string]global

// init breaks the cycle through the descriptions of access, which ask what the table's operations need.
func init() {
	const recursion = "recursive recursive-depth proxies "
	globals = map[string]global{
		"read-resource":              {valueOptions + recursion + "attributes-only", (*planner).planRead, (*view).showResource, true},
		"read-attribute-group":       {valueOptions + "name", (*planner).planRead, (*view).showResource, true},
		"query":                      {"select where operator", (*planner).planQuery, (*view).showQuery, true},
		"read-children-resources":    {valueOptions + recursion + "attributes-only child-type", (*planner).planChildren, (*view).showChildren, true},
		"read-children-names":        {"child-type include-singletons", (*planner).planChildren, (*view).showChildNames, true},
		"read-attribute":             {valueOptions + "name", (*planner).planGetter, (*view).showAttribute, true},
		"list-get":                   {"name index", (*planner).planGetter, (*view).showAttribute, false},
		"map-get":                    {"name key", (*planner).planGetter, (*view).showAttribute, false},
		"read-resource-description":  {recursion + "operations notifications inherited include-aliases access-control locale", (*planner).planDescription, (*view).showDescription, true},
		"read-operation-description": {"name locale access-control", (*planner).planDescription, (*view).showMethod, true},
		"read-operation-names":       {"access-control", (*planner).planDescription, (*view).showMethodNames, true},
		"read-children-types":        {"include-aliases include-singletons", (*planner).planDescription, (*view).showChildTypes, true},
		"read-attribute-group-names": {"", (*planner).planDescription, (*view).showAsItIs, true},
		"whoami":                     {"verbose", (*planner).planDescription, (*view).showCaller, true},
		"write-attribute":            {"name value", (*planner).planSetter, (*view).showNothing, false},
		"undefine-attribute":         {"name", (*planner).planSetter, (*view).showNothing, false},
		"list-add":                   {"name value index", (*planner).planSetter, (*view).showNothing, false},
		"list-remove":                {"name value index", (*planner).planSetter, (*view).showNothing, false},
		"list-clear":                 {"name", (*planner).planSetter, (*view).showNothing, false},
		"map-put":                    {"name key value", (*planner).planSetter, (*view).showNothing, false},
		"map-remove":                 {"name key", (*planner).planSetter, (*view).showNothing, false},
		"map-clear":                  {"name", (*planner).planSetter, (*view).showNothing, false},
	}
}

// plan also brings the operation into the form that is sent: without aliases, and with only the parameters that it has.
func (p *planner) plan(o *operation) (*step, error) {
	s := &step{operation: o, show: (*view).showOwnResult}
	g, isGlobal := globals[o.name]
	switch {
	case slices.ContainsFunc(o.address, func(e dmr.Element) bool { return e.Type == dmr.Wildcard }):
		return s, o.noKind()
	case o.address.IsMultiple() && !g.takesPatterns:
		return s, o.fail("the operation '%s' needs the address of one resource, without * or [a,b]", o.name)
	case o.address.IsMultiple(): // what it reaches is known from the answer, where each resource is judged
		s.keep(strings.Fields(g.parameters))
		s.show = g.show
		return s, p.planPattern(s)
	}
	if err := p.locate(s); err != nil {
		return s, err
	} else if !isGlobal {
		return s, p.planOwn(s)
	}
	s.keep(strings.Fields(g.parameters))
	s.show = g.show
	return s, g.plan(p, s)
}

func (p *planner) locate(s *step) error {
	if p.server == nil {
		for i, e := range s.address {
			s.address[i] = management.WithoutAlias(e)
		}
		s.mbean = mbeanAt(p.upstream, s.address, nil)
		return nil
	}
	r, err := p.server.find(s.address, nil)
	if err != nil {
		return err
	} else if r == nil {
		return s.noKind()
	}
	s.address, s.mbean = r.Address, mbeanAt(p.upstream, r.Address, r.Kind)
	return nil
}

// keep drops the parameters that the operation does not have, and that WildFly would as a rule ignore.
func (s *step) keep(known []string) {
	s.parameters = s.parameters.Rewrite(func(m *dmr.Member) bool {
		isKnown := slices.Contains(known, m.Key)
		if !isKnown && m.IsDefined() {
			s.warnings = append(s.warnings, "aclguard left out '"+m.Key+"', which is no parameter of '"+s.name+"'")
		}
		return isKnown
	})
}

// text returns a parameter that names something, and has it sent as that very text.
func (s *step) text(parameter string) (string, error) {
	value := s.parameters.Get(parameter)
	if !value.IsScalar() {
		return "", s.lacks(parameter)
	} else if strings.Contains(value.Text, "${") {
		return "", s.fail("the parameter '%s' cannot be an expression", parameter)
	}
	s.parameters = s.parameters.With(parameter, dmr.Text(value.Text))
	return value.Text, nil
}

// wayToRead returns a call that lets the caller read some of a resource, or else the one that would let them read it all.
func (p *planner) wayToRead(m mbean) acl.Call {
	whole := m.getter(dmr.ReadResource)
	if p.permits != nil && m.kind != nil && !p.permits(whole) {
		for _, a := range m.kind.Attributes {
			if one := m.getter(dmr.Getter(a.Name)); p.permits(one) {
				return one
			}
		}
	}
	return whole
}

func (p *planner) planRead(s *step) error {
	s.need(call{Call: p.wayToRead(s.mbean)})
	return nil
}

// planDescription asks only that the caller may read something: the root, or else the resource.
func (p *planner) planDescription(s *step) error {
	c := mbeanAt(p.upstream, nil, nil).getter(dmr.ReadResource)
	if p.permits != nil && !p.permits(c) {
		if own := p.wayToRead(s.mbean); p.permits(own) {
			c = own
		}
	}
	s.need(call{Call: c})
	return nil
}

// planPattern has no call that could deny a caller who may read nothing: they get an empty list.
func (p *planner) planPattern(s *step) (err error) {
	s.mbean = mbeanAt(p.upstream, s.address, nil)
	switch s.name {
	case "read-attribute":
		return p.nameAttribute(s)
	case "query":
		_, err = conditionsOf(s.operation)
	case "read-children-names", "read-children-resources":
		_, err = s.text("child-type")
	case "read-resource", "read-attribute-group":
	default:
		return p.planDescription(s)
	}
	return err
}

func (p *planner) planQuery(s *step) error {
	if _, err := conditionsOf(s.operation); err != nil {
		return err
	}
	return p.planRead(s)
}

func (p *planner) planChildren(s *step) error {
	if _, err := s.text("child-type"); err != nil {
		return err
	}
	return p.planRead(s)
}
