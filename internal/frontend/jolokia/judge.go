package jolokia

import (
	"slices"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
)

// judge words questions about MBeans as calls, for one caller on one upstream. Enforcement, Hawtio's
// queries and the description of access all ask through it, so they cannot disagree.
type judge struct {
	session *authz.Session
	on      string // the upstream
}

var noParameters = []string{}

func (g judge) call(target acl.Target, method string) acl.Call {
	return acl.Call{Upstream: g.on, Target: target, Method: method}
}

func (g judge) getter(target acl.Target, method string) acl.Call {
	return acl.Call{Upstream: g.on, Target: target, Method: method, Signature: noParameters, Attribute: true}
}

// getters appends the calls that reading an attribute stands for.
func (g judge) getters(calls []acl.Call, target acl.Target, a *agent.Attribute) []acl.Call {
	for _, method := range a.Getters {
		calls = append(calls, g.getter(target, method))
	}
	return calls
}

func (g judge) setter(target acl.Target, a *agent.Attribute, value acl.Arg) acl.Call {
	call := acl.Call{Upstream: g.on, Target: target, Method: "set" + a.Name, Args: []acl.Arg{value}, Attribute: true}
	if a.Type != "" {
		call.Signature = []string{a.Type}
	}
	return call
}

func (g judge) operation(target acl.Target, o *agent.Operation, args []acl.Arg) acl.Call {
	return acl.Call{Upstream: g.on, Target: target, Method: o.Name, Signature: o.Signature, Args: args}
}

// hidesNames reports whether some MBeans may not exist for the caller.
func (g judge) hidesNames() bool { return !g.session.Screen(acl.Call{Upstream: g.on}).Empty() }

func (g judge) seesUpstream() bool { return g.session.CanAddress(acl.Call{Upstream: g.on}) }

func (g judge) sees(target acl.Target) bool { return g.session.CanAddress(g.call(target, "")) }

func (g judge) seesName(name string) bool {
	target, err := acl.MBean(name)
	return err == nil && g.sees(target)
}

func (g judge) seesAttribute(target acl.Target, a *agent.Attribute) bool {
	return !slices.ContainsFunc(a.Getters, func(method string) bool { return !g.session.CanAddress(g.getter(target, method)) })
}

// screenOf returns what the caller may not see in an attribute's value.
func (g judge) screenOf(target acl.Target, a *agent.Attribute) authz.Screen {
	return g.session.Screen(g.getters(make([]acl.Call, 0, 2), target, a)...)
}

func (g judge) seesOperation(target acl.Target, name string) bool {
	return g.session.CanAddress(g.call(target, name))
}

// recordHidden has the enforcer audit and count an attempt on something hidden, which is answered as missing.
func (g judge) recordHidden(call acl.Call) {
	if !g.session.CanAddress(call) {
		_ = g.session.Authorize(call) // a denial, as has just been seen
	}
}

func (g judge) mayRead(target acl.Target, a *agent.Attribute) bool {
	return !slices.ContainsFunc(a.Getters, func(method string) bool { return !g.session.Permits(g.getter(target, method)) })
}

// mayWrite reports whether the caller may write some value.
func (g judge) mayWrite(target acl.Target, a *agent.Attribute) bool {
	return g.session.CanInvoke(g.setter(target, a, acl.Unknown()))
}

// mayRun reports whether the caller may run the operation with some arguments.
func (g judge) mayRun(target acl.Target, o *agent.Operation) bool {
	return g.session.CanInvoke(g.operation(target, o, placeholders(len(o.Signature))))
}

var unknowns = slices.Repeat([]acl.Arg{acl.Unknown()}, 16)

// placeholders returns n arguments of which nothing is known. They are shared.
func placeholders(n int) []acl.Arg {
	if n <= len(unknowns) {
		return unknowns[:n:n]
	}
	return slices.Repeat(unknowns[:1], n)
}

// mayUse reports whether the caller may do anything at all with an MBean.
func (g judge) mayUse(target acl.Target, info *agent.Info) bool {
	for i := range info.Attributes {
		if a := &info.Attributes[i]; a.Readable && g.mayRead(target, a) || a.Writable && g.mayWrite(target, a) {
			return true
		}
	}
	return slices.ContainsFunc(info.Operations, func(o agent.Operation) bool { return g.mayRun(target, &o) })
}
