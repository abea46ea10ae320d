package httpapi

import (
	"maps"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/testutil/authztest"
)

var listedPeers = []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")} // httptest's sender

func ask(h http.Handler, user, line string, headers ...string) *httptest.ResponseRecorder {
	method, target, _ := strings.Cut(line, " ")
	w, r := httptest.NewRecorder(), httptest.NewRequest(method, target, nil)
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		r.Header.Add(name, value)
	}
	if user != "" {
		r.SetBasicAuth(user, "pw")
	}
	h.ServeHTTP(w, r)
	return w
}

// proxies ask about a request, each in its own way.
var proxies = map[string]func(method, uri string) (line string, headers []string){
	"nginx": func(method, uri string) (string, []string) {
		return "GET " + ForwardAuthPath, []string{"X-Original-Method: " + method, "X-Original-URI: " + uri}
	},
	"ingress-nginx": func(method, uri string) (string, []string) {
		return "GET " + ForwardAuthPath, []string{"X-Original-Method: " + method, "X-Original-URL: https://app.example" + uri}
	},
	"traefik": func(method, uri string) (string, []string) {
		return "GET " + ForwardAuthPath, []string{"X-Forwarded-Method: " + method, "X-Forwarded-Uri: " + uri}
	},
	"envoy": func(method, uri string) (string, []string) { return method + " " + ForwardAuthPath + uri, nil },
}

func TestForwardAuthJudgesTheOriginalRequest(t *testing.T) {
	files := maps.Clone(appFiles)
	maps.Copy(files, sensitiveFiles)
	h := ForwardAuth(frontend.Site{Enforcer: authztest.New(t, files).Enforcer, ForwardAuthPeers: listedPeers})
	for _, c := range []struct {
		want               int
		user, line, header string
	}{
		{200, "", "GET /open", ""},
		{401, "", "GET /status", ""},
		{200, "mon", "GET /status", ""},
		{403, "mon", "GET /gc", ""},
		{403, "root", "GET /nowhere", ""},
		{403, "mon", "GET /caches/payroll", ""},
		{200, "op", "GET /delete?id=tmp/1", ""},
		{403, "op", "GET /delete?id=tmp&id=live", ""},
		{403, "op", "GET /delete", ""},
		{403, "op", "GET /delete?id=tmp?", ""},
		{403, "op", "GET /%67c", ""},
		{403, "op", "GET /open/../gc", ""},
		{403, "op", "GET //gc", ""},
		{200, "op", "POST /upload", asForm},
		{200, "op", "POST /caches/a?action=clear", ""},
		{403, "op", "POST /caches/a?action=clear", asForm},
		{403, "root", "POST /delete?id=tmp", ""},
		{403, "op", "POST /shell/bundle/stop", ""},
		{403, "op", "POST /upload", "X-HTTP-Method-Override: DELETE"},
		{403, "op", "POST /upload", "Origin: https://other.example"},
		{403, "op", "GET /status", "Upgrade: websocket"},
		{403, "op", "GET /status", "X-Rewrite-URL: /gc"},
		{200, "op", "GET /socket", "Upgrade: websocket"},
	} {
		for name, describe := range proxies {
			method, uri, _ := strings.Cut(c.line, " ")
			line, headers := describe(method, uri)
			if c.header != "" {
				headers = append(headers, c.header)
			}
			if w := ask(h, c.user, line, headers...); w.Code != c.want {
				t.Errorf("%s: %+v: got %d %s", name, c, w.Code, w.Body)
			}
		}
	}
}

func TestForwardAuthTrustsOnlyOneFullDescriptionFromAListedPeer(t *testing.T) {
	g := authztest.New(t, appFiles).Enforcer
	h := ForwardAuth(frontend.Site{Enforcer: g, ForwardAuthPeers: listedPeers})
	const line, get, open = "GET " + ForwardAuthPath, "X-Original-Method: GET", "X-Original-URI: /open"
	for name, w := range map[string]*httptest.ResponseRecorder{
		"no peers":          ask(ForwardAuth(frontend.Site{Enforcer: g}), "root", line, get, open),
		"another peer":      ask(ForwardAuth(frontend.Site{Enforcer: g, ForwardAuthPeers: []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8")}}), "root", line, get, open, "X-Forwarded-For: 10.0.0.1"),
		"nothing":           ask(h, "root", line),
		"no method":         ask(h, "root", line, open),
		"no URI":            ask(h, "root", line, get),
		"half of each":      ask(h, "root", line, open, "X-Forwarded-Method: GET"),
		"two URIs":          ask(h, "", line, get, open, "X-Original-URI: /gc"),
		"forged at Traefik": ask(h, "", line, get, open, "X-Forwarded-Method: GET", "X-Forwarded-Uri: /gc"),
		"forged at Envoy":   ask(h, "", line+"/gc", get, open),
		"forged method":     ask(h, "", line, get, open, "X-Forwarded-Method: DELETE"),
	} {
		if w.Code != http.StatusForbidden {
			t.Errorf("%s: got %d", name, w.Code)
		}
	}
}

func TestForwardAuthAnswersWithTheIdentity(t *testing.T) {
	h := ForwardAuth(frontend.Site{Enforcer: authztest.New(t, appFiles).Enforcer, ForwardAuthPeers: listedPeers})
	for path, want := range map[string]string{"/status": "mon", "/open": ""} {
		got := ask(h, "mon", "GET "+ForwardAuthPath+path, "X-Forwarded-User: root", "X_Remote_User: root", "X-Forwarded-For: 192.0.2.9").Header()
		if user := got["X-Forwarded-User"]; len(user) != 1 || user[0] != want || got.Get("X-Envoy-Auth-Headers-To-Remove") != "authorization,x_remote_user" {
			t.Errorf("%s: got %v", path, got)
		}
	}
	w := ask(h, "op", "POST "+ForwardAuthPath+"/upload", "Origin: https://app.example", "X-Forwarded-Host: app.example")
	if w.Code != http.StatusOK || w.Header().Get("X-Forwarded-Groups") != "Operator" {
		t.Errorf("a change from the site itself got %d %v", w.Code, w.Header())
	}
}

func TestForwardAuthFindsTheUpstreamByMountOrName(t *testing.T) {
	files := maps.Clone(appFiles)
	files["grid.routes"] = "GET /{path:|ping} -> public"
	h := ForwardAuth(frontend.Site{
		Enforcer: authztest.New(t, files, func(c *authz.Config) { c.Upstreams = []string{"app", "grid"} }).Enforcer, ForwardAuthPeers: listedPeers,
		Layout: frontend.Layout{Upstreams: []frontend.Upstream{{Name: "app", Mount: "/"}, {Name: "grid", Mount: "/grid"}}},
	})
	for _, c := range []struct {
		query, uri string
		want       int
	}{
		{"", "/status", 200}, {"", "/grid/ping", 200}, {"", "/grid?a=b", 200}, {"", "/ping", 403}, {"", "/grid/status", 403},
		{"", "/gridping", 403}, {"", "/grid//ping", 403}, {"?upstream=grid", "/ping", 200}, {"?upstream=typo", "/status", 403},
	} {
		if w := ask(h, "mon", "GET "+ForwardAuthPath+c.query, "X-Original-Method: GET", "X-Original-URI: "+c.uri); w.Code != c.want {
			t.Errorf("%+v: got %d %s", c, w.Code, w.Body)
		}
	}
	if w := ask(h, "mon", "GET "+ForwardAuthPath+"/ping?upstream=grid"); w.Code != http.StatusForbidden {
		t.Errorf("a caller behind Envoy chose the upstream: %d", w.Code)
	}
}

func TestForwardAuthNeverLetsTheCallerChooseTheUpstream(t *testing.T) {
	files := maps.Clone(appFiles)
	files["wiki.routes"] = "* /{page:.*} -> public"
	at := func(path string) *url.URL { return &url.URL{Scheme: "http", Host: "server", Path: path} }
	h := ForwardAuth(frontend.Site{
		Enforcer: authztest.New(t, files, func(c *authz.Config) { c.Upstreams = []string{"app", "wiki"} }).Enforcer, ForwardAuthPeers: listedPeers,
		Layout: frontend.Layout{
			Upstreams: []frontend.Upstream{{Name: "app", Mount: "/", URL: at("/")}, {Name: "wiki", Mount: "/wiki", URL: at("/wiki")}},
			Others:    []frontend.Upstream{{Name: "agent", Mount: "/wiki/jmx", URL: at("/jolokia/")}},
		},
	})
	for _, c := range []struct {
		query, uri string
		want       int
	}{
		{"upstream=wiki", "/gc?upstream=wiki", 403},
		{"%75pstream=wiki&a", "/gc?%75pstream=wiki&a", 403},
		{"upstream=wiki&upstream=app", "/gc?upstream=wiki", 403},
		{"upstream=app", "/wiki/page?upstream=app", 403},
		{"upstream=wiki", "/status?upstream=wiki", 200},
		{"upstream=other", "/status?upstream=other", 200},
		{"upstream=wiki", "/gc?upstream=app", 200},
		{"", "/wiki/page", 200},
		{"", "/wiki/jmx/exec", 403},
		{"", "/wiki/JMX%2Fexec", 403},
		{"upstream=wiki", "/jolokia/exec", 403},
	} {
		if w := ask(h, "mon", "GET "+ForwardAuthPath+"?"+c.query, "X-Forwarded-Method: GET", "X-Forwarded-Uri: "+c.uri); w.Code != c.want {
			t.Errorf("%+v: got %d %s", c, w.Code, w.Body)
		}
	}
}
