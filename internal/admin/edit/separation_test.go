package edit

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/admin/rbac"
)

var separated = files{
	usersPath: `admin = pw, Administrator, suspended
root = pw, SuperUser
audrey = pw, _g_:audit
lead = pw, chief
bob = pw, Monitor
_g_\:audit = group, Auditor
`,
	rolesPath: `role.Auditor.include = local/user:ghost, local/group:reviewers, local/user:admin, corp/group:audit
role.Auditor.exclude = group:suspended, corp/user:eve
role.Auditor.grants = Monitor, READ_AUDIT
role.chief.grants = deputy
role.deputy.grants = SuperUser
role.roaming.on = audit
role.roaming.elsewhere = Auditor
`,
	"aclguard.resources.cfg": "audit.mbeans.1 = app:type=Audit\naudit.read = READ_AUDIT\n",
}

func asAdministrator(t *testing.T, given files) *fixture {
	f := newFixture(t, given, "corp")
	f.Review = CheckSeparation
	return f
}

func TestAdministratorCannotComeByAuditorOrSuperUser(t *testing.T) {
	scoped := func(r NewRole) Change { r.Name, r.On = "mine", []string{"audit"}; return orFailing(CreateRole(r)) }
	for name, change := range map[string]Change{
		"grant to self":             grant("admin", "SuperUser"),
		"grant to another":          grant("bob", "Auditor"),
		"grant to a directory user": grant("corp/user:admin", "Auditor"),
		"grant to a group":          grant("corp/group:ops", "SuperUser"),
		"grant by a chain":          grant("admin", "chief"),
		"grant by elsewhere":        grant("admin", "roaming"),
		"grant its permission":      grant("admin", "READ_AUDIT"),
		"grant beside another":      grant("bob", "Operator", "SuperUser"),
		"lift an exclude":           grant("corp/user:eve", "Auditor"),
		"let a held role grant it":  create("Administrator", "Auditor"),
		"let a group's name":        create("ops", "chief"),
		"on a resource group":       scoped(NewRole{Permissions: []string{"Auditor"}}),
		"outside a resource group":  scoped(NewRole{Elsewhere: []string{"SuperUser"}}),
		"new user with it":          add("new", "Auditor"),
		"new user by a chain":       add("new", "deputy"),
		"new user in a group":       addAs(NewUser{Name: "new", Groups: []string{"audit"}}),
		"new user in a mapped one":  add("new", "reviewers"),
		"new user of a mapped name": add("ghost"),
		"password of a SuperUser":   passwd("root"),
		"password by a group":       passwd("audrey"),
		"password by a chain":       passwd("lead"),
		"remove an Auditor":         RemoveUser("audrey"),
		"demote a SuperUser":        revoke("root", "SuperUser"),
		"demote a group":            revoke("group:audit", "Auditor"),
		"bar a directory user":      revoke("corp/user:carol", "Auditor"),
	} {
		t.Run(name, func(t *testing.T) {
			asAdministrator(t, separated).wantRefusal(change, Forbidden, "only a SuperUser")
			newFixture(t, separated, "corp").apply(change)
		})
	}
}

func TestAdministratorCannotTakeAReservedRoleByItsKarafSpelling(t *testing.T) {
	const auditor = "org.apache.karaf.jaas.boot.principal.RolePrincipal:Auditor"
	given := files{usersPath: "admin = pw, Administrator\n", "jmx.acl.app.Audit.cfg": "* = " + auditor + "\n"}
	for _, change := range []Change{grant("admin", auditor), add("new", auditor), create("Administrator", auditor)} {
		asAdministrator(t, given).wantRefusal(change, Forbidden, "only a SuperUser")
	}
}

func TestSeparationFollowsTheSettingsForAllRoles(t *testing.T) {
	tests := map[string]struct {
		roles  string
		change Change
	}{
		"new user gets include-all":    {"role.Auditor.include-all = true\nrole.Auditor.exclude = user:admin\n", add("new")},
		"user's name is a role":        {"map-user-names = true\n", add("Auditor")},
		"name is rewritten":            {"rewrite-pattern = x-(.*)\nrewrite-replacement = $1\nrole.SuperUser.include = local/user:boss\n", add("x-boss")},
		"revocation unlocks":           {"combination = rejecting\n", revoke("both", "Monitor")},
		"password of a locked account": {"combination = rejecting\n", passwd("both")},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			f := asAdministrator(t, files{usersPath: "admin = pw, Administrator\nboth = pw, Auditor, Monitor\n", rolesPath: test.roles})
			f.wantRefusal(test.change, Forbidden, "only a SuperUser")
		})
	}
	before, after := newFixture(t, nil).roster(), newFixture(t, files{rolesPath: "provider = simple\n"}).roster()
	if CheckSeparation(before, after) == nil {
		t.Error("a change of provider passed")
	}
}

// A permission is reserved only while an Administrator lacks it, so the policy after such a change shows nothing amiss.
func TestAdministratorCannotUnreserveAPermissionByTakingIt(t *testing.T) {
	change := create("Administrator", "READ_AUDIT")
	asAdministrator(t, separated).wantRefusal(change, Forbidden, "only a SuperUser")

	f := newFixture(t, separated, "corp")
	f.apply(change)
	if !f.holds("admin", "READ_AUDIT") || slices.Contains(Reserved(f.roster()), "READ_AUDIT") {
		t.Error("want a SuperUser's change to give admin the permission, and to end its reservation")
	}
}

// None of these gives a reserved role to an account at once. Each would make way for a later edit, or gives it to
// somebody who cannot be listed.
func TestAdministratorCannotMoveTheirOwnLimits(t *testing.T) {
	const auditor = "role.Auditor.grants = READ_AUDIT, READ\n"
	scoped := orFailing(CreateRole(NewRole{Name: "READ", On: []string{"audit"}}))
	for name, test := range map[string]struct {
		roles, strayFile string
		change           Change
		why              string
	}{
		"load a role that nobody holds": {
			roles:  auditor + "role.Administrator.grants = WRITE\nrole.WRITE.exclude = user:admin\n",
			change: create("WRITE", "READ_AUDIT"), why: "READ_AUDIT is reserved",
		},
		"pass the constraint by another role": {roles: auditor, change: create("Administrator", "compliance"), why: "READ_AUDIT is reserved"},
		"widen a part of Auditor":             {roles: auditor, change: create("READ", "Operator"), why: "part of Auditor"},
		"narrow a part of Auditor":            {roles: auditor, change: scoped, why: "part of Auditor"},
		"take a permission out of its scope": {
			roles:  auditor + "role.Administrator.grants = peek\nrole.peek.on = pools\nrole.peek.grants = READ_AUDIT\n",
			change: grant("admin", "READ_AUDIT"), why: "only an Auditor",
		},
		"strip a group without members": {change: revoke("group:board", "SuperUser"), why: "group:board has SuperUser"},
		"use the name of a misspelt exclude": {
			roles: "role.Audittor.exclude = corp/user:eve\n", change: grant("admin", "Audittor"), why: "who has Auditor",
		},
		"use the name of a misspelt scope": {
			roles: "role.Opperator.on = pools\n", change: create("mine", "Opperator"), why: "scope of Operator",
		},
		"lift an exclude that a second file has too": {
			roles: "role.Auditor.include = corp/user:eve\nrole.Auditor.exclude = corp/user:eve\n", strayFile: "role.Auditor.exclude = corp/user:joe\n",
			change: grant("corp/user:eve", "Auditor"), why: "who has Auditor",
		},
	} {
		t.Run(name, func(t *testing.T) {
			given := files{
				usersPath: "admin = pw, Administrator\n_g_\\:board = group, SuperUser\n", rolesPath: test.roles,
				"aclguard.resources.cfg": "audit.mbeans.1 = app:type=Audit\naudit.read = READ_AUDIT, compliance\npools.mbeans.1 = app:type=Pool\n",
			}
			if test.strayFile != "" {
				given["aclguard.role.cfg"] = test.strayFile
			}
			asAdministrator(t, given).wantRefusal(test.change, Forbidden, test.why)
			newFixture(t, given, "corp").apply(test.change)
		})
	}
}

func TestAdministratorEditsAllElse(t *testing.T) {
	f := asAdministrator(t, separated)
	for _, change := range []Change{
		add("new", "Administrator"), passwd("bob"), passwd("admin"), create("ops", "Operator", "Monitor"), grant("corp/group:ops", "ops"),
		grant("audrey", "Operator"), revoke("audrey", "Operator"), grant("new", "Monitor"), revoke("bob", "Monitor"), RemoveUser("new"),
	} {
		if result := f.apply(change); len(result.Files) == 0 {
			t.Errorf("%s %s changed nothing", change.Method, change.Args)
		}
	}
}

func TestNoRunOfEditsMovesAReservedRole(t *testing.T) {
	names := []string{"admin", "root", "audrey", "lead", "bob", "ghost", "new"}
	roles := []string{"Auditor", "SuperUser", "Administrator", "Monitor", "chief", "deputy", "roaming", "suspended", "reviewers", "a", "b"}
	// holders lists the passwords and directory logins that open a reserved role.
	holders := func(r rbac.View) (found []any) {
		for _, role := range []string{"Auditor", "SuperUser", "READ_AUDIT"} {
			for _, name := range names {
				if slices.Contains(rolesOf(r, name), role) {
					found = append(found, role, name, r.Users.Stamp(name))
				}
				for _, group := range roles {
					if s, _ := r.Policy.Subject(acl.Identity{User: name, Realm: "corp", Groups: []string{group}}); r.Policy.HoldsAnywhere(s, role) {
						found = append(found, role, name, group)
					}
				}
			}
		}
		return found
	}
	random := rand.New(rand.NewPCG(7, 7))
	pick := func(from ...string) string { return from[random.IntN(len(from))] }
	now := newFixture(t, separated, "corp").roster()
	want, accepted := holders(now), 0
	for range 400 {
		who := pick("local/", "corp/") + pick("user:"+pick(names...), "group:"+pick(roles...))
		change := []Change{
			add(pick(names...), pick(roles...)), passwd(pick(names...)), RemoveUser(pick(names...)),
			create(pick(roles...), pick(roles...)), grant(who, pick(roles...)), revoke(who, pick(roles...)),
		}[random.IntN(6)]
		d := newDraft(now)
		if change.apply(d) != nil {
			continue
		}
		if next, err := d.load(); err == nil && CheckSeparation(now, next) == nil {
			if now, accepted = next, accepted+1; !slices.Equal(holders(now), want) {
				t.Fatalf("%s %s led to\n%s%s", change.Method, change.Args, d.users.utf8(), d.roles.utf8())
			}
		}
	}
	if accepted < 50 {
		t.Errorf("only %d edits were accepted, which shows little", accepted)
	}
}
