// Package metrics defines aclguard's Prometheus metrics. Every label value is a constant, a configured name or a
// policy revision, so no caller can add a series.
package metrics

import (
	"errors"
	"fmt"
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

// Login is the outcome of an attempt to sign in.
type Login int

// The outcomes of a login.
const (
	LoginOK Login = iota
	LoginMissing
	LoginRejected
	LoginThrottled
	LoginUnavailable
)

var loginLabels = [...]string{"ok", "missing", "rejected", "throttled", "unavailable"}

// Config names what is measured.
type Config struct {
	// Upstreams are the names that may appear in the upstream label.
	Upstreams []string
	// Policy and Audit are asked at each scrape.
	Policy func() Policy
	Audit  func() Audit
	Shadow bool
}

// Metrics is one set of aclguard's metrics.
type Metrics struct {
	collectors []prometheus.Collector
	registerer prometheus.Registerer
	registered int // how many of collectors

	upstreams     map[string]*Upstream
	other         *Upstream
	logins        [len(loginLabels)]prometheus.Counter
	reloads       *prometheus.CounterVec
	auditFailures prometheus.Counter
}

// New creates the metrics, each series at zero so that a rate is right from the first event.
func New(c Config) *Metrics {
	traffic := newTraffic()
	logins := counters("aclguard_logins_total", "Requests that needed a login, by its result.", "result")
	m := &Metrics{
		upstreams: make(map[string]*Upstream, len(c.Upstreams)),
		other:     traffic.upstream(""),
		reloads:   counters("aclguard_reloads_total", "Changes of the policy folder that were read, by result.", "result"),
		auditFailures: prometheus.NewCounter(prometheus.CounterOpts{
			Name: "aclguard_audit_failures_total", Help: "Writes to the audit log that failed."}),
	}
	for _, name := range c.Upstreams {
		m.upstreams[name] = traffic.upstream(name)
	}
	for result, label := range loginLabels {
		m.logins[result] = logins.WithLabelValues(label)
	}
	m.reloads.WithLabelValues(reloadLabel(true))
	m.reloads.WithLabelValues(reloadLabel(false))

	m.collectors = append(traffic.collectors(), logins, m.reloads, m.auditFailures, newPolicyCollector(c.Policy, c.Shadow))
	m.collectors = append(m.collectors, auditCollectors(c.Audit)...)
	return m
}

// Register adds all of the metrics to r, or none. With a nil r they are counted and never shown.
func (m *Metrics) Register(r prometheus.Registerer) error {
	if r == nil {
		return nil
	}
	m.registerer = r
	for _, c := range m.collectors {
		if err := r.Register(c); err != nil {
			m.Unregister()
			if _, taken := errors.AsType[prometheus.AlreadyRegisteredError](err); taken {
				return errors.New("metrics: the registry already holds another guard's; tell them apart with prometheus.WrapRegistererWith")
			}
			return fmt.Errorf("metrics: %w", err)
		}
		m.registered++
	}
	return nil
}

// Unregister takes the metrics out of their registry.
func (m *Metrics) Unregister() {
	for _, c := range m.collectors[:m.registered] {
		m.registerer.Unregister(c)
	}
	m.registered = 0
}

// Upstream returns the series of one upstream. All names that were not configured share those with an empty label.
func (m *Metrics) Upstream(name string) *Upstream {
	if u, ok := m.upstreams[name]; ok {
		return u
	}
	return m.other
}

// CountLogin counts one attempt to sign in.
func (m *Metrics) CountLogin(result Login) { m.logins[result].Inc() }

// CountReload counts one reading of a changed policy folder.
func (m *Metrics) CountReload(ok bool) { m.reloads.WithLabelValues(reloadLabel(ok)).Inc() }

// CountAuditFailure counts one failed write to the audit log.
func (m *Metrics) CountAuditFailure() { m.auditFailures.Inc() }

func reloadLabel(ok bool) string {
	if ok {
		return "ok"
	}
	return "failed"
}

func counters(name, help string, labels ...string) *prometheus.CounterVec {
	return prometheus.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
}

// Policy is the state of the live policy at one scrape.
type Policy struct {
	Revision string    // of the last good policy
	Since    time.Time // when that one came into force
	Settling bool      // a change is partly in force
	Broken   bool      // the folder does not load
	Warnings int
}

// policyCollector reads the state when it is scraped, so a scrape never sees two revisions, or none.
type policyCollector struct {
	policy func() Policy
	shadow bool

	info, since, settling, broken, warnings, shadowMode *prometheus.Desc
}

func newPolicyCollector(policy func() Policy, shadow bool) *policyCollector {
	desc := func(name, help string, labels ...string) *prometheus.Desc {
		return prometheus.NewDesc(name, help, labels, nil)
	}
	return &policyCollector{
		policy:     policy,
		shadow:     shadow,
		info:       desc("aclguard_policy_info", "Always 1; the label is the revision of the last good policy.", "revision"),
		since:      desc("aclguard_policy_loaded_timestamp_seconds", "When the last good policy came into force."),
		settling:   desc("aclguard_policy_settling", "1 while calls must also pass under a changed policy."),
		broken:     desc("aclguard_policy_broken", "1 while the policy folder fails to load."),
		warnings:   desc("aclguard_policy_warnings", "Slips in the policy folder that did not stop it from loading."),
		shadowMode: desc("aclguard_shadow_mode", "1 when denied calls are let through."),
	}
}

func (c *policyCollector) Describe(out chan<- *prometheus.Desc) {
	for _, d := range []*prometheus.Desc{c.info, c.since, c.settling, c.broken, c.warnings, c.shadowMode} {
		out <- d
	}
}

func (c *policyCollector) Collect(out chan<- prometheus.Metric) {
	p := c.policy()
	out <- prometheus.MustNewConstMetric(c.info, prometheus.GaugeValue, 1, p.Revision)
	out <- prometheus.MustNewConstMetric(c.since, prometheus.GaugeValue, float64(p.Since.Unix()))
	out <- flag(c.settling, p.Settling)
	out <- flag(c.broken, p.Broken)
	out <- prometheus.MustNewConstMetric(c.warnings, prometheus.GaugeValue, float64(p.Warnings))
	out <- flag(c.shadowMode, c.shadow)
}

func flag(desc *prometheus.Desc, set bool) prometheus.Metric {
	return prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, zeroOrOne(set))
}

func zeroOrOne(set bool) float64 {
	if set {
		return 1
	}
	return 0
}
