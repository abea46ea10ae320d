//go:build interop

package interop

import (
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

const (
	wildFlyRootMBean       = "jboss.as:management-root=server"
	wildFlyRootLoggerMBean = "jboss.as:subsystem=logging,root-logger=ROOT"
	wildFlyBrokerMBean     = "jboss.as:subsystem=messaging-activemq,server=default"
)

// exec runs an operation with some of its parameters, by their names, and null for the others.
func (w wildFlyOverJolokia) exec(t *testing.T, role, mbean, operation string, given map[string]any) harness.Entry {
	t.Helper()
	var operations map[string]struct{ Args []struct{ Name string } }
	w.Agent().Post(t, harness.Request{"type": "list", "path": strings.Replace(mbean, ":", "/", 1) + "/op"}).Entry(t).Decode(t, &operations)
	described := operations[operation]
	args, found := make([]any, len(described.Args)), 0
	for i, parameter := range described.Args {
		if args[i] = given[parameter.Name]; args[i] != nil {
			found++
		}
	}
	if found != len(given) {
		t.Fatalf("%s has not all of %v", operation, given)
	}
	return w.as(role).Exec(t, mbean, operation, args...)
}

// inBothDomains runs a check on an MBean of jboss.as, and on its twin.
func inBothDomains(mbean string, check func(mbean string)) {
	check(mbean)
	check(strings.Replace(mbean, "jboss.as:", "jboss.as.expr:", 1))
}

func TestWildFlyPresetOverJolokiaLeavesNoWayAround(t *testing.T) {
	w := guardWildFlysAgent(t, harness.InitEtc(t, harness.Files{
		"auth/jmx.acl.jboss.as.logging.cfg": "setlevel[/(?i)debug|trace|all/] = SuperUser\n",
		"auth/jmx.acl.jboss.as.server.cfg":  "setorganization = SuperUser\ngetorganization = SuperUser\n",
	}, "--preset", "wildfly"))
	maintainer := w.as("Maintainer")
	removeLater := func(t *testing.T, address string) {
		t.Cleanup(func() {
			w.As(t, "SuperUser").Do(t, "POST", "/management", `{"operation":"remove","address":[`+address+`]}`)
		})
	}

	t.Run("the facade keeps its names", func(t *testing.T) {
		for _, model := range []string{"resolved", "expression"} {
			inBothDomains("jboss.as:subsystem=jmx,expose-model="+model, func(mbean string) {
				maintainer.Write(t, mbean, "domainName", "mine").Want(t, 403)
				maintainer.Exec(t, mbean, "remove").Want(t, 403)
				w.as("Administrator").Write(t, mbean, "domainName", "mine").Want(t, 403)
			})
		}
		inBothDomains("jboss.as:subsystem=jmx", func(mbean string) {
			maintainer.Write(t, mbean, "nonCoreMbeanSensitivity", true).Want(t, 403)
			maintainer.Write(t, mbean, "showModel", false).Want(t, 403)
			w.exec(t, "Maintainer", mbean, "addExposeModelResolved", nil).Want(t, 403)
			w.exec(t, "Administrator", mbean, "addExposeModelExpression", map[string]any{"domainName": "mine"}).Want(t, 403)
		})
	})

	t.Run("the audit log and its roles", func(t *testing.T) {
		for _, role := range []string{"Maintainer", "Administrator"} {
			w.exec(t, role, "jboss.as:subsystem=jmx", "addConfigurationAuditLog", nil).Want(t, 403)
		}
		for _, name := range []string{"auditor", "[SuperUser]"} {
			w.exec(t, "Administrator", "jboss.as:core-service=management,access=authorization", "addRoleMapping", map[string]any{"name": name}).Want(t, 403)
		}
	})

	t.Run("sensitive parameters", func(t *testing.T) {
		const subsystem = "jboss.as:subsystem=datasources"
		removeLater(t, `"subsystem","datasources","data-source","Plain"`)
		plain := func(more ...string) map[string]any {
			given := map[string]any{"name": "Plain", "jndiName": "java:/Plain", "driverName": "h2", "connectionUrl": "jdbc:h2:mem:plain", "enabled": false}
			for i := 0; i < len(more); i += 2 {
				given[more[i]] = more[i+1]
			}
			return given
		}
		inBothDomains(subsystem, func(mbean string) {
			for _, sensitive := range []string{"password", "userName", "authenticationContext"} {
				w.exec(t, "Maintainer", mbean, "addDataSource", plain(sensitive, "x")).Want(t, 403)
			}
			w.exec(t, "Maintainer", mbean, "addXaDataSource", map[string]any{"name": "X", "recoveryUsername": "x"}).Want(t, 403)
		})
		w.exec(t, "Maintainer", "jboss.as:subsystem=messaging-activemq", "addServer", map[string]any{"name": "open", "securityEnabled": false}).Want(t, 403)
		w.exec(t, "Operator", subsystem, "addDataSource", plain()).Want(t, 403)
		w.exec(t, "Maintainer", subsystem, "addDataSource", plain()).Want(t, 200)
		w.Manage(t, `{"operation":"read-resource","address":["subsystem","datasources","data-source","Plain"]}`)
	})

	t.Run("sensitive attributes", func(t *testing.T) {
		w.Manage(t, `{"operation":"add","address":["subsystem","datasources","xa-data-source","Xa"],"jndi-name":"java:/Xa","driver-name":"h2",`+
			`"enabled":false,"recovery-username":"s3cr3t-user"}`)
		removeLater(t, `"subsystem","datasources","xa-data-source","Xa"`)
		inBothDomains("jboss.as:subsystem=datasources,xa-data-source=Xa", func(mbean string) {
			w.as("Monitor").Read(t, mbean, "recoveryUsername").Want(t, 403)
			for role, sees := range map[string]bool{"Monitor": false, "Auditor": true} {
				for _, name := range []string{mbean, strings.Replace(mbean, "=Xa", "=*", 1)} {
					if all := w.as(role).Post(t, harness.Request{"type": "read", "mbean": name}); strings.Contains(all.Body, "s3cr3t") != sees {
						t.Errorf("a %s reads %s: %s", role, name, all)
					}
				}
			}
		})
		inBothDomains(wildFlyBrokerMBean, func(mbean string) { maintainer.Write(t, mbean, "securityEnabled", false).Want(t, 403) })
	})

	t.Run("reads go by the server's flag", func(t *testing.T) {
		inBothDomains(wildFlyBrokerMBean+",jms-queue=DLQ", func(mbean string) {
			w.exec(t, "Monitor", mbean, "countMessages", nil).Want(t, 200)
			w.exec(t, "Monitor", mbean, "removeMessages", nil).Want(t, 403)
			w.exec(t, "Operator", mbean, "resetMessageCounter", nil).Want(t, 200)
		})
	})

	t.Run("the root's generic operations", func(t *testing.T) {
		inBothDomains(wildFlyRootMBean, func(mbean string) {
			for _, operation := range []string{"readConfigAsXml", "readConfigAsXmlFile", "readConfigAsFeatures", "report", "resolveExpression", "query"} {
				w.exec(t, "Maintainer", mbean, operation, nil).Want(t, 403)
			}
			for _, operation := range []string{"undefineAttribute", "listAdd", "listClear", "mapPut", "listGet", "mapGet"} {
				w.exec(t, "Maintainer", mbean, operation, map[string]any{"name": "organization"}).Want(t, 403)
			}
		})
		w.exec(t, "Auditor", wildFlyRootMBean, "readConfigAsXml", nil).Want(t, 200)
	})

	t.Run("a rule of one's own binds every logger", func(t *testing.T) {
		const handler = "jboss.as:subsystem=logging,console-handler=CONSOLE"
		for _, logger := range []string{wildFlyRootLoggerMBean, "jboss.as:root-logger=ROOT,subsystem=logging", "jboss.as:subsystem=logging,logger=sun.rmi", handler} {
			inBothDomains(logger, func(mbean string) {
				for _, level := range []string{"DEBUG", "trace", "${unset:DEBUG}"} {
					maintainer.Write(t, mbean, "level", level).Want(t, 403)
				}
			})
		}
		removeLater(t, `"subsystem","logging","logger","shop"`)
		for level, status := range map[string]int{"DEBUG": 403, "${unset:ALL}": 403, "INFO": 200} {
			t.Run(level, func(t *testing.T) {
				maintainer.Write(t, wildFlyRootLoggerMBean, "level", level).Want(t, status)
				maintainer.Exec(t, wildFlyRootLoggerMBean, "changeRootLogLevel", level).Want(t, status)
				maintainer.Exec(t, handler, "changeLogLevel", level).Want(t, status)
				w.exec(t, "Maintainer", "jboss.as:subsystem=logging", "addLogger", map[string]any{"name": "shop", "level": level}).Want(t, status)
			})
		}
		w.exec(t, "Maintainer", wildFlyRootLoggerMBean, "setRootLogger", map[string]any{"level": "DEBUG"}).Want(t, 403)
		w.as("Operator").Write(t, wildFlyRootLoggerMBean, "level", "INFO").Want(t, 403)
		w.as("SuperUser").Write(t, "jboss.as:subsystem=logging,logger=shop", "level", "DEBUG").Want(t, 200)
		if level := w.Manage(t, `{"operation":"read-attribute","address":["subsystem","logging","root-logger","ROOT"],"name":"level"}`); string(level) != `"INFO"` {
			t.Errorf("the root logger's level is %s", level)
		}
	})
}
