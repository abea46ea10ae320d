//go:build interop

package interop

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/aclguard/aclguard/interop/harness"
)

// crowdWantWithinCap fails unless the process is alive, has stayed within the manifests' limit, and holds nothing now.
func crowdWantWithinCap(t *testing.T, g *harness.Guard) {
	t.Helper()
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", g.PID()))
	peak := regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)
	if peak == nil {
		t.Fatal("the process has ended")
	}
	kib, _ := strconv.Atoi(string(peak[1]))
	if t.Logf("at most %d MiB were resident", kib>>10); kib > 512<<10 {
		t.Fail()
	}
	g.Await("the memory to be given back", func() bool { return faultsMetric(t, g, "aclguard_memory_held_bytes") == 0 })
}

// crowdOf runs work that many times at once. Meanwhile another user's small reads must succeed.
func crowdOf(t *testing.T, g *harness.Guard, count int, work func(i int)) {
	adam := g.Jolokia("adam", faultsPassword)
	stop := faultsLoad(t, 200*time.Millisecond, func(int) {
		if entry, err := faultsCall(adam, faultsRead); err != nil || entry.Status != 200 {
			t.Errorf("a small read beside the crowd: %v, %v", entry, err)
		}
	})
	var crowd sync.WaitGroup
	for i := range count {
		crowd.Go(func() { work(i) })
	}
	crowd.Wait()
	stop()
	crowdWantWithinCap(t, g)
}

func TestCrowdOfUnfinishedHeadersStaysWithinTheCap(t *testing.T) {
	jvm := harness.StartJVM(t, harness.JVMOptions{})
	var lines strings.Builder
	for i := 0; lines.Len() < 59_000; i++ {
		fmt.Fprintf(&lines, "%x:\r\n", i)
	}
	for name, header := range map[string]string{"one line": "Cookie: " + strings.Repeat("x", 59_000), "many lines": lines.String()} {
		t.Run(name, func(t *testing.T) {
			g := faultsServeCapped(t, harness.Etc(t, faultsPolicy("")), "--upstream", jvm.URL)
			for range 2000 {
				go io.WriteString(faultsBegin(t, g.Addr, "GET /jolokia/version HTTP/1.1\r\nHost: h\r\n"), header)
			}
			vera, start := g.Jolokia("vera", faultsPassword).With("Cookie", strings.Repeat("x", 20_000)), time.Now()
			for range 10 {
				vera.HTTP = faultsOwnConnection(t)
				vera.Post(t, faultsRead).Entry(t).Want(t, 200)
			}
			t.Logf("ten new connections took %v", time.Since(start))
			if faultsMetric(t, g, `aclguard_shed_total{limit="max-connections"}`) == 0 {
				t.Error("no connection was closed")
			}
			crowdWantWithinCap(t, g)
		})
	}
}

func TestCrowdOfLargeDeniedBodiesStaysWithinTheCap(t *testing.T) {
	jvm := harness.StartJVM(t, harness.JVMOptions{})
	policy := faultsPolicy("")
	policy["app.routes"] = "POST /restart -> mbean app:type=App restart({json.arguments.0})"
	policy["aclguard.cfg"] = "upstream.jvm.url = " + jvm.URL + "\nupstream.app.protocol = http\nupstream.app.url = http://" + harness.FreeAddr(t)
	g := faultsServeCapped(t, harness.Etc(t, policy), "--audit-log", t.TempDir()+"/audit.log")
	body := faultsJSON(faultsExec("takeString", strings.Repeat("x", 15<<20)))
	crowdOf(t, g, 32, func(i int) {
		caller := harness.Client{URL: g.URL, User: "vera", Password: faultsPassword}
		if reply, err := caller.Try(http.MethodPost, []string{"/jolokia", "/restart"}[i%2], body); err != nil || !strings.Contains(reply.Body, "may not call") {
			t.Errorf("got %.300s, %v", reply, err)
		}
	})
}

func TestCrowdOfLargeAnswersStaysWithinTheCap(t *testing.T) {
	jvm := harness.StartJVM(t, harness.JVMOptions{})
	relay := faultsRelay(t, jvm.URL, map[string]func(http.ResponseWriter, *http.Request, http.Handler){"read": func(w http.ResponseWriter, r *http.Request, agent http.Handler) {
		if r.Header.Get("X-Forwarded-User") == "adam" {
			agent.ServeHTTP(w, r)
		} else {
			faultsLongAnswer(40)(w, r, agent)
		}
	}})
	g := faultsServeCapped(t, harness.Etc(t, faultsPolicy("")), "--upstream", relay)
	crowdOf(t, g, 16, func(int) { crowdWantCount(t, g, "/jolokia/read/"+harness.RecorderA+"/Label", "xxxxxxxx", 5<<20) })
}

func TestCrowdOfScreenedDocumentsStaysWithinTheCap(t *testing.T) {
	documents := map[string][]string{
		"application/json": {"[", `{"user":"shown","password":"x"},`, "0]", "600000"},
		"application/yaml": {"", "- {user: shown, password: x}\n", "", "40000"},
		"application/xml":  {"<a>", "<b><user>shown</user><password>x</password></b>", "</a>", "60000"},
	}
	app := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", r.FormValue("type"))
		d := documents[r.FormValue("type")]
		count, _ := strconv.Atoi(d[3])
		io.WriteString(w, d[0]+strings.Repeat(d[1], count)+d[2])
	}))
	defer app.Close()
	policy := faultsPolicy("")
	policy["aclguard.resources.cfg"] = "secrets.attributes = password\nsecrets.read = admin"
	policy["aclguard.cfg"] = "upstream.jvm.url = " + harness.StartJVM(t, harness.JVMOptions{}).URL + "\nupstream.app.protocol = http\nupstream.app.url = " + app.URL
	g := faultsServeCapped(t, harness.Etc(t, policy))
	for mediaType, d := range documents {
		count, _ := strconv.Atoi(d[3])
		crowdOf(t, g, 10, func(int) { crowdWantCount(t, g, "/state?type="+mediaType, "shown", count) })
	}
}

// crowdWantCount reads an answer without holding it, and counts a text in it.
func crowdWantCount(t *testing.T, g *harness.Guard, path, text string, want int) {
	vera := harness.Client{URL: g.URL, User: "vera", Password: faultsPassword, HTTP: &http.Client{Timeout: 3 * harness.Patience}}
	res, err := vera.Open(http.MethodGet, path, "")
	if err != nil {
		t.Error(err)
		return
	}
	defer res.Body.Close()
	count, buffer, kept := 0, make([]byte, 1<<20), 0
	for err == nil {
		var n int
		n, err = res.Body.Read(buffer[kept:])
		seen := buffer[:kept+n]
		for i := bytes.Index(seen, []byte(text)); i >= 0; i = bytes.Index(seen, []byte(text)) {
			count, seen = count+1, seen[i+len(text):]
		}
		kept = copy(buffer, seen[max(0, len(seen)-len(text)+1):])
	}
	if err != io.EOF || count != want {
		t.Errorf("HTTP %d has %q %d times, want %d: %v, %.200q", res.StatusCode, text, count, want, err, buffer)
	}
}

func crowdRegister(t *testing.T, jvm *harness.JVM, kind string, from, to int) {
	var names []string
	for i := from; i < to; i++ {
		names = append(names, fmt.Sprint("many:type=Queue,name=", i))
	}
	jvm.Register(t, kind, names...)
}

func TestCrowdOfListsIsAnsweredWithinTheCap(t *testing.T) {
	// The agent has one thread, as by default.
	jvm := harness.StartJVM(t, harness.JVMOptions{Large: true})
	g := faultsServeCapped(t, harness.Etc(t, faultsPolicy("")), "--upstream", jvm.URL, "--upstream-timeout", "2m")
	crowdRegister(t, jvm, "Wide", 0, 2500)
	crowdRegister(t, jvm, "Unique", 2500, 5000)
	crowdOf(t, g, 50, func(int) { crowdWantCount(t, g, "/jolokia/list", "fixture.Wide", 5000) })
	crowdOf(t, g, 12, func(int) { crowdWantCount(t, g, "/jolokia/read/many:*/Value0,Value1", `"Value1":`, 5000) })

	crowdRegister(t, jvm, "Unique", 5000, 50_000)
	crowdOf(t, g, 1, func(int) { crowdWantCount(t, g, "/jolokia/list", "fixture.Wide", 50_000) })
}

func TestControlCharactersFromTheAgentArriveAsTheyWere(t *testing.T) {
	onEachAgent(t, func(t *testing.T, agent harness.Agent) {
		jvm := harness.StartJVM(t, harness.JVMOptions{Agent: agent})
		crowdRegister(t, jvm, "Wide", 0, 1)
		adam := harness.Serve(t, harness.Etc(t, faultsPolicy("")), "--upstream", jvm.URL).Jolokia("adam", faultsPassword)
		entries := adam.Post(t, []harness.Request{faultsExec("takeInt", 1), {"type": "read", "mbean": "many:type=Queue,name=0", "attribute": "Value0"}}).Entries(t)
		var got string
		var want []rune
		for c := range rune(0xa0) {
			if c < ' ' || c > '~' {
				want = append(want, c)
			}
		}
		if entries[1].Decode(t, &got); got != string(want) || entries[0].Status != 200 {
			t.Errorf("got %q after %s", got, entries[0])
		}
	})
}

func TestRequestThatFindsNoMemoryGets503AfterABoundedWait(t *testing.T) {
	t.Parallel()
	jvm := harness.StartJVM(t, harness.JVMOptions{})
	g := harness.Serve(t, harness.Etc(t, faultsPolicy("")), "--upstream", jvm.URL, "--max-memory", "64MiB", "--read-timeout", "10m")
	// A body that stops short of its end has the turn for as long as read-timeout lets it.
	hog := faultsBegin(t, g.Addr, "POST /jolokia HTTP/1.1\r\nHost: h\r\n"+faultsLogin+"Content-Length: 16000000\r\n\r\n"+strings.Repeat(" ", 15_000_000))
	padded := func(size int) string { return faultsJSON(faultsRead) + strings.Repeat(" ", size) }
	vera, adam := g.Jolokia("vera", faultsPassword), g.Jolokia("adam", faultsPassword)
	if reply := vera.Do(t, http.MethodPost, "/", padded(3<<20)); reply.Code != 503 || reply.Header.Get("Retry-After") == "" || !strings.Contains(reply.Body, "max-memory") {
		t.Errorf("got %s with %v", reply, reply.Header)
	}
	vera.Post(t, faultsRead).Entry(t).Want(t, 200)
	adam.Do(t, http.MethodPost, "/", padded(1<<20)).Entry(t).Want(t, 200)
	hog.Close()
	vera.Do(t, http.MethodPost, "/", padded(3<<20)).Entry(t).Want(t, 200)
}
