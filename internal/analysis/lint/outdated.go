package lint

import (
	"errors"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/policy/resource"
	"github.com/aclguard/aclguard/internal/policy/rule"
	"github.com/aclguard/aclguard/internal/routes"
)

// checkOutdated points out the steps of docs/upgrading.md that a folder still needs. It knows a shipped policy by its
// own rules and routes, so that Karaf's files are left alone. Then it tries a call, so that any fix that works will do.
func (l *linter) checkOutdated() {
	if l.hasShippedRoot() {
		l.checkLookalikes("com.example:type=Any", "management:type=Bundles,group=any")
		l.checkBrowsing()
		l.checkSecrets()
		l.checkWildFly()
	}
	if targets := l.routed("GET /api/v1/targets", "io.prometheus:"); targets != nil {
		l.checkPrometheus(targets)
	}
	for _, request := range []string{"GET /api/v1/rules", "GET /debug/vars", "GET /actuator/info"} {
		if r := l.routed(request, "io.prometheus:", "go:", "org.springframework.boot:"); r != nil {
			l.checkLookalikes(r.Calls[0].Target.String())
		}
	}
	l.checkSearches()
	l.checkProbes()
}

// outdated starts a finding, whose fix names a section of the page.
func (l *linter) outdated(severity Severity, p place, section, fix, format string, a ...any) {
	l.report(severity, outdatedPreset, p, format, a...).fix("%s (docs/upgrading.md, %q)", fix, section)
}

// hasShippedRoot looks for a rule that the root file of each shipped policy for MBeans has, and none of Karaf's.
func (l *linter) hasShippedRoot() bool {
	for _, f := range l.FilesOf(folder.JMXACL) {
		if f.PID == folder.JMXPID && slices.ContainsFunc(f.Rules, func(r *rule.Rule) bool { return r.Method == "getResourceAsStream" }) {
			return true
		}
	}
	return false
}

// routed returns what a request stands for, if that is a call on an MBean whose name starts with one of the prefixes.
func (l *linter) routed(request string, prefixes ...string) *frontend.Request {
	parts, _ := l.ParseLine("http "+request, "")
	for _, part := range parts {
		if len(part.Calls) > 0 && slices.ContainsFunc(prefixes, func(p string) bool { return strings.HasPrefix(part.Calls[0].Target.String(), p) }) {
			return &part.Request
		}
	}
	return nil
}

func lineOf(r *routes.Route) place { return place{r.File, r.Line} }

func operationOn(mbean, method string) acl.Call {
	target, _ := acl.MBean(mbean) // an invalid one is denied, and so never reported
	return acl.Call{Target: target, Method: method, Signature: []string{}}
}

// checkLookalikes reports the first such name that gets in, since one setting closes them all.
func (l *linter) checkLookalikes(mbeans ...string) {
	for _, mbean := range mbeans {
		for _, method := range []string{"listenerStop", "issueCertificate", "getaway", "listAdd"} {
			if wildcard, who := l.admittedAsRead(operationOn(mbean, method)); who != nil {
				l.outdated(Warning, place{wildcard.File, wildcard.Line}, "Names that only start like a read",
					"add "+resource.StrictReadsKey+" = true to aclguard.resources.cfg",
					"%s also admits changes such as %s, as do get*, is* and list* wherever they stand", wildcard.Key, method)
				return
			}
		}
	}
}

func (l *linter) checkBrowsing() {
	for _, method := range []string{"browserClose", "healthReset"} {
		for _, r := range l.requiredRules(operationOn("com.example:type=Any", method)) {
			if r.Key == "browse*" || r.Key == "health*" {
				l.outdated(Warning, place{r.File, r.Line}, "Browsing and health checks", "replace it with the names of the reads",
					"%s also admits changes such as %s, on any MBean", r.Key, method)
			}
		}
	}
}

// secretReads show a secret. The first that a reader may make stands for its section.
var secretReads = []struct{ section, mbean, method, fix string }{
	{tomcatSection, tomcatManager, "listSessionIds", tomcatFix},
	{tomcatSection, "Catalina:type=Server", "getShutdown", tomcatFix},
	{tomcatSection, "Catalina:type=RequestProcessor,worker=http,name=HttpRequest1", "getCurrentUri", tomcatFix},
	{"Karaf's instances and services", "org.apache.karaf:type=instance,name=root", "getJavaOpts", "mark Karaf's settings as sensitive in aclguard.resources.cfg"},
	{librariesSection, "org.apache.camel:type=context,context=any,name=any", "getGlobalOption", "add the groups library-settings and setting-calls to aclguard.resources.cfg"},
}

const (
	librariesSection = "Settings of libraries"
	tomcatSection    = "Tomcat's sessions and settings"
	tomcatFix        = "add the groups whose names start with tomcat- to aclguard.resources.cfg"
)

func (l *linter) checkSecrets() {
	// The default policy and those made from it, which alone have the group "container", never needed that step.
	reported := map[string]bool{librariesSection: slices.ContainsFunc(l.Constraints, func(g *resource.Group) bool { return g.Name == "container" })}
	for _, read := range secretReads {
		for _, role := range append(slices.Clip(lowRoles), "VIEW_RESOURCE") {
			d := l.Policy.Decide(acl.Subject{Roles: []string{role}}, operationOn(read.mbean, read.method))
			// WildFly's Auditor is meant to read what is sensitive.
			if d.Allowed && !reported[read.section] && role != "Auditor" {
				reported[read.section] = true
				l.outdated(Warning, place{d.Rule.File, d.Rule.Line}, read.section, read.fix,
					"%s lets %s call %s on %s, which shows a secret", d.Rule.Key, role, read.method, read.mbean)
			}
		}
	}
}

// checkWildFly is for the wildfly preset, which alone has the group "audit-roles".
func (l *linter) checkWildFly() {
	if !slices.ContainsFunc(l.Constraints, func(g *resource.Group) bool { return g.Name == "audit-roles" }) {
		return
	}
	// What is sensitive is the server's choice once there is a model, but nobody may leave the policy behind.
	role, rename := "Administrator", operationOn("jboss.as:subsystem=jmx,expose-model=resolved", "setdomainName")
	if l.WildFly == nil {
		role = "Maintainer"
	}
	d := l.Policy.Decide(acl.Subject{Roles: []string{role}}, rename)
	usesMarks := slices.ContainsFunc(l.Constraints, func(g *resource.Group) bool { return g.Marks != nil })
	if p := (place{d.Rule.File, d.Rule.Line}); d.Allowed {
		l.outdated(Warning, p, wildFlySection, "run aclguard import wildfly, and add the groups with marks and the group facade",
			"on WildFly, %s lets %s rename the JMX domain, after which no rule for jboss.as fits", d.Rule.Key, role)
	} else if !usesMarks {
		l.outdated(Warning, p, wildFlySection, "run aclguard import wildfly, and add the groups with marks",
			"no group goes by what WildFly declares sensitive, so a Maintainer may turn the broker's security off")
	}
}

const wildFlySection = "WildFly's own constraints"

const tomcatManager = "Catalina:type=Manager,host=localhost,context=/"

func (l *linter) checkPrometheus(targets *frontend.Request) {
	viewer := acl.Subject{Roles: []string{"viewer", "Monitor"}}
	for group, r := range map[string]*frontend.Request{"credentials": targets, "stored-credentials": l.routed("GET /api/v1/query?query=up", "io.prometheus:")} {
		if r != nil && l.Policy.Decide(viewer, r.Calls[0]).Allowed && !l.Policy.Screen(viewer, r.Calls[0]).HidesKey("token") {
			l.outdated(Warning, lineOf(r.Route), "Tokens in Prometheus' URLs", "add the group "+group+" to aclguard.resources.cfg",
				"%s can show a viewer the tokens in scrape and remote-write URLs", r.Calls[0].Method)
		}
	}
	if parts, err := l.ParseLine("http GET /alerts?page=2", ""); err == nil && parts[0].Refusal != nil && l.routed("GET /alerts", "io.prometheus:") != nil {
		l.outdated(Note, lineOf(l.routed("GET /alerts", "io.prometheus:").Route), "Routes for Prometheus 3", "give the variable page another name",
			"/alerts?page=2 and /rules?page=2 are refused, because the route has a variable of that name")
	}
	var missing []string
	for _, path := range []string{"scrape_pools/config", "status/self_metrics", "search/metric_names", "search/label_names", "search/label_values", "openapi.yaml"} {
		if parts, err := l.ParseLine("http GET /api/v1/"+path, ""); err == nil && errors.Is(parts[0].Refusal, routes.ErrNoRoute) {
			missing = append(missing, "/api/v1/"+path)
		}
	}
	if missing != nil {
		l.outdated(Note, lineOf(targets.Route), "Routes for Prometheus 3", "add their routes",
			"no route covers %s, which Prometheus 3 serves", strings.Join(missing, ", "))
	}
}

func (l *linter) checkSearches() {
	const inQuery, inBody = "query=DELETE+FROM+Book", ` '{"query":"DELETE FROM Book"}'`
	for _, request := range []string{
		"GET /rest/v2/caches/any?action=search&" + inQuery, "POST /rest/v2/caches/any?action=search" + inBody,
		"GET /rest/v3/caches/any/_search?" + inQuery, "POST /rest/v3/caches/any/_search" + inBody,
	} {
		r := l.routed(request, "org.infinispan:")
		if r != nil && l.Policy.Decide(acl.Subject{Roles: []string{"BULK_READ"}}, r.Calls[0]).Allowed {
			l.outdated(Warning, lineOf(r.Route), "Searches that delete", "replace this route with those that look at the statement",
				"a search also runs DELETE FROM Book, so BULK_READ is enough to empty a cache")
		}
	}
}

func (l *linter) checkProbes() {
	parts, _ := l.ParseLine("http GET /actuator/health/liveness?path=db", "")
	for _, part := range parts {
		if part.Refusal != nil || part.Route == nil || part.Route.Kind != routes.Public {
			continue
		}
		if probe, found := strings.CutPrefix(part.Route.Template, "/actuator/health/"); found && !strings.HasPrefix(probe, "{path:") {
			l.outdated(Warning, lineOf(part.Route), "Actuator's public probes", "name the variable path, as Spring does",
				"with ?path=db this public route shows any part of the health report without a login")
		}
	}
}
