//go:build interop

package interop

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

func TestDefaultPolicyWithholdsOnlySecretsOfARealJVM(t *testing.T) {
	jvm := harness.StartJVM(t, harness.JVMOptions{Broker: true})
	etc := harness.InitEtc(t, harness.Files{"users.properties": "mona = pw, Monitor\n"})
	monitor := harness.Serve(t, etc, "--upstream", jvm.URL).Jolokia("mona", "pw")

	const everything = `{"type":"read","mbean":"*:*","config":{"ignoreErrors":true}}`
	entry := monitor.Do(t, "POST", "/", everything).Entry(t).Want(t, 200)
	for text, wanted := range map[string]bool{"HeapMemoryUsage": true, "QueueSize": true, "s3cr3t": false, "-Xmx": false, ".jar": false} {
		if strings.Contains(string(entry.Value), text) != wanted {
			t.Errorf("%q in the answer: want %v", text, wanted)
		}
	}

	var filtered []string
	if err := json.Unmarshal(entry.Filtered, &filtered); err != nil {
		t.Fatal(err)
	}
	monitored := regexp.MustCompile(`^(java\.|org\.apache\.activemq:|JMImplementation:)`)
	filtered = slices.DeleteFunc(filtered, func(path string) bool { return !monitored.MatchString(path) })
	slices.Sort(filtered)
	var want []string
	for _, attribute := range []string{"BootClassPath", "ClassPath", "InputArguments", "LibraryPath", "SystemProperties"} {
		want = append(want, "java.lang:type=Runtime/"+attribute)
	}
	if !slices.Equal(filtered, want) {
		t.Errorf("of the JVM's and the broker's attributes, %q are withheld; want %q", filtered, want)
	}
}

func TestDefaultPolicyLetsAMonitorReadARealTomcatButNotStopIt(t *testing.T) {
	t.Parallel()
	const shop = "Tomcat:j2eeType=WebModule,name=//localhost/shop,J2EEApplication=none,J2EEServer=none"
	agent := harness.StartTomcatWithAgent(t)
	etc := harness.InitEtc(t, harness.Files{"users.properties": "mona = pw, Monitor\nroot = pw, Administrator\n"})
	guard := harness.Serve(t, etc, "--upstream", agent.URL)
	monitor := guard.Jolokia("mona", "pw")

	for _, attribute := range []string{"stateName", "reloadable", "sessionTimeout"} {
		if got, want := monitor.Read(t, shop, attribute).Want(t, 200), agent.Read(t, shop, attribute); string(got.Value) != string(want.Value) {
			t.Errorf("%s is %s, but directly %s", attribute, got, want)
		}
	}
	monitor.Exec(t, shop, "getRealPath", "/").Want(t, 200)
	monitor.Exec(t, shop, "listenerStop").Want(t, 403)
	monitor.Exec(t, shop, "listenerStart").Want(t, 403)
	guard.Jolokia("root", "pw").Exec(t, shop, "listenerStop").Want(t, 200)
}
