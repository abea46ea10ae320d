package etc_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/acl"
)

const (
	wildflyServer     = "jboss.as:management-root=server"
	wildflyDataSource = "jboss.as:subsystem=datasources,data-source=ExampleDS"
	wildflyDeployment = "jboss.as:deployment=shop.war"
	wildflyRealm      = "jboss.as:core-service=management,security-realm=ManagementRealm"
	wildflyAuditLog   = "jboss.as:core-service=management,access=audit,logger=audit-log"
	wildflyMapping    = "jboss.as.expr:core-service=management,access=authorization,role-mapping="
	vaultExpression   = "${VAULT::ds::url::1}"
)

func TestWildFlyRoleTable(t *testing.T) {
	roles := strings.Fields("Monitor Operator Maintainer Deployer Administrator Auditor SuperUser")
	rows := []cellRow{
		{"read ordinary", "y y y y y y y", []string{wildflyDataSource + " getmaxPoolSize=", wildflyDeployment + " getstatus=",
			"java.lang:type=Memory getHeapMemoryUsage=", "jboss.as:socket-binding-group=standard,socket-binding=http getport="}},

		{"write runtime", "n y y n y n y", []string{wildflyDataSource + " flushIdleConnectionInPool", wildflyServer + " reload", "java.lang:type=Memory gc"}},
		{"write runtime of an application", "n y y y y n y", []string{wildflyDeployment + ",subsystem=ejb3,message-driven-bean=Orders stop"}},
		{"write runtime of the audit log", "n n n n n y y", []string{wildflyAuditLog + " flush"}},

		{"write configuration", "n n y n y n y", slices.Concat(
			callsOn(wildflyDataSource, "setmaxPoolSize= 5", "remove", "unheardOf"), callsOn(wildflyServer, "addPath x"))},
		{"write configuration of an application", "n n y y y n y", slices.Concat(
			callsOn(wildflyDeployment, "undeploy", "remove", "setenabled= false"), callsOn(wildflyServer, "addDeployment new.war"))},
		{"write configuration of the audit log", "n n n n n y y", []string{wildflyAuditLog + " setenabled= false"}},

		{"address sensitive", "h h h h y y y", []string{wildflyRealm + " getmapGroupsToRoles=", wildflyMapping + "Monitor getincludeAll="}},
		{"read sensitive", "n n n n y y y", []string{wildflyDataSource + " getpassword=", wildflyDataSource + " getuserName=",
			"jboss.as:system-property=a getvalue=", "java.lang:type=Runtime getSystemProperties=", wildflyServer + " readConfigAsXml"}},

		{"write sensitive", "n n n n y n y", []string{wildflyDataSource + " setpassword= x", wildflyDeployment + " setPassword= x",
			"jboss.as:socket-binding-group=standard,socket-binding=http setport= 80", wildflyServer + " addSystemProperty a b",
			"com.sun.management:type=HotSpotDiagnostic dumpHeap x true", "jboss.as:extension=x remove",
			"org.apache.karaf:type=config,name=root setProperty jmx.acl k v", "org.apache.camel:type=context sendStringBody exec:id x"}},
		{"write what is hidden", "h h h h y n y", []string{wildflyRealm + " remove", wildflyMapping + "Operator addInclude ann"}},

		{"write vault", "n n n n y n y", []string{wildflyDataSource + " setconnectionUrl= " + vaultExpression, wildflyDeployment + " setname= " + vaultExpression}},
		{"write vault in the audit log", "n n n n n y y", []string{wildflyAuditLog + " setpath= " + vaultExpression}},

		{"read audit", "n n n n n y y", []string{wildflyAuditLog + " getenabled=", "jboss.as:subsystem=jmx,configuration=audit-log getenabled="}},

		{"map to Auditor or SuperUser", "h h h h n n y", []string{wildflyMapping + "Auditor addInclude ann", wildflyMapping + "auditor remove",
			wildflyMapping + "SuperUser,include=ann setname= bob", "jboss.as:core-service=management,access=authorization addRoleMapping sUpErUsEr"}},
	}
	inBothWalks(t, presetFiles(t, "wildfly"), func(t *testing.T, policy *acl.Policy) {
		checkCells(t, policy, roles, rows)
		for _, role := range roles {
			screen := policy.Screen(acl.Subject{Roles: []string{role}}, writtenCall(t, wildflyDataSource+" getconnectionUrl="))
			if want := slices.Index(roles, role) < 4; screen.HidesText(nil, vaultExpression) != want {
				t.Errorf("read vault, %s: hidden must be %v", role, want)
			}
		}
	})
}

func TestWildFlyRolesAddUpToNoMoreThanEachHas(t *testing.T) {
	inBothWalks(t, presetFiles(t, "wildfly"), func(t *testing.T, policy *acl.Policy) {
		checkCells(t, policy, []string{"Maintainer+Auditor", "Administrator+Auditor", "Operator+Deployer", "stranger"}, []cellRow{
			{"write configuration", "y y n n", []string{wildflyDataSource + " remove"}},
			{"write sensitive", "n y n n", []string{wildflyDataSource + " setpassword= x"}},
			{"write vault", "n y n n", []string{wildflyDataSource + " setconnectionUrl= " + vaultExpression}},
			{"map to SuperUser", "n n h h", []string{wildflyMapping + "SuperUser addInclude ann"}},
		})
	})
}

func TestWildFlyScopedRoles(t *testing.T) {
	on := func(call string, upstreams ...string) (calls []string) {
		for _, upstream := range upstreams {
			calls = append(calls, "@"+upstream+" "+call)
		}
		return calls
	}
	const (
		read      = wildflyDataSource + " getmaxPoolSize="
		configure = wildflyDataSource + " setmaxPoolSize= 5"
		deploy    = wildflyDeployment + " redeploy"
	)
	inBothWalks(t, presetFiles(t, "wildfly"), func(t *testing.T, policy *acl.Policy) {
		checkCells(t, policy, []string{"host-a-maintainer", "main-group-deployer", "host-a-maintainer+Monitor"}, []cellRow{
			{"host and group", "y y y", slices.Concat(on(read, "a-main"), on(deploy, "a-main"))},
			{"beyond the base role", "y n y", on(configure, "a-main")},
			{"sensitive", "n n n", on(wildflyDataSource+" getpassword=", "a-main", "domain-controller")},
			{"host only", "y h y", slices.Concat(on(read, "a-other"), on(configure, "a-other"), on(deploy, "a-other"))},
			{"group only, read", "h y y", on(read, "b-main")},
			{"group only, deploy", "h y n", on(deploy, "b-main")},
			{"neither", "h h y", on(read, "b-other")},
			{"another host", "h y y", on("jboss.as:host=secondary getname=", "domain-controller")},
			{"the group's server on another host", "h y y", on("jboss.as:host=secondary,server-config=server-two getgroup=", "domain-controller")},
			{"another group's server there", "h h y", on("jboss.as:host=secondary,server=other,socket-binding-group=full-sockets getname=", "domain-controller")},
			{"a virtual host of the same name", "n n n", on("jboss.as:profile=full,subsystem=undertow,server=s,host=primary remove", "domain-controller")},
			{"domain, read", "y y y", on(read, "domain-controller")},
			{"domain, write", "n n n", slices.Concat(on(configure, "domain-controller"), on(deploy, "domain-controller"))},
		})
	})
}
