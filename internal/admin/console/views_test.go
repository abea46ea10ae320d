package console

import (
	"fmt"
	"net/url"
	"reflect"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/acl"
)

func check(f *fixture, user, call, principal string) reply {
	return f.do(user, "POST /api/check", fmt.Sprintf(`{"call":%q,"upstream":"a","principal":%q}`, call, principal))
}

func TestTryShowsTheWalk(t *testing.T) {
	f := newFixture(t, nil)
	got := decode[verdict](check(f, "katie", "mbean app:type=Pool resize 5", ""))
	want := []step{{"jmx.acl.app.Pool", "jmx.acl.app.Pool.cfg", []string{"resize"}}, {PID: "jmx.acl.app"}, {PID: "jmx.acl", File: "jmx.acl.cfg"}}
	if got.Allowed || got.Rule != "jmx.acl.app.Pool.cfg:1" || !reflect.DeepEqual(got.Walk, want) {
		t.Errorf("%+v", got)
	}
	check(f, "admin", "read app:type=Pool Size", "").want(200, `"allowed": false`)
	check(f, "admin", "read app:type=Pool Size", "katie").want(200, `"allowed": true`)
	check(f, "katie", "read app:type=Pool Size", "admin").want(403)
	check(f, "katie", "mbean app resize", "").want(400)
	if records := f.Records(); len(records) > 0 {
		t.Errorf("a trial is recorded as a call: %+v", records)
	}
}

func TestRuleTableShowsWhatTheViewerMayKnow(t *testing.T) {
	f := newFixture(t, files{
		rolesFile:                "role.lead.grants = Operator\nrole.team.grants = Operator\nrole.team.on = pools\n",
		"aclguard.resources.cfg": "pools.mbeans.1 = app:*\n",
	})
	got := decode[ruleTable](f.do("admin", "GET /api/rules?filter=RESIZE&roles=lead,team,Monitor", ""))
	want := []ruleFile{{"jmx.acl.app.Pool.cfg", []ruleRow{{1, "resize", []cell{admitted, admittedScoped, notAdmitted}}}}}
	if !reflect.DeepEqual(got.Files, want) {
		t.Errorf("%+v", got)
	}
	f.do("katie", "GET /api/rules?roles=Monitor,Operator", "").want(200, "getSize").without("resize", "Operator")
}

func TestHiddenResourcesAreNamedNowhere(t *testing.T) {
	for name, policy := range map[string]files{
		"by address": {"aclguard.resources.cfg": "payroll.mbeans.1 = payroll:*\npayroll.address = SuperUser\n",
			rolesFile: "role.clerk.on = payroll\n"},
		"by scope": {"aclguard.resources.cfg": "payroll.mbeans.1 = payroll:*\nours.mbeans.1 = app:*\n",
			rolesFile: "role.clerk.on = payroll\nrole.team.on = ours\nrole.team.elsewhere = hidden\nrole.team.include = user:audrey, user:admin, user:karaf\n"},
	} {
		t.Run(name, func(t *testing.T) {
			policy["jmx.acl.payroll.cfg"] = "raise =\ngetTotal = *\n"
			policy["app.routes"] = "GET /total -> mbean payroll:type=Salaries getTotal()\n"
			f := newFixture(t, policy)
			hidden, _ := acl.MBean("payroll:type=Salaries")
			visible, _ := acl.MBean("app:type=Pool")
			katie := f.SignIn("katie", "pw")
			_ = katie.Authorize(acl.Call{Upstream: "a", Target: hidden, Method: "raise"})
			_ = katie.Authorize(acl.Call{Upstream: "a", Target: visible, Method: "resize", Args: []acl.Arg{acl.Text(hidden.String())}})
			katie.Refuse("a", "cannot read payroll:type=Salaries")
			f.Write(files{"jmx.acl.payroll.x.cfg": "broken( = x\n"})
			if f.Reload() == nil {
				t.Fatal("the folder still loads")
			}

			for _, path := range []string{"/rules", "/roles", "/status", "/denials", "/api/rules", "/api/roles", "/api/roles/clerk", "/api/status", "/api/denials", "/routes", "/api/routes", "/mbeans"} {
				f.do("root", "GET "+path, "").want(200, "payroll")
				f.do("audrey", "GET "+path, "").want(200).without("payroll")
			}
			f.do("audrey", "GET /api/denials", "").want(200, "resize")
			f.do("admin", "DELETE /api/users/katie", "").want(409).without("payroll")
			f.do("admin", "POST /api/roles", `{"name":"x","on":["payrol"]}`).want(403)
			check(f, "audrey", "read payroll:type=Salaries Total", "root").want(403)
			for _, call := range []string{"read payroll:type=Salaries Total", "mbean app:type=Pool resize"} {
				if got := decode[verdict](check(f, "karaf", call, "")); !reflect.DeepEqual(got, verdict{Call: got.Call}) {
					t.Errorf("%s: %+v, want a bare denial", call, got)
				}
			}
		})
	}
}

func TestStatusListsWarningsToThoseFromWhomNothingIsHidden(t *testing.T) {
	f := newFixture(t, files{"aclguard.resources.cfg": "far.upstreams = b\nfar.address = SuperUser\n", "jmx.acl.payroll.cfg": "'<b>' = x;\n"})
	for _, path := range []string{"/status", "/api/status"} {
		f.do("root", "GET "+path, "").want(200, "jmx.acl.payroll.cfg:1").without("<b>")
		f.do("audrey", "GET "+path, "").want(200, "warnings: ").without("payroll")
	}
}

func TestHiddenUpstreamAnswersLikeAMissingOne(t *testing.T) {
	f := newFixture(t, files{"aclguard.resources.cfg": "far.upstreams = b\nfar.address = SuperUser\n"})
	ask := func(user, upstream string) reply {
		return f.do(user, "POST /api/check", `{"call":"read app:type=Pool Size","upstream":"`+upstream+`"}`)
	}
	ask("root", "b").want(200)
	ask("katie", "b").want(400, ask("katie", "c").Body.String())
}

func TestATrialWithoutAnUpstreamMustPassOnEachThatTheViewerSees(t *testing.T) {
	const question = `{"call":"http GET /x"}`
	with := func(constraint string) *fixture {
		return newFixture(t, files{"app.routes": "GET /x -> mbean app:type=Pool getSize()", "aclguard.resources.cfg": "far.upstreams = b\n" + constraint})
	}
	with("far.read = Monitor").do("katie", "POST /api/check", question).want(200, `"allowed": true`, "each of a, b")
	with("far.read = SuperUser").do("katie", "POST /api/check", question).want(200, `"allowed": false`)
	with("far.address = SuperUser").do("katie", "POST /api/check", question).want(200, `"allowed": true`).without("each of")
}

func TestMarkupStaysText(t *testing.T) {
	const markup = `"><x-y>`
	f := newFixture(t, files{
		"users.properties": "root = pw, SuperUser\n" + markup + " = pw, SuperUser, " + markup + "\n",
		"jmx.acl.cfg":      "* = nobody\nstop[/" + markup + "/] = x\n",
	})
	target, _ := acl.MBean("app:type=<x-y>")
	_ = f.SignIn(markup, "pw").Authorize(acl.Call{Target: target, Method: markup, Args: []acl.Arg{acl.Text(markup), acl.Null()}})
	query := url.Values{"call": {"mbean app:type=<x-y> stop '" + markup + "'"}, "upstream": {"a"}, "filter": {markup}}.Encode()
	for _, tab := range tabs {
		page := f.do(markup, "GET /"+strings.TrimPrefix(tab.Link, "./")+"?"+query, "").want(200, "&lt;x-y&gt;").without("<x-y>")
		if policy := page.Header().Get("Content-Security-Policy"); !strings.Contains(policy, "default-src 'none'") {
			t.Errorf("%s: Content-Security-Policy: %s", tab.Link, policy)
		}
	}
	f.do("root", "GET /?run-as=%3Cx-y%3E", "").want(200, "&lt;x-y&gt;").without("<x-y>")
	f.do("root", "POST /roles", "action=grant&roles=x&principal="+url.QueryEscape(markup)).want(400, "&lt;x-y&gt;").without("<x-y>")
}

func TestATrialAnswersAsTheServerWould(t *testing.T) {
	f := newFixture(t, files{
		"system.properties":    "hawtio.roles = Administrator",
		"app.routes":           "GET /x -> mbean app:type=Pool getSize()\nGET /open -> public",
		"jmx.acl.app.Pool.cfg": "get* = Monitor, Administrator\nis* = SuperUser",
	})
	try := func(user, call string) reply {
		return f.do(user, "POST /api/check", `{"upstream":"a","call":"`+call+`"}`)
	}
	try("katie", "http GET /x").want(200, `"allowed": true`, `"route": "app.routes:1"`)
	try("katie", "http GET /open").want(200, `"allowed": true`, "a public route")
	try("katie", "http GET /y").want(200, `"allowed": false`, "no route covers")
	try("katie", "read app:type=Pool Size(int)").want(200, `"allowed": false`, "hawtio.roles")
	try("admin", "read app:type=Pool Size(int)").want(200, `"allowed": true`)
	try("admin", "read app:type=Pool Sealed").want(200, `"allowed": false`, "getSealed()", "isSealed()")
	f.do("admin", "GET /try?upstream=a&call=read+app:type=Pool+Sealed", "").want(200, "Allowed as", "Denied as")
}
