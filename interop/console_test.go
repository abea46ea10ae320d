//go:build interop

package interop

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

// TestConsoleInChromium drives every page. With CONSOLE_SCREENSHOTS set to a folder, it saves a picture of each there.
func TestConsoleInChromium(t *testing.T) {
	t.Parallel()
	const markupUser = `<img src=x onerror=alert(1)>`
	upstream := httptest.NewServer(http.NotFoundHandler())
	defer upstream.Close()
	jvm := harness.StartJVM(t, harness.JVMOptions{})
	jvm.RegisterMany(t, 5000)
	jvm.Register(t, "Recorder", "<b>shop:type=<img src onerror>")
	etc := harness.InitEtc(t, harness.Files{
		"aclguard.cfg": "upstream.jvm.url = " + jvm.URL + "\nupstream.stopped.url = http://aclguard:s3cr3t@" + harness.FreeAddr(t) +
			"/jolokia\nupstream.stopped.mount = /stopped\n",
		"auth/jmx.acl.fixture.Recorder.cfg": "stop(int)[/[0-9]/] = Operator, Administrator, SuperUser\nstop(int) = SuperUser\n",
		"users.properties": "# The team\nroot = pw, SuperUser\nalice = pw, Administrator\naudrey = pw, Auditor\nkatie = pw, _g_:support\n" +
			`\<img\ src\=x\ onerror\=alert(1)> = pw, Monitor` + "\n_g_\\:support = group, Monitor\n",
		"caches.routes": "POST /caches/{cache} -> mbean app:type=Cache,name={cache} clear()\nGET /health -> public\n" +
			"GET,HEAD /caches/{cache}/entries/{key} -> mbean app:type=Cache,name={cache} getEntry({key})\n",
	})
	auditLog := filepath.Join(t.TempDir(), "audit.log")
	g := harness.Serve(t, etc, "--upstream", upstream.URL, "--protocol", "http", "--audit-log", auditLog)

	denied := harness.Client{URL: g.URL, User: markupUser, Password: "pw"}.Do(t, "POST", "/caches/%3Cscript%3Ealert(2)", "")
	if denied.Code != http.StatusForbidden {
		t.Fatalf("the call that the Auditor is to see denied: %v", denied)
	}
	otherSite := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `<!doctype html><form method="post" action="%s/.aclguard/roles"><input name="principal" value="intruder">`+
			`<input name="roles" value="Administrator"><button name="action" value="grant">Go</button></form>`, g.URL)
	}))
	defer otherSite.Close()

	// On a busy machine the stories together take longer than one wait may, so each has its own.
	drive := harness.Start(t, harness.Node(t, "console/drive.mjs", g.URL, otherSite.URL, etc, markupUser))
	const stories = 9
	for n := 1; n < stories; n++ {
		drive.Await(fmt.Sprint("story ", n), func() bool { return strings.Count(drive.Output(), "ok: ") >= n })
	}
	if err := drive.Wait(); err != nil {
		t.Fatal(err)
	}

	for path, wanted := range map[string]map[string]bool{
		filepath.Join(etc, "aclguard.roles.cfg"): {"\nrole.Deployer.include = user:katie\n": true, "intruder": false, "role.Auditor": false},
		filepath.Join(etc, "users.properties"):   {"# The team\n": true, "\nnadia = $2a$": true, "typed-secret": false},
		auditLog:                                 {`"method":"grant"`: true, "cross-site": true, "typed-secret": false},
	} {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for text, want := range wanted {
			if strings.Contains(string(data), text) != want {
				t.Errorf("%s contains %q: want %t\n%s", filepath.Base(path), text, want, data)
			}
		}
	}
}
