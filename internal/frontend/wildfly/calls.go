package wildfly

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/frontend/wildfly/management"
	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/internal/policy/rule"
	"github.com/aclguard/aclguard/internal/store"
)

// call is one thing that an operation needs to be allowed.
type call struct {
	acl.Call
	// names are those of its arguments, for the audit log.
	names []string
	// isGuess is set if only a server could tell whether the operation makes this call.
	isGuess bool
}

// mbean words what is done to a resource as calls on its MBean. Enforcement, screening, the descriptions of access and
// the command-line tools all go through it.
type mbean struct {
	upstream string
	target   acl.Target
	// kind is nil if there is no server to ask.
	kind *management.Kind
}

func mbeanAt(upstream string, address dmr.Address, kind *management.Kind) mbean {
	target, _ := acl.MBean(address.MBean().String()) // every call on the zero Target is denied
	return mbean{upstream, target, kind}
}

var noParameters = []string{}

// itself asks whether the resource exists for the caller.
func (m mbean) itself() acl.Call { return acl.Call{Upstream: m.upstream, Target: m.target} }

func (m mbean) getter(method string) acl.Call {
	return acl.Call{Upstream: m.upstream, Target: m.target, Method: method, Signature: noParameters, Attribute: true}
}

// attribute returns nil for one that the server does not declare.
func (m mbean) attribute(name string) *management.Field {
	if m.kind == nil {
		return &management.Field{Name: name, IsWritable: true}
	}
	return m.kind.Attribute(name)
}

func (m mbean) aliasTarget(name string) *management.Field {
	if target := management.AliasTarget(name); target != "" {
		return m.attribute(target)
	}
	return nil
}

// reads returns the calls that reading an attribute stands for.
func (m mbean) reads(name string) []call {
	calls := []call{{Call: m.getter(dmr.Getter(name))}}
	// That one shows only the harmless part of its target, and WildFly lets anyone read it.
	if target := m.aliasTarget(name); target != nil && name != "http-upgrade-enabled" {
		calls = append(calls, call{Call: m.getter(dmr.Getter(target.Name)), isGuess: m.kind == nil})
	}
	return calls
}

func (m mbean) setter(f *management.Field, value acl.Arg) call {
	c := acl.Call{Upstream: m.upstream, Target: m.target, Method: dmr.Setter(f.Name), Args: []acl.Arg{value}, Attribute: true}
	if f.JavaType != "" {
		c.Signature = []string{f.JavaType}
	}
	return call{Call: c}
}

// writes returns the calls that giving an attribute a value stands for.
func (m mbean) writes(f *management.Field, value dmr.Node) []call {
	a := argumentFor(f, value)
	if !value.IsDefined() { // it is then null, or its default
		a = plain(acl.Unknown())
	}
	calls := m.changes(f, a.given)
	if a.isRespelt {
		calls = append(calls, m.setter(f, a.stored))
		// Without a server it is a guess, but for a log level, which is known to be an enumeration.
		calls[len(calls)-1].isGuess = m.kind == nil && f.Name != "level"
	}
	return calls
}

// changes is writes for a value that is converted already. An alias may change it again on the way to its target.
func (m mbean) changes(f *management.Field, value acl.Arg) []call {
	calls := []call{m.setter(f, value)}
	if target := m.aliasTarget(f.Name); target != nil {
		if value.IsUnknown() || target.Type != f.Type || target.Type == dmr.Undefined {
			value = acl.Unknown(value.String())
		}
		calls = append(calls, m.setter(target, value))
		calls[1].isGuess = m.kind == nil
	}
	return calls
}

// runs returns the calls that an operation stands for, under the facade's name for it.
func (m mbean) runs(name string, method *management.Method, parameters dmr.Node) []call {
	c := call{Call: acl.Call{Upstream: m.upstream, Target: m.target, Method: name, Signature: noParameters, Effect: acl.Changes}}
	if method.IsReadOnly {
		c.Effect = acl.Reads
	}
	var stored []acl.Arg
	isRespelt := false
	for _, p := range method.Parameters {
		a := argumentFor(p, parameters.Get(p.Name))
		c.Signature, c.Args, c.names = append(c.Signature, p.JavaType), append(c.Args, a.given), append(c.names, dmr.CamelCase(p.Name))
		stored, isRespelt = append(stored, a.stored), isRespelt || a.isRespelt
	}
	calls := []call{c}
	if c.Args = stored; isRespelt {
		calls = append(calls, c)
	}
	return calls
}

// argumentRules returns the rules on arguments in the files that govern the resource.
func (m mbean) argumentRules(sets []*store.Set) (rules []*rule.Rule) {
	for _, set := range sets {
		var paths []string
		for _, step := range set.Policy.Explain(acl.Subject{}, m.itself()).Walk {
			paths = append(paths, step.Files...)
		}
		for _, f := range set.Files {
			if slices.Contains(paths, f.Path) {
				rules = append(rules, slices.DeleteFunc(slices.Concat(f.Rules, f.Guesses), func(r *rule.Rule) bool { return len(r.Items) == 0 })...)
			}
		}
	}
	return rules
}

// guardedAttributes returns those for whose setters there is a rule on the value.
func (m mbean) guardedAttributes(sets []*store.Set) (guarded []*management.Field) {
	rules := m.argumentRules(sets)
	if m.kind == nil {
		for _, r := range rules {
			if name, isSetter := strings.CutPrefix(r.Method, "set"); isSetter && len(r.Items) == 1 {
				guarded = append(guarded, m.attribute(name))
			}
		}
		return guarded
	}
	return slices.DeleteFunc(slices.Clone(m.kind.Attributes), func(f *management.Field) bool {
		return !slices.ContainsFunc(rules, func(r *rule.Rule) bool { return len(r.Items) == 1 && strings.EqualFold(r.Method, dmr.Setter(f.Name)) })
	})
}
