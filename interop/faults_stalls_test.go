//go:build interop

package interop

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/gofrs/flock"

	"github.com/aclguard/aclguard/internal/telemetry/audit"
	"github.com/aclguard/aclguard/interop/harness"
)

// stallsWithin checks a bound that the docs promise. The bounds leave room for a busy machine.
func stallsWithin(t *testing.T, bound time.Duration, what string, work func()) {
	t.Helper()
	start := time.Now()
	if work(); time.Since(start) > bound {
		t.Errorf("%s took %v, want %v at most", what, time.Since(start), bound)
	}
}

func stallsClient(g *harness.Guard, user, password string, from net.IP) harness.Client {
	c, dialer := g.Jolokia(user, password), &net.Dialer{LocalAddr: &net.TCPAddr{IP: from}}
	c.HTTP = &http.Client{Timeout: 20 * time.Second, Transport: &http.Transport{DialContext: dialer.DialContext, DisableKeepAlives: true}}
	return c
}

func TestARightLoginOvertakesWrongOnes(t *testing.T) {
	jvm := harness.StartJVM(t, harness.JVMOptions{})
	for name, crowd := range map[string]struct {
		user         string // empty for a new name each time
		forwardedFor string // a format for the guess's number
		hangUp       bool
	}{
		"many names":          {},
		"the user's own name": {user: "vera"},
		"callers who hang up": {hangUp: true},
		"IPv6 behind a proxy": {forwardedFor: "2001:db8:0:%x::1"},
	} {
		t.Run(name, func(t *testing.T) {
			g := faultsServeCapped(t, harness.Etc(t, faultsPolicy("")), "--upstream", jvm.URL, "--max-concurrent-hashes", "1", "--trusted-proxies", "127.0.1.0/24")
			adam := g.Jolokia("adam", faultsPassword)
			adam.Post(t, faultsRead).Entry(t).Want(t, 200)
			var flood sync.WaitGroup
			defer flood.Wait()
			for i := range 700 {
				guesser := stallsClient(g, cmp.Or(crowd.user, fmt.Sprint("user", i)), fmt.Sprint("guess", i), net.IPv4(127, 0, 1, byte(1+i%20)))
				if crowd.forwardedFor != "" {
					guesser = guesser.With("X-Forwarded-For", fmt.Sprintf(crowd.forwardedFor, i))
				}
				if crowd.hangUp {
					stallsHangUp(t, g, guesser)
					continue
				}
				flood.Go(func() {
					reply, err := guesser.Try(http.MethodPost, "/", faultsJSON(faultsRead))
					if reply.Code != 401 && (reply.Code != 429 || reply.Header.Get("Retry-After") == "") {
						t.Errorf("a guess got %s, %v", reply, err)
					}
				})
			}
			g.Await("the flood to arrive", func() bool { return faultsMetric(t, g, `aclguard_logins_total{result="throttled"}`) > 0 })
			stallsWithin(t, 4*time.Second, "a new login and a remembered one", func() {
				stallsClient(g, "vera", faultsPassword, net.IPv4(127, 0, 1, 200)).Post(t, faultsRead).Entry(t).Want(t, 200)
				adam.Post(t, faultsRead).Entry(t).Want(t, 200)
			})
		})
	}
}

// stallsHangUp leaves with the body unread, which keeps the server from noticing.
func stallsHangUp(t *testing.T, g *harness.Guard, c harness.Client) {
	conn, err := c.HTTP.Transport.(*http.Transport).DialContext(t.Context(), "tcp", g.Addr)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	login := base64.StdEncoding.EncodeToString([]byte(c.User + ":" + c.Password))
	fmt.Fprintf(conn, "POST /jolokia HTTP/1.1\r\nHost: h\r\nAuthorization: Basic %s\r\nContent-Length: 2\r\n\r\n{}", login)
}

// stallsServe starts a server whose audit log nobody reads, until the returned function opens it.
type stallsServe func(t *testing.T, etc string, flags ...string) (*harness.Guard, func() *os.File)

// stallsOnPipe sends both logs to one pipe, as "2>&1 |" does, and fills it with denials.
func stallsOnPipe(t *testing.T, etc string, flags ...string) (*harness.Guard, func() *os.File) {
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer writer.Close()
	t.Cleanup(func() { reader.Close() })
	g := faultsServeCappedTo(t, writer, etc, append(flags, "--log-format", "json")...)
	stallsWithin(t, 5*time.Second, "the denials that fill the pipe", func() {
		stallsClient(g, "vera", faultsPassword, nil).Post(t, slices.Repeat([]harness.Request{faultsExec("takeInt", 1)}, 500)).Entries(t)
	})
	return g, func() *os.File { return reader }
}

func stallsOnFIFO(t *testing.T, etc string, flags ...string) (*harness.Guard, func() *os.File) {
	path := filepath.Join(t.TempDir(), "audit.fifo")
	if err := syscall.Mkfifo(path, 0o600); err != nil {
		t.Fatal(err)
	}
	return faultsServeCapped(t, etc, append(flags, "--audit-log", path)...), func() *os.File {
		reader, err := os.Open(path)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { reader.Close() })
		return reader
	}
}

var stallsLogs = map[string]stallsServe{"a pipe": stallsOnPipe, "a FIFO": stallsOnFIFO}

func TestAnUnreadAuditLogRefusesChangesAndNothingElse(t *testing.T) {
	jvm := harness.StartJVM(t, harness.JVMOptions{})
	for name, serve := range stallsLogs {
		t.Run(name, func(t *testing.T) {
			jvm.Reset(t)
			etc := harness.Etc(t, faultsPolicy(""))
			g, startReading := serve(t, etc, "--upstream", jvm.URL, "--audit-reads")
			vera, adam := stallsClient(g, "vera", faultsPassword, nil), stallsClient(g, "adam", faultsPassword, nil)
			adam.Post(t, faultsRead).Entry(t).Want(t, 200)
			stallsWantChangesRefused(t, adam)

			// More than a stalled log keeps.
			denials := slices.Repeat([]harness.Request{faultsExec("takeString", strings.Repeat("x", 8000))}, 200)
			for range 3 {
				vera.Post(t, denials).Entries(t)[0].Want(t, 403)
			}
			stallsWithin(t, 3*time.Second, "a failed login", func() {
				if reply := stallsClient(g, "vera", "wrong", nil).Post(t, faultsRead); reply.Code != 401 {
					t.Errorf("a wrong password got %s", reply)
				}
			})
			harness.Write(t, etc, harness.Files{"jmx.acl.cfg": "* = admin\n"})
			g.Await("the revocation", func() bool { return vera.Post(t, faultsRead).Entry(t).Status == 403 })

			ready := harness.Client{URL: g.AdminURL}.Get(t, "/readyz")
			if ready.Code != 200 || !strings.Contains(ready.Body, "audit log is stalled") || !strings.Contains(ready.Body, "audit_dropped") {
				t.Errorf("/readyz says %s", ready)
			}
			if faultsMetric(t, g, "aclguard_audit_stalled") != 1 {
				t.Error("the metric shows no stall")
			}

			log := make(chan []byte, 1)
			reader := startReading()
			go func() {
				data, _ := io.ReadAll(reader)
				log <- data
			}()
			g.Await("the log to recover", func() bool { return faultsMetric(t, g, "aclguard_audit_stalled") == 0 })
			adam.Exec(t, harness.RecorderA, "takeString", "after").Want(t, 200)
			dropped := faultsMetric(t, g, "aclguard_audit_dropped_records_total")
			if err := g.Stop(); err != nil {
				t.Fatal(err)
			}
			stallsWantHonestLog(t, <-log, int64(dropped))
			if ran := fmt.Sprint(jvm.Calls(t)); strings.Contains(ran, "refused") || !strings.Contains(ran, "after") {
				t.Errorf("the agent ran %.500s", ran)
			}
		})
	}
}

func stallsWantChangesRefused(t *testing.T, adam harness.Client) {
	change := faultsExec("takeString", "refused")
	stallsWithin(t, 5*time.Second, "many changes and a bulk of them", func() {
		var changes sync.WaitGroup
		defer changes.Wait()
		for range 30 {
			changes.Go(func() {
				if entry, err := faultsCall(adam, change); entry.Status != 503 {
					t.Errorf("a change got %s, %v", entry, err)
				}
			})
		}
		for _, entry := range adam.Post(t, slices.Repeat([]harness.Request{change}, 100)).Entries(t) {
			entry.Want(t, 503)
		}
	})
}

func stallsWantHonestLog(t *testing.T, log []byte, dropped int64) {
	var told int64
	var changes []string
	for text := range bytes.Lines(log) {
		if bytes.HasPrefix(text, []byte(`{"time":`)) && json.Valid(text) { // of the operational log
			continue
		}
		for line, err := range audit.Lines("log", bytes.NewReader(text)) {
			if err != nil {
				t.Fatalf("%v: %.300s", err, text)
			}
			if told += line.Dropped; line.Event == audit.Change {
				changes = append(changes, *line.Args[0])
			}
		}
	}
	if !slices.Equal(changes, []string{"after"}) || told != dropped || dropped == 0 {
		t.Errorf("the log holds the changes %q, and tells of %d of the %d dropped records", changes, told, dropped)
	}
}

func TestAnUnreadLogDoesNotHoldUpShutdown(t *testing.T) {
	jvm := harness.StartJVM(t, harness.JVMOptions{})
	for name, serve := range stallsLogs {
		t.Run(name, func(t *testing.T) {
			g, _ := serve(t, harness.Etc(t, faultsPolicy("")), "--upstream", jvm.URL, "--shutdown-timeout", "1s")
			adam := stallsClient(g, "adam", faultsPassword, nil)
			adam.Post(t, faultsRead).Entry(t).Want(t, 200)
			go faultsCall(adam, faultsExec("takeInt", 1))
			for range 100 { // each logs a line, until those too find the pipe full
				g.Signal(syscall.SIGHUP)
				time.Sleep(5 * time.Millisecond)
			}
			stallsWithin(t, 4*time.Second, "stopping", func() {
				if err := g.Stop(); err != nil {
					t.Error(err)
				}
			})
		})
	}
}

func TestEditsGiveUpOnAHeldFolderLock(t *testing.T) {
	etc := harness.InitEtc(t, harness.Files{"users.properties": "root = pw, SuperUser\n"})
	g := faultsServeCapped(t, etc, "--upstream", "http://"+harness.FreeAddr(t)+"/jolokia")
	root := harness.Client{URL: g.URL + "/.aclguard", User: "root", Password: "pw"}
	grant := func(i int) string { return fmt.Sprintf(`{"principal":"user:u%d","roles":["Monitor"]}`, i) }
	command := harness.Aclguard(t, "role", "grant", "--etc", etc, "user:u", "--roles", "Monitor")

	holder := flock.New(etc, flock.SetFlag(os.O_RDONLY))
	if err := holder.Lock(); err != nil {
		t.Fatal(err)
	}
	defer holder.Unlock()
	stallsWithin(t, 7*time.Second, "a queue of edits", func() {
		var edits sync.WaitGroup
		defer edits.Wait()
		for i := range 10 {
			edits.Go(func() {
				reply, err := root.Try(http.MethodPost, "/api/grant", grant(i))
				if reply.Code != 503 || reply.Header.Get("Retry-After") == "" || !strings.Contains(reply.Body, "lock") {
					t.Errorf("an edit got %s, %v", reply, err)
				}
			})
		}
		if cli := harness.Start(t, command); cli.Wait() == nil || !strings.Contains(cli.Output(), "lock on "+etc) {
			t.Errorf("the command said %q", cli.Output())
		}
	})
	holder.Unlock()
	if reply := root.Do(t, http.MethodPost, "/api/grant", grant(99)); reply.Code != 200 {
		t.Errorf("after the lock was gone: %s", reply)
	}
	if roles, err := os.ReadFile(filepath.Join(etc, "aclguard.roles.cfg")); err != nil || bytes.Count(roles, []byte("user:u")) != 1 {
		t.Errorf("the roles are %s, %v", roles, err)
	}
}
