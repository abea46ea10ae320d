//go:build interop

package interop

import (
	"bufio"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

func TestTomcat(t *testing.T) {
	t.Parallel()
	const manager = "Catalina:type=Manager,host=localhost,context=/shop"
	g := readGuide(t, "tomcat-guide.md", 6, "8778", "8081")
	g.link(t, harness.Cache("maven", "tomcat", "tomcat-10.1.59.tar.gz"), "tomcat-10.1.59.tar.gz") // fetch.sh has done the first step.
	g.linkAgent(t)
	g.run(t, g.steps[1])
	if err := os.CopyFS(filepath.Join(g.dir, "tomcat", "webapps"), os.DirFS(harness.Testdata("tomcat"))); err != nil {
		t.Fatal(err)
	}
	// Without a timeout, the request that is held lasts as long as the sweep.
	settings := strings.NewReplacer(`"SHUTDOWN"`, `"s3cr3t-shutdown"`, `connectionTimeout="20000"`, `connectionTimeout="-1"`)
	harness.Write(t, g.dir, harness.Files{
		"tomcat/conf/server.xml":       settings.Replace(g.file(t, "tomcat/conf/server.xml")),
		"tomcat/conf/tomcat-users.xml": `<tomcat-users><user username="tom" password="s3cr3t-user" roles="manager-gui"/></tomcat-users>`,
	})
	g.environ = append(g.environ, "JAVA_OPTS=-Xmx256m -XX:+UseSerialGC")
	server := g.start(t, g.steps[2])
	server.Await("Tomcat", func() bool { return strings.Contains(server.Output(), "Server startup in") })
	g.run(t, g.steps[3])
	as := g.serveForRoles(t, g.steps[4])
	// One request has ended and one goes on. A caller without cookies has its session's id in the path.
	harness.Client{URL: "http://" + g.addr("8081")}.Get(t, "/shop/start;jsessionid=s3cr3t-past")
	holdRequest(t, g.addr("8081"), "/shop/start;jsessionid=s3cr3t-current?ticket=s3cr3t-query")

	t.Run("the guide ends in a denial", g.wantDenial)
	t.Run("sweep", sweep{
		server: "tomcat", as: as, roles: belowAdministrators,
		planted: strings.Fields("attribute current driver environment past pool query servlet session shutdown url user"),
		probes: [][]any{
			{manager, "listSessionIds"}, {manager, "getSessionAttribute", "s3cr3t-session", "card"},
			{"Catalina:j2eeType=Servlet,WebModule=//localhost/shop,name=start,J2EEApplication=none,J2EEServer=none", "findInitParameter", "licence"},
		},
	}.run)
	agent := harness.Client{URL: "http://" + g.addr("8778") + "/jolokia", User: "aclguard", Password: "agent-secret"}
	t.Run("rules in another letter case", func(t *testing.T) { testLetterCase(t, agent) })
}

// holdRequest returns once the answer has begun, and never sends the body.
func holdRequest(t *testing.T, addr, path string) {
	conn, err := net.Dial("tcp", addr)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	fmt.Fprintf(conn, "POST %s HTTP/1.1\r\nHost: localhost\r\nContent-Length: 1\r\n\r\n", path)
	if status, err := bufio.NewReader(conn).ReadString('\n'); !strings.Contains(status, " 200") {
		t.Fatalf("%s: %q, %v", path, status, err)
	}
}

func testLetterCase(t *testing.T, agent harness.Client) {
	const manager, pattern = "Catalina:type=Manager,host=localhost,context=/shop", "Catalina:type=Manager,host=localhost,context=*"
	etc := harness.Etc(t, harness.Files{
		"users.properties": "ops = pw, ops\nroot = pw, ops, root\n",
		"aclguard.cfg":     "upstream = " + agent.URL + "\nupstream-user = " + agent.User + "\nupstream-password = " + agent.Password + "\n",
		"jmx.acl.cfg":      "get* = ops\nset* = ops\n* = root\ngetSessionCounter = root\n",
		"jmx.acl.Catalina.Manager.cfg": "setMaxActiveSessions = root\nsetProcess* = root\nsetSessionMaxAliveTime(int)[/[0-9]/] = root\n" +
			"getRejected* = root\nEXPIRESESSION = ops\n",
	})
	g := harness.Serve(t, etc)
	for user, status := range map[string]int{"ops": 403, "root": 200} {
		c := g.Jolokia(user, "pw")
		c.Write(t, manager, "maxActiveSessions", 50).Want(t, status)
		c.Write(t, manager, "processExpiresFrequency", 5).Want(t, status)
		c.Write(t, manager, "sessionMaxAliveTime", "05").Want(t, status)
		c.Write(t, manager, "sessionMaxAliveTime", 50).Want(t, 200)
		c.Exec(t, manager, "expireSession", "none").Want(t, status)
		for _, attribute := range []string{"sessionCounter", "rejectedSessions"} {
			c.Read(t, manager, attribute).Want(t, status)
			if got := c.Read(t, pattern, attribute); strings.Contains(string(got.Value), attribute) != (status == 200) {
				t.Errorf("%s reads by a pattern: %s", user, got)
			}
		}
		var offered bool
		c.Exec(t, "aclguard:area=jmx,name=aclguard,type=security", "canInvoke(java.lang.String,java.lang.String)", manager, "setmaxActiveSessions").Decode(t, &offered)
		check := harness.Aclguard(t, "check", "--etc", etc, "--user", user, "write", manager, "maxActiveSessions", "50")
		if allowed := check.Run() == nil; offered != (status == 200) || allowed != offered {
			t.Errorf("for %s, canInvoke says %t and check says %t", user, offered, allowed)
		}
	}
	if who := harness.Run(t, harness.Aclguard(t, "who-can", "--etc", etc, "write", manager, "processExpiresFrequency", "5")); !strings.Contains(who, "ops+root") {
		t.Errorf("who-can says:\n%s", who)
	}
	findings, _ := harness.Aclguard(t, "lint", "--etc", etc, "--upstream", agent.URL).CombinedOutput()
	for _, real := range []string{"getsessionCounter", "setmaxActiveSessions", "setprocess*", "setsessionMaxAliveTime(int)[/[0-9]/]", "getrejected*", "expireSession"} {
		if !strings.Contains(string(findings), "write "+real) {
			t.Errorf("lint does not give %s:\n%s", real, findings)
		}
	}
}

// An embedded Tomcat, as in Spring Boot, has another domain, and subclasses whose every public method is an operation.
func TestNobodyBelowTheAdministratorsFindsASecretOnAnEmbeddedTomcat(t *testing.T) {
	t.Parallel()
	const app, manager = "Tomcat:j2eeType=WebModule,name=//localhost/app,J2EEApplication=none,J2EEServer=none", "Tomcat:type=Manager,host=localhost,context=/app"
	as := underDefaultPolicy(t, harness.StartTomcatWithAgent(t))
	sweep{
		server: "tomcat-embedded", as: as, roles: belowAdministrators,
		planted: strings.Fields("digest environment filter session shutdown user"),
		probes:  [][]any{{manager, "listSessionIds"}},
	}.run(t)
	as("Monitor").Read(t, manager, "activeSessions").Want(t, 200)
	as("Deployer").Exec(t, app, "reload").Want(t, 200)
}
