package wildfly

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/frontend/wildfly/management"
	"github.com/aclguard/aclguard/internal/java/dmr"
)

// unlisted are operations that no description lists, with their parameters. They return the configuration below their
// address, and are checked as readConfigAsXml, which WildFly guards in the same way.
var unlisted = map[string][]string{"describe": nil, "read-config-as-features": {"nested"}}

// olderNames are operations that do what another does.
var olderNames = map[string]string{"remove-root-logger": "remove", "set-root-logger": "add"}

// planOwn is for an operation that is a call of its own.
func (p *planner) planOwn(s *step) error {
	if parameters, isUnlisted := unlisted[s.name]; isUnlisted {
		s.keep(parameters)
		p.exposeConfiguration(s, s.address)
		return nil
	}
	method, err := p.findMethod(s)
	if err != nil {
		return err
	}
	s.need(p.runs(s.mbean, dmr.CamelCase(s.name), method, s.parameters)...)
	if name, isOlder := olderNames[s.name]; isOlder {
		same, err := p.plan(&operation{name: name, address: s.address, parameters: s.parameters})
		if err != nil {
			return err
		}
		s.need(same.calls...)
	}
	switch {
	case s.name == "add":
		err = p.planAdd(s, method)
	case s.name == "remove":
		err = p.planRemove(s)
	case strings.HasPrefix(s.name, "read-config-as-"):
		s.exposes = append(s.exposes, s.address)
	case !method.IsReadOnly:
		s.need(p.sideEffects(s.mbean, method, s.parameters)...)
	}
	if err != nil || method.IsReadOnly {
		return err
	}
	return p.planDeployment(s)
}

func (p *planner) findMethod(s *step) (*management.Method, error) {
	if p.server == nil {
		return p.assumeMethod(s.mbean, s.name, s.parameters), nil
	}
	method, err := p.server.method(s.mbean.kind, s.name)
	if err != nil {
		return nil, err
	} else if method == nil || s.name == composite { // as that of a domain's server, whose steps would go unchecked
		return nil, s.noMethod()
	}
	var known []string
	for _, f := range method.Parameters {
		known = append(known, f.Name)
	}
	s.keep(known)
	return method, nil
}

func (p *planner) runs(m mbean, name string, method *management.Method, parameters dmr.Node) []call {
	if p.server == nil {
		return p.assumeCalls(m, name, method, parameters)
	}
	return m.runs(name, method, parameters)
}

// planAdd adds the call that the facade has for it, which is on the parent, and a setter for each parameter.
func (p *planner) planAdd(s *step, method *management.Method) error {
	adders, err := p.adders(s.address, method, s.parameters)
	s.need(adders...)
	guarded := s.mbean.guardedAttributes(p.sets)
	for _, f := range method.Parameters {
		if attribute := s.mbean.attribute(f.Name); attribute != nil && s.mbean.kind != nil {
			f = attribute
		}
		if value := s.parameters.Get(f.Name); value.IsDefined() {
			s.need(s.mbean.writes(f, value)...)
			s.need(p.childChanges(s.address, f.Name)...)
		}
	}
	for _, f := range guarded { // leaving a value out must not be a way to set it
		isGiven := slices.ContainsFunc(s.parameters.Members, func(m dmr.Member) bool {
			return m.IsDefined() && strings.EqualFold(dmr.Setter(m.Key), dmr.Setter(f.Name))
		})
		if !isGiven && f.Default.IsDefined() && !f.IsRuntime {
			s.need(s.mbean.writes(f, f.Default)...)
		} else if !isGiven && p.server == nil {
			s.need(call{Call: s.mbean.setter(f, acl.Unknown()).Call, isGuess: true})
		}
	}
	return err
}

func (p *planner) adders(address dmr.Address, method *management.Method, parameters dmr.Node) ([]call, error) {
	if len(address) == 0 {
		return nil, nil
	}
	above, child := address[:len(address)-1], address[len(address)-1]
	parent := mbeanAt(p.upstream, above, nil)
	// The facade's first parameter may have the same name as one of the operation's own, so here it has none.
	named := *method
	named.Parameters = slices.Concat([]*management.Field{{Type: dmr.String, JavaType: "java.lang.String"}}, method.Parameters)
	byName := p.runs(parent, dmr.Adder(dmr.Element{Type: child.Type, Name: dmr.Wildcard}), &named, parameters.With("", dmr.Text(child.Name)))
	fixed := p.runs(parent, dmr.Adder(child), method, parameters)
	if p.server == nil {
		return p.assumeAdders(byName, fixed), nil
	}
	r, err := p.server.find(above, nil)
	if r != nil && r.TakesAnyName(child.Type) {
		return byName, nil
	}
	return fixed, err
}

// planRemove adds the removal of all that exists below the resource.
func (p *planner) planRemove(s *step) error {
	if p.server == nil || !s.mbean.kind.HasChildren() {
		return nil
	}
	below, err := p.server.descendants(s.address)
	for _, address := range below {
		s.need(mbeanAt(p.upstream, address, nil).runs("remove", &management.Method{}, dmr.Node{})...)
	}
	return err
}

// sideEffects returns the setters that an operation may amount to. It or one of its parameters may be named after an
// attribute. Beyond that nothing says what it changes, so it may set any value that a rule is about.
func (p *planner) sideEffects(m mbean, method *management.Method, parameters dmr.Node) (calls []call) {
	mayChange := func(f *management.Field) bool {
		return f != nil && f.IsWritable && (f.IsRuntime || !method.IsRuntimeOnly)
	}
	for _, f := range m.guardedAttributes(p.sets) {
		// A setting that write-attribute cannot change is one that operations do: deploy sets enabled.
		if mayChange(f) || !f.IsRuntime && !method.IsRuntimeOnly {
			calls = append(calls, m.setter(f, unknown(parameters)))
		}
	}
	if m.kind != nil {
		for _, f := range m.kind.Attributes {
			if mayChange(f) && !parameters.Has(f.Name) && isNamedAfter(method.Name, f.Name) {
				calls = append(calls, m.changes(f, unknown(parameters))...)
			}
		}
	} else if _, _, isDeclared := p.declared(m, dmr.CamelCase(method.Name)); isDeclared {
		return calls // the policy's model knows which of its parameters are attributes
	}
	for _, given := range parameters.Members {
		if f := m.attribute(given.Key); given.IsDefined() && given.Key != "name" && mayChange(f) {
			for _, c := range m.writes(f, given.Node) {
				c.isGuess = m.kind == nil
				calls = append(calls, c)
			}
		}
	}
	return calls
}

// isNamedAfter pairs add-handler with handlers, change-file with file, and disable with enabled.
func isNamedAfter(operation, attribute string) bool {
	if attribute == "enabled" {
		return operation == "enable" || operation == "disable"
	}
	return strings.HasSuffix(operation, "-"+attribute) || strings.HasSuffix(operation+"s", "-"+attribute)
}

func (p *planner) exposeConfiguration(s *step, below dmr.Address) {
	s.need(mbeanAt(p.upstream, nil, nil).runs("readConfigAsXml", &management.Method{IsReadOnly: true}, dmr.Node{})...)
	s.exposes = append(s.exposes, below)
}
