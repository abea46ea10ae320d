package console

import (
	"testing"

	"github.com/aclguard/aclguard/internal/authz"
)

func TestAdministratorCannotLoadAPermissionWhileExcludedFromIt(t *testing.T) {
	f, _ := inMemory(t, shipped(t, "wildfly", files{"users.properties": "admin = pw, Administrator\n"}))
	const permission = `{"principal":"admin","roles":["WRITE_SENSITIVE"]}`
	f.do("admin", "POST /api/revoke", permission).want(200)
	f.do("admin", "POST /api/roles", `{"name":"WRITE_SENSITIVE","permissions":["ACCESS_AUDIT"]}`).want(403, "only a SuperUser", "WRITE_SENSITIVE")
	f.do("admin", "POST /roles", "action=create&role=WRITE_SENSITIVE&permissions=ACCESS_AUDIT").want(403, "only a SuperUser")
	f.do("admin", "POST /api/grant", permission).want(200)
	f.do("admin", "GET /whoami", "").want(200, "WRITE_SENSITIVE").without("ACCESS_AUDIT")
}

func TestOnlyARoleThatIsHeldOnEveryResourceMayEdit(t *testing.T) {
	const refused, ordinary, anything = 0, 1, 2
	for roles, may := range map[string]int{
		"role.x.on = a\nrole.x.elsewhere = Administrator":                                           refused,
		"role.x.on = a\nrole.x.elsewhere = SuperUser\nrole.x.grants = Monitor":                      refused,
		"role.x.grants = y\nrole.y.on = a\nrole.y.elsewhere = z\nrole.z.grants = Administrator":     refused,
		"role.x.on = a\nrole.x.elsewhere = Administrator\nrole.x.grants = y\nrole.y.on = b":         refused,
		bothSides + "role.y.grants = Administrator\nrole.y.exclude = user:sam":                      refused,
		bothSides + "role.y.grants = Administrator":                                                 ordinary,
		"role.x.on = a\nrole.x.elsewhere = SuperUser\nrole.x.grants = Administrator":                ordinary,
		"role.x.grants = Administrator, y\nrole.y.on = a\nrole.y.elsewhere = SuperUser":             ordinary,
		"role.x.grants = y, SuperUser\nrole.y.on = a\nrole.y.elsewhere = Administrator":             anything,
		"role.x.on = a\nrole.x.elsewhere = Administrator\nrole.SuperUser.on = a\nprovider = simple": anything,
	} {
		t.Run(roles, func(t *testing.T) {
			f, _ := inMemory(t, shipped(t, "default", files{
				"users.properties": "sam = pw, x\nbob = pw\n", rolesFile: roles + "\n",
				"aclguard.resources.cfg": "a.mbeans.1 = a:*\nb.mbeans.1 = b:*\n",
			}))
			status := map[bool]int{true: 200, false: 403}
			if may == refused {
				f.do("sam", "POST /api/grant", `{"principal":"sam","roles":["Administrator"]}`).want(403, "on every resource")
				f.do("sam", "GET /roles", "").want(200).without("<form")
			}
			f.do("sam", "POST /roles", "action=grant&principal=bob&roles=Operator").want(status[may >= ordinary])
			f.do("sam", "POST /api/grant", `{"principal":"bob","roles":["Auditor"]}`).want(status[may == anything])
		})
	}
}

const bothSides = "role.x.on = a\nrole.x.elsewhere = Administrator\nrole.x.grants = y\n"

func TestRunAsAScopedRoleCannotEdit(t *testing.T) {
	f := newFixture(t, files{rolesFile: bothSides, "aclguard.resources.cfg": "a.mbeans.1 = a:*\n"})
	f.do("root", "POST /api/grant", `{"principal":"katie","roles":["Operator"]}`, authz.RunAsHeader, "x").want(403, "on every resource")
}
