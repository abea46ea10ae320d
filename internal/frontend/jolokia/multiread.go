package jolokia

import (
	"net/http"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// selection sorts the attributes that a read asks of one MBean. The agent is sent only the names
// of the allowed ones, never a wildcard, so that no other getter runs.
type selection struct {
	mbean    *agent.MBean
	swept    bool // it is no error if one of them turns out not to exist
	allowed  []*agent.Attribute
	filtered []*agent.Attribute // denied, and merely swept up
	denied   []*agent.Attribute // denied, and named by the caller
	missing  []string
	whole    shape  // of each attribute's value, if any is screened
	inline   []byte // the open object of the errors that stand for denied and missing, under ignoreErrors
}

func (x *exchange) planMultiRead(j *job, mbean *agent.MBean) plan {
	s := x.selectNamed(mbean, j.Attributes)
	if len(j.Attributes) == 0 {
		s = x.sweep(mbean, nil)
	}
	return x.planSelections(j, []*selection{s}, func(parts []part) (rawjson.Value, []protocol.Path, *protocol.Answer) {
		return parts[0].value, parts[0].filtered, parts[0].failure
	})
}

func (x *exchange) selectNamed(mbean *agent.MBean, names []string) *selection {
	s, seen := &selection{mbean: mbean}, map[string]bool{}
	for _, name := range names {
		if seen[name] {
			continue
		}
		seen[name] = true
		switch a := x.namedAttribute(mbean, name); {
		case a != nil && x.mayRead(mbean.Target, a):
			s.allowed = append(s.allowed, a)
		case a != nil && x.seesAttribute(mbean.Target, a):
			s.denied = append(s.denied, a)
		default:
			x.recordHidden(x.getter(mbean.Target, "get"+name))
			s.missing = append(s.missing, name)
		}
	}
	return s
}

// sweep selects the readable attributes that exist for the caller; if only is not nil, those in it.
func (x *exchange) sweep(mbean *agent.MBean, only map[string]bool) *selection {
	s := &selection{mbean: mbean, swept: true}
	for i := range mbean.Attributes {
		switch a := &mbean.Attributes[i]; {
		case !a.Readable || only != nil && !only[a.Name]:
		case x.mayRead(mbean.Target, a):
			s.allowed = append(s.allowed, a)
		case x.seesAttribute(mbean.Target, a):
			s.filtered = append(s.filtered, a)
		}
	}
	return s
}

// part is what one selection contributes to an answer.
type part struct {
	value    rawjson.Value // an object of attributes
	filtered []protocol.Path
	failure  *protocol.Answer
	echo     rawjson.Value
}

// assembler joins the parts into a value and the paths of what was left out of it, or else a failure.
type assembler func(parts []part) (rawjson.Value, []protocol.Path, *protocol.Answer)

// planSelections authorises the selections, and plans one step for each that has something to read.
func (x *exchange) planSelections(j *job, selections []*selection, assemble assembler) plan {
	if failure := x.authorizeSelections(selections, j.Params.On(protocol.IgnoreErrors)); failure != nil {
		return answered(*failure)
	}
	var steps []protocol.Request
	weight := 0
	for _, s := range selections {
		weight += 1 + len(s.allowed) + len(s.filtered)
		if len(s.allowed) > 0 {
			steps = append(steps, x.stepForSelection(j, s))
		}
	}
	finish := func(answers []protocol.Answer) protocol.Answer {
		parts, next := make([]part, len(selections)), 0
		for i, s := range selections {
			if len(s.allowed) == 0 {
				parts[i] = x.collect(j, s, protocol.Answer{Status: http.StatusOK})
				continue
			}
			parts[i] = x.collect(j, s, answers[next])
			next++
		}
		value, filtered, failure := assemble(parts)
		if failure != nil {
			return *failure
		}
		return narrowed(value, filtered, j.Path)
	}
	if len(steps) == 0 {
		return answered(finish(nil))
	}
	return plan{steps: steps, finish: finish, weight: weight}
}

func narrowed(value rawjson.Value, filtered []protocol.Path, path protocol.Path) protocol.Answer {
	answer := protocol.Success(protocol.Narrow(value, path))
	for _, part := range filtered {
		if protocol.Overlaps(part, path) {
			answer.Filtered = append(answer.Filtered, part.String())
		}
	}
	answer.Filtered = slices.Compact(answer.Filtered)
	return answer
}

// authorizeSelections has the enforcer record the denials and enforce the reads. It returns the failure of the whole entry, if any.
func (x *exchange) authorizeSelections(selections []*selection, ignoreErrors bool) *protocol.Answer {
	var calls []acl.Call
	for _, s := range selections {
		if failure := x.reportErrors(s, ignoreErrors); failure != nil {
			return failure
		}
	}
	for _, s := range selections {
		calls = calls[:0]
		for _, a := range s.allowed {
			calls = x.getters(calls, s.mbean.Target, a)
		}
		if len(calls) == 0 {
			continue
		}
		if err := x.session.Authorize(calls...); err != nil {
			return new(denial(err))
		}
	}
	return nil
}

// reportErrors turns the denied and missing attributes into inline errors, or into the failure of the entry.
func (x *exchange) reportErrors(s *selection, ignoreErrors bool) *protocol.Answer {
	s.inline = []byte{'{'}
	for _, a := range s.denied {
		err := x.session.Authorize(x.getters(nil, s.mbean.Target, a)...)
		switch {
		case err == nil: // a regex that had run out of time has not this time
			s.allowed = append(s.allowed, a)
		case !ignoreErrors:
			return new(denial(err))
		default:
			s.inline = append(rawjson.AppendKey(s.inline, a.Name), x.dialect().Inline(protocol.Security, err.Error())...)
		}
	}
	for _, name := range s.missing {
		if !ignoreErrors {
			return new(x.dialect().NoAttribute(name))
		}
		s.inline = append(rawjson.AppendKey(s.inline, name), x.dialect().InlineNoAttribute(name)...)
	}
	return nil
}

func (x *exchange) stepForSelection(j *job, s *selection) protocol.Request {
	step := stepFor(j, s.mbean)
	step.Attributes, step.Single = make([]string, len(s.allowed)), false
	for i, a := range s.allowed {
		step.Attributes[i] = a.Name
	}
	if step.Path != nil { // it is applied to the joined answer, and may select what a limit would cut
		step.Path, step.Params = nil, step.Params.Without(sizeLimits...)
	}
	if depth := step.Params.Count(protocol.MaxDepth); depth > 1 && j.MBean.IsPattern() {
		step.Params = step.Params.WithCount(protocol.MaxDepth, depth-1) // the level of names is added here
	}
	screened := func(a *agent.Attribute) bool { return !x.screenOf(s.mbean.Target, a).Empty() }
	if slices.ContainsFunc(s.allowed, screened) {
		s.whole = x.askWhole(&step)
		s.whole.cutDepth-- // the level of attributes
	}
	if s.probes() {
		step.Params = step.Params.WithFlag(protocol.IgnoreErrors, true)
	}
	return step
}

// probes reports whether only reading can tell which of the attributes are readable.
func (s *selection) probes() bool {
	return s.swept && slices.ContainsFunc(s.allowed, func(a *agent.Attribute) bool { return a.MaybeWriteOnly })
}

// collect screens the agent's answer for one selection.
func (x *exchange) collect(j *job, s *selection, answer protocol.Answer) part {
	noteGone(s.mbean, &answer)
	if !answer.OK() {
		return part{failure: x.failedRead(s, answer)}
	}
	asked := make(map[string]*agent.Attribute, len(s.allowed))
	for _, a := range s.allowed {
		asked[a.Name] = a
	}
	p, out := part{echo: answer.Request}, s.inline
	for _, a := range s.filtered {
		p.filtered = append(p.filtered, protocol.Path{a.Name})
	}
	for key, value := range answer.Value.Members() {
		a := asked[string(key.Bytes())]
		if a == nil {
			continue
		}
		if fault := protocol.ParseInline(value); fault != nil {
			if value, p.failure = x.inlineError(j, s, a, value, fault); p.failure != nil {
				return p
			}
		}
		value, filtered := x.screenValue(value, x.screenOf(s.mbean.Target, a), s.whole)
		for _, inner := range filtered {
			p.filtered = append(p.filtered, slices.Concat(protocol.Path{a.Name}, inner))
		}
		if value != nil {
			out = rawjson.AppendMember(out, key, s.whole.shorten(value))
		}
	}
	p.value = append(out, '}')
	return p
}

// inlineError returns what stands for an attribute that the agent failed to read, which may be nothing,
// or else the failure of the whole read.
func (x *exchange) inlineError(j *job, s *selection, a *agent.Attribute, value rawjson.Value, fault *protocol.Fault) (rawjson.Value, *protocol.Answer) {
	ignore := j.Params.On(protocol.IgnoreErrors)
	switch {
	case !ignore && !s.probes(): // it only looks like an error
		return value, nil
	case fault.Type == protocol.InstanceNotFound && strings.Contains(fault.Message, s.mbean.Name.Text):
		s.mbean.Forget()
		return nil, new(x.dialect().NoMBean(&j.Request, s.mbean.Name))
	case fault.Type == protocol.AttributeNotFound && s.swept:
		return nil, nil
	case fault.Type == protocol.AttributeNotFound && s.mbean.Attribute(a.Name) == nil:
		return x.dialect().InlineNoAttribute(a.Name), nil
	case !ignore:
		return nil, x.failedRead(s, x.dialect().Thrown(fault))
	}
	screened := protocol.Answer{Fault: fault}
	if x.screenFault(&screened, x.getter(s.mbean.Target, a.Getters[0])); screened.Fault.Message != fault.Message {
		return x.dialect().Inline(fault.Type, screened.Fault.Message), nil
	}
	return value, nil
}

func (x *exchange) failedRead(s *selection, answer protocol.Answer) *protocol.Answer {
	for _, a := range s.allowed {
		if answer.Threw(protocol.AttributeNotFound) && s.mbean.Attribute(a.Name) == nil {
			return new(x.dialect().NoAttribute(a.Name))
		}
		x.screenFault(&answer, x.getter(s.mbean.Target, a.Getters[0]))
	}
	return &answer
}
