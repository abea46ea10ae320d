package compat_test

import (
	"compress/gzip"
	"context"
	"errors"
	"io"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/rogpeppe/go-internal/txtar"

	"github.com/aclguard/aclguard/internal/cli"
	"github.com/aclguard/aclguard/proxy"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"aclguard": func() { os.Exit(cli.Main("")) }})
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// readLines returns the lines of a file, and insists that there are some.
func readLines(t *testing.T, path ...string) []string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	must(t, err)
	lines := splitLines(string(data))
	if len(lines) == 0 {
		t.Fatalf("%s is empty", filepath.Join(path...))
	}
	return lines
}

func splitLines(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r == '\n' || r == '\r' })
}

// wantLines insists on each line of a file in testdata.
func wantLines(t *testing.T, file string, got []string) {
	t.Helper()
	for _, line := range readLines(t, "testdata", file) {
		if !slices.Contains(got, line) {
			t.Errorf("gone or changed: %s", line)
		}
	}
}

// unpack writes testdata/NAME.txtar.gz into a new folder.
func unpack(t *testing.T, name string) string {
	t.Helper()
	file, err := os.Open(filepath.Join("testdata", name+".txtar.gz"))
	must(t, err)
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	must(t, err)
	data, err := io.ReadAll(unzipped)
	must(t, err)
	dir := t.TempDir()
	must(t, txtar.Write(txtar.Parse(data), dir))
	return dir
}

// aclguard runs today's command in dir, out of reach of the developer's ACLGUARD_* variables.
func aclguard(t *testing.T, dir, stdin string, args ...string) (stdout string, exit int) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "aclguard", args...)
	cmd.Dir, cmd.Stdin, cmd.Stderr = dir, strings.NewReader(stdin), t.Output()
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "ACLGUARD_") })
	cmd.Env = append(cmd.Env, "GORACE=atexit_sleep_ms=0 "+os.Getenv("GORACE"))
	out, err := cmd.Output()
	if _, exited := errors.AsType[*exec.ExitError](err); !exited {
		must(t, err)
	}
	return string(out), cmd.ProcessState.ExitCode()
}

// serve runs today's server on the policy in dir/etc, in front of an upstream that has nothing.
func serve(t *testing.T, dir string) *proxy.Server {
	t.Helper()
	return serveBefore(t, dir, http.NotFoundHandler(), nil)
}

func serveBefore(t *testing.T, dir string, handler http.Handler, more map[string]string) *proxy.Server {
	t.Helper()
	upstream := httptest.NewServer(handler)
	t.Cleanup(upstream.Close)
	settings := map[string]string{"listen": "127.0.0.1:0", "admin-listen": "127.0.0.1:0", "audit-log": filepath.Join(t.TempDir(), "audit.log")}
	if config, _ := os.ReadFile(filepath.Join(dir, "etc", "aclguard.cfg")); !strings.Contains(string(config), "${env:UPSTREAM") {
		settings["upstream"] = upstream.URL
	}
	maps.Copy(settings, more)
	server, err := proxy.Listen(proxy.Config{
		Dir: filepath.Join(dir, "etc"), Settings: settings, Environ: []string{"UPSTREAM=" + upstream.URL}, Logger: slog.New(slog.DiscardHandler),
	})
	must(t, err)
	ctx, stop := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- server.Serve(ctx) }()
	t.Cleanup(func() { stop(); must(t, <-done) })
	return server
}

func get(t *testing.T, url, user, password string, accept ...string) (body string, status int) {
	t.Helper()
	r, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	must(t, err)
	r.Header["Accept"] = accept
	if user != "" {
		r.SetBasicAuth(user, password)
	}
	response, err := http.DefaultClient.Do(r)
	must(t, err)
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	must(t, err)
	return string(data), response.StatusCode
}
