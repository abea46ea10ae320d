package lint_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/internal/analysis/lint"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/testutil/policytest"
)

type files = map[string]string

func run(t *testing.T, f files) string {
	t.Helper()
	var out strings.Builder
	for _, finding := range lint.Run(policytest.Open(t, f), nil) {
		fmt.Fprintf(&out, "%s:%d %s %s: %s; %s\n", finding.File, finding.Line, finding.Severity, finding.Check, finding.Message, finding.Fix)
	}
	return out.String()
}

const (
	root         = "jmx.acl.cfg"
	bean         = "jmx.acl.d.T.cfg"
	command      = "org.apache.karaf.command.acl.s.cfg"
	service      = "org.apache.karaf.service.acl.a.cfg"
	otherService = "org.apache.karaf.service.acl.b.cfg"
	guard        = "service.guard = (objectClass=a.B)\n"
	whitelist    = "jmx.acl.whitelist.cfg"
	system       = "system.properties"
	closed       = "karaf.secured.command.compulsory.roles = admin"
)

func TestEachFaultIsFoundAtItsLine(t *testing.T) {
	for name, c := range map[string]struct {
		files      files
		want, text string
	}{
		"space in a key":         {files{bean: "\nm(int, int) = a"}, bean + ":2 warning karaf-reading", "ends the key"},
		"colon in a regex":       {files{bean: "m[/mvn:.*/] = a"}, bean + ":1 warning karaf-reading", "ends the key"},
		"single backslash":       {files{bean: `m[/\d+/] = a`}, bean + ":1 warning karaf-reading", "m[/d+/]"},
		"byte-order mark":        {files{bean: "\uFEFFm = a"}, bean + ":1 warning karaf-reading", "byte-order mark"},
		"UTF-8":                  {files{bean: `m["é"] = a`}, bean + ":1 warning karaf-reading", "ISO-8859-1"},
		"keys differ in case":    {files{bean: "m[/a/] = a\nm[/A/] = b"}, bean + ":2 warning karaf-reading", "rejects the whole file"},
		"final backslash":        {files{bean: "m = a,\\\n"}, bean + ":1 warning karaf-reading", "drops the rule"},
		"quotes":                 {files{bean: "m = \"a\"\nn = b"}, bean + ":1 warning karaf-reading", "quotes"},
		"typed array":            {files{bean: `m = ["a","b"]`}, bean + ":1 warning karaf-reading", "typed array"},
		"escaped comment":        {files{bean: `m = a\#b, c`}, bean + ":1 warning karaf-reading", "comment"},
		"hyphen":                 {files{"jmx.acl.my-app.cfg": "m = a"}, "jmx.acl.my-app.cfg:1 warning karaf-reading", "hyphen"},
		"extension":              {files{"jmx.acl.d.properties": "m = a", "jmx.acl.e.cfg": "m = a"}, "jmx.acl.d.properties:1 warning karaf-reading", ".cfg"},
		"slash in a regex":       {files{bean: "m[/[^/]+/] = a"}, bean + ":1 warning karaf-reading", "slash"},
		"mixed items":            {files{bean: `m["a",/b/] = a`}, bean + ":1 warning karaf-reading", "mix"},
		"array type":             {files{bean: "m(int[]) = a"}, bean + ":1 warning karaf-reading", "([I)"},
		"star for commands":      {files{command: "c = *", system: closed}, command + ":1 warning karaf-reading", "not everyone"},
		"whitelist value":        {files{whitelist: "d.T = no"}, whitelist + ":1 warning karaf-reading", "ignored"},
		"blank after backslash":  {files{bean: "m = a, \\ \n b"}, bean + ":1 warning karaf-reading", "does not join"},
		"no-break space":         {files{bean: "\u00a0m = a"}, bean + ":1 warning karaf-reading", "no-break"},
		"lower-case type":        {files{"jmx.acl.d.t.cfg": "n = a", "jmx.acl.d._.cfg": "m = a"}, "jmx.acl.d._.cfg:1 warning compat-walk", "d:type=t m"},
		"empty list in a union":  {files{bean: "m[\"0\"] =\nm[/[0-9]/] = a"}, bean + ":1 warning bypassed-arguments", "line 2"},
		"regex for a name":       {files{bean: "get.* = a"}, bean + ":1 warning never-decides", "no regex"},
		"comment in a variable":  {files{bean: "team = a # who\nm = ${team}, b"}, bean + ":2 warning unset-variable", "comment"},
		"two guards":             {files{service: guard + "m = a\nservice.guard = (a=b)"}, service + ":3 warning duplicate", "line 1"},
		"blank in a filter":      {files{service: "service.guard = (objectClass = a.B)\nm = a"}, service + ":1 warning never-decides", "blank"},
		"service not secured":    {files{service: guard + "m = a", system: "karaf.secured.services = (osgi.command.scope=*)"}, service + ":1 warning open-call", "(|(objectClass=a.B)(osgi"},
		"tie across files":       {files{service: guard + "sto* = a", otherService: guard + "* = b"}, otherService + ":2 warning wildcard-tie", "sto*"},
		"slashes around values":  {files{root: "m = a", "aclguard.resources.cfg": "g.values = /.*x.*/"}, "aclguard.resources.cfg:1 warning never-decides", "slash"},
		"wrong extension":        {files{root: "m = a", "aclguard.roles.properties": ""}, "aclguard.roles.properties:1 warning ignored-file", "roles.cfg"},
		"package level":          {files{"jmx.acl.org.apache.cfg": "m = a"}, "jmx.acl.org.apache.cfg:1 warning compat-walk", "--compat karaf"},
		"underscore skipped":     {files{bean: "n = a", "jmx.acl.d._.cfg": "m = a"}, "jmx.acl.d._.cfg:1 warning compat-walk", "d:type=T m"},
		"duplicate":              {files{bean: "m = a\nm = b"}, bean + ":2 warning duplicate", "replaces line 1"},
		"respelt duplicate":      {files{bean: "m(int,int) = a\nm(int,\\ int) = b"}, bean + ":2 warning duplicate", "another spelling"},
		"wrong arity":            {files{bean: "m(int)[/a/,/b/] = a"}, bean + ":1 warning never-decides", "differ in length"},
		"whole double":           {files{bean: `m(double)["5"] = a`}, bean + ":1 warning never-decides", `write "5.0"`},
		"padded long":            {files{bean: `m(int,java.lang.Long)["1","007"] = a`}, bean + ":1 warning never-decides", `write "7"`},
		"no int":                 {files{bean: `m(int)["x"] = a`}, bean + ":1 warning never-decides", "a value of that type"},
		"capital boolean":        {files{bean: `m(boolean)["True"] = a`}, bean + ":1 warning never-decides", `write "true"`},
		"yes for a boolean":      {files{bean: `m(boolean)["yes"] = a`}, bean + ":1 warning never-decides", `"true" or "false"`},
		"a route's float":        {files{bean: `m["5"] = a`, "a.routes": "GET /{x} -> mbean d:type=T m(float {x})"}, bean + ":1 warning never-decides", `write "5.0"`},
		"shadowed":               {files{bean: "m(int)[/.*/] = a\nm(int) = b"}, bean + ":2 warning never-decides", "other rules"},
		"command regex":          {files{command: "c[/x/] = a", system: closed}, command + ":1 warning never-decides", "in brackets"},
		"whitelisted":            {files{bean: "m = a", whitelist: "d = bypass"}, bean + ":1 warning never-decides", "whitelist"},
		"whitelisted in a group": {files{bean: "m = a", whitelist: "d = bypass", "aclguard.resources.cfg": "g.operations = m\ng.write = a"}, bean + ":1 warning never-decides", "whitelist"},
		"whitelist wildcard":     {files{whitelist: "d.* = bypass"}, whitelist + ":1 warning never-decides", "literal"},
		"uncovered route":        {files{bean: "m = a", "a.routes": "GET /x -> command s:c"}, "a.routes:1 warning never-decides", "no rule covers"},
		"shadowed route":         {files{bean: "m = a", "a.routes": "GET,POST /x -> public\nGET /x -> mbean d:type=T m()"}, "a.routes:2 warning never-decides", "line 1"},
		"empty hawtio.roles":     {files{bean: "m = a", system: "hawtio.roles ="}, system + ":1 warning never-decides", "nobody"},
		"bypassed":               {files{bean: "m[\"x\"] = a\nm(java.lang.String) = b"}, bean + ":1 warning bypassed-arguments", "line 2"},
		"tie":                    {files{bean: "get* = a\n*Foo = b"}, bean + ":2 warning wildcard-tie", "getFoo"},
		"unset variable":         {files{bean: "m = ${nope}"}, bean + ":1 warning unset-variable", "nope"},
		"misspelt role":          {files{bean: "m = Adminstrator"}, bean + ":1 warning misspelt-name", "write Administrator"},
		"misspelt own role":      {files{bean: "m = payments\nn = payments\no = paymnets"}, bean + ":3 warning misspelt-name", "write payments"},
		"missing comma":          {files{bean: "m = admin manager"}, bean + ":1 warning misspelt-name", "write admin, manager"},
		"misspelt exclude":       {files{bean: "m = Operator", "aclguard.roles.cfg": "role.Operater.exclude = user:x"}, "aclguard.roles.cfg:1 warning misspelt-name", "write Operator"},
		"unknown realm":          {files{bean: "m = a", "aclguard.roles.cfg": "role.a.exclude = corp/user:x"}, "aclguard.roles.cfg:1 warning misspelt-name", "no realm"},
		"bare class":             {files{bean: "m(String) = a"}, bean + ":1 warning misspelt-name", "no package"},
		"open scope":             {files{command: "c = a"}, command + ":1 warning open-call", "scope s is open"},
		"jasypt password":        {files{bean: "m = a", "org.apache.karaf.jaas.cfg": "encryption.name = jasypt", "users.properties": "ann = {CRYPT}g+d54YPNyqeTVB0URocBjQ5N/AAkICPH{CRYPT}, a"}, "users.properties:1 warning weak-password", "jasypt"},
		"plain password":         {files{bean: "m = a", "users.properties": "\nann = secret, a"}, "users.properties:2 warning weak-password", "plain text"},
		"unescaped group":        {files{bean: "m = a", "users.properties": "_g_:ops = group, a"}, "users.properties:1 warning users-file", ""},
		"heap dump":              {files{"jmx.acl.com.sun.management.cfg": "dumpHeap = viewer"}, "jmx.acl.com.sun.management.cfg:1 warning dangerous-grant", "viewer may call dumpHeap"},
		"everything open":        {files{root: "* = *"}, root + ":1 warning dangerous-grant", "anyone signed in"},
		"secrets by the root":    {files{root: "get* = viewer"}, root + ":1 note dangerous-grant", "getSystemProperties"},
		"notepad's extension":    {files{root: "m = a", bean + ".txt": "m = b"}, bean + ".txt:1 warning ignored-file", "rename it to " + bean},
		"misspelt prefix":        {files{root: "m = a", "jmx.alc.d.cfg": "m = b"}, "jmx.alc.d.cfg:1 warning ignored-file", "jmx.acl.d.cfg"},
	} {
		t.Run(name, func(t *testing.T) {
			got := run(t, c.files)
			if !slices.ContainsFunc(strings.Split(got, "\n"), func(line string) bool { return strings.HasPrefix(line, c.want) && strings.Contains(line, c.text) }) {
				t.Errorf("want %s with %q, got:\n%s", c.want, c.text, got)
			}
		})
	}
}

func TestSoundFilesHaveNoFindings(t *testing.T) {
	got := run(t, files{
		root:                  "readers = team1, team2, team-eu, team-us, admin\nlist* = ${readers}\n* = admin",
		bean:                  `m(java.lang.String,\ int)[/mvn\:\\d+/,/(?!0).*/] = admin` + "\nm([Ljava.lang.String;) = team1\nm = admin\nget* = admin\nset* = team1\nnobody =",
		"jmx.acl.d.T._.Q.cfg": `purge["caf\u00e9"] = admin`, "jmx.acl.d.T.cfg.bak": "old", "config.properties": "x = y",
		command: "c[/.*-f.*/] = admin\nc = team1", system: closed + "\nkaraf.secured.services = (|(objectClass=a.*)(osgi.command.scope=*))",
		service: guard + "* = admin", otherService: "service.guard = (objectClass=a.C)\n* = team1",
		whitelist:          "d.U;getVersion = bypass",
		"users.properties": "ann = $2a$04$ABCDEFGHIJKLMNOPQRSTUOABCDEFGHIJKLMNOPQRSTUVWXYZ01232, admin",
	})
	if got != "" {
		t.Errorf("got:\n%s", got)
	}
}

func TestLiveOperationsThatOnlyAReadWildcardAdmitsAreNamed(t *testing.T) {
	var live []*agent.MBean
	for _, name := range []string{"d:type=T,name=a", "d:type=T,name=b"} {
		m := &agent.MBean{Name: protocol.MBean{Text: name}, Info: &agent.Info{Attributes: []agent.Attribute{{Name: "state", Getters: []string{"getstate"}}}}}
		for _, op := range []string{"getSize", "getaway", "isOpen", "isolate", "list", "listAdd", "listKeys", "listenerStop", "stop"} {
			m.Operations = append(m.Operations, agent.Operation{Name: op, Signature: []string{"int"}})
		}
		live = append(live, m)
	}
	const rules = "get* = reader, admin\nis* = reader, admin\nlist* = reader, admin\n* = admin\n"
	for name, c := range map[string]struct {
		files files
		want  string
	}{
		"wildcards":              {files{root: rules}, "1 getaway, 2 isolate, 3 listAdd, 3 listenerStop"},
		"a rule of its own":      {files{root: rules, bean: "isolate = reader\nlistAdd(int) = admin\nlistener* = reader"}, "1 getaway"},
		"any change is open":     {files{root: "get* = reader\n* = reader"}, ""},
		"closed by the setting":  {files{root: rules + "isolate = reader", bean: "is* = reader", "aclguard.resources.cfg": "strict-read-wildcards = true"}, ""},
		"closed by a group":      {files{root: rules, "aclguard.resources.cfg": "g.operations = get*, list*\ng.write = admin"}, "2 isolate"},
		"a group that lets them": {files{root: rules, "aclguard.resources.cfg": "g.mbeans.1 = d:*\ng.write = reader, admin"}, "1 getaway, 2 isolate, 3 listAdd, 3 listenerStop"},
	} {
		var got []string
		for _, f := range lint.Run(policytest.Open(t, c.files), live) {
			if _, operation, found := strings.Cut(f.Message, " lets reader run "); f.Check == "read-wildcard" && found {
				got = append(got, fmt.Sprint(f.Line, " ", strings.TrimSuffix(operation, "(int) on d:type=T,name=a and 1 more, which does not look like a read")))
			} else if f.Check == "read-wildcard" {
				t.Errorf("%s: %s", name, f.Message)
			}
		}
		if strings.Join(got, ", ") != c.want {
			t.Errorf("%s: got %q, want %s", name, got, c.want)
		}
	}
}

func TestArgumentsAsJavaPrintsThemHaveNoFindings(t *testing.T) {
	got := run(t, files{
		bean:       `m(double,java.lang.Integer,boolean,java.lang.String)["5.0","","true","05"] = a` + "\nn[\"5\"] = a\no(double)[/5.*/] = a",
		"a.routes": "GET /{x} -> mbean d:type=Other n(double {x})",
	})
	if got != "" {
		t.Errorf("got:\n%s", got)
	}
}

func TestTheKnownFaultsOfVendorsFiles(t *testing.T) {
	const sets = "../../../../shared/acl-sets"
	if _, err := os.Stat(sets); err != nil {
		t.Skip("the vendors' files are not part of this repository")
	}
	for set, faults := range map[string][]string{
		"karaf-4.5":  {"karaf-reading: setStartLevel"},
		"fuse-6.2.0": {"karaf-reading: setStartLevel", "fabric:container-resolver-list", "the key reset is a duplicate"},
		"fuse-6.3":   {"viewer, Monitor, Operator, Maintainer, Deployer, Auditor may call dumpHeap", "Auditor may call install("},
	} {
		paths, _ := filepath.Glob(filepath.Join(sets, set, "*"))
		f := files{}
		for _, path := range paths {
			data, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			f[filepath.Base(path)] = string(data)
		}
		got := run(t, f)
		if strings.Contains(got, "outdated-preset") {
			t.Errorf("%s is taken for a preset:\n%s", set, got)
		}
		for _, fault := range faults {
			if !strings.Contains(got, fault) {
				t.Errorf("%s: %q is not among:\n%s", set, fault, got)
			}
		}
	}
}
