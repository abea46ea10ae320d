package proxy_test

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
)

func TestAProviderSignsInOnAnyReplica(t *testing.T) {
	t.Parallel()
	p := newProvider(t, "viewer")
	one, other := p.replicas(t)
	b := one.signedIn(t, "adam")
	before := b.copy()
	b.get(loginPath+"?next=/items/7").want(t, http.StatusOK, `href="/.aclguard/login?next=%2Fitems%2F7&amp;realm=sso"`)
	callback := p.visit(b)
	replay := b.copy()
	if got := b.at(other).get(callback).want(t, http.StatusFound, "").Header.Get("Location"); got != "/items/7" {
		t.Errorf("led on to %s", got)
	}
	b.at(other).wantUser("sam")
	before.at(other).wantEnded()
	b.cookies["aclguard-session-"+strings.TrimPrefix(one.url, "http://127.0.0.1:")+".1"] = "planted"
	b.wantUser("sam")
	replay.get(callback).want(t, http.StatusUnauthorized, "did not succeed")

	keys, otherClient := keyFile(t, firstKey), p.realm("")
	otherClient["aclguard.cfg"] = strings.Replace(otherClient["aclguard.cfg"], "= guard", "= another", 1)
	for _, changed := range []files{nil, otherClient, newProvider(t).realm("")} {
		b.at(signInSite(t, changed, "sign-in-key-file", keys)).wantEnded()
	}
}

func TestNobodyCanHandAVisitorTheirOwnSignInAtAProvider(t *testing.T) {
	t.Parallel()
	p := newProvider(t, "viewer")
	site := signInSite(t, p.realm(""))
	victim, theirs := site.browser(t), p.visit(site.browser(t))
	victim.get(theirs).want(t, http.StatusUnauthorized, "")
	own := p.visit(victim)
	victim.get(theirs).want(t, http.StatusUnauthorized, "")
	code, _, _ := strings.Cut(theirs, "&")
	_, state, _ := strings.Cut(own, "&")
	victim.copy().get(code+"&"+state).want(t, http.StatusUnauthorized, "")
	victim.copy().get(own+"&iss=https://evil.example").want(t, http.StatusUnauthorized, "")
	victim.get(loginPath+"?realm=sso", "Sec-Fetch-Site", "cross-site").want(t, http.StatusForbidden, "Sign in with")
	victim.get(own).want(t, http.StatusFound, "")
}

func TestAProvidersAnswerIsChecked(t *testing.T) {
	t.Parallel()
	p, viewer := newProvider(t), []string{"viewer"}
	path, awaitAudit := auditTo(t)
	site := signInSite(t, p.realm("realm.sso.token-type = at+jwt\nrealm.sso.azp = a-program\n"), "audit-log", path)
	for name, c := range map[string]struct {
		id, access, info claims
		signIn, read     int
	}{
		"groups in the ID token":       {id: claims{"groups": viewer}, signIn: 302, read: 200},
		"groups in the access token":   {access: claims{"groups": viewer}, signIn: 302, read: 200},
		"groups at userinfo":           {info: claims{"sub": "sam", "groups": viewer}, signIn: 302, read: 200},
		"no groups":                    {access: claims{}, signIn: 302, read: 403},
		"another user's access token":  {access: claims{"sub": "eve", "groups": viewer}, info: claims{"sub": "sam"}, signIn: 302, read: 403},
		"another user at userinfo":     {info: claims{"sub": "eve", "groups": viewer}, signIn: 401, read: 401},
		"groups that cannot be read":   {signIn: 503, read: 401},
		"groups that were left out":    {id: claims{"hasgroups": true}, info: claims{"sub": "sam"}, signIn: 401, read: 401},
		"another nonce":                {id: claims{"groups": viewer, "nonce": "other"}, signIn: 401, read: 401},
		"another audience":             {id: claims{"groups": viewer, "aud": "wiki"}, signIn: 401, read: 401},
		"issued to another client":     {id: claims{"groups": viewer, "azp": "wiki"}, signIn: 401, read: 401},
		"an ID token that has expired": {id: claims{"groups": viewer, "exp": 1}, signIn: 401, read: 401},
	} {
		p.locked(func() { p.id, p.access, p.info = c.id, c.access, c.info })
		b := site.browser(t)
		if signIn, read := b.get(p.visit(b)).StatusCode, b.get("/state").StatusCode; signIn != c.signIn || read != c.read {
			t.Errorf("%s: %d and then %d, want %d and %d", name, signIn, read, c.signIn, c.read)
		}
	}
	awaitAudit("sso: credentials rejected: the ID token is for another client")
}

func TestARefreshSpendsEachTokenOnceAndBringsTheGroups(t *testing.T) {
	t.Parallel()
	p := newProvider(t, "viewer", "admin")
	p.seconds = 1
	one, other := p.replicas(t)
	b := p.signedIn(t, one)
	b.post("/state", nil, "Origin", one.url).want(t, http.StatusOK, "")
	p.locked(func() { p.id, p.seconds = claims{"groups": []string{"viewer"}}, 3600 })

	// Tabs whose requests all carry the first cookie, on the replica that did not sign them in.
	var tabs sync.WaitGroup
	for range 8 {
		tabs.Go(func() {
			eventually(t, "the loss of admin", func() bool {
				return !strings.Contains(b.copy().at(other).get(whoamiPath).want(t, http.StatusOK, "").body, "admin")
			})
		})
	}
	tabs.Wait()
	stale := b.copy()
	b.at(other).wantUser("sam")
	b.post("/state", nil, "Origin", one.url).want(t, http.StatusForbidden, "may not")
	p.locked(func() {
		if p.refreshes != 1 || p.spentTokens != 0 {
			t.Errorf("%d refreshes, and %d with a spent token", p.refreshes, p.spentTokens)
		}
	})

	// A request that lost the race on the first replica does not end the sign-in there.
	stale.wantEnded()
	b.wantUser("sam")
}

func TestAProviderThatIsDownGives503AndOneThatRefusesEndsTheSignIn(t *testing.T) {
	t.Parallel()
	p := newProvider(t, "viewer")
	p.seconds = 1
	b := p.signedIn(t, signInSite(t, p.realm("")))
	p.locked(func() { p.down = true })
	b.await(http.StatusServiceUnavailable)
	b.get("/state", navigation...).want(t, http.StatusServiceUnavailable, "")
	p.locked(func() { p.down = false })
	b.await(http.StatusOK)
	p.locked(func() { clear(p.unspent) })
	b.await(http.StatusUnauthorized)
	b.wantEnded()
}

func TestARefreshThatDoesNotTellTheGroupsEndsTheSignIn(t *testing.T) {
	t.Parallel()
	p := newProvider(t, "viewer")
	p.seconds, p.info = 1, claims{"sub": "sam"}
	b := p.signedIn(t, signInSite(t, p.realm("")))
	p.locked(func() { p.noID = true })
	b.await(http.StatusUnauthorized)
}

func TestHundredsOfGroupsFitAndThousandsWork(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		groups, maxHeader, refreshes int
		noRefresh                    bool
	}{{300, 64 << 10, 0, false}, {380, 64 << 10, 0, true}, {1000, 64 << 10, 1, false}, {300, 8 << 10, 1, false}} {
		groups := []string{"viewer"}
		for range c.groups {
			id := make([]byte, 16)
			rand.Read(id)
			groups = append(groups, fmt.Sprintf("%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:]))
		}
		p := newProvider(t, groups...)
		p.noRefresh = c.noRefresh
		one, other := p.replicas(t, "max-header-size", fmt.Sprint(c.maxHeader))
		b := p.signedIn(t, one)
		for _, site := range []*running{one, other, one, other} {
			b.at(site).get(whoamiPath).want(t, http.StatusOK, groups[c.groups])
		}
		for name, value := range b.cookies {
			if all := len(b.cookieHeader()); len(name+value) > 4096 || all > min(12<<10+256, c.maxHeader/2) {
				t.Errorf("%+v: %s has %d bytes of %d", c, name, len(value), all)
			}
		}
		p.locked(func() {
			if p.refreshes != c.refreshes {
				t.Errorf("%+v: %d refreshes", c, p.refreshes)
			}
		})
		if b.logOut(); len(b.cookies) != 1 {
			t.Errorf("%+v: a logout leaves %d cookies", c, len(b.cookies))
		}
	}
}
