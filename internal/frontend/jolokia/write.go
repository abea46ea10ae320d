package jolokia

import (
	"fmt"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/argument"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

func (x *exchange) planWrite(j *job) plan {
	mbean, answer := x.resolve(j, j.MBean)
	if mbean == nil {
		return answered(answer)
	} else if mbean.Undescribed != nil {
		return answered(x.undescribed(mbean))
	}
	name := j.Attributes[0]
	attribute := mbean.Attribute(name)
	if attribute == nil || !x.seesAttribute(mbean.Target, attribute) {
		x.recordHidden(attempt(x.call(mbean.Target, ""), &j.Request))
		return answered(x.dialect().NoAttribute(name))
	}
	value, err := argument.To(attribute.Type, j.Arguments[0], x.dialect)
	if err != nil {
		return x.refuse(fmt.Errorf("the value does not fit %s, whose type is %s: %w", name, attribute.Type, err))
	}
	setter := x.setter(mbean.Target, attribute, value.Checked)
	if err := x.session.Authorize(setter); isHidden(err) {
		return answered(x.dialect().NoAttribute(name))
	} else if err != nil {
		return answered(denial(err))
	}
	step := stepFor(j, mbean)
	step.Arguments = []rawjson.Value{value.Sent}
	// The agent calls the getter first, and answers with the old value.
	mayRead := !attribute.Readable || x.mayRead(mbean.Target, attribute)
	p := x.forwardValue(step, mbean, x.getter(mbean.Target, attribute.Getters[0]), name, func(answer *protocol.Answer) {
		x.screenFault(answer, setter)
		if !mayRead {
			withholdOldValue(answer, name)
		}
		if !mayRead || !attribute.Readable || attribute.MaybeWriteOnly {
			answer.Recorded = nil // it has what others wrote
		}
	})
	p.alone = value.Untested
	return p
}

// withholdOldValue also withholds an error's text, which the getter may have written, or the setter about the old value.
func withholdOldValue(answer *protocol.Answer, attribute string) {
	if answer.OK() {
		answer.Value, answer.Filtered = rawjson.Null, []string{protocol.Path{attribute}.String()}
	} else if fault := answer.Fault; fault != nil {
		answer.Fault = &protocol.Fault{Type: fault.Type, JMXType: fault.JMXType, Marked: fault.Marked, Message: withheld}
	}
}
