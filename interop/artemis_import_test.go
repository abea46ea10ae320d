//go:build interop

package interop

import (
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

// artemisUsers are the passwords of the broker's users. The broker's own tool hashes or masks vic's.
var artemisUsers = map[string]string{"vic": "vic-sécret", "uma": "uma-secret", "olga": "a, ${b} #c", "both": "both-secret", "nora": "nora-secret"}

// addUsers takes the flags with which "artemis mask" encodes a password.
func (a *artemis) addUsers(t *testing.T, maskFlags string) {
	users := ""
	for name, password := range artemisUsers {
		if name == "vic" {
			output := a.run(t, "LC_ALL=C.UTF-8 b1/bin/artemis mask "+maskFlags+" '"+password+"'")
			password = "ENC(" + strings.TrimSpace(output[strings.LastIndex(output, "result: ")+len("result: "):]) + ")"
		}
		users += name + " = " + password + "\n"
	}
	harness.Write(t, a.etc, harness.Files{
		"artemis-users.properties": users + "aclguard = agent-secret\n",
		// The blank keeps nora from being an administrator.
		"artemis-roles.properties": "amq = aclguard,uma, nora\nview = vic,both\nupdate = both\norders = olga\nother = nora\n",
	})
	a.edit(t, "artemis.profile", "HAWTIO_ROLES='amq'", "HAWTIO_ROLES='amq, view,orders'")
}

func TestImportedRulesAgreeWithACustomisedArtemis(t *testing.T) {
	t.Parallel()
	a := newArtemis(t)
	rules, err := os.ReadFile(harness.Testdata("artemis", "management.xml"))
	if err != nil {
		t.Fatal(err)
	}
	a.addUsers(t, "--key other-key")
	harness.Write(t, a.etc, harness.Files{"management.xml": string(rules)})
	a.edit(t, "login.config", "debug=false",
		`org.apache.activemq.jaas.properties.password.codec="org.apache.activemq.artemis.utils.DefaultSensitiveStringCodec;key=other-key"`)
	a.edit(t, "broker.xml", "</core>", `<diverts><divert name="d"><address>orders</address><forwarding-address>DLQ</forwarding-address></divert></diverts></core>`)
	a.boot(t)
	for _, queue := range []string{"orders.eu", "orders.east", "orders.us", "ordersX", "billing"} {
		a.agent().Exec(t, artemisBroker, "createQueue(java.lang.String,java.lang.String,java.lang.String)", queue, queue, "ANYCAST").Want(t, http.StatusOK)
	}
	a.wantImportToAgree(t, "may call sendMessage")
}

// wantImportToAgree asks the broker's own guard and the imported policy the same questions, as each user.
func (a *artemis) wantImportToAgree(t *testing.T, notes ...string) {
	etc := filepath.Join(t.TempDir(), "etc")
	report := harness.Run(t, harness.Aclguard(t, "import", "artemis", a.etc, etc))
	notes = append(notes, `artemis-roles.properties:1: " nora" does not get the role amq`)
	if strings.Count(report, a.etc) != len(notes) || slices.ContainsFunc(notes, func(note string) bool { return !strings.Contains(report, note) }) {
		t.Errorf("want just the notes %q:\n%s", notes, report)
	}
	harness.Run(t, harness.Aclguard(t, "lint", "--etc", etc))
	guard := harness.Serve(t, etc, append(a.upstreamFlags(), "--audit-log", t.TempDir()+"/audit.log")...)

	var theirs, ours []harness.Request
	for name, mbean := range listMBeans(t, a.agent()) {
		ask := func(method string) {
			question := func(mbean string) harness.Request {
				return harness.Request{"type": "exec", "mbean": mbean, "operation": "canInvoke(java.lang.String,java.lang.String)", "arguments": []string{name, method}}
			}
			theirs = append(theirs, question("hawtio:type=security,area=jmx,name=ArtemisJMXSecurity"))
			ours = append(ours, question("aclguard:area=jmx,name=aclguard,type=security"))
		}
		for attribute, details := range mbean.Attr {
			read := harness.Request{"type": "read", "mbean": name, "attribute": attribute, "config": map[string]any{"includeStackTrace": false, "maxDepth": 1}}
			if theirs, ours = append(theirs, read), append(ours, read); details.RW {
				ask("set" + attribute)
			}
		}
		for operation := range mbean.Op {
			if !strings.Contains(name, "RBACRegistry") { // which aclguard always hides
				ask(operation)
			}
		}
	}

	seen := map[bool]int{}
	for user, password := range artemisUsers {
		direct, guarded := a.agent(), guard.Jolokia(user, password)
		direct.User, direct.Password = user, password
		signsIn := func(c harness.Client) bool { return strings.Contains(c.Get(t, "/version").Body, `"status":200`) }
		if want := user != "nora"; signsIn(direct) != want || signsIn(guarded) != want {
			t.Errorf("%s signs in to the broker: %v, and to aclguard: %v", user, signsIn(direct), signsIn(guarded))
			continue
		} else if !want {
			continue
		}
		got, differences := verdicts(t, guarded, ours), 0
		for i, allowed := range verdicts(t, direct, theirs) {
			if seen[allowed]++; got[i] != allowed && differences < 10 {
				differences++
				t.Errorf("%s, %v: the broker allows it: %v, and aclguard: %v", user, theirs[i], allowed, got[i])
			}
		}
	}
	if t.Logf("%d allowed, %d denied", seen[true], seen[false]); seen[true] < 500 || seen[false] < 500 {
		t.Error("too few of one kind to prove anything")
	}
}

// verdicts returns whether each read was let through, or each canInvoke said yes.
func verdicts(t *testing.T, c harness.Client, requests []harness.Request) (allowed []bool) {
	for bulk := range slices.Chunk(requests, 500) {
		for i, answer := range c.Post(t, bulk).Entries(t) {
			if bulk[i]["type"] == "exec" {
				allowed = append(allowed, string(answer.Want(t, http.StatusOK).Value) == "true")
			} else {
				allowed = append(allowed, answer.Status != http.StatusForbidden)
			}
		}
	}
	return allowed
}
