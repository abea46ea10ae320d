//go:build interop

package harness

import (
	"context"
	"crypto/md5"
	"encoding/json"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/aclguard/aclguard/internal/config"
	"github.com/aclguard/aclguard/internal/upstream"
)

// WildFlyRoles are the standard roles. The server has a user for each, named like the role in lower case.
var WildFlyRoles = []string{"Monitor", "Operator", "Maintainer", "Deployer", "Administrator", "Auditor", "SuperUser"}

const (
	WildFlyAccount  = "aclguard"       // a SuperUser, and also the login of the Jolokia agent
	WildFlyPassword = "wildfly-secret" // of every user
)

// WildFly is a running standalone-full server with provider=rbac and a Jolokia agent.
type WildFly struct {
	*Process
	URL          string // of the management port, without a path
	AgentURL     string // ending in /jolokia
	WebURL       string // where deployments are served
	PasswordFile string // holds WildFlyPassword
	Base         string // the server's own "standalone" folder
}

var sharedWildFly struct {
	sync.Mutex
	server *WildFly
}

// SharedWildFly returns the suite's one server, and starts it at the first call. A test must undo what it changes,
// and must not run in parallel with another that uses it.
func SharedWildFly(t testing.TB) *WildFly {
	t.Helper()
	sharedWildFly.Lock()
	defer sharedWildFly.Unlock()
	if sharedWildFly.server == nil {
		sharedWildFly.server = startWildFly(t)
	}
	return sharedWildFly.server
}

// WildFlyHome returns a path inside the distribution, which no test may change.
func WildFlyHome(t testing.TB, elem ...string) string {
	t.Helper()
	return require(t, Cache("maven", "wildfly", "wildfly-39.0.1.Final", filepath.Join(elem...)))
}

// What bin/standalone.sh opens.
var wildFlyModuleFlags = func() []string {
	flags := []string{"--add-modules=java.se"}
	for _, name := range strings.Fields(`java.desktop/sun.awt java.naming/com.sun.jndi.ldap java.naming/com.sun.jndi.url.ldap
		java.naming/com.sun.jndi.url.ldaps jdk.naming.dns/com.sun.jndi.dns`) {
		flags = append(flags, "--add-exports="+name+"=ALL-UNNAMED")
	}
	for _, name := range strings.Fields(`java.base/java.lang java.base/java.lang.invoke java.base/java.lang.reflect java.base/java.io
		java.base/java.net java.base/java.security java.base/java.util java.base/java.util.concurrent
		java.management/javax.management java.naming/javax.naming`) {
		flags = append(flags, "--add-opens="+name+"=ALL-UNNAMED")
	}
	return flags
}()

var socketBinding = regexp.MustCompile(`(<socket-binding name="([^"]+)"[^>]* port=")[^"]+`)

func startWildFly(t testing.TB) *WildFly {
	lasting := forTheSuite{t}
	w := &WildFly{Base: lasting.TempDir()}
	w.PasswordFile = filepath.Join(w.Base, "password.txt")
	configuration := filepath.Join(w.Base, "configuration")
	if err := os.CopyFS(configuration, os.DirFS(WildFlyHome(t, "standalone", "configuration"))); err != nil {
		t.Fatal(err)
	}
	stock, err := os.ReadFile(filepath.Join(configuration, "standalone-full.xml"))
	if err != nil {
		t.Fatal(err)
	}
	addrs := map[string]string{"agent": FreeAddr(t)}
	port := func(name string) string { _, port, _ := net.SplitHostPort(addrs[name]); return port }
	text := socketBinding.ReplaceAllStringFunc(withRoles(string(stock)), func(binding string) string {
		parts := socketBinding.FindStringSubmatch(binding)
		addrs[parts[2]] = FreeAddr(t)
		return parts[1] + port(parts[2])
	})
	Write(t, w.Base, Files{"configuration/standalone-full.xml": text, "configuration/mgmt-users.properties": wildFlyUsers(),
		"password.txt": WildFlyPassword, "deployments/README.txt": ""})
	w.URL, w.WebURL, w.AgentURL = "http://"+addrs["management-http"], "http://"+addrs["http"], "http://"+addrs["agent"]+"/jolokia"

	home := WildFlyHome(t)
	w.Process = Start(lasting, Java(t, slices.Concat(wildFlyModuleFlags, []string{
		"-Xmx768m", "-Xms256m", "-XX:MetaspaceSize=192m", "-Djava.net.preferIPv4Stack=true", "-Dsun.net.httpserver.nodelay=true",
		"-Djboss.modules.system.pkgs=org.jboss.byteman", "-Djboss.node.name=interop",
		"-Dorg.jboss.boot.log.file=" + filepath.Join(w.Base, "log", "server.log"),
		"-Dlogging.configuration=file:" + filepath.Join(configuration, "logging.properties"),
		// An agent that is not lazy may create the MBean server before WildFly can, and then sees no jboss.as.
		"-javaagent:" + MavenJars(t, "agent")[0] + "=host=127.0.0.1,port=" + port("agent") +
			",lazy=true,discoveryEnabled=false,executor=cached,user=" + WildFlyAccount + ",password=" + WildFlyPassword,
		"-jar", filepath.Join(home, "jboss-modules.jar"), "-mp", filepath.Join(home, "modules"), "org.jboss.as.standalone",
		"-Djboss.home.dir=" + home, "-Djboss.server.base.dir=" + w.Base, "-c", "standalone-full.xml"})...))
	started := false
	defer func() {
		if !started {
			t.Log(w.Output())
		}
	}()
	w.Await("WildFly and its agent", func() bool {
		if !strings.Contains(w.Output(), "WFLYSRV0025") {
			return false
		}
		reply, err := w.Agent().Try(http.MethodGet, "/read/jboss.as:management-root=server/serverState", "")
		return err == nil && strings.Contains(reply.Body, `"running"`)
	})
	started = true
	return w
}

// withRoles turns RBAC on in a stock configuration. To WildFly, whatever the agent does is done by "anonymous".
func withRoles(stock string) string {
	var mappings strings.Builder
	for _, role := range WildFlyRoles {
		if role != "SuperUser" {
			fmt.Fprintf(&mappings, `<role name="%s"><include><user name="%s"/></include></role>`, role, strings.ToLower(role))
		}
	}
	return strings.NewReplacer(`provider="simple"`, `provider="rbac"`, "<role-mapping>", "<role-mapping>"+mappings.String(),
		`<user name="$local"/>`, `<user name="$local"/><user name="superuser"/><user name="`+WildFlyAccount+`"/><user name="anonymous"/>`,
	).Replace(stock)
}

func wildFlyUsers() string {
	users := "#$REALM_NAME=ManagementRealm$\n"
	for _, name := range append([]string{WildFlyAccount}, WildFlyRoles...) {
		name = strings.ToLower(name)
		users += fmt.Sprintf("%s=%x\n", name, md5.Sum([]byte(name+":ManagementRealm:"+WildFlyPassword)))
	}
	return users
}

// Agent returns a client for the Jolokia agent itself.
func (w *WildFly) Agent() Client {
	return Client{URL: w.AgentURL, User: WildFlyAccount, Password: WildFlyPassword}
}

// LoginFlags give "aclguard serve" or another command the account, for either the management port or the agent.
func (w *WildFly) LoginFlags() []string {
	return []string{"--upstream-user", WildFlyAccount, "--upstream-password-file", w.PasswordFile}
}

// As returns a client for the management port itself, which signs in by Digest as the user of a role, or as WildFlyAccount.
func (w *WildFly) As(t testing.TB, role string) Client {
	t.Helper()
	login := []string{"ACLGUARD_UPSTREAM_USER=" + strings.ToLower(role), "ACLGUARD_UPSTREAM_PASSWORD_FILE=" + w.PasswordFile}
	settings, err := config.ReadUpstream(w.Base, login, w.URL, []config.Protocol{{Name: "wildfly", Mount: "/", Timeout: Patience, Streams: true}})
	if err != nil {
		t.Fatal(err)
	}
	transport, err := upstream.New(context.Background(), settings, slog.Default())
	if err != nil {
		t.Fatal(err)
	}
	return Client{URL: w.URL, HTTP: &http.Client{Transport: transport, Timeout: Patience, CheckRedirect: defaultHTTP.CheckRedirect}}
}

// Manage runs an operation, given in JSON, as a SuperUser, and returns its result. The test fails unless it succeeds.
func (w *WildFly) Manage(t testing.TB, operation string) json.RawMessage {
	t.Helper()
	var answer struct{ Result json.RawMessage }
	w.As(t, WildFlyAccount).Do(t, http.MethodPost, "/management", operation).ok(t).Decode(t, &answer)
	return answer.Result
}
