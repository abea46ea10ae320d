//go:build interop

package interop

import (
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

func TestNobodyBelowTheAdministratorsFindsASecretOnTomcat(t *testing.T) {
	t.Parallel()
	const app, manager = "Tomcat:j2eeType=WebModule,name=//localhost/app,J2EEApplication=none,J2EEServer=none", "Tomcat:type=Manager,host=localhost,context=/app"
	etc := harness.InitEtc(t, harness.Files{"users.properties": usersNamedAfterRoles("Monitor", "Deployer", "Auditor", "Administrator")})
	g := harness.Serve(t, etc, "--upstream", harness.StartTomcatWithAgent(t).URL, "--audit-log", t.TempDir()+"/audit.log")

	sweep{
		server:  "tomcat",
		as:      func(role string) harness.Client { return holding(g, role) },
		roles:   []string{"Monitor", "Deployer", "Auditor"},
		planted: strings.Fields("digest environment filter session shutdown user"),
		probes:  [][]any{{manager, "listSessionIds"}},
	}.run(t)
	holding(g, "Monitor").Read(t, manager, "activeSessions").Want(t, 200)
	holding(g, "Deployer").Exec(t, app, "reload").Want(t, 200)
}
