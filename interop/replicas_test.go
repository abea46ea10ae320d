//go:build interop

package interop

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/aclguard/aclguard/interop/harness"
)

// replicasProject updates a folder as the kubelet updates a ConfigMap's volume.
func replicasProject(t *testing.T, dir string, generation int, files harness.Files) {
	must := func(err error) {
		if err != nil && !os.IsExist(err) {
			t.Fatal(err)
		}
	}
	data := fmt.Sprint("..generation_", generation)
	harness.Write(t, filepath.Join(dir, data), files)
	must(os.Symlink(data, filepath.Join(dir, "..data_tmp")))
	must(os.Rename(filepath.Join(dir, "..data_tmp"), filepath.Join(dir, "..data")))
	for name := range files {
		must(os.Symlink(filepath.Join("..data", name), filepath.Join(dir, name)))
	}
	must(os.RemoveAll(filepath.Join(dir, fmt.Sprint("..generation_", generation-1))))
}

// replicasBalance starts HAProxy with the shipped configuration, changed only in its ports and the number of replicas.
func replicasBalance(t *testing.T, guards []*harness.Guard) (url string) {
	shipped, err := os.ReadFile(harness.Root("deploy", "haproxy", "haproxy.cfg"))
	if err != nil {
		t.Fatal(err)
	}
	front := harness.FreeAddr(t)
	ports := []string{"127.0.0.1:8080", front}
	for i, g := range guards {
		_, admin, _ := net.SplitHostPort(strings.TrimPrefix(g.AdminURL, "http://"))
		ports = append(ports, fmt.Sprintf("127.0.0.1:808%d port 946%[1]d", i+1), g.Addr+" port "+admin)
	}
	unused := regexp.MustCompile(`(?m)^ *server .* port 946\d\n`)
	dir := harness.Etc(t, harness.Files{"haproxy.cfg": unused.ReplaceAllString(strings.NewReplacer(ports...).Replace(string(shipped)), "")})
	harness.Start(t, exec.Command(harness.Tool(t, "haproxy"), "-db", "-f", filepath.Join(dir, "haproxy.cfg"))).AwaitPort(front)
	return "http://" + front + "/jolokia"
}

func replicasRevisions(t *testing.T, guards []*harness.Guard) []string {
	var revisions []string
	for _, g := range guards {
		var ready struct{ Revision string }
		harness.Client{URL: g.AdminURL}.Get(t, "/readyz").Decode(t, &ready)
		revisions = append(revisions, ready.Revision)
	}
	return slices.Compact(revisions)
}

func TestReplicasBehindHAProxyAgreeAndSurviveALoss(t *testing.T) {
	const connections = 12
	jvm := harness.StartJVM(t, harness.JVMOptions{})
	var (
		guards []*harness.Guard
		dirs   []string
	)
	for range 3 {
		dir := t.TempDir()
		replicasProject(t, dir, 1, faultsPolicy("takeInt = viewer\n"))
		dirs = append(dirs, dir)
		guards = append(guards, harness.Serve(t, dir, "--upstream", jvm.URL, "--trusted-proxies", "127.0.0.1", "--shutdown-delay", "3s"))
	}
	url := replicasBalance(t, guards)
	vera := harness.Client{URL: url, User: "vera", Password: faultsPassword}
	wantEverywhere := func(status int) {
		t.Helper()
		for range 9 {
			vera.Exec(t, harness.RecorderA, "takeInt", 1).Want(t, status)
		}
	}
	wantEverywhere(200)

	var sent, served, lost atomic.Int64
	var workers []func(int)
	for range connections {
		adam := harness.Client{URL: url, User: "adam", Password: faultsPassword, HTTP: faultsOwnConnection(t)}
		workers = append(workers, func(int) {
			switch entry, err := faultsCall(adam, faultsExec("takeLong", sent.Add(1))); {
			case err != nil || entry.Status == 502:
				lost.Add(1)
			case entry.Status == 200:
				served.Add(1)
			default:
				t.Errorf("under load: %s", entry)
			}
		})
	}
	stop := faultsLoad(t, 5*time.Millisecond, workers...)
	keepServing := func() {
		enough := served.Load() + 300
		harness.Eventually(t, "more answers", func() bool { return served.Load() >= enough || t.Failed() })
	}
	keepServing()
	for _, g := range guards {
		if faultsMetric(t, g, `aclguard_decisions_total{result="allowed",upstream="default"}`) == 0 {
			t.Errorf("%s got no traffic", g.Addr)
		}
	}

	old := replicasRevisions(t, guards)
	for _, dir := range dirs {
		replicasProject(t, dir, 2, faultsPolicy("takeInt = admin\n"))
	}
	harness.Eventually(t, "one new revision", func() bool {
		now := replicasRevisions(t, guards)
		return len(old) == 1 && len(now) == 1 && now[0] != old[0]
	})
	wantEverywhere(403)

	if err := guards[0].Stop(); err != nil || lost.Load() > 0 {
		t.Errorf("the swap and a graceful stop lost %d requests; exit: %v", lost.Load(), err)
	}
	guards[1].Kill()
	keepServing()
	stop()
	// Each caller can lose the request in flight, and one more that reaches the dying process's backlog.
	if lost.Load() > 2*connections {
		t.Errorf("a kill lost %d requests of %d callers", lost.Load(), connections)
	}
	wantEverywhere(403)

	ran := map[string]bool{}
	for _, call := range jvm.Calls(t) {
		if call.Method == "takeLong" && ran[call.String()] {
			t.Errorf("ran twice: %s", call)
		}
		ran[call.String()] = true
	}
	t.Logf("%d requests served, %d lost to the kill", served.Load(), lost.Load())
}
