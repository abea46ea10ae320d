package proxy_test

import (
	"crypto/md5"
	"fmt"
	"io"
	"net/http"
	"net/http/pprof"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"
)

func TestBalancersHeadersCountOnlyUnderTrustForwarded(t *testing.T) {
	url := upstream(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Location", "/login")
		w.Header().Set("Set-Cookie", "a=b; Path=/")
		echo(w, r)
	})
	sent := []string{"X-Forwarded-Proto", "HTTPS", "X-Forwarded-Host", "forged, ops.example", "X-Forwarded-Port", "8443", "X-Forwarded-Prefix", "/tools/"}
	for _, c := range []struct {
		proxies, trust string
		headers        []string
		want           string
	}{
		{"127.0.0.1", "true", sent, "https ops.example:8443 /tools/app /tools/app/login a=b; Path=/tools/app"},
		{"127.0.0.1", "false", sent, "http OWN /app /app/login a=b; Path=/app"},
		{"192.0.2.1", "true", sent, "http OWN /app /app/login a=b; Path=/app"},
		{"127.0.0.1", "true", []string{"X-Forwarded-Proto", "javascript", "X-Forwarded-Host", "a/b", "X-Forwarded-Prefix", "//other.example"}, "http OWN /app /app/login a=b; Path=/app"},
		{"127.0.0.1", "true", []string{"X-Forwarded-Prefix", "/a; Domain=example"}, "http OWN /app /app/login a=b; Path=/app"},
	} {
		r := serve(t, nil, map[string]string{"upstream": url, "protocol": "http", "mount": "/app", "trusted-proxies": c.proxies, "trust-forwarded": c.trust})
		reply := r.get(t, "/app/state", c.headers...)
		h := reply.seen(t).Header
		got := strings.Join([]string{h.Get("X-Forwarded-Proto"), h.Get("X-Forwarded-Host"), h.Get("X-Forwarded-Prefix"), reply.Header.Get("Location"), reply.Header.Get("Set-Cookie")}, " ")
		if want := strings.Replace(c.want, "OWN", r.Addr().String(), 1); got != want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestCookiePathsFollowTheMount(t *testing.T) {
	url := upstream(t, func(w http.ResponseWriter, r *http.Request) { w.Header().Set("Set-Cookie", r.Header.Get("Give")) })
	for _, c := range []struct{ base, mount, given, want string }{
		{"/base", "/app", "a=b; path=/base/x; HttpOnly", "a=b; path=/app/x; HttpOnly"},
		{"/base", "/app", "a=b; Path=/", "a=b; Path=/app"},
		{"/base", "/", "a=b; Path=/base", "a=b; Path=/"},
		{"/base", "/app", "a=b; Path=/basement", "a=b; Path=/basement"},
		{"", "/app", "a=b; Path=/app/x", "a=b; Path=/app/x"},
		{"", "/app", "path=/x", "path=/x"},
		{"", "/app", "__Host-a=b; Path=/; Secure", "__Host-a=b; Path=/; Secure"},
	} {
		r := serve(t, nil, map[string]string{"upstream": url + c.base, "protocol": "http", "mount": c.mount})
		if got := r.get(t, strings.TrimSuffix(c.mount, "/")+"/state", "Give", c.given).Header.Get("Set-Cookie"); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestOwnAndListedPagesReachAnUpstreamThatChecksOrigin(t *testing.T) {
	const listed = "https://console.example"
	r := guarding(t, func(w http.ResponseWriter, r *http.Request) {
		if w.Header().Set("Access-Control-Allow-Origin", r.Header.Get("Origin")); r.Header.Get("Origin") != "http://"+r.Host {
			w.WriteHeader(http.StatusTeapot)
		}
	}, map[string]string{"cors-origins": listed})
	r.get(t, "/state", "Origin", r.url).want(t, 200, "")
	r.get(t, "/state", "Origin", "https://other.example").want(t, http.StatusTeapot, "")
	for path, status := range map[string]int{"/state": 200, "/nowhere": 403} {
		if got := r.get(t, path, "Origin", listed).want(t, status, "").Header["Access-Control-Allow-Origin"]; len(got) != 1 || got[0] != listed {
			t.Errorf("%s is shared with %q", path, got)
		}
	}
	for origin, status := range map[string]int{listed: 204, "https://other.example": 401} {
		req, _ := http.NewRequest(http.MethodOptions, r.url+"/state", nil)
		req.Header = http.Header{"Origin": {origin}, "Access-Control-Request-Method": {"PUT"}, "Access-Control-Request-Headers": {"authorization"}}
		res, err := r.client.Do(req)
		if h := readReply(t, res, err).want(t, status, "").Header; (h.Get("Access-Control-Allow-Methods")+h.Get("Access-Control-Allow-Headers") == "PUTauthorization") != (origin == listed) {
			t.Errorf("%s: got %v", origin, h)
		}
	}
}

func TestProfileMayTakeItsSecondsBeyondTheTimeout(t *testing.T) {
	r := serve(t, files{"app.routes": "GET /debug/pprof/{name} -> mbean app:type=App getProfile()"},
		map[string]string{"upstream": upstream(t, pprof.Index), "protocol": "http", "upstream-timeout": "900ms"})
	r.get(t, "/debug/pprof/mutex?seconds=1").want(t, 200, "")
}

// digestServer is as strict as WildFly: a nonce's count must rise. Each nonce goes stale after five uses.
func digestServer(t *testing.T, ran *int) http.HandlerFunc {
	var mu sync.Mutex
	counts := map[string]int64{}
	sum := func(parts ...string) string { return fmt.Sprintf("%x", md5.Sum([]byte(strings.Join(parts, ":")))) }
	return func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		mu.Lock()
		defer mu.Unlock()
		f := map[string]string{}
		for _, pair := range regexp.MustCompile(`(\w+)="?([^",]*)`).FindAllStringSubmatch(r.Header.Get("Authorization"), -1) {
			f[pair[1]] = pair[2]
		}
		if strings.HasPrefix(r.Header.Get("Authorization"), "Basic") && len(counts) > 0 {
			t.Error("the password was sent in the clear after a challenge")
		}
		count, _ := strconv.ParseInt(f["nc"], 16, 64)
		last, isKnown := counts[f["nonce"]]
		if !isKnown || count <= last || count > 5 || f["response"] != sum(sum("guard", "r", "hunter2"), f["nonce"], f["nc"], f["cnonce"], "auth", sum(r.Method, r.RequestURI)) {
			nonce := strconv.Itoa(len(counts))
			counts[nonce] = 0
			w.Header().Set("WWW-Authenticate", `Digest realm="r", qop="auth", algorithm=MD5, nonce="`+nonce+`"`)
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		counts[f["nonce"]] = count
		*ran++
		fmt.Fprintf(w, `{"status":200,"value":{"agent":"2.6.0","got":%d}}`, len(body))
	}
}

func TestDigestChallengeIsAnsweredAndEachRequestRunsOnce(t *testing.T) {
	var ran int
	r := serve(t, files{"app.routes": "POST /state -> mbean app:type=App getState()",
		"aclguard.cfg": "protocol = http\nupstream = " + upstream(t, digestServer(t, &ran)) + "\n" + ownLogin}, nil)
	post := func(size int) {
		req, _ := http.NewRequest(http.MethodPost, r.url+"/state?a=b%20c", strings.NewReader(strings.Repeat("x", size)))
		req.SetBasicAuth("vera", "secret")
		if res, err := r.client.Do(req); err != nil {
			t.Error(err)
		} else if body, _ := io.ReadAll(res.Body); !strings.Contains(string(body), fmt.Sprintf(`"got":%d}`, size)) {
			t.Errorf("%d bytes: got %d %s", size, res.StatusCode, body)
		}
	}
	post(1 << 20)
	var callers sync.WaitGroup
	for i := range 60 {
		callers.Go(func() { post([]int{0, 100, 100_000}[i%3]) })
	}
	if callers.Wait(); ran != 61 {
		t.Errorf("%d requests ran", ran)
	}

	agent := serve(t, files{"aclguard.cfg": "upstream = " + upstream(t, digestServer(t, new(int))) + "\n" + ownLogin}, nil)
	for range 7 {
		agent.get(t, "/jolokia/version").want(t, 200, "2.6.0")
	}
}

func TestRefusalOfTheOwnLoginIsNotTheCallersFault(t *testing.T) {
	refusesBasic := func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("WWW-Authenticate", `Basic realm="r"`)
		w.WriteHeader(http.StatusUnauthorized)
	}
	for _, h := range []http.HandlerFunc{refusesBasic, digestServer(t, new(int))} {
		r := guardingWithLogin(t, h, "upstream-user = guard\nupstream-password = wrong")
		if got := r.get(t, "/state").want(t, 502, "refused aclguard's credentials"); got.Header["Www-Authenticate"] != nil {
			t.Errorf("got %v", got.Header)
		}
		r.get(t, "/health").want(t, 502, "the option credentials")
	}
	guardingWithLogin(t, refusesBasic, "").get(t, "/state").want(t, 401, "")
}
