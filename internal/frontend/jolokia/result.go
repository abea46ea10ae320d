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
	"github.com/aclguard/aclguard/internal/policy/secret"
	"github.com/aclguard/aclguard/internal/redact"
)

// stepFor returns j's request under the MBean's registered name.
func stepFor(j *job, mbean *agent.MBean) protocol.Request {
	step := j.Request
	step.MBean, step.Params = mbean.Name, j.Params.Without(protocol.IncludeRequest)
	return step
}

// forwardValue plans a step whose answer is the bare result of call, which is named member in a report.
// Before the result is screened, check sees the answer. The result of a getter comes with its history.
func (x *exchange) forwardValue(step protocol.Request, mbean *agent.MBean, call acl.Call, member string, check func(*protocol.Answer)) plan {
	var whole shape
	rules := x.session.Screen(call)
	if !rules.Empty() {
		whole = x.askWhole(&step)
		step.Arguments = redact.AskForAll(rules.View(), step.Arguments)
	}
	screen := func(value rawjson.Value) (rawjson.Value, []protocol.Path) {
		value, filtered := x.screenValue(value, rules, whole)
		if asksForSecret(call, rules) && value.Kind() > rawjson.KindBool {
			return nil, []protocol.Path{nil}
		}
		return value, filtered
	}
	p := forward(step, func(answer *protocol.Answer) {
		noteGone(mbean, answer)
		if check != nil {
			check(answer)
		}
		if answer.Fault != nil {
			x.screenFault(answer, call)
			return
		}
		shown := view{member: member, shape: whole, screen: screen}
		if call.Attribute { // that of an operation holds the results of other callers' arguments
			answer.History = shown.history(answer.Recorded, answer.Value, !rules.Empty())
		}
		if answer.OK() {
			answer.Value, answer.Filtered = shown.of(answer.Value, answer.Filtered)
		}
	})
	if step.Type == protocol.Read && whole.path != nil {
		return x.withHistoryAt(whole.path, p)
	}
	return p
}

// view is what a caller gets of one member's values, the present one and earlier ones alike.
type view struct {
	member string
	shape
	screen func(rawjson.Value) (rawjson.Value, []protocol.Path)
}

// of returns what is shown of a whole value, and appends the paths of what is left out of that.
func (v view) of(value rawjson.Value, filtered []string) (rawjson.Value, []string) {
	value, sensitive := v.screen(value)
	for _, inner := range sensitive {
		if protocol.Overlaps(inner, v.path) {
			filtered = append(filtered, slices.Concat(protocol.Path{v.member}, inner).String())
		}
	}
	return protocol.Narrow(v.shorten(value), v.path), slices.Compact(filtered)
}

// asksForSecret recognises a call such as getProperty("db.password"), whose result comes without the key that marks it.
func asksForSecret(call acl.Call, rules authz.Screen) bool {
	return call.IsRead() && slices.ContainsFunc(call.Args, func(arg acl.Arg) bool { return secret.IsKey(rules, arg.String()) })
}

// noteGone drops an MBean from the cache if the answer suggests that it has gone or changed.
func noteGone(mbean *agent.MBean, answer *protocol.Answer) {
	if answer.Status == http.StatusNotFound || answer.Status == http.StatusBadRequest || answer.Threw("java.lang.NoSuchMethodException") {
		mbean.Forget()
	}
}

// screenValue returns what the caller may see of a result, or nil, and the paths of what is sensitive in it.
func (x *exchange) screenValue(value rawjson.Value, rules authz.Screen, whole shape) (rawjson.Value, []protocol.Path) {
	switch {
	case value.Kind() < rawjson.KindString || rules.Empty():
		return value, nil
	case whole.cutDepth < 1:
		return nil, []protocol.Path{nil}
	}
	if view := rules.View(); view != nil {
		var action redact.Action
		if value, action = redact.Entries(view, value); action == redact.Vanish {
			return nil, nil
		} else if action == redact.Withhold {
			return nil, []protocol.Path{nil}
		}
	}
	var paths []protocol.Path
	filter := x.newFilter(rules, whole.cutDepth)
	filter.Report = func(path []string, _ bool) { paths = append(paths, slices.Clone(path)) }
	value = filter.JSON(value)
	return value, paths
}

func (x *exchange) newFilter(rules authz.Screen, cutDepth int) *redact.Filter {
	return &redact.Filter{Rules: rules, CutDepth: max(cutDepth, 1), KeepIndexes: true, IsStandIn: isStandIn, MayBeRegistered: x.mayBeRegistered}
}

// withheld replaces an error's text that the caller may not see.
const withheld = "the error's text is withheld, as it may hold something that you may not read"

// screenFault keeps an error from telling what the result of call would not. The stack trace and the serialised
// exception go in any case: they hold the texts and fields of every cause.
func (x *exchange) screenFault(answer *protocol.Answer, call acl.Call) {
	if answer.Fault == nil {
		return
	} else if rules := x.session.Screen(call); !rules.Empty() {
		fault := *answer.Fault
		fault.StackTrace, fault.Exception, answer.Fault = nil, nil, &fault
		// Older agents put the class before the message, which a rule about whole texts would trip over.
		text := strings.TrimPrefix(fault.Message, fault.Type+" : ")
		if shown, action := x.newFilter(rules, usualDepth).Text(text); action > redact.Mask || printsObject(text) || rules.View() != nil {
			fault.Message = withheld
		} else {
			fault.Message = strings.TrimSuffix(fault.Message, text) + shown
		}
	}
}
