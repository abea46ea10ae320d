package console

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/internal/admin/rbac"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/telemetry/audit"
)

func TestBuiltInRules(t *testing.T) {
	const everyone, readers, editors, auditors = "root admin audrey katie karaf", "root admin audrey", "root admin", "root audrey"
	admitted := map[string]string{
		"GET /whoami": everyone, "GET /": everyone, "GET /console.css": everyone, "GET /try": everyone, "GET /rules": everyone,
		"POST /api/check": everyone, "GET /api/rules": everyone,
		"GET /roles": readers, "GET /users": readers, "GET /status": readers, "GET /api/status": readers, "GET /api/users": readers,
		"GET /api/roles": readers, "GET /api/roles/x": readers, "GET /api/principals/x": readers,
		"POST /roles": editors, "POST /users": editors, "POST /api/users": editors, "PUT /api/users/x/password": editors,
		"DELETE /api/users/x": editors, "POST /api/roles": editors, "POST /api/grant": editors, "POST /api/revoke": editors,
		"GET /mbeans": everyone, "GET /routes": readers, "GET /api/routes": readers, "GET /api/upstreams": readers,
		"GET /denials": auditors, "GET /api/denials": auditors,
	}
	if routes := 1 + len(apiRoutes) + len(pageRoutes); routes != len(admitted) {
		t.Errorf("%d routes, of which %d are tested", routes, len(admitted))
	}
	for _, shadow := range []bool{false, true} {
		f := newFixture(t, nil, func(c *authz.Config) { c.Shadow = shadow })
		for request, users := range admitted {
			f.do("", request, "").want(http.StatusUnauthorized)
			for user := range strings.FieldsSeq(everyone) {
				code := f.do(user, request, "").Code
				if want := slices.Contains(strings.Fields(users), user); (code != http.StatusForbidden) != want || code >= 500 {
					t.Errorf("%s: %s: status %d, want admitted: %t", user, request, code, want)
				}
			}
		}
	}
}

func TestDenialIsAudited(t *testing.T) {
	f := newFixture(t, nil)
	f.do("admin", "GET /api/denials", "").want(403, `may not read the audit trail`)
	if r := f.Records(); len(r) != 1 || r[0].Event != audit.Denial || r[0].User != "admin" || r[0].Target != "/.aclguard/api/denials" {
		t.Errorf("records: %+v", r)
	}
}

func TestGrantedRolesCountAndScopedOnesDoNot(t *testing.T) {
	f := newFixture(t, files{
		rolesFile:                "role.admin.grants = Administrator\nrole.Monitor.grants = SuperUser\nrole.Monitor.on = pools\n",
		"aclguard.resources.cfg": "pools.mbeans.1 = app:*\n",
	})
	f.do("karaf", "GET /api/users", "").want(200)
	f.do("katie", "GET /api/users", "").want(403)
}

func TestRunAsOnlyNarrows(t *testing.T) {
	f := newFixture(t, nil)
	f.do("admin", "GET /api/denials?run-as=Auditor", "").want(403)
	f.do("admin", "GET /api/denials", "", authz.RunAsHeader, "Auditor").want(403)
	f.do("root", "GET /api/denials?run-as=SuperUser", "", authz.RunAsHeader, "Monitor").want(403)
	f.do("root", "GET /api/denials?run-as=Administrator", "").want(403)
	f.do("root", "GET /api/denials?run-as=Auditor", "").want(200)
	f.do("root", "GET /roles?run-as=Administrator", "").want(200, `action="roles?run-as=Administrator"`).without("Denials")
	f.do("root", "POST /api/grant", `{"principal":"katie","roles":["Auditor"]}`, authz.RunAsHeader, "Administrator").want(403, "only a SuperUser")
}

func TestWhoamiNamesTheLineBehindEachRole(t *testing.T) {
	f := newFixture(t, files{rolesFile: "role.Operator.include = user:katie\nrole.Operator.grants = READ, WRITE\nrole.WRITE.exclude = group:support\n"})
	me := decode[identity](f.do("katie", "GET /whoami", ""))
	if me.User != "katie" || me.Realm != "local" || !slices.Equal(me.Groups, []string{"Monitor", "support"}) || !slices.Equal(me.Roles, []string{"Monitor", "Operator", "READ"}) {
		t.Errorf("%+v", me)
	}
	want := []rbac.Source{
		{Role: "Monitor", Rule: "users.properties:6", Reason: "listed for group:support"},
		{Role: "Operator", Rule: "aclguard.roles.cfg:1", Reason: "includes user:katie"},
		{Role: "WRITE", Excluded: true, Rule: "aclguard.roles.cfg:3", Reason: "excludes group:support"},
		{Role: "READ", Rule: "aclguard.roles.cfg:2", Reason: "granted by Operator"},
	}
	if !slices.Equal(me.Mapping, want) {
		t.Errorf("mapping: %+v", me.Mapping)
	}
	if narrowed := decode[identity](f.do("root", "GET /whoami", "", authz.RunAsHeader, "Operator")); !slices.Equal(narrowed.Roles, []string{"Operator", "READ", "WRITE"}) {
		t.Errorf("under run-as: %+v", narrowed)
	}
}

func TestWhoamiAloneWhenTheConsoleIsOff(t *testing.T) {
	f := newFixture(t, nil)
	f.handler = New(Config{Enforcer: f.Enforcer, Settings: settingsFor(f.Dir), WhoamiOnly: true})
	f.do("root", "GET /whoami", "").want(200)
	f.do("root", "GET /", "").want(404)
	f.do("root", "DELETE /api/users/katie", "").want(404)
}

func TestCrossSiteChangesAreRefused(t *testing.T) {
	f := newFixture(t, nil)
	const form, body = "action=grant&principal=katie&roles=Operator", `{"principal":"katie","roles":["Operator"]}`
	for _, sign := range [][]string{
		{"Origin", "http://other.test"}, {"Origin", "null"}, {"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-site"},
		{"Origin", "", "Referer", "http://other.test/"},
	} {
		f.do("root", "POST /roles", form, sign...).want(403)
		f.do("root", "POST /api/grant", body, sign...).want(403)
		f.do("root", "DELETE /api/users/katie", "", sign...).want(403)
	}
	f.do("root", "POST /roles", form, "Origin", "").want(403)
	f.do("root", "POST /api/grant", body, "Content-Type", "text/plain").want(415)
	f.do("root", "GET /roles?"+form, "", "Sec-Fetch-Site", "cross-site").want(200)
	for name, text := range basePolicy {
		if f.file(name) != text {
			t.Errorf("%s has changed", name)
		}
	}
	if records := f.Records(); len(records) != 16 {
		t.Errorf("%d refusals are recorded, want 16", len(records))
	}
}
