package wildfly

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/frontend/wildfly/management"
	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/internal/limits"
)

const (
	composite  = "composite"
	headersKey = "operation-headers"
	prettyKey  = "json.pretty"
)

// passedHeaders change how an operation is run, but not what it does or for whom. The others are dropped.
var passedHeaders = []string{"blocking-timeout", "rollback-on-runtime-failure", "allow-resource-service-restart", "rollout-plan", "warning-level"}

// operation is what a request asks for, however it was spelt.
type operation struct {
	name       string
	address    dmr.Address
	parameters dmr.Node
	headers    dmr.Node // those that are passed on
	// roles are those that the caller asked to run as, here or on an enclosing composite.
	roles []string
	steps []*operation // of a composite
	// decoy, if set, is a resource that does not exist. The server is asked to read it, in place of this operation.
	decoy dmr.Address
}

func (o *operation) isComposite() bool { return o.name == composite && len(o.address) == 0 }

// leaves appends the operations that are no composites, in the order in which they run.
func (o *operation) leaves(all []*operation) []*operation {
	if !o.isComposite() {
		return append(all, o)
	}
	for _, step := range o.steps {
		all = step.leaves(all)
	}
	return all
}

// node rebuilds the operation for the server.
func (o *operation) node() dmr.Node {
	if o.decoy != nil {
		return management.Operation(o.decoy, "read-resource")
	}
	n := management.Operation(o.address, o.name)
	n.Members = append(n.Members, o.parameters.Members...)
	if o.isComposite() {
		steps := make([]dmr.Node, len(o.steps))
		for i, step := range o.steps {
			steps[i] = step.node()
		}
		n = n.With("steps", dmr.ListOf(steps...))
	}
	if o.headers.IsDefined() {
		n = n.With(headersKey, o.headers)
	}
	return n
}

func parseOperation(n dmr.Node, bounds limits.Limits) (*operation, error) {
	p := operationParser{bounds: bounds}
	return p.parse(n, nil)
}

type operationParser struct {
	bounds limits.Limits
	steps  int
}

func (p *operationParser) parse(n dmr.Node, outerRoles []string) (o *operation, err error) {
	name := n.Get("operation")
	if n.Type != dmr.Object || !name.IsScalar() || name.Text == "" {
		return nil, errors.New(`an operation must be an object with a name under "operation"`)
	}
	o = &operation{name: name.Text, roles: outerRoles}
	if o.address, err = dmr.ParseAddress(n.Get("address")); err != nil {
		return nil, err
	} else if err = o.takeHeaders(n.Get(headersKey)); err != nil {
		return nil, err
	}
	o.parameters = n.Without("operation").Without("address").Without(headersKey).Without(prettyKey)
	for _, m := range o.parameters.Members {
		// WildFly ignores these, and so would run the operation on the root.
		if slices.Contains([]string{"op", "op-addr", "operation", "address", headersKey}, strings.ToLower(m.Key)) {
			return nil, fmt.Errorf(`WildFly does not know the key %q; write "operation", "address" or %q`, m.Key, headersKey)
		}
	}
	if o.isComposite() {
		err = p.parseSteps(o)
	}
	return o, err
}

func (p *operationParser) parseSteps(o *operation) error {
	steps := o.parameters.Get("steps")
	if o.parameters = (dmr.Node{}); steps.Type != dmr.List {
		return errors.New(`a composite needs a list of operations under "steps"`)
	} else if p.steps += len(steps.Members); p.steps > p.bounds.BulkEntries {
		return p.bounds.Exceeded(limits.MaxBulkEntries, "the composite")
	}
	for i, m := range steps.Members {
		step, err := p.parse(m.Node, o.roles)
		if err != nil {
			return fmt.Errorf("step %d: %w", i+1, err)
		}
		o.steps = append(o.steps, step)
	}
	return nil
}

func (o *operation) takeHeaders(headers dmr.Node) error {
	if headers.IsDefined() && headers.Type != dmr.Object {
		return fmt.Errorf("%q must be an object", headersKey)
	}
	for _, name := range passedHeaders {
		if value := headers.Get(name); value.IsDefined() {
			o.headers = o.headers.With(name, value)
		}
	}
	if o.roles != nil { // the outer operation's count
		return nil
	}
	roles := headers.Get("roles")
	if roles.IsScalar() {
		roles = dmr.Texts(strings.Split(strings.Trim(roles.Text, "[] "), ",")...)
	}
	for _, m := range roles.Members {
		if role := strings.TrimSpace(m.Text); role != "" {
			o.roles = append(o.roles, spellRole(role))
		}
	}
	return nil
}
