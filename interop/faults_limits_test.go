//go:build interop

package interop

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aclguard/aclguard/interop/harness"
)

// faultsServeCapped serves within the memory that the Kubernetes manifests grant. Beyond it the process dies.
func faultsServeCapped(t *testing.T, etc string, flags ...string) *harness.Guard {
	return faultsServeCappedTo(t, nil, etc, flags...)
}

func faultsServeCappedTo(t *testing.T, output io.Writer, etc string, flags ...string) *harness.Guard {
	t.Setenv("GOMEMLIMIT", "400MiB")
	g := harness.ServeTo(t, output, etc, flags...)
	harness.Run(t, exec.Command(harness.Tool(t, "prlimit"), "--pid", fmt.Sprint(g.PID()), fmt.Sprint("--data=", 512<<20)))
	return g
}

func faultsWantRefusal(t *testing.T, reply harness.Reply, setting string) {
	t.Helper()
	if !strings.Contains(reply.Body, setting) || strings.Contains(reply.Body, `"status":200`) {
		t.Errorf("want a refusal that names %s, got %s", setting, reply)
	}
}

// faultsReply reads the answer to a request that was sent only in part, so a refusal cannot have waited for the rest.
func faultsReply(t *testing.T, addr, start, repeated string) harness.Reply {
	conn := faultsBegin(t, addr, "POST /jolokia HTTP/1.1\r\nHost: h\r\n"+faultsLogin+start)
	conn.SetDeadline(time.Now().Add(harness.Patience))
	go func() {
		for sent := 0; repeated != "" && sent < 1<<30; sent += len(repeated) {
			if _, err := io.WriteString(conn, repeated); err != nil {
				return
			}
		}
	}()
	res, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		t.Fatal(err)
	}
	body, _ := io.ReadAll(res.Body)
	return harness.Reply{Code: res.StatusCode, Body: string(body)}
}

// faultsLongAnswer is an agent's answer with a value of that many MiB.
func faultsLongAnswer(mib int) func(http.ResponseWriter, *http.Request, http.Handler) {
	return func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		io.WriteString(w, `{"status":200,"value":"`)
		chunk := strings.Repeat("x", 1<<20)
		for range mib {
			if _, err := io.WriteString(w, chunk); err != nil {
				return
			}
		}
		io.WriteString(w, `"}`)
	}
}

func TestEachLimitRefusesAboveItAndWorksJustBelow(t *testing.T) {
	jvm := harness.StartJVM(t, harness.JVMOptions{})
	relay := faultsRelay(t, jvm.URL, map[string]func(http.ResponseWriter, *http.Request, http.Handler){
		"63 MiB": faultsLongAnswer(63), "4 GiB": faultsLongAnswer(4096),
	})
	g := faultsServeCapped(t, harness.Etc(t, faultsPolicy(`
takeString(java.lang.String)[/.*/] = viewer
getThing(java.lang.String)[/(a*)*\1b/] = admin
takeList = viewer
`)), "--upstream", relay, "--max-cached-mbeans", "10")
	vera := g.Jolokia("vera", faultsPassword)
	read := faultsJSON(faultsRead)

	t.Run("body", func(t *testing.T) {
		const limit = 16 << 20
		faultsWantRefusal(t, faultsReply(t, g.Addr, fmt.Sprintf("Content-Length: %d\r\n\r\n", limit+1), ""), "max-body-size")
		chunk := "10000\r\n" + strings.Repeat(" ", 0x10000) + "\r\n"
		faultsWantRefusal(t, faultsReply(t, g.Addr, "Transfer-Encoding: chunked\r\n\r\n", chunk), "max-body-size")
		vera.Do(t, http.MethodPost, "/", strings.Repeat(" ", limit-len(read))+read).Entry(t).Want(t, 200)
	})
	t.Run("bulk", func(t *testing.T) {
		const limit = 50_000
		faultsWantRefusal(t, vera.Post(t, slices.Repeat([]harness.Request{faultsRead}, limit+1)), "max-bulk-entries")
		faultsWantRefusal(t, vera.Do(t, http.MethodPost, "/", "["+strings.Repeat("{},", 5<<20)+"{}]"), "max-bulk-entries")
		entries := vera.Post(t, slices.Repeat([]harness.Request{faultsRead}, limit)).Entries(t)
		if len(entries) != limit || slices.ContainsFunc(entries, func(e harness.Entry) bool { return e.Status != 200 }) {
			t.Errorf("%d answers, not all of them good", len(entries))
		}
	})
	t.Run("depth", func(t *testing.T) {
		nested := func(depth int) string { // the request and its arguments are two levels
			return fmt.Sprintf(`{"type":"exec","mbean":%q,"operation":"takeList","arguments":[%s%s]}`,
				harness.RecorderA, strings.Repeat("[", depth-2), strings.Repeat("]", depth-2))
		}
		faultsWantRefusal(t, vera.Do(t, http.MethodPost, "/", nested(65)), "max-json-depth")
		faultsWantRefusal(t, vera.Do(t, http.MethodPost, "/", nested(5<<20)), "max-json-depth")
		vera.Do(t, http.MethodPost, "/", nested(64)).Entry(t).Want(t, 200)
	})
	t.Run("headers", func(t *testing.T) {
		faultsWantRefusal(t, vera.With("Cookie", strings.Repeat("x", 64<<10)).Post(t, faultsRead), "max-header-size")
		if reply := faultsReply(t, g.Addr, "", "Cookie: "+strings.Repeat("x", 1000)+"\r\n"); reply.Code != 431 {
			t.Errorf("endless headers: %s", reply)
		}
		vera.With("Cookie", strings.Repeat("x", 63<<10)).Post(t, faultsRead).Entry(t).Want(t, 200)
	})
	t.Run("regex time", func(t *testing.T) {
		// Each entry alone would use up the time; together they would outlast the test.
		slow := slices.Repeat([]harness.Request{faultsExec("getThing", strings.Repeat("a", 60)+"cb")}, 5000)
		faultsWantRefusal(t, vera.Post(t, slow), "max-regex-time")
		vera.Exec(t, harness.RecorderA, "getThing", "short").Want(t, 200)
		vera.Exec(t, harness.RecorderA, "takeString", strings.Repeat("x", 1<<20)).Want(t, 200)
	})
	t.Run("answer", func(t *testing.T) {
		faultsWantRefusal(t, vera.Post(t, faultsExec("takeString", "4 GiB")), "max-answer-size")
		if reply := vera.Post(t, faultsExec("takeString", "63 MiB")); reply.Code != 200 || len(reply.Body) < 63<<20 {
			t.Errorf("got %d bytes of %s", len(reply.Body), reply)
		}
	})
	t.Run("metadata", func(t *testing.T) {
		var reads []harness.Request
		for _, name := range jvm.RegisterMany(t, 100) {
			reads = append(reads, harness.Request{"type": "read", "mbean": name, "attribute": "Label"})
		}
		for _, entry := range slices.Concat(vera.Post(t, reads).Entries(t), vera.Post(t, reads).Entries(t)) {
			entry.Want(t, 200)
		}
	})
}

func TestOversizedPolicyFileIsRefusedAndTheLastGoodOneServes(t *testing.T) {
	jvm := harness.StartJVM(t, harness.JVMOptions{})
	padded := func(size int) string {
		const rule = "\ntakeInt = viewer\n"
		return strings.Repeat("#", size-len(rule)) + rule
	}
	etc := harness.Etc(t, faultsPolicy(padded(8<<20)))
	g := faultsServeCapped(t, etc, "--upstream", jvm.URL)
	vera := g.Jolokia("vera", faultsPassword)
	vera.Exec(t, harness.RecorderA, "takeInt", 1).Want(t, 200)

	harness.Write(t, etc, harness.Files{"jmx.acl.fixture.cfg": padded(8<<20 + 1)})
	g.Await("/readyz to name the limit", func() bool {
		reply := harness.Client{URL: g.AdminURL}.Get(t, "/readyz")
		return reply.Code == 200 && strings.Contains(reply.Body, "max-file-size")
	})
	vera.Post(t, faultsRead).Entry(t).Want(t, 200)

	fresh := harness.Start(t, harness.Aclguard(t, "serve", "--etc", etc, "--upstream", jvm.URL, "--listen", "127.0.0.1:0", "--admin-listen", "off"))
	if err := fresh.Wait(); err == nil || !strings.Contains(fresh.Output(), "max-file-size") {
		t.Errorf("a new server: %v, %s", err, fresh.Output())
	}
}

func TestWideRequestsStayWithinTheMemoryCap(t *testing.T) {
	jvm := harness.StartJVM(t, harness.JVMOptions{})
	g := faultsServeCapped(t, harness.Etc(t, faultsPolicy("")), "--upstream", jvm.URL, "--upstream-timeout", "20s")
	vera := g.Jolokia("vera", faultsPassword)
	const many = 8<<20 - 100 // items of two bytes, so just within max-body-size
	for name, body := range map[string]string{
		"arguments":  `"type":"exec","operation":"takeList","arguments":[` + strings.Repeat("0,", many) + `0]`,
		"elements":   `"type":"exec","operation":"takeList","arguments":[[` + strings.Repeat("0,", many) + `0]]`,
		"attributes": `"type":"read","attribute":"` + strings.Repeat("a,", many) + `a"`,
		"segments":   `"type":"read","attribute":"Label","path":"` + strings.Repeat("a/", many) + `a"`,
	} {
		reply, err := vera.Try(http.MethodPost, "/", fmt.Sprintf(`{"mbean":%q,%s}`, harness.RecorderA, body))
		if err != nil || reply.Code >= 500 {
			t.Fatalf("millions of %s: %v %.200s", name, err, reply)
		}
		vera.Post(t, faultsRead).Entry(t).Want(t, 200)
	}
}
