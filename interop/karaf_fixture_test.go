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

// karaf is a real Karaf behind aclguard, both started by the commands of docs/karaf-guide.md.
type karaf struct {
	dir, etc, ownEtc string
	agentAddr, addr  string
	rmiURL           string
	steps            []string // the guide's, with free ports
	environ          []string
}

var guideStep = regexp.MustCompile("(?s)```sh\n(.*?)\n *```")

func startKaraf(t *testing.T) *karaf {
	k := &karaf{dir: t.TempDir(), agentAddr: harness.FreeAddr(t), addr: harness.FreeAddr(t)}
	k.etc, k.ownEtc = filepath.Join(k.dir, "karaf", "etc"), filepath.Join(k.dir, "my-etc")
	k.readGuide(t)
	k.link(t, harness.Aclguard(t).Path, "aclguard")
	k.environ = append(os.Environ(), "PATH="+k.dir+":"+os.Getenv("PATH"), "ACLGUARD_LISTEN="+k.addr, "ACLGUARD_ADMIN_LISTEN=off",
		"EXTRA_JAVA_OPTS=-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Djava.rmi.server.hostname=127.0.0.1")

	// fetch.sh has done the first step.
	k.link(t, harness.Cache("maven", "karaf", "apache-karaf-4.4.10.tar.gz"), "apache-karaf-4.4.10.tar.gz")
	k.link(t, harness.MavenJars(t, "agent")[0], "jolokia-agent-jvm-2.6.0-javaagent.jar")
	harness.Run(t, k.shell(k.steps[1]))
	k.useFreePorts(t)
	harness.Run(t, k.shell("echo 'vic secret' | aclguard user add --etc my-etc --roles viewer vic")) // in plain text, as Karaf ships
	harness.Run(t, k.shell(k.steps[2]))
	harness.Run(t, k.shell("echo ada-secret | aclguard user add --etc my-etc --roles viewer,manager,admin,systembundles ada"))
	// The stock rules let a viewer read every attribute, which would leave nothing to compare.
	harness.Write(t, k.etc, harness.Files{"jmx.acl.java.lang.Runtime.cfg": "getSystemProperties = admin\ngetInput* = manager\n"})

	container := harness.Start(t, k.shell(strings.TrimSuffix(k.steps[3], "&")))
	container.AwaitPort(k.agentAddr)
	for _, kind := range []string{"system,name=root", "config,name=root", "bundle,name=root", "security,area=jmx,name=root"} {
		container.Await("Karaf's MBean "+kind, func() bool {
			reply, err := k.agent().Try("GET", "/search/org.apache.karaf:type="+kind, "")
			return err == nil && strings.Contains(reply.Body, `"value":["org`)
		})
	}
	container.Await("Karaf to hash the plain password", func() bool { return !strings.Contains(k.file(t, "users.properties"), "secret") })
	container.Await("the last start level", func() bool {
		return string(k.agent().Read(t, "org.apache.karaf:type=system,name=root", "StartLevel").Value) == "100"
	})
	harness.Start(t, k.shell(strings.TrimSuffix(k.steps[4], "&"))).AwaitPort(k.addr)
	return k
}

func (k *karaf) readGuide(t *testing.T) {
	guide, err := os.ReadFile(harness.Root("docs", "karaf-guide.md"))
	if err != nil {
		t.Fatal(err)
	}
	ports := strings.NewReplacer("8778", portOf(k.agentAddr), "8080", portOf(k.addr))
	for _, block := range guideStep.FindAllStringSubmatch(string(guide), -1) {
		k.steps = append(k.steps, ports.Replace(block[1]))
	}
	if len(k.steps) != 6 {
		t.Fatalf("the guide has %d steps, want 6", len(k.steps))
	}
}

func (k *karaf) useFreePorts(t *testing.T) {
	registry, server := portOf(harness.FreeAddr(t)), portOf(harness.FreeAddr(t))
	k.rmiURL = "service:jmx:rmi:///jndi/rmi://127.0.0.1:" + registry + "/karaf-root"
	ports := strings.NewReplacer("= 1099", "= "+registry, "= 44444", "= "+server, "= 8101", "= "+portOf(harness.FreeAddr(t)))
	for _, name := range []string{"org.apache.karaf.management.cfg", "org.apache.karaf.shell.cfg"} {
		harness.Write(t, k.etc, harness.Files{name: ports.Replace(k.file(t, name))})
	}
}

func portOf(addr string) string {
	_, port, _ := net.SplitHostPort(addr)
	return port
}

func (k *karaf) link(t *testing.T, target, name string) {
	if _, err := os.Stat(target); err != nil {
		t.Fatalf("%v: run interop/fetch.sh", err)
	} else if err := os.Symlink(target, filepath.Join(k.dir, name)); err != nil {
		t.Fatal(err)
	}
}

func (k *karaf) shell(script string) *exec.Cmd {
	cmd := exec.Command("bash", "-ec", script)
	cmd.Dir, cmd.Env = k.dir, k.environ
	return cmd
}

// file returns the text of a file in Karaf's etc.
func (k *karaf) file(t *testing.T, name string) string {
	data, err := os.ReadFile(filepath.Join(k.etc, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

var karafPasswords = map[string]string{"vic": "vic secret", "max": "max-secret", "ada": "ada-secret"}

func (k *karaf) as(user string) harness.Client {
	return harness.Client{URL: "http://" + k.addr + "/jolokia", User: user, Password: karafPasswords[user]}
}

func (k *karaf) agent() harness.Client {
	return harness.Client{URL: "http://" + k.agentAddr + "/jolokia", User: "aclguard", Password: "agent-secret"}
}
