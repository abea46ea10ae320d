//go:build interop

package harness

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
)

var buildBinary = sync.OnceValues(func() (string, error) {
	if path := os.Getenv("INTEROP_BINARY"); path != "" {
		return filepath.Abs(path)
	}
	// Built aside and renamed, because another run of the suite may be using the last one.
	path, fresh := Cache("aclguard"), Cache(fmt.Sprint("aclguard.", os.Getpid()))
	build := exec.Command("go", "build", "-o", fresh, "./cmd/aclguard")
	build.Dir = Root()
	if output, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("go build: %w\n%s", err, output)
	}
	return path, os.Rename(fresh, path)
})

// Aclguard returns a command for the binary, which is built once a run unless INTEROP_BINARY names one.
func Aclguard(t testing.TB, args ...string) *exec.Cmd {
	t.Helper()
	path, err := buildBinary()
	if err != nil {
		t.Fatal(err)
	}
	return exec.Command(path, args...)
}

// Files maps paths inside a policy folder, such as "auth/jmx.acl.cfg", to their content.
type Files map[string]string

// Etc returns a new policy folder that holds only the given files.
func Etc(t testing.TB, files Files) string {
	t.Helper()
	dir := t.TempDir()
	Write(t, dir, files)
	return dir
}

// InitEtc returns a new folder made by "aclguard init" with the given flags, with files written over it.
func InitEtc(t testing.TB, files Files, flags ...string) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "etc")
	Run(t, Aclguard(t, append([]string{"init", dir}, flags...)...))
	Write(t, dir, files)
	return dir
}

// Write saves files under dir, in place.
func Write(t testing.TB, dir string, files Files) {
	t.Helper()
	for name, content := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

// Guard is a running "aclguard serve".
type Guard struct {
	*Process
	Addr     string // of the main listener
	URL      string // "http://" + Addr
	AdminURL string
}

// Serve starts "aclguard serve --etc etc" on free ports, with further flags, and waits for both listeners.
func Serve(t testing.TB, etc string, flags ...string) *Guard {
	t.Helper()
	return ServeTo(t, nil, etc, flags...)
}

// ServeTo is Serve with both standard streams sent to output, unless that is nil.
func ServeTo(t testing.TB, output io.Writer, etc string, flags ...string) *Guard {
	t.Helper()
	addr, admin := FreeAddr(t), FreeAddr(t)
	args := append([]string{"serve", "--etc", etc, "--listen", addr, "--admin-listen", admin}, flags...)
	cmd := Aclguard(t, args...)
	cmd.Stdout, cmd.Stderr = output, output
	p := Start(t, cmd)
	p.AwaitPort(addr)
	p.AwaitPort(admin)
	return &Guard{Process: p, Addr: addr, URL: "http://" + addr, AdminURL: "http://" + admin}
}

// Jolokia returns a client for the default mount.
func (g *Guard) Jolokia(user, password string) Client {
	return Client{URL: g.URL + "/jolokia", User: user, Password: password}
}
