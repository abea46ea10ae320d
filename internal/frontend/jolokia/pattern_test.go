package jolokia_test

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/aclguard/aclguard/internal/authz"
)

func queue(name string) *bean {
	return &bean{name: name, class: "Queue", attributes: map[string]*attribute{
		"Size": {kind: "int", value: 4}, "Paused": {kind: "boolean", value: true, is: true}, "Settings": {kind: "java.util.Map", value: settings()},
		"Password": {kind: text, value: "s3cr3t"}, "CovertTag": {kind: text, value: "s3cr3t"}, "Trigger": {kind: text, writeOnly: true},
	}}
}

func withQueues(count int) option {
	return func(s *setup) {
		for i := range count {
			s.agent.register(queue(fmt.Sprint("mq:type=Queue,name=q", i)))
		}
	}
}

// readsPattern reports whether a pattern was read in any of the trips.
func readsPattern(trips []string) bool {
	return slices.ContainsFunc(trips, func(body string) bool {
		return slices.ContainsFunc(strings.Split(body, `{"type":`), func(step string) bool { return strings.HasPrefix(step, `"read"`) && strings.Contains(step, "*") })
	})
}

func allowedCalls(t *testing.T, registry *prometheus.Registry) (count float64) {
	families, err := registry.Gather()
	if err != nil {
		t.Fatal(err)
	}
	for _, family := range families {
		for _, series := range family.Metric {
			if strings.Contains(series.String(), `"allowed"`) {
				count += series.GetCounter().GetValue()
			}
		}
	}
	return count
}

// While reads are audited, every match is read by its name. So that is what a forwarded pattern is compared with.
func TestForwardedPatternIsAnsweredAsItsMatchesAreByName(t *testing.T) {
	for _, generation := range []option{func(*setup) {}, oldAgent} {
		start := func(auditsReads bool) (*fixture, *prometheus.Registry) {
			registry := prometheus.NewRegistry()
			f := newFixture(t, generation, withQueues(3), withFiles(constraints), withFiles(map[string]string{"auth/jmx.acl.mq.Locked.cfg": "* = admin"}),
				withGate(func(c *authz.Config) { c.AuditReads, c.Metrics = auditsReads, registry }))
			f.agent.register(queue("mq:name=turned,type=Queue"), queue("mq:type=Realm,name=r"), pool("mq:type=Locked,name=l"), pool("mq:type=Topic,name=t"))
			return f, registry
		}
		fast, fastCounts := start(false)
		slow, slowCounts := start(true)
		forwarded := map[string]bool{}
		for _, user := range []string{"viewer", "admin", "nobody"} {
			for _, pattern := range []string{"mq:type=Queue,name=*", "mq:*", "m*:name=*,*", "mq:type=None,name=*"} {
				for _, attributes := range []string{"", "/Size", "/Size,Paused,Size", "/Settings", "/Settings/pool", "/Size,Password", "/CovertTag", "/Size,Open", "/Trigger"} {
					for _, query := range []string{"", "?ignoreErrors=true", "?canonicalNaming=true", "?maxCollectionSize=2", "?maxCollectionSize=50", "?maxDepth=1", "?maxDepth=3"} {
						request := "/read/" + pattern + attributes + query
						got, want := fast.ask(user, request), slow.ask(user, request)
						for _, key := range []string{"status", "value", "filtered", "error"} {
							if !reflect.DeepEqual(got.at(key), want.at(key)) {
								t.Fatalf("%s, %s:\n%s\nbut by name\n%s", user, request, got.Body, want.Body)
							}
						}
						ran, trips := fast.agent.drain()
						ranByName, tripsByName := slow.agent.drain()
						if slices.Sort(ran); !slices.Equal(ran, slices.Sorted(slices.Values(ranByName))) || readsPattern(tripsByName) {
							t.Fatalf("%s, %s: ran %q, but by name %q in %q", user, request, ran, ranByName, tripsByName)
						}
						if readsPattern(trips) {
							forwarded[user+" "+pattern+attributes] = true
						}
					}
				}
			}
		}
		for _, request := range []string{"mq:type=Queue,name=*/Settings", "mq:type=Queue,name=*", "mq:*/Size", "m*:name=*,*"} {
			if !forwarded["viewer "+request] {
				t.Errorf("%s was only ever read by name", request)
			}
		}
		gotBefore, wantBefore := allowedCalls(t, fastCounts), allowedCalls(t, slowCounts)
		for _, request := range []string{"/read/mq:type=Queue,name=*/Size,Paused", "/read/mq:*/Size,Settings"} {
			fast.ask("viewer", request)
			slow.ask("viewer", request)
		}
		if got, want := allowedCalls(t, fastCounts)-gotBefore, allowedCalls(t, slowCounts)-wantBefore; got != want || got == 0 {
			t.Errorf("%v calls were counted, but by name %v", got, want)
		}
	}
}

func TestPatternIsForwardedOnlyIfEveryPolicyInForceAllowsIt(t *testing.T) {
	const request, rules = "/read/mq:type=Queue,name=*/Size", "auth/jmx.acl.mq.Queue.q1.cfg"
	f := newFixture(t, withQueues(2))
	for _, roles := range []string{"admin", "viewer"} { // a revocation bites at once, and a grant waits
		f.enforcer.Write(map[string]string{rules: "getSize = " + roles})
		if err := f.enforcer.Reload(); err != nil {
			t.Fatal(err)
		}
		f.ask("viewer", request).is("['mq:type=Queue,name=q1/Size']", "filtered")
		f.ran("mq:type=Queue,name=q0 getSize")
		f.enforcer.Settle()
	}
	if trips := f.tripsOf(func() { f.ask("viewer", request).lacks("filtered") }); trips > 2 {
		t.Errorf("once the grant has settled, the pattern still takes %d trips", trips)
	}
}

func TestShadowModeRecordsEachDenialWithinAPattern(t *testing.T) {
	f := newFixture(t, withQueues(2), withGate(func(c *authz.Config) { c.Shadow = true }))
	f.ask("nobody", "/read/mq:type=Queue,name=*/Size").is("4", "value", "mq:type=Queue,name=q1", "Size")
	if records := f.enforcer.Records(); len(records) != 2 {
		t.Errorf("want a record for each queue, got %+v", records)
	}
}

func TestPatternIsNotForwardedWithAnOddAttributeOrPastTheAgentsLimits(t *testing.T) {
	for _, c := range []struct{ attribute, config string }{{"*", ""}, {"Size,Password", ""}, {"Size", `"maxObjects":"9"`}, {"Size", `"maxCollectionSize":"1000"`}, {"Size", `"maxDepth":"5"`}} {
		f := newFixture(t, withQueues(2), withFiles(constraints))
		f.agent.answerWith(`"version"`, `{"status":200,"value":{"agent":"2.6.0","config":{`+c.config+`}}}`)
		f.ask("viewer", readSize) // which learns the limits
		f.ask("viewer", "{'type':'read','mbean':'mq:type=Queue,name=*','attribute':['"+c.attribute+"']}").http(200)
		if _, trips := f.agent.drain(); readsPattern(trips) {
			t.Errorf("%v: the agent was sent %q", c, trips)
		}
	}
}

func TestErrorsOfAForwardedPatternAreScreened(t *testing.T) {
	onBothAgents(t, func(t *testing.T, f *fixture) {
		broken := queue("mq:type=Queue,name=broken")
		broken.attributes["Size"].value = errors.New("cannot open " + vault)
		f.agent.register(broken)
		f.ask("viewer", "/read/mq:type=Queue,name=*/Size").fails(500, "withheld").lacks("s3cr3t")
		f.ask("viewer", "/read/mq:*/Size?ignoreErrors=true&canonicalNaming=false").is("4", "value", "mq:type=Queue,name=q0", "Size").lacks("s3cr3t")
	}, withQueues(2), withFiles(constraints))
}

func TestWhatAPatternDoesNotMatchIsLeftOutOfItsAnswer(t *testing.T) {
	f := newFixture(t, withFiles(constraints))
	f.agent.answerWith(`"read"`, `{"status":200,"value":{"mq:type=Queue,name=a":{"Size":1,"Password":"s3cr3t"},"mq:type=Realm,name=r":{"Size":2}}}`)
	f.ask("viewer", "/read/mq:type=Queue,name=*/Size").value("{'mq:type=Queue,name=a':{'Size':1}}")
}

func TestManyMBeansAreDescribedAgainOnlyIfAnyMayHaveChanged(t *testing.T) {
	for _, c := range []struct {
		ever, since    int // the agent's status for any change, and for one since the description
		wait           time.Duration
		describedAgain bool
	}{{200, 304, 2 * time.Minute, false}, {200, 200, 2 * time.Minute, true}, {304, 304, 2 * time.Minute, true}, {200, 304, 10 * time.Minute, true}} {
		inBubble(t, func(t *testing.T, f *fixture) {
			f.ask("viewer", "/read/mq:*").is("200", "status")
			time.Sleep(c.wait)
			f.agent.answerWith("ifModifiedSince", fmt.Sprintf(`[{"status":%d},{"status":%d}]`, c.ever, c.since))
			f.agent.drain()
			f.ask("viewer", "/read/mq:*").is("4", "value", "mq:type=Queue,name=q100", "Size")
			if _, trips := f.agent.drain(); strings.Contains(strings.Join(trips, ""), `"list"`) != c.describedAgain {
				t.Errorf("%+v does not hold", c)
			}
		}, withQueues(101))
	}
}
