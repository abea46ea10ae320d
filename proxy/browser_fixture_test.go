package proxy_test

import (
	"maps"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const (
	loginPath, logoutPath, whoamiPath = "/.aclguard/login", "/.aclguard/logout", "/.aclguard/whoami"

	firstKey, secondKey = "bWFkZS11cCBrZXkgZm9yIHRoZSB0ZXN0cywgbm8uIDE=", "9f86d081884c7d659a2feaa0c55ad015a3bf4f1b2b0b822cd15d6c15b0f00a08"
	twoUsers            = "vera = secret,viewer\nadam = secret,viewer,admin\n"
)

// What Chromium sends for a page over plain HTTP, and what it adds over TLS.
var (
	plainNavigation = []string{"User-Agent", "Mozilla/5.0 (X11; Linux x86_64)", "Upgrade-Insecure-Requests", "1", "Accept", "text/html,application/xhtml+xml,*/*;q=0.8"}
	navigation      = append([]string{"Sec-Fetch-Mode", "navigate", "Sec-Fetch-Dest", "document"}, plainNavigation...)
)

// browser keeps cookies by name alone, as a real one does for the ports of one host.
type browser struct {
	t       *testing.T
	site    *running
	cookies map[string]string
	always  []string // headers, as name, value, ...
}

func (r *running) browser(t *testing.T, always ...string) *browser {
	return &browser{t, r, map[string]string{}, always}
}

// signedIn returns a browser in which user has signed in.
func (r *running) signedIn(t *testing.T, user string) *browser {
	t.Helper()
	b := r.browser(t)
	b.signIn(user, "secret").want(t, http.StatusSeeOther, "")
	return b
}

// at returns the same browser on another server.
func (b *browser) at(site *running) *browser { return &browser{b.t, site, b.cookies, b.always} }

// copy returns a browser that has stolen b's cookies.
func (b *browser) copy() *browser { return &browser{b.t, b.site, maps.Clone(b.cookies), b.always} }

func (b *browser) cookieHeader() string {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(b.cookies)) {
		pairs = append(pairs, name+"="+b.cookies[name])
	}
	return strings.Join(pairs, "; ")
}

func (b *browser) open(method, target, body string, headers ...string) (*http.Response, error) {
	req, _ := http.NewRequest(method, b.site.url+target, strings.NewReader(body))
	if len(b.cookies) > 0 {
		req.Header.Set("Cookie", b.cookieHeader())
	}
	for pair := range slices.Chunk(slices.Concat(b.always, headers), 2) {
		req.Header.Set(pair[0], pair[1])
	}
	res, err := b.site.client.Do(req)
	if err != nil {
		return nil, err
	}
	for _, c := range res.Cookies() {
		if b.cookies[c.Name] = c.Value; c.MaxAge < 0 {
			delete(b.cookies, c.Name)
		}
	}
	return res, nil
}

func (b *browser) get(target string, headers ...string) reply {
	b.t.Helper()
	res, err := b.open(http.MethodGet, target, "", headers...)
	return readReply(b.t, res, err)
}

func (b *browser) post(target string, form url.Values, headers ...string) reply {
	b.t.Helper()
	res, err := b.open(http.MethodPost, target, form.Encode(), append([]string{"Content-Type", "application/x-www-form-urlencoded"}, headers...)...)
	return readReply(b.t, res, err)
}

func (b *browser) signIn(user, password string) reply {
	b.t.Helper()
	return b.post(loginPath, url.Values{"user": {user}, "password": {password}}, "Origin", b.site.url)
}

func (b *browser) logOut() {
	b.t.Helper()
	b.post(logoutPath, nil, "Origin", b.site.url).want(b.t, http.StatusSeeOther, "")
}

func (b *browser) wantUser(user string) {
	b.t.Helper()
	b.get(whoamiPath).want(b.t, http.StatusOK, `"user": "`+user+`"`)
}

func (b *browser) wantEnded() {
	b.t.Helper()
	if challenge := b.get(whoamiPath, "User-Agent", "Mozilla/5.0").want(b.t, http.StatusUnauthorized, "").Header.Get("WWW-Authenticate"); challenge != "" {
		b.t.Errorf("the challenge %s would raise a prompt over the page", challenge)
	}
}

func (b *browser) await(status int) {
	b.t.Helper()
	eventually(b.t, http.StatusText(status), func() bool { return b.get(whoamiPath).StatusCode == status })
}

// signInSite serves two users and an upstream that echoes. Settings are name, value, ...
func signInSite(t *testing.T, extra files, settings ...string) *running {
	t.Helper()
	all, named := files{"users.properties": twoUsers}, map[string]string{"protocol": "http", "upstream": upstream(t, echo)}
	maps.Copy(all, extra)
	for pair := range slices.Chunk(settings, 2) {
		named[pair[0]] = pair[1]
	}
	return serve(t, all, named)
}

func keyFile(t *testing.T, text string) string {
	dir := t.TempDir()
	save(t, dir, files{"keys": text})
	return filepath.Join(dir, "keys")
}

// auditTo returns a path for audit-log, and a function that waits for a text to appear there.
func auditTo(t *testing.T) (path string, await func(text string) (all string)) {
	path = filepath.Join(t.TempDir(), "audit.log")
	return path, func(text string) (all string) {
		t.Helper()
		eventually(t, text+" in the audit log", func() bool {
			data, _ := os.ReadFile(path)
			all = string(data)
			return strings.Contains(all, text)
		})
		return all
	}
}
