package wildfly

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/frontend/wildfly/management"
	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/internal/java/objectname"
	model "github.com/aclguard/aclguard/internal/policy/wildfly"
)

// parseTyped plans an operation in the notation of WildFly's CLI, as the handler would.
func parseTyped(q frontend.Question) (request frontend.Request, err error) {
	bounds := q.Sets[len(q.Sets)-1].Options.Limits.OrDefault()
	n, err := dmr.Reading{Depth: bounds.JSONDepth}.CLI(strings.Join(q.Words[1:], " "))
	if err != nil {
		return request, fmt.Errorf("expected wildfly '/TYPE=NAME:OPERATION(PARAMETER=VALUE)', but %w", err)
	}
	o, err := parseOperation(n, bounds)
	if err != nil {
		return request, err
	}
	p := &planner{upstream: q.Upstream.Name, sets: q.Sets}
	if u := q.Upstream; u.Transport != nil {
		client := management.NewClient(u.Transport, rootOf(u.URL), bounds, false)
		p.server = &lookup{ctx: context.Background(), client: client, catalog: management.NewCatalog(client), start: time.Now()}
	}
	var certain, guesses []acl.Call
	for _, leaf := range o.leaves(nil) {
		s, err := p.plan(leaf)
		if f, ok := errors.AsType[*failure](err); ok {
			return frontend.Request{Refusal: errors.New(strings.Join(strings.Fields(f.text), " "))}, nil
		} else if err != nil {
			return request, fmt.Errorf("%w: it %w", frontend.ErrNoAnswer, err)
		}
		request.Notes = append(append(request.Notes, s.warnings...), p.complete(s)...)
		if leaf.roles != nil {
			request.Notes = append(request.Notes, "This answer leaves out the header roles, which narrows the roles of a SuperUser. Use run-as for that.")
		}
		for _, c := range s.calls {
			if c.isGuess {
				guesses = append(guesses, c.Call)
			} else {
				certain = append(certain, c.Call)
			}
		}
	}
	if len(certain) == 0 {
		return request, errors.New("the composite has no steps")
	} else if len(guesses) > 0 {
		request.Doubt = "No server was asked, so the operation must pass as each call that it may stand for. Give --upstream to settle it."
	}
	request.Calls, request.Joint, request.Notes = append(certain, guesses...), len(certain), slices.Compact(request.Notes)
	return request, nil
}

// complete gives a step the calls that the handler would find only in its answer, and returns what cannot be told.
func (p *planner) complete(s *step) (notes []string) {
	if len(s.calls) == 0 && s.attribute != "" {
		s.need(s.mbean.reads(s.attribute)...)
	} else if len(s.calls) == 0 {
		s.need(call{Call: s.mbean.getter(dmr.ReadResource)})
	}
	conditions, _ := conditionsOf(s.operation)
	for _, c := range conditions {
		s.need(s.mbean.reads(c.Key)...)
	}
	switch {
	case s.exposes != nil:
		notes = append(notes, "The server also refuses this to a caller from whom anything in the configuration is kept.")
	case s.address.IsMultiple():
		notes = append(notes, "This is the answer for a resource that no rule names. The server leaves out each that the caller may not read.")
	case s.calls[0].Method == dmr.ReadResource:
		notes = append(notes, "The server leaves out each attribute and child that the caller may not read.")
	case s.name == "remove" && p.server == nil:
		notes = append(notes, "The caller must also be allowed to remove each resource below this one.")
	}
	return notes
}

// assumeMethod stands in for a description. It has the parameters that were given.
func (p *planner) assumeMethod(m mbean, name string, parameters dmr.Node) *management.Method {
	method := &management.Method{Name: name}
	method.IsReadOnly, method.IsRuntimeOnly, _ = p.declared(m, dmr.CamelCase(name))
	for _, given := range parameters.Members {
		method.Parameters = append(method.Parameters, &management.Field{Name: given.Key})
	}
	return method
}

// assumeCalls is mbean.runs without a description, which would give the order and the number of the parameters. The
// values given may be in any place of any list of arguments that a rule is about.
func (p *planner) assumeCalls(m mbean, name string, method *management.Method, parameters dmr.Node) []call {
	given := m.runs(name, method, parameters)
	for i := range given {
		given[i].Signature, given[i].Effect, given[i].isGuess = nil, 0, i > 0
	}
	calls, anyOf, isAdd := given, unknown(parameters), len(method.Parameters) > 0 && method.Parameters[0].Name == ""
	if count := len(method.Parameters); isAdd { // only the place of the child's name is known
		calls = given[:1]
		calls[0].Args = calls[0].Args[:1]
	} else if name == "add" || method.Name == "add" { // its parameters are checked as setters
		calls = given[:1]
		calls[0].Args = nil
	} else if count > 1 {
		calls = given[:1]
		calls[0].Args = slices.Repeat([]acl.Arg{anyOf}, count)
	}
	first := calls[0]
	for _, r := range m.argumentRules(p.sets) {
		if strings.EqualFold(r.Method, name) && len(r.Items) > len(first.Args) && len(r.Items) >= len(method.Parameters) {
			other := first
			if other.Args, other.isGuess = slices.Repeat([]acl.Arg{anyOf}, len(r.Items)), true; isAdd {
				other.Args[0] = first.Args[0]
			}
			calls = append(calls, other)
		}
	}
	if _, _, isDeclared := p.declared(m, name); !isDeclared && method.Name != "add" && name != "remove" {
		for _, first.Effect = range []acl.Effect{acl.Reads, acl.Changes} {
			first.isGuess = true
			calls = append(calls, first)
		}
	}
	return calls
}

// assumeAdders chooses between a child that is named by whoever adds it, and one with a fixed name.
func (p *planner) assumeAdders(byName, fixed []call) []call {
	parent := mbean{upstream: p.upstream, target: fixed[0].Target}
	if _, _, isDeclared := p.declared(parent, fixed[0].Method); isDeclared {
		return fixed
	} else if _, _, isDeclared := p.declared(parent, byName[0].Method); isDeclared {
		return byName
	}
	calls := append(byName, fixed...)
	for i := range calls {
		calls[i].isGuess = true
	}
	return calls
}

// declared returns what the policy's own model of WildFly says of a method.
func (p *planner) declared(m mbean, method string) (isReadOnly, isRuntimeOnly, isDeclared bool) {
	name, _ := objectname.Parse(m.target.String())
	effect := p.sets[len(p.sets)-1].WildFly.FactsOf(&name, method, false).Effect
	return effect == model.Read, effect == model.Runtime, effect != ""
}
