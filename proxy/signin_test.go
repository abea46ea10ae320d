package proxy_test

import (
	"encoding/base64"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
)

func basic(user, password string) []string {
	return []string{"Authorization", "Basic " + base64.StdEncoding.EncodeToString([]byte(user+":"+password))}
}

func TestOnlyABrowsersNavigationIsSentToSignIn(t *testing.T) {
	t.Parallel()
	const javaAccept = "text/html, image/gif, image/jpeg, */*; q=0.2"
	site := signInSite(t, nil, "mount", "/app")
	for name, headers := range map[string][]string{"over TLS": navigation, "over plain HTTP": plainNavigation} {
		for _, target := range []string{"/app/items/a%2Fb?x=1&y=%20", "/.aclguard/rules", "/unmounted"} {
			got := site.browser(t).get(target, headers...).want(t, http.StatusFound, "").Header
			if want := loginPath + "?next=" + url.QueryEscape(target); got.Get("Location") != want || got.Get("WWW-Authenticate") != "" {
				t.Errorf("%s: %v, want a redirect to %s", name, got, want)
			}
		}
	}
	for name, headers := range map[string][]string{
		"curl":                   {"User-Agent", "curl/8.14.1", "Accept", "*/*"},
		"Java":                   {"User-Agent", "Java/17.0.2", "Accept", javaAccept},
		"Java as Mozilla":        {"User-Agent", "Mozilla/5.0", "Accept", javaAccept},
		"a fetch":                append(slices.Clone(plainNavigation), "Sec-Fetch-Mode", "cors"),
		"jQuery":                 append(slices.Clone(plainNavigation), "X-Requested-With", "XMLHttpRequest"),
		"a frame":                append(slices.Clone(navigation), "Sec-Fetch-Dest", "iframe"),
		"a wrong Basic password": slices.Concat(navigation, basic("vera", "wrong")),
	} {
		if got := site.browser(t).get("/app/state", headers...); got.StatusCode != http.StatusUnauthorized || !strings.HasPrefix(got.Header.Get("WWW-Authenticate"), "Basic ") {
			t.Errorf("%s: %d %v", name, got.StatusCode, got.Header)
		}
	}
	site.browser(t).get("/app/state", slices.Concat(navigation, basic("vera", "secret"))...).want(t, http.StatusOK, "")
}

func TestAProgramWithAnEndedCookieGetsTheChallenge(t *testing.T) {
	t.Parallel()
	loggedOut := signInSite(t, nil).signedIn(t, "vera")
	revoked := loggedOut.copy()
	loggedOut.logOut()
	for _, b := range []*browser{loggedOut, revoked} {
		b.wantEnded()
		if b.get("/state", "User-Agent", "Wget/1.25.0").want(t, http.StatusUnauthorized, "").Header.Get("WWW-Authenticate") == "" {
			t.Errorf("no challenge with %s", b.cookieHeader())
		}
	}
}

func TestBrowsersGetTheChallengeWhenSignInIsOff(t *testing.T) {
	t.Parallel()
	b := signInSite(t, nil, "sign-in", "false").browser(t)
	if got := b.get("/state", navigation...).want(t, http.StatusUnauthorized, ""); got.Header.Get("WWW-Authenticate") == "" {
		t.Error("no challenge")
	}
	b.signIn("vera", "secret").want(t, http.StatusUnauthorized, "")
}

func TestAPasswordSignsInOnceForEveryMount(t *testing.T) {
	t.Parallel()
	b := signInSite(t, nil, "console", "false").browser(t)
	page := b.get(loginPath+"?next=/items/%22%3E%3Cscript%3E").want(t, http.StatusOK, `autocomplete="current-password"`)
	if h := page.Header; strings.Contains(page.body, "<script") || h.Get("Cache-Control") != "no-store" || h.Get("X-Frame-Options") != "DENY" ||
		!strings.Contains(h.Get("Content-Security-Policy"), "frame-ancestors 'none'") {
		t.Errorf("%v\n%s", h, page.body)
	}
	answer := b.post(loginPath+"?next=/items/7", url.Values{"user": {"vera"}, "password": {"secret"}}, "Origin", b.site.url).want(t, http.StatusSeeOther, "")
	if c := answer.Cookies(); answer.Header.Get("Location") != "/items/7" || len(c) != 1 || !c[0].HttpOnly || c[0].Secure || c[0].SameSite != http.SameSiteLaxMode || c[0].Path != "/" {
		t.Errorf("%v", answer.Header)
	}
	b.wantUser("vera")
	item := b.get("/items/7")
	if item.seen(t).Header.Get("X-Forwarded-User") != "vera" || item.Header.Get("Cache-Control") != "private" {
		t.Errorf("%v %s", item.Header, item.body)
	}
	b.post("/state", nil, "Origin", b.site.url).want(t, http.StatusForbidden, "may not")
}

func TestAWrongPasswordInTheFormCountsAsForBasic(t *testing.T) {
	t.Parallel()
	path, awaitAudit := auditTo(t)
	site := signInSite(t, nil, "audit-log", path)
	b := site.browser(t)
	known, unknown := b.signIn("vera", "typed-secret").want(t, http.StatusUnauthorized, "is wrong"), b.signIn("vero", "typed-secret")
	if strings.ReplaceAll(unknown.body, "vero", "vera") != known.body || unknown.StatusCode != known.StatusCode || len(b.cookies) > 0 || known.Header.Get("WWW-Authenticate") != "" {
		t.Errorf("%v %s\n%v %s", known.Header, known.body, unknown.Header, unknown.body)
	}
	b.signIn("vera", "").want(t, http.StatusUnauthorized, "")
	b.signIn("vera", strings.Repeat("x", 40<<10)).want(t, http.StatusBadRequest, "too large")
	b.post(loginPath+"?user=vera&password=secret", nil, "Origin", site.url).want(t, http.StatusUnauthorized, "")
	site.admin(t, "/metrics").want(t, http.StatusOK, `aclguard_logins_total{result="rejected"} 4`)
	if log := awaitAudit(`"user":"vero"`); !strings.Contains(log, `"event":"login-failed"`) || strings.Contains(log, "typed-secret") {
		t.Error(log)
	}
}

func TestAnotherSiteCannotSignAVisitorInOrOut(t *testing.T) {
	t.Parallel()
	site := signInSite(t, nil, "cors-origins", "https://listed.example")
	b := site.signedIn(t, "vera")
	for _, headers := range [][]string{
		nil, {"Origin", "null"}, {"Origin", "https://evil.example"}, {"Origin", "https://listed.example"}, {"Origin", "http://127.0.0.1:1"},
		{"Origin", "null", "Referer", site.url + "/"}, {"Origin", site.url, "Sec-Fetch-Site", "same-site"}, {"Referer", site.url + ".evil.example/"},
	} {
		b.post(loginPath, url.Values{"user": {"adam"}, "password": {"secret"}}, headers...).want(t, http.StatusForbidden, "")
		b.post(logoutPath, nil, headers...).want(t, http.StatusForbidden, "")
	}
	b.get(logoutPath, "Referer", site.url+"/").want(t, http.StatusOK, "<button>Log out")
	b.wantUser("vera")
}

func TestAChangeThatRestsOnACookieMustProveItsSite(t *testing.T) {
	t.Parallel()
	site := signInSite(t, files{"reset.routes": "GET /reset -> mbean app:type=App reset()\n"}, "cors-origins", "https://listed.example")
	b := site.signedIn(t, "adam")
	for _, c := range []struct {
		status  int
		headers []string
	}{
		{200, []string{"Origin", site.url}},
		{200, []string{"Referer", site.url + "/page"}},
		{200, []string{"Sec-Fetch-Site", "same-origin"}},
		{200, []string{"Origin", "https://listed.example", "Sec-Fetch-Site", "same-site"}},
		{200, basic("adam", "secret")},
		{403, nil},
		{403, plainNavigation},
		{403, []string{"Origin", "null"}},
		{403, []string{"Origin", "localhost"}},
		{403, []string{"Sec-Fetch-Site", "none"}},
		{403, []string{"Sec-Fetch-Site", "same-site"}},
		{403, []string{"Origin", "http://127.0.0.1:1"}},
		{403, []string{"Referer", "http://127.0.0.1:1/"}},
	} {
		if get, post := b.get("/reset", c.headers...), b.post("/state", nil, c.headers...); get.StatusCode != c.status || post.StatusCode != c.status {
			t.Errorf("%q: GET %d and POST %d, want %d", c.headers, get.StatusCode, post.StatusCode, c.status)
		}
	}
	// The step from the sign-in page to a next that a stranger has chosen.
	b.get("/reset", append([]string{"Sec-Fetch-Site", "same-origin"}, navigation...)...).want(t, http.StatusForbidden, "")
	b.get("/reset", "Referer", site.url+loginPath+"?next=/reset").want(t, http.StatusForbidden, "")
	b.post("/.aclguard/api/check", nil).want(t, http.StatusForbidden, "cross-site")
	b.get("/state", "Referer", "https://wiki.example/").want(t, http.StatusOK, "")
}

func TestTheSignInPageLendsItsSiteToNoChangeByOtherCredentials(t *testing.T) {
	t.Parallel()
	site := signInSite(t, files{
		"reset.routes": "GET /reset -> mbean app:type=App reset()\n",
		"aclguard.cfg": "realm.local.type = properties\nrealm.front.type = header\nrealm.front.peers = 127.0.0.1\n",
	})
	for _, credentials := range [][]string{basic("adam", "secret"), {"X-Forwarded-User", "fred"}} {
		for _, path := range []string{loginPath, logoutPath} {
			if page := site.browser(t).get(path+"?next=/reset", credentials...).want(t, http.StatusOK, "Continue"); strings.Contains(page.body, "reset") {
				t.Errorf("%s leads a caller with %s on to a stranger's next", path, credentials[0])
			}
		}
	}
	// A browser may keep a password for the mount, and not send it to the sign-in page.
	step := slices.Concat(navigation, basic("adam", "secret"), []string{"Sec-Fetch-Site", "same-origin"})
	site.signedIn(t, "adam").get("/reset", step...).want(t, http.StatusForbidden, "")
	site.browser(t).get("/reset", step...).want(t, http.StatusOK, "")
}

func TestAnAuthorizationHeaderCountsBeforeTheCookie(t *testing.T) {
	t.Parallel()
	b := signInSite(t, nil).signedIn(t, "adam")
	b.get(whoamiPath, basic("vera", "secret")...).want(t, http.StatusOK, `"user": "vera"`)
	b.get(whoamiPath, basic("vera", "wrong")...).want(t, http.StatusUnauthorized, "")
	b.get("/.aclguard/").want(t, http.StatusOK, "Log out")
	if page := b.get("/.aclguard/", basic("vera", "secret")...); strings.Contains(page.body, "Log out") {
		t.Error("the console offers a logout that would end nothing")
	}
	stolen := b.copy()
	after := b.post(logoutPath, nil, append(basic("vera", "secret"), "Origin", b.site.url)...).Header.Get("Location")
	stolen.wantEnded()
	b.get(after).want(t, http.StatusOK, "You have logged out")
	if page := b.get(after, basic("vera", "secret")...).want(t, http.StatusOK, "close it"); strings.Contains(page.body, "You have logged out") {
		t.Error("the page claims a logout while the browser still sends a password")
	}
}

func TestAFrontProxysHeaderCountsBeforeTheCookie(t *testing.T) {
	t.Parallel()
	b := signInSite(t, files{"aclguard.cfg": "realm.local.type = properties\nrealm.front.type = header\nrealm.front.peers = 127.0.0.1\n"}).signedIn(t, "adam")
	b.get(whoamiPath, append([]string{"X-Forwarded-User", "fred"}, navigation...)...).want(t, http.StatusOK, `"user": "fred"`)
	b.wantUser("adam")
}

func TestSignInBehindAPrefixAndTLS(t *testing.T) {
	t.Parallel()
	for name, b := range map[string]*browser{
		"public-url": signInSite(t, nil, "public-url", "https://ops.example/guard/").browser(t),
		"trust-forwarded": signInSite(t, nil, "trust-forwarded", "true", "trusted-proxies", "127.0.0.1").
			browser(t, "X-Forwarded-Proto", "https", "X-Forwarded-Host", "ops.example", "X-Forwarded-Prefix", "/guard"),
	} {
		if got := b.get("/state", navigation...).Header.Get("Location"); got != "/guard/.aclguard/login?next=%2Fguard%2Fstate" {
			t.Errorf("%s: sent to %s", name, got)
		}
		form := url.Values{"user": {"vera"}, "password": {"secret"}}
		b.post(loginPath, form, "Origin", "http://ops.example").want(t, http.StatusForbidden, "")
		for next, want := range map[string]string{"/guard/state": "/guard/state", "/other": "/guard/", "/guardx/": "/guard/", "/guard/../other": "/guard/"} {
			form.Set("next", next)
			answer := b.post(loginPath, form, "Origin", "https://ops.example").want(t, http.StatusSeeOther, "")
			if c := answer.Cookies()[0]; answer.Header.Get("Location") != want || !c.Secure || c.Path != "/guard" {
				t.Errorf("%s, next %s: %v", name, next, answer.Header)
			}
		}
		b.wantUser("vera")
	}
}
