package agent

import (
	"strconv"
	"time"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
)

const (
	// historySize is the attribute that has the size of the agent's history, as Java serialises it.
	historySize = "HistorySize"
	// mostForNoHistory is more than an empty map takes (82 bytes), and far less than one with an entry.
	mostForNoHistory = 200
)

// agentsOwn has the attribute: on type=Config in older agents, and on type=History in newer ones.
var agentsOwn, _ = protocol.ParseMBean("jolokia:*")

type historyUse struct {
	isOn   bool
	learnt time.Time
}

// KeepsHistory reports whether the agent is known to record the values of anything.
func (c *Catalog) KeepsHistory(caller Caller) bool {
	if known := c.history.Load(); known != nil && time.Since(known.learnt) < time.Duration(ForRead) {
		return known.isOn
	} else if !c.Profile(caller).hasHistory {
		return false
	}
	use := &historyUse{learnt: time.Now()}
	answers, err := c.client.Send(caller, []protocol.Request{{Type: protocol.Read, MBean: agentsOwn, Attributes: []string{historySize}, Params: unlimited}})
	if err != nil {
		return false
	}
	for _, attributes := range answers[0].Value.Members() {
		size, _ := strconv.Atoi(attributes.Get(historySize).Text())
		use.isOn = use.isOn || size > mostForNoHistory
	}
	c.history.Store(use)
	return use.isOn
}
