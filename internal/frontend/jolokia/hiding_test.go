package jolokia_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
)

const sourceName = "db:type=Source"

func TestSensitiveValuesAreLeftOutAndNamed(t *testing.T) {
	onBothAgents(t, func(t *testing.T, f *fixture) {
		settings := "{'user':'app','pool':{'size':4,'hosts':['one',null,'three']}}"
		f.ask("viewer", "/read/"+sourceName).
			value("{'User':'app','Settings':"+settings+",'Peers':[{'objectName':'"+poolName+"'}]}").
			is("['Password','Settings/password','Settings/pool/hosts/1','Url']", "filtered")
		f.ask("viewer", "/read/"+sourceName+"/Password").fails(403, "getPassword")
		f.ask("viewer", "/read/"+sourceName+"/Url").value("null").is("['Url']", "filtered")
		f.ask("viewer", "/exec/"+sourceName+"/listSettings").value(settings).is("['listSettings/password','listSettings/pool/hosts/1']", "filtered")
		f.ask("viewer", "/exec/"+sourceName+"/getBroken").fails(500, "withheld").lacks("s3cr3t", "stacktrace")
		f.ask("admin", "/read/"+sourceName+"/Url").value("'jdbc:h2:" + vault + "'").lacks("filtered")
	}, withFiles(constraints))
}

func TestPathAndDepthDoNotReachPastTheScreen(t *testing.T) {
	f := newFixture(t, withFiles(constraints))
	read := "/read/" + sourceName + "/Settings"
	f.ask("viewer", read+"/password").value("null").is("['Settings/password']", "filtered")
	f.ask("viewer", read+"/covertKey").value("null").lacks("filtered")
	f.ask("viewer", read+"/pool/hosts/2").value("'three'").lacks("filtered")
	f.ask("viewer", read+"/*/size").value("{'pool':4}")
	f.ask("viewer", "/read/"+sourceName+"/Settings,User?maxDepth=1").is("'app'", "value", "Settings", "user").lacks("s3cr3t")
	f.ask("admin", read+"/password").value("'s3cr3t'")
}

func TestVaultExpressionCannotBeSmuggledInAnArgument(t *testing.T) {
	f := newFixture(t, withFiles(constraints))
	for _, argument := range []string{"{'a':['" + vault + "']}", "{'" + vault + "':1}", `'{\'a\' \'\\u0024{VAULT::x}\'}'`} {
		f.ask("operator", exec(poolName, "configure", argument)).fails(403, "configure")
	}
	f.ran()
}

var timestamps = regexp.MustCompile(`"timestamp":\d+`)

func TestHiddenAnswersExactlyAsMissing(t *testing.T) {
	keys := strings.TrimPrefix(realmName, "vaults:")
	requests := []string{
		"/read/" + realmName, "/read/" + realmName + "/Size", "/read/" + realmName + "/Size,Other?ignoreErrors=true", "/write/" + realmName + "/Size/x",
		"/exec/" + realmName + "/flush", "/exec/" + realmName + "/other/1", "/read/vaults:*", "/read/*:*/Size", "/read/*:type=Realm,*/Other",
		"/search/*:*", "/search/" + realmName, "/search/*:*?maxCollectionSize=3",
		"/list", "/list?maxDepth=1", "/list?maxDepth=2", "/list?listCache=true", "/list/vaults", "/list/vaults?listCache=true", "/list/vaults/" + keys, "/list/vaults/" + keys + "/attr",
		exec(securityName, "canInvoke(java.lang.String)", "'"+realmName+"'"), exec(securityName, "canInvoke(java.util.Map)", "{'"+realmName+"':['flush()','getSize']}"),
		"/read/" + sourceName, "/read/" + sourceName + "/CovertTag", "/read/" + sourceName + "/User,CovertTag", "/read/" + sourceName + "/User,CovertTag?ignoreErrors=true",
		"/read/db:*/CovertTag", "/write/" + sourceName + "/CovertTag/x", "/exec/" + sourceName + "/covertReset", "/exec/" + sourceName + "/covertReset(int)/x",
		exec(securityName, "canInvoke(java.util.Map)", "{'"+sourceName+"':['getCovertTag','getCovertTag()','isCovertTag()','setCovertTag(java.lang.String)','getCovertTag(int)','covertReset()']}"),
		"/list/db/type=Source", "/list/db/type=Source/op", "/list/db/type=Source/attr/CovertTag",
	}
	for _, age := range []option{func(*setup) {}, oldAgent} {
		// The second JVM lacks what is hidden, and its policy hides nothing that is there.
		hidden := newFixture(t, age, withFiles(constraints))
		missing := newFixture(t, age, withFiles(map[string]string{"aclguard.resources.cfg": strings.NewReplacer("type=Realm", "name=covert", "Covert*", "covertKey", "covert*", "other*").Replace(constraints["aclguard.resources.cfg"])}))
		bare := source()
		delete(bare.attributes, "CovertTag")
		bare.operations = bare.operations[1:]
		missing.agent.register(bare)
		missing.agent.unregister(realmName)
		for _, request := range requests {
			got, want := hidden.ask("operator", request), missing.ask("operator", request)
			if got.Code != want.Code || timestamps.ReplaceAllString(got.Body.String(), "") != timestamps.ReplaceAllString(want.Body.String(), "") {
				t.Errorf("%s (old agent: %t)\n hidden: %s\nmissing: %s", request, hidden.agent.old, got.Body, want.Body)
			}
		}
		if calls, _ := hidden.agent.drain(); strings.Contains(strings.ToLower(fmt.Sprint(calls)), "covert") {
			t.Errorf("something hidden ran: %q", calls)
		}
	}
}

// However a policy comes to hide an attribute, nothing differs from a JVM that lacks it.
func TestHiddenAttributeIsMissingUnderAnyPolicy(t *testing.T) {
	const scoped = "role.scoped.grants = viewer\nrole.scoped.on = open, orders\nrole.scoped.elsewhere = hidden\n"
	requests := []string{
		"/read/" + poolName, "/read/" + poolName + "/Open", "/read/" + poolName + "/Size,Open", "/read/" + poolName + "/Size,Open?ignoreErrors=true",
		"/read/app:zone=eu,*", "/read/app:zone=eu,*/Open", "/read/app:zone=eu,*/Size,Open", "/write/" + poolName + "/Open/true", "/list/app",
		exec(securityName, "canInvoke(java.util.Map)", "{'"+poolName+"':['isOpen','isOpen()','getOpen()','setOpen','setOpen(boolean)']}"),
	}
	for _, files := range []map[string]string{
		{"aclguard.resources.cfg": "g.attributes = Open\ng.address = admin\n"},
		{"aclguard.resources.cfg": "g.operations = isOpen\ng.address = admin\n"},
		{"aclguard.resources.cfg": "open.attributes = Size\norders.values = orders.*\n", "aclguard.roles.cfg": scoped, "users.properties": "operator = pw, scoped\n"},
	} {
		for _, age := range []option{func(*setup) {}, oldAgent} {
			hidden, missing := newFixture(t, age, withFiles(files)), newFixture(t, age, withFiles(files))
			bare := pool(poolName)
			delete(bare.attributes, "Open")
			missing.agent.register(bare)
			hidden.ask("operator", "/read/"+poolName+"/Open").fails(404, "No such attribute")
			for _, request := range requests {
				got, want := hidden.ask("operator", request).Body.String(), missing.ask("operator", request).Body.String()
				if timestamps.ReplaceAllString(got, "") != timestamps.ReplaceAllString(want, "") {
					t.Errorf("%v: %s (old agent: %t)\n hidden: %.600s\nmissing: %.600s", files, request, hidden.agent.old, got, want)
				}
			}
		}
	}
}

func holder(value any) *bean {
	return &bean{name: "app:type=Holder", class: "Holder",
		attributes: map[string]*attribute{"Value": {kind: "java.lang.Object", value: value}},
		operations: []operation{
			{name: "listAll", run: func(*fakeAgent) any { return value }},
			{name: "getProperty", signature: []string{text}, run: func(*fakeAgent) any { return value }},
		},
	}
}

func TestWhatMayNotBeAddressedIsNotListedAsFiltered(t *testing.T) {
	f := newFixture(t, withFiles(map[string]string{"aclguard.resources.cfg": `
keys.attributes = Covert*
keys.operations = listAll
keys.address = admin
texts.values = classified.*
texts.address = admin
`}))
	f.agent.register(holder(object{"covertKey": 1, "a": []any{"classified", "{covertKey=1}", "h?covertKey=1", "plain"}}))
	f.ask("viewer", "/exec/app:type=Holder/listAll").value("{'a':['plain']}").lacks("filtered")
}

func TestTextThatOnlyLooksLikeANameIsNotHiddenByAScope(t *testing.T) {
	f := newFixture(t, withFiles(map[string]string{
		"users.properties":       "scoped = pw, scoped\n",
		"aclguard.resources.cfg": "own.mbeans.1 = app:type=Holder\n",
		"aclguard.roles.cfg":     "role.scoped.grants = viewer\nrole.scoped.on = own\nrole.scoped.elsewhere = hidden\n",
	}))
	f.agent.register(&bean{name: "billing:queue=a,zone=b"}, &bean{name: "my shop:id=1"}, holder([]any{
		"retry:max=3", "uses retry:max=3, then stops", "app:type=Holder", "billing:queue=none",
		"billing:zone=b,queue=a", "see billing:queue=a,zone=b.", "my shop:id=1", "lost my shop:id=1 today", realmName,
		"gone:type=Queue", "org.example:id=1", "app:id=1", object{"objectName": "gone:id=1"},
	}))
	const read = "/read/app:type=Holder/Value"
	f.ask("scoped", read).value("['retry:max=3','uses retry:max=3, then stops','app:type=Holder','billing:queue=none']").lacks("filtered")
	f.agent.answerWith(`"*:*"`, `{"status":500}`)
	f.ask("scoped", read).value("['app:type=Holder']")
}

func TestSecretWithinAValueOrAnErrorIsMasked(t *testing.T) {
	onBothAgents(t, func(t *testing.T, f *fixture) {
		const url, masked = "jdbc:h2://db?password=s3cr3t&user=app", "jdbc:h2://db?password=***&user=app"
		f.agent.register(holder(url))
		f.ask("viewer", "/read/app:type=Holder/Value").value("'"+masked+"'").is("['Value']", "filtered")
		f.ask("admin", "/read/app:type=Holder/Value").value("'" + url + "'").lacks("filtered")
		f.agent.register(holder(errors.New("cannot reach " + url)))
		f.ask("viewer", "/exec/app:type=Holder/listAll").fails(500, "cannot reach "+masked).lacks("s3cr3t")
		if r := f.ask("viewer", "/read/app:type=Holder?ignoreErrors=true").lacks("s3cr3t"); !strings.Contains(r.Body.String(), masked) {
			t.Errorf("got %s", r.Body)
		}
	}, withFiles(constraints))
}

func TestSizeLimitsAreAppliedAfterTheScreen(t *testing.T) {
	f := newFixture(t, withFiles(constraints))
	f.agent.register(holder([]any{object{"objectName": realmName}, object{"key": "password", "value": "s3cr3t"}, []any{1, 2, 3}, 4}))
	const limits = "?maxCollectionSize=2&maxObjects=2"
	f.ask("viewer", "/read/app:type=Holder/Value"+limits).value("[null,[1,2]]")
	f.ask("viewer", "/read/app:type=Holder"+limits).value("{'Value':[null,[1,2]]}")
	f.ask("viewer", "/exec/app:type=Holder/listAll"+limits).value("[null,[1,2]]")
	if _, trips := f.agent.drain(); regexp.MustCompile(`"max(CollectionSize|Objects)":2`).MatchString(fmt.Sprint(trips)) {
		t.Errorf("the agent was sent a limit: %s", trips)
	}
}

func TestValueAskedForByASensitiveKeyIsWithheld(t *testing.T) {
	f := newFixture(t, withFiles(constraints))
	f.agent.register(holder("x"))
	f.ask("viewer", "/exec/app:type=Holder/getProperty/db.password").value("null").is("['getProperty']", "filtered")
	f.ask("viewer", "/exec/app:type=Holder/getProperty/db.user").value("'x'")
	f.ask("admin", "/exec/app:type=Holder/getProperty/db.password").value("'x'")
}

func TestAttemptOnAHiddenMBeanIsAudited(t *testing.T) {
	f := newFixture(t, withFiles(constraints))
	f.ask("operator", "/exec/"+realmName+"/flush").fails(404, realmName)
	if records := f.enforcer.Records(); len(records) != 1 || records[0].Allowed || records[0].Method != "flush" {
		t.Errorf("got %+v", records)
	}
}

func TestHiddenUpstreamIsNotThere(t *testing.T) {
	f := newFixture(t, withFiles(map[string]string{
		"users.properties":       "scoped = pw, elsewhere-operator\n",
		"aclguard.resources.cfg": "others.upstreams = other-jvm\n",
		"aclguard.roles.cfg":     "role.elsewhere-operator.grants = viewer\nrole.elsewhere-operator.on = others\nrole.elsewhere-operator.elsewhere = hidden\n",
	}))
	trips := f.tripsOf(func() {
		for _, request := range []string{"/version", "/list", readSize, "not JSON"} {
			if r := f.ask("scoped", request).http(404); r.Body.String() != "404 page not found\n" {
				t.Errorf("%s gives %s", request, r.Body)
			}
		}
		f.access("scoped", "mbean=*:*").http(404)
	})
	if trips != 0 {
		t.Error("the agent was asked")
	}
}

// leaky generates values and requests. Whatever must not be seen has "s3cr3t" or "covert" in it, and
// every generated value has "visible" somewhere.
type leaky struct{ *rand.Rand }

func (g leaky) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

func (g leaky) value(depth int) any {
	switch kind := g.IntN(8); {
	case depth > 0 && kind < 3:
		return object{
			"a": g.value(depth - 1), "b": g.value(depth - 1), "c": "visible",
			g.pick("password", "dbPASSWORD", "covertKey"): object{"a": "s3cr3t"}, g.pick(realmName, vault): 1,
		}
	case depth > 0 && kind < 5:
		return []any{g.value(depth - 1), "visible", object{"key": "password", "value": "s3cr3t"}, object{"objectName": canonical(realmName)}}
	}
	return g.secretText()
}

func (g leaky) secretText() string {
	return g.pick(vault, "one\n"+vault, realmName, "cannot reach "+realmName+" today.", "["+canonical(realmName)+", x]", "{a=1, password=s3cr3t}")
}

func (g leaky) bean(name string) *bean {
	result, failure := g.value(3), errors.New(g.secretText())
	return &bean{name: name, class: "Leaky",
		attributes: map[string]*attribute{
			"A": {kind: "java.lang.Object", value: g.value(3)}, "B": {kind: "java.lang.Object", value: g.value(9)},
			"Password": {kind: text, value: "s3cr3t"}, "CovertTag": {kind: text, value: "s3cr3t"},
			g.pick("Failing", "Password2"): {kind: text, value: failure},
		},
		operations: []operation{
			{name: "getResult", run: func(*fakeAgent) any { return result }}, {name: "getFailure", run: func(*fakeAgent) any { return failure }}, {name: "covertReset"},
		},
	}
}

func (g leaky) request() string {
	path := ""
	for range g.IntN(4) {
		path += g.pick("a/", "b/", "*/", "0/", "2/", "A/", "password/")
	}
	if path != "" {
		path += g.pick("a", "c", "value", "password", "objectName")
	}
	name := g.pick("leaky:n=1", "leaky:n=2")
	head := g.pick(
		"'type':'read','mbean':'"+g.pick(name, name, "*:*", "leaky:*")+"','attribute':"+g.pick("null", "'A'", "'B'", "'Failing'", "['A','B','Password','Failing']", "'Size'"),
		"'type':'exec','mbean':'"+name+"','operation':'"+g.pick("getResult", "getFailure")+"'",
		"'type':'write','mbean':'"+name+"','value':'x','attribute':'"+g.pick("A", "B", "Password", "Failing", "Password2")+"'",
		"'type':'search','mbean':'*:*'", "'type':'list'",
	)
	if strings.Contains(head, "list") || strings.Contains(head, "write") {
		path = ""
	}
	return fmt.Sprintf("{%s,'path':'%s','config':{'ignoreErrors':%s,'listCache':%[3]s%s}}", head, path, g.pick("true", "false"), g.pick("", ",'maxDepth':1", ",'maxDepth':2", ",'maxDepth':7"))
}

func TestNoAnswerHoldsWhatTheCallerMayNotSee(t *testing.T) {
	writable := withFiles(map[string]string{"auth/jmx.acl.leaky.cfg": "set* = operator\n"})
	onBothAgents(t, func(t *testing.T, f *fixture) {
		var shown, hidden int
		for seed := range uint64(12) {
			g := leaky{rand.New(rand.NewPCG(seed, 6))}
			f.agent.register(g.bean("leaky:n=1"), g.bean("leaky:n=2"))
			for range 30 {
				request := g.request()
				answer := strings.ToLower(f.ask("operator", request).http(200).Body.String())
				if strings.Contains(answer, "s3cr3t") || strings.Contains(answer, "covert") {
					t.Fatalf("seed %d: %s\nleaks: %s", seed, request, answer)
				}
				shown += min(1, strings.Count(answer, "visible"))
				hidden += min(1, strings.Count(f.ask("admin", request).Body.String(), "s3cr3t"))
			}
		}
		if shown < 30 || hidden < 30 {
			t.Errorf("the requests prove little: %d showed a plain value, and %d showed admin a secret", shown, hidden)
		}
	}, withFiles(constraints), writable)
}
