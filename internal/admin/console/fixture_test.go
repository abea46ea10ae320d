package console

import (
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/config"
	"github.com/aclguard/aclguard/internal/store"
	"github.com/aclguard/aclguard/internal/store/dir"
	"github.com/aclguard/aclguard/internal/testutil/authztest"
)

type files = map[string]string

const rolesFile = "aclguard.roles.cfg"

// basePolicy lets everyone call anything by the root file, which must not reach the console.
var basePolicy = files{
	"users.properties": "root = pw, SuperUser\nadmin = pw, Administrator\naudrey = pw, Auditor\nkatie = pw, _g_:support\n" +
		"karaf = pw, admin\n_g_\\:support = group, Monitor\n",
	"jmx.acl.cfg":          "* = *\n",
	"jmx.acl.app.Pool.cfg": "resize = Operator, SuperUser\ngetSize = Monitor\n",
	rolesFile:              "# mappings\n",
}

type fixture struct {
	*authztest.Fixture
	t       *testing.T
	handler http.Handler
}

func newFixture(t *testing.T, changed files, adjust ...func(*authz.Config)) *fixture {
	all := maps.Clone(basePolicy)
	maps.Copy(all, changed)
	g := authztest.New(t, all, adjust...)
	return &fixture{g, t, New(Config{Enforcer: g.Enforcer, Settings: settingsFor(g.Dir, "a", "b"), Upstreams: agentsFor(g.Enforcer, "a", "b")})}
}

type reply struct {
	*httptest.ResponseRecorder
	t       *testing.T
	request string
}

// do sends "METHOD /path" below the mount, as a script would to the API and as a browser would to a page.
func (f *fixture) do(user, request, body string, headers ...string) reply {
	method, path, _ := strings.Cut(request, " ")
	r := httptest.NewRequest(method, mount+path, strings.NewReader(body))
	if user != "" {
		r.SetBasicAuth(user, "pw")
	}
	r.Header.Set("Content-Type", "application/json")
	if !strings.HasPrefix(path, "/api/") {
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		r.Header.Set("Origin", "http://"+r.Host)
	}
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	w := httptest.NewRecorder()
	f.handler.ServeHTTP(w, r)
	return reply{w, f.t, user + ": " + request}
}

func (f *fixture) file(name string) string {
	data, err := os.ReadFile(filepath.Join(f.Dir, name))
	if err != nil {
		f.t.Fatal(err)
	}
	return string(data)
}

func (r reply) want(status int, texts ...string) reply {
	r.t.Helper()
	if r.Code != status {
		r.t.Errorf("%s: status %d, want %d\n%s", r.request, r.Code, status, r.Body)
	}
	for _, text := range texts {
		if !strings.Contains(r.Body.String(), text) {
			r.t.Errorf("%s lacks %q:\n%s", r.request, text, r.Body)
		}
	}
	return r
}

func (r reply) without(texts ...string) reply {
	r.t.Helper()
	for _, text := range texts {
		if strings.Contains(r.Body.String(), text) {
			r.t.Errorf("%s shows %q:\n%s", r.request, text, r.Body)
		}
	}
	return r
}

func decode[T any](r reply) (value T) {
	r.t.Helper()
	if err := json.Unmarshal(r.Body.Bytes(), &value); err != nil {
		r.t.Fatalf("%s: %v\n%s", r.request, err, r.Body)
	}
	return value
}

func settingsFor(path string, upstreams ...string) config.Policy {
	return config.Policy{Source: dir.New(path, 0), Options: store.Options{LocalRealm: "local", Upstreams: upstreams}}
}
