//go:build interop

package interop

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

// guide runs the commands of one of the guides in docs/, in an empty folder and with aclguard on the PATH.
type guide struct {
	dir     string
	steps   []string // its sh blocks, with free ports
	environ []string
	addrs   map[string]string
}

var guideStep = regexp.MustCompile("(?ms)^( *)```sh\n(.*?)\n *```")

// readGuide wants that many steps in docs/NAME. It puts a free port in place of each of ports, and of aclguard's 8080.
func readGuide(t *testing.T, name string, steps int, ports ...string) *guide {
	t.Helper()
	text, err := os.ReadFile(harness.Root("docs", name))
	if err != nil {
		t.Fatal(err)
	}
	g := &guide{dir: t.TempDir(), addrs: map[string]string{}}
	var pairs []string
	for _, port := range append(ports, "8080") {
		g.addrs[port] = harness.FreeAddr(t)
		pairs = append(pairs, port, portOf(g.addrs[port]))
	}
	for _, block := range guideStep.FindAllStringSubmatch(string(text), -1) {
		script := strings.ReplaceAll("\n"+block[2], "\n"+block[1], "\n")[1:]
		g.steps = append(g.steps, strings.NewReplacer(pairs...).Replace(script))
	}
	if len(g.steps) != steps {
		t.Fatalf("%s has %d steps, want %d", name, len(g.steps), steps)
	}
	g.link(t, harness.Aclguard(t).Path, "aclguard")
	g.environ = append(os.Environ(), "PATH="+g.dir+":"+os.Getenv("PATH"), "ACLGUARD_LISTEN="+g.addr("8080"), "ACLGUARD_ADMIN_LISTEN=off",
		"JDK_JAVA_OPTIONS=-XX:TieredStopAtLevel=1")
	return g
}

// addr returns the address that stands for one of the guide's ports.
func (g *guide) addr(port string) string { return g.addrs[port] }

// link puts a file in the folder. It stands in for a download, which fetch.sh has done.
func (g *guide) link(t *testing.T, target, name string) {
	t.Helper()
	if _, err := os.Stat(target); err != nil {
		t.Fatalf("%v: run interop/fetch.sh", err)
	} else if err := os.Symlink(target, filepath.Join(g.dir, name)); err != nil {
		t.Fatal(err)
	}
}

func (g *guide) linkAgent(t *testing.T) {
	g.link(t, harness.MavenJars(t, "agent")[0], "jolokia-agent-jvm-2.6.0-javaagent.jar")
}

// serveForRoles adds a user for each role of a sweep to the folder etc, and runs the step that starts aclguard.
func (g *guide) serveForRoles(t *testing.T, step string) (as func(role string) harness.Client) {
	harness.Write(t, g.dir, harness.Files{"etc/users.properties": g.file(t, "etc/users.properties") + "\n" + sweepUsers})
	g.start(t, step).AwaitPort(g.addr("8080"))
	return func(role string) harness.Client {
		return holding(&harness.Guard{URL: "http://" + g.addr("8080")}, role)
	}
}

func (g *guide) shell(script string) *exec.Cmd {
	cmd := exec.Command("bash", "-ec", script)
	cmd.Dir, cmd.Env = g.dir, g.environ
	return cmd
}

// run runs a script to its end, and returns what it printed.
func (g *guide) run(t *testing.T, script string) string {
	t.Helper()
	return harness.Run(t, g.shell(script))
}

// start runs a script whose last command ends in &, until the test ends.
func (g *guide) start(t *testing.T, script string) *harness.Process {
	t.Helper()
	return harness.Start(t, g.shell(strings.TrimSuffix(script, "&")))
}

// wantDenial runs the last step, which is two commands: one that is allowed, and one that is denied.
func (g *guide) wantDenial(t *testing.T) {
	allowed, denied, _ := strings.Cut(g.steps[len(g.steps)-1], "\n")
	for command, want := range map[string]string{allowed: `"status":200`, denied: `"status":403`} {
		if got := g.run(t, command); !strings.Contains(got, want) {
			t.Errorf("%s: %s", command, got)
		}
	}
}

// file returns the text of a file below the folder.
func (g *guide) file(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(g.dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func portOf(addr string) string {
	_, port, _ := net.SplitHostPort(addr)
	return port
}
