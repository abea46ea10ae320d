//go:build interop

package interop

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

const nginxFrame = `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
http {
	access_log off;
	client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp; uwsgi_temp_path tmp; scgi_temp_path tmp;
	server { listen %s; %s }
}`

// documentedBlock returns the manual's configuration in a language, for other addresses.
func documentedBlock(t *testing.T, language, guardAddr, upstreamAddr string) string {
	manual, err := os.ReadFile(harness.Root("docs", "forward-auth.md"))
	if err != nil {
		t.Fatal(err)
	}
	_, block, _ := strings.Cut(string(manual), "```"+language+"\n")
	block, _, _ = strings.Cut(block, "```")
	if !strings.Contains(block, "127.0.0.1:8080") || !strings.Contains(block, "127.0.0.1:9090") {
		t.Fatalf("the manual's %s block has other addresses: %s", language, block)
	}
	return strings.NewReplacer("127.0.0.1:8080", guardAddr, "127.0.0.1:9090", upstreamAddr).Replace(block)
}

// startAskingCaddy runs the configuration that the manual gives, with any replacements, and returns Caddy's URL.
func startAskingCaddy(t *testing.T, guardAddr, upstreamAddr string, replacements ...string) string {
	addr := harness.FreeAddr(t)
	site := strings.NewReplacer(replacements...).Replace(documentedBlock(t, "caddyfile", guardAddr, upstreamAddr))
	dir := harness.Etc(t, harness.Files{"Caddyfile": fmt.Sprintf("{\nadmin off\nauto_https off\n}\nhttp://%s {\nbind 127.0.0.1\n%s}\n", addr, site)})
	cmd := exec.Command(harness.Tool(t, "caddy"), "run", "--config", filepath.Join(dir, "Caddyfile"))
	cmd.Env = append(os.Environ(), "XDG_CONFIG_HOME="+dir, "XDG_DATA_HOME="+dir)
	harness.Start(t, cmd).AwaitPort(addr)
	return "http://" + addr
}

// startAskingNginx does the same for nginx.
func startAskingNginx(t *testing.T, guardAddr, upstreamAddr string) string {
	locations := documentedBlock(t, "nginx", guardAddr, upstreamAddr)
	addr := harness.FreeAddr(t)
	dir := harness.Etc(t, harness.Files{"nginx.conf": fmt.Sprintf(nginxFrame, addr, locations)})
	harness.Start(t, exec.Command(harness.Tool(t, "nginx"), "-p", dir, "-c", "nginx.conf", "-e", "stderr")).AwaitPort(addr)
	return "http://" + addr
}

func TestPrometheusBehindNginxByForwardAuth(t *testing.T) { testForwardAuth(t, startAskingNginx) }

func TestPrometheusBehindCaddyByForwardAuth(t *testing.T) {
	testForwardAuth(t, func(t *testing.T, guard, upstream string) string { return startAskingCaddy(t, guard, upstream) })
}

func TestCallerBehindCaddyCannotChooseTheUpstream(t *testing.T) {
	t.Parallel()
	prom, policy := startPromServer(t), promPolicy(t)
	harness.Write(t, policy, harness.Files{"wiki.routes": "* /{page:.*} -> public", "aclguard.cfg": fmt.Sprintf(`
forward-auth-peers = 127.0.0.1
upstream.prometheus.url = http://%s
upstream.prometheus.protocol = http
upstream.wiki.url = http://127.0.0.1:1
upstream.wiki.protocol = http
upstream.wiki.mount = /wiki
`, prom.addr)})
	guard := harness.Serve(t, policy)
	for _, uri := range []string{"uri /.aclguard/auth", "uri /.aclguard/auth?upstream=prometheus"} {
		front := startAskingCaddy(t, guard.Addr, prom.addr, "uri /.aclguard/auth", uri)
		monitor, _, _ := promUsers(front)
		for _, query := range []string{"upstream=wiki", "a=b&%75pstream=wiki", "upstream=wiki&upstream=wiki", "upstream=prometheus", "upstream=other"} {
			promWant(t, 401, harness.Client{URL: front}, "POST /-/quit?"+query, "")
			promWant(t, 403, monitor, "POST /-/quit?"+query, "")
			promWant(t, 200, monitor, "GET /api/v1/query?query=orders&"+query, "")
		}
	}
}

func testForwardAuth(t *testing.T, startFront func(t *testing.T, guardAddr, upstreamAddr string) string) {
	t.Parallel()
	prom, policy := startPromServer(t), promPolicy(t)
	guard := harness.Serve(t, policy, "--forward-auth-peers", "127.0.0.1/32")
	front := startFront(t, guard.Addr, prom.addr)
	monitor, operator, administrator := promUsers(front)

	t.Run("Monitor queries", func(t *testing.T) {
		promWant(t, 200, harness.Client{URL: front}, "GET /-/healthy", "")
		if reply := promWant(t, 401, harness.Client{URL: front}, "GET /api/v1/query?query=orders", ""); reply.Header.Get("WWW-Authenticate") == "" {
			t.Error("a browser would not ask for a password")
		}
		prom.wantSeries(t, monitor, "orders", "tmp_a", "tmp_b")
	})

	t.Run("a route that needs the body is denied", func(t *testing.T) {
		promWant(t, 403, operator, promDelete+"?match[]=tmp_a", "match[]=orders")
		promWant(t, 403, operator, promDelete+"?match[]=tmp_a", "")
		prom.wantSeries(t, prom.Client, "orders", "tmp_a", "tmp_b")
		promWant(t, 200, operator, "POST /-/reload", "")
	})

	t.Run("Operator deletes only the series that match the regex, once the route needs no body", func(t *testing.T) {
		routes, err := os.ReadFile(filepath.Join(policy, "prometheus.routes"))
		if err != nil {
			t.Fatal(err)
		}
		harness.Write(t, policy, harness.Files{"prometheus.routes": strings.Replace(string(routes), "deleteSeries({param.", "deleteSeries({query.", 1)})
		harness.Eventually(t, "the edit to settle", func() bool {
			return operator.Do(t, "POST", strings.TrimPrefix(promDelete, "POST ")+"?match[]=tmp_a", "").Code == 204
		})
		promWant(t, 403, operator, promDelete+"?match[]=tmp_b&match[]=orders", "")
		promWant(t, 403, operator, promDelete+"?match[]=tmp_b", "match[]=orders")
		prom.wantSeries(t, prom.Client, "orders", "tmp_b")
	})

	t.Run("Administrator takes a snapshot", func(t *testing.T) {
		promWant(t, 403, operator, promSnapshot, "")
		promWant(t, 403, operator, "POST /-/reload/../../api/v1/admin/tsdb/snapshot", "")
		promWant(t, 403, operator.With("X-Original-URI", "/-/reload"), promSnapshot, "")
		promWant(t, 403, operator.With("X-Forwarded-Uri", "/-/reload").With("X-Forwarded-Method", "POST"), promSnapshot, "")
		promWant(t, 403, administrator.With("Origin", "https://other.example"), promSnapshot, "")
		prom.wantSnapshots(t, 0)
		promWant(t, 200, administrator.With("Origin", front), promSnapshot, "")
		prom.wantSnapshots(t, 1)
	})

	t.Run("the upstream gets the path and the identity that were checked", func(t *testing.T) {
		echo := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			fmt.Fprint(w, r.RequestURI, r.Header["X-Forwarded-User"], r.Header["X-Forwarded-Groups"], r.Header["Authorization"], r.Header["X-Remote-User"])
		}))
		defer echo.Close()
		caller, _, _ := promUsers(startFront(t, guard.Addr, echo.Listener.Addr().String()))
		caller = caller.With("X-Forwarded-User", "root").With("X-Remote-User", "root")
		for uri, want := range map[string]string{"/static/a%2fb": "[mon] [Monitor] [] []", "/-/ready": "[] [] [] []"} {
			if got := promWant(t, 200, caller, "GET "+uri, "").Body; got != uri+want {
				t.Errorf("got %s, want %s", got, uri+want)
			}
		}
	})

	t.Run("a proxy that is not listed gets no yes", func(t *testing.T) {
		other := harness.Serve(t, policy, "--forward-auth-peers", "192.0.2.1/32")
		_, _, administrator := promUsers(startFront(t, other.Addr, prom.addr))
		promWant(t, 403, administrator, "GET /-/healthy", "")
	})
}
