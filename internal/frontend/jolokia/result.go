package jolokia

import (
	"net/http"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
	"github.com/aclguard/aclguard/internal/redact"
)

// Beyond its depth limit an agent sends toString(), in which no key can be screened.
const (
	leastScreenedDepth = 7  // the lowest limit that a screened caller gets; it is Hawtio's default
	agentDepth         = 15 // the limit of an agent that is not told one
)

// stepFor returns j's request under the MBean's registered name.
func stepFor(j *job, mbean *agent.MBean) protocol.Request {
	step := j.Request
	step.MBean, step.Params = mbean.Name, j.Params.Without(protocol.IncludeRequest)
	return step
}

// evadesScreen reports whether the step asks for something that could carry a value past a screen.
func evadesScreen(step *protocol.Request) bool {
	depth := step.Params.Count(protocol.MaxDepth)
	return step.Path != nil || depth > 0 && depth < leastScreenedDepth
}

// askWhole makes the step ask for the whole value, and returns the path to apply once it is screened.
// The agent would follow a path through hidden keys, and into getters of the value itself.
func askWhole(step *protocol.Request) protocol.Path {
	path := step.Path
	if step.Path = nil; path != nil {
		step.Params = step.Params.Without(protocol.MaxCollectionSize, protocol.MaxObjects)
	}
	return path
}

func askDeepEnough(step *protocol.Request) {
	if depth := step.Params.Count(protocol.MaxDepth); depth > 0 && depth < leastScreenedDepth {
		step.Params = step.Params.WithCount(protocol.MaxDepth, leastScreenedDepth)
	}
}

func cutDepth(params protocol.Params) int {
	if depth := params.Count(protocol.MaxDepth); depth > 0 {
		return min(depth, agentDepth)
	}
	return agentDepth
}

// forwardValue plans a step whose answer is the bare result of call, which is named member in a report.
// Before the result is screened, check sees the answer.
func (x *exchange) forwardValue(step protocol.Request, mbean *agent.MBean, call acl.Call, member string, check func(*protocol.Answer)) plan {
	var path protocol.Path
	if evadesScreen(&step) && !x.session.Screen(call).Empty() {
		path = askWhole(&step)
		askDeepEnough(&step)
	}
	depth := cutDepth(step.Params)
	return forward(step, func(answer *protocol.Answer) {
		noteGone(mbean, answer)
		if check != nil {
			check(answer)
		}
		if answer.Fault != nil {
			x.screenFault(answer, call)
			return
		}
		value, filtered := x.screenValue(answer.Value, call, depth)
		if answer.OK() {
			answer.Value = protocol.Narrow(value, path)
		}
		for _, inner := range filtered {
			if protocol.Overlaps(inner, path) {
				answer.Filtered = append(answer.Filtered, slices.Concat(protocol.Path{member}, inner).String())
			}
		}
		answer.Filtered = slices.Compact(answer.Filtered)
	})
}

// noteGone drops an MBean from the cache if the answer suggests that it has gone or changed.
func noteGone(mbean *agent.MBean, answer *protocol.Answer) {
	if answer.Status == http.StatusNotFound || answer.Status == http.StatusBadRequest || answer.Threw("java.lang.NoSuchMethodException") {
		mbean.Forget()
	}
}

// screenValue returns what the caller may see of call's result, or nil, and the paths of what is sensitive in it.
func (g judge) screenValue(value rawjson.Value, call acl.Call, cutDepth int) (rawjson.Value, []protocol.Path) {
	if value.Kind() < rawjson.KindString {
		return value, nil
	}
	rules := g.session.Screen(call)
	if rules.Empty() {
		return value, nil
	}
	var paths []protocol.Path
	filter := newFilter(rules, cutDepth)
	filter.Report = func(path []string, _ bool) { paths = append(paths, slices.Clone(path)) }
	value = filter.JSON(value)
	return value, paths
}

func newFilter(rules authz.Screen, cutDepth int) *redact.Filter {
	return &redact.Filter{Rules: rules, CutDepth: max(cutDepth, 1), KeepIndexes: true}
}

// withheld replaces an error's text that the caller may not see.
const withheld = "the error's text is withheld, as it may hold something that you may not read"

// screenFault keeps an error from telling what the result of call would not. The stack trace and the serialised
// exception go in any case: they hold the texts and fields of every cause.
func (g judge) screenFault(answer *protocol.Answer, call acl.Call) {
	if answer.Fault == nil {
		return
	} else if rules := g.session.Screen(call); !rules.Empty() {
		fault := *answer.Fault
		fault.StackTrace, fault.Exception, answer.Fault = nil, nil, &fault
		// Older agents put the class before the message, which a rule about whole texts would trip over.
		text := strings.TrimPrefix(fault.Message, fault.Type+" : ")
		if shown, action := newFilter(rules, agentDepth).Text(text); action > redact.Mask {
			fault.Message = withheld
		} else {
			fault.Message = strings.TrimSuffix(fault.Message, text) + shown
		}
	}
}
