//go:build interop

package interop

import (
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

func TestArtemis(t *testing.T) {
	t.Parallel()
	a := newArtemis(t)
	a.plantSecrets(t)
	a.addUsers(t, "--hash")
	a.boot(t)
	a.run(t, a.steps[3])
	a.start(t, a.steps[4]).AwaitPort(a.addr("8080"))
	etc := harness.InitEtc(t, nil, "--preset", "artemis")
	t.Run("the guide ends in a denial", a.wantDenial)
	t.Run("lint", func(t *testing.T) { a.wantCleanLint(t, etc) })

	harness.Write(t, etc, harness.Files{"users.properties": usersNamedAfterRoles("Monitor", "Deployer", "Auditor", "Administrator")})
	g := harness.Serve(t, etc, append(a.upstreamFlags(), "--audit-log", t.TempDir()+"/audit.log")...)
	t.Run("a Deployer works with messages", func(t *testing.T) { wantDeployerToWork(t, holding(g, "Deployer")) })
	t.Run("a Monitor gets what the console asks for", func(t *testing.T) { wantMonitorToLook(t, holding(g, "Monitor")) })
	t.Run("nobody below the administrators finds a secret", sweep{
		server:  "artemis",
		as:      func(role string) harness.Client { return holding(g, role) },
		roles:   []string{"Monitor", "Deployer", "Auditor"},
		planted: strings.Fields("acceptor bridgeTransformer connector divertTransformer logging option property uri"),
		probes: [][]any{
			{artemisBroker, "getAddressSettingsAsJSON", "orders"},
			{artemisBroker, "listConnections", everyRow, 1, 100},
			{artemisBroker, "listSessions(java.lang.String,int,int)", everyRow, 1, 100},
			{artemisBroker, "listBindingsForAddress", "DLQ"},
			{artemisBroker, "getAddressInfo", "DLQ"},
		},
	}.run)
	t.Run("the stock rules are imported as they are", func(t *testing.T) { a.wantImportToAgree(t) })
	t.Run("a message is no way round the rules", func(t *testing.T) { wantManagementAddressClosed(t, g) })
	t.Run("a missing Origin", func(t *testing.T) {
		flags := a.upstreamFlags()
		without := harness.Serve(t, etc, flags[:slices.Index(flags, "--upstream-origin")]...)
		if reply := holding(without, "Monitor").Get(t, "/read/java.lang:type=Memory/Verbose"); !strings.Contains(reply.Body, "set upstream-origin") {
			t.Errorf("got %s", reply)
		}
	})
}

func (a *artemis) plantSecrets(t *testing.T) {
	planted, err := os.ReadFile(harness.Testdata("artemis", "planted.xml"))
	if err != nil {
		t.Fatal(err)
	}
	a.edit(t, "broker.xml", "</core>", strings.ReplaceAll(string(planted), "BROKER", a.addr("61616"))+"</core>")
	a.edit(t, "broker.xml", "?tcpSendBufferSize", "?keyStorePassword=s3cr3t-acceptor;tcpSendBufferSize")
	a.edit(t, "artemis.profile", "-Dlog4j2.disableJmx=true", "-Dlog4j2.disableJmx=false -Dplain=s3cr3t-option")
	a.edit(t, "log4j2.properties", "rootLogger", "# s3cr3t-logging\nrootLogger")
	// The broker repeats a property that it cannot apply, value and all.
	harness.Write(t, a.etc, harness.Files{"broker.properties": "clusterPasword=s3cr3t-property\n"})
}

func (a *artemis) wantCleanLint(t *testing.T, etc string) {
	lint := func(origin string) string {
		cmd := harness.Aclguard(t, "lint", "--etc", etc, "--upstream", a.agent().URL)
		cmd.Env = append(os.Environ(), "ACLGUARD_UPSTREAM_USER=aclguard", "ACLGUARD_UPSTREAM_PASSWORD_FILE="+filepath.Join(a.dir, "agent.txt"), "ACLGUARD_UPSTREAM_ORIGIN="+origin)
		output, _ := cmd.CombinedOutput()
		return string(output)
	}
	for origin, want := range map[string]string{
		"http://127.0.0.1": "No problems found", "http://other.example": "set upstream-origin", "https://127.0.0.1": "set upstream-origin",
	} {
		if got := lint(origin); !strings.Contains(got, want) {
			t.Errorf("with the origin %s, want %q:\n%s", origin, want, got)
		}
	}
}

// everyRow is the filter with which the console opens a table.
const everyRow = `{"field":"","operation":"","value":"","sortOrder":"asc","sortColumn":"id"}`

func wantDeployerToWork(t *testing.T, deployer harness.Client) {
	const send = "sendMessage(java.util.Map,int,java.lang.String,boolean,java.lang.String,java.lang.String,boolean)"
	orders, returns, headers := artemisQueue("orders", "orders"), artemisQueue("returns", "returns"), map[string]string{"region": "eu"}
	wantCount := func(queue, want string) {
		t.Helper()
		harness.Eventually(t, want+" messages in "+queue, func() bool {
			return string(deployer.Exec(t, queue, "countMessages()").Want(t, http.StatusOK).Value) == want
		})
	}
	deployer.Exec(t, artemisBroker, "createAddress", "returns", "ANYCAST").Want(t, http.StatusOK)
	deployer.Exec(t, artemisBroker, "createQueue(java.lang.String,boolean)", `{"name":"returns","routing-type":"ANYCAST"}`, false).Want(t, http.StatusOK)
	deployer.Exec(t, returns, send, headers, 3, "two\nlines", true, nil, nil, false).Want(t, http.StatusOK)
	deployer.Exec(t, artemisAddress("returns"), send, nil, 3, nil, true, nil, nil, false).Want(t, http.StatusOK)
	for _, user := range []string{"aclguard", "\naclguard", "a\nb"} {
		deployer.Exec(t, returns, send, headers, 3, "two\nlines", true, user, "agent-secret", false).Want(t, http.StatusForbidden)
		deployer.Exec(t, returns, strings.Replace(send, ",boolean)", ")", 1), nil, 3, nil, true, user, nil).Want(t, http.StatusForbidden)
	}
	wantCount(returns, "2")
	deployer.Exec(t, returns, "moveMessages(java.lang.String,java.lang.String)", "region = 'eu'", "orders").Want(t, http.StatusOK)
	wantCount(orders, "1")
	deployer.Exec(t, artemisAddress("returns"), "purge").Want(t, http.StatusOK)
	wantCount(returns, "0")
	deployer.Exec(t, artemisBroker, "destroyQueue(java.lang.String)", "returns").Want(t, http.StatusOK)
	deployer.Exec(t, artemisBroker, "deleteAddress(java.lang.String)", "returns").Want(t, http.StatusOK)
}

func wantManagementAddressClosed(t *testing.T, g *harness.Guard) {
	const address, send = "activemq.management", "sendMessage(java.util.Map,int,java.lang.String,boolean,java.lang.String,java.lang.String)"
	deployer, administrator := holding(g, "Deployer"), holding(g, "Administrator")
	call := []any{map[string]string{"_AMQ_ResourceName": "broker", "_AMQ_OperationName": "addConnector"}, 3, `["smuggled","vm://0"]`, false, nil, nil}
	hasRun := func() bool {
		return strings.Contains(string(administrator.Read(t, artemisBroker, "ConnectorsAsJSON").Value), "smuggled")
	}

	administrator.Exec(t, artemisBroker, "createQueue(java.lang.String,java.lang.String,java.lang.String)", address, "q", "ANYCAST").Want(t, http.StatusOK)
	for _, mbean := range []string{artemisAddress(address), artemisQueue(address, "q")} {
		deployer.Exec(t, mbean, send, call...).Want(t, http.StatusForbidden)
	}
	if hasRun() {
		t.Fatal("a Deployer has added a connector")
	}
	if administrator.Exec(t, artemisAddress(address), send, call...).Want(t, http.StatusOK); !hasRun() {
		t.Error("even an Administrator's message runs nothing, so the denials prove nothing")
	}
}

// wantMonitorToLook makes the calls behind the console's pages for a broker.
func wantMonitorToLook(t *testing.T, monitor harness.Client) {
	orders := artemisQueue("orders", "orders")
	for _, table := range strings.Fields("Addresses Connections Consumers Producers Queues Sessions") {
		var text string
		if monitor.Exec(t, artemisBroker, "list"+table+"(java.lang.String,int,int)", everyRow, 1, 10).Decode(t, &text); !json.Valid([]byte(text)) {
			t.Errorf("the table of %s is %q", table, text)
		}
	}
	monitor.Exec(t, artemisBroker, "listNetworkTopology").Want(t, http.StatusOK)
	monitor.Exec(t, orders, "countMessages()").Want(t, http.StatusOK)
	monitor.Exec(t, orders, "browse(int,int,java.lang.String)", 1, 10, "").Want(t, http.StatusOK)
	for _, mbean := range []string{artemisBroker, artemisAddress("orders"), orders, artemisBroker + `,component=acceptors,name="artemis"`,
		artemisBroker + `,component=cluster-connections,name="c1"`} {
		monitor.Post(t, harness.Request{"type": "read", "mbean": mbean}).Entry(t).Want(t, http.StatusOK)
	}
	monitor.Exec(t, artemisBroker, "listUser", "").Want(t, http.StatusForbidden)
}
