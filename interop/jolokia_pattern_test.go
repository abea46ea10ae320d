//go:build interop

package interop

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
	"github.com/aclguard/aclguard/interop/spelling"
)

// readWatcher stands before an agent, and sees how aclguard reads.
type readWatcher struct {
	URL string
	// These count the trips with a read of a pattern, and with a search.
	patterns, searches atomic.Int64
	beforeRead         atomic.Pointer[func()] // runs once
}

var patternRead = regexp.MustCompile(`"type":"read","mbean":"(?:[^"\\]|\\.)*[*?]`)

func watchReads(t *testing.T, jvm *harness.JVM) *readWatcher {
	watcher, forward := &readWatcher{}, forwardTo(t, strings.TrimSuffix(jvm.URL, "/jolokia"))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // the agent refuses what is cut short
		r.Body = io.NopCloser(bytes.NewReader(body))
		if patternRead.Match(body) {
			watcher.patterns.Add(1)
		}
		if bytes.Contains(body, []byte(`"type":"search"`)) {
			watcher.searches.Add(1)
		}
		if bytes.Contains(body, []byte(`"type":"read"`)) {
			if hook := watcher.beforeRead.Swap(nil); hook != nil {
				(*hook)()
			}
		}
		forward.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	watcher.URL = server.URL + "/jolokia"
	return watcher
}

// The ways in which a pattern is read.
const (
	asItIs   = "pattern sent as it is"
	byFamily = "pattern narrowed to families"
	byName   = "no pattern sent"
)

// way tells how aclguard has read since the last time.
func (w *readWatcher) way() string {
	switch patterns, searches := w.patterns.Swap(0), w.searches.Swap(0); {
	case patterns == 0:
		return byName
	case searches == 0:
		return asItIs
	}
	return byFamily
}

// While reads are audited, every match is read by its name. So that is what a forwarded pattern is compared with.
func TestForwardedPatternsAnswerAsTheirMatchesDoByName(t *testing.T) {
	onEachAgent(t, func(t *testing.T, agent harness.Agent) {
		jvm := harness.StartJVM(t, harness.JVMOptions{Agent: agent})
		jvm.Register(t, "Recorder", "fixture:name=turned,type=Recorder", "fixture:type=Realm,name=tomcat")
		jvm.Register(t, "Faulty", "faulty:type=Faulty,name=a", "faulty:type=Faulty,name=b")
		etc := harness.InitEtc(t, harness.Files{"users.properties": usersNamedAfterRoles("Monitor", "admin"), "auth/jmx.acl.fixture.cfg": "getRestricted = admin"})
		watcher, tally := watchReads(t, jvm), map[string]int{}
		fast := harness.Serve(t, etc, "--upstream", watcher.URL)
		slow := harness.Serve(t, etc, "--upstream", jvm.URL, "--audit-reads", "--audit-log", t.TempDir()+"/audit.log")
		for _, request := range patternRequests() {
			for _, role := range []string{"Monitor", "admin"} {
				got, want := observe(t, jvm, holding(fast, role), request), observe(t, jvm, holding(slow, role), request)
				if tally[role+": "+watcher.way()]++; want.differsFrom(got) != "" || role == "Monitor" && strings.Contains(got.reply.Body, "VAULT::") {
					t.Fatalf("%s, %s: %s\nby name: %s\n    got: %s", role, request, want.differsFrom(got), want, got)
				}
			}
		}
		if t.Log(tally); tally["Monitor: "+asItIs] < 50 || tally["Monitor: "+byFamily] < 50 {
			t.Error("too few patterns were forwarded")
		}
	})
}

func patternRequests() (requests []spelling.Request) {
	for _, pattern := range []string{"fixture:type=Recorder,name=*", "fixture:*", "*:type=Recorder,*", "faulty:type=Faulty,name=*", "missing:name=*"} {
		for _, attributes := range []string{"", "/Label", "/Count,Enabled,Visible,Trigger", "/Settings,Notes,DataSource,Environment,Account,Peers", "/Settings/*/*/mode", "/Label,Restricted", "/Label,Leaky", "/Missing"} {
			for _, query := range []string{"", "?ignoreErrors=true", "?canonicalNaming=true", "?canonicalNaming=false", "?maxDepth=1", "?maxDepth=3", "?maxCollectionSize=2", "?maxDepth=7&maxCollectionSize=50000&ignoreErrors=true"} {
				requests = append(requests, spelling.Request{Method: http.MethodGet, Path: "/read/" + pattern + attributes + query})
			}
		}
		telegraf := fmt.Sprintf(`[{"type":"read","mbean":%q,"attribute":["Label","Broken"]},{"type":"read","mbean":%[1]q},{"type":"read","mbean":%[1]q,"attribute":"Count"}]`, pattern)
		requests = append(requests, spelling.Request{Method: http.MethodPost, Path: "/read?ignoreErrors=true", ContentType: "application/json", Body: telegraf})
	}
	return requests
}

func TestDeniedGetterOfAnMBeanThatAppearsJustBeforeTheReadNeverRuns(t *testing.T) {
	denied := []string{
		"late:type=Realm,name=x", "late:type=MLet,name=x", "late:type=Item,name=x,Type=Realm", // by the default policy's groups
		"late:type=Locked,name=x", "late:name=y,type=Locked",
		"late:type=Zoned,name=x,zone=secret", "late:type=Zoned,zone=eu,name=secret",
	}
	const allowed = "late:type=Item,name=new" // but for its Restricted, Enabled and secrets
	onEachAgent(t, func(t *testing.T, agent harness.Agent) {
		jvm := harness.StartJVM(t, harness.JVMOptions{Agent: agent})
		jvm.Register(t, "Item", "late:type=Item,name=a", "late:type=Item,name=b", "late:type=Zoned,zone=eu,name=a", "late:type=Zoned,zone=eu,name=b")
		watcher := watchReads(t, jvm)
		monitor := holding(harness.Serve(t, harness.InitEtc(t, harness.Files{
			"users.properties":                     usersNamedAfterRoles("Monitor"),
			"auth/jmx.acl.late.cfg":                "getRestricted = admin\nisEnabled = admin",
			"auth/jmx.acl.late.Locked.cfg":         "* = admin",
			"auth/jmx.acl.late.Zoned._.secret.cfg": "* = admin",
		}), "--upstream", watcher.URL), "Monitor")
		for read, way := range map[string]string{
			"late:type=Item,name=*/Label,Count":   asItIs,
			"late:type=Item,name=*/Label,Enabled": byName,
			"late:type=Item,name=*":               byFamily,
			"late:type=Item,*/Label":              byFamily,
			"late:type=*,name=*/Label":            byFamily,
			"late:*/Label":                        byFamily,
			"late:*":                              byFamily,
			"late:type=Zoned,zone=*,name=*/Label": byName,
		} {
			latecomers := append(slices.Clone(denied), allowed)
			watcher.beforeRead.Store(new(func() { jvm.Register(t, "Recorder", latecomers...) }))
			monitor.Get(t, "/read/"+read).Entry(t).Want(t, 200)
			calls := jvm.Calls(t)
			for _, call := range calls {
				if slices.Contains(denied, call.MBean) || call.Method != "getLabel" && call.Method != "getCount" {
					t.Errorf("%s: a denied or unchecked getter ran: %s", read, call)
				}
			}
			// That a latecomer is read shows that they had come in time.
			reached := slices.ContainsFunc(calls, func(call harness.Call) bool { return call.MBean == allowed })
			if got := watcher.way(); got != way || reached != (way != byName) {
				t.Errorf("%s: %s, want %s; it ran %v", read, got, way, calls)
			}
			jvm.Unregister(t, latecomers...)
		}
	})
}
