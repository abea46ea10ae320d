//go:build interop

package spelling

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

var pathEscaper = strings.NewReplacer("!", "!!", "/", "!/")

func (g *generator) get(c call) Request {
	var segments []string
	for _, plain := range g.segments(c) {
		segments = append(segments, g.percentEncode(g.escape(plain)))
	}
	if strings.HasSuffix(segments[len(segments)-1], "%0A") {
		g.mark(FinalNewline)
	}
	r := Request{Method: http.MethodGet, Path: "/" + strings.Join(segments, "/")}
	query := url.Values{}
	for _, parameter := range c.parameters {
		query.Set(parameter[0], parameter[1])
	}
	if g.oneIn(5) {
		g.bendGET(&r, segments)
	}
	if separator := "?"; len(query) > 0 {
		if strings.Contains(r.Path, "?") {
			separator = "&"
		}
		r.Path += separator + query.Encode()
	}
	g.markSlashes(&r, segments[0])
	return r
}

// markSlashes notes what slashes side by side amount to, however they came about.
func (g *generator) markSlashes(r *Request, kind string) {
	path, _, queried := strings.Cut(r.Path, "?")
	if strings.Contains(strings.ReplaceAll(path, "!/", "_"), "//") && !slices.Contains(g.quirks, ServletPath) {
		g.mark(DoubledSlash)
	}
	if strings.Contains(path, "!//") {
		// Agents then look for the decoded type in the raw URL, and fail if it is not there.
		decoded, _ := url.PathUnescape(kind)
		r.Path = strings.Replace(r.Path, kind, decoded, 1)
		if queried {
			g.mark(QueryAfterSlash)
		}
	}
}

func (g *generator) segments(c call) []string {
	segments := []string{g.kind(c)}
	if c.kind != "list" {
		if c.mbean == "" {
			c.mbean = "*"
		}
		segments = append(segments, c.mbean)
	}
	if c.kind == "exec" {
		segments = append(segments, c.operation)
	}
	if attribute := attributeSegment(c.attribute); attribute != "" {
		segments = append(segments, attribute)
	} else if c.kind == "read" && (len(c.path) > 0 || g.oneIn(2)) {
		segments = append(segments, "*")
	}
	for _, value := range c.values {
		segments = append(segments, g.valueSegment(value))
	}
	return append(segments, c.path...)
}

func (g *generator) kind(c call) string {
	if g.oneIn(10) {
		return g.pick(strings.ToUpper(c.kind), strings.ToUpper(c.kind[:1])+c.kind[1:])
	}
	return c.kind
}

func attributeSegment(attribute string) string {
	var names []string
	if json.Unmarshal([]byte(attribute), &names) == nil {
		return strings.Join(names, ",")
	}
	var name string
	_ = json.Unmarshal([]byte(attribute), &name) // Whatever else it is, the segment is left out.
	return name
}

func (g *generator) valueSegment(value string) string {
	var text string
	switch {
	case value == "null":
		return g.pick("[null]", "*")
	case value == `""`:
		return `""`
	case json.Unmarshal([]byte(value), &text) == nil:
		return text
	}
	return value
}

// escape applies Jolokia's own escapes, and sometimes one that is not needed.
func (g *generator) escape(segment string) string {
	if runes := []rune(segment); g.oneIn(12) {
		at := g.IntN(len(runes))
		if runes[at] != '!' && runes[at] != '/' {
			return pathEscaper.Replace(string(runes[:at])) + "!" + pathEscaper.Replace(string(runes[at:]))
		}
	}
	return pathEscaper.Replace(segment)
}

// percentEncode encodes what it must, and in some segments more. A slash is only ever there behind a "!".
func (g *generator) percentEncode(segment string) string {
	bare := g.pick(":=,()*!+@", ":=,()*!+@", "()*!", "")
	var out strings.Builder
	for _, b := range []byte(segment) {
		letter := b >= 'a' && b <= 'z' || b >= 'A' && b <= 'Z' || b >= '0' && b <= '9' || b == '.' || b == '-'
		if b == '/' || (letter || strings.IndexByte(bare, b) >= 0) && !g.oneIn(60) {
			out.WriteByte(b)
		} else {
			fmt.Fprintf(&out, "%%%02X", b)
		}
	}
	return out.String()
}

// bendGET gives the URL one of the forms that agents and containers have been seen to disagree on.
func (g *generator) bendGET(r *Request, segments []string) {
	plain, _ := url.PathUnescape(r.Path[1:])
	at := 1 + g.IntN(len(segments)-1)
	insert := func(extra ...string) string {
		return "/" + strings.Join(slices.Insert(slices.Clone(segments), at, extra...), "/")
	}
	switch g.IntN(16) {
	case 0, 1:
		r.Path += "/"
	case 2:
		r.Path = g.pick("/", "", "//") + "?p=" + url.QueryEscape(plain) + g.pick("", "&p=version")
		if strings.ContainsAny(plain, "+%&") {
			g.mark(QueryAsPath)
		}
	case 3:
		r.Path += "?p=version"
	case 4:
		r.Body = `{"type":"exec","mbean":"fixture:type=Recorder,name=b","operation":"reset"}`
	case 5:
		r.Path = "/" + strings.Join(segments[:at], "/") + g.pick("%2F", "%2f") + strings.Join(segments[at:], "/")
	case 6:
		r.Path += g.pick("//", "+!//")
	case 7:
		g.mark(ServletPath)
		r.Path = g.pick("/"+r.Path, r.Path+";x=1", insert("."), insert("x", ".."), "/version/.."+r.Path)
	case 8:
		r.Path = insert("")
	case 9:
		g.mark(InvalidUTF8)
		r.Path += "%E9"
	case 10:
		g.mark(FinalNewline)
		r.Path += "%0A"
	case 11:
		g.mark(QueryAsPath)
		r.Path = g.pick(r.Path+"?x=!//", "/?x=1%26p="+url.QueryEscape(plain), "/?%2570="+url.QueryEscape(plain))
	case 12:
		g.mark(OutsideMount)
		r.Path = r.Path[1:]
	case 13:
		g.mark(OtherMethod)
		r.Method = g.pick("HEAD", "get", "PUT")
	case 14:
		r.Path += "!"
	case 15:
		r.Path += "?mimeType=" + g.pick("application/json", "text/plain")
	}
}
