//go:build interop

package interop

import (
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

var (
	plantedSecret = regexp.MustCompile(`s3cr3t-\w+`)
	tomcatType    = regexp.MustCompile(`(?:^|,)(?:j2eeType|type)=([^,]*)`)
)

// sweepTomcat reads every attribute. It returns the planted secrets that it saw, and the operations that the caller may run.
func sweepTomcat(t *testing.T, c harness.Client) (secrets, operations []string) {
	var domains map[string]map[string]struct {
		Attr       map[string]struct{}
		OpByString map[string]struct{ CanInvoke bool }
	}
	c.Get(t, "/list").Entry(t).Decode(t, &domains)
	seen, runnable := map[string]bool{}, map[string]bool{}
	for _, domain := range []string{"Tomcat", "Catalina", "Users"} {
		for keys, mbean := range domains[domain] {
			reads := []harness.Request{{"type": "version"}}
			for name := range mbean.Attr {
				reads = append(reads, harness.Request{"type": "read", "mbean": domain + ":" + keys, "attribute": name, "config": map[string]int{"maxDepth": 7}})
			}
			for _, secret := range plantedSecret.FindAllString(c.Post(t, reads).Body, -1) {
				seen[strings.TrimPrefix(secret, "s3cr3t-")] = true
			}
			for signature, o := range mbean.OpByString {
				if name, _, _ := strings.Cut(signature, "("); o.CanInvoke {
					runnable[tomcatType.FindStringSubmatch(keys)[1]+"."+name] = true
				}
			}
		}
	}
	return slices.Sorted(maps.Keys(seen)), slices.Sorted(maps.Keys(runnable))
}

// An operation that a new Tomcat or a new rule adds fails this test. List it only if it shows no secret and changes nothing.
var tomcatReads = strings.Fields(`
	Manager.getCreationTime Manager.getCreationTimestamp Manager.getLastAccessedTime Manager.getLastAccessedTimestamp
	ProtocolHandler.getNegotiatedProtocol ProtocolHandler.getONameForUpgrade ProtocolHandler.getUpgradeGroupInfo
	ProtocolHandler.getUpgradeProtocol ProtocolHandler.isTrailerHeaderAllowed Service.getExecutor
	SocketProperties.getActualBufferPool WebModule.getRealPath WebModule.isResourceOnlyServlet`)

func TestNobodyBelowTheAdministratorsFindsASecretOnTomcat(t *testing.T) {
	t.Parallel()
	const app, manager = "Tomcat:j2eeType=WebModule,name=//localhost/app,J2EEApplication=none,J2EEServer=none", "Tomcat:type=Manager,host=localhost,context=/app"
	etc := harness.InitEtc(t, harness.Files{"users.properties": usersNamedAfterRoles("Monitor", "Deployer", "Auditor", "Administrator")})
	g := harness.Serve(t, etc, "--upstream", harness.StartTomcatWithAgent(t).URL, "--audit-log", t.TempDir()+"/audit.log")

	administrator := holding(g, "Administrator")
	if secrets, _ := sweepTomcat(t, administrator); !slices.Equal(secrets, strings.Fields("digest environment filter shutdown user")) {
		t.Errorf("an Administrator finds only %q", secrets)
	}
	if ids := administrator.Exec(t, manager, "listSessionIds"); !strings.Contains(string(ids.Value), "s3cr3t-session") {
		t.Errorf("an Administrator got %s", ids)
	}
	for role, more := range map[string][]string{"Monitor": nil, "Deployer": {"WebModule.reload"}, "Auditor": {"WebModule.reload"}} {
		secrets, operations := sweepTomcat(t, holding(g, role))
		if want := slices.Sorted(slices.Values(slices.Concat(tomcatReads, more))); secrets != nil || !slices.Equal(operations, want) {
			t.Errorf("a %s finds %q, and may run\n%q\nwant\n%q", role, secrets, operations, want)
		}
	}
	holding(g, "Monitor").Exec(t, manager, "listSessionIds").Want(t, 403)
	holding(g, "Monitor").Read(t, manager, "activeSessions").Want(t, 200)
	holding(g, "Deployer").Exec(t, app, "reload").Want(t, 200)
}
