package proxy_test

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/aclguard/aclguard/internal/testutil/testpki"
)

func TestStrangersWhoStallKeepNobodyOut(t *testing.T) {
	for name, text := range map[string]string{
		"silent":      "",
		"long header": "GET /state HTTP/1.1\r\nHost: h\r\nCookie: " + strings.Repeat("x", 50_000),
		"unsent body": "POST /state HTTP/1.1\r\nHost: h\r\nContent-Length: 9999\r\n\r\n",
		"kept alive":  "GET /state HTTP/1.1\r\nHost: h\r\n\r\n",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := guarding(t, echo, map[string]string{"max-connections": "8", "max-memory": "16MiB", "read-timeout": "10m", "idle-timeout": "10m"})
			for range 60 {
				conn, err := net.Dial("tcp", r.Addr().String())
				if err != nil {
					t.Fatal(err)
				}
				defer conn.Close()
				go io.WriteString(conn, text)
			}
			r.get(t, "/state", "Cookie", strings.Repeat("x", 30_000)).want(t, 200, "")
			// A connection that has had its answer may also end with "Connection: close", which is not shedding.
			if metrics := r.admin(t, "/metrics").body; name != "kept alive" && strings.Contains(metrics, `aclguard_shed_total{limit="max-connections"} 0`) {
				t.Error("nothing was closed, so the request above waited for a timeout")
			}
		})
	}
}

func TestCallersBeyondMaxConnectionsWaitTheirTurn(t *testing.T) {
	var now, most atomic.Int32
	r := guarding(t, func(http.ResponseWriter, *http.Request) {
		if n := now.Add(1); n > most.Load() {
			most.Store(n)
		}
		time.Sleep(20 * time.Millisecond)
		now.Add(-1)
	}, map[string]string{"max-connections": "4"})
	var callers sync.WaitGroup
	for range 24 {
		callers.Go(func() {
			res, err := r.open("/state")
			if err != nil || res.StatusCode != 200 {
				t.Errorf("got %v, %v", res, err)
				return
			}
			res.Body.Close()
		})
	}
	if callers.Wait(); most.Load() > 4 {
		t.Errorf("%d requests at once", most.Load())
	}
}

func TestRequestThatCouldNeverFitNamesMaxMemory(t *testing.T) {
	r := serve(t, files{"app.routes": "POST /state -> mbean app:type=App getState({json.a})", "aclguard.cfg": fmt.Sprintf(
		"upstream.a.url = %s\nupstream.b.url = %s\nupstream.b.protocol = http", upstream(t, echo), upstream(t, echo))}, map[string]string{"max-memory": "4MiB"})
	for _, path := range []string{"/state", "/jolokia"} {
		req, _ := http.NewRequest(http.MethodPost, r.url+path, strings.NewReader(`{"a":"`+strings.Repeat("x", 1<<20)+`"}`))
		req.SetBasicAuth("vera", "secret")
		res, err := r.client.Do(req)
		readReply(t, res, err).want(t, 413, "4 MiB (max-memory)")
	}
	eventually(t, "the memory to be free", func() bool { return strings.Contains(r.admin(t, "/metrics").body, "aclguard_memory_held_bytes 0\n") })
}

func TestBodiesThatWaitForMemoryDoNotStallTheirHTTP2Connection(t *testing.T) {
	id := testpki.SelfSigned("server")
	r := serve(t, files{"both.pem": id.CertPEM() + id.KeyPEM(), "aclguard.cfg": "tls-cert = both.pem",
		"app.routes": "GET /state -> mbean app:type=App getState()\nPOST /state -> mbean app:type=App getState({json.a})"},
		map[string]string{"upstream": upstream(t, func(_ http.ResponseWriter, r *http.Request) { io.Copy(io.Discard, r.Body) }), "protocol": "http", "max-memory": "16MiB"})
	r.useTLS(id.Trust())
	r.client.Transport.(*http.Transport).DisableKeepAlives = false
	r.get(t, "/state")
	var callers sync.WaitGroup
	for range 10 {
		callers.Go(func() {
			req, _ := http.NewRequest(http.MethodPost, r.url+"/state", strings.NewReader(`{"a":"1","b":"`+strings.Repeat("x", 1<<20)+`"}`))
			req.SetBasicAuth("vera", "secret")
			req.Header.Set("Content-Type", "application/json")
			if res, err := r.client.Do(req); err != nil || res.Body.Close() != nil || res.StatusCode != 200 {
				t.Errorf("got %v, %v", res, err)
			}
		})
	}
	callers.Wait()
	r.client.CloseIdleConnections()
}
