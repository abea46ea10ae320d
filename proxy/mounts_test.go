package proxy_test

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
)

func TestEachMountReachesItsOwnUpstreamWithItsCredentials(t *testing.T) {
	url := upstream(t, echo)
	r := serve(t, files{"token": "t0ken\n", "aclguard.cfg": fmt.Sprintf(`
upstream.outer.url = %[1]s/base/
upstream.outer.protocol = http
upstream.outer.mount = /app
upstream.outer.user = guard
upstream.outer.password = hunter2
upstream.inner.url = %[1]s
upstream.inner.protocol = http
upstream.inner.mount = /app/v2
upstream.inner.token-file = token
`, url)}, nil)

	const basic, bearer = "Basic Z3VhcmQ6aHVudGVyMg==", "Bearer t0ken"
	for target, want := range map[string][2]string{
		"/app":                   {"/base/", basic},
		"/app/state?b=2&a=%2B+1": {"/base/state?b=2&a=%2B+1", basic},
		"/app/items/a%20b":       {"/base/items/a%20b", basic},
		"/app/v2/state":          {"/state", bearer},
		"/%61pp/%76%32/st%61te":  {"/state", bearer},
		"/%61pp/items/a%20b":     {"/base/items/a%20b", basic},
	} {
		if got := r.get(t, target).seen(t); [2]string{got.URI, got.Header.Get("Authorization")} != want {
			t.Errorf("%s: the upstream got %v, want %v", target, got, want)
		}
	}
	for _, outside := range []string{"/", "/apple/state", "/App/state", "/app%2Fstate", `/app%2Fitems/"`, "/x/../app/state", "/%2561pp/state"} {
		r.get(t, outside).want(t, 404, "not found")
	}
	r.admin(t, "/metrics").want(t, 200, `aclguard_requests_total{code="2xx",upstream="inner"} 2`)
	if log := r.log.String(); strings.Contains(log, "hunter2") || strings.Contains(log, "t0ken") || !strings.Contains(log, r.Addr().String()) {
		t.Errorf("the log must have the bound address and no secret: %s", log)
	}

	save(t, r.dir, files{"token": "r0tated"})
	eventually(t, "the new token", func() bool {
		return r.get(t, "/app/v2/state").seen(t).Header.Get("Authorization") == "Bearer r0tated"
	})
}

func TestOddPathsReachTheFrontEndAndAreNotRedirected(t *testing.T) {
	r := guarding(t, func(http.ResponseWriter, *http.Request) { t.Error("an odd path was forwarded") }, nil)
	for _, path := range []string{"/items/../state", "/items//x", "/items/./x"} {
		if got := r.get(t, path); got.StatusCode != 400 && got.StatusCode != 403 {
			t.Errorf("%s: got %d %s", path, got.StatusCode, got.body)
		}
	}
}

func TestUpstreamLearnsTheCallerFromAclguardAlone(t *testing.T) {
	for proxies, caller := range map[string]string{"": "127.0.0.1", "127.0.0.1": "192.0.2.7"} {
		r := guarding(t, echo, map[string]string{"trusted-proxies": proxies})
		got := r.get(t, "/state", "X-Forwarded-For", "192.0.2.7", "X-Forwarded-User", "root",
			"X-Forwarded-Prefix", "/x", "Connection", "X-Forwarded-User").seen(t).Header
		for name, want := range map[string]string{
			"X-Forwarded-For": caller, "X-Forwarded-User": "vera", "X-Forwarded-Groups": "viewer", "X-Forwarded-Prefix": "", "Authorization": "",
		} {
			if value := strings.Join(got[name], "|"); value != want {
				t.Errorf("trusting %q: %s is %q, want %q", proxies, name, value, want)
			}
		}
	}
}

func TestRedirectWithinTheUpstreamStaysUnderTheMount(t *testing.T) {
	url := upstream(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Location", r.Header.Get("To"))
		w.WriteHeader(http.StatusFound)
	})
	for _, tc := range []struct{ base, mount, to, want string }{
		{"", "/app", "/graph?a=1#b", "/app/graph?a=1#b"},
		{"", "/app", url + "/a%2Fb", "/app/a%2Fb"},
		{"", "/app", "/app/graph", "/app/graph"},
		{"", "/app", "graph", "graph"},
		{"", "/app", "https://login.example.org/x", "https://login.example.org/x"},
		{"/base", "/app", "/base/graph", "/app/graph"},
		{"/base", "/app", "/basement", "/basement"},
		{"", "", url + "//example.org", "/example.org"},
	} {
		r := serve(t, nil, map[string]string{"upstream": url + tc.base, "protocol": "http", "mount": tc.mount})
		if got := r.get(t, tc.mount+"/state", "To", tc.to).Header.Get("Location"); got != tc.want {
			t.Errorf("%+v: got %s", tc, got)
		}
	}
}

func TestLongHeadersAreRefusedByName(t *testing.T) {
	r := guarding(t, echo, map[string]string{"max-header-size": "2KiB"})
	r.get(t, "/state", "Cookie", strings.Repeat("x", 1800)).want(t, 200, "")
	r.get(t, "/state", "Cookie", strings.Repeat("x", 2048)).want(t, 431, "max-header-size")
	r.get(t, "/state?"+strings.Repeat("x", 2048)).want(t, 431, "max-header-size")
}

func TestOwnPathsNeverReachAnUpstreamAtTheRoot(t *testing.T) {
	url := upstream(t, func(_ http.ResponseWriter, r *http.Request) { t.Errorf("%s was forwarded", r.URL) })
	r := serve(t, files{"app.routes": "GET /{any:.*} -> public"}, map[string]string{"upstream": url, "protocol": "http", "console": "false"})
	r.get(t, "/.aclguard/whoami").want(t, 200, `"vera"`)
	r.get(t, "/%2Eaclguard/whoami").want(t, 200, `"vera"`)
	r.get(t, "/.aclguard/auth").want(t, 403, "forward-auth-peers")
	r.get(t, "/.aclguard/access").want(t, 400, "MBean")
	r.get(t, "/.aclguard/").want(t, 404, "")
}

func TestForwardAuthNeedsNoUpstream(t *testing.T) {
	r := serve(t, nil, map[string]string{"forward-auth-peers": "127.0.0.1"})
	allowed := r.get(t, "/.aclguard/auth", "X-Forwarded-Method", "GET", "X-Forwarded-Uri", "/state").want(t, 200, "")
	if user := allowed.Header.Get("X-Forwarded-User"); user != "vera" {
		t.Errorf("the user is %q", user)
	}
	r.get(t, "/.aclguard/auth", "X-Forwarded-Method", "POST", "X-Forwarded-Uri", "/state").want(t, 403, "vera")
}

func TestUpgradedConnectionIsRelayedUntilTheServerEnds(t *testing.T) {
	url := upstream(t, func(w http.ResponseWriter, _ *http.Request) {
		conn, _, _ := http.NewResponseController(w).Hijack()
		defer conn.Close()
		io.WriteString(conn, "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n")
		io.Copy(conn, conn)
	})
	r := serve(t, files{"app.routes": "GET /socket upgrade -> mbean app:type=App getState()"}, map[string]string{"upstream": url, "protocol": "http"})
	r.client.Timeout = 0 // or the body cannot be written to
	res, err := r.open("/socket", "Connection", "Upgrade", "Upgrade", "websocket")
	if err != nil || res.StatusCode != 101 {
		t.Fatalf("got %v, %v", res, err)
	}
	defer res.Body.Close()
	io.WriteString(res.Body.(io.Writer), "ping")
	back := make([]byte, 4)
	if _, err := io.ReadFull(res.Body, back); string(back) != "ping" {
		t.Fatalf("got %q, %v", back, err)
	}
	r.stop()
	if _, err := res.Body.Read(back); err == nil {
		t.Error("the connection outlived the server")
	}
}

func TestHiddenUpstreamLooksLikeAnUnmountedPath(t *testing.T) {
	r := serve(t, files{
		"users.properties":       "vera = secret,scoped\n",
		"aclguard.resources.cfg": "mine.upstreams = shown\n",
		"aclguard.roles.cfg":     "role.scoped.grants = viewer\nrole.scoped.on = mine\nrole.scoped.elsewhere = hidden\n",
		"aclguard.cfg": fmt.Sprintf(`
upstream.shown.url = %[1]s
upstream.shown.protocol = http
upstream.shown.mount = /shown
upstream.plain.url = %[1]s
upstream.plain.protocol = http
upstream.plain.mount = /plain
upstream.agent.url = %[1]s
`, upstream(t, echo)),
	}, nil)
	r.get(t, "/shown/state").want(t, 200, "")
	for status, headers := range map[int][]string{404: nil, 401: {"Authorization", "Basic dmVyYTp3cm9uZw=="}} {
		unmounted := r.get(t, "/nowhere/state", headers...).want(t, status, "")
		for _, path := range []string{"/plain/state", "/jolokia/version"} {
			if got := r.get(t, path, headers...); got.StatusCode != status || got.body != unmounted.body {
				t.Errorf("%s: got %d %q, but %d %q where nothing is", path, got.StatusCode, got.body, status, unmounted.body)
			}
		}
	}
}

func TestNoRequestReachesOneUpstreamThroughAnother(t *testing.T) {
	url, elsewhere := upstream(t, echo), upstream(t, echo)
	for _, inner := range []struct{ url, protocol, mount string }{
		{url + "/console/jolokia", "jolokia", "/console/jolokia"},
		{url + "/console/jolokia/", "jolokia", "/jmx"},
		{strings.Replace(url, "127.0.0.1", "LocalHost", 1) + "/console/j%6Flokia", "http", "/other"},
	} {
		r := serve(t, files{"inner.routes": "", "app.routes": "", "outer.routes": "GET /{any:.*} opaque -> public", "aclguard.cfg": fmt.Sprintf(`
upstream.outer.url = %s/console
upstream.outer.protocol = http
upstream.outer.mount = /console
upstream.inner.url = %s
upstream.inner.protocol = %s
upstream.inner.mount = %s
upstream.far.url = %s/console/far
`, url, inner.url, inner.protocol, inner.mount, elsewhere)}, map[string]string{"shadow": "true"})
		refused := []string{"jolokia%2Fexec", "jolokia%3Bx/exec", "%3Bx/jolokia/exec", "%2Fjolokia", "jolokia%5Cexec", "JOLOKIA/exec",
			"%256Aolokia/exec", "jolokia%252Fexec", "jolokia%20/exec", "x/%252E%252E/jolokia", "%3Bx%2Fy/jolokia"}
		if inner.mount != "/console/jolokia" {
			refused = append(refused, "jolokia", "jolokia/exec", "%6Aolokia/exec")
		}
		for _, path := range refused {
			r.get(t, "/console/"+path).want(t, 403, "another upstream")
		}
		for _, path := range []string{"jolokia.html", "jolokiax/a", "x/jolokia", "a%2Fb", "far/x", "100%25"} {
			r.get(t, "/console/"+path).want(t, 200, "/console/"+path)
		}
	}
}
