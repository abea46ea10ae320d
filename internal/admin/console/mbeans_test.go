package console

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/frontend/jolokia"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/upstream"
)

const description = `{"class":"<x-y>","attr":{"Size":{"type":"int","desc":"<x-y>","r":true,"w":true,"is":false},"Covert":{"type":"int","r":true,"is":false}},
	"op":{"resize":{"args":[{"type":"int"}],"ret":"<x-y>"},"<x-y>":{"args":[]}}}`

// serveAgent is a Jolokia agent whose MBeans all have one description. It leaves it to aclguard to match a search.
func serveAgent(w http.ResponseWriter, r *http.Request) {
	var request struct{ Type string }
	_ = json.NewDecoder(r.Body).Decode(&request)
	fmt.Fprintf(w, `{"status":200,"value":%s}`, map[string]string{
		"version": `{"agent":"2.6.0"}`, "list": description, "search": `["app:type=Pool","app:type=<x-y>","payroll:type=Salaries"]`,
	}[request.Type])
}

func agentsFor(enforcer *authz.Enforcer, names ...string) map[string]*Upstream {
	all := map[string]*Upstream{}
	for _, name := range names {
		u := frontend.Upstream{Name: name, URL: &url.URL{Scheme: "http", Host: name + ".test"}, Transport: agent.InProcess(http.HandlerFunc(serveAgent))}
		all[name] = &Upstream{URL: u.URL, Health: new(upstream.Health), Directory: jolokia.NewHandler(frontend.Site{Enforcer: enforcer}, u)}
	}
	return all
}

const pool = "GET /mbeans?mbean=app:type=Pool"

var cellTitle = regexp.MustCompile(`title="([^"]*)"`)

func TestEachCellHasTheAnswerForItsRole(t *testing.T) {
	f := newFixture(t, files{
		"jmx.acl.app.Pool.cfg":   "resize(int)[/[0-9]/] = Operator\nresize = SuperUser\ngetSize = Monitor\nsetSize = Operator\n",
		"aclguard.resources.cfg": "inner.attributes = Covert\ninner.address = SuperUser, Operator\n",
	})
	for use, want := range map[string]string{
		"read+Size":   "You: denied, Monitor: allowed, Operator: denied",
		"write+Size":  "You: denied, Monitor: denied, Operator: allowed",
		"read+Covert": "You: allowed, Monitor: hidden, Operator: allowed",
		"run+resize":  "You: allowed with some arguments, Monitor: denied, Operator: allowed with some arguments",
	} {
		var got []string
		for _, match := range cellTitle.FindAllStringSubmatch(f.do("root", pool+"&roles=Monitor,Operator&filter="+use, "").want(200).Body.String(), -1) {
			got = append(got, match[1])
		}
		if strings.Join(got, ", ") != want {
			t.Errorf("%s: %q, want %s", use, got, want)
		}
	}
	f.do("root", pool+"&use=read+Size&role=Operator", "").want(200, "Denied", "jmx.acl.app.Pool.cfg:3")
	f.do("root", pool+"&use=run+resize(int)&role=Operator", "").want(200, "Allowed with some arguments", "jmx.acl.app.Pool.cfg:1")
	f.do("root", pool+"&use=read+Nothing", "").want(404)
}

func TestOnlyReadersOfThePolicySeeOtherRoles(t *testing.T) {
	f := newFixture(t, nil)
	f.do("katie", pool+"&roles=Operator", "").want(200, "You: allowed").without("Operator:")
	f.do("katie", pool+"&use=read+Size&role=Operator", "").want(404)
	f.do("root", pool+"&run-as=Monitor", "").want(200, "run-as=Monitor&amp;").without("Operator")
}

func TestBrowsingShowsNothingThatIsHidden(t *testing.T) {
	f := newFixture(t, files{"aclguard.resources.cfg": "payroll.mbeans.1 = payroll:*\npayroll.address = SuperUser\n" +
		"inner.attributes = Covert\ninner.address = SuperUser\nfar.upstreams = b\nfar.address = SuperUser\n"})
	f.do("root", "GET /mbeans?upstream=b&mbean=payroll:type=Salaries", "").want(200, "Covert")
	for _, user := range []string{"audrey", "katie"} {
		f.do(user, "GET /mbeans", "").want(200, "2 MBeans").without("payroll", "<select")
		f.do(user, "GET /mbeans?domain=payroll&page=9", "").want(200).without("Salaries")
		f.do(user, pool, "").want(200, "Size").without("Covert")
		f.do(user, pool+"&use=run+resize(int)", "").want(200, "Denied").without(".cfg")
		for hidden, missing := range map[string]string{"mbean=payroll:type=Salaries": "mbean=payroll:type=Missing", "upstream=b": "upstream=c"} {
			f.do(user, "GET /mbeans?"+hidden, "").want(404, strings.ReplaceAll(f.do(user, "GET /mbeans?"+missing, "").Body.String(), "Missing", "Salaries"))
		}
		f.do(user, pool+"&use=read+Covert", "").want(404)
	}
	f.do("audrey", pool+"&use=read+Size&role=Monitor", "").want(200, "Allowed").without(".cfg")
	f.do("audrey", "GET /api/upstreams", "").want(200, `"a"`).without(`"b"`, ".test")
}

func TestBrowsingNeedsTheRolesThatJolokiaDoes(t *testing.T) {
	f := newFixture(t, files{"system.properties": "hawtio.roles = Administrator"})
	f.do("admin", pool, "").want(200, "Monitor: denied").without("Monitor: allowed")
	f.do("katie", "GET /mbeans", "").want(200).without("app:")
	f.do("katie", pool, "").want(404)
}

func TestAnMBeansTextStaysText(t *testing.T) {
	f := newFixture(t, nil)
	const odd = "mbean=app:type=%3Cx-y%3E"
	for _, query := range []string{"", "filter=app:*", odd, odd + "&use=read+Size", odd + "&use=run+%3Cx-y%3E()&role=Monitor"} {
		f.do("root", "GET /mbeans?"+query, "").want(200, "&lt;x-y&gt;").without("<x-y>")
	}
}
