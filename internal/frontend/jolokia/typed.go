package jolokia

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/frontend/calltext"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/argument"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/java/convert"
	"github.com/aclguard/aclguard/internal/java/regex"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
	"github.com/aclguard/aclguard/internal/policy/rule"
	"github.com/aclguard/aclguard/internal/store"
)

// typed is a request in the words of "aclguard check". Its call has the member's name as Method.
type typed struct {
	form string
	acl.Call
}

func parseTyped(q frontend.Question) (frontend.Request, error) {
	form, words := q.Words[0], q.Words[1:]
	switch {
	case len(words) < 2:
		return frontend.Request{}, fmt.Errorf("%s needs a name, and a method or attribute", form)
	case form == "read" && len(words) != 2, form == "write" && len(words) != 3:
		return frontend.Request{}, errors.New("expected read NAME ATTRIBUTE, or write NAME ATTRIBUTE VALUE")
	}
	call, err := calltext.ParseMethod(words[1], words[2:])
	if err == nil {
		call.Target, err = acl.MBean(words[0])
	}
	if err != nil {
		return frontend.Request{}, err
	}
	call.Upstream, call.Attribute = q.Upstream.Name, form != "mbean"
	if q.Upstream.Transport != nil {
		return typed{form, call}.askAgent(q.Upstream)
	}
	return typed{form, call}.everyReading(q.Sets[len(q.Sets)-1])
}

// askAgent learns what the handler would: the order of the keys, the class, the getter and the types.
func (t typed) askAgent(u frontend.Upstream) (frontend.Request, error) {
	found, dialect, err := agent.Find(context.Background(), u.Transport, u.URL, t.Target.String())
	if err != nil {
		return frontend.Request{}, fmt.Errorf("%w: %w", frontend.ErrNoAnswer, err)
	} else if len(found) == 0 {
		return frontend.Request{Refusal: errors.New("the agent has no such MBean")}, nil
	}
	mbean, g := found[0], judge{on: u.Name}
	attribute, overloads := mbean.Attribute(t.Method), mbean.Overloads(t.Method)
	isAccessor := t.form == "mbean" && len(overloads) == 0
	if name, isSetter := strings.CutPrefix(t.Method, "set"); isAccessor && isSetter && len(t.Args) == 1 {
		t.form, attribute = "write", mbean.Attribute(name)
	}
	switch {
	case isAccessor && len(t.Args) == 0 && slices.ContainsFunc(mbean.Attributes, func(a agent.Attribute) bool { return slices.Contains(a.Getters, t.Method) }):
		t.Call = g.getter(mbean.Target, t.Method)
	case t.form == "read" && attribute == nil: // a dynamic MBean may serve it all the same
		attribute = new(agent.ParseAttribute(t.Method, nil))
		fallthrough
	case t.form == "read":
		request := frontend.Request{Calls: g.getters(nil, mbean.Target, attribute)}
		request.Doubt = "The agent does not say which getter the attribute has, so both must be allowed."
		return request, nil
	case t.form == "write" && attribute != nil:
		t.Call = g.setter(mbean.Target, attribute, t.Args[0])
	case t.form == "mbean" && len(overloads) > 0:
		operation, err := chooseOverload(overloads, t.Signature)
		if err != nil {
			return frontend.Request{Refusal: err}, nil
		} else if t.Args == nil {
			t.Args = placeholders(len(operation.Signature))
		}
		t.Call = g.operation(mbean.Target, operation, t.Args)
	default:
		return frontend.Request{Refusal: fmt.Errorf("the agent's MBean has no member %q to use in this way", t.Method)}, nil
	}
	call, err := converted(t.Call, t.Signature, dialect)
	return frontend.Request{Calls: []acl.Call{call}, Refusal: err}, nil
}

// everyReading lists what the request could turn out to be, as far as the rules tell those apart.
func (t typed) everyReading(set *store.Set) (r frontend.Request, err error) {
	r.Reordered = agent.Reordered(t.Target)
	if t.form == "read" {
		r.Calls = t.getters(set.Policy)
		r.Doubt = fmt.Sprintf("A boolean's getter may be is%[1]s, so both must be allowed. To settle it, give the type, as in '%[1]s(long)', or an agent's URL with --upstream.", t.Method)
		return r, nil
	} else if t.form == "write" {
		t.Method = "set" + t.Method
	}
	newest := protocol.DialectOf("")
	if t.Call, err = converted(t.Call, t.Signature, newest); err != nil {
		return r, err
	}
	r.Calls = []acl.Call{t.Call}
	add := func(call acl.Call) {
		isListed := func(other acl.Call) bool { return reflect.DeepEqual(call, other) }
		if !reflect.DeepEqual(call.Args, t.Args) && !slices.ContainsFunc(r.Calls, isListed) {
			r.Calls, r.Doubt = append(r.Calls, call), "The types that the rules name or suggest would change the arguments, so each reading must be allowed. To settle it, give the types."
		}
	}
	for _, requirement := range set.Policy.Explain(acl.Subject{}, t.Call).Requirements {
		if call, err := converted(t.Call, requirement.Signature, newest); err == nil {
			add(call)
		}
	}
	suggest := func(pattern func(int) *regex.Regexp, lines ...*rule.Rule) {
		call := t.fitted(pattern)
		for _, requirement := range set.Policy.Explain(acl.Subject{}, call).Requirements {
			binds := func(l *rule.Rule) bool {
				return slices.Contains(requirement.Rules, acl.Rule{File: l.File, Line: l.Line, Key: l.Written})
			}
			if t.Signature == nil && slices.ContainsFunc(lines, binds) {
				add(call)
			}
		}
	}
	for _, line := range set.Rules() {
		if strings.EqualFold(line.Method, t.Method) && line.Signature == nil && line.Items != nil && len(line.Items) == len(t.Args) {
			suggest(line.Pattern, line)
		}
	}
	for _, g := range set.Groups {
		if g.Values != nil {
			suggest(func(int) *regex.Regexp { return g.Values }, g.Constraints()...)
		}
	}
	return r, nil
}

// fitted converts each argument to a number or a boolean, if only that makes it fit the pattern for its position.
func (t typed) fitted(pattern func(int) *regex.Regexp) acl.Call {
	t.Args = slices.Clone(t.Args)
	for i, arg := range t.Args {
		for _, javaType := range []string{"java.lang.String", "long", "double", "float", "boolean"} {
			text, err := convert.Text(javaType, arg.String())
			// Any text converts to a boolean, so a pattern that fits one by chance does not count.
			if err != nil || arg.IsNull() || arg.IsUnknown() || javaType == "boolean" && !strings.Contains(pattern(i).String(), text) {
				continue
			} else if fits, _ := pattern(i).Matches(text); fits {
				t.Args[i] = acl.Text(text)
				break
			}
		}
	}
	return t.Call
}

// getters adds the is-getter if the attribute is said to be a boolean, or if the rules have a word for that getter.
func (t typed) getters(policy *acl.Policy) []acl.Call {
	g := judge{on: t.Upstream}
	both := []acl.Call{g.getter(t.Target, "get"+t.Method), g.getter(t.Target, "is"+t.Method)}
	if len(t.Signature) == 1 {
		return both[:len(agent.ParseAttribute(t.Method, rawjson.EmptyObject.With("type", rawjson.String(t.Signature[0]))).Getters)]
	}
	get, is := policy.Explain(acl.Subject{}, both[0]).Requirements, policy.Explain(acl.Subject{}, both[1]).Requirements
	for i, requirement := range is {
		isShared := i > 0 && slices.ContainsFunc(get, func(other acl.Requirement) bool { return slices.Equal(other.Rules, requirement.Rules) })
		if !isShared && slices.ContainsFunc(requirement.Rules, func(r acl.Rule) bool { return r.Key != "*" }) {
			return both
		}
	}
	return both[:1]
}

// converted gives a call a signature, and treats its arguments as strings that are sent to an agent.
func converted(call acl.Call, signature []string, dialect protocol.Dialect) (acl.Call, error) {
	if signature == nil {
		return call, nil
	} else if len(call.Args) != len(signature) {
		return call, fmt.Errorf("wrong number of arguments: %s takes %d, not %d", calltext.Method(call.Method, signature), len(signature), len(call.Args))
	}
	call.Signature, call.Args = signature, slices.Clone(call.Args)
	for i, arg := range call.Args {
		if arg.IsNull() || arg.IsUnknown() {
			continue
		}
		value, err := argument.To(signature[i], rawjson.String(arg.String()), func() protocol.Dialect { return dialect })
		if err != nil {
			return call, fmt.Errorf("argument %d is no %s: %w", i+1, signature[i], err)
		}
		call.Args[i] = value.Checked
	}
	return call, nil
}
