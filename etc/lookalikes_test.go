package etc_test

import (
	"io/fs"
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

func TestALookalikeIsForNobodyWhereNoChangeIsAllowed(t *testing.T) {
	inBothWalks(t, presetFiles(t, "go"), func(t *testing.T, policy *acl.Policy) {
		checkCells(t, policy, []string{"Operator", "admin"}, []cellRow{
			{"reads", "y y", callsOn("go:type=Runtime", "getState", "listAddresses", "getaway=")},
			{"changes", "n n", callsOn("go:type=Runtime", "stop", "listenerStop", "getaway", "listAdd a b", "getAndReset")},
		})
	})
}

func TestTheACLFilesOpenALookalike(t *testing.T) {
	root, rootErr := fs.ReadFile(etc.Default(), "auth/jmx.acl.cfg")
	resources, err := fs.ReadFile(etc.Default(), "aclguard.resources.cfg")
	if err != nil || rootErr != nil {
		t.Fatal(err, rootErr)
	}
	files := fstest.MapFS{
		"aclguard.resources.cfg": {Data: resources},
		"aclguard.tiers.cfg":     {Data: []byte("tier.admin = admin\ntier.look = Monitor, Deployer, admin\n")},
		"jmx.acl.cfg":            {Data: append(root, "issueCertificate = Deployer\nlistener* = Deployer\nisolate[\"test\"] = Deployer\n"...)},
		"jmx.acl.shop.cfg":       {Data: []byte("list* = Monitor, Deployer\nis* = admin\n* = Deployer, admin\n")},
		"jmx.acl.reads.cfg":      {Data: []byte("is* = Monitor, Deployer, admin\n")},
	}
	inBothWalks(t, files, func(t *testing.T, policy *acl.Policy) {
		checkCells(t, policy, []string{"Monitor", "Deployer", "admin"}, []cellRow{
			{"by a rule of its own", "n y n", callsOn("ca:type=CA", "issueCertificate a", "listenerStop", "isolate test")},
			{"without one", "n n y", callsOn("ca:type=CA", "isolate live", "listAdd a b")},
			{"by the right to change the MBean", "n y n", callsOn("shop:type=Cart", "listAdd a b")},
			{"a wildcard still restricts", "n n y", callsOn("shop:type=Cart", "isolate")},
			{"by a rule behind a closer wildcard", "n y n", callsOn("reads:type=Any", "issueCertificate a")},
			{"a closer wildcard alone", "n n y", callsOn("reads:type=Any", "isolate live")},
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
