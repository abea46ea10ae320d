package etc_test

import (
	"fmt"
	"io/fs"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend/httpapi"
	"github.com/aclguard/aclguard/internal/testutil/authztest"
)

// routedPreset guards a server that gives one JSON answer to everything.
type routedPreset struct {
	http.Handler
	roles []string
}

// newRoutedPreset has a user for each role, named after it. Each of additions goes at the end of its file.
func newRoutedPreset(t *testing.T, name string, roles []string, additions map[string]string, answer string, adjust ...func(*authz.Config)) routedPreset {
	t.Helper()
	preset, files := presetFiles(t, name), map[string]string{}
	maps.Copy(files, additions)
	err := fs.WalkDir(preset, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := fs.ReadFile(preset, path)
		files[path] = string(data) + additions[path]
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, role := range roles {
		files["users.properties"] += fmt.Sprintf("%s = pw, %s\n", role, strings.ReplaceAll(role, "+", ", "))
	}
	server := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		fmt.Fprint(w, answer)
	})
	return routedPreset{httpapi.New(httpapi.Config{Enforcer: authztest.New(t, files, adjust...).Enforcer}, server), roles}
}

// send takes "METHOD URI [JSON]".
func (p routedPreset) send(role, request string) *httptest.ResponseRecorder {
	parts := append(strings.SplitN(request, " ", 3), "")
	w, r := httptest.NewRecorder(), httptest.NewRequest(parts[0], parts[1], strings.NewReader(parts[2]))
	if role != "" {
		r.SetBasicAuth(role, "pw")
	}
	p.ServeHTTP(w, r)
	return w
}

// checkCells is for rows whose calls are requests. The cell p stands for public: no login is needed.
func (p routedPreset) checkCells(t *testing.T, rows []cellRow) {
	t.Helper()
	statuses := map[string]int{"y": 200, "p": 200, "n": 403, "h": 404}
	for _, row := range rows {
		cells := strings.Fields(row.cells)
		if len(cells) != len(p.roles) || len(row.calls) == 0 {
			t.Fatalf("%s: the row does not fit the table", row.name)
		}
		for _, request := range row.calls {
			if got := p.send("", request).Code; (got == http.StatusUnauthorized) == (cells[0] == "p") {
				t.Errorf("%s: %s without a login got %d", row.name, request, got)
			}
			for i, role := range p.roles {
				if w := p.send(role, request); w.Code != statuses[cells[i]] {
					t.Errorf("%s, %s: %s got %d, want %s (%s)", row.name, role, request, w.Code, cells[i], w.Body)
				}
			}
		}
	}
}

// checkRoutedCells checks a preset's table as it is read by default, and under Karaf's own walk.
func checkRoutedCells(t *testing.T, name string, roles []string, additions map[string]string, rows []cellRow) {
	for _, compat := range []bool{false, true} {
		t.Run(fmt.Sprint("karaf=", compat), func(t *testing.T) {
			newRoutedPreset(t, name, roles, additions, "{}", func(c *authz.Config) { c.KarafCompat = compat }).checkCells(t, rows)
		})
	}
}

// requests splits at "|".
func requests(list ...string) []string { return strings.Split(strings.Join(list, "|"), "|") }

var routedRoles = strings.Fields("stranger viewer Monitor Auditor Operator Maintainer manager Deployer admin Administrator SuperUser")

// The cells of routedRoles.
const (
	forPublic    = "p p p p p p p p p p p"
	forEveryRole = "n y y y y y y y y y y"
	forAuditors  = "n n n y n n n n y y y"
	forOperators = "n n n n y y y y y y y"
	forAdmins    = "n n n n n n n n y y y"
	forNobody    = "n n n n n n n n n n n"
)

func TestPrometheusPresetByRoleAndAction(t *testing.T) {
	const remove = "POST /api/v1/admin/tsdb/delete_series?match[]="
	checkRoutedCells(t, "prometheus", routedRoles, nil, []cellRow{
		{"probes", forPublic, requests("GET /-/healthy|HEAD /-/ready")},
		{"queries", forEveryRole, requests(
			"GET /api/v1/query?query=up|POST /api/v1/query_range?query=up&step=1|GET /api/v1/query_exemplars?query=up",
			"GET /api/v1/series?match[]=a&match[]=b|POST /api/v1/labels|GET /api/v1/label/__name__/values|GET /api/v1/metadata",
			"POST /api/v1/parse_query|GET /federate?match[]=up|POST /api/v1/read|GET /consoles/index.html")},
		{"state", forEveryRole, requests(
			"GET /api/v1/targets?state=active|GET /api/v1/rules|GET /api/v1/status/buildinfo|GET /api/v1/notifications/live|GET /metrics")},
		{"Prometheus 3", forEveryRole, requests(
			"GET /api/v1/status/self_metrics|GET /api/v1/search/metric_names?search[]=up|POST /api/v1/search/label_names",
			"GET /api/v1/search/label_values?label=job&match[]=up|GET /api/v1/openapi.yaml")},
		{"UI", forEveryRole, requests("GET /|GET /query?g0.expr=a/b|GET /alerts?page=2|GET /config|GET /classic/graph|GET /assets/index-B1.js|GET /favicon.svg")},
		{"configuration", forAuditors, requests("GET /api/v1/status/config|GET /classic/config|GET /api/v1/scrape_pools/config?scrapePool=a")},
		{"upkeep", forOperators, requests(
			"POST /-/reload|PUT /api/v1/admin/tsdb/clean_tombstones", remove+"tmp_a", remove+"tmp_a%7Bjob=%22b%22%7D")},
		{"other series", forAdmins, requests(
			remove+"up", remove+"tmp_a&match[]=up", remove+"%7B__name__=~%22tmp_.*%7C.%2B%22%7D", remove+"tmp_a%0Aup")},
		{"administration", forAdmins, requests("POST /api/v1/admin/tsdb/snapshot|PUT /-/quit|POST /api/v1/write|GET /debug/pprof/heap")},
		{"the rest", forNobody, requests("GET /api/v1/admin/tsdb/snapshot|POST /api/v1/admin/new|DELETE /api/v1/series")},
	})
}

func TestActuatorPresetByRoleAndAction(t *testing.T) {
	checkRoutedCells(t, "actuator", routedRoles, nil, []cellRow{
		{"probes", forPublic, requests("GET /actuator/health/liveness|GET /actuator/health/readiness")},
		{"reports", forEveryRole, requests(
			"GET /actuator|GET /actuator/|GET /actuator/health|GET /actuator/health/db/main|GET /actuator/info|GET /actuator/prometheus",
			"GET /actuator/metrics/jvm.memory.used?tag=area:heap&tag=id:a|GET /actuator/beans|GET /actuator/sbom/application",
			"GET /actuator/threaddump|GET /actuator/loggers/ROOT|GET /actuator/caches")},
		{"records", forAuditors, requests("GET /actuator/auditevents|GET /actuator/logfile")},
		{"upkeep", forOperators, requests(
			`POST /actuator/loggers/com.a {"configuredLevel":"DEBUG"}|POST /actuator/loggers/com.a {}|DELETE /actuator/caches/a`)},
		{"secrets", forAdmins, requests(
			"GET /actuator/env|GET /actuator/env/db.url|GET /actuator/configprops|GET /actuator/heapdump|HEAD /actuator/heapdump",
			"GET /actuator/sessions?username=a|GET /actuator/httpexchanges|GET /actuator/quartz/jobs")},
		{"control", forAdmins, requests(
			"POST /actuator/shutdown|POST /actuator/refresh|POST /actuator/env|DELETE /actuator/sessions/1|POST /actuator/startup",
			"POST /actuator/quartz/jobs/a/b")},
		{"the rest", forNobody, requests("GET /actuator/heapdump/|POST /actuator/jolokia|GET /actuator/gateway/routes|GET /actuator/healthy")},
	})
}

func TestActuatorsPublicProbesCannotBeTurnedToAnotherPartOfTheReport(t *testing.T) {
	actuator := newRoutedPreset(t, "actuator", routedRoles, nil, "{}")
	for _, role := range []string{"", "viewer"} {
		if got := actuator.send(role, "GET /actuator/health/liveness?path=db").Code; got != http.StatusBadRequest && got != http.StatusUnauthorized {
			t.Errorf("as %q: got %d", role, got)
		}
	}
}

func TestGoPresetByRoleAndAction(t *testing.T) {
	checkRoutedCells(t, "go", routedRoles, nil, []cellRow{
		{"variables", forEveryRole, requests("GET /debug/vars|GET /metrics|GET /debug/pprof/|GET /debug/pprof")},
		{"profiles", forOperators, requests(
			"GET /debug/pprof/heap?debug=1|GET /debug/pprof/profile|GET /debug/pprof/trace?seconds=60|POST /debug/pprof/symbol 0x1+0x2")},
		{"long profiles", forAdmins, requests("GET /debug/pprof/profile?seconds=61|GET /debug/pprof/trace?seconds=1e3")},
		{"command line", forAdmins, requests("GET /debug/pprof/cmdline|GET /debug/pprof/cmdline%3B")},
		{"the rest", forNobody, requests("GET /debug/requests|POST /debug/vars")},
	})
}

func TestRoutedPresetsKeepSecretsOutOfReports(t *testing.T) {
	for _, c := range []struct{ preset, request, answer string }{
		{"go", "GET /debug/vars", `{"cmdline":["-key=x"],"db":{"password":"x"}}`},
		{"actuator", "GET /actuator/info", `{"db":{"apiKey":"x","url":"${VAULT::x}"}}`},
	} {
		p := newRoutedPreset(t, c.preset, routedRoles, nil, c.answer)
		if low, high := p.send("Operator", c.request).Body, p.send("admin", c.request).Body; low.String() != `{"db":{}}` || high.String() != c.answer {
			t.Errorf("%s: an operator got %s and an administrator %s", c.preset, low, high)
		}
	}
}
