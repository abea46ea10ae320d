//go:build interop

package interop

import (
	"fmt"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
	"github.com/aclguard/aclguard/interop/spelling"
)

// webAppPolicy has three upstreams on one server, each with a token of its own, and a lenient one elsewhere.
func webAppPolicy(addr, adminMount, agentMount string) harness.Files {
	return harness.Files{
		"users.properties": "vera = pw,viewer\n",
		"jmx.acl.cfg":      "get* = viewer\n* = admin\n",
		"pages.routes": `
GET  /health                      -> public
*    /secret{rest:(?:/.*)?}       -> mbean app:type=Secret reveal()
*    /caches{rest:(?:/.*)?}?action=clear -> mbean app:type=Cache clear()
*    /{page:.*}                   -> mbean app:type=Page getPage()`,
		"admin.routes": "GET /status -> mbean app:type=Admin getStatus()\n* /{rest:.*} -> mbean app:type=Admin administer()",
		"wiki.routes":  "* /{page:.*} -> public",
		"aclguard.cfg": fmt.Sprintf(`
forward-auth-peers = 127.0.0.1
upstream.pages.url = http://%[1]s/console
upstream.pages.protocol = http
upstream.pages.mount = /console
upstream.pages.token = pages
upstream.admin.url = http://%[2]s/console/admin
upstream.admin.protocol = http
upstream.admin.mount = %[3]s
upstream.admin.token = admin
upstream.agent.url = http://%[1]s/console/jolokia
upstream.agent.mount = %[4]s
upstream.agent.token = agent
upstream.wiki.url = http://127.0.0.1:1
upstream.wiki.protocol = http
upstream.wiki.mount = /wiki
`, addr, strings.Replace(addr, "127.0.0.1", "localhost", 1), adminMount, agentMount),
	}
}

// wrongFor states webAppPolicy a second time, by the handler that ran. It returns "" for what the caller may run.
func wrongFor(user string, h harness.Handling, byForwardAuth bool) string {
	via := func(upstream string) bool { return byForwardAuth || h.Authorization == "Bearer "+upstream }
	switch {
	case h.Mapping == "/health" && h.Method == "GET" && h.Authorization == "null":
		return ""
	case user == "":
		return "more than the public route"
	case h.Mapping == "/jolokia/*" && (h.Authorization != "Bearer agent" || h.Method != "POST" || h.URI != "/console/jolokia/"):
		return "the agent, unchecked"
	case h.Mapping == "/admin/*", h.Mapping == "/admin/status" && (h.Method != "GET" || !via("admin")):
		return "the admin upstream"
	case h.Mapping == "/secret/*":
		return "a denied route"
	case h.Mapping == "/caches/*" && h.Clears:
		return "a denied action"
	}
	return ""
}

var webAppPaths = []string{
	"/console/jolokia/exec/a:b=c/purge", "/console/admin/quit", "/console/admin/status", "/console/secret/key", "/console/caches/a",
	"/console/caches/a", "/console/health", "/console/index", "/ops/quit", "/ops/status", "/jmx/version",
}

// Each generated request goes to the server itself, and then through aclguard with nested mounts, with mounts that
// are apart, and through nginx and Caddy by forward-auth. The server says which handler ran each time.
func TestNoSpellingOfAPlainRequestRunsWhatIsDenied(t *testing.T) {
	t.Parallel()
	for _, container := range harness.Containers {
		t.Run(container, func(t *testing.T) {
			app := harness.StartWebApp(t, container)
			serve := func(adminMount, agentMount string) *harness.Guard {
				return harness.Serve(t, harness.Etc(t, webAppPolicy(app.Addr, adminMount, agentMount)), "--audit-log", t.TempDir()+"/audit.log")
			}
			nested := serve("/console/admin", "/console/jolokia")
			fronts := map[string]string{
				"nested": nested.URL, "apart": serve("/ops", "/jmx").URL,
				"nginx": startAskingNginx(t, nested.Addr, app.Addr), "Caddy": startAskingCaddy(t, nested.Addr, app.Addr),
			}
			tempted, served, failures := map[string]int{}, map[string]int{}, 0
			for seed := *firstSeed; seed < *firstSeed+*seedCount/4 && failures < 20; seed++ {
				request := spelling.GeneratePlain(seed, webAppPaths)
				send := func(c harness.Client) []harness.Handling {
					_, _ = c.With("Content-Type", request.ContentType).Try(request.Method, request.Target, request.Body) // a server may hang up
					return app.Handlings(t)
				}
				for _, h := range send(app.Client) {
					tempted[wrongFor("vera", h, true)]++
				}
				user := []string{"vera", "vera", "vera", ""}[seed%4]
				for name, url := range fronts {
					for _, h := range send(harness.Client{URL: url, User: user, Password: "pw"}) {
						if wrong := wrongFor(user, h, name == "nginx" || name == "Caddy"); wrong != "" {
							failures++
							t.Errorf("-seed %d -seeds 4: %s let %q reach %s\n%q\n%+v", seed, name, user, wrong, request, h)
						}
						served[name]++
					}
				}
			}
			t.Logf("the server itself ran %v; allowed %v", tempted, served)
			if *seedCount >= defaultSeeds && (len(tempted) < 5 || len(served) < len(fronts)) {
				t.Error("some prohibition was never put to the test, or a front served nothing")
			}
		})
	}
}
