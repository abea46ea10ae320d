//go:build interop

package interop

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

// TestArtemisConsole follows docs/hawtio.md. The broker allows the Origin that "--http-host 0.0.0.0" would give it, which
// aclguard has to find.
func TestArtemisConsole(t *testing.T) {
	t.Parallel()
	a := newArtemis(t)
	a.edit(t, "jolokia-access.xml", "*://127.0.0.1*", "*://0.0.0.0*")
	a.boot(t)
	agent := a.agent().With("Origin", "http://0.0.0.0")
	agent.Exec(t, artemisBroker, "createQueue(java.lang.String)", `{"name":"billing","routing-type":"ANYCAST"}`).Want(t, http.StatusOK)
	agent.Exec(t, artemisQueue("orders", "orders"), "sendMessage(java.util.Map,int,java.lang.String,boolean,java.lang.String,java.lang.String)",
		map[string]string{}, 3, "one pizza", true, "aclguard", "agent-secret").Want(t, http.StatusOK)

	a.run(t, a.steps[3])
	etc, providerAddr := filepath.Join(a.dir, "etc"), harness.FreeAddr(t)
	harness.Write(t, etc, harness.Files{
		"client.secret":          "client-s3cr3t",
		"aclguard.resources.cfg": a.file(t, "etc/aclguard.resources.cfg") + "\norders.names = orders, orders.*\n",
		"aclguard.roles.cfg": a.file(t, "etc/aclguard.roles.cfg") + `
role.team.include   = sso/group:orders-team
role.team.grants    = Deployer
role.team.on        = orders
role.team.elsewhere = hidden
`,
		"aclguard.cfg": `
realm.local.type = properties
realm.sso.type = oidc
realm.sso.issuer = http://` + providerAddr + `
realm.sso.client-id = aclguard
realm.sso.client-secret-file = client.secret
realm.sso.user-claim = preferred_username
`})
	command := readGuide(t, "hawtio.md", 1).steps[0]
	a.start(t, strings.Replace(command, "127.0.0.1:8161", a.addr("8161"), 1)).AwaitPort(a.addr("8080"))
	mia := harness.Client{URL: "http://" + a.addr("8080") + "/console", User: "mia", Password: "mia-secret"}

	t.Run("every file of the console loads", func(t *testing.T) {
		war, count := os.DirFS(filepath.Join(a.dir, "apache-artemis-2.40.0", "web", "console.war")), 0
		err := fs.WalkDir(war, ".", func(name string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			content, err := fs.ReadFile(war, name)
			switch got := mia.Do(t, http.MethodGet, "/"+name, ""); {
			case strings.Contains(name, "-INF/") || name == "asset-manifest.json":
				if got.Code != http.StatusNotFound {
					t.Errorf("%s: HTTP %d", name, got.Code)
				}
			case got.Code != http.StatusOK || got.Header.Get("Set-Cookie") != "":
				t.Errorf("%s: HTTP %d %v", name, got.Code, got.Header)
			case strings.Contains(name, "/") && string(got.Body) != string(content):
				t.Errorf("%s has changed on the way", name)
			default:
				count++
			}
			return err
		})
		if err != nil || count < 200 {
			t.Errorf("%d files loaded: %v", count, err)
		}
	})

	t.Run("programs and commands reach the agent", func(t *testing.T) {
		program := mia
		program.URL += "/jolokia"
		program.Read(t, artemisBroker, "QueueNames").Want(t, http.StatusOK)
		program.Exec(t, artemisQueue("orders", "orders"), "removeAllMessages()").Want(t, http.StatusForbidden)
		const settings = "export ACLGUARD_PROTOCOL=hawtio ACLGUARD_UPSTREAM_USER=aclguard ACLGUARD_UPSTREAM_PASSWORD_FILE=agent.txt ACLGUARD_UPSTREAM="
		for _, upstream := range []string{"default", a.consoleURL(), a.consoleURL() + "/jolokia"} {
			check := fmt.Sprintf("aclguard check --user mia --upstream %s mbean '%s' noSuchOperation || true", upstream, artemisBroker)
			if got := a.run(t, settings+a.consoleURL()+"\n"+check); !strings.Contains(got, "the agent's MBean has no member") {
				t.Errorf("%s: %s", check, got)
			}
		}
		a.run(t, settings+a.consoleURL()+"\naclguard lint --upstream default || [ $? = 1 ]")
	})

	// To a name that is not loopback's, over plain HTTP, a browser does not say which site a request comes from.
	site := "http://ops.test:" + portOf(a.addr("8080"))

	t.Run("a Monitor browses in Chromium", func(t *testing.T) {
		hostile := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			fmt.Fprintf(w, `<!doctype html><img src="%s/console/auth/logout"><a rel="noreferrer" href="%[1]s/console/auth/logout">Log out</a>`, site)
		}))
		defer hostile.Close()
		wantConsoleVisit(t, `{
			"user": "mia", "menu": ["Show in Artemis JMX", "Attributes", "Operations", "Browse Messages"],
			"returnsTo": "/console/artemis", "httpErrors": []
		}`, site, "monitor", strings.Replace(hostile.URL, "127.0.0.1", "ops.test", 1), cmp.Or(*hawtioScreenshots, t.TempDir()))
	})

	t.Run("a team's member manages its queues in Chromium", func(t *testing.T) {
		accounts := filepath.Join(harness.Etc(t, harness.Files{"accounts.json": `{"sam":["orders-team"]}`}), "accounts.json")
		harness.Start(t, harness.Node(t, "signin/provider.mjs", providerAddr, accounts, site+"/.aclguard/callback")).AwaitPort(providerAddr)
		wantConsoleVisit(t, `{
			"user": "sam@example.org", "addresses": ["orders"], "queues": ["orders", "orders.rush"],
			"create": 200, "purge": 200, "delete": 200, "purgeWhenRevoked": 403,
			"afterLogout": "/.aclguard/login", "upstreamCookies": 0, "httpErrors": []
		}`, site, "member", harness.Aclguard(t).Path, "role", "revoke", "--etc", etc, "--roles", "team", "sso/group:orders-team")
		var left int
		if agent.Read(t, artemisQueue("orders", "orders"), "MessageCount").Decode(t, &left); left != 1 {
			t.Errorf("orders has %d messages", left)
		}
		agent.Read(t, artemisQueue("orders", "orders.rush"), "MessageCount").Want(t, http.StatusNotFound)
	})
}

// wantConsoleVisit compares what hawtio/artemis.mjs reports with some JSON.
func wantConsoleVisit(t *testing.T, expected string, args ...string) {
	t.Helper()
	report := harness.Run(t, harness.Node(t, "hawtio/artemis.mjs", args...))
	var got, want any
	if err := cmp.Or(json.Unmarshal([]byte(report), &got), json.Unmarshal([]byte(expected), &want)); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %s\nwant %s\n%v", report, expected, err)
	}
}
