package jolokia

import (
	"slices"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
)

// job is an entry with what is known of the MBeans that it is about.
type job struct {
	*protocol.Entry
	cached *agent.MBean    // set if the cache had the one MBean, and nothing was looked up
	proved bool            // set if the pattern of a read can go to the agent as it is, and nothing was looked up
	byName bool            // set if the agent fails on its pattern, so that each match is read by its name
	wanted []agent.Wanted  // else what was looked up,
	found  []agent.Matches // and what was found for each
	asOf   int             // exchange.changes at that time
}

// lookUp learns what all the jobs need, in at most two trips.
func (x *exchange) lookUp(jobs []job) {
	toProve := valuesPerTrip // attributes, which bounds the work on patterns that may match nothing
	for i := range jobs {
		j := &jobs[i]
		if j.Err == nil && j.Type == protocol.Read && j.MBean.IsPattern() {
			toProve -= len(j.Attributes)
			j.proved = toProve >= 0 && x.selectNamedFamily(&j.Request, j.MBean, unknownCount) != nil
		}
		if j.Err == nil && !j.proved {
			j.cached, j.wanted = x.needs(&j.Request)
		}
	}
	x.fetch(jobs)
}

// lookUpAgain repeats the outdated look-ups up to the next change, which would outdate them again.
func (x *exchange) lookUpAgain(jobs []job) {
	for i := range jobs {
		j := &jobs[i]
		if x.isOutdated(j) {
			j.found = nil
		}
		if j.Type == protocol.Exec || j.Type == protocol.Write {
			jobs = jobs[:i+1]
			break
		}
	}
	x.fetch(jobs)
}

// fetch looks up what the jobs want and have not found yet, each name once.
func (x *exchange) fetch(jobs []job) {
	type key struct {
		name      string
		freshness agent.Freshness
		namesOnly bool
	}
	var wanted []agent.Wanted
	var order []int // for each thing that a job wants, its index in wanted
	index := map[key]int{}
	for i := range jobs {
		for _, w := range jobs[i].unfound() {
			k := key{w.Name.Text, w.Freshness, w.NamesOnly}
			if _, seen := index[k]; !seen {
				index[k], wanted = len(wanted), append(wanted, w)
			} else {
				wanted[index[k]].Join(w)
			}
			order = append(order, index[k])
		}
	}
	if len(wanted) == 0 || x.failure != nil {
		return
	}
	matches, err := x.lookUpWithin(wanted)
	if err != nil {
		x.fail(err)
		return
	}
	for i := range jobs {
		for range jobs[i].unfound() {
			jobs[i].found, jobs[i].asOf, order = append(jobs[i].found, matches[order[0]]), x.changes, order[1:]
		}
	}
}

// describeAll repeats the look-up of a pattern, and spares none of the matches.
func (x *exchange) describeAll(j *job) {
	j.wanted[0].Spares, j.found = nil, nil
	again := []job{*j}
	x.fetch(again)
	*j = again[0]
}

func (j *job) unfound() []agent.Wanted {
	if j.found != nil {
		return nil
	}
	return j.wanted
}

// isOutdated reports whether an earlier entry of the bulk may have registered an MBean that j is about.
func (x *exchange) isOutdated(j *job) bool {
	if len(j.found) != 1 || j.asOf == x.changes || asksSecurityMBean(&j.Request) {
		return false
	}
	return j.wanted[0].Name.IsPattern() || len(j.found[0].Names) == 0 || loadsCode(&j.Request)
}

// needs returns the cached MBean that serves r, or else what has to be looked up for it.
func (x *exchange) needs(r *protocol.Request) (*agent.MBean, []agent.Wanted) {
	name, freshness := r.MBean, agent.ForRead
	switch {
	case asksSecurityMBean(r):
		return nil, x.needsOfQuestion(r)
	case r.Type == protocol.List:
		var err error
		if name, err = listedMBeans(r.Path); err != nil || isOwnDomain(name) {
			return nil, nil
		}
	case r.Type == protocol.Search || name.Text == "":
		return nil, nil
	case loadsCode(r):
		freshness = agent.Fresh
	case r.Changes() || len(r.Attributes) == 0:
		freshness = agent.ForChange
	}
	if name.IsPattern() {
		w := agent.Wanted{Name: name, Freshness: agent.ForRead, NamesOnly: r.Type == protocol.List}
		if r.Type == protocol.Read {
			w.Spares = func(family protocol.MBean, matches int) bool { return x.selectNamedFamily(r, family, matches) != nil }
		}
		return nil, []agent.Wanted{w}
	}
	switch mbean := x.catalog.Cached(name.Text, freshness); {
	case mbean == nil:
	case !declares(mbean, r):
		freshness = agent.Fresh // the member may be newer than the cache
	case r.Changes() && agent.MovableKeys(name.Name) > 1: // the order is confirmed for each change
	case r.Type == protocol.Read && x.readTurnsOnOrder(mbean, r.Attributes):
	default:
		return mbean, nil
	}
	return nil, []agent.Wanted{{Name: name, Freshness: freshness}}
}

// declares reports whether the MBean has every member that r names.
func declares(mbean *agent.MBean, r *protocol.Request) bool {
	if r.Type == protocol.Exec {
		operation := namedOperation(mbean, r)
		return operation != nil && len(operation.Signature) == len(r.Arguments)
	}
	return !slices.ContainsFunc(r.Attributes, func(name string) bool { return mbean.Attribute(name) == nil })
}

// namedOperation returns the overload that an exec stands for, or nil.
func namedOperation(mbean *agent.MBean, r *protocol.Request) *agent.Operation {
	name, signature := protocol.SplitOperation(r.Operation)
	operation, _ := chooseOverload(mbean.Overloads(name), signature)
	return operation
}

// resolve returns the one MBean that j is about, which the request spells as name. If there is none
// for this caller, it returns nil and the answer. That is the same for a missing MBean and a hidden one.
func (x *exchange) resolve(j *job, name protocol.MBean) (*agent.MBean, protocol.Answer) {
	mbean := j.cached
	if mbean == nil && !name.IsPattern() && len(j.found) == 1 {
		visible, err := x.visible(j.found[0], func(hidden *agent.MBean) { mbean = hidden })
		if err != nil {
			return nil, unavailable(err)
		} else if len(visible) == 1 {
			mbean = visible[0]
		}
	}
	if mbean != nil && x.sees(mbean.Target) && !isHawtioRegistry(mbean.Name) {
		return mbean, protocol.Answer{}
	}
	if mbean != nil && j.Type != protocol.List {
		x.recordHidden(attempt(x.call(mbean.Target, ""), &j.Request))
	}
	return nil, x.dialect().NoMBean(&j.Request, name)
}

// visible returns the matches that exist for the caller, and passes the others to hidden, which may be nil.
// It fails if the agent refused to describe one of the former.
func (x *exchange) visible(matches agent.Matches, hidden func(*agent.MBean)) ([]*agent.MBean, error) {
	err := matches.Err
	for _, failure := range matches.Failures {
		if x.seesName(failure.Name.Text) {
			err = failure.Err
		}
	}
	if err != nil {
		x.logFailure(err)
		return nil, err
	}
	var visible []*agent.MBean
	for _, mbean := range matches.MBeans {
		if x.sees(mbean.Target) {
			visible = append(visible, mbean)
		} else if hidden != nil {
			hidden(mbean)
		}
	}
	return visible, nil
}

// attempt fills in the member that r asks for, as well as can be without the MBean's metadata.
func attempt(call acl.Call, r *protocol.Request) acl.Call {
	switch {
	case r.Type == protocol.Exec:
		call.Method, call.Signature = protocol.SplitOperation(r.Operation)
	case r.Type == protocol.Notification:
		call.Method = addListener
	case r.Type == protocol.Write:
		call.Method, call.Attribute = "set"+r.Attributes[0], true
	case len(r.Attributes) > 0:
		call.Method, call.Attribute = "get"+r.Attributes[0], true
	default:
		call.Method = "getAttributes"
	}
	return call
}
