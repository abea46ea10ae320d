package etc_test

import (
	"io/fs"
	"os"
	"regexp"
	"testing"
	"testing/fstest"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/etc"
)

func TestANameThatOnlyStartsLikeAReadNeedsWhatAChangeNeeds(t *testing.T) {
	for name, c := range map[string]struct {
		files                 fs.FS
		mbean, reader, writer string
	}{
		"default":         {etc.Default(), "Catalina:j2eeType=WebModule,name=//localhost/", "Monitor+Deployer", "admin"},
		"wildfly":         {presetFiles(t, "wildfly"), wildflyDataSource, "Operator+Deployer+Auditor", "Maintainer"},
		"wildfly's app":   {presetFiles(t, "wildfly"), wildflyDeployment, "Operator", "Deployer"},
		"jboss-on":        {presetFiles(t, "jboss-on"), "org.apache.activemq:destinationName=orders.eu", "messaging-viewer", "orders-operator"},
		"jboss-on server": {presetFiles(t, "jboss-on"), "management:type=Bundles,group=shop", "VIEW_BUNDLES+all-resources", "SuperUser"},
		"prometheus":      {presetFiles(t, "prometheus"), "io.prometheus:type=Status", "Operator", "admin"},
		"go":              {presetFiles(t, "go"), "go:type=Runtime", "Operator", "admin"},
		"actuator":        {presetFiles(t, "actuator"), "org.springframework.boot:type=Endpoint,name=Own", "Operator", "admin"},
	} {
		t.Run(name, func(t *testing.T) {
			inBothWalks(t, c.files, func(t *testing.T, policy *acl.Policy) {
				checkCells(t, policy, []string{c.reader, c.writer}, []cellRow{
					{"reads", "y y", callsOn(c.mbean, "getState", "get a", "list", "listAddresses", "listGet a 0", "getstateName=", "getaway=")},
					{"lookalikes", "n y", callsOn(c.mbean, "listenerStop", "getaway", "listAdd a b", "listRemove a", "listClear a", "getAndReset", "list_x")},
				})
			})
		})
	}
}

func TestAScopedRoleOpensOneLookalike(t *testing.T) {
	page, err := os.ReadFile("../docs/presets.md")
	blocks := regexp.MustCompile(`(?s)# aclguard.resources.cfg\n(.*?)# aclguard.roles.cfg\n(.*?)` + "```").FindSubmatch(page)
	root, rootErr := fs.ReadFile(etc.Default(), "auth/jmx.acl.cfg")
	if err != nil || rootErr != nil || blocks == nil {
		t.Fatal("the example or the root file is missing:", err, rootErr)
	}
	files := fstest.MapFS{
		"jmx.acl.cfg":            {Data: root},
		"aclguard.resources.cfg": {Data: append([]byte("lookalikes.operations = get*, is*, list*\n"), blocks[1]...)},
		"aclguard.roles.cfg":     {Data: blocks[2]},
	}
	inBothWalks(t, files, func(t *testing.T, policy *acl.Policy) {
		checkCells(t, policy, []string{"Deployer", "Deployer+issuer"}, []cellRow{
			{"opened", "n y", callsOn("ca:type=CA", "issueCertificate a")},
			{"another", "n n", callsOn("ca:type=CA", "isolate")},
		})
	})
}

func TestPoliciesForAnyMBeanAdmitOnlyReadsByAPrefix(t *testing.T) {
	const queue = "org.apache.activemq:destinationName=orders.eu"
	for reader, files := range map[string]fs.FS{"viewer": etc.Default(), "Monitor": presetFiles(t, "wildfly"), "messaging-viewer": presetFiles(t, "jboss-on")} {
		rows := []cellRow{
			{"reads", "y", callsOn(queue, "isOpen", "isenabled=")},
			{"lookalikes", "n", callsOn(queue, "isolate", "issueCertificate", "browserClose", "healthReset")},
		}
		if reader != "viewer" {
			rows = append(rows, cellRow{"browsing", "y", callsOn(queue, "browse", "browseAsTable", "browseMessages", "browseQueue a")})
		}
		inBothWalks(t, files, func(t *testing.T, policy *acl.Policy) { checkCells(t, policy, []string{reader}, rows) })
	}
}
