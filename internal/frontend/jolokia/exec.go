package jolokia

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/argument"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

func (x *exchange) planExec(j *job) plan {
	if asksSecurityMBean(&j.Request) {
		return x.planQuestion(j)
	} else if p, own := x.planOwnPull(j); own {
		return p
	}
	mbean, answer := x.resolve(j, j.MBean)
	if mbean == nil {
		return answered(answer)
	} else if mbean.Undescribed != nil {
		return answered(x.undescribed(mbean))
	}
	name, signature := protocol.SplitOperation(j.Operation)
	switch {
	case len(mbean.Overloads(name)) == 0 || !x.seesOperation(mbean.Target, name):
		x.recordHidden(x.call(mbean.Target, name))
		return answered(x.dialect().NoOperation(name, j.MBean))
	case isPull(mbean.Name, name):
		return x.denyForeignClient()
	case loadsCode(&j.Request) && mbean.Class == "":
		return x.refuse(fmt.Errorf("%s is refused: the agent does not tell the MBean's class, so it may be an MLet", name))
	}
	operation, err := chooseOverload(mbean.Overloads(name), signature)
	if err != nil {
		return x.refuse(err)
	}
	return x.planOperation(j, mbean, operation)
}

func (x *exchange) planOperation(j *job, mbean *agent.MBean, operation *agent.Operation) plan {
	step := stepFor(j, mbean)
	step.Operation = operation.String()
	if err := x.fitArguments(&step, operation); err != nil {
		return x.refuse(err)
	}
	checked, sent, untested, err := argument.All(operation.Signature, step.Arguments, x.dialect)
	if err != nil {
		return x.refuse(fmt.Errorf("%s: %w", step.Operation, err))
	}
	call := x.operation(mbean.Target, operation, checked)
	if err := x.session.AuthorizeOn(authz.Terms{ArgNames: operation.ParameterNames}, call); isHidden(err) {
		return answered(x.dialect().NoOperation(operation.Name, j.MBean))
	} else if err != nil {
		return answered(denial(err))
	}
	step.Arguments = sent
	p := x.forwardValue(step, mbean, call, operation.Name, func(*protocol.Answer) {
		if !call.IsRead() {
			x.catalog.Invoked(mbean)
		}
	})
	p.alone = untested
	return p
}

// chooseOverload picks as an agent does: by the signature, and never by the number of arguments.
func chooseOverload(overloads []agent.Operation, signature []string) (*agent.Operation, error) {
	var known []string
	for i := range overloads {
		if signature == nil && len(overloads) == 1 || signature != nil && slices.Equal(signature, overloads[i].Signature) {
			return &overloads[i], nil
		}
		known = append(known, overloads[i].String())
	}
	if signature == nil {
		return nil, errors.New("the operation is overloaded; name one of " + strings.Join(known, ", "))
	}
	return nil, errors.New("no operation has that signature; name one of " + strings.Join(known, ", "))
}

// fitArguments leaves the step with one argument for each parameter. To newer agents the rest is an inner path.
func (x *exchange) fitArguments(step *protocol.Request, operation *agent.Operation) error {
	want, have := len(operation.Signature), len(step.Arguments)
	if have == want {
		return nil
	} else if have < want || x.dialect() < protocol.V2_4 {
		return fmt.Errorf("wrong number of arguments: %s takes %d, not %d", operation, want, have)
	}
	step.Path = nil
	for _, surplus := range step.Arguments[want:] {
		if surplus.Kind() == rawjson.KindString {
			step.Path = append(step.Path, surplus.Text())
		}
	}
	step.Arguments = step.Arguments[:want]
	return step.Path.Validate()
}

// loadsCode reports whether r would be one of the operations that nobody may run, if its MBean is an MLet.
func loadsCode(r *protocol.Request) bool {
	name, _, _ := strings.Cut(r.Operation, "(")
	return strings.EqualFold(name, "addURL") || name == "getMBeansFromURL"
}
