package metrics

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

// Result is what became of a call.
type Result int

// The results of a call.
const (
	Allowed  Result = iota
	Denied          // by the policy
	Shadowed        // denied by the policy, and let through by shadow mode
	Refused         // without asking the policy: not classified, or cross-site
)

var (
	resultLabels = [...]string{"allowed", "denied", "shadowed", "refused"}
	// An upstream picks its own status codes, so only their class is a label.
	statusLabels = [...]string{"1xx", "2xx", "3xx", "4xx", "5xx"}
)

// traffic holds the metrics that have an upstream label.
type traffic struct {
	decisions, requests       *prometheus.CounterVec
	decisionTime, requestTime *prometheus.HistogramVec
}

func newTraffic() traffic {
	return traffic{
		decisions: counters("aclguard_decisions_total", "Calls that were judged, by result.", "upstream", "result"),
		requests:  counters("aclguard_requests_total", "HTTP requests that were answered, by class of status.", "upstream", "code"),
		decisionTime: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name:    "aclguard_decision_duration_seconds",
			Help:    "Time that the policy took to judge one operation.",
			Buckets: []float64{1e-6, 1e-5, 1e-4, .001, .01, .1},
		}, []string{"upstream"}),
		requestTime: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name:    "aclguard_request_duration_seconds",
			Help:    "Time from a request's arrival to the end of its answer, the upstream's share included.",
			Buckets: []float64{.0005, .001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 10, 30},
		}, []string{"upstream"}),
	}
}

func (t traffic) collectors() []prometheus.Collector {
	return []prometheus.Collector{t.decisions, t.requests, t.decisionTime, t.requestTime}
}

func (t traffic) upstream(name string) *Upstream {
	u := &Upstream{
		decisionTime: t.decisionTime.WithLabelValues(name),
		requestTime:  t.requestTime.WithLabelValues(name),
	}
	for result, label := range resultLabels {
		u.decisions[result] = t.decisions.WithLabelValues(name, label)
	}
	for class, label := range statusLabels {
		u.requests[class] = t.requests.WithLabelValues(name, label)
	}
	return u
}

// Upstream is the series of one upstream, looked up ahead so that counting neither hashes nor allocates.
type Upstream struct {
	decisions                 [len(resultLabels)]prometheus.Counter
	requests                  [len(statusLabels)]prometheus.Counter
	decisionTime, requestTime prometheus.Observer
}

// CountCall counts one call.
func (u *Upstream) CountCall(result Result) { u.decisions[result].Inc() }

// CountCalls counts several calls with one result.
func (u *Upstream) CountCalls(result Result, calls int) { u.decisions[result].Add(float64(calls)) }

// ObserveDecision records how long the policy took.
func (u *Upstream) ObserveDecision(took time.Duration) { u.decisionTime.Observe(took.Seconds()) }

// ObserveRequest records one HTTP exchange.
func (u *Upstream) ObserveRequest(status int, took time.Duration) {
	u.requests[min(max(status/100, 1), len(statusLabels))-1].Inc()
	u.requestTime.Observe(took.Seconds())
}
