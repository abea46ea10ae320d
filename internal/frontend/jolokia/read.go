package jolokia

import (
	"errors"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

func (x *exchange) planRead(j *job) plan {
	if j.MBean.IsPattern() {
		return x.planPatternRead(j)
	}
	mbean, answer := x.resolve(j, j.MBean)
	switch {
	case mbean == nil:
		return answered(x.readFailure(j, answer))
	case mbean.Undescribed != nil && len(j.Attributes) == 0:
		return answered(x.undescribed(mbean))
	case j.Single:
		return x.planSingleRead(j, mbean)
	}
	return x.planMultiRead(j, mbean)
}

// readFailure returns the failure of a read as the agent gives it. Under ignoreErrors, to a newer one a missing MBean is
// the fault of the attribute, if a list names only one.
func (x *exchange) readFailure(j *job, failure protocol.Answer) protocol.Answer {
	if !failure.Threw(protocol.InstanceNotFound) || j.Single || len(j.Attributes) != 1 || j.MBean.IsPattern() ||
		!j.Params.On(protocol.IgnoreErrors) || x.dialect() < protocol.V2_5 {
		return failure
	}
	inline := protocol.CutInline(x.dialect().Inline(protocol.InstanceNotFound, j.MBean.Text), j.Params.Count(protocol.MaxDepth))
	return narrowed(rawjson.EmptyObject.With(j.Attributes[0], inline), nil, j.Path)
}

func (x *exchange) planSingleRead(j *job, mbean *agent.MBean) plan {
	name := j.Attributes[0]
	attribute := x.namedAttribute(mbean, name)
	if attribute == nil {
		return answered(x.dialect().NoAttribute(name))
	}
	calls := x.getters(make([]acl.Call, 0, 2), mbean.Target, attribute)
	if err := x.session.Authorize(calls...); isHidden(err) {
		return answered(x.dialect().NoAttribute(name))
	} else if err != nil {
		return answered(denial(err))
	}
	var check func(*protocol.Answer)
	if mbean.Attribute(name) == nil {
		check = func(answer *protocol.Answer) {
			if answer.Threw(protocol.AttributeNotFound) {
				*answer = x.dialect().NoAttribute(name) // to the letter as for a hidden one
			}
		}
	}
	return x.forwardValue(stepFor(j, mbean), mbean, calls[0], name, check)
}

// namedAttribute returns an attribute that the caller named, or nil if it is to be answered as missing.
// A dynamic MBean may serve attributes that it does not declare; reading one takes both kinds of getter.
func (x *exchange) namedAttribute(mbean *agent.MBean, name string) *agent.Attribute {
	if declared := mbean.Attribute(name); declared != nil {
		return declared
	} else if mbean.Undescribed != nil && name == strings.TrimSpace(name) {
		return new(agent.ParseAttribute(name, nil)) // it may be any that is declared, in any letter case, as a rule binds those alike
	}
	// A lenient MBean could take it for a declared attribute, which has rules of its own.
	if mbean.Undescribed != nil || slices.ContainsFunc(mbean.Attributes, func(a agent.Attribute) bool { return strings.EqualFold(a.Name, strings.TrimSpace(name)) }) {
		return nil
	}
	undeclared := agent.ParseAttribute(name, nil)
	if x.session.Permits(x.getter(mbean.Target, "get"+name)) && !x.mayRead(mbean.Target, &undeclared) {
		return nil
	}
	return &undeclared
}

func isHidden(err error) bool {
	denied, ok := errors.AsType[*authz.Denied](err)
	return ok && denied.Hidden
}
