package jolokia

import (
	"net/http"
	"slices"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// selection sorts the attributes that a read asks of one MBean, or of a family. The agent is sent only the names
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
	family   *family

	// These index allowed, and are filled when they are first needed.
	byName  map[string]int
	screens []*authz.Screen
}

func (x *exchange) planMultiRead(j *job, mbean *agent.MBean) plan {
	s := x.selectNamed(mbean, j.Attributes)
	if len(j.Attributes) == 0 {
		s = x.sweep(mbean, nil)
	}
	return x.planSelections(j, []*selection{s}, func(j *job, _ []*selection, answers []protocol.Answer) part {
		return x.collect(j, s, answers[0])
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
	history  rawjson.Value // the same of their earlier values, or nil
	filtered []protocol.Path
	failure  *protocol.Answer
	// These count what the agent sent.
	values, booleans int
}

// assembler makes one part of the answers, of which there is one for each selection.
type assembler func(j *job, selections []*selection, answers []protocol.Answer) part

// planSelections authorises the selections, and plans one step for each that has something to read.
func (x *exchange) planSelections(j *job, selections []*selection, assemble assembler) plan {
	if failure := x.authorizeSelections(j, selections); failure != nil {
		return answered(*failure)
	}
	var steps []protocol.Request
	weight := 0
	for _, s := range selections {
		if weight += 1 + len(s.allowed) + len(s.filtered); s.family != nil {
			weight += s.family.weight
		}
		if len(s.allowed) > 0 {
			steps = append(steps, x.stepForSelection(j, s))
		}
	}
	finish := func(answers []protocol.Answer) protocol.Answer {
		each := make([]protocol.Answer, len(selections))
		for i, s := range selections {
			if each[i].Status = http.StatusOK; len(s.allowed) > 0 {
				each[i], answers = answers[0], answers[1:]
			}
		}
		p := assemble(j, selections, each)
		if p.failure != nil {
			return x.readFailure(j, *p.failure)
		}
		answer := narrowed(p.value, p.filtered, j.Path)
		answer.History = p.history
		return answer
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
func (x *exchange) authorizeSelections(j *job, selections []*selection) *protocol.Answer {
	var calls []acl.Call
	for _, s := range selections {
		if failure := x.reportErrors(j, s); failure != nil {
			return failure
		}
	}
	for _, s := range selections {
		calls = calls[:0]
		for _, a := range s.allowed {
			calls = x.getters(calls, s.mbean.Target, a)
		}
		if len(calls) == 0 || s.family != nil {
			continue
		}
		if err := x.session.Authorize(calls...); err != nil {
			return new(denial(err))
		}
	}
	return nil
}

// reportErrors turns the denied and missing attributes into inline errors, or into the failure of the entry.
func (x *exchange) reportErrors(j *job, s *selection) *protocol.Answer {
	s.inline = []byte{'{'}
	ignoreErrors := j.Params.On(protocol.IgnoreErrors)
	add := func(name string, inline rawjson.Value) {
		// The agent words the error of a name that it is asked for. That of a hidden one must be no different.
		if depth := j.Params.Count(protocol.MaxDepth); depth > 0 && !j.MBean.IsPattern() && x.session.Screen(x.getter(s.mbean.Target, "get"+name)).Empty() {
			inline = protocol.CutInline(inline, depth)
		}
		s.inline = append(rawjson.AppendKey(s.inline, name), inline...)
	}
	for _, a := range s.denied {
		err := x.session.Authorize(x.getters(nil, s.mbean.Target, a)...)
		switch {
		case err == nil: // a regex that had run out of time has not this time
			s.allowed = append(s.allowed, a)
		case !ignoreErrors:
			return new(denial(err))
		default:
			add(a.Name, x.dialect().Inline(protocol.Security, err.Error()))
		}
	}
	for _, name := range s.missing {
		if !ignoreErrors {
			return new(x.dialect().NoAttribute(name))
		}
		add(name, x.dialect().InlineNoAttribute(name))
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
	if s.family != nil {
		x.addLevelOfNames(&step, &s.whole)
	}
	if s.probes() {
		step.Params = step.Params.WithFlag(protocol.IgnoreErrors, true)
	}
	return step
}

// addLevelOfNames fits a step that was made as for one MBean to a pattern, whose answer is one level deeper.
func (x *exchange) addLevelOfNames(step *protocol.Request, whole *shape) {
	if depth := step.Params.Count(protocol.MaxDepth); depth > 0 {
		step.Params = step.Params.WithCount(protocol.MaxDepth, depth+1)
	}
	if own := x.profile().MaxDepth; own > 0 {
		whole.cutDepth = min(whole.cutDepth, own-2)
	}
}

// probes reports whether only reading can tell which of the attributes are readable.
func (s *selection) probes() bool {
	return s.swept && slices.ContainsFunc(s.allowed, func(a *agent.Attribute) bool { return a.MaybeWriteOnly })
}
