package agent

import (
	"cmp"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
)

var delegate, _ = protocol.ParseMBean("JMImplementation:type=MBeanServerDelegate")

// unchanged reports whether the agent knows that no MBean at all has come or gone since these were described.
func (c *Catalog) unchanged(caller Caller, mbeans []*MBean) bool {
	oldest := slices.MinFunc(mbeans, func(a, b *MBean) int { return cmp.Compare(a.agentTime, b.agentTime) }).agentTime
	since := func(unixTime int64) protocol.Request {
		return protocol.Request{Type: protocol.Search, MBean: delegate, Params: protocol.IfModifiedSince(unixTime)}
	}
	// An agent that has never seen a change says the same of any time, even one before its JVM was started again.
	answers, err := c.client.Send(caller, []protocol.Request{since(1), since(oldest)})
	return err == nil && answers[0].OK() && answers[1].Status == http.StatusNotModified
}

// agentTimeAt returns a second that the agent's clock had reached at a moment before an answer, or 0.
func agentTimeAt(moment time.Time, answer *protocol.Answer) int64 {
	stamp, _ := strconv.ParseInt(string(answer.Timestamp), 10, 64)
	return max(0, stamp-int64(time.Since(moment)/time.Second)-1)
}
