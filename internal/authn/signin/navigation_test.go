package signin

import (
	"net/http/httptest"
	"strings"
	"testing"
)

func TestNextNeverLeadsOffTheSite(t *testing.T) {
	r := httptest.NewRequest("GET", "/", nil)
	for _, next := range []string{
		"", "evil.example", "//evil.example", "///evil.example", `/\evil.example`, `\/evil.example`, "/\t/evil.example", "/\n/evil.example", "/a\r\nSet-Cookie: a=b",
		" //evil.example", "/\x00", "/%09/evil.example", "/%2fevil.example", "/%5Cevil.example", "/%252Fevil.example", "%2F%2Fevil.example", "/.//evil.example",
		"/a/..//evil.example", "/%2e%2e//evil.example", `/a\..\`, "https://evil.example/", "http:/evil.example", "javascript:alert(1)", "data:text/html,x", "/%zz",
		LoginPath, LogoutPath + "?x", CallbackPath, "/" + strings.Repeat("a", maxNextLength), "/" + strings.Repeat("é", maxNextLength/3),
	} {
		if got := Next(r, next); got != "/" {
			t.Errorf("%.40q leads to %.40q", next, got)
		}
	}
	for next, want := range map[string]string{
		"/console/jmx?nid=a-b&x=%22#tab":          "",
		"/jolokia/read/a:b=c!/d//e%2Ff":           "",
		"/graph?expr=up{job=\"a\"}&u=//x/../y":    "",
		"/100%25":                                 "",
		"/caf\u00e9 au lait?q=\u00e9 \u2028":      "/caf%C3%A9%20au%20lait?q=%C3%A9%20%E2%80%A8",
		"/.aclguard/try?call=mbean+a%3Ab%3Dc+d()": "",
	} {
		if want == "" {
			want = next
		}
		if got := Next(r, next); got != want {
			t.Errorf("%q leads to %q", next, got)
		}
	}
}
