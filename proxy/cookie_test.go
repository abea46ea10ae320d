package proxy_test

import (
	"errors"
	"io"
	"maps"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
)

func TestTheCookieNeverReachesAnUpstream(t *testing.T) {
	t.Parallel()
	routes := files{"more.routes": "GET /open -> public\nGET /lent credentials -> public\nGET /socket upgrade=websocket -> mbean app:type=App getState()\n"}
	for _, settings := range [][]string{nil, {"upstream-token", "t", "upstream-pass-cookies", "*"}, {"upstream-token", "t", "upstream-pass-cookies", "theme"}} {
		b := signInSite(t, routes, settings...).signedIn(t, "vera")
		b.cookies["theme"], b.cookies["aclguard-session-1"], b.cookies["__Host-aclguard-session.1"] = "dark", "a neighbour's", "another's"
		for _, answer := range []reply{b.get("/state"), b.get("/open"), b.get("/lent"), b.get("/socket", "Connection", "Upgrade", "Upgrade", "websocket", "Origin", b.site.url)} {
			if got := answer.seen(t).Header["Cookie"]; !slices.Equal(got, []string{"theme=dark"}) {
				t.Errorf("%q: the upstream got %q", settings, got)
			}
		}
	}
}

func TestForwardAuthNeitherTakesTheCookieNorRedirects(t *testing.T) {
	t.Parallel()
	b := signInSite(t, nil, "forward-auth-peers", "127.0.0.1").signedIn(t, "vera")
	b.get("/.aclguard/auth", append([]string{"X-Original-Method", "GET", "X-Original-Uri", "/state"}, navigation...)...).want(t, http.StatusUnauthorized, "")
}

func TestAnUpstreamCannotSetTheCookie(t *testing.T) {
	t.Parallel()
	b := signInSite(t, nil, "upstream", upstream(t, func(w http.ResponseWriter, r *http.Request) {
		name := r.URL.Query().Get("name")
		w.Header()["Set-Cookie"] = []string{name + "=x", name + " = x; Path=/", "=" + name + "=x", "__Host-" + name + "=x", name + ".out=1", "theme=dark"}
		w.Header().Set("Referrer-Policy", "no-referrer")
	})).signedIn(t, "vera")
	answer := b.get("/state?name=" + slices.Collect(maps.Keys(b.cookies))[0])
	if got := answer.Header["Set-Cookie"]; len(got) != 1 || !strings.HasPrefix(got[0], "theme=") || answer.Header.Get("Referrer-Policy") != "same-origin" {
		t.Errorf("%v", answer.Header)
	}
	b.wantUser("vera")
}

func TestPlantedCookiesNeverChangeTheUser(t *testing.T) {
	t.Parallel()
	path, awaitAudit := auditTo(t)
	site := signInSite(t, nil, "audit-log", path)
	own, planted := site.signedIn(t, "vera").cookieHeader(), site.signedIn(t, "adam").cookieHeader()
	name, value, _ := strings.Cut(own, "=")
	b := site.browser(t)
	for _, header := range []string{name + "=junk; " + own, own + "; " + name + "=", own + "; " + own} {
		b.get(whoamiPath, "Cookie", header).want(t, http.StatusOK, `"user": "vera"`)
	}
	for _, header := range []string{planted + "; " + own, own + "; " + planted, own[:len(own)-1], own + "A", name + "=" + strings.ToLower(value)} {
		b.get(whoamiPath, "Cookie", header).want(t, http.StatusUnauthorized, "")
	}
	if logs := awaitAudit("no key of this server decrypts") + site.log.String(); strings.Contains(logs, value[:20]) {
		t.Errorf("the cookie is in a log:\n%s", logs)
	}
}

func TestOverTLSOnlyAHostOnlyCookieCounts(t *testing.T) {
	t.Parallel()
	b := signInSite(t, nil, "public-url", "https://ops.example").browser(t)
	b.post(loginPath, map[string][]string{"user": {"vera"}, "password": {"secret"}}, "Origin", "https://ops.example")
	b.wantUser("vera")
	fromSibling, found := strings.CutPrefix(b.cookieHeader(), "__Host-")
	if got := b.get(whoamiPath, "Cookie", fromSibling); !found || got.StatusCode != http.StatusUnauthorized {
		t.Errorf("%s gave %d", fromSibling, got.StatusCode)
	}
}

func TestTwoServersOnOneHostKeepTheirOwnSignIns(t *testing.T) {
	t.Parallel()
	one := signInSite(t, nil).signedIn(t, "vera")
	other := one.at(signInSite(t, nil))
	if other.get(whoamiPath, "User-Agent", "Mozilla/5.0").want(t, http.StatusUnauthorized, "").Header.Get("WWW-Authenticate") == "" {
		t.Error("a neighbour's cookie withholds the challenge")
	}
	other.signIn("adam", "secret")
	one.wantUser("vera")
	other.wantUser("adam")
	other.logOut()
	one.wantUser("vera")
}

func TestALogoutEndsEveryCopyAndOpenStreams(t *testing.T) {
	t.Parallel()
	site := signInSite(t, nil, "sign-in-idle-timeout", "5s", "upstream", upstream(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/event-stream")
		http.NewResponseController(w).Flush()
		<-r.Context().Done()
	}))
	b, elsewhere := site.signedIn(t, "vera"), site.signedIn(t, "vera")
	earlier, later := b.copy(), b.copy()
	for _, renewed := range []*browser{b, later} {
		eventually(t, "a renewal", func() bool { renewed.wantUser("vera"); return renewed.cookieHeader() != earlier.cookieHeader() })
	}
	stream, err := later.open(http.MethodGet, "/state", "")
	if err != nil || stream.StatusCode != http.StatusOK {
		t.Fatal(stream, err)
	}
	defer stream.Body.Close()
	b.logOut()
	for _, ended := range []*browser{b, earlier, later} {
		ended.wantEnded()
		ended.get("/state", navigation...).want(t, http.StatusFound, "")
	}
	elsewhere.wantUser("vera")
	if _, err := io.ReadAll(stream.Body); err != nil && strings.Contains(err.Error(), "Client.Timeout") {
		t.Error("the stream outlived the logout")
	}
	b.signIn("adam", "secret")
	if b.wantUser("adam"); len(b.cookies) != 1 {
		t.Errorf("left behind: %v", b.cookies)
	}
}

func TestEditsOfUsersBiteOnEveryReplica(t *testing.T) {
	t.Parallel()
	keys := keyFile(t, firstKey)
	one, other := signInSite(t, nil, "sign-in-key-file", keys), signInSite(t, nil, "sign-in-key-file", keys)
	edit := func(text string) {
		// By a rename, since a file that is caught empty ends every sign-in.
		save(t, other.dir, files{".users": text})
		if err := errors.Join(os.Rename(other.dir+"/.users", other.dir+"/users.properties"), other.Reload()); err != nil {
			t.Fatal(err)
		}
	}
	vera, adam := one.signedIn(t, "vera").at(other), one.signedIn(t, "adam").at(other)
	adam.post("/state", nil, "Origin", other.url).want(t, http.StatusOK, "")
	vera.wantUser("vera")

	edit("adam = secret,viewer\n") // vera's cookie is not shown while she is gone
	adam.post("/state", nil, "Origin", other.url).want(t, http.StatusForbidden, "may not")
	edit("vera = secret,viewer\nadam = changed,viewer\n")
	adam.await(http.StatusUnauthorized)
	eventually(t, "vera's return", func() bool { return other.get(t, whoamiPath).StatusCode == http.StatusOK })
	vera.wantEnded()
	other.signedIn(t, "vera").wantUser("vera")

	// The loss of the last line looks like a file that is being saved.
	adam = other.browser(t)
	adam.signIn("adam", "changed").want(t, http.StatusSeeOther, "")
	edit("vera = secret,viewer\n")
	edit("vera = secret,viewer\nadam = changed,viewer\n")
	eventually(t, "adam's return", func() bool { return adam.get(whoamiPath, basic("adam", "changed")...).StatusCode == http.StatusOK })
	adam.wantEnded()

	restarted := signInSite(t, files{"users.properties": "adam = changed,viewer\n"}, "sign-in-key-file", keys)
	for _, user := range []string{"adam", "vera"} {
		one.signedIn(t, user).at(restarted).wantEnded()
	}
}

func TestACookieIsBoundToItsRealm(t *testing.T) {
	t.Parallel()
	keys := keyFile(t, firstKey)
	b := signInSite(t, nil, "sign-in-key-file", keys).signedIn(t, "vera")
	b.at(signInSite(t, files{"aclguard.cfg": "realm.staff.type = properties\n"}, "sign-in-key-file", keys)).wantEnded()
}

func TestKeysRotateUnderARunningServer(t *testing.T) {
	t.Parallel()
	keys := keyFile(t, firstKey)
	site, onlySecond := signInSite(t, nil, "sign-in-key-file", keys), signInSite(t, nil, "sign-in-key-file", keyFile(t, secondKey))
	b := site.signedIn(t, "vera")
	unused := b.copy()
	rotate := func(text string) { save(t, strings.TrimSuffix(keys, "keys"), files{"keys": text}) }
	rotate("half a li")
	eventually(t, "a warning", func() bool {
		b.wantUser("vera")
		return strings.Contains(site.log.String(), "keeping the previous sign-in keys")
	})
	rotate(secondKey + "\n" + firstKey + "\n")
	eventually(t, "a cookie under the new key", func() bool { b.wantUser("vera"); return b.cookieHeader() != unused.cookieHeader() })
	b.at(onlySecond).wantUser("vera")
	unused.at(onlySecond).get(whoamiPath).want(t, http.StatusUnauthorized, "")
}
