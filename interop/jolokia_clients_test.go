//go:build interop

package interop

import (
	"cmp"
	"net/http"
	"os/exec"
	"reflect"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

var clientsPolicy = harness.Files{
	"users.properties":               usersNamedAfterRoles("admin", "viewer"),
	"jmx.acl.cfg":                    "get* = admin, viewer\nis* = admin, viewer\n* = admin",
	"jmx.acl.java.lang.Runtime.cfg":  "getSystemProperties = admin",
	"jmx.acl.fixture.Recorder.b.cfg": "getRestricted = admin",
}

func TestRealClientsWorkUnchanged(t *testing.T) {
	onEachAgent(t, func(t *testing.T, agent harness.Agent) {
		jvm := harness.StartJVM(t, harness.JVMOptions{Agent: agent, Broker: true})
		g := harness.Serve(t, harness.Etc(t, clientsPolicy), "--upstream", jvm.URL)

		t.Run("JavaScript", func(t *testing.T) {
			const denied = `"status 403"`
			wantSameSteps(t, jvm, g, func(args ...string) *exec.Cmd { return harness.Node(t, "clients/jolokia.mjs", args...) }, map[string]string{
				"exec": denied, "exec array": denied, "write": denied, "bulk": "[" + denied + ",7]",
				"simple exec": `"rejected"`, "simple write": `"rejected"`,
			})
		})
		t.Run("Java", func(t *testing.T) {
			const denied = "status 403"
			program := []string{"-Dfile.encoding=UTF-8", "-cp", harness.Compile(t, "client", harness.MavenJars(t, "client")...), "client.Main"}
			wantSameSteps(t, jvm, g, func(args ...string) *exec.Cmd { return harness.Java(t, append(program, args...)...) }, map[string]string{
				"exec": denied, "exec by POST": denied, "exec map": denied, "write": denied, "bulk": "[" + denied + ", 7]",
			})
		})
		t.Run("curl", func(t *testing.T) { testCurl(t, jvm, g) })
		t.Run("Telegraf", func(t *testing.T) { testTelegraf(t, jvm, g) })
		t.Run("history", func(t *testing.T) { testHistory(t, jvm) })
		t.Run("jmx4perl list", func(t *testing.T) { testPlainList(t, jvm, g) })
		t.Run("an MBean whose description throws", func(t *testing.T) { testUndescribedMBean(t, jvm) })
	})
}

// wantSameSteps runs a client program three times. An admin must see what the agent itself gives, and a viewer too but
// for the denied steps.
func wantSameSteps(t *testing.T, jvm *harness.JVM, g *harness.Guard, program func(args ...string) *exec.Cmd, denied map[string]string) {
	run := func(client harness.Client) map[string]string {
		jvm.Reset(t)
		steps := map[string]string{}
		for line := range strings.Lines(harness.Run(t, program(client.URL, cmp.Or(client.User, "none"), client.Password))) {
			step, result, _ := strings.Cut(strings.TrimSpace(line), ": ")
			steps[step] = result
		}
		return steps
	}
	direct, admin, viewer := run(jvm.Direct()), run(holding(g, "admin")), run(holding(g, "viewer"))
	for step, want := range direct {
		if strings.Contains(want, "status ") || strings.Contains(want, "rejected") || strings.Contains(want, "failed") {
			t.Errorf("%s fails on the agent itself: %s", step, want)
		}
		if admin[step] != want {
			t.Errorf("%s: admin got %s, want %s", step, admin[step], want)
		}
		if want = cmp.Or(denied[step], want); viewer[step] != want {
			t.Errorf("%s: viewer got %s, want %s", step, viewer[step], want)
		}
	}
	for step := range denied {
		if direct[step] == "" {
			t.Errorf("the program has no step %q", step)
		}
	}
}

func testCurl(t *testing.T, jvm *harness.JVM, g *harness.Guard) {
	curl := func(role string, args ...string) harness.Entry {
		args = append([]string{"--silent", "--show-error", "--fail", "--noproxy", "*", "--user", role + ":" + role + "-password"}, args...)
		return harness.Reply{Code: http.StatusOK, Body: harness.Run(t, exec.Command(harness.Tool(t, "curl"), args...))}.Entry(t)
	}
	url := g.URL + "/jolokia"
	jvm.Calls(t)
	var used int
	if curl("viewer", url+"/read/java.lang:type=Memory/HeapMemoryUsage/used").Decode(t, &used); used == 0 {
		t.Error("no heap is in use")
	}
	// --data labels the body as a form.
	reset := `{"type":"exec","mbean":"` + harness.RecorderA + `","operation":"reset"}`
	curl("viewer", "--data", reset, url).Want(t, 403)
	curl("admin", "--data", reset, url).Want(t, 200)
	curl("admin", "--header", "Transfer-Encoding: chunked", "--json", reset, url+"/").Want(t, 200)
	curl("admin", "--globoff", url+"/exec/"+harness.RecorderA+"/takeStrings([Ljava.lang.String;)/a,b").Want(t, 200)
	wantCalls(t, jvm, "reset", "reset", "takeStrings")
}

// Telegraf posts one bulk to /read, and matches the answers to its metrics by their echo.
func testTelegraf(t *testing.T, jvm *harness.JVM, g *harness.Guard) {
	const scrape = `[
		{"type":"read","mbean":"java.lang:type=Runtime","attribute":"SystemProperties"},
		{"type":"read","mbean":"java.lang:type=Memory","attribute":"HeapMemoryUsage","path":"max"},
		{"type":"read","mbean":"java.lang:name=*,type=GarbageCollector","attribute":["Name","Valid"]},
		{"type":"read","mbean":"org.apache.activemq:brokerName=*,destinationName=*,destinationType=Queue,type=Broker","attribute":["QueueSize","EnqueueCount"]},
		{"type":"read","mbean":"org.apache.activemq:brokerName=*,destinationName=*,destinationType=Queue,type=Broker"},
		{"type":"read","mbean":"kafka.server:name=*,type=BrokerTopicMetrics"},
		{"type":"read","mbean":"fixture:name=*,type=Recorder"}]`
	want := jvm.Direct().Do(t, http.MethodPost, "/read", scrape).Entries(t)
	got := holding(g, "viewer").Do(t, http.MethodPost, "/read", scrape).Entries(t)
	if len(got) != len(want) {
		t.Fatalf("%d answers, want %d", len(got), len(want))
	}
	for i, status := range []int{403, 200, 200, 200, 200, 404, 200} {
		got[i].Want(t, status)
		if !reflect.DeepEqual(echoed(map[string]any(got[i].Request)), echoed(map[string]any(want[i].Request))) || got[i].Request["path"] != want[i].Request["path"] {
			t.Errorf("entry %d echoes %v, want %v", i, got[i].Request, want[i].Request)
		}
	}
	for _, i := range []int{1, 2, 3, 4} {
		var gotValue, wantValue any
		got[i].Decode(t, &gotValue)
		want[i].Decode(t, &wantValue)
		if difference := valueDifference("value", wantValue, gotValue); difference != "" {
			t.Errorf("entry %d: %s", i, difference)
		}
	}
	if swept := got[6]; strings.Count(string(swept.Value), `"Label"`) != 3 || strings.Count(string(swept.Value), `"Restricted"`) != 2 ||
		!strings.Contains(string(swept.Filtered), "Restricted") {
		t.Errorf("want three MBeans, of which one lacks Restricted and is named under filtered; got %s", swept)
	}
}
