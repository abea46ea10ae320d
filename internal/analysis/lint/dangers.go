package lint

import (
	"path"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/policy/aclfile"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
)

// harm is what a dangerous call does, and the low roles whose job it is all the same.
type harm struct {
	does   string
	exempt []string
	// isCommon is set for what every root file with a get* rule exposes.
	isCommon bool
	// needsKaraf is set where a wildcard of the root file, such as list* or create*, is harmless before any other server.
	needsKaraf bool
}

var (
	readsSecrets  = harm{does: "reveals secrets", exempt: []string{"Auditor"}, isCommon: true}
	readsSettings = harm{does: "reveals the passwords in Karaf's configurations", exempt: []string{"Auditor"}, needsKaraf: true}
	dumpsMemory   = harm{does: "writes the JVM's memory, with its secrets, to a file"}
	runsCode      = harm{does: "runs code or takes over the JVM"}
	deploysCode   = harm{does: "installs code", exempt: []string{"Deployer", "Maintainer", "manager"}}
)

// lowRoles are the standard roles below administrator. Nothing is known of other roles.
var lowRoles = []string{"viewer", "Monitor", "Operator", "Maintainer", "Deployer", "Auditor", "manager"}

// danger is some dangerous methods of one target.
type danger struct {
	form, target string
	methods      []string
	harm         harm
}

const (
	aString     = "(java.lang.String) x"
	newInstance = "createInstance(java.lang.String,int,int,int,java.lang.String,java.lang.String,java.lang.String,java.lang.String"
	stringList  = "([Ljava.lang.String;)"
)

var dangers = []danger{
	{"mbean", "java.lang:type=Runtime", []string{"getSystemProperties()", "getInputArguments()"}, readsSecrets},
	{"mbean", "com.sun.management:type=HotSpotDiagnostic", []string{"dumpHeap(java.lang.String,boolean) x true"}, dumpsMemory},
	{"mbean", "com.sun.management:type=HotSpotDiagnostic", []string{"setVMOption(java.lang.String,java.lang.String) x x"}, runsCode},
	{"mbean", "com.sun.management:type=DiagnosticCommand", []string{"vmSystemProperties()", "vmCommandLine()"}, readsSecrets},
	{"mbean", "com.sun.management:type=DiagnosticCommand", []string{"jvmtiAgentLoad" + stringList, "vmLog" + stringList, "vmSetFlag" + stringList, "compilerDirectivesAdd" + stringList, "jfrStart" + stringList}, runsCode},
	{"mbean", "jdk.management.jfr:type=FlightRecorder", []string{"copyTo(long,java.lang.String) 1 x", "readStream(long) 1"}, dumpsMemory},
	{"mbean", "ch.qos.logback.classic:Name=default,Type=ch.qos.logback.classic.jmx.JMXConfigurator", []string{"reloadByURL(java.net.URL)"}, runsCode},
	{"mbean", "org.apache.logging.log4j2:type=context", []string{"setConfigLocationUri" + aString, "setConfigText(java.lang.String,java.lang.String) x x"}, runsCode},
	{"mbean", "Catalina:type=MBeanFactory", []string{"createStandardHost", "createValve"}, runsCode},
	{"mbean", "org.apache.karaf:type=bundle,name=root", []string{"install" + aString}, deploysCode},
	{"mbean", "org.apache.karaf:type=bundle,name=root", []string{"install(java.lang.String,boolean) x true", "update(java.lang.String) 100", "update(java.lang.String,boolean) 100 true",
		"update(java.lang.String,java.lang.String) 100 x", "update(java.lang.String,java.lang.String,boolean) 100 x true"}, deploysCode},
	{"mbean", "org.apache.karaf:type=kar,name=root", []string{"install" + aString, "install(java.lang.String,boolean) x true", "install(java.lang.String,boolean,boolean) x true true"}, deploysCode},
	{"mbean", "org.apache.karaf:type=config,name=root", []string{"install(java.lang.String,java.lang.String,boolean) x x true"}, harm{does: "writes any file in Karaf's etc"}},
	{"mbean", "org.apache.karaf:type=config,name=root", []string{"listProperties" + aString, "getProperty(java.lang.String,java.lang.String) x x"}, readsSettings},
	{"mbean", "osgi.compendium:service=cm,version=1.3", []string{"getProperties" + aString}, readsSettings},
	{"mbean", "org.apache.karaf:type=instance,name=root", []string{newInstance + ") x 1 1 1 x x x x", newInstance + ",java.lang.String) x 1 1 1 x x x x x",
		"cloneInstance", "changeJavaOpts(java.lang.String,java.lang.String) x x", "startInstance(java.lang.String,java.lang.String) x x"}, harm{does: runsCode.does, needsKaraf: true}},
	{"mbean", "org.apache.karaf:type=diagnostic,name=root", []string{"createDump" + aString, "createDump(boolean,java.lang.String,boolean,boolean) true x true true"}, harm{does: dumpsMemory.does, needsKaraf: true}},
	{"mbean", "org.apache.karaf:type=feature,name=root", []string{"installFeature" + aString}, deploysCode},
	{"mbean", "org.apache.karaf:type=features,name=root", []string{"installFeature" + aString}, deploysCode},
	{"mbean", "osgi.core:type=framework,version=1.7", []string{"installBundle" + aString}, deploysCode},
	{"mbean", "org.apache.karaf:type=config,name=root", []string{"setProperty(java.lang.String,java.lang.String,java.lang.String) jmx.acl x x"}, harm{does: "rewrites the ACLs"}},
	{"mbean", "org.apache.activemq:type=Broker,brokerName=b", []string{"addNetworkConnector" + aString, "addConnector" + aString}, harm{does: "can load code from a URL", exempt: deploysCode.exempt}},
	{"command", "", []string{"shell:exec x", "shell:java x"}, runsCode},
	{"command", "", []string{"bundle:install x", "osgi:install x", "feature:install x", "features:install x", "kar:install x", "bundle:update 100 x"}, deploysCode},
}

// checkDangers asks, for each known dangerous call, which low roles may make it.
func (l *linter) checkDangers() {
	reported := map[place]bool{}
	for _, d := range dangers {
		for _, method := range d.methods {
			request, err := l.ParseLine(d.form+" "+d.target+" "+method, "")
			if err != nil {
				panic(err) // the table above is wrong
			}
			call := request[0].Calls[0]
			who, deciding := l.lowCallers(call, d.harm)
			where := place{deciding.File, deciding.Line}
			if len(who) == 0 || reported[where] {
				continue
			}
			severity := Warning
			// Unless a JVM is at hand, the root file may guard something else.
			if d.harm.isCommon && l.live == nil && isInRootFile(deciding) && deciding.Key == "get*" {
				severity = Note
			}
			if d.harm.needsKaraf && isInRootFile(deciding) && strings.HasSuffix(deciding.Key, "*") && !l.guardsKaraf() {
				continue
			}
			reported[where] = severity == Warning
			l.report(severity, dangerousGrant, where, "%s may call %s, which %s", strings.Join(who, ", "), call, d.harm.does).
				fix("keep %s for administrators, with a rule in the file for that target", call.Method)
		}
	}
}

func isInRootFile(r acl.Rule) bool {
	_, pid := folder.Classify(path.Base(r.File))
	return pid == folder.JMXPID
}

// guardsKaraf reports whether the folder is a Karaf's, or has rules for one.
func (l *linter) guardsKaraf() bool {
	return l.Snapshot.IsKarafs || slices.ContainsFunc(l.Files, func(f *aclfile.File) bool { return strings.Contains(f.PID, "org.apache.karaf") })
}

func (l *linter) lowCallers(call acl.Call, h harm) (who []string, deciding acl.Rule) {
	stranger := l.Principal(rolemap.Principal{})
	if d := l.Policy.Decide(stranger.Subject, call); d.Allowed && !d.Open && !l.Mapping.Simple.On {
		return []string{"anyone signed in"}, d.Rule
	}
	for _, role := range lowRoles {
		if d := l.Policy.Decide(acl.Subject{Roles: []string{role}}, call); d.Allowed && !d.Open && !slices.Contains(h.exempt, role) {
			who, deciding = append(who, role), d.Rule
		}
	}
	return who, deciding
}
