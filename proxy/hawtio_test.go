package proxy_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/aclguard/aclguard/proxy"
)

const browserAccepts = "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"

// fakeConsole behaves as Artemis's does at /console, but answers any other path as a servlet would.
type fakeConsole struct {
	url string

	mu          sync.Mutex
	origins     *regexp.Regexp // that its agent allows
	behindLogin bool
	requests    []*http.Request
	execs       int // that arrived, whatever came of them
	sessions    int
}

func newFakeConsole(t *testing.T) *fakeConsole {
	c := &fakeConsole{origins: regexp.MustCompile(`://127\.0\.0\.1`)}
	c.url = upstream(t, c.serve) + "/console"
	return c
}

func (c *fakeConsole) serve(w http.ResponseWriter, r *http.Request) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.requests = append(c.requests, r)
	user, _, _ := r.BasicAuth()
	if c.behindLogin && user != "aclguard" {
		http.Error(w, "who?", http.StatusUnauthorized)
		return
	}
	if _, err := r.Cookie("JSESSIONID"); err != nil && user != "" && r.Method == http.MethodGet {
		c.sessions++
		w.Header().Set("Set-Cookie", "JSESSIONID=node0secret; Path=/console")
	}
	w.Header().Set("Strict-Transport-Security", "max-age=31536000;includeSubDomains")
	w.Header().Set("Content-Security-Policy", "default-src 'self'")
	switch name := strings.TrimPrefix(r.URL.Path, "/console/"); {
	case name == "jolokia/":
		c.serveAgent(w, r)
	case name == "index.html":
		fmt.Fprintf(w, `<!doctype html><html><head><base href="/console/"/><script src="static/js/main.js"></script>`+
			`<link href="/console/css/a.css"><link href="http://%s/console/img/i.png"></head></html>`, r.Host)
	case name == "remoteEntry.js", name == "css/moved.css":
		http.Redirect(w, r, "http://"+r.Host+"/console/login", http.StatusFound)
	case r.Header.Get("If-None-Match") == `"1"`:
		w.WriteHeader(http.StatusNotModified)
	case strings.HasPrefix(r.URL.Path, "/console/"):
		w.Header().Set("Content-Type", "text/javascript")
		fmt.Fprint(w, "content of ", r.RequestURI)
	default:
		http.NotFound(w, r)
	}
}

func (c *fakeConsole) serveAgent(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	var request struct{ Type, Path string }
	if json.Unmarshal(body, &request); request.Type == "exec" {
		c.execs++
	}
	if origin := r.Header.Get("Origin"); !c.origins.MatchString(origin) {
		fmt.Fprintf(w, `{"error":"java.lang.Exception : Origin %s is not allowed to call this agent","status":403}`, origin)
		return
	}
	value := map[string]string{
		"version": `{"agent":"2.1.1","protocol":"8.0"}`, "search": `["app:type=App"]`, "exec": `"done"`,
		"list": `{"class":"App","attr":{},"op":{"getState":{"args":[],"ret":"java.lang.String"}}}`,
	}
	answer := func(kind string) string { return `{"status":200,"value":` + value[kind] + `}` }
	var bulk []struct{ Type string }
	if json.Unmarshal(body, &bulk) != nil {
		fmt.Fprint(w, answer(request.Type))
		return
	}
	var answers []string
	for _, request := range bulk {
		answers = append(answers, answer(request.Type))
	}
	fmt.Fprint(w, "["+strings.Join(answers, ",")+"]")
}

func (c *fakeConsole) with(change func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	change()
}

// received returns the requests since it was last called.
func (c *fakeConsole) received() (requests []*http.Request) {
	c.with(func() { requests, c.requests = c.requests, nil })
	return requests
}

func (c *fakeConsole) settings(more ...string) map[string]string {
	settings := map[string]string{"protocol": "hawtio", "upstream": c.url, "upstream-user": "aclguard", "upstream-password": "agent-secret"}
	for i := 0; i < len(more); i += 2 {
		settings[more[i]] = more[i+1]
	}
	return settings
}

func TestConsoleFilesAreFetchedAsAStranger(t *testing.T) {
	c := newFakeConsole(t)
	r := serve(t, nil, c.settings())
	for _, name := range []string{"static/js/12.ab.chunk.js", "hawtconfig.json", "img/our%20logo.PNG", "plugin"} {
		got := r.get(t, "/console/"+name+"?p=exec/x", "Cookie", "JSESSIONID=mine", "X-Original-Url", "/console/proxy").want(t, 200, "")
		if got.body != "content of /console/"+name || got.Header.Get("Strict-Transport-Security") != "" || got.Header.Get("Content-Security-Policy") == "" {
			t.Errorf("%s: got %q with %v", name, got.body, got.Header)
		}
	}
	r.get(t, "/console/css/a.css", "If-None-Match", `"1"`).want(t, 304, "")
	r.get(t, "/console/css/moved.css").want(t, 404, "")
	r.get(t, "/console/remoteEntry.js").want(t, 200, "<base")
	for _, sent := range c.received() {
		for name := range sent.Header {
			if name != "User-Agent" && name != "If-None-Match" {
				t.Errorf("%s was asked for with the header %s", sent.URL, name)
			}
		}
	}
}

func TestConsoleBehindALoginGetsOneSession(t *testing.T) {
	c := newFakeConsole(t)
	c.behindLogin = true
	r := serve(t, nil, c.settings())
	for _, name := range []string{"static/js/main.js", "", "css/a.css", "jmx"} {
		if got := r.get(t, "/console/"+name).want(t, 200, ""); got.Header.Get("Set-Cookie") != "" {
			t.Errorf("%s gave the caller %v", name, got.Header)
		}
	}
	c.with(func() {
		if c.sessions != 1 {
			t.Errorf("opened %d sessions", c.sessions)
		}
	})
	serve(t, nil, c.settings("upstream-user", "other")).get(t, "/console/").want(t, 502, "check the upstream's user and password")
}

func TestConsoleServletsStayClosed(t *testing.T) {
	c := newFakeConsole(t)
	r := serve(t, nil, c.settings("upstream.inner.url", c.url+"/static/inner", "upstream.inner.mount", "/inner"))
	for _, name := range strings.Fields(`proxy proxy/ proxy/http/localhost/8778/jolokia proxy/http/h/1/x.css Proxy/http/h/1 %70roxy/http/h/1
		proxy;a=b/http/h/1 /proxy/http/h/1 ./proxy/http/h/1 proxy/enabled/../http/h/1 proxy/enabled;x proxy/enabled/x
		static/../proxy/x.js static/%2e%2e/proxy/x.js static/%252e%252e/proxy/x.js static/..;/proxy/x.js static/..%2fproxy/x.js
		static/..%5cproxy/x.js static\..\proxy\x.js static/..%20/proxy/x.js static//x.js static/./x.js static/x.jsp;.js static/x.jsp%00.js
		static/x.jsp%3f.js static/x.jsp%23.js static/x.jsp static/%c0%ae%c0%ae/x.js static/%ef%bc%8e%ef%bc%8e/x.js static/x.js/ static;/x.js
		Static/x.js staticx/x.js static static/WEB-INF/x.json static/inner/x.js jmx/../proxy/http/h/1 jmx/..;/proxy
		Jolokia/version jolokia;/version jolokia%2fversion /jolokia/version jolokia.js jolokiax/x.js plugin/x.js plugin/../proxy
		WEB-INF/web.xml web-inf/lib META-INF/MANIFEST.MF dump.js dump/x.js dump/static/x.js keycloak/client-config auth/other user/other`) {
		for _, accept := range []string{"*/*", browserAccepts} {
			r.get(t, "/console/"+name, "Accept", accept).want(t, 404, "is closed")
		}
	}
	r.get(t, "/console/dump").want(t, 404, "is closed")
	for _, name := range []string{"auth/login", "static/js/main.js", "proxy/http/h/1", "plugin", ""} {
		for _, method := range []string{http.MethodPost, http.MethodPut, http.MethodOptions} {
			req, _ := http.NewRequest(method, r.url+"/console/"+name, strings.NewReader(`{"username":"aclguard"}`))
			req.SetBasicAuth("vera", "secret")
			res, err := r.client.Do(req)
			readReply(t, res, err).want(t, 403, "is closed")
		}
	}
	r.get(t, "/console/jolokia/x.js").want(t, 200, "unknown request type")
	for _, sent := range c.received() {
		t.Errorf("the console got %s %s", sent.Method, sent.RequestURI)
	}
}

func TestConsolePageFollowsItsMount(t *testing.T) {
	a, b := newFakeConsole(t), newFakeConsole(t)
	r := serve(t, nil, a.settings("upstream.b.url", b.url+"/", "upstream.b.protocol", "hawtio", "upstream.b.mount", "/brokers/b",
		"trust-forwarded", "true", "trusted-proxies", "127.0.0.1/32"))
	for _, route := range []string{"", "/", "/index.html", "/artemis", "/jmx/attributes?nid=x", "/preferences/home/"} {
		r.get(t, "/console"+route).want(t, 200, `<base href="/console/"/>`)
	}
	r.get(t, "/brokers/b/some-plugin/page", "Accept", browserAccepts, "X-Forwarded-Prefix", "/ops").want(t, 404,
		`<head><base href="/ops/brokers/b/"/><script src="aclguard-watch.js"></script><script src="static/js/main.js"></script><link href="/ops/brokers/b/css/a.css"><link href="/ops/brokers/b/img/i.png"></head>`)
	for _, sent := range slices.Concat(a.received(), b.received()) {
		if sent.RequestURI != "/console/index.html" {
			t.Errorf("a route was sent on as %s", sent.RequestURI)
		}
	}
	r.get(t, "/brokers/b/jolokia/version").want(t, 200, `"agent":"2.1.1"`)
	r.get(t, "/.aclguard/access?upstream=b&mbean=app:type=App").want(t, 200, `"getState()":{"execute":true}`)
	if len(a.received()) > 0 {
		t.Error("the other console's agent was asked")
	}

	root := serve(t, nil, a.settings("mount", "/"))
	root.get(t, "/").want(t, 200, `<base href="/"/>`)
	root.get(t, "/jolokia/version").want(t, 200, `"agent":"2.1.1"`)
	serve(t, nil, a.settings("upstream", strings.TrimSuffix(a.url, "/console"))).get(t, "/").want(t, 502, "has no index.html at its URL")
}

func TestConsoleQuestionsAreAnsweredForTheCaller(t *testing.T) {
	c := newFakeConsole(t)
	r := serve(t, nil, c.settings())
	for name, want := range map[string]string{"user": `"vera"`, "proxy/enabled": "false", "keycloak/enabled": "false", "auth/config": "{}"} {
		if got := r.get(t, "/console/"+name).want(t, 200, ""); got.body != want {
			t.Errorf("%s: got %s, want %s", name, got.body, want)
		}
	}
	if to := r.get(t, "/console/login").want(t, 303, "").Header.Get("Location"); to != "/console/" {
		t.Errorf("the console's form leads to %s", to)
	}
	if len(c.received()) > 0 {
		t.Error("the console was asked")
	}
}

func TestConsoleLogsOutOfTheSignIn(t *testing.T) {
	const logout, backToConsole = "/console/auth/logout", loginPath + "?next=%2Fconsole%2F"
	c := newFakeConsole(t)
	for _, policy := range []files{nil, {"system.properties": "hawtio.roles = admin\n"}} {
		site := serve(t, policy, c.settings())
		b := site.signedIn(t, "vera")
		from := func(page string) string {
			return b.get(logout, append([]string{"Referer", page}, plainNavigation...)...).want(t, 302, "").Header.Get("Location")
		}
		for _, hostile := range []string{"", "http://evil.example/", "http://127.0.0.1:1/console/"} {
			if to := from(hostile); !strings.HasPrefix(to, logoutPath) {
				t.Errorf("a link on %q leads to %s", hostile, to)
			}
		}
		b.post("/console/auth/login", url.Values{"username": {"adam"}, "password": {"secret"}}).want(t, 403, "")
		b.wantUser("vera")
		stolen := b.copy()
		if to := from(site.url + "/console/artemis"); !strings.HasPrefix(to, backToConsole+"&") {
			t.Errorf("the logout leads to %s", to)
		}
		stolen.wantEnded()
		if to := from(site.url + "/console/artemis"); to != backToConsole {
			t.Errorf("a tab whose sign-in has ended is led to %s", to)
		}
	}
	serve(t, nil, c.settings("sign-in", "false")).get(t, logout).want(t, 200, "close it")
}

func TestConsoleLogsOutInABrowserThatSendsNoReferer(t *testing.T) {
	b := serve(t, nil, newFakeConsole(t).settings()).signedIn(t, "vera")
	for _, next := range []string{"/console/auth/logout", "/console/auth/%6Cogout?x", "/console/auth%2Flogout"} {
		form := url.Values{"user": {"vera"}, "password": {"secret"}, "next": {next}}
		if to := b.post(loginPath, form, "Origin", b.site.url).Header.Get("Location"); to != "/console/" {
			t.Errorf("%s leads to %s", next, to)
		}
	}
	stolen := b.copy()
	b.get("/console/auth/logout", append([]string{"Sec-Fetch-Site", "same-origin"}, navigation...)...).want(t, 302, "")
	stolen.wantEnded()
}

func TestConsoleIsToldTheIdleTimeout(t *testing.T) {
	const question = "/console/auth/config/session-timeout?t=12"
	site := serve(t, nil, newFakeConsole(t).settings("sign-in-idle-timeout", "10m"))
	site.signedIn(t, "vera").get(question).want(t, 200, `{"req":12,"now":12,"timeout":600}`)
	site.get(t, question).want(t, 200, `"timeout":-1`)
}

func TestHawtioRolesAndHidingHoldForAWholeConsole(t *testing.T) {
	c := newFakeConsole(t)
	barred := serve(t, files{"system.properties": "hawtio.roles = admin\n"}, c.settings())
	hidden := serve(t, scopedTo("other"), c.settings("upstream.other.url", c.url, "upstream.other.mount", "/other"))
	unmounted := hidden.get(t, "/nowhere")
	unmounted.Header.Del("Date")
	for _, name := range []string{"", "user", "static/js/main.js", "proxy/enabled", "proxy/x", "jolokia/version"} {
		barred.get(t, "/console/"+name).want(t, 403, `may not use`)
		got := hidden.get(t, "/console/"+name).want(t, 404, unmounted.body)
		if got.Header.Del("Date"); fmt.Sprint(got.Header) != fmt.Sprint(unmounted.Header) {
			t.Errorf("%s is told apart by %v", name, got.Header)
		}
		res, err := hidden.client.Get(hidden.url + "/console/" + name)
		readReply(t, res, err).want(t, 401, "")
	}
	if len(c.received()) > 0 {
		t.Error("the console was asked")
	}
}

// scopedTo hides from vera all upstreams but those listed.
func scopedTo(upstreams string) files {
	return files{
		"users.properties":       "vera = secret,scoped\n",
		"aclguard.resources.cfg": "mine.upstreams = " + upstreams + "\n",
		"aclguard.roles.cfg":     "role.scoped.grants = viewer\nrole.scoped.on = mine\nrole.scoped.elsewhere = hidden\n",
	}
}

func TestOriginIsFoundWithoutRepeatingAChange(t *testing.T) {
	const exec = "/console/jolokia/exec/app:type=App/getState"
	for _, allowed := range []string{`://127\.0\.0\.1`, `^http://localhost$`, `://0\.0\.0\.0`, `://\[::1]`, `.`} {
		c := newFakeConsole(t)
		c.origins = regexp.MustCompile(allowed)
		r := serve(t, nil, c.settings())
		r.get(t, exec).want(t, 200, `"value":"done"`)
		c.received()
		r.get(t, "/console/jolokia/version").want(t, 200, `"agent"`)
		if sent := c.received(); len(sent) > 1 {
			t.Errorf("%s: a known origin took %d requests", allowed, len(sent))
		}

		c.with(func() { c.origins = regexp.MustCompile(`://\[::]`) }) // the broker was set up anew
		r.get(t, exec)
		r.get(t, exec).want(t, 200, `"value":"done"`)
		c.with(func() {
			if c.execs != 3 {
				t.Errorf("%s: 3 operations were sent %d times", allowed, c.execs)
			}
		})
	}
}

func TestGivenOriginIsTheOnlyOneTried(t *testing.T) {
	c := newFakeConsole(t)
	r := serve(t, nil, c.settings("upstream-origin", "http://given"))
	if got := r.get(t, "/console/jolokia/version"); strings.Contains(got.body, `"agent":`) {
		t.Errorf("got %s", got.body)
	}
	if sent := c.received(); len(sent) != 1 || sent[0].Header.Get("Origin") != "http://given" {
		t.Errorf("the agent got %v", sent)
	}
}

func TestConsolesThatCannotBeServedAreRefused(t *testing.T) {
	for cfg, want := range map[string]string{
		"upstream = http://a/console\nupstream.b.url = http://b/console\nupstream.b.protocol = hawtio": "already served at /console; give each its own mount",
		"upstream = http://a/console/jolokia/":                                                         "the URL is that of a jolokia endpoint",
		"upstream = http://a\nupstream.b.url = http://b/jolokia":                                       "upstream default needs /jolokia, where upstream b is served",
		"upstream = http://a/our%20console":                                                            "the URL's path cannot be the mount",
		"upstream = http://a/.aclguard":                                                                "is aclguard's own",
	} {
		if _, err := proxy.Listen(config(t, files{"aclguard.cfg": "protocol = hawtio\n" + cfg}, nil)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", cfg, err, want)
		}
	}
}
