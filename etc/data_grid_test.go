package etc_test

import (
	"io/fs"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/aclguard/aclguard/acl"
)

var gridRoles = []string{"monitor", "observer", "application", "deployer", "admin"}

// gridPermissions has, for each permission, the cells of gridRoles and the requests that need it. C stands for the
// path of a cache in v2, and D in v3.
var gridPermissions = []cellRow{
	{"MONITOR", "y y y y y", gridRequests(
		"GET C?action=stats|GET D/_stats|GET C?action=distribution|GET D/_distribution|GET C/k?action=distribution|GET D/_distribution/k",
		"GET /rest/v2/container/stats|GET /rest/v2/cache-managers/default/stats|GET /rest/v2/cluster?action=distribution",
		"GET /rest/v3/cluster/_distribution|GET /metrics|OPTIONS /metrics/vendor")},
	{"READ", "n y y y y", gridRequests(
		"GET C/k|HEAD C/k|GET D/entries/k|GET C/a%2Fb%3B%20c+d?extended|GET D/entries/http:%2F%2Fa|GET C/keys",
		"GET /rest/v2/counters/|GET /rest/v2/counters/n|GET /rest/v3/counters/n/config")},
	{"BULK_READ", "n y y y y", gridRequests(
		"GET C?action=keys|GET D/keys|GET C?action=entries&limit=5|GET D/entries|GET C?action=size|GET D/_size",
		"GET C?action=search&query=from%20a|POST C?action=search {}|POST D/_search {}|GET /rest/v2/schemas|GET /rest/v3/schemas")},
	{"WRITE", "n n y y y", gridRequests(
		"PUT C/k v|POST C/_clear v|DELETE C/a%2fb|PUT D/entries/k v|POST D/entries/k v|DELETE D/entries/k",
		"POST /rest/v2/counters/n?action=increment|POST /rest/v3/counters/n/_compare-and-set")},
	{"BULK_WRITE", "n n y y y", gridRequests(
		"POST C?action=clear|POST D/_clear|DELETE C?action=deleteByQuery|POST D/_delete-by-query")},
	{"LISTEN", "n n y y y", gridRequests("GET C?action=listen|GET D/_listen")},
	{"EXEC", "n n y y y", gridRequests("POST /rest/v2/tasks/t?action=exec&param.a=1")},
	{"CREATE", "n n n y y", gridRequests(
		"POST C {}|PUT C {}|DELETE C|POST D?template=t|DELETE D|POST /rest/v2/counters/n {}|DELETE /rest/v3/counters/n",
		"PUT /rest/v2/schemas/a%2Fb.proto x|DELETE /rest/v3/schemas/a.proto")},
	{"LIFECYCLE", "n n n n y", gridRequests(
		"POST /rest/v2/container?action=shutdown|POST /rest/v3/container/_shutdown|POST /rest/v2/cluster?action=stop|POST /rest/v3/cluster/_stop")},
	{"ADMIN", "n n n n y", gridRequests(
		"GET C?action=config|HEAD C?action=config|GET D/config|GET C?action=get-mutable-attributes|GET D/_availability",
		"POST C?action=set-availability|POST C?action=assign-alias|POST D/_assign-alias|POST C?action=stats-reset|POST C?action=sync-data",
		"POST C?action=|POST C?action=later|DELETE C?action=later|POST C/search/indexes?action=clear|POST D/_reindex",
		"GET C/x-site/backups/|DELETE C/rolling-upgrade/source-connection|GET /rest/v2/caches/a+b/k",
		"GET /rest/v2/caches?action=role-accessible|GET /rest/v3/meta/caches/_role-accessible",
		"PUT /rest/v2/tasks/t x|GET /rest/v2/tasks/t?action=script",
		"GET /rest/v3/container|GET /rest/v3/container/_stats|GET /rest/v2/container/config|GET /rest/v2/container?action=listen",
		"POST /rest/v2/container/stats?action=reset|POST /rest/v2/cache-managers/default?action=disable-rebalancing",
		"GET /rest/v2/container/backups/b|POST /rest/v2/cluster/restores/r x|GET /rest/v2/server/env|POST /rest/v3/server/memory/_heap-dump",
		"PUT /rest/v2/logging/loggers/a?level=INFO|GET /rest/v2/security/roles|PUT /rest/v2/security/roles/p?action=grant&role=a&role=b",
		"POST /rest/v3/mcp {}")},
	{"CONFIGURATION", "n n n n y", nil},
}

func gridRequests(list ...string) []string {
	paths := strings.NewReplacer(" C", " /rest/v2/caches/orders", " D", " /rest/v3/caches/orders")
	return requests(paths.Replace(strings.Join(list, "|")))
}

func TestDataGridSearchDeletesOnlyWithBulkWrite(t *testing.T) {
	searches := func(statements ...string) (list []string) {
		for _, statement := range statements {
			query, body := url.QueryEscape(statement), `{"query":`+strconv.Quote(statement)+`,"max_results":5}`
			list = append(list, gridRequests("GET C?action=search&query="+query, "HEAD C?query="+query+"&action=search", "GET D/_search?query="+query,
				"POST C?action=search "+body, "POST D/_search "+body)...)
		}
		return list
	}
	checkRoutedCells(t, "data-grid", gridRoles, nil, []cellRow{
		{"search", "n y y y y", searches("FROM Book", " select title from Book", "\nSELECT b.title\r\n\tFROM Book b", "from Book where title = 'DELETE FROM Book'")},
		{"any other statement", "n n y y y", searches("DELETE FROM Book", " dElEtE from Book", "\r\n\tDELETE\nFROM Book", "/* from */ DELETE FROM Book",
			"#DELETE FROM Book", "\u00a0DELETE FROM Book", "UPDATE Book SET a = 1", "DELETE\nselect")},
		{"in disguise", "n n y y y", gridRequests(`POST C?action=search {"qu\u0065ry":"\u0044ELETE FROM Book"}`, `POST D/_search {"query":["from a"]}`)},
	})
	grid := newRoutedPreset(t, "data-grid", gridRoles, nil, "{}")
	for _, request := range gridRequests("GET C?action=search&query=from+a&query=delete+from+a", "GET D/_search?query=delete+from+a&query=from+a",
		`POST C?action=search&query=from+a {"query":"delete from a"}`, `POST D/_search {"query":"from a","query":"delete from a"}`,
		`POST D/_search {/**/"query":"delete from a"}`, "GET D/_search?query=%00delete+from+a") {
		if got := grid.send("observer", request).Code; got != http.StatusBadRequest {
			t.Errorf("%s got %d, want 400", request, got)
		}
	}
}

func TestDataGridTakesASearchThatDeletesForAChange(t *testing.T) {
	grid := newRoutedPreset(t, "data-grid", gridRoles, nil, "{}")
	for statement, want := range map[string]int{"FROM+Book": http.StatusOK, "DELETE+FROM+Book": http.StatusForbidden} {
		w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/rest/v2/caches/orders?action=search&query="+statement, nil)
		r.SetBasicAuth("admin", "pw")
		r.Header.Set("Sec-Fetch-Site", "cross-site")
		if grid.ServeHTTP(w, r); w.Code != want {
			t.Errorf("%s from another site got %d, want %d", statement, w.Code, want)
		}
	}
}

func routedPermissions() []cellRow {
	return slices.DeleteFunc(slices.Clone(gridPermissions), func(row cellRow) bool { return row.calls == nil })
}

func TestDataGridRolesHoldTheirPermissions(t *testing.T) {
	unions := []cellRow{{"ALL_READ", "n y y y y", nil}, {"ALL_WRITE", "n n y y y", nil}, {"ALL", "n n n n y", nil}}
	inBothWalks(t, presetFiles(t, "data-grid"), func(t *testing.T, policy *acl.Policy) {
		for _, row := range slices.Concat(gridPermissions, unions) {
			for i, cell := range strings.Fields(row.cells) {
				if got := policy.Holds(acl.Subject{Roles: gridRoles[i : i+1]}, row.name); got != (cell == "y") {
					t.Errorf("%s holds %s: %v", gridRoles[i], row.name, got)
				}
			}
		}
	})
}

func TestDataGridPresetByRoleAndAction(t *testing.T) {
	checkRoutedCells(t, "data-grid", gridRoles, nil, append(routedPermissions(),
		cellRow{"anonymous", "p p p p p", gridRequests(
			"GET /health/live|HEAD /rest/v2/container/health/status|GET /rest/v2/cache-managers/default/health/status",
			"GET /rest/v3/container/health/status|GET /rest/v2/login?action=config")},
		cellRow{"internal caches", "n n n n y", gridRequests(
			"PUT /rest/v2/caches/___script_cache/a.js x|GET /rest/v3/caches/org.infinispan.ROLES/entries")},
	))
}

func TestDataGridPermissionsStandAlone(t *testing.T) {
	roles := []string{"stranger", "ADMIN+LIFECYCLE"}
	for _, row := range gridPermissions {
		roles = append(roles, row.name)
	}
	rows := append(routedPermissions(), cellRow{name: "ADMIN+LIFECYCLE", calls: gridRequests(
		"POST /rest/v2/server?action=stop|POST /rest/v2/server/?action=stop|POST /rest/v3/server/_stop")})
	for i := range rows {
		rows[i].cells = ""
		for _, role := range roles {
			if role == rows[i].name || slices.Contains(strings.Split(role, "+"), rows[i].name) {
				rows[i].cells += " y"
			} else {
				rows[i].cells += " n"
			}
		}
	}
	newRoutedPreset(t, "data-grid", roles, nil, "{}").checkCells(t, append(rows, cellRow{"login", strings.Repeat("y ", len(roles)), gridRequests(
		"GET /rest/v2/caches/|GET /rest/v2/caches?action=detailed|GET /rest/v3/caches|GET /rest/v2/cache-managers/default/caches",
		"HEAD C|HEAD D|GET C|GET D/details|GET C?action=health|GET D/_health|GET C/search/stats|GET D/_index-metamodel",
		"POST /rest/v2/caches?action=convert {}|POST /rest/v3/_cache-config-compare|GET /rest/v2/schemas/a.proto",
		"GET /rest/v2/schemas?action=types|GET /rest/v2/tasks|GET /rest/v2/container|GET /rest/v2/container/health",
		"GET /rest/v2/server/|GET /console/index.html")}))
}

func TestDataGridCacheWithARoleList(t *testing.T) {
	roles := []string{"observer", "deployer", "supervisor", "supervisor+deployer", "admin"}
	lists := map[string]string{
		"aclguard.roles.cfg": "role.supervisor.grants = ALL_READ\n",
		"aclguard.resources.cfg": "orders.mbeans.1 = org.infinispan:type=Cache,name=orders,*\norders.only = admin, supervisor\n" +
			"payroll.mbeans.1 = org.infinispan:type=Cache,name=payroll,*\npayroll.address = admin, supervisor\n",
	}
	p := newRoutedPreset(t, "data-grid", roles, lists, `["orders","payroll"]`)
	p.checkCells(t, []cellRow{
		{"read", "n n y y y", gridRequests("GET C/k|GET D/keys|GET C|GET /rest/v2/caches/%6Frders/k")},
		{"write", "n n n n y", gridRequests("PUT C/k v|POST D/_clear|DELETE C")},
		{"another cache", "n y n y y", gridRequests("PUT /rest/v2/caches/other/k v")},
		{"hidden cache", "h h y y y", gridRequests("GET /rest/v2/caches/payroll/k|HEAD /rest/v3/caches/payroll")},
	})
	for role, want := range map[string]string{"observer": `["orders"]`, "supervisor": `["orders","payroll"]`} {
		if got := p.send(role, "GET /rest/v2/caches").Body.String(); got != want {
			t.Errorf("%s lists %s", role, got)
		}
	}
}

func TestDataGridShowsACachesConfigurationOnlyWithAdmin(t *testing.T) {
	const whole = `{"size":1,"configuration":{}}`
	p := newRoutedPreset(t, "data-grid", gridRoles, nil, whole)
	for _, c := range []struct{ role, request, want string }{
		{"deployer", "GET C", `{"size":1}`}, {"deployer", "GET D/details", `{"size":1}`}, {"admin", "GET C", whole}, {"deployer", "GET C/k", whole},
	} {
		if got := p.send(c.role, gridRequests(c.request)[0]).Body.String(); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestDataGridMapsDirectoryGroupsByCommonName(t *testing.T) {
	policy, err := acl.Load(withRoleLines(t, "mapper = common-name\nrole.dataprocessors.grants = ALL_WRITE, ALL_READ\nrole.finance.grants = LISTEN\n"))
	if err != nil {
		t.Fatal(err)
	}
	subject, err := policy.Subject(acl.Identity{
		User:   "CN=admin,OU=applications,DC=example",
		Groups: []string{"CN=dataprocessors,OU=groups,DC=example", "CN=finance,OU=groups,DC=example"},
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range gridPermissions {
		want := slices.Contains([]string{"READ", "BULK_READ", "WRITE", "BULK_WRITE", "LISTEN"}, row.name)
		if policy.Holds(subject, row.name) != want {
			t.Errorf("holds %s: %v", row.name, !want)
		}
	}
}

func withRoleLines(t *testing.T, lines string) fs.FS {
	files := fstest.MapFS{}
	for _, name := range []string{"aclguard.roles.cfg", "auth/jmx.acl.org.infinispan.cfg"} {
		data, err := fs.ReadFile(presetFiles(t, "data-grid"), name)
		if err != nil {
			t.Fatal(err)
		}
		files[name] = &fstest.MapFile{Data: data}
	}
	files["aclguard.roles.cfg"].Data = append(files["aclguard.roles.cfg"].Data, lines...)
	return files
}
