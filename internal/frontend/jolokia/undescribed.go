package jolokia

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// An MBean's getMBeanInfo may throw. The agent can then still read its attributes by name, but fails every pattern and
// every list that takes it in.

func isUndescribed(mbean *agent.MBean) bool { return mbean.Undescribed != nil }

// undescribed answers a request that needs the MBean's description.
func (x *exchange) undescribed(mbean *agent.MBean) protocol.Answer {
	x.logFailure(mbean.Undescribed)
	return unavailable(mbean.Undescribed)
}

// presumed returns an undescribed match of a pattern as if it declared the named attributes.
func (x *exchange) presumed(mbean *agent.MBean, names []string) *agent.MBean {
	info := &agent.Info{}
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		if a := x.namedAttribute(mbean, name); a != nil {
			info.Attributes = append(info.Attributes, *a)
		}
	}
	return &agent.MBean{Name: mbean.Name, Target: mbean.Target, Info: info, Undescribed: mbean.Undescribed}
}

// planMatches plans the read of a pattern. If the agent fails a family for want of a description, it reads them all by name.
func (x *exchange) planMatches(j *job, selections []*selection) plan {
	p := x.planSelections(j, selections, x.joinMatches)
	finish, steps := p.finish, p.steps
	if finish == nil || j.byName {
		return p
	}
	p.finish = func(answers []protocol.Answer) protocol.Answer {
		for i := range answers {
			if steps[i].MBean.IsPattern() && failsOnMBean(&answers[i]) && x.hasUndescribed(steps[i].MBean) {
				return x.readByName(j)
			}
		}
		return finish(answers)
	}
	return p
}

func failsOnMBean(answer *protocol.Answer) bool {
	return answer.MBeanThrew() && !answer.FoundNoAttribute()
}

// hasUndescribed tells a description that throws from a getter that does, by asking for an attribute that no MBean has.
func (x *exchange) hasUndescribed(pattern protocol.MBean) bool {
	answers, err := x.client.Send(x.caller, []protocol.Request{{Type: protocol.Read, MBean: pattern, Attributes: []string{"no such attribute"}}})
	return err == nil && failsOnMBean(&answers[0])
}

func (x *exchange) readByName(j *job) protocol.Answer {
	again := []job{{Entry: j.Entry, byName: true, wanted: []agent.Wanted{{Name: j.MBean, Freshness: agent.ForRead}}}}
	if x.fetch(again); x.failure != nil {
		return unavailable(x.failure)
	}
	p := x.planPatternRead(&again[0])
	if len(p.steps) == 0 {
		return p.answer
	}
	answers, err := x.client.Send(x.caller, p.steps)
	if err != nil {
		x.fail(err)
		return unavailable(err)
	}
	return p.finish(answers)
}

// listByName replaces the failure of a list of many by a list that is made of each MBean's own, if only some of those fail.
func (x *exchange) listByName(failure *protocol.Answer, step *protocol.Request, t *tree, names []protocol.MBean, ofDomains bool) {
	if !failure.MBeanThrew() || len(step.Path) > sectionIndex {
		return
	}
	const perTrip = valuesPerTrip / descriptionWeight
	var value []byte // without its outer braces
	var filtered []string
	domain, spell, failed := "", x.naming(&job{Entry: &protocol.Entry{Request: *step}}, nil, nil), 0
	for part := range slices.Chunk(names, perTrip) {
		before := x.claim.Taken()
		answers, err := x.client.Send(x.caller, listsOf(part, step.Params, ofDomains))
		passing, held := x.claim.Taken()-before, len(value)
		for i, answer := range answers {
			own, keys, _ := strings.Cut(spell(part[i]), ":")
			if !answer.OK() {
				if failed++; x.seesName(part[i].Text) {
					filtered = append(filtered, protocol.Path{own, keys}.String())
				}
			} else if description := t.mbean(part[i].Text, answer.Value); description != nil {
				value, domain = appendListed(value, domain, own, ofDomains), own
				value = append(append(append(value, rawjson.String(keys)...), ':'), description...)
			}
		}
		if x.claim.Give(passing); err == nil && int64(len(value)) > x.limits.AnswerBytes {
			err = x.limits.Exceeded(limits.MaxAnswerSize, "the answer")
		} else if err == nil {
			err = x.take(3 * int64(len(value)-held)) // it grows by copying, and goes to the output
		}
		if err != nil {
			x.fail(err)
			*failure = unavailable(err)
			return
		}
	}
	if failed == 0 {
		return // the request itself is at fault
	} else if ofDomains && value != nil {
		value = append(value, '}')
	}
	*failure = protocol.Success(slices.Concat([]byte{'{'}, value, []byte{'}'}))
	failure.Filtered = filtered
}

// appendListed appends what stands between two MBeans of a list, whose names are sorted.
func appendListed(value []byte, last, domain string, ofDomains bool) []byte {
	opens := ofDomains && (value == nil || domain != last)
	if opens && value != nil {
		value = append(value, '}')
	}
	if value != nil {
		value = append(value, ',')
	}
	if opens {
		value = append(rawjson.AppendString(value, domain), ":{"...)
	}
	return value
}

// listsOf returns a list of each MBean that goes as deep as its part of a list of many.
func listsOf(names []protocol.MBean, params protocol.Params, ofDomains bool) (steps []protocol.Request) {
	if depth := params.Count(protocol.MaxDepth); depth > 0 && ofDomains {
		params = params.WithCount(protocol.MaxDepth, max(1, depth-2))
	} else if depth > 0 {
		params = params.WithCount(protocol.MaxDepth, max(1, depth-1))
	}
	for _, name := range names {
		domain, keys, _ := strings.Cut(name.Text, ":")
		steps = append(steps, protocol.Request{Type: protocol.List, Path: protocol.Path{domain, keys}, Params: params.Without(protocol.ListCache)})
	}
	return steps
}
