//go:build interop

package interop

import (
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/aclguard/aclguard/interop/harness"
)

var faultsLogin = "Authorization: Basic " + base64.StdEncoding.EncodeToString([]byte("vera:"+faultsPassword)) + "\r\n"

// faultsBegin opens a connection and sends only text.
func faultsBegin(t *testing.T, addr, text string) net.Conn {
	conn, err := net.Dial("tcp", addr)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	if _, err := io.WriteString(conn, text); err != nil {
		t.Fatal(err)
	}
	return conn
}

var faultsUnfinished = []string{
	"",
	"POST /jolokia HTTP/1.1\r\nHost: h\r\nX-Slow: ",
	"POST /jolokia HTTP/1.1\r\nHost: h\r\n" + faultsLogin + "Content-Length: 16000000\r\n\r\n{",
}

func TestSlowClientsStarveNobody(t *testing.T) {
	jvm := harness.StartJVM(t, harness.JVMOptions{})
	g := faultsServeCapped(t, harness.Etc(t, faultsPolicy("")), "--upstream", jvm.URL, "--read-timeout", "10m")
	vera := g.Jolokia("vera", faultsPassword)
	vera.Post(t, faultsRead).Entry(t).Want(t, 200)

	var last net.Conn
	for i := range 900 {
		last = faultsBegin(t, g.Addr, faultsUnfinished[i%len(faultsUnfinished)])
	}
	for range 50 {
		vera.HTTP = faultsOwnConnection(t)
		vera.Post(t, faultsRead).Entry(t).Want(t, 200)
	}
	last.SetReadDeadline(time.Now().Add(100 * time.Millisecond))
	if _, err := last.Read(make([]byte, 1)); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("the slow clients were gone by then: %v", err)
	}
}

func TestClientsThatStallAreCutOff(t *testing.T) {
	released := make(chan struct{})
	endless := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		defer close(released)
		for chunk := make([]byte, 1<<16); ; {
			if _, err := w.Write(chunk); err != nil {
				return
			}
		}
	}))
	t.Cleanup(endless.Close)
	files := faultsPolicy("")
	files["aclguard.cfg"] = fmt.Sprintf("upstream = %[1]s\nupstream.app.url = %[1]s\nupstream.app.protocol = http\n", endless.URL)
	g := harness.Serve(t, harness.Etc(t, files), "--read-timeout", "2s", "--write-timeout", "1s")

	faultsBegin(t, g.Addr, "GET /state HTTP/1.1\r\nHost: h\r\n"+faultsLogin+"\r\n") // and never reads
	var conns []net.Conn
	for _, text := range faultsUnfinished {
		conns = append(conns, faultsBegin(t, g.Addr, text))
	}
	for i, conn := range conns {
		conn.SetReadDeadline(time.Now().Add(harness.Patience))
		if _, err := io.Copy(io.Discard, conn); errors.Is(err, os.ErrDeadlineExceeded) {
			t.Errorf("still waiting for the rest of %q", faultsUnfinished[i])
		}
	}
	select {
	case <-released:
	case <-time.After(harness.Patience):
		t.Error("a client that reads nothing still holds the upstream")
	}
}

// Progress is counted, not timed: a signed-in user's requests must overtake the guesses that wait for a hash.
func TestWrongPasswordsStarveNoSignedInUser(t *testing.T) {
	jvm := harness.StartJVM(t, harness.JVMOptions{})
	g := faultsServeCapped(t, harness.Etc(t, faultsPolicy("")), "--upstream", jvm.URL, "--max-concurrent-hashes", "1")
	vera := g.Jolokia("vera", faultsPassword)
	vera.Post(t, faultsRead).Entry(t).Want(t, 200)

	var (
		checked, refused atomic.Int32
		flood            sync.WaitGroup
	)
	defer flood.Wait()
	defer g.Kill()
	for i := range 800 {
		guesser := g.Jolokia(fmt.Sprint("user", i), fmt.Sprint("guess", i))
		if i%8 == 0 {
			guesser.User = "vera"
		}
		// Addresses of their own, or the throttle would stop them before the hashing.
		from := &net.Dialer{LocalAddr: &net.TCPAddr{IP: net.IPv4(127, 0, 1, byte(1+i%100))}}
		guesser.HTTP = &http.Client{Transport: &http.Transport{DialContext: from.DialContext}}
		flood.Go(func() {
			switch entry, err := faultsCall(guesser, faultsRead); {
			case entry.Status == 429 && strings.Contains(entry.Error, "max-concurrent-hashes"):
				refused.Add(1)
			case entry.Status == 401:
				checked.Add(1)
			case err == nil && entry.Status != 429:
				t.Errorf("a guess got %s", entry)
			}
		})
	}
	g.Await("a refusal that names the limit", func() bool { return refused.Load() > 0 })
	before := checked.Load()
	for range 200 {
		vera.Post(t, faultsRead).Entry(t).Want(t, 200)
	}
	if n := checked.Load() - before; n >= 150 {
		t.Errorf("vera waited for the guesses: %d were checked during her 200 requests", n)
	}
}
