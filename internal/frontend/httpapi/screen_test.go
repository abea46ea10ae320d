package httpapi

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/testutil/authztest"
)

var sensitiveFiles = map[string]string{"aclguard.resources.cfg": `
credentials.attributes = *Password*
credentials.read       = Administrator
vault.values           = .*\$\{VAULT::.*
vault.read             = Administrator
payroll.mbeans.1       = app:type=Cache,name=payroll*
payroll.address        = Administrator
backdoor.attributes    = Backdoor
backdoor.address       = Administrator
`}

func answering(contentType, body string, headers ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", contentType)
		for i := 0; i < len(headers); i += 2 {
			w.Header().Set(headers[i], headers[i+1])
		}
		fmt.Fprint(w, body)
	}
}

var screenings = []struct{ sent, want, report string }{
	{"{ \"a\": [1.50, \"\\u00e9\"] }\n", "{ \"a\": [1.50, \"\\u00e9\"] }\n", ""},
	{`{"dbPassword":{"a":1},"n":12345678901234567890}`, `{"n":12345678901234567890}`, "/dbPassword"},
	{`{"a/b":[{"pass\u0077ord":"x","k":"v"}]}`, `{"a/b":[{"k":"v"}]}`, "/a~1b/0/password"},
	{`{"password":1,"password":2}`, `{}`, "/password, /password"},
	{`{"a":["x\n\u0024{VAULT::a}","y"],"b, \r":"${VAULT::b}"}`, `{"a":["y"]}`, "/a/0, /b%2C%20%0D"},
	{`{"${VAULT::key}":1}`, `{}`, "/%2A"},
	{`["app:type=Cache,name=payroll","app:type=Cache,name=a","${VAULT::a}"]`, `["app:type=Cache,name=a"]`, "/1"},
	{`{"app:name=payroll,type=Cache":{"password":1},"backdoor":1}`, `{}`, ""},
	{"{\"password\":1}\n{\"a\": 1}\n", "{}\n{\"a\": 1}\n", "/password"},
	{"\uFEFF" + `{"password":1}`, `{}`, "/password"},
}

func TestJSONAnswerLosesWhatTheCallerMayNotSee(t *testing.T) {
	s := newSite(t, sensitiveFiles)
	for _, contentType := range []string{"application/json", "Application/Vnd.Boot.v3+JSON; charset=utf-8", "application/x-ndjson", "text/plain"} {
		for _, c := range screenings {
			s.answerWith(answering(contentType, c.sent))
			if r := s.do("mon", "GET /status", ""); r.body != c.want || r.header.Get(FilteredHeader) != c.report {
				t.Errorf("%s %s\n got %s (%s)\nwant %s (%s)", contentType, c.sent, r.body, r.header.Get(FilteredHeader), c.want, c.report)
			}
			if got := s.do("root", "GET /status", "").body; got != c.sent {
				t.Errorf("an administrator got %s for %s", got, c.sent)
			}
		}
	}
}

func TestWhatIsNotScreenedPassesUntouched(t *testing.T) {
	const secret = `{"password":"x"}`
	s, shadowing := newSite(t, sensitiveFiles), newSite(t, sensitiveFiles, shadow)
	for _, c := range []struct {
		site                    *site
		line, contentType, body string
	}{
		{s, "GET /raw", "application/json", secret},
		{s, "GET /status", "application/octet-stream", "\x00\x01" + secret},
		{s, "GET /status", "text/plain", "[INFO] password"},
		{s, "GET /status", "text/plain", `[1] ends [`},
		{s, "GET /status", "text/plain", " \n"},
		{shadowing, "GET /status", "application/json", secret},
	} {
		c.site.answerWith(answering(c.contentType, c.body))
		if r := c.site.do("mon", c.line, ""); r.body != c.body {
			t.Errorf("%s %s: got %q, want %q", c.line, c.contentType, r.body, c.body)
		}
	}
}

func TestListLeavesOutHiddenNames(t *testing.T) {
	s := newSite(t, sensitiveFiles)
	for sent, want := range map[string]string{
		`["a", "payroll", "payroll,x"]`:                           `["a"]`,
		`[{"name":"a"} , {"size":1,"name":"payroll"},{"name":1}]`: `[{"name":"a"},{"name":1}]`,
		`{"payroll":1,"a":["payroll"]}`:                           `{"a":["payroll"]}`,
	} {
		s.answerWith(answering("application/json", sent))
		if r := s.do("mon", "GET /caches", ""); r.body != want || r.header.Get(FilteredHeader) != "" {
			t.Errorf("got %s %v, want %s", r.body, r.header, want)
		}
	}
}

func TestHiddenTargetAnswersAsWhatDoesNotExist(t *testing.T) {
	s := newSite(t, sensitiveFiles)
	s.want(404, "mon", "GET /caches/payroll", "")
	s.want(404, "op", "POST /caches/payroll?action=clear", "")
	s.want(200, "root", "GET /caches/payroll", "")
	s.answerWith(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Server", "grid")
		http.Error(w, "no such cache", http.StatusNotFound)
	})
	hidden, missing := s.do("mon", "GET /caches/payroll", ""), s.do("mon", "GET /caches/missing", "")
	hidden.header.Del("Date")
	missing.header.Del("Date")
	if !reflect.DeepEqual(hidden, missing) {
		t.Errorf("hidden: %v\nmissing: %v", hidden, missing)
	}
	if r := s.do("root", "GET /caches/missing", ""); r.body != "no such cache\n" {
		t.Errorf("an administrator got %q", r.body)
	}
}

func TestHiddenTargetIsDeniedWhereOneThatDoesNotExistIs(t *testing.T) {
	files := maps.Clone(sensitiveFiles)
	files["auth/jmx.acl.app.Cache.payroll.cfg"] = "* = Administrator\n"
	s := newSite(t, files)
	hidden, missing := s.do("mon", "POST /caches/payroll?action=clear", ""), s.do("mon", "POST /caches/missing?action=clear", "")
	if hidden.status != missing.status || hidden.body != strings.Replace(missing.body, "missing", "payroll", 1) {
		t.Errorf("hidden: %v\nmissing: %v", hidden, missing)
	}
	// The hidden cache's own file would deny this, but a cache that does not exist has no file.
	s.want(404, "mon", "GET /caches/payroll", "")
}

func TestHiddenUpstreamHasNoRoutesToTellOf(t *testing.T) {
	s := newSite(t, map[string]string{
		"users.properties":       "team = pw, eu-team\n",
		"aclguard.resources.cfg": "eu.upstreams = other\n",
		"aclguard.roles.cfg":     "role.eu-team.grants = Operator\nrole.eu-team.on = eu\nrole.eu-team.elsewhere = hidden\n",
	})
	for _, line := range []string{"GET /status", "GET /nowhere", "POST /delete"} {
		s.want(404, "team", line, "")
	}
}

func zipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	fmt.Fprint(w, text)
	w.Close()
	return out.String()
}

func TestRangesAndCompressionDoNotGetRoundTheScreen(t *testing.T) {
	const secret = `{"password":"x"}`
	s := newSite(t, sensitiveFiles)
	s.answerWith(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Etag", `"hash"`)
		http.ServeContent(w, r, "a.json", time.Time{}, strings.NewReader(secret))
	})
	if r := s.do("mon", "GET /status", "", "Range: bytes=12-14", "Accept-Encoding: br"); r.body != "{}" || r.header.Get("Etag") != "" {
		t.Errorf("got %v", r)
	}
	if got := s.arrivals()[0].header.Get("Accept-Encoding"); got != "identity" {
		t.Errorf("the upstream was offered %q", got)
	}
	if r := s.do("mon", "HEAD /status", ""); r.status != 200 || r.header.Get("Content-Length") != "" {
		t.Errorf("HEAD got %v", r)
	}
	s.answerWith(answering("application/json", zipped(secret), "Content-Encoding", "gzip"))
	if r := s.do("mon", "GET /status", ""); r.body != "{}" || r.header.Get("Content-Encoding") != "" {
		t.Errorf("got %v", r)
	}
}

func TestAnswerThatCannotBeScreenedIsWithheld(t *testing.T) {
	s := newSite(t, sensitiveFiles, func(c *authz.Config) { c.Limits.AnswerBytes = 1000 })
	long := `["s3cr3t` + strings.Repeat("a", 1200) + `"]`
	for _, c := range []struct {
		answer http.HandlerFunc
		want   string
	}{
		{answering("application/json", `{"password":"s3cr3t",}`), "not the JSON"},
		{answering("application/json", "s3cr3t", "Content-Encoding", "br"), "Content-Encoding"},
		{answering("application/json", "s3cr3t", "Content-Encoding", "gzip"), "Content-Encoding"},
		{answering("application/json", long), "max-answer-size"},
		{answering("application/json", zipped(long), "Content-Encoding", "gzip"), "max-answer-size"},
	} {
		s.answerWith(c.answer)
		if r := s.do("mon", "GET /status", ""); r.status != 502 || !strings.Contains(r.body, c.want) || strings.Contains(r.body, "s3cr3t") {
			t.Errorf("got %v, want %s", r, c.want)
		}
	}
	s.answerWith(answering("application/octet-stream", "\x00\x01"+long))
	if r := s.do("mon", "GET /status", ""); r.body != "\x00\x01"+long {
		t.Errorf("a download got %.80v", r)
	}
}

func TestStreamsKeepFlowingPastTheScreen(t *testing.T) {
	s := newSite(t, sensitiveFiles)
	for _, c := range []struct{ contentType, sent, want string }{
		{"text/event-stream", "data: 1\n", "data: 1\n"},
		{"text/plain", "[INFO] 1\n", "[INFO] 1\n"},
		{"application/octet-stream", "\x00\x01{\n", "\x00\x01{\n"},
		{"", "{\"password\":1}\n", "{}\n"},
		{"text/event-stream", "data: {\"password\":\r\ndata: 1}\r\n\r\n", "data: {}\r\n"},
		{"application/json", "{\"password\":1}\n{\"half", "{}\n"},
	} {
		read := make(chan struct{})
		s.answerWith(func(w http.ResponseWriter, r *http.Request) {
			answering(c.contentType, c.sent)(w, r)
			http.NewResponseController(w).Flush()
			<-read
		})
		lines := bufio.NewReader(s.open("mon", "GET /status", nil).Body)
		got, _ := lines.ReadString('\n')
		close(read)
		if _, err := io.ReadAll(lines); got != c.want || (err != nil) != strings.HasSuffix(c.sent, "half") {
			t.Errorf("%s: got %q and then %v, want %q", c.contentType, got, err, c.want)
		}
	}
}

// However an answer is cut into writes, the caller gets the JSON that is left without the secrets.
func FuzzScreen(f *testing.F) {
	for _, c := range screenings {
		f.Add(c.sent, uint8(3))
	}
	files := map[string]string{"aclguard.resources.cfg": "c.attributes = p*\nc.read = root\nv.values = .*\\$.*\nv.read = root\n"}
	for name, text := range appFiles {
		files[name] = text
	}
	g := authztest.New(f, files).Enforcer
	f.Fuzz(func(t *testing.T, sent string, piece uint8) {
		var want, got any
		if strings.ContainsFunc(sent, func(c rune) bool { return c > '~' }) || json.Unmarshal([]byte(sent), &want) != nil || hasDuplicateKey(sent) {
			return
		}
		w, r := httptest.NewRecorder(), httptest.NewRequest("GET", "/status", nil)
		r.SetBasicAuth("mon", "pw")
		New(Config{Enforcer: g}, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", "application/json")
			for chunk := range slices.Chunk([]byte(sent), int(piece)+1) {
				w.Write(chunk)
				http.NewResponseController(w).Flush()
			}
		})).ServeHTTP(w, r)
		if want, _ = withoutSecrets(want); json.Unmarshal(w.Body.Bytes(), &got) != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("got %s, want %v", w.Body, want)
		}
	})
}

func hasDuplicateKey(text string) bool { return !jsontext.Value(text).IsValid() }

func withoutSecrets(v any) (rest any, keep bool) {
	switch v := v.(type) {
	case string:
		if strings.Contains(v, "$") {
			return nil, false
		}
	case []any:
		kept := []any{}
		for _, element := range v {
			if element, keep := withoutSecrets(element); keep {
				kept = append(kept, element)
			}
		}
		return kept, true
	case map[string]any:
		for key, member := range v {
			if v[key], keep = withoutSecrets(member); !keep || strings.HasPrefix(strings.ToLower(key), "p") || strings.Contains(key, "$") {
				delete(v, key)
			}
		}
	}
	return v, true
}

func TestSecretsAreFoundWhereJolokiaFindsThem(t *testing.T) {
	s := newSite(t, sensitiveFiles)
	for sent, want := range map[string][2]string{
		`{"name":"db.password","value":"x"}`:                                   {`null`, `""`},
		`[{"Value":"x","Key":"db.password"},{"Key":"user","Value":"bob"}]`:     {`[{"Key":"user","Value":"bob"}]`, "/0"},
		`{"a":{"name":"backdoor","value":"x"},"b":1}`:                          {`{"b":1}`, ""},
		`{"pool":"Pool{user=bob, password=x}","b":1}`:                          {`{"b":1}`, "/pool"},
		`{"db.backdoor":"x","note":"lost app:type=Cache,name=payroll.","b":1}`: {`{"b":1}`, ""},
		`{"name":"password","type":"text"}`:                                    {`{"name":"password","type":"text"}`, ""},
	} {
		s.answerWith(answering("application/json", sent))
		if r := s.do("mon", "GET /status", ""); r.body != want[0] || r.header.Get(FilteredHeader) != want[1] {
			t.Errorf("%s gives %s (%s), want %q", sent, r.body, r.header.Get(FilteredHeader), want)
		}
	}
}

func TestAnswerThatListsNamesIsWithheld(t *testing.T) {
	s := newSite(t, map[string]string{
		"queues.routes":          "GET /queues -> mbean mq:type=Broker listQueues()",
		"jmx.acl.mq.cfg":         "* = *",
		"aclguard.resources.cfg": "pay.names = pay.*\npay.read = Administrator",
		"aclguard.names.cfg":     "b.mbeans.1 = mq:type=Broker\nb.listQueues() = answer[]",
	})
	s.answerWith(answering("application/json", `["pay.a"]`))
	if r := s.do("mon", "GET /queues", ""); r.status != 502 || !strings.Contains(r.body, "lists names") {
		t.Errorf("got %v", r)
	}
}
