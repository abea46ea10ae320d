package acl_test

import (
	"strings"
	"testing"

	"github.com/aclguard/aclguard/acl"
)

const smallModel = `class credential: sensitive-read sensitive-write
class realm: sensitive-address sensitive-read sensitive-write
everywhere
  read: read-resource()
/deployment=*
  is: application
  add() sets: enabled
/subsystem=db/source=*|xa-source=*
  read: count-rows()
  runtime: flush() get-lease() statistics-enabled
  configuration: stop()
  credential: password dump()
  add() sets: level
    password
  change-level() sets: - level
  old-level sets: level
/subsystem=db/realm=main
  is: realm
  add() sets:
end
`

const (
	database = "mbean jboss.as:subsystem=db "
	source   = "mbean jboss.as:subsystem=db,source=a "
	twin     = "mbean jboss.as.expr:subsystem=db,source=a "
	dbFile   = "jmx.acl.jboss.as.db.cfg"
)

// modelled has the roles r, o and m, of which each may do more, and d for applications. s may touch what is sensitive.
func modelled(rootRules, file, rules string) files {
	return files{
		root:            "@read = r\n@runtime = o\n@configuration = m\nget* = r\nstop = o\nset* = m\n* = m\n" + rootRules,
		file:            rules,
		"wildfly.model": smallModel,
		"aclguard.roles.cfg": "role.o.grants = r\nrole.m.grants = o\nrole.s.grants = m\n" +
			"role.d.grants = m\nrole.d.on = apps\nrole.d.elsewhere = r",
		"aclguard.resources.cfg": "apps.marks = application\nh.marks = sensitive-address\nh.address = s\n" +
			"u.marks = sensitive-read\nu.read = s\nw.marks = sensitive-write\nw.write = s",
	}
}

func TestWildFlysModelSortsCalls(t *testing.T) {
	plain := modelled("", dbFile, "")
	run(t, map[string]scenario{
		"a read":                {plain, want("allow r: "+source+"countRows", "allow r: "+source+"readResource", "deny o: "+database+"countRows")},
		"a runtime change":      {plain, want("allow o: "+source+"flush", "deny r: "+source+"flush", "allow o: "+source+"setstatisticsEnabled true")},
		"a misleading name":     {plain, want("deny r: "+source+"getLease", "allow o: "+source+"getLease", "deny o: "+source+"stop", "allow m: "+source+"stop")},
		"another domain":        {plain, want("deny r: mbean other:subsystem=db,source=a countRows", "allow r: mbean other:subsystem=db,source=a getpassword")},
		"sensitive members":     {plain, want("deny m: "+source+"getpassword", "deny m: "+twin+"setpassword x", "deny m: "+source+"dump", "allow s: "+source+"dump")},
		"sorted keys":           {plain, want("deny m: mbean jboss.as:source=a,subsystem=db getpassword", "allow r: mbean jboss.as:source=a,subsystem=db countRows")},
		"hidden, and all below": {plain, want("hide m: mbean jboss.as:subsystem=db,realm=main,key=k getname", "deny m: "+database+"addRealmMain")},
		"applications": {plain, want("allow d: mbean jboss.as:deployment=a,web=b remove", "allow d: mbean jboss.as:management-root=server addDeployment a true",
			"deny d: mbean jboss.as:subsystem=other,deployment=a remove")},
		"in a domain": {plain, want("deny m: mbean jboss.as:profile=full,subsystem=db,source=a getpassword",
			"deny m: mbean jboss.as:host=h,server=s,subsystem=db,xa-source=a getpassword", "allow d: mbean jboss.as:server-group=g,deployment=a remove")},
	})
}

func TestWildFlysModelShadowsNoRule(t *testing.T) {
	run(t, map[string]scenario{
		"a closer rule restricts": {modelled("", dbFile, "count* = s"), want("deny m: "+source+"countRows", "allow s: "+source+"countRows", "allow o: "+source+"flush")},
		"a closer rule grants":    {modelled("", dbFile, "setlevel = o\nsetpassword = o"), want("allow o: "+source+"setlevel x", "deny o: "+source+"setpassword x")},
		"a closer catch-all":      {modelled("", dbFile, "* = s"), want("deny m: " + source + "countRows")},
		"a root rule restricts":   {modelled("countR* = s\nflush = m", dbFile, ""), want("deny m: "+source+"countRows", "deny o: "+source+"flush")},
		"a closer effect":         {modelled("", dbFile, "@runtime = r\n@configuration = s"), want("allow r: "+source+"flush", "deny m: "+source+"remove", "deny m: "+source+"setlevel x")},
	})
}

func TestACallOnWildFlyPassesAsAllThatItAmountsTo(t *testing.T) {
	f := modelled("", dbFile, `setlevel["DEBUG"] = s`)
	run(t, map[string]scenario{
		"parameters of add": {f, want("allow m: "+database+"addSource a INFO [null]", "deny m: "+database+"addSource a DEBUG [null]",
			"deny m: "+database+"addXaSource a INFO secret", "allow s: "+database+"addSource a DEBUG secret")},
		"another version's parameters": {f, want("deny m: "+database+"addSource a INFO", "deny m: "+database+"addSource a INFO [null] x")},
		"a nameless child":             {f, want("deny s: " + database + "addSource [null] INFO [null]")},
		"an operation that sets":       {f, want("allow m: "+source+"changeLevel DEBUG INFO", "deny m: "+source+"changeLevel INFO DEBUG")},
		"an alias":                     {f, want("deny m: "+source+"setoldLevel DEBUG", "deny m: "+source+"listAdd old-level DEBUG", "allow s: "+source+"setoldLevel DEBUG")},
		"generic operations":           {f, want("deny m: "+source+"mapPut password.a k v", "deny m: "+source+"listGet password[0] 1", "allow m: "+source+"undefineAttribute level")},
	})
	if f.load(t).CanInvoke(holding("m"), call(t, database+"addRealmMain")).Allowed {
		t.Error("a menu offers to add what is sensitive")
	}
}

func TestRulesForWildFlyBindItsExpressionsInAnyFolder(t *testing.T) {
	f := files{
		root: "* = a, b", dbFile: "stop = b\nsetlevel[\"DEBUG\"] = b\nsetsize(java.lang.Integer)[\"0\"] = b",
		"aclguard.resources.cfg": "g.mbeans.1 = jboss.as:source=secret,*\ng.address = b\nv.values = TRACE\nv.write = b",
	}
	run(t, map[string]scenario{
		"a rule":      {f, want("deny a: "+twin+"stop", "allow b: "+twin+"stop", "allow a: "+twin+"start")},
		"a signature": {f, want("deny a: "+twin+"'setsize(java.lang.String)' 00", "allow a: "+twin+"'setsize(java.lang.String)' 1")},
		"a group":     {f, want("hide a: mbean jboss.as.expr:subsystem=db,source=secret getname")},
		"an expression": {f, want("deny a: "+twin+"setlevel ${x}", "deny a: "+source+"setlevel DE${x}", "allow a: "+twin+"setlevel INFO",
			"allow a: "+twin+"setname ${x}", "deny a: "+twin+"setname ${x:TRACE}")},
	})
	if prove(t, f.load(t), holding("a"), "", "jboss.as.expr:subsystem=other,*")("getname") {
		t.Error("a pattern is proved without the files for jboss.as")
	}
}

func TestAddressesStartAtTheRoot(t *testing.T) {
	f := files{root: "* = a, b", "aclguard.resources.cfg": "h.addresses = /host=prim*\nh.except = /host=*/server=open\nh.address = b"}
	expect(t, f.load(t), "hide a: mbean jboss.as:host=primary,server=one m", "hide a: mbean jboss.as.expr:host=Primary m",
		"allow a: mbean jboss.as:host=primary,server=open,subsystem=s m", "hide a: mbean jboss.as:host=primary,server=OPEN m",
		"allow a: mbean jboss.as:subsystem=undertow,host=primary m", "allow a: mbean other:host=primary m")
	for _, wrong := range []string{"host=a", "/", "/host", "/host=a//b=c", "/host=a /host=b"} {
		if _, err := acl.Load(files{root: "* = a", "aclguard.resources.cfg": "h.read = a\nh.addresses = " + wrong}.fs()); err == nil || !strings.Contains(err.Error(), "is not an address") {
			t.Errorf("%s: %v", wrong, err)
		}
	}
}

func TestADamagedWildFlyModelIsAnError(t *testing.T) {
	for damaged, message := range map[string]string{
		strings.TrimSuffix(smallModel, "end\n"):                       "may be cut short",
		strings.Replace(smallModel, "  credential", "  credental", 1): `wildfly.model:12: no line above declares the class "credental"`,
		strings.Replace(smallModel, "-read ", "-raed ", 1):            `wildfly.model:1: "sensitive-raed" is not one of`,
		strings.Replace(smallModel, "/deployment", "deployment", 1):   "wildfly.model:5: \"deployment=*\" is neither",
		strings.Replace(smallModel, "realm=main", "realm", 1):         `wildfly.model:17: "realm" is not TYPE=NAME`,
		"read: a()\nend": "an address must come first",
		"":               "there is no wildfly.model",
	} {
		f := modelled("", dbFile, "")
		if f["wildfly.model"] = damaged; damaged == "" {
			delete(f, "wildfly.model")
		}
		if _, err := acl.Load(f.fs()); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("got %v, want %s", err, message)
		}
	}
}
