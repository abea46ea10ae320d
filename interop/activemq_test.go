//go:build interop

package interop

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/aclguard/aclguard/interop/harness"
)

var brokerUsers = harness.Files{"users.properties": usersNamedAfterRoles("Monitor", "Deployer", "Administrator")}

func TestBrokerUnderTheDefaultPolicy(t *testing.T) {
	testBroker(t, harness.InitEtc(t, brokerUsers), "auth/jmx.acl.org.apache.activemq.Broker.cfg")
}

func TestBrokerUnderFusesOwnFiles(t *testing.T) {
	vendor := harness.Root("..", "shared", "acl-sets", "fuse-6.3")
	if _, err := os.Stat(vendor); err != nil {
		t.Skip("the vendor's ACL files are not beside this clone")
	}
	etc := harness.Etc(t, brokerUsers)
	if err := os.CopyFS(filepath.Join(etc, "auth"), os.DirFS(vendor)); err != nil {
		t.Fatal(err)
	}
	testBroker(t, etc, "auth/jmx.acl.org.apache.activemq.Broker._.Queue.cfg")
}

func TestNobodyBelowTheAdministratorsFindsASecretOnActiveMQ(t *testing.T) {
	t.Parallel()
	as := underDefaultPolicy(t, harness.StartPlantedBroker(t))
	sweep{server: "activemq", as: as, roles: belowAdministrators, planted: strings.Fields("uri")}.run(t)
}

func testBroker(t *testing.T, etc, queueRules string) {
	jvm := harness.StartJVM(t, harness.JVMOptions{Broker: true})
	g := harness.Serve(t, etc, "--upstream", jvm.URL)
	monitor, deployer := holding(g, "Monitor"), holding(g, "Deployer")

	for _, queue := range []string{harness.OrdersQueue, harness.BillingQueue} {
		var messages []struct{ Text string }
		if monitor.Exec(t, queue, "browse()").Decode(t, &messages); len(messages) != 3 || !strings.HasSuffix(messages[0].Text, " 1") {
			t.Errorf("Monitor browsed %v", messages)
		}
		monitor.Exec(t, queue, "purge()").Want(t, 403)
		monitor.Get(t, "/exec/"+queue+"/purge()").Entry(t).Want(t, 403)
		wantQueueSize(t, jvm, queue, 3)
	}
	deployer.Exec(t, harness.OrdersQueue, "purge()").Want(t, 200)
	wantQueueSize(t, jvm, harness.OrdersQueue, 0)

	if reply := g.Jolokia("Deployer", "wrong").Get(t, "/exec/"+harness.BillingQueue+"/purge()"); reply.Code != 401 {
		t.Errorf("a wrong password got %s", reply)
	}
	wantPromptRevocation(t, etc, queueRules, deployer)
	deployer.Exec(t, harness.BillingQueue, "purge()").Want(t, 403)
	wantQueueSize(t, jvm, harness.BillingQueue, 3)
	holding(g, "Administrator").Exec(t, harness.BillingQueue, "purge()").Want(t, 200)
}

// wantPromptRevocation takes purge from Deployer, and leaves it so. A busy machine can stall any one try.
func wantPromptRevocation(t *testing.T, etc, file string, deployer harness.Client) {
	granted, err := os.ReadFile(filepath.Join(etc, file))
	if err != nil {
		t.Fatal(err)
	}
	revoked := regexp.MustCompile(`(?m)^purge\s*=.*$`).ReplaceAllString(string(granted), "purge = Administrator")
	purgeGives := func(status int) func() bool {
		return func() bool { return deployer.Exec(t, harness.OrdersQueue, "purge()").Status == status }
	}
	var delays []time.Duration
	for range 5 {
		harness.Write(t, etc, harness.Files{file: revoked})
		saved := time.Now()
		harness.Eventually(t, "Deployer to be refused", purgeGives(403))
		if delays = append(delays, time.Since(saved)); delays[len(delays)-1] <= 500*time.Millisecond {
			t.Logf("Deployer was refused after %v", delays)
			return
		}
		harness.Write(t, etc, harness.Files{file: string(granted)})
		harness.Eventually(t, "Deployer to be allowed again", purgeGives(200))
	}
	t.Fatalf("Deployer was refused after %v, never within half a second", delays)
}

func wantQueueSize(t *testing.T, jvm *harness.JVM, queue string, want int) {
	t.Helper()
	var size int
	if jvm.Direct().Read(t, queue, "QueueSize").Decode(t, &size); size != want {
		t.Errorf("%s holds %d messages, want %d", queue, size, want)
	}
}
