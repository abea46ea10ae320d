//go:build interop

package interop

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

// karaf is a real Karaf behind aclguard, both started by the commands of docs/karaf-guide.md.
type karaf struct {
	*guide
	etc, ownEtc, rmiURL string
}

func startKaraf(t *testing.T) *karaf {
	k := &karaf{guide: readGuide(t, "karaf-guide.md", 6, "8778")}
	k.etc, k.ownEtc = filepath.Join(k.dir, "karaf", "etc"), filepath.Join(k.dir, "my-etc")
	k.environ = append(k.environ, "EXTRA_JAVA_OPTS=-XX:+UseSerialGC -Dlicence=s3cr3t-property -Djava.rmi.server.hostname=127.0.0.1")

	// fetch.sh has done the first step.
	k.link(t, harness.Cache("maven", "karaf", "apache-karaf-4.4.10.tar.gz"), "apache-karaf-4.4.10.tar.gz")
	k.linkAgent(t)
	k.run(t, k.steps[1])
	k.useFreePorts(t)
	k.run(t, "echo 'vic secret' | aclguard user add --etc my-etc --roles viewer vic") // in plain text, as Karaf ships
	k.run(t, k.steps[2])
	k.run(t, "echo ada-secret | aclguard user add --etc my-etc --roles viewer,manager,admin,systembundles ada")
	// The stock rules let a viewer read every attribute, which would leave nothing to compare.
	harness.Write(t, k.etc, harness.Files{"jmx.acl.java.lang.Runtime.cfg": "getSystemProperties = admin\ngetInput* = manager\n"})

	container := k.start(t, k.steps[3])
	container.AwaitPort(k.addr("8778"))
	for _, kind := range []string{"system,name=root", "config,name=root", "bundle,name=root", "security,area=jmx,name=root"} {
		container.Await("Karaf's MBean "+kind, func() bool {
			reply, err := k.agent().Try("GET", "/search/org.apache.karaf:type="+kind, "")
			return err == nil && strings.Contains(reply.Body, `"value":["org`)
		})
	}
	container.Await("Karaf to hash the plain password", func() bool { return !strings.Contains(k.file(t, "karaf/etc/users.properties"), "secret") })
	container.Await("the last start level", func() bool {
		return string(k.agent().Read(t, "org.apache.karaf:type=system,name=root", "StartLevel").Value) == "100"
	})
	k.start(t, k.steps[4]).AwaitPort(k.addr("8080"))
	return k
}

func (k *karaf) useFreePorts(t *testing.T) {
	registry, server := portOf(harness.FreeAddr(t)), portOf(harness.FreeAddr(t))
	k.rmiURL = "service:jmx:rmi:///jndi/rmi://127.0.0.1:" + registry + "/karaf-root"
	ports := strings.NewReplacer("= 1099", "= "+registry, "= 44444", "= "+server, "= 8101", "= "+portOf(harness.FreeAddr(t)))
	for _, name := range []string{"org.apache.karaf.management.cfg", "org.apache.karaf.shell.cfg"} {
		harness.Write(t, k.etc, harness.Files{name: ports.Replace(k.file(t, "karaf/etc/"+name))})
	}
}

var karafPasswords = map[string]string{"vic": "vic secret", "max": "max-secret", "ada": "ada-secret"}

func (k *karaf) as(user string) harness.Client {
	return harness.Client{URL: "http://" + k.addr("8080") + "/jolokia", User: user, Password: karafPasswords[user]}
}

func (k *karaf) agent() harness.Client {
	return harness.Client{URL: "http://" + k.addr("8778") + "/jolokia", User: "aclguard", Password: "agent-secret"}
}
