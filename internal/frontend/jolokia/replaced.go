package jolokia

import (
	"slices"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
)

// An MBean may be registered again with its keys in another order, which other ACL files govern.
// Asking the agent costs a trip, so this file tells when the answer could matter.

// readTurnsOnOrder reports whether another order of the MBean's keys is known to change which of the
// named attributes the caller may read; of all attributes, if none is named.
func (g judge) readTurnsOnOrder(mbean *agent.MBean, names []string) bool {
	others, _ := mbean.OtherOrders()
	if sets := g.session.Sets(); len(others) == 0 || len(sets) == 1 && !mbean.OrderMatters(sets[0].Policy) {
		return false
	}
	turns := func(a *agent.Attribute) bool {
		allowed := g.mayRead(mbean.Target, a)
		return slices.ContainsFunc(others, func(other acl.Target) bool { return g.mayRead(other, a) != allowed })
	}
	if len(names) == 0 {
		return slices.ContainsFunc(mbean.Attributes, func(a agent.Attribute) bool { return turns(&a) })
	}
	return slices.ContainsFunc(names, func(name string) bool { return turns(mbean.Attribute(name)) })
}

// mayTurnOnOrder reports whether another order could change the answer to r, whose members the MBean declares.
func (g judge) mayTurnOnOrder(mbean *agent.MBean, r *protocol.Request) bool {
	others, listed := mbean.OtherOrders()
	if len(others) == 0 {
		return !listed
	}
	var call acl.Call
	switch r.Type {
	case protocol.Exec:
		operation := namedOperation(mbean, r)
		call = g.operation(mbean.Target, operation, placeholders(len(operation.Signature)))
	case protocol.Write:
		call = g.setter(mbean.Target, mbean.Attribute(r.Attributes[0]), acl.Unknown())
	case protocol.Notification:
		call = g.call(mbean.Target, addListener)
	default:
		return g.readTurnsOnOrder(mbean, r.Attributes)
	}
	inDoubt := func(target acl.Target) bool {
		call.Target = target
		return !g.session.Permits(call)
	}
	return inDoubt(mbean.Target) || slices.ContainsFunc(others, inDoubt) ||
		r.Type == protocol.Write && g.readTurnsOnOrder(mbean, r.Attributes) // for the old value
}

// leadingBatch returns the first jobs that are alike: they repeat one operation or one write, as a purge
// of many queues does, or they do neither. A batch is confirmed once, so that it still travels as a bulk.
func leadingBatch(jobs []job) []job {
	member := func(j *job) string {
		if j.Type == protocol.Write && j.Err == nil {
			return "set" + j.Attributes[0]
		} else if j.Type == protocol.Exec {
			return j.Operation
		}
		return ""
	}
	first, end := member(&jobs[0]), 1
	for end < len(jobs) && member(&jobs[end]) == first {
		end++
	}
	return jobs[:end]
}

// confirm looks again at the MBeans of a batch where it matters whether an earlier change of the bulk replaced them.
func (x *exchange) confirm(batch []job) {
	doubted := false
	for i := range batch {
		j := &batch[i]
		if j.asOf == x.changes || asksSecurityMBean(&j.Request) {
			continue
		}
		switch mbean := j.onlyMBean(); {
		case mbean == nil:
			continue
		case !declares(mbean, &j.Request) || loadsCode(&j.Request):
			j.wanted = []agent.Wanted{{Name: mbean.Name, Freshness: agent.Fresh}}
		case x.mayTurnOnOrder(mbean, &j.Request):
			j.wanted = []agent.Wanted{{Name: mbean.Name, Freshness: agent.ForRead}}
		default:
			continue
		}
		j.cached, j.found, doubted = nil, nil, true
	}
	if doubted {
		x.flush()
		x.fetch(batch)
	}
}

// onlyMBean returns the MBean that j names, or nil if that is a pattern or was not found.
func (j *job) onlyMBean() *agent.MBean {
	if len(j.found) == 1 && !j.wanted[0].Name.IsPattern() && len(j.found[0].MBeans) == 1 {
		return j.found[0].MBeans[0]
	}
	return j.cached
}
