package acl_test

import (
	"testing"

	"github.com/aclguard/aclguard/acl"
)

const (
	readWrite = "get* = Monitor, Operator, Admin\nis* = Monitor, Operator, Admin\n* = Operator, Admin"
	orders    = "mbean mq:type=Queue,name=orders.eu "
	billing   = "mbean mq:type=Queue,name=billing "
)

func TestScopedRoles(t *testing.T) {
	scoped := func(elsewhere string) files {
		return files{root: readWrite, whitelist: "mq;getVersion", resources: "orders.mbeans.1 = mq:name=orders.*,*\neu.upstreams = a, b", roles: `
			role.oo.grants = Operator
			role.oo.on = orders
			role.eu.grants = oo
			role.eu.on = eu
			` + elsewhere}
	}
	run(t, map[string]scenario{
		"nothing elsewhere": {scoped(""), want("allow oo: "+orders+"purge", "deny oo: "+billing+"getSize", `allow oo: mbean 'mq:name="orders.x"' purge`)},
		"a role elsewhere":  {scoped("role.oo.elsewhere = Monitor"), want("allow oo: "+billing+"getSize", "deny oo: "+billing+"purge")},
		"nested scopes":     {scoped(""), want("allow eu: @a "+orders+"purge", "deny eu: @c "+orders+"purge", "deny eu: @a "+billing+"purge", "deny eu: "+orders+"purge")},
		"hidden": {scoped("role.oo.elsewhere = hidden"), want(
			"allow oo: "+orders+"purge", "hide oo,oo+some-ldap-group: "+billing+"getSize", "hide oo: "+billing+"getVersion",
			"allow oo+Monitor: "+billing+"getSize", "deny oo+Monitor: "+billing+"purge")},
	})
}

func TestConstraints(t *testing.T) {
	with := func(groups string) files {
		return files{root: readWrite, whitelist: "free", resources: groups, roles: "role.boss.grants = Admin\nrole.clerk.grants = Operator"}
	}
	run(t, map[string]scenario{
		"attributes": {with("c.attributes = *Password*\nc.read = Admin\nc.write = Admin"), want(
			"deny Monitor: read d:type=T DbPASSWORD", "deny Monitor: read d:type=T password", "deny Monitor: mbean d:type=T 'isPasswordSet()'",
			"deny Operator: write d:type=T Password x", "deny Operator: mbean d:type=T setpassword x", "deny +: read free:type=T Password",
			"allow Admin,boss: read d:type=T Password", "allow Operator: mbean d:type=T resetPassword", "allow Monitor: read d:type=T Size")},
		"accents":                  {with("c.attributes = Cle\u0301\nc.read = Admin"), want("deny Monitor: read d:type=T CLÉ")},
		"an accent after a prefix": {with("c.mbeans.1 = d:name=cafe*\nc.read = Admin"), want("deny Monitor: read d:name=cafe\u0301 Size")},
		"on top of the files":      {with("c.attributes = Password\nc.read = Auditor"), want("deny Auditor,Monitor: read d:type=T Password", "allow Auditor+Monitor: read d:type=T Password")},
		"reads and writes": {with("g.mbeans.1 = d:*\ng.write = Admin"), want(
			"allow Operator: mbean d:type=T list", "allow Operator: mbean d:type=T listAll", "allow Operator: read d:type=T lower",
			"deny Operator: mbean d:type=T listen", "deny Operator: mbean d:type=T issue", "allow Operator: mbean e:type=T listen")},
		"names that only start like a read": {with("r.mbeans.1 = r:*\nr.read = Admin\nw.mbeans.1 = w:*\nw.write = Admin"), want(
			"deny Operator: mbean r:type=T getpassword", "deny Operator: mbean r:type=T getAndReset", "allow Operator: mbean r:type=T reset",
			"deny Operator: mbean w:type=T listAdd", "deny Operator: mbean w:type=T getOrCreateQueue", "deny Operator: mbean w:type=T getAndReset",
			"allow Operator: mbean w:type=T listAddresses", "allow Operator: mbean w:type=T getOrder", "allow Operator: mbean w:type=T getAndroidId",
			"allow Operator: mbean w:type=T getOrDefault", "allow Operator: mbean w:type=T isClear", "allow Operator: read w:type=T AndReset")},
		"values": {with(`v.values = .*\$\{VAULT::.*` + "\nv.write = Admin"), want(
			`deny Operator: mbean d:type=T put k "a\n${VAULT::x}"`, "allow Operator: mbean d:type=T put k v", "allow Operator: mbean d:type=T put [unknown] [null]")},
		"all selectors hold": {with("g.upstreams = a\ng.operations = stop*\ng.write = Admin"), want(
			"deny Operator: @a mbean d:type=T stopAll", "allow Operator: @b mbean d:type=T stopAll", "allow Operator: @a mbean d:type=T start")},
		"address": {with("my.realms.mbeans.1 = *:type=Realm,*\nmy.realms.address = Admin\nk.attributes = Key\nk.address = Admin"), want(
			"hide Operator,+: read d:type=Realm,name=x Size", "allow boss: read d:type=Realm Size", "hide Monitor: read d:type=T Key", "allow Monitor: read d:type=T Size")},
		"only": {with("c.mbeans.1 = *:name=c\nc.only = clerk, Monitor"), want(
			"allow clerk: mbean d:name=c put", "deny Operator,boss,Monitor+boss: mbean d:name=c put", "allow Monitor+boss: mbean d:name=c getX",
			"deny Admin: mbean free:name=c getX", "allow boss: mbean d:name=other put")},
	})
}

func TestACallThatIsArguablyInAScopeMustPassOnBothSides(t *testing.T) {
	f := files{root: "* = Operator", resources: "g.attributes = Password\nn.values = 5", roles: `
		role.but.on = g, n
		role.but.elsewhere = Operator
		role.only.on = g, n
		role.only.grants = Operator`}
	const m = "mbean d:type=T "
	expect(t, f.load(t), "allow but: "+m+"stop 6", "deny but: "+m+"stop 5", "allow only: "+m+"stop 5",
		"deny but,only: "+m+"stop 005", "deny but,only: "+m+"getpassword", "allow but+only: "+m+"getpassword")
}

func TestStringsInsideAnUnknownArgumentAreTested(t *testing.T) {
	policy := files{root: readWrite, resources: "v.values = secret\nv.write = Admin"}.load(t)
	c := acl.Call{Target: mbean(t, "d:type=T"), Method: "put", Args: []acl.Arg{acl.Unknown("key", "secret")}}
	if policy.Decide(holding("Operator"), c).Allowed || !policy.CanInvoke(holding("Operator"), c).Allowed {
		t.Error("want this call denied, and the operation still offered")
	}
}

func TestAddressing(t *testing.T) {
	policy := files{root: readWrite, resources: "a.upstreams = a\nq.mbeans.1 = mq:*\nq.attributes = Size", roles: `
		role.site.grants = Operator
		role.site.on = a
		role.site.elsewhere = hidden
		role.sizes.grants = Monitor
		role.sizes.on = q
		role.sizes.elsewhere = hidden`}.load(t)
	queue := mbean(t, "mq:type=Queue")
	for name, c := range map[string]struct {
		role string
		call acl.Call
		want bool
	}{
		"own upstream":         {"site", acl.Call{Upstream: "a"}, true},
		"another upstream":     {"site", acl.Call{Upstream: "b"}, false},
		"upstream, in part":    {"sizes", acl.Call{Upstream: "b"}, true},
		"MBean, in part":       {"sizes", acl.Call{Target: queue}, true},
		"another MBean":        {"sizes", acl.Call{Target: mbean(t, "d:type=T")}, false},
		"attribute":            {"sizes", acl.Call{Target: queue, Method: "getSize"}, true},
		"another attribute":    {"sizes", acl.Call{Target: queue, Method: "getName"}, false},
		"a role without scope": {"Monitor", acl.Call{Upstream: "b", Target: queue}, true},
	} {
		if got := policy.CanAddress(holding(c.role), c.call); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
	if s := holding("site"); policy.Holds(s, "Operator") || !policy.HoldsAnywhere(s, "Operator") {
		t.Error("a scoped grant holds somewhere, not everywhere")
	}
}

func TestARoleOnAPartDoesNotRevealTheWhole(t *testing.T) {
	policy := files{root: readWrite, resources: `
		vault.mbeans.1 = d:type=Vault
		vault.address = Admin
		sizes.attributes = Size`, roles: `
		role.part.grants = Admin
		role.part.on = sizes
		role.whole.grants = Admin
		role.whole.on = vault`}.load(t)
	for role, want := range map[string]bool{"part": false, "whole": true} {
		if got := policy.CanAddress(holding(role), acl.Call{Target: mbean(t, "d:type=Vault")}); got != want {
			t.Errorf("%s can address the MBean: got %v", role, got)
		}
		if d := policy.Decide(holding(role), call(t, "read d:type=Vault Size")); d.Allowed != want || d.Hidden == want {
			t.Errorf("%s reads its attribute: got %+v", role, d)
		}
	}
	expect(t, policy, "allow part: read d:type=T Size")
}

func TestScreen(t *testing.T) {
	policy := files{root: readWrite, resources: `
		c.attributes = *password*
		c.read = Admin
		v.values = .*VAULT.*
		v.read = Admin
		u.attributes = Url
		u.values = .*@.*
		u.read = Admin
		r.mbeans.1 = *:type=Realm,*
		r.address = Admin`}.load(t)
	config := call(t, "read d:type=T Config")
	screen := policy.Screen(holding("Monitor"), config)
	narrowed := policy.Screen(acl.Subject{Roles: []string{"Admin"}, RunAs: []string{"Monitor"}}, config)
	for name, c := range map[string]struct{ got, want bool }{
		"a sensitive key":         {screen.HidesKey("db.Password"), true},
		"another key":             {screen.HidesKey("Url"), false},
		"a value as a key":        {screen.HidesKey("VAULT"), true},
		"a value":                 {screen.HidesText(nil, "a\nVAULT"), true},
		"a value under its key":   {screen.HidesText([]string{"db", "url"}, "u:p@host"), true},
		"the value elsewhere":     {screen.HidesText([]string{"mail"}, "u@host"), false},
		"the attribute is a key":  {policy.Screen(holding("Monitor"), call(t, "read d:type=T Url")).HidesText(nil, "u@host"), true},
		"a hidden name":           {screen.HidesName("x:name=n,type=Realm"), true},
		"another name":            {screen.HidesName("x:type=T"), false},
		"nothing for Admin":       {policy.Screen(holding("Admin"), config).Empty(), true},
		"Admin run as Monitor":    {narrowed.HidesKey("password") && narrowed.HidesName("x:type=Realm"), true},
		"nothing without a group": {files{root: readWrite}.load(t).Screen(holding("Monitor"), config).Empty(), true},
	} {
		if c.got != c.want {
			t.Errorf("%s: got %v", name, c.got)
		}
	}
}
