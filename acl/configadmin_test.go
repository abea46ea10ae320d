package acl_test

import (
	"testing"

	"github.com/aclguard/aclguard/acl"
)

// karafLike has the shape of Karaf's stock rules, which know only Karaf's own PIDs.
var karafLike = files{
	root:                                      "get* = viewer\nlist* = viewer\nexists = viewer\n* = manager",
	"jmx.acl.org.apache.karaf.config.cfg":     "setProperty[/jmx[.]acl.*/,/.*/,/.*/] = admin\nsetProperty = manager\ndelete[/jmx[.]acl.*/] = owner",
	"jmx.acl.osgi.compendium.cm.cfg":          "update[/jmx[.]acl.*/,/.*/] = admin",
	"jmx.acl.hawtio.ConfigAdmin.cfg":          "configAdminUpdate[/jmx[.]acl.*/,/.*/] = admin",
	"jmx.acl.org.apache.karaf.bundle.cfg":     "stop(java.lang.String)[/([1-4])?[0-9]/] = admin\nuninstall[\"0\"] =",
	"org.apache.karaf.command.acl.config.cfg": "edit[/.*jmx[.]acl.*/] = admin\nedit = manager",
	"org.apache.karaf.service.acl.cm.cfg":     "service.guard = (objectClass=org.osgi.service.cm.*)\ngetConfiguration[/jmx[.]acl.*/] = admin\n* = manager",
}

const (
	config    = "mbean org.apache.karaf:type=config,name=root "
	cm        = "mbean osgi.compendium:service=cm,version=1.3,framework=f,uuid=1 "
	cmService = "service org.osgi.service.cm.ConfigurationAdmin "
	bundles   = "mbean org.apache.karaf:type=bundle,name=root "
)

// keptForAdmin checks, under both ways to choose files, calls that only an admin may make, and calls that need no admin.
func keptForAdmin(t *testing.T, kept, ordinary []string) {
	t.Helper()
	for _, policy := range []*acl.Policy{karafLike.load(t), karafLike.load(t, acl.KarafCompat())} {
		for _, text := range kept {
			expect(t, policy, "deny viewer+manager: "+text, "allow viewer+manager+admin: "+text)
		}
		for _, text := range ordinary {
			if d := policy.Decide(holding("viewer+manager"), call(t, text)); !d.Allowed {
				t.Errorf("%s: %+v", text, d)
			}
		}
	}
}

func TestOwnConfigurationNeedsWhatAChangeOfTheACLsNeeds(t *testing.T) {
	keptForAdmin(t, []string{
		config + "setProperty aclguard.roles role.admin.include user:max",
		config + "listProperties aclguard",
		config + "'listProperties(java.lang.String)'",
		config + "getProperty ' AclGuard' upstream-password",
		config + "create ./aclguard.roles",
		config + "create auth/jmx.acl.java.lang",
		config + "createFactoryConfiguration aclguard.roles x",
		config + "createFactoryConfiguration app x/../aclguard",
		config + "setProperty app felix.fileinstall.filename file:/etc/a",
		config + "appendProperty app Felix.FileInstall.Filename guard.cfg",
		config + "install http://repo/x aclguard.resources.cfg true",
		config + "install http://repo/x auth/app.routes true",
		config + "install file:etc/%61clguard.cfg app.cfg true",
		config + "exists 'a*'",
		cm + "getProperties aclguard",
		cm + "updateForLocation aclguard.roles x y",
		cm + "getConfigurations '(upstream-password=a*)'",
		cm + "getConfigurations '(|(service.pid=app)(service.pid=*guard))'",
		cm + "deleteConfigurations '(!(service.pid=app))'",
		cm + "getConfigurations '(service.pid~=ACL GUARD)'",
		cm + `getConfigurations '(service.pid=\aclguard)'`,
		"mbean hawtio:type=ConfigAdmin configAdminUpdate aclguard.roles x",
		cmService + "getConfiguration aclguard",
		cmService + "listConfigurations '(service.pid=*)'",
		"command config:edit --force aclguard.roles",
		"command config:edit '(role.admin.include=*)'",
		"command config:edit --factory --alias=x/../aclguard app",
		"command config:property-set -p aclguard.roles k v",
		"command config:property-get --pid=aclguard k",
		"command config:proplist --pid aclguard",
		"command config:property-set felix.fileinstall.filename file:/etc/a",
		"command config:delete aclguard.resources",
		"command config:install -o http://repo/x aclguard.roles.cfg",
		"command config:list",
		"command config:list -s '(upstream-password=a*)'",
	}, []string{
		config + "getConfigs",
		config + "setProperty app guard aclguard",
		config + "setProperty app dir /var/lib",
		config + "listProperties org.example.aclguard",
		config + "listProperties jmx.acl",
		config + "exists app",
		config + "createFactoryConfiguration app one",
		config + "install http://repo/app.cfg app.cfg true",
		cm + "getConfigurations '(&(service.pid=org.*)(size=1))'",
		cm + "getConfigurations '(|(service.factoryPid=app)(service.pid=acl))'",
		cm + "createFactoryConfigurationForLocation app mvn:a/b/1",
		"mbean other:type=config setProperty aclguard k v",
		"command config:edit app",
		"command config:property-set -p app guard aclguard",
		"command config:list '(service.pid=app)'",
		"command config:list -s",
		"command config:update",
	})
	expect(t, karafLike.load(t), "deny manager+admin: "+config+"delete aclguard", "allow manager+admin+owner: "+config+"delete aclguard")
}

func TestConstraintOnTheACLsBindsOwnConfiguration(t *testing.T) {
	policy := files{root: "* = manager", resources: "acls.values = jmx.acl*\nacls.write = admin"}.load(t)
	expect(t, policy, "deny manager: "+config+"listProperties aclguard", "allow manager+admin: "+config+"listProperties aclguard")
}

func TestMapMayNameOnlyItsOwnFile(t *testing.T) {
	policy := karafLike.load(t)
	for file, want := range map[string]bool{
		"file:/k/etc/app.cfg": true, "file:/k/etc/%61clguard.cfg": false, "FILE:/k/etc/aclguard.cfg#/app.cfg": false, "${a}${b}": false,
	} {
		c := call(t, config+"update app")
		c.Args = append(c.Args, acl.Unknown("felix.fileinstall.filename", file))
		if d := policy.Decide(holding("manager"), c); d.Allowed != want {
			t.Errorf("%s: %+v", file, d)
		}
	}
}

func TestKeyThatKarafAddsIsTolerated(t *testing.T) {
	const added = "\nfelix.fileinstall.filename = file:/opt/karaf/etc/x.cfg\n"
	policy := files{root: "* = a", roles: "role.b.grants = a" + added, resources: "g.mbeans = d:*\ng.write = c" + added}.load(t)
	expect(t, policy, "allow b: mbean e:type=T m", "deny b: mbean d:type=T m")
}

func TestWhatMayBeASystemBundleNeedsWhatStoppingOneNeeds(t *testing.T) {
	keptForAdmin(t, []string{
		bundles + "stop org.apache.karaf.log.core",
		bundles + "stop 1-60",
		bundles + "stop '.*'",
		bundles + "stop +60",
		bundles + "restart 5",
		bundles + "refresh log",
		bundles + "update 5 true",
		bundles + "uninstall mvn:a/b/1",
		bundles + "setStartLevel log 80",
	}, []string{bundles + "stop 50", bundles + "restart 120", bundles + "getStatus log", bundles + "install mvn:a/b/1"})
}

func TestSystemBundlesCostNoAllocation(t *testing.T) {
	policy, admin, c := karafLike.load(t), holding("manager+admin"), call(t, bundles+"'restart(java.lang.String)' log")
	if n := testing.AllocsPerRun(10, func() { policy.Decide(admin, c) }); n > 0 {
		t.Errorf("%v allocations", n)
	}
}
