package wildfly

import (
	"fmt"
	"strconv"

	"github.com/aclguard/aclguard/internal/java/dmr"
)

const (
	failureKey = "failure-description"
	deniedCode = "WFLYCTL0313"
	stepsText  = "WFLYCTL0062: Composite operation failed and was rolled back. Steps that failed:"
)

// refusal turns a whole request away. Its text is for the caller and the audit log, and so quotes no value.
type refusal struct {
	status int
	error
}

func refuse(status int, format string, a ...any) *refusal {
	return &refusal{status, fmt.Errorf(format, a...)}
}

// failure is why one operation is not run, in the words that WildFly has for it.
type failure struct {
	of   *operation
	text string
	// detail is aclguard's own reason for a denial.
	detail string
}

func (f *failure) Error() string { return f.text }

func (o *operation) fail(format string, a ...any) *failure {
	return &failure{of: o, text: fmt.Sprintf(format, a...)}
}

func (o *operation) denied(detail string) *failure {
	f := o.fail(`%s: Unauthorized to execute operation '%s' for resource '%s' -- "WFLYCTL0332: Permission denied"`, deniedCode, o.name, o.address.Message(false))
	f.detail = detail
	return f
}

func (o *operation) notFound(address dmr.Address) *failure {
	return o.fail("WFLYCTL0216: Management resource '%s' not found", address.Message(false))
}

func (o *operation) noKind() *failure {
	return o.fail("WFLYCTL0030: No resource definition is registered for address %s", o.address.Message(false))
}

func (o *operation) noMethod() *failure {
	return o.fail("WFLYCTL0031: No operation named '%s' exists at address %s", o.name, o.address.Message(false))
}

func (o *operation) noAttribute(name string) *failure {
	return o.fail("WFLYCTL0201: Unknown attribute '%s'", name)
}

func (o *operation) lacks(parameter string) *failure {
	return o.fail("WFLYCTL0155: '%s' may not be null", parameter)
}

func failed(description dmr.Node) dmr.Node {
	n := dmr.Node{}.With("outcome", dmr.Text("failed"))
	if description.IsDefined() {
		n = n.With(failureKey, description)
	}
	return n.With("rolled-back", dmr.Bool(true))
}

func stepKey(index int) string { return "step-" + strconv.Itoa(index+1) }

// response returns WildFly's answer to o, if the failure is that of o or of a step within it. No step has run.
func (f *failure) response(o *operation) (n dmr.Node, isWithin bool) {
	if o == f.of {
		return failed(dmr.Text(f.text)), true
	}
	results, description := dmr.Node{Type: dmr.Object}, dmr.Node{}
	for i, step := range o.steps {
		result := dmr.Node{}.With("outcome", dmr.Node{})
		if !isWithin {
			if result, isWithin = f.response(step); isWithin {
				description = dmr.Node{}.With(stepsText, dmr.Node{}.With("Operation "+stepKey(i), result.Get(failureKey)))
			}
		}
		results.Members = append(results.Members, dmr.Member{Key: stepKey(i), Node: result})
	}
	if n = failed(description); isWithin {
		n = n.With("result", results)
	}
	return n, isWithin
}
