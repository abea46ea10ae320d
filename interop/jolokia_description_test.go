//go:build interop

package interop

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

// jmx4perl takes each key of a description that it does not know for one more level of names.
func testPlainList(t *testing.T, jvm *harness.JVM, g *harness.Guard) {
	plain := harness.Serve(t, harness.Etc(t, clientsPolicy), "--upstream", jvm.URL, "--upstream-plain-list")
	for _, path := range []string{"/list/", "/list/fixture", "/list/fixture/name=a,type=Recorder", "/list/fixture/name=a,type=Recorder/op"} {
		var want, got any
		jvm.Direct().Get(t, path).Entry(t).Decode(t, &want)
		for _, client := range []harness.Client{holding(g, "viewer").With("User-Agent", jmx4perl), holding(plain, "viewer")} {
			client.Get(t, path).Entry(t).Decode(t, &got)
			if difference := valueDifference(path, want, got); difference != "" {
				t.Error(difference)
			}
		}
		if reply := holding(g, "viewer").Get(t, path); !strings.Contains(reply.Body, `"canInvoke"`) {
			t.Errorf("%s has no flags for another client", path)
		}
	}
}

func testUndescribedMBean(t *testing.T, jvm *harness.JVM) {
	const bad, good, hidden = "mixed:name=bad,type=Recorder", "mixed:name=good,type=Recorder", "unseen:type=Recorder"
	jvm.Register(t, "Recorder", good)
	jvm.Register(t, "Undescribed", bad, hidden)
	defer jvm.Unregister(t, bad, hidden)
	g := harness.Serve(t, harness.InitEtc(t, harness.Files{
		"users.properties":       usersNamedAfterRoles("Monitor", "Administrator"),
		"auth/jmx.acl.mixed.cfg": "getRestr* = Administrator\nisVisible = Administrator",
		"aclguard.resources.cfg": "unseen.mbeans = unseen:*\nunseen.address = Administrator\nvault.values = .*VAULT.*\nvault.read = Administrator",
	}), "--upstream", jvm.URL)
	monitor, admin := holding(g, "Monitor"), holding(g, "Administrator")
	want := func(entry harness.Entry, value, filtered string) {
		t.Helper()
		var got, wanted any
		entry.Decode(t, &got)
		harness.Reply{Body: value}.Decode(t, &wanted)
		if !reflect.DeepEqual(got, wanted) || string(entry.Filtered) != filtered {
			t.Errorf("want %s less %s, got %s", value, filtered, entry)
		}
	}

	jvm.Calls(t)
	entries := monitor.Post(t, []harness.Request{
		{"type": "read", "mbean": bad, "attribute": "Count"},
		{"type": "read", "mbean": bad},
		{"type": "read", "mbean": bad, "attribute": "Restricted"},
		{"type": "read", "mbean": bad, "attribute": "RESTRICTED"}, // as a lenient MBean may take it
		{"type": "read", "mbean": bad, "attribute": "Visible"},    // it may be isVisible
		{"type": "read", "mbean": hidden, "attribute": "Count"},
		{"type": "read", "mbean": good, "attribute": "Label"},
	}).Entries(t)
	for i, status := range []int{200, 502, 403, 403, 403, 404, 200} {
		entries[i].Want(t, status)
	}
	wantCalls(t, jvm, "getCount", "getLabel")
	want(monitor.Get(t, "/read/"+bad+"/Count,Url").Entry(t), `{"Count":7}`, `["Url"]`)
	for _, change := range []string{"/exec/" + bad + "/reset()", "/write/" + bad + "/Count/1"} {
		if reply := admin.Get(t, change); reply.Code != 502 || !strings.Contains(reply.Body, "cannot describe") {
			t.Errorf("%s gives %s", change, reply)
		}
	}

	both := fmt.Sprintf(`{%q:{"Count":7},%q:{"Count":7}}`, bad, good)
	jvm.Direct().Get(t, "/read/mixed:*/Count").Entry(t).Want(t, 500)
	for _, pattern := range []string{"mixed:type=Recorder,name=*", "mixed:*", "mi*:*"} {
		want(monitor.Get(t, "/read/"+pattern+"/Count").Entry(t), both, "")
		want(admin.Get(t, "/read/"+pattern+"/Count,Missing").Entry(t), both, "")
		want(admin.Get(t, "/read/"+pattern+"/*/*/Count").Entry(t), fmt.Sprintf(`{%q:7}`, good), fmt.Sprintf("[%q]", bad))
	}

	jvm.Direct().Get(t, "/list").Entry(t).Want(t, 500)
	wantListed := func(path string) {
		var listed map[string]any
		reply := monitor.Get(t, path)
		reply.Entry(t).Decode(t, &listed)
		if domain, ok := listed["mixed"].(map[string]any); ok && listed["java.lang"] != nil {
			listed = domain
		}
		description, _ := listed["name=good,type=Recorder"].(map[string]any)
		if len(listed) != 1 || description["opByString"] == nil || string(reply.Entry(t).Filtered) != `["mixed/name=bad,type=Recorder"]` ||
			strings.Contains(reply.Body, "unseen") || strings.Contains(reply.Body, "s3cr3t") {
			t.Errorf("%s gives %s", path, reply)
		}
	}
	wantListed("/list/mixed")
	wantListed("/list")
	many := jvm.RegisterMany(t, 250) // a long list takes another way, and several trips
	defer jvm.Unregister(t, many...)
	wantListed("/list?maxDepth=9&maxCollectionSize=50000&listCache=false")

	access := harness.Client{URL: g.URL, User: monitor.User, Password: monitor.Password}.Get(t, "/.aclguard/access?mbean=mixed:*")
	if strings.Count(access.Body, `"undescribed":true`) != 1 || !strings.Contains(access.Body, `"Label"`) {
		t.Errorf("the description of access is %s", access)
	}
}

// testDescriptionsAreWhole is for an agent with limits of its own, which would cut the signatures of overloads first.
func testDescriptionsAreWhole(t *testing.T, jvm *harness.JVM) {
	g := harness.Serve(t, harness.Etc(t, harness.Files{
		"users.properties":       usersNamedAfterRoles("admin", "user"),
		"jmx.acl.cfg":            "* = admin, user\nstop(int) = admin",
		"aclguard.resources.cfg": "realms.mbeans = *:type=SecurityRealm,*\nrealms.address = admin\ninner.attributes = Restricted\ninner.address = admin",
	}), "--upstream", jvm.URL)
	user := holding(g, "user")
	jvm.Calls(t)
	user.Exec(t, harness.RecorderA, "stop(java.lang.String,boolean)", "x", true).Want(t, 200)
	user.Exec(t, harness.RecorderA, "stop(int)", 1).Want(t, 403)
	user.Exec(t, harness.RecorderA, "stop").Want(t, 400)
	user.Write(t, harness.RecorderA, "Count", 8).Want(t, 200)
	if count := user.Read(t, harness.RecorderA, "Count"); string(count.Value) != "8" {
		t.Errorf("read %s", count)
	}
	wantCalls(t, jvm, "stop", "getCount", "setCount", "getCount")
	for method, want := range map[string]string{"stop(java.lang.String,boolean)": "true", "stop(int)": "false", "setLabel": "true"} {
		if got := user.Exec(t, securityMBean(t, user), "canInvoke(java.lang.String,java.lang.String)", harness.RecorderA, method); string(got.Value) != want {
			t.Errorf("canInvoke %s: %s", method, got)
		}
	}
	for _, path := range []string{"/list", "/list?maxDepth=9&maxCollectionSize=50000", "/list/fixture", "/list/fixture/name=a,type=Recorder"} {
		body := user.Get(t, path).Body
		if !strings.Contains(body, `"stop(java.lang.String,boolean)"`) || !strings.Contains(body, `"Peers"`) ||
			strings.Contains(body, "SecurityRealm") || strings.Contains(body, "Restricted") {
			t.Errorf("%s gives %.600s", path, body)
		}
	}
	// The caller's own limit is heeded, and what it has cut is not judged.
	if body := holding(g, "admin").Get(t, "/list/fixture/name=a,type=Recorder?maxCollectionSize=1").Body; strings.Contains(body, "canInvoke") || !strings.Contains(body, `"status":200`) {
		t.Errorf("a cut description gives %.600s", body)
	}
}
