package etc_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/etc"
)

// Any JVM may have these MBeans, whichever model its policy follows.
func TestEveryPolicyForMBeansKeepsTheSameSecrets(t *testing.T) {
	secrets := slices.Concat(
		callsOn("Catalina:type=Manager,host=localhost,context=/", "listSessionIds", "getSessionAttribute id card", "getsessionIdsFull="),
		callsOn("Tomcat:j2eeType=Servlet,name=files", "getInitParameter licence", "findInitParameter licence"),
		callsOn("Catalina:type=ProtocolHandler,port=8009", "getProperty secret"),
		callsOn("Catalina:type=Engine", "getmanagedResource=", "getrealm="),
		callsOn("Tomcat:j2eeType=WebModule,name=//localhost/", "getmanager=", "getloader="),
		callsOn("Catalina:type=Server", "getshutdown="),
		callsOn("Catalina:type=Environment,resourcetype=Global,name=licence", "getvalue="),
		callsOn("Catalina:type=RequestProcessor,worker=http,name=HttpRequest1", "getcurrentUri=", "getcurrentQueryString=", "getmaxRequestUri="),
		callsOn("Catalina:type=DataSource,name=shop", "getconnectionProperties=", "getconnection=", "getConnection user guess"),
		callsOn("tomcat.jdbc:type=ConnectionPool,name=shop", "getDbProperties="),
		callsOn("Users:type=User,username=tom", "getroles="),
		callsOn("org.apache.camel:type=context,name=shop", "getGlobalOptions=", "getGlobalOption licence", "getProperties=", "dumpRoutesAsXml"),
		callsOn("org.apache.logging.log4j2:type=main", "getConfigText=", "getConfigProperties="),
		callsOn("org.apache.karaf:type=instance,name=root", "getJavaOpts="),
		callsOn("osgi.core:type=serviceState", "getProperties 1", "listServices any (licence=a*)"),
		callsOn("java.lang:type=Runtime", "getSystemProperties=", "getInputArguments="),
	)
	rows := []cellRow{{"a counter", "y y", callsOn("Catalina:type=Manager,host=localhost,context=/", "getactiveSessions=")}}
	for preset, columns := range map[string][]string{
		"default": {"Deployer", "Administrator"}, "wildfly": {"Maintainer", "Administrator"}, "jboss-on": {"VIEW_RESOURCE+CONTROL", "SuperUser"},
	} {
		files := etc.Default()
		if preset != "default" {
			files = presetFiles(t, preset)
		}
		inBothWalks(t, files, func(t *testing.T, policy *acl.Policy) {
			checkCells(t, policy, columns, rows)
			checkCells(t, policy, columns[1:], []cellRow{{preset, "y", secrets}})
			for _, call := range secrets {
				if d := policy.Decide(acl.Subject{Roles: strings.Split(columns[0], "+")}, writtenCall(t, call)); d.Allowed {
					t.Errorf("%s: %s lets %s call %s", preset, d.Rule, columns[0], call)
				}
			}
		})
	}
}
