package httpapi

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/testutil/authztest"
)

var textScreenings = []struct{ contentType, sent, want, report string }{
	{"text/plain", "a\r\ncannot resolve ${VAULT::a}\r\nb", "a\r\nb", "/1"},
	{"text/plain", "${VAULT::a}", "", "/0"},
	{"text/plain", "[1] fine\n[2] ${VAULT::a}\n", "[1] fine\n", "/1"},
	{"text/plain", "db.password = x\ndb.backdoor=x\ndb.user = bob\n", "db.user = bob\n", "/0"},
	{"text/plain", "start\n{\"password\":1,\"a\":2}\n", "start\n{\"a\":2}\n", "/password"},
	{"text/plain", "a\npayroll\napp:type=Cache,name=payroll\n", "a\n", ""},
	{"text/plain", "up{password=\"set\"} 1\npassword:age 2\n", "up{password=\"set\"} 1\npassword:age 2\n", ""},
	{"application/yaml", "- password: |\n    x\n\n    y\n  user: bob\n", "- user: bob\n", "/0/password"},
	{"application/xml", "<a>\n<b c=\"${VAULT::a}\"/>\n</a>", "<a>\n<b/>\n</a>", "/a/b/c"},
	{"text/html", "<script>\npassword: field,\n</script>", "<script>\npassword: field,\n</script>", ""},
	{"text/plain", "a\n  tried db://u:x@h?password=y&a=1\n", "a\n  tried db://u:***@h?password=***&a=1\n", "/1"},
	{"text/plain", "sent{url=\"http://h?password=x\",a=\"b\"} 1\n", "sent{url=\"http://h?password=***\",a=\"b\"} 1\n", "/0"},
	{"text/html", "<a href=\"/?password=x\">-Dpassword=y</a>", "<a href=\"/?password=***\">-Dpassword=***</a>", "/0"},
	{"text/html", "<script>\nf.password=p;get('?password='+p,'db://u:x@h')</script>", "<script>\nf.password=p;get('?password='+p,'db://u:***@h')</script>", "/1"},
	{"text/javascript", "'${VAULT::'", "'${VAULT::'", ""},
	{"text/event-stream", "id: 1\ndata: {\"password\":1,\"a\":2}\n\n", "id: 1\ndata: {\"a\":2}\n\n", ""},
	{"text/event-stream", "data:${VAULT::a}\ndata: b\n\n", "data: b\n\n", ""},
	{"text/event-stream", "data: {\ndata:   \"password\" : [\ndata:     1\ndata:   ]\ndata: }\n\n", "data: {}\n\n", ""},
}

func TestTextAnswerLosesTheLinesThatTheCallerMayNotSee(t *testing.T) {
	s := newSite(t, sensitiveFiles)
	for _, c := range textScreenings {
		s.answerWith(answering(c.contentType, c.sent))
		if r := s.do("mon", "GET /caches", ""); r.body != c.want || r.header.Get(FilteredHeader) != c.report {
			t.Errorf("%s %q\n got %q (%s)\nwant %q (%s)", c.contentType, c.sent, r.body, r.header.Get(FilteredHeader), c.want, c.report)
		}
		if got := s.do("root", "GET /caches", "").body; got != c.sent {
			t.Errorf("an administrator got %q for %q", got, c.sent)
		}
		s.answerWith(answering(c.contentType, zipped(c.sent), "Content-Encoding", "gzip"))
		if r := s.do("mon", "GET /caches", ""); r.body != c.want && c.want != c.sent {
			t.Errorf("%s %q, compressed: got %q", c.contentType, c.sent, r.body)
		}
	}
}

func TestTextIsBoundedByTheLineAndNotAsAWhole(t *testing.T) {
	s := newSite(t, sensitiveFiles, func(c *authz.Config) { c.Limits.AnswerBytes = 100_000 })
	log := strings.Repeat("a line of a log\n", 20_000)
	s.answerWith(answering("text/plain", log+"${VAULT::a}\n"))
	if r := s.do("mon", "GET /status", ""); r.body != log {
		t.Errorf("got %d bytes, want %d", len(r.body), len(log))
	}
	for _, answer := range []http.HandlerFunc{
		answering("text/plain", strings.Repeat("a", 110_000)),
		answering("text/plain; charset=UTF-16LE", "$\x00{\x00"),
	} {
		s.answerWith(answer)
		if r := s.do("mon", "GET /status", ""); r.status != http.StatusBadGateway {
			t.Errorf("got %.100v", r)
		}
	}
}

// However text is cut into writes, no sensitive value gets through, and text without one is unchanged.
func FuzzScreenText(f *testing.F) {
	for i, c := range textScreenings {
		f.Add(c.sent, uint8(i), uint8(i))
	}
	files := map[string]string{"aclguard.resources.cfg": "v.values = .*\\$\\$.*\nv.read = root\n"}
	for name, text := range appFiles {
		files[name] = text
	}
	g := authztest.New(f, files).Enforcer
	types := []string{"text/plain", "text/event-stream", "text/html", "application/yaml"}
	f.Fuzz(func(t *testing.T, sent string, piece, kind uint8) {
		w, r := httptest.NewRecorder(), httptest.NewRequest("GET", "/status", nil)
		r.SetBasicAuth("mon", "pw")
		New(Config{Enforcer: g}, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", types[int(kind)%len(types)])
			for chunk := range slices.Chunk([]byte(sent), int(piece)+1) {
				w.Write(chunk)
				http.NewResponseController(w).Flush()
			}
		})).ServeHTTP(w, r)
		got := w.Body.String()
		if w.Code == http.StatusBadGateway && (strings.Contains(got, "YAML") || strings.Contains(got, "XML") || strings.Contains(got, "charset")) {
			return // it cannot be read as what it seems to be
		}
		if strings.Contains(got, "$$") || !strings.ContainsAny(sent, "$\\\uFEFF") && got != sent {
			t.Fatalf("got %q for %q", got, sent)
		}
	})
}
