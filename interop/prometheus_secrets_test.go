//go:build interop

package interop

import (
	"fmt"
	"net/http"
	"net/url"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

// promWithTokens scrapes itself, at %[1]s, and has tokens in its URLs to %[2]s, where nothing listens.
const promWithTokens = `
global: {scrape_interval: 1s}
scrape_configs:
  - {job_name: self, static_configs: [{targets: ["%[1]s"]}]}
  - job_name: probe
    params: {module: [readable], token: [s3cr3t1], api_key: ["s3cr3t2 s3cr3t3/&="], key: [s3cr3t4]}
    static_configs: [{targets: ["%[2]s"]}]
remote_write:
  - url: http://sender:s3cr3t5@%[2]s/write?tenant=readable&access_token=s3cr3t6&X-License-Key=s3cr3t7
`

func TestPrometheusPresetKeepsTheTokensInURLsFromAViewer(t *testing.T) {
	t.Parallel()
	addr := harness.FreeAddr(t)
	dir := harness.Etc(t, harness.Files{"prometheus.yml": fmt.Sprintf(promWithTokens, addr, harness.FreeAddr(t))})
	prom := harness.Start(t, exec.Command(harness.Tool(t, "prometheus"), "--config.file="+filepath.Join(dir, "prometheus.yml"),
		"--storage.tsdb.path="+filepath.Join(dir, "data"), "--web.listen-address="+addr))
	direct, stored := harness.Client{URL: "http://" + addr}, url.QueryEscape(`{url!=""}`)
	for path, text := range map[string]string{"/api/v1/targets": "refused", "/api/v1/query?query=" + stored: "s3cr3t"} {
		prom.Await("a scrape", func() bool {
			reply, err := direct.Try(http.MethodGet, path, "")
			return err == nil && strings.Contains(reply.Body, text)
		})
	}
	monitor, _, administrator := promUsers(harness.Serve(t, promPolicy(t), "--protocol", "http", "--upstream", direct.URL).URL)

	for _, path := range []string{
		"/api/v1/targets", "/metrics", "/classic/targets", "/classic/service-discovery",
		"/api/v1/query?query=" + stored, "/api/v1/series?match[]=" + stored, "/api/v1/label/url/values", "/federate?match[]=" + stored,
	} {
		if all := promWant(t, 200, administrator, "GET "+path, "").Body; !strings.Contains(all, "s3cr3t") {
			t.Errorf("%s shows no token to an administrator either", path)
		}
		shown := promWant(t, 200, monitor, "GET "+path, "").Body
		if at := strings.Index(shown, "s3cr3t"); at >= 0 {
			t.Errorf("%s shows a token: %.200s", path, shown[max(0, at-120):])
		} else if !strings.Contains(shown, "readable") {
			t.Errorf("%s has lost the rest of the URL: %.1000s", path, shown)
		}
	}

	if shown := monitor.Get(t, "/api/v1/targets").Body; !strings.Contains(shown, "connection refused") {
		t.Errorf("a failed scrape has lost its cause: %s", shown)
	}

	const protobuf = "application/vnd.google.protobuf;proto=io.prometheus.client.MetricFamily;encoding="
	for _, accept := range []string{protobuf + "delimited", protobuf + "text", protobuf + "compact-text", "application/openmetrics-text"} {
		for _, path := range []string{"/metrics", "/federate?match[]=" + stored} {
			if reply := monitor.With("Accept", accept).Get(t, path); strings.Contains(reply.Body, "s3cr3t") {
				t.Errorf("%s shows a token as %s", path, accept)
			}
		}
	}
}
