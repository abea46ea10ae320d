package wildfly

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/testutil/authztest"
)

// recorder is a server that describes nothing, and keeps the bodies that reach it whole.
type recorder struct {
	mu     sync.Mutex
	bodies []string
}

func (s *recorder) RoundTrip(r *http.Request) (*http.Response, error) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.bodies = append(s.bodies, string(body))
	answer, _ := dmr.Node{}.With("outcome", dmr.Text("success")).With("result", dmr.Node{Type: dmr.Object}).Encoded()
	return &http.Response{StatusCode: http.StatusOK, Header: http.Header{"Content-Type": {dmr.MediaType}}, Body: io.NopCloser(strings.NewReader(string(answer)))}, nil
}

func guarded(t testing.TB) (serve func(*http.Request) *httptest.ResponseRecorder, server *recorder) {
	f := authztest.New(t, map[string]string{"auth/jmx.acl.cfg": "* = admin", "users.properties": "ann = pw, admin"})
	server = &recorder{}
	h := newHandler(frontend.Site{Enforcer: f.Enforcer}, frontend.Upstream{Name: "wf", Mount: "/", URL: &url.URL{Scheme: "http", Host: "127.0.0.1"}, Transport: server, SkipsRunAs: true})
	return func(r *http.Request) *httptest.ResponseRecorder {
		w := httptest.NewRecorder()
		r.SetBasicAuth("ann", "pw")
		h.ServeHTTP(w, r)
		return w
	}, server
}

func request(method, target, body string, header ...string) *http.Request {
	r := httptest.NewRequest(method, target, strings.NewReader(body))
	r.Header.Set("Content-Type", jsonType)
	for i := 0; i < len(header); i += 2 {
		r.Header.Set(header[i], header[i+1])
	}
	return r
}

const (
	whoami        = `{"operation":"whoami"}`
	operationPart = "--b\r\nContent-Disposition: form-data; name=\"operation\"\r\nContent-Type: application/json\r\n\r\n" + whoami + "\r\n"
	filePart      = "--b\r\nContent-Disposition: form-data; name=\"f\"; filename=\"f\"\r\n\r\ncontent\r\n"
)

func uploadRequest(body string) *http.Request {
	return request("POST", "/management-upload", body, "Content-Type", "multipart/form-data; boundary=b", "X-Management-Client-Name", "test")
}

func TestWhatCannotBeReadInOneWayNeverReachesTheServer(t *testing.T) {
	serve, server := guarded(t)
	nested := strings.Repeat(`{"operation":"composite","steps":[`, 40) + strings.Repeat("]}", 40)
	for status, requests := range map[int][]*http.Request{
		http.StatusBadRequest: {
			request("POST", "/management", `{"operation":"remove","op-addr":["a","b"]}`), request("POST", "/management", `{"operation":"remove","Address":["a","b"]}`),
			request("POST", "/management", `{"operation":"remove","address":["/a=b"]}`), request("POST", "/management", `{"operation":"composite","steps":{"a":{}}}`),
			request("POST", "/management", nested), request("POST", "/management", whoami, "Accept", dmr.MediaType), request("POST", "/management?useStreamAsResponse=x", whoami),
			request("GET", "/management/a", ""), request("GET", "/management/a/b;c", ""), request("GET", "/management?operation=remove", ""), request("GET", "/management?name=a&name=b", ""),
		},
		http.StatusForbidden: {
			request("GET", "/", "", "Upgrade", "jboss-remoting"), request("POST", "/management", whoami, "Upgrade", "h2c, websocket"),
			request("POST", "/management-upload", operationPart+"--b--", "Content-Type", "multipart/form-data; boundary=b"),
		},
		http.StatusNotFound:              {request("GET", "/metrics", ""), request("GET", "/health/live", ""), request("GET", "/console/%2e%2e/management.js", ""), request("GET", "/managementx", "")},
		http.StatusMethodNotAllowed:      {request("PUT", "/management", whoami), request("HEAD", "/management", "")},
		http.StatusRequestEntityTooLarge: {request("POST", "/management", strings.Repeat(" ", 17<<20))},
		http.StatusUnsupportedMediaType:  {request("POST", "/management", whoami, "Content-Type", "text/plain"), request("POST", "/management", whoami, "Content-Encoding", "gzip")},
	} {
		for _, r := range requests {
			if w := serve(r); w.Code != status || len(server.bodies) > 0 {
				t.Fatalf("%s %s %v: HTTP %d %s, want %d; the server got %q", r.Method, r.URL, r.Header, w.Code, w.Body, status, server.bodies)
			}
		}
	}
}

func TestAPathIsDecodedTwiceAsInWildFly(t *testing.T) {
	if n, err := addressIn("/a/x%252Ey+z/b/java:%2Fc/"); err != nil || n.String() != `["a","x.y z","b","java:/c"]` {
		t.Errorf("%s, %v", n, err)
	}
}

func FuzzGet(f *testing.F) {
	f.Add("/a/%255Bx%255D/b/*", "operation=Resource_Description&operation-header-roles=[a,b]&recursive")
	f.Fuzz(func(t *testing.T, path, rawQuery string) {
		query, _ := url.ParseQuery(rawQuery)
		n, err := parseGet(path, query)
		if err != nil {
			return
		}
		o, err := parseOperation(n, limits.Default())
		if err != nil {
			return
		}
		again, err := parseOperation(o.node(), limits.Default())
		if isRead := strings.HasPrefix(o.name, "read-") || o.name == "list-snapshots"; !isRead || err != nil || !again.node().Equal(o.node()) || again.roles != nil {
			t.Fatalf("%s is sent as %s, %v", n, o.node(), err)
		}
	})
}

// The server gets an upload whole if and only if it was allowed, and then with one operation, which comes last.
func FuzzUpload(f *testing.F) {
	for _, seed := range []string{operationPart + filePart + "--b--", filePart + operationPart + "--b--", operationPart + filePart + operationPart + "--b--", operationPart + filePart, filePart + "--b--"} {
		f.Add(seed)
	}
	serve, server := guarded(f)
	f.Fuzz(func(t *testing.T, body string) {
		server.bodies = nil
		w, uploads := serve(uploadRequest(body)), 0
		for _, sent := range server.bodies {
			if boundary, _, isUpload := strings.Cut(sent, "\r\n"); isUpload {
				parts := strings.Split(sent, boundary)
				if uploads++; !strings.Contains(parts[len(parts)-2], `name="operation"`) {
					t.Fatalf("the server got %q", sent)
				}
			}
		}
		if (w.Code == http.StatusOK) != (uploads == 1) {
			t.Fatalf("HTTP %d %s, and the server got %q", w.Code, w.Body, server.bodies)
		}
	})
}
