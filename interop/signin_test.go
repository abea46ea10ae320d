//go:build interop

package interop

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

// TestSignInInChromiumBehindHAProxy sends each request to the other of two replicas. With CONSOLE_SCREENSHOTS set to a
// folder, it saves pictures there.
func TestSignInInChromiumBehindHAProxy(t *testing.T) {
	t.Parallel()
	jvm := harness.StartJVM(t, harness.JVMOptions{})
	page := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Referrer-Policy", "no-referrer")
		fmt.Fprint(w, `<!doctype html><link rel="icon" href="data:,"><form method="post"><button>Go</button></form>`)
	})
	app := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.Contains(r.Header.Get("Cookie"), "aclguard") {
			t.Errorf("the upstream got the cookie")
		}
		page(w, r)
	}))
	defer app.Close()
	hostile := httptest.NewServer(page)
	defer hostile.Close()

	providerAddr := harness.FreeAddr(t)
	etc := harness.Etc(t, harness.Files{
		"users.properties": "adam = pw, admin\nmallory = pw, admin\n",
		"auth/jmx.acl.cfg": "* = admin\n",
		"app.routes":       "GET / -> mbean app:type=App getPage()\nPOST / -> mbean app:type=App go()\n",
		"sign-in.key":      rand.Text() + rand.Text(),
		"client.secret":    "client-s3cr3t\n",
		"aclguard.cfg": `
upstream.jvm.url = ` + jvm.URL + `
upstream.jvm.mount = /jolokia
upstream.app.url = ` + app.URL + `
upstream.app.protocol = http
upstream.app.mount = /app
sign-in-key-file = sign-in.key
realm.local.type = properties
realm.sso.type = oidc
realm.sso.issuer = http://` + providerAddr + `
realm.sso.client-id = aclguard
realm.sso.client-secret-file = client.secret
realm.sso.user-claim = preferred_username
`})
	guards := []*harness.Guard{harness.Serve(t, etc), harness.Serve(t, etc)}
	port := func(address string) string {
		u, _ := url.Parse(address)
		return u.Port()
	}
	front, accounts := port(replicasBalance(t, guards)), filepath.Join(t.TempDir(), "accounts.json")
	provider := harness.Start(t, harness.Node(t, "signin/provider.mjs", providerAddr, accounts, "http://ops.test:"+front+"/.aclguard/callback"))
	provider.AwaitPort(providerAddr)

	// Chromium sends Sec-Fetch headers to 127.0.0.1, as it does over TLS, and none to a name over plain HTTP.
	for _, c := range []struct{ story, host string }{
		{"passwordWithoutScripts", "ops.test"}, {"hostilePagesChangeNothing", "ops.test"}, {"hostilePagesChangeNothing", "127.0.0.1"}, {"providerAcrossReplicas", "ops.test"},
	} {
		t.Run(c.story+" at "+c.host, func(t *testing.T) {
			harness.Run(t, harness.Node(t, "signin/drive.mjs", c.story, c.host, front, port(hostile.URL), accounts, harness.RecorderA))
		})
	}

	if calls := fmt.Sprint(jvm.Calls(t)); strings.Count(calls, "takeInt") != 5 || strings.Contains(calls, "takeLong") {
		t.Errorf("the JVM ran %s", calls)
	}
	if strings.Contains(provider.Output(), "revoked") {
		t.Error("a refresh token was used twice")
	}
	for _, g := range guards {
		if log := g.Output(); !strings.Contains(log, `"user":"adam"`) || !strings.Contains(log, `"user":"sam@example.org"`) || strings.Contains(log, "s3cr3t") {
			t.Errorf("%s did not serve both users, or logs a secret:\n%.4000s", g.Addr, log)
		}
	}
}

// withCookie signs in on the page, and returns a client of the agent that has only the cookie.
func (b realmBench) withCookie(t *testing.T, user, password string) harness.Client {
	t.Helper()
	reply := b.postSignIn(t, user, password)
	cookie, err := http.ParseSetCookie(reply.Header.Get("Set-Cookie"))
	if err != nil {
		t.Fatalf("%s got no cookie: HTTP %d\n%s", user, reply.Code, b.Output())
	}
	return b.Jolokia("", "").With("Origin", b.URL).With("Cookie", cookie.Name+"="+cookie.Value)
}

func (b realmBench) postSignIn(t *testing.T, user, password string) harness.Reply {
	t.Helper()
	return harness.Client{URL: b.URL}.With("Origin", b.URL).With("Content-Type", "application/x-www-form-urlencoded").
		Do(t, http.MethodPost, "/.aclguard/login", url.Values{"user": {user}, "password": {password}}.Encode())
}

func TestACookieFollowsItsLDAPAccount(t *testing.T) {
	const entry = "dn: " + internDN + "\nobjectClass: account\nobjectClass: simpleSecurityObject\nuserPassword: new-s3cr3t\n"
	for name, settings := range map[string][]string{"plain": nil, "with a password policy": {"overlay ppolicy", "ppolicy_default cn=policy,o=example"}} {
		t.Run(name, func(t *testing.T) {
			directory := newSlapd(t, settings...)
			if settings != nil {
				directory.apply(t, "dn: cn=policy,o=example\nobjectClass: device\nobjectClass: pwdPolicy\npwdAttribute: userPassword\npwdLockout: TRUE\npwdMaxFailure: 5\n")
			}
			b := startExcluding(t, directory, "", "")
			b.postSignIn(t, "intern", "typo") // a policy writes that into the entry, and the next bind clears it
			intern := b.withCookie(t, "INTERN", "intern-s3cr3t")
			b.wantViewer(t, intern)

			directory.apply(t, replacing("cn=admin,ou=groups,o=example", "member", internDN))
			b.Await("the new group", func() bool { return intern.Exec(t, harness.RecorderA, "takeInt", 1).Status == http.StatusOK })

			directory.stop(t)
			b.awaitStatus(t, intern, http.StatusServiceUnavailable)
			directory.start(t)
			b.wantAdmin(t, intern)

			// Twice, since a policy dates the first change, and then counts in seconds.
			for _, password := range []string{"next-s3cr3t", "new-s3cr3t"} {
				directory.run(t, "ldappasswd", "-s", password, internDN)
				b.awaitStatus(t, intern, http.StatusUnauthorized)
				intern = b.withCookie(t, "intern", password)
				b.wantAdmin(t, intern)
			}
			if settings != nil {
				directory.apply(t, replacing(internDN, "pwdAccountLockedTime", "000001010000Z"))
				b.awaitStatus(t, intern, http.StatusUnauthorized)
				directory.apply(t, "dn: "+internDN+"\nchangetype: modify\ndelete: pwdAccountLockedTime\n")
				b.wantTurnedAway(t, intern, http.StatusUnauthorized)
				intern = b.withCookie(t, "intern", "new-s3cr3t")
			}
			directory.apply(t, "dn: "+internDN+"\nchangetype: delete\n\n"+entry)
			b.awaitStatus(t, intern, http.StatusUnauthorized)
		})
	}
}

func TestNoCookieForGroupsThatOnlyTheUserMayRead(t *testing.T) {
	directory := newSlapd(t, "access to attrs=member by users read", "access to * by * read")
	files := ldapFiles(directory.ca, "ldaps://"+directory.secure, "realm.corp.group-base = ou=groups,o=example\n")
	files["aclguard.cfg"] = regexp.MustCompile(`realm.corp.bind-.*\n`).ReplaceAllString(files["aclguard.cfg"], "")
	b := startRealmBench(t, files)
	b.wantViewer(t, b.Jolokia("intern", "intern-s3cr3t"))
	if reply := b.postSignIn(t, "intern", "intern-s3cr3t"); reply.Code != http.StatusServiceUnavailable || reply.Header.Get("Set-Cookie") != "" {
		t.Fatalf("HTTP %d %v", reply.Code, reply.Header)
	}
	b.wantLog(t, "set bind-dn")
}
