package authz_test

import (
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authz"
)

func TestIdentityHeadersAreRemovedInEverySpelling(t *testing.T) {
	f := open(t, nil, func(c *authz.Config) { c.IdentityHeaders = []string{"X-Sso-Name"} })
	want := http.Header{"Accept": {"*/*"}, "X-Forwarded": {"kept"}, "X-Sso-Names": {"kept"}, "Connection": {"Upgrade"}}
	h := want.Clone()
	h["Connection"] = []string{"x-forwarded-user, Upgrade", "X-Forwarded-Groups"}
	for name := range strings.FieldsSeq(`Authorization AUTHORIZATION Proxy-Authorization Aclguard-Run-As aclguard_run_as
		X-Forwarded-User x_forwarded_groups X.Forwarded.User X-Remote-User X-Auth-Request-Email Remote_User x_sso_name`) {
		h[name] = []string{"admin"}
	}
	if f.StripIdentity(h); !reflect.DeepEqual(h, want) {
		t.Errorf("left %v", h)
	}
}

func TestTheUpstreamGetsNamesThatCannotBeMisread(t *testing.T) {
	f := open(t, nil)
	s, err := f.SessionFor(acl.Identity{User: "zoë, 100%\r\nX: y ", Groups: []string{"cn=x,admin"}})
	must(t, err)
	narrowed, _ := admit(f, request("sue", "pw", "Monitor, Operator"))
	for session, want := range map[*authz.Session][2]string{
		s:        {"zoë, 100%25%0D%0AX: y%20", "cn=x%2Cadmin"},
		narrowed: {"sue", "Monitor,Operator"},
	} {
		h := http.Header{}
		session.SetIdentity(h)
		if got := [2]string{h.Get(authz.UserHeader), h.Get(authz.GroupsHeader)}; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestCrossSiteRequestsAreKnownByWhateverTheBrowserSends(t *testing.T) {
	origins, err := authz.ParseOrigins([]string{"HTTPS://Console.example.org:443/"})
	must(t, err)
	for name, c := range map[string]struct {
		site, origin, referer string
		want                  bool
	}{
		"no browser":               {},
		"typed in":                 {site: "none"},
		"own page behind a proxy":  {site: "same-origin", origin: "https://public.example.org"},
		"own page over HTTP":       {origin: "http://guard.example.org"},
		"own page, TLS ended":      {referer: "https://guard.example.org/hawtio/"},
		"listed":                   {site: "cross-site", origin: "https://console.example.org"},
		"listed, other scheme":     {site: "cross-site", origin: "http://console.example.org", want: true},
		"listed as a prefix":       {origin: "https://console.example.org.test", want: true},
		"other site":               {site: "cross-site", origin: "https://other.test", want: true},
		"other site, no referrer":  {site: "cross-site", want: true},
		"sibling host":             {site: "same-site", origin: "https://wiki.example.org", want: true},
		"own host, other scheme":   {site: "cross-site", origin: "http://guard.example.org", want: true},
		"other port":               {origin: "http://guard.example.org:81", want: true},
		"image over HTTP":          {referer: "http://other.test/?guard.example.org", want: true},
		"script for ActiveMQ":      {origin: "localhost"},
		"the same with a port":     {origin: "localhost:8161"},
		"the same from a page":     {origin: "localhost", referer: "http://other.test/", want: true},
		"the same, by a browser":   {site: "cross-site", origin: "localhost", want: true},
		"page from a file":         {origin: "file://", want: true},
		"sandboxed frame, or file": {origin: "null", want: true},
	} {
		r := httptest.NewRequest(http.MethodGet, "http://guard.example.org/jolokia/exec", nil)
		r.Header = http.Header{"Sec-Fetch-Site": {c.site}, "Origin": {c.origin}, "Referer": {c.referer}}
		if got := origins.IsCrossSite(r); got != c.want {
			t.Errorf("%s: cross-site = %v", name, got)
		}
	}
}

func TestAnImageOfAPageThatWithholdsItsAddressIsCrossSite(t *testing.T) {
	const browser = "Mozilla/5.0 (X11; Linux x86_64)"
	for _, c := range []struct {
		agent, accept string
		want          bool
	}{
		{browser, "image/avif,image/webp,*/*;q=0.8", true},
		{browser, "text/css,*/*;q=0.1", true},
		{browser, "text/html,image/avif,*/*;q=0.8", false}, // typed in
		{"Java/17", "image/png", false},
	} {
		r := httptest.NewRequest(http.MethodGet, "http://guard.example.org/jolokia/exec", nil)
		r.Header = http.Header{"User-Agent": {c.agent}, "Accept": {c.accept}}
		if got := (authz.Origins{}).IsCrossSite(r); got != c.want {
			t.Errorf("%v: cross-site = %v", c, got)
		}
	}
}

func TestABadOriginIsNamed(t *testing.T) {
	for _, text := range []string{"*", "https://*.example.org", "example.org", "null", "https://example.org/hawtio", "https://me@example.org"} {
		if _, err := authz.ParseOrigins([]string{text}); err == nil || !strings.Contains(err.Error(), text) {
			t.Errorf("%q: got %v", text, err)
		}
	}
}
