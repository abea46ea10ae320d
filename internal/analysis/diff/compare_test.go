package diff_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/internal/analysis/diff"
	"github.com/aclguard/aclguard/internal/analysis/query"
	"github.com/aclguard/aclguard/internal/testutil/policytest"
)

type files = map[string]string

func summary(r *diff.Report) string {
	var lines []string
	for sign, changes := range map[string][]diff.Change{"+": r.Gains, "-": r.Losses} {
		for _, c := range changes {
			lines = append(lines, sign+strings.Join(c.Who, ",")+": "+c.Call)
		}
	}
	slices.Sort(lines)
	return strings.Join(append(lines, r.Undecided...), "\n")
}

func TestDiffComparesMeaning(t *testing.T) {
	const root, pool = "jmx.acl.cfg", "jmx.acl.org.example.Pool.cfg"
	const m = "mbean org.example:type=Pool "
	const roles, resources = "aclguard.roles.cfg", "aclguard.resources.cfg"
	const secret, public = "GET /a/secret -> mbean a:type=A m()\n", "GET /a/{x} -> public\n"
	const strict = "strict-read-wildcards = true"
	with := func(f files, name, text string) files {
		f[name] = text
		return f
	}
	only := func(text string) files { return files{root: "* = admin", pool: text} }
	for name, c := range map[string]struct {
		before, after files
		want          string
	}{
		"a deleted rule falls through": {files{root: "* = low, admin", pool: "stop = admin"}, files{root: "* = low, admin"}, "+low: " + m + "stop"},
		"a rule restated":              {files{root: "* = admin", "jmx.acl.org.example.cfg": "stop = low", pool: "stop = low"}, files{root: "* = admin", "jmx.acl.org.example.cfg": "stop = low"}, ""},
		"order, comments, variables":   {only("a = x, y\nb = z"), only("# note\nteam = y, x\nb = z\na = ${team}"), ""},
		"an equivalent regex":          {only("m[/[0-4]|[5-9]/] = low"), only(`m[/\d/] = low`), ""},
		"a regex for exact rules":      {only("m[\"a\"] = low\nm[\"b\"] = low"), only("m[/a|b/] = low"), ""},
		"a wider regex":                {only("m[/[0-4]/] = low"), only("m[/[0-5]/] = low"), "+low: " + m + "m 5\n-admin: " + m + "m 5"},
		"a regex beyond comparison":    {only("m[/(?!a).*/] = low"), only("m[/(?!b).*/] = low"), "the regexes for m cannot be compared"},
		"only a combination":           {only("get* = a\n*Foo = b"), only("get* = a\n*Foo = b\ngetFoo ="), "-a+b: " + m + "getFoo"},
		"a name in another case":       {only("dr* = low\nDrop = admin"), only("dr* = low"), "+low: " + m + "drop"},
		"a wildcard in another case":   {only("setmax* = low\nsetMaxS* = admin"), only("setmax* = low"), "+low: " + m + "setmaxS"},
		"an argument in another case":  {only("drop = low\nDrop[/x/] = admin"), only("drop = low"), "+low: " + m + "drop x"},
		"the whitelist":                {only(""), files{root: "* = admin", "jmx.acl.whitelist.cfg": "org.example.Pool;stop"}, "+anyone signed in: " + m + "stop"},
		"a grant":                      {only(""), files{root: "* = admin", "aclguard.roles.cfg": "role.ops.grants = admin"}, "+ops: mbean"},
		"a user's role":                {files{root: "* = admin", "users.properties": "ann = pw, low"}, files{root: "* = admin", "users.properties": "ann = pw, admin"}, "+user:ann: mbean"},
		"a group's role":               {only(""), files{root: "* = admin", "aclguard.roles.cfg": "role.admin.include = group:ops"}, "+group:ops: mbean"},
		"a constraint":                 {only(""), files{root: "* = admin", "aclguard.resources.cfg": "c.attributes = Key\nc.read ="}, "-admin: mbean org.example:type=Pool getKey"},
		"strict read wildcards":        {with(only("list* = low"), resources, strict), only("list* = low"), "+low: " + m + "list0"},
		"a rule behind list*":          {with(only("list* = low"), resources, strict), files{root: "* = admin\nlistAdd = low", pool: "list* = low", resources: strict}, "+low: " + m + "listAdd"},
		"a public route":               {only(""), files{root: "* = admin", "a.routes": "GET /x -> public"}, "+anyone, without a login: http GET /x"},
		"hawtio.roles":                 {files{root: "* = a", "system.properties": "hawtio.roles = a"}, files{root: "* = a", "system.properties": "hawtio.roles = a, b"}, "+b: "},
		"restated for an instance":     {only("m = low"), with(only("m = low"), "jmx.acl.org.example.Pool.main.cfg", "m = low"), ""},
		"restated below a _":           {only("m = low"), with(only("m = low"), "jmx.acl.org.example.Pool._.Queue.cfg", "m = low"), ""},
		"a rule used as a variable":    {only("stop =\nstart = ${stop}"), only("start ="), "+admin: " + m + "stop"},
		"a dotted attribute":           {only("gettag.Context ="), only(""), "+admin: " + m + "gettag.Context"},
		"restated defaults":            {only(""), with(only(""), roles, "provider = rbac\nmapper = identity"), ""},
		"a renamed group":              {with(only(""), resources, "a.attributes = X\na.read = r"), with(only(""), resources, "b.attributes = x\nb.read = r"), ""},
		"a lifted exclude":             {with(only(""), roles, "role.admin.exclude = user:intern"), only(""), "+user:intern: "},
		"a mapper beside an edit":      {with(only("m ="), roles, "mapper = explicit"), only(""), "+admin: " + m + "m\naclguard.roles.cfg: mapper: was explicit"},
		"a route falls through":        {with(only(""), "a.routes", secret+public), with(only(""), "a.routes", public), "+anyone, without a login: http GET /a/secret"},
		"routes change places":         {with(only(""), "a.routes", secret+public), with(only(""), "a.routes", public+secret), "+anyone, without a login: http GET /a/secret"},
		"beside a short wildcard":      {only("a* = x\n*d = x\n* = admin"), only("a* = x\n*d = x\n* = admin, low"), "+low: "},
		"below a longer prefix":        {only("getA* = x\nget* = admin"), only("getA* = x\nget* = admin, low"), "+low: " + m + "get0"},
		"a narrower pattern":           {with(only(""), resources, "g.mbeans.1 = a:name=x*\ng.write ="), with(only(""), resources, "g.mbeans.1 = a:name=x\ng.write ="), "+admin: mbean a:name=xAny"},
		"a domain that no file names":  {with(only(""), resources, "g.mbeans.1 = jboss.as*:deployment=*,*\ng.write ="), only(""), "+admin: mbean jboss.as:"},
		"a narrower domain":            {with(only(""), resources, "g.mbeans.1 = com.app*:*\ng.write ="), with(only(""), resources, "g.mbeans.1 = com.app:*\ng.write ="), "+admin: mbean com.appAny:"},
		"a domain below a file's":      {files{root: "* =", "jmx.acl.com.cfg": "m = a", resources: "g.mbeans.1 = com.app.x:*\ng.write ="}, files{root: "* =", "jmx.acl.com.cfg": "m = a"}, "+a: mbean com.app.x:"},
		"a domain for a _":             {files{root: "* =", "jmx.acl._.T.n.cfg": "m = a", resources: "g.mbeans.1 = app:*\ng.write ="}, files{root: "* =", "jmx.acl._.T.n.cfg": "m = a"}, "+a: mbean app:type=T,name=n m"},
		"a user may run as others":     {with(only(""), "users.properties", "ann = pw, admin"), with(only(""), "users.properties", "ann = pw, admin, SuperUser"), "+user:ann: "},
		"a role may run as others":     {only(""), with(only(""), roles, "role.ops.grants = SuperUser"), "+ops: "},
		"Karaf's role class":           {only("m ="), only("m = org.apache.karaf.jaas.boot.principal.RolePrincipal:low"), "+low,"},
		"blanks in a target":           {with(only(""), "a.routes", `PUT /{k} -> mbean a:type=A put({k}, {json.r}, "a b")`), with(only(""), "a.routes", `PUT /{k} -> mbean   a:type=A  put( {k},{json.r},"a b" )`), ""},
		"blanks in quotes":             {with(only(""), "a.routes", `GET /x -> mbean a:type=A m("a b")`), with(only(""), "a.routes", `GET /x -> mbean a:type=A m("a  b")`), `a.routes: GET /x: was mbean a:type=A m("a b"), is now`},
		"blanks in an MBean's name":    {with(only(""), "a.routes", "GET /x -> mbean a:type=A B m()"), with(only(""), "a.routes", "GET /x -> mbean a:type=A  B m()"), "a.routes: GET /x: was"},
		"a route is unscreened":        {with(only(""), "a.routes", secret), with(only(""), "a.routes", strings.Replace(secret, "->", "unscreened ->", 1)), "a.routes: GET /a/secret: options: was not set, is now unscreened"},
		"lists= beside an edit":        {with(only("m ="), "a.routes", "GET /x lists=a:n=* -> public"), with(only(""), "a.routes", "GET /x -> public"), "+admin: " + m + "m\na.routes: GET /x: options: was"},
		"a role that opens no call":    {with(only(""), "users.properties", "ann = pw, admin"), with(only(""), "users.properties", "ann = pw, admin, seer"), "+user:ann: "},
		"a password":                   {with(only(""), "users.properties", "ann = pw"), with(only(""), "users.properties", "ann = other"), "the password of user:ann"},
		"arguments fit their types":    {only("m([J,int,boolean,double) ="), only(""), "+admin: " + m + "'m([J,int,boolean,double)' other 1 true 1.1"},
		"Java's own regex syntax":      {only(`m[/[a-z&&[^aeiou]]\p{XDigit}/] = low`), only(`m[/[b-df-hj-np-tv-z][0-9a-fA-F]/] = low`), ""},
		"an open call gets a rule":     {files{root: "* = a", "a.routes": "GET /x -> service S m()"}, files{root: "* = a", "a.routes": "GET /x -> service S m()", "org.apache.karaf.service.acl.s.cfg": "service.guard = (objectClass=S)\n* = *"}, "+anyone signed in: service S"},
		"a command's flag":             {files{"org.apache.karaf.command.acl.s.cfg": "c[/.*-f.*/] = a\nc = a, b"}, files{"org.apache.karaf.command.acl.s.cfg": "c = a, b"}, "+b: command s:c -- -f"},
	} {
		t.Run(name, func(t *testing.T) {
			got := summary(diff.Compare(policytest.Open(t, c.before), policytest.Open(t, c.after)))
			if !strings.HasPrefix(got, c.want) || (got == "") != (c.want == "") {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

func TestFilesThatOverlapInCountlessWaysAreStillCompared(t *testing.T) {
	const depth = 9
	before := files{}
	pid := func(i int) string {
		return "jmx.acl.d" + strings.Repeat("._", i) + ".X" + strings.Repeat("._", depth-i) + ".cfg"
	}
	for i := range depth {
		before[pid(i)] = "m = admin"
	}
	after := maps.Clone(before)
	after[pid(depth-1)] = "m = admin, low"
	if got := summary(diff.Compare(policytest.Open(t, before), policytest.Open(t, after))); !strings.HasPrefix(got, "+low: ") || !strings.Contains(got, "too many ways") {
		t.Errorf("got %q", got)
	}
}

// edit makes one small change: the kind that a search for differences could miss.
func edit(g policytest.Generator, before files) files {
	after := maps.Clone(before)
	names := slices.Sorted(maps.Keys(before))
	name := names[g.IntN(len(names))]
	lines := strings.SplitAfter(before[name], "\n")
	switch at := g.IntN(len(lines)); {
	case name == "aclguard.resources.cfg":
		after[name] += g.Constraint("added")
	case name == "aclguard.roles.cfg", name == "system.properties", strings.Contains(name, "whitelist"):
		delete(after, name)
	case g.IntN(2) == 0 && !strings.HasPrefix(lines[at], "service.guard") && name != "jmx.acl.cfg":
		after[name] = strings.Join(slices.Delete(lines, at, at+1), "")
	default:
		after[name] += g.Rule()
	}
	return after
}

func TestWheneverSampledCallsDifferDiffReportsAChange(t *testing.T) {
	differing := 0
	for seed := range uint64(seeds) {
		g := policytest.New(rand.NewPCG(7, seed))
		oldFiles := g.Files()
		newFiles := edit(g, oldFiles)
		before, after := policytest.Open(t, oldFiles), policytest.Open(t, newFiles)
		report := diff.Compare(before, after)
		checkExamples(t, report, before, after)
		for range 1500 {
			s, call := g.Subject(), g.Call()
			was, is := before.Policy.Decide(s, call).Allowed, after.Policy.Decide(s, call).Allowed
			if was == is {
				continue
			}
			if differing++; !report.Differs() {
				t.Fatalf("seed %d: nothing reported, but %v on %v %v went from %v to %v\nold: %q\nnew: %q", seed, s.Roles, call, call.Args, was, is, oldFiles, newFiles)
			}
			break
		}
	}
	if differing < seeds/3 {
		t.Errorf("only %d edits made a difference", differing)
	}
}

const seeds = 200

// checkExamples replays each gain's call, as a user would with "aclguard check".
func checkExamples(t *testing.T, report *diff.Report, before, after *query.Server) {
	for _, gain := range report.Gains {
		if gain.Call == "" && strings.HasPrefix(gain.What[0], "the role ") {
			continue // a grant need not open any call
		}
		who := query.Who{Roles: strings.Split(gain.Who[0], "+")}
		var outcomes []string
		for _, o := range []*query.Server{before, after} {
			caller, _ := o.Resolve(who)
			line, upstream := gain.Call, ""
			if rest, isNamed := strings.CutPrefix(line, "--upstream "); isNamed {
				upstream, line, _ = strings.Cut(rest, " ")
			}
			request, err := o.ParseLine(line, upstream)
			if err != nil {
				t.Fatalf("%+v: %v", gain, err)
			}
			answer := o.Ask(caller, request)
			outcomes = append(outcomes, fmt.Sprint(answer.Allowed, answer.Hidden))
		}
		if outcomes[0] == outcomes[1] {
			t.Errorf("%+v: the call does not show the change", gain)
		}
	}
}
