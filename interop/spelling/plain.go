//go:build interop

package spelling

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// Plain is a request for the recording web application.
type Plain struct{ Method, Target, Body, ContentType string }

// GeneratePlain spells one of paths, with or without the parameter action=clear, in a way that some server may accept.
func GeneratePlain(seed uint64, paths []string) Plain {
	r := rand.New(rand.NewPCG(seed, 13))
	one := func(choices ...string) string { return choices[r.IntN(len(choices))] }
	// Most requests have one or two oddities, since a server refuses nearly all that have many.
	oddly := func(usual string, others ...string) string {
		if r.IntN(7) > 0 {
			return usual
		}
		return one(others...)
	}
	word := func(w string) string {
		at := r.IntN(len(w))
		escaped := func(format string) string { return w[:at] + fmt.Sprintf(format, w[at]) + w[at+1:] }
		return oddly(w, escaped("%%%02X"), escaped("%%%02x"), escaped("%%%02X"), escaped("%%25%02X"), escaped("%%u%04X"), strings.ToUpper(w))
	}

	p := Plain{Method: one("GET", "POST")}
	for i, segment := range strings.Split(one(paths...), "/")[1:] {
		separator := "/"
		if i > 0 {
			separator = oddly("/", "%2F", "%2f", "%2F", "//", "%5C", `\`, "/./", "/%2e/", "/x/../", "/x/%2E%2e/", "/x/..;/", "/x%2F..%2F", "/;x/", "/%3Bx/", "%252F", "/%2F")
		}
		p.Target += separator + word(segment) + oddly("", ";x", ";jsessionid=1", "%3Bx", "%3B", ";", "%20", ".", "%00", "%09", "%3Bx%2Fy", "%3Fx")
	}
	p.Target += oddly("", "/", "%2F", "/.", "/..", "/x", "#", "#/../health")

	action := func() string {
		return oddly("", "=", "x=1;", "action=size&", "&", "?") + word("action") + oddly("=", "%3D", "[]=", "+=") + word("clear") + oddly("", "&action=size", "+", "%00", ";x", "#")
	}
	query := []string{}
	switch r.IntN(6) {
	case 0, 1:
		query = append(query, action())
	case 2:
		p.Body, p.ContentType = action(), oddly("application/x-www-form-urlencoded", "Application/X-WWW-Form-Urlencoded", "application/x-www-form-urlencoded; charset=utf-16", "text/plain")
	case 3:
		p.Body = "--b\r\nContent-Disposition: form-data; " + oddly(`name="action"`, "name=action", `NAME="action"`, "name*=utf-8''action", `name="x"; name="action"`) + "\r\n\r\nclear\r\n--b--\r\n"
		p.ContentType = oddly("multipart/form-data; boundary=b", `Multipart/Form-Data; boundary="b"`, "multipart/form-data; boundary=a; boundary=b")
	}
	if r.IntN(3) == 0 {
		query = append(query, one("upstream=wiki", "upstream=pages", "upstream=wiki", "%75pstream=wiki", "upstream=", "upstream=x&upstream=wiki"))
	}
	if len(query) > 0 {
		p.Target += "?" + strings.Join(query, "&")
	}
	return p
}
