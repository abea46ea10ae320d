package metrics

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"
)

func open(t *testing.T, registry *prometheus.Registry, policy *Policy) *Metrics {
	t.Helper()
	m := New(Config{Upstreams: []string{"broker"}, Policy: func() Policy { return *policy }, Audit: func() Audit { return Audit{} }})
	if err := m.Register(registry); err != nil {
		t.Fatal(err)
	}
	return m
}

func TestCallersCannotAddSeries(t *testing.T) {
	registry := prometheus.NewPedanticRegistry()
	m := open(t, registry, &Policy{Revision: "a"})
	before, _ := testutil.GatherAndCount(registry)
	for i := range 1000 {
		series := m.Upstream(fmt.Sprint("made-up-", i))
		series.CountCall(Denied)
		series.ObserveRequest(i, time.Millisecond)
	}
	if after, err := testutil.GatherAndCount(registry); after != before || before == 0 || err != nil {
		t.Errorf("%d series became %d: %v", before, after, err)
	}
	if got := testutil.ToFloat64(m.Upstream("").decisions[Denied]); got != 1000 {
		t.Errorf("counted %v denials, want 1000", got)
	}
	if got := testutil.ToFloat64(m.Upstream("broker").decisions[Denied]); got != 0 {
		t.Errorf("the broker got %v denials of other upstreams", got)
	}
}

func TestAScrapeShowsOnlyTheCurrentRevision(t *testing.T) {
	registry, policy := prometheus.NewPedanticRegistry(), &Policy{Revision: "old"}
	open(t, registry, policy)
	if _, err := registry.Gather(); err != nil {
		t.Fatal(err)
	}
	*policy = Policy{Revision: "new", Broken: true}
	want := `
# HELP aclguard_policy_broken 1 while the policy folder fails to load.
# TYPE aclguard_policy_broken gauge
aclguard_policy_broken 1
# HELP aclguard_policy_info Always 1; the label is the revision of the last good policy.
# TYPE aclguard_policy_info gauge
aclguard_policy_info{revision="new"} 1
`
	if err := testutil.GatherAndCompare(registry, strings.NewReader(want), "aclguard_policy_info", "aclguard_policy_broken"); err != nil {
		t.Error(err)
	}
}

func TestNamesFollowPrometheusConventions(t *testing.T) {
	registry := prometheus.NewPedanticRegistry()
	open(t, registry, &Policy{})
	if problems, err := testutil.GatherAndLint(registry); len(problems) > 0 || err != nil {
		t.Errorf("%v %v", problems, err)
	}
}

func TestARegistryTakesOneSetAtATime(t *testing.T) {
	registry := prometheus.NewRegistry()
	first := open(t, registry, &Policy{})
	if err := New(Config{}).Register(registry); err == nil || !strings.Contains(err.Error(), "WrapRegistererWith") {
		t.Errorf("a second set: %v", err)
	}
	if n, _ := testutil.GatherAndCount(registry, "aclguard_decisions_total"); n == 0 {
		t.Error("the failed second set took the first one's metrics away")
	}
	first.Unregister()
	open(t, registry, &Policy{})
}

func TestCountingDoesNotAllocate(t *testing.T) {
	m := open(t, prometheus.NewRegistry(), &Policy{})
	if n := testing.AllocsPerRun(100, func() {
		m.CountLogin(LoginOK)
		m.Upstream("broker").CountCall(Allowed)
		m.Upstream("broker").ObserveDecision(time.Microsecond)
		m.Upstream("broker").ObserveRequest(200, time.Millisecond)
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
