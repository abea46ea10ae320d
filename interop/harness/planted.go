//go:build interop

package harness

import (
	"net"
	"strings"
	"testing"
)

// StartTomcatWithAgent starts Debian's Tomcat with the applications /shop and /app, and the new agent, and returns a client of that agent.
func StartTomcatWithAgent(t testing.TB) Client {
	t.Helper()
	return startWithAgent(t, "tomcatagent", debianJars(t, "tomcat10-embed-core", "tomcat10-annotations-api"))
}

// StartPlantedBroker starts an ActiveMQ broker that has clients, a bridge and planted secrets, and returns a client of its agent.
func StartPlantedBroker(t testing.TB) Client {
	t.Helper()
	return startWithAgent(t, "plantedbroker", MavenJars(t, "broker"))
}

func startWithAgent(t testing.TB, pkg string, jars []string) Client {
	t.Helper()
	addr := FreeAddr(t)
	_, port, _ := net.SplitHostPort(addr)
	cmd := Java(t, "-javaagent:"+MavenJars(t, "agent")[0]+"=host=127.0.0.1,discoveryEnabled=false,port="+port, "-cp", Compile(t, pkg, jars...), pkg+".Main")
	cmd.Dir = t.TempDir()
	process := Start(t, cmd)
	process.Await(pkg, func() bool { return strings.Contains(process.Output(), "\nstarted\n") })
	process.AwaitPort(addr)
	return Client{URL: "http://" + addr + "/jolokia"}
}
