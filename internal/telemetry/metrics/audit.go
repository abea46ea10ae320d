package metrics

import "github.com/prometheus/client_golang/prometheus"

// Audit is the state of the audit log at one scrape.
type Audit struct {
	Stalled bool
	Dropped int64 // records, since the start
}

func auditCollectors(state func() Audit) []prometheus.Collector {
	return []prometheus.Collector{
		prometheus.NewGaugeFunc(prometheus.GaugeOpts{
			Name: "aclguard_audit_stalled", Help: "1 while writes to the audit log do not end.",
		}, func() float64 { return zeroOrOne(state().Stalled) }),
		prometheus.NewCounterFunc(prometheus.CounterOpts{
			Name: "aclguard_audit_dropped_records_total", Help: "Records that the audit log will never hold.",
		}, func() float64 { return float64(state().Dropped) }),
	}
}
