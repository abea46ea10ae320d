//go:build interop

package interop

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

// artemisBroker is the name of the broker's own MBean. Those of its addresses and queues start with it.
const artemisBroker = `org.apache.activemq.artemis:broker="b1"`

// artemis is a real broker with its web console, made and started by the commands of docs/artemis-guide.md.
type artemis struct {
	*guide
	etc string // the broker's own
}

// newArtemis creates a stock broker with the queue "orders". Its files may be changed before boot.
func newArtemis(t *testing.T) *artemis {
	a := &artemis{guide: readGuide(t, "artemis-guide.md", 6, "61616", "8161")}
	a.etc = filepath.Join(a.dir, "b1", "etc")
	a.environ = append(a.environ, "JAVA_ARGS_APPEND=-Xms64m -Xmx384m")

	const archive = "apache-artemis-2.40.0-bin.tar.gz" // fetch.sh has done the first step
	a.link(t, harness.Cache("maven", "artemis", archive), archive)
	a.run(t, a.steps[1])
	a.edit(t, "broker.xml", "<max-disk-usage>90<", "<max-disk-usage>-1<") // or a full disk blocks every sender
	return a
}

// edit replaces the first occurrence of a text in a file of the broker's etc.
func (a *artemis) edit(t *testing.T, name, old, replacement string) {
	t.Helper()
	text := a.file(t, "b1/etc/"+name)
	if !strings.Contains(text, old) {
		t.Fatalf("%s has no %q", name, old)
	}
	harness.Write(t, a.etc, harness.Files{name: strings.Replace(text, old, replacement, 1)})
}

// boot runs the broker, and waits for it and its console.
func (a *artemis) boot(t *testing.T) *artemis {
	broker := a.start(t, a.steps[2])
	broker.Await("the broker and its console", func() bool {
		output := broker.Output()
		return strings.Contains(output, "Server is now active") && strings.Contains(output, "Artemis Console available")
	})
	return a
}

func (a *artemis) consoleURL() string { return "http://" + a.addr("8161") + "/console" }

// agent returns a client for the console's Jolokia, with aclguard's own login.
func (a *artemis) agent() harness.Client {
	return harness.Client{URL: a.consoleURL() + "/jolokia", User: "aclguard", Password: "agent-secret"}.With("Origin", "http://127.0.0.1")
}

// upstreamFlags lead "aclguard serve" or "lint" to the agent.
func (a *artemis) upstreamFlags() []string {
	agent := a.agent()
	return []string{"--upstream", agent.URL, "--upstream-user", agent.User, "--upstream-password-file", filepath.Join(a.dir, "agent.txt"),
		"--upstream-origin", agent.Header.Get("Origin")}
}

func artemisAddress(address string) string {
	return artemisBroker + `,component=addresses,address="` + address + `"`
}

// artemisQueue returns the MBean of an anycast queue.
func artemisQueue(address, queue string) string {
	return artemisAddress(address) + `,subcomponent=queues,routing-type="anycast",queue="` + queue + `"`
}
