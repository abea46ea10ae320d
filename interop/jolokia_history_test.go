//go:build interop

package interop

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

// jmx4perl is the User-Agent of jmx4perl and check_jmx4perl.
const jmx4perl = "JMX::Jmx4Perl::Agent 1.13"

var timestamps = regexp.MustCompile(`"timestamp":\d+,`)

// historyOf returns the history in an answer, with sorted keys and without its timestamps.
func historyOf(t *testing.T, reply harness.Reply) string {
	t.Helper()
	var answer struct{ History any }
	reply.Entry(t).Want(t, 200)
	reply.Decode(t, &answer)
	text, _ := json.Marshal(answer.History)
	return timestamps.ReplaceAllString(string(text), "")
}

func testHistory(t *testing.T, jvm *harness.JVM) {
	const a, b = "past:type=Recorder,name=a", "past:type=Recorder,name=b"
	jvm.Register(t, "Recorder", a, b)
	g := harness.Serve(t, harness.InitEtc(t, harness.Files{
		"users.properties":                 usersNamedAfterRoles("Monitor", "Operator", "Administrator"),
		"auth/jmx.acl.past.cfg":            "getRestricted = Administrator\nset* = Operator, Administrator\ntakeString = Operator, Administrator",
		"auth/jmx.acl.past.Recorder.b.cfg": "getCount = Administrator",
	}), "--upstream", jvm.URL)
	monitor, operator, admin := holding(g, "Monitor").With("User-Agent", jmx4perl), holding(g, "Operator"), holding(g, "Administrator")
	store := "jolokia:type=Config"
	if jvm.Agent == harness.NewAgent {
		var names []string
		admin.Get(t, "/search/jolokia:type=History,*").Entry(t).Decode(t, &names)
		store = names[0]
	}
	// As check_jmx4perl does it, when an answer has no history.
	switchOn := func(mbean, attribute, path string) {
		admin.Get(t, fmt.Sprintf("/exec/%s/setHistoryEntriesForAttribute/%s/%s/%s/%%5Bnull%%5D/1", store, mbean, attribute, strings.ReplaceAll(path, "/", "!/"))).Entry(t).Want(t, 200)
	}
	const none = "%5Bnull%5D"
	want := func(client harness.Client, path, history string) {
		t.Helper()
		if got := historyOf(t, client.Get(t, path)); got != history {
			t.Errorf("%s: %s has the history %s, want %s", client.User, path, got, history)
		}
	}

	jvm.Calls(t)
	want(monitor, "/read/"+a+"/Settings/pool/size", "null")
	wantCalls(t, jvm, "getSettings") // once, while nothing is recorded

	switchOn(a, "Count", none)
	want(monitor, "/read/past:name=a,type=Recorder/Count", "[]")
	want(monitor, "/read/"+a+"/Count", `[{"value":7}]`)

	// An inner path has a history of its own, although aclguard asks for the whole value.
	for path, history := range map[string]string{
		"pool/size": `[{"value":4}]`,
		"mode":      `[{"value":"fast"}]`,
		"password":  `[{"filtered":["Settings/password"],"value":null}]`,
		"pool":      `[{"filtered":["Settings/pool/hosts/1","Settings/pool/clientSecret"],"value":{"hosts":["one",null],"size":4}}]`,
	} {
		switchOn(a, "Settings", path)
		want(admin, "/read/"+a+"/Settings/"+path, "[]")
		want(monitor, "/read/"+a+"/Settings/"+path, history)
	}
	want(admin, "/read/"+a+"/Settings/password", `[{"value":"s3cr3t-map"}]`)

	switchOn(a, "Account", none)
	switchOn(a, "Restricted", none)
	admin.Get(t, "/read/"+a+"/Account,Restricted")
	const screened = `[{"filtered":["Account/password"],"value":{"user":"app"}}]`
	want(monitor, "/read/"+a+"/Account", screened)
	want(monitor, "/read/"+a, `{"Account":`+screened+`,"Count":[{"value":7}]}`)
	want(monitor, "/read/"+a+"/Account,Label/*/user", `{"Account":[{"value":"app"}]}`)
	// What another caller's limit has printed or cut has no keys to be screened by.
	switchOn(a, "Settings", none)
	for _, shaped := range []string{"Settings,Label?maxDepth=1", "Settings?maxDepth=1", "Settings?maxCollectionSize=2"} {
		admin.Get(t, "/read/"+a+"/"+shaped)
		want(monitor, "/read/"+a+"/Settings", `[{"filtered":["Settings"],"value":null}]`)
	}

	switchOn(b, "Count", none)
	admin.Read(t, b, "Count")
	want(monitor, "/read/past:*/Count", `{"`+spelt(jvm, a)+`":{"Count":[{"value":7}]}}`)
	if jvm.Agent == harness.OldAgent { // 2.6.0 has no history for a pattern that it reads itself
		want(admin, "/read/past:type=Recorder,name=*/Count", `{"`+spelt(jvm, a)+`":{"Count":[{"value":7}]},"`+spelt(jvm, b)+`":{"Count":[{"value":7}]}}`)
	}

	// A write has the attribute's history for those who may read it. An operation's is that of other callers' arguments.
	want(operator, "/write/"+a+"/Count/8", `[{"value":7}]`)
	want(operator, "/write/"+a+"/Restricted/x", "null")
	admin.Exec(t, store, "setHistoryEntriesForOperation", a, "takeString(java.lang.String)", nil, 1).Want(t, 200)
	take := "/exec/" + a + "/takeString(java.lang.String)/x"
	want(jvm.Direct(), take, "[]")
	want(operator, take, "null")
	if jvm.Agent == harness.NewAgent { // 1.7.1 cannot write what it cannot read
		switchOn(a, "Trigger", none)
		want(jvm.Direct(), "/write/"+a+"/Trigger/s3cr3t", "[]")
		want(operator, "/write/"+a+"/Trigger/x", "null")
	}
	admin.Exec(t, store, "resetHistoryEntries").Want(t, 200)
}

// spelt returns a name of two keys as the agent spells it by default.
func spelt(jvm *harness.JVM, name string) string {
	if jvm.Agent == harness.NewAgent {
		return name
	}
	domain, keys, _ := strings.Cut(name, ":")
	first, second, _ := strings.Cut(keys, ",")
	return domain + ":" + second + "," + first
}
