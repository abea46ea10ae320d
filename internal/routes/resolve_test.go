package routes

import (
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/limits"
)

const sampleRoutes = `
GET      /-/healthy                    -> public
GET      /health/{probe:live|ready}    -> public
GET,POST /query                        -> mbean p:type=Query getQuery({param.query})
*        /delete                       -> mbean p:type=TSDB deleteSeries({param.match[]})
POST     /pair                         -> mbean p:type=Pair,name={param.a} set({param.a}, {param.b?})
POST     /grant                        -> mbean p:type=Roles grant({query.role})
POST     /caches/{cache}?action=clear  -> mbean i:type=Cache,name={cache} clear()
POST     /caches/{cache}               -> mbean i:type=Cache,name={cache} create()
GET      /caches/{cache}               -> mbean i:type=Cache,name={cache} getSize()
GET      /caches/{cache}/{key} opaque  -> mbean i:type=Cache,name="{cache}(dist)" get({key})
PUT      /pools/{pool}/size            -> mbean app:type=Pool,name={pool} setSize(int {json.size})
POST     /config                       -> mbean app:type=Config,name=Main Store set({json.entry.key}, {json.entry.value?})
POST     /first                        -> mbean app:type=List take({json.items.0}, "a, b", boolean true)
POST     /shell/{scope}/{name}         -> command {scope}:{name} {json.args}
POST     /stop/{id}                    -> command bundle:stop {param.flag?} --id={id}
POST     /orders/{id}/cancel           -> service org.example.Orders cancel({id})
GET      /tenant                       -> service org.example.Orders,region=eu list({header.X-Tenant})
GET      /find?by={field:[a-z]+}&exact -> mbean app:type=Finder find({field})
GET      /files/secret                 -> mbean app:type=Files getSecret()
GET      /files/{path:.*}              -> mbean app:type=Files get({path})
GET      /one/{name}                   -> mbean app:type=One get({name})
GET      /dir/                         -> mbean app:type=Dir list()
GET      /{any:dir}                    -> mbean app:type=Dir later()
`

const (
	asForm = "Content-Type: application/x-www-form-urlencoded"
	asJSON = "Content-Type: application/json"
)

var small = limits.Limits{BodyBytes: 1000, BulkEntries: 8, JSONDepth: 4}

// newHTTP builds a request as a server would parse it, or nil if a server would not.
func newHTTP(line, body string, headers ...string) *http.Request {
	method, target, _ := strings.Cut(line, " ")
	u, err := url.ParseRequestURI(target)
	if err != nil {
		return nil
	}
	r := &http.Request{Method: method, URL: u, Header: http.Header{}, Body: io.NopCloser(strings.NewReader(body)), ContentLength: -1}
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		r.Header.Add(name, value)
	}
	return r
}

func callsOf(table *Table, r *http.Request) (all []acl.Call, err error) {
	q, err := Normalize(r, small)
	if err != nil {
		return nil, err
	}
	matches, err := table.Match(q)
	for i := 0; err == nil && i < len(matches); i++ {
		var calls []acl.Call
		calls, err = matches[i].Calls("")
		all = append(all, calls...)
	}
	return all, err
}

// resolve spells a request's calls, or its refusal.
func resolve(table *Table, line, body string, headers ...string) string {
	calls, err := callsOf(table, newHTTP(line, body, headers...))
	if err != nil {
		return "refused: " + err.Error()
	}
	return spell(calls)
}

func spell(calls []acl.Call) string {
	var spelled []string
	for _, c := range calls {
		var args []string
		for _, arg := range c.Args {
			if arg.IsNull() || arg.IsUnknown() {
				args = append(args, arg.String())
			} else {
				args = append(args, strconv.Quote(arg.String()))
			}
		}
		spelled = append(spelled, fmt.Sprintf("%s %s(%s)", c.Target, c.Method, strings.Join(args, " ")))
	}
	return strings.Join(spelled, " + ")
}

type example struct{ line, body, header, want string }

func (e example) headers() []string {
	return strings.FieldsFunc(e.header, func(c rune) bool { return c == '|' })
}

var ordinary = []example{
	{"GET /-/healthy", "", "", ""},
	{"HEAD /caches/a", "", "", `i:type=Cache,name=a getSize()`},
	{"GET /%63aches/%61", "", "", `i:type=Cache,name=a getSize()`},
	{"GET /query?query=rate(a[5m])+/+2&time=&&_=1", "", "", `p:type=Query getQuery("rate(a[5m]) / 2")`},
	{"GET /query?query=", "", asForm, `p:type=Query getQuery("")`},
	{"POST /query", "query=a%3Bb&step=15", asForm + "; charset=UTF-8", `p:type=Query getQuery("a;b")`},
	{"POST /query", "query=up", asForm + "; charset=ISO-8859-1", `p:type=Query getQuery("up")`},
	{"POST /delete?match[]=a&match%5B%5D=b", "match[]=c", asForm, `p:type=TSDB deleteSeries("a") + p:type=TSDB deleteSeries("b") + p:type=TSDB deleteSeries("c")`},
	{"POST /pair?a=1&a=2", "", "", `p:type=Pair,name=1 set("1" null) + p:type=Pair,name=2 set("2" null)`},
	{"POST /pair?a=1&b=x&b=y", "", "", `p:type=Pair,name=1 set("1" "x") + p:type=Pair,name=1 set("1" "y")`},
	{"POST /grant?role=a", "any description", "Content-Type: text/plain", `p:type=Roles grant("a")`},
	{"POST /caches/a?x=1&%61ction=cle%61r", "", "", `i:type=Cache,name=a clear()`},
	{"POST /caches/a", `{"mode":"100%; sync"}`, asForm, `i:type=Cache,name=a create()`},
	{"POST /caches/a", "--b\r\nContent-Disposition: form-data; name=one\r\n\r\naction=clear\r\n--b--", "Content-Type: multipart/form-data; boundary=b", `i:type=Cache,name=a create()`},
	{"GET /caches/a,type=Other", "", "", `i:type=Cache,name="a,type=Other" getSize()`},
	{"GET /caches/%22*%22", "", "", `i:type=Cache,name="\"\*\"" getSize()`},
	{"GET /caches/a/http:%2f%2Fb%3Bc%20%25%5C", "", "", `i:type=Cache,name="a(dist)" get("http://b;c %\\")`},
	{"GET /caches/a/%252F", "", "", `i:type=Cache,name="a(dist)" get("%2F")`},
	{"PUT /pools/p/size", "\uFEFF" + ` {"s\u0069ze": 5, "other": {"a": 1, "A": 2}}`, asJSON, `app:type=Pool,name=p setSize("5")`},
	{"PUT /pools/p/size", `{"size":"005"}`, asForm, `app:type=Pool,name=p setSize("5")`},
	{"PUT /pools/p/size", `{"size":9}`, "", `app:type=Pool,name=p setSize("9")`},
	{"POST /config", `{"entry":{"key":true,"value":null}}`, "Content-Type: application/vnd.a+json", `app:type=Config,name=Main Store set("true" null)`},
	{"POST /config", `{"entry":{"key":"k","value":{"a":["b"]}}}`, asJSON, `app:type=Config,name=Main Store set("k" [a, b])`},
	{"POST /first", `{"items":["x","y"]}`, asJSON, `app:type=List take("x" "a, b" "true")`},
	{"POST /shell/osgi/stop", `{"args":["-f",12]}`, asJSON, `osgi stop("-f" "12")`},
	{"POST /shell/osgi/list", `{"args":[]}`, asJSON, `osgi list()`},
	{"POST /stop/5", "", "", `bundle stop("--id=5")`},
	{"POST /orders/7/cancel", "unread", "Content-Encoding: gzip", `org.example.Orders cancel("7")`},
	{"GET /tenant", "", "x-tenant: a", `org.example.Orders list("a")`},
	{"GET /find?exact&by=name", "", "", `app:type=Finder find("name")`},
	{"PUT /pools/p/size", `{"size":5,"pool":"p"}`, asJSON, `app:type=Pool,name=p setSize("5")`},
	{"POST /orders/7/cancel?ids=1", "reason=id", asForm, `org.example.Orders cancel("7")`},
	{"GET /dir/", "", "", `app:type=Dir list()`},
}

var readTwice = []example{
	{"GET /files/secret/", "", "", `app:type=Files get("secret/") + app:type=Files getSecret()`},
	{"GET /files/secret%3Bx", "", "", `app:type=Files get("secret;x") + app:type=Files getSecret()`},
	{"GET /files/a%5Cb", "", "", `app:type=Files get("a\\b") + app:type=Files get("a/b")`},
	{"GET /caches/a%2fb", "", "", `i:type=Cache,name=a/b getSize() + i:type=Cache,name="a(dist)" get("b")`},
	{"GET /caches/a/b+c", "", "", `i:type=Cache,name="a(dist)" get("b+c") + i:type=Cache,name="a(dist)" get("b c")`},
	{"POST /first", `{"items":[0.5e1]}`, asJSON, `app:type=List take("0.5e1" "a, b" "true") + app:type=List take("5" "a, b" "true")`},
}

var refused = []example{
	{"GET /nowhere", "", "", "no route"},
	{"GET /one/a?name=b", "", "", "variable {name}"},
	{"GET /one/a?N%61me[]=b", "", "", "variable {name}"},
	{"GET /health/live?probe=db", "", "", "variable {probe}"},
	{"POST /orders/7/cancel", "x=1&id=8", asForm, "variable {id}"},
	{"POST /orders/7/cancel", "--b\r\nContent-Disposition: form-data; name=id\r\n\r\n8\r\n--b--", "Content-Type: multipart/form-data; boundary=b", "variable {id}"},
	{"PUT /pools/p/size", `{"size":5,"pool":"q"}`, asJSON, "variable {pool}"},
	{"DELETE /query", "", "", "no route"},
	{"get /query?query=a", "", "", "no route"},
	{"TRACE /delete?match[]=a", "", "", "no route"},
	{"GET /query/?query=a", "", "", "no route"},
	{"GET /find?by=name", "", "", "no route"},
	{"GET /one/a%2Fb", "", "", "not marked opaque"},
	{`GET /one/a%2fb"`, "", "", "not marked opaque"},
	{"GET /files/%2Fsecret", "", "", "not marked opaque"},
	{"GET /files/%3B/secret", "", "", "not marked opaque"},
	{"GET /files/../query", "", "", "segment"},
	{"GET /files/%2e%2E/query", "", "", "segment"},
	{"GET /files/./a", "", "", "segment"},
	{"GET /files/..%3B/a", "", "", "segment"},
	{"GET /files/..%5Ca", "", "", "segment"},
	{"GET /caches/a/..%2Fb", "", "", "segment"},
	{"GET /files//secret", "", "", "double slash"},
	{"GET /files/secret;x", "", "", "not percent-encoded"},
	{`GET /files/a\b`, "", "", "not percent-encoded"},
	{"GET /files/secret#", "", "", "not percent-encoded"},
	{"GET /files/secret%00", "", "", "control character"},
	{"GET /files/%c0%ae", "", "", "not UTF-8"},
	{"GET /query", "", "", "no value for param.query"},
	{"GET /query?query=%ff", "", "", "not UTF-8"},
	{"GET /query?query=a;query=b", "", "", "not percent-encoded"},
	{"GET /query?query=a&query=%zz", "", "", "malformed"},
	{"GET /query?query=a&Query=b", "", "", "could take for"},
	{"GET /query?query=a&query[]=b", "", "", "could take for"},
	{"GET /query?query=a", "query=b", asForm, "servers differ"},
	{"POST /query?query=a&_method=DELETE", "", "", "_method"},
	{"POST /query", "query=a&_method=DELETE", asForm, "_method"},
	{"POST /query?query=a", "", "X-HTTP-Method-Override: DELETE", "send the method itself"},
	{"POST /query?query=a", "", "x_method_override: DELETE", "send the method itself"},
	{"POST /query?query=a", "QUERY=b", asForm, "could take for"},
	{"POST /query?query=a", "query=b", "", "a body must be"},
	{"POST /query?query=a", `{"query":"b"}`, asJSON, "a body must be"},
	{"POST /query?query=a", "--b--", "Content-Type: multipart/form-data; boundary=b", "a body must be"},
	{"POST /query?query=a", "\x1f\x8b", asForm + "|Content-Encoding: gzip", "compressed"},
	{"POST /query", "query=a", asForm + "|" + asJSON, "repeated"},
	{"POST /query", "query=a", asForm + "; charset=ibm037", "UTF-8"},
	{"POST /query", "query=%c3%a9", asForm + "; charset=iso-8859-1", "UTF-8"},
	{"POST /query", "query=" + strings.Repeat("a", 1000), asForm, "max-body-size"},
	{"POST /pair?a=1&a=2&a=3&b=1&b=2&b=3", "", "", "max-bulk-entries"},
	{"POST /pair?b=1&b=2", "a=" + strings.Repeat("a", 600), asForm, "max-body-size"},
	{"POST /grant?role=a", "role=b", asForm, "read as a form"},
	{"POST /caches/a?action=x&action=clear", "", "", "only once"},
	{"POST /caches/a?action=clear&action=x", "", "", "only once"},
	{"POST /caches/a?Action=clear", "", "", "could take for"},
	{"POST /caches/a?action=CLEAR", "", "", "only in case"},
	{"POST /caches/a?action=clear%0a", "", "", "plain text"},
	{"POST /caches/a?=action=clear", "", "", "name is empty"},
	{"POST /caches/a", "x=1;%61ction=clear", asForm, "read as a form"},
	{"POST /caches/a", "--b\r\nContent-Disposition: form-data; name=action\r\n\r\nclear\r\n--b--", "Content-Type: multipart/form-data; boundary=b", "read as a form"},
	{"PUT /pools/p/size", "", asJSON, "no value for json.size"},
	{"PUT /pools/p/size", `{"size":null}`, asJSON, "no value for json.size"},
	{"PUT /pools/p/size", `{"size":1,"s\u0069ze":2}`, asJSON, "duplicate key"},
	{"PUT /pools/p/size", `{"size":1,"SIZE":2}`, asJSON, "could take for"},
	{"PUT /pools/p/size", `{"size":1,"ſize":2}`, asJSON, "could take for"},
	{"PUT /pools/p/size", `{"size":1}{"size":2}`, asJSON, "goes on after"},
	{"PUT /pools/p/size", `{"size":1,}`, asJSON, "not valid JSON"},
	{"PUT /pools/p/size", `[{"size":1}]`, asJSON, "no object"},
	{"PUT /pools/p/size", `{"size":1,"a":[[[[]]]]}`, asJSON, "max-json-depth"},
	{"PUT /pools/p/size", `{"size":1,"a":"&size=2&"}`, asForm, "read as a form"},
	{"PUT /pools/p/size?size=2", `{"size":1}`, asJSON, "could take for"},
	{"PUT /pools/p/size", `{"size":1}`, "Content-Type: application/yaml", "application/json"},
	{"PUT /pools/p/size", `{"size":1e3}`, asJSON, "not a valid int"},
	{"PUT /pools/p/size", `{"size":"0x10"}`, asJSON, "not a valid int"},
	{"PUT /pools/p/size", `{"size":4294967301}`, asJSON, "not a valid int"},
	{"PUT /pools/p/size", `{"size":[1]}`, asJSON, "array or an object"},
	{"POST /config", `{"entry":{"key":"k","Value":"v"}}`, asJSON, "could take for"},
	{"POST /config", `{"entry":{"key":"k"},"entry.value":"v"}`, asJSON, "could take for"},
	{"POST /shell/*/stop", `{"args":[]}`, asJSON, `scope "*"`},
	{"POST /shell/a:b/stop", `{"args":[]}`, asJSON, "only letters"},
	{"POST /shell/osgi/stop%20-f", `{"args":[]}`, asJSON, "only letters"},
	{"POST /shell/osgi/stop", `{"args":[["-f"]]}`, asJSON, "list of words"},
	{"GET /tenant", "", "X-Tenant: a|X-Tenant: b", "only once"},
	{"GET /tenant", "", "X-Tenant: a|X_Tenant: b", "could take for"},
}

func checkCalls(t *testing.T, examples []example) {
	table := mustLoad(t, sampleRoutes)
	for _, e := range examples {
		if got := resolve(table, e.line, e.body, e.headers()...); got != e.want {
			t.Errorf("%s %s\n got %s\nwant %s", e.line, e.body, got, e.want)
		}
	}
}

func TestOrdinaryRequestBecomesItsCalls(t *testing.T) { checkCalls(t, ordinary) }

func TestEachReadingMakesACall(t *testing.T) { checkCalls(t, readTwice) }

func TestAmbiguousRequestIsRefused(t *testing.T) {
	table := mustLoad(t, sampleRoutes)
	for _, e := range refused {
		if got := resolve(table, e.line, e.body, e.headers()...); !strings.HasPrefix(got, "refused: ") || !strings.Contains(got, e.want) {
			t.Errorf("%s %.60s\n got %s\nwant a refusal with %q", e.line, e.body, got, e.want)
		}
	}
}

func TestURLIsForwardedInNormalForm(t *testing.T) {
	for sent, want := range map[string]string{
		"/a/b/?x=1&y":           "/a/b/?x=1&y",
		"/%61%2d%7E/a%2fb%2Cc,": "/a-~/a%2Fb%2Cc,",
		`/é"%2f`:                "/%C3%A9%22%2F",
		"/a?%78=b/c?d+e%26[]":   "/a?x=b%2Fc%3Fd+e%26[]",
	} {
		r := newHTTP("GET "+sent, "")
		if _, err := Normalize(r, small); err != nil || r.URL.RequestURI() != want || r.RequestURI != want {
			t.Errorf("%s: got %s (%v), want %s", sent, r.URL.RequestURI(), err, want)
		}
	}
}

func TestBodyThatWasReadBeforeTheGuardIsRefused(t *testing.T) {
	r := newHTTP("POST /delete?match[]=a", "match[]=b", asForm)
	r.ContentLength = int64(len("match[]=b"))
	if err := r.ParseForm(); err != nil {
		t.Fatal(err)
	}
	if calls, err := callsOf(mustLoad(t, sampleRoutes), r); err == nil {
		t.Errorf("got %s, while a handler would see %v", spell(calls), r.Form)
	}
}
