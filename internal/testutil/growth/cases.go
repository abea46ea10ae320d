package growth

import (
	"slices"
	"strings"
)

const (
	users     = "users.properties"
	roles     = "aclguard.roles.cfg"
	resources = "aclguard.resources.cfg"
	root      = "auth/jmx.acl.cfg"
	pool      = "auth/jmx.acl.com.shop.Pool.cfg"
)

const administrator, password = "boss", "only-for-measuring"

// Headline are the cases that docs/performance.md lists.
var Headline = []Case{
	whoCan("who-can, included users", 1000, includedUsers),
	{Name: "one grant through the API, included users", Size: 1000, Shows: "gained", shape: includedUsers},
	diff("diff, groups", 100, mbeanGroups, one(resources, "write = admin", "write = Operator")),
	diff("diff, scoped roles", 30, scopedRoles("Monitor"), one(roles, "Deployer", "Administrator")),
	diff("diff, a chain of grants", 100, chain, one(roles, "Monitor", "Deployer")),
	lint("lint, wildcards", 100, rules(pool, "op#x* = admin\n")),
	lint("lint, argument rules", 100, rules(pool, "purge(java.lang.String)[\"queue#\"] = admin\n")),
	{Name: "diff --replay, distinct MBeans", Size: 5000, Args: []string{"diff", "old", "new", "--replay", "old/audit.log"}, Exit: 1, Shows: "name=q1",
		shape: recordedCalls, change: one(pool, "Operator", "admin")},
}

// Variants are the same kinds of work on other shapes.
var Variants = []Case{
	whoCan("who-can, users without accounts", 1000, func(n int) files { return files{roles: list(n, "role.Operator.include", "user:u#")} }),
	whoCan("who-can, excluded users", 1000, func(n int) files {
		return files{users: accounts(n, ", Operator"), roles: list(n, "role.Operator.exclude", "user:u#0")}
	}),
	whoCan("who-can, directory groups", 1000, func(n int) files {
		return files{roles: list(n, "role.Operator.include", `"group:cn=team#,dc=shop"`) + list(n, "role.Operator.exclude", `"group:cn=temp#,dc=shop"`)}
	}),
	whoCan("who-can, a role for each user", 1000, roleEach),
	whoCan("who-can, groups of users", 1000, userGroups),
	whoCan("who-can, scoped roles", 100, scopedRoles("hidden")),
	{Name: "one grant through the API, a role for each user", Size: 300, Shows: "gained", shape: roleEach},
	{Name: "one grant through the API, a chain of grants", Size: 100, Shows: "gained", shape: chain},
	{Name: "the console's roles", Size: 300, Shows: "team1", page: "roles", shape: roleEach},
	{Name: "the console's users", Size: 300, Shows: "team1", page: "users", shape: roleEach},
	{Name: "the console's rules", Size: 300, Shows: "get*", page: "rules", shape: roleEach},
	on("user ls", 1000, roleEach, "u1", "user", "ls"),
	on("role ls", 1000, roleEach, "team1", "role", "ls"),
	on("test", 1000, roleEach, "0 failed", "test", "old/expected.txt"),
	on("who-can --roles, groups", 100, mbeanGroups, "get*", "who-can", "--roles", "Monitor"),
	on("who-can --roles, wildcards", 100, rules(pool, "op#x* = admin\n*By#x = Monitor\n"), "op1x*", "who-can", "--roles", "Monitor"),

	diff("diff, included users, every one", 1000, includedUsers, one(roles, "role.Operator", "role.Deployer")),
	diff("diff, a role for each user, every one", 100, roleEach, every(roles, "Operator", "Deployer")),
	diff("diff, groups of users, every one", 300, userGroups, every(roles, "role.Operator", "role.Deployer")),
	diff("diff, groups, no change", 100, mbeanGroups, change{}),
	diff("diff, groups, every one", 100, mbeanGroups, every(resources, "write = admin", "write = Operator")),
	diff("diff, groups, a root rule", 100, mbeanGroups, one(root, "admin", "Operator")),
	diff("diff, groups in any domain", 100, groups("g#.mbeans.1 = *:name=q#.*,*"), one(resources, "write = admin", "write = Operator")),
	diff("diff, groups by domain", 100, groups("g#.mbeans.1 = com.app#:*"), one(resources, "write = admin", "write = Operator")),
	diff("diff, groups that cross", 100, groups("g#.mbeans.1 = com.shop:key#=x,*"), one(resources, "write = admin", "write = Operator")),
	diff("diff, groups by attribute", 100, groups("g#.attributes = Limit#"), one(resources, "write = admin", "write = Operator")),
	diff("diff, groups by attribute, every one", 30, groups("g#.attributes = *Limit#x*"), every(resources, "write = admin", "write = Operator")),
	diff("diff, groups by operation", 100, groups("g#.mbeans.1 = com.shop:*\ng#.operations = op#x*"), every(resources, "write = admin", "write = Operator")),
	diff("diff, groups by upstream", 30, groups("g#.upstreams = host#"), one(resources, "write = admin", "write = Operator")),
	diff("diff, scoped roles, every one", 30, scopedRoles("Monitor"), every(roles, "Deployer", "Administrator")),
	diff("diff, scoped roles that hide, every one", 30, scopedRoles("hidden"), every(roles, "Deployer", "Administrator")),
	diff("diff, scoped roles, what one has elsewhere", 30, scopedRoles("Monitor"), one(roles, "Monitor", "Deployer")),
	diff("diff, scoped roles, a root rule", 30, scopedRoles("Monitor"), one(root, "admin", "Deployer")),
	diff("diff, a chain of grants, no change", 100, chain, change{}),
	diff("diff, a chain of grants, a root rule", 100, chain, one(root, "admin", "Monitor")),
	diff("diff, wildcards, every one", 100, rules(pool, "op#x* = admin\n*By#x = admin\n"), every(pool, "admin", "Operator")),
	diff("diff, a role for each rule, every one", 100, rules(pool, "op# = admin, team#\n"), every(pool, "admin, team", "admin, crew")),
	diff("diff, argument rules", 100, rules(pool, "purge[\"queue#\"] = admin\n"), one(pool, "admin", "Operator")),

	lint("lint, wildcards in the root file", 100, rules(root, "op#x* = admin\n")),
	lint("lint, wildcards of each kind", 100, rules(pool, "op#x* = admin\n*By#x = admin\n*With#x* = admin\n")),
	lint("lint, wildcards with several roles", 100, rules(pool, "op#a* = admin\nop#b* = Operator\n")),
	lint("lint, wildcards in many files", 100, func(n int) files {
		all := files{}
		for name := range strings.FieldsSeq(repeat(n, "auth/jmx.acl.com.shop.Type#.cfg ")) {
			all[name] = "op* = admin\n*Now = admin\n"
		}
		return all
	}),
	lint("lint, regexes", 100, rules(pool, "purge(java.lang.String)[/queue#[.][a-z]+/] = admin\n")),
	lint("lint, rules for four arguments", 100, rules(pool, "move[\"from#\",\"to#\",\"#\",\"by#\"] = admin\n")),
	lint("lint, argument rules for many methods", 100, rules(pool, "op#[/[1-4]?[0-9]#/] = admin\n")),
	lint("lint, groups", 100, mbeanGroups),
	lint("lint, scoped roles", 100, scopedRoles("Monitor")),
	lint("lint, a chain of grants", 100, chain),
	lint("lint, a role for each user", 300, roleEach),
}

func on(name string, size int, s shape, shows string, args ...string) Case {
	return Case{Name: name, Size: size, Args: slices.Concat(args, []string{"--etc", "old"}), Shows: shows, shape: s}
}

func whoCan(name string, size int, s shape) Case {
	return on(name, size, s, "Monitor", "who-can", "read", "java.lang:type=Memory", "Verbose")
}

func lint(name string, size int, s shape) Case {
	return on(name, size, s, "No problems found", "lint", "--ignore", "weak-password")
}

func diff(name string, size int, s shape, e change) Case {
	c := Case{Name: name, Size: size, Args: []string{"diff", "old", "new"}, Exit: 1, Shows: " for ", shape: s, change: e}
	if e.file == "" {
		c.Exit, c.Shows = 0, "No change"
	}
	return c
}

func one(file, from, to string) change   { return change{file, from, to, 1} }
func every(file, from, to string) change { return change{file, from, to, -1} }

func list(size int, key, item string) string {
	return key + " = " + strings.TrimSuffix(repeat(size, item+", "), ", ") + "\n"
}

func accounts(size int, memberships string) string {
	return administrator + " = " + password + ", Administrator\n" + repeat(size, "u# = password#"+memberships+"\n")
}

func includedUsers(size int) files {
	return files{users: accounts(size, ""), roles: list(size, "role.Operator.include", "user:u#")}
}

func roleEach(size int) files {
	return files{
		users: accounts(size, ""), roles: repeat(size, "role.team#.include = user:u#\nrole.team#.grants = Operator\n"),
		"expected.txt": repeat(size, "allow user:u#,team# read java.lang:type=Memory Verbose\n"),
	}
}

func userGroups(size int) files {
	return files{users: accounts(size, ", _g_:team#"), roles: list(size, "role.Operator.include", "group:team#")}
}

const stopRule = "stop = admin\n"

func groups(selectors string) shape {
	return func(size int) files {
		return files{resources: repeat(size, selectors+"\ng#.write = admin\n"), root: stopRule, pool: "drain = admin\n"}
	}
}

var mbeanGroups = groups("g#.mbeans.1 = com.shop:type=Pool,name=q#.*,*")

func scopedRoles(elsewhere string) shape {
	return func(size int) files {
		return files{
			resources: repeat(size, "g#.mbeans.1 = org.apache.activemq:destinationName=team#.*,*\n"), root: stopRule,
			roles: repeat(size, "role.team#.grants = Deployer\nrole.team#.on = g#\nrole.team#.elsewhere = "+elsewhere+"\n"),
		}
	}
}

// chain has each role grant the one before it, and the first a role that rules name.
func chain(size int) files {
	return files{users: accounts(2, ", level#"), root: stopRule, roles: "role.level0.grants = Monitor\n" + repeat(size, "role.level§.grants = level#\n")}
}

func rules(file, lines string) shape {
	return func(size int) files { return files{file: repeat(size, lines)} }
}

func recordedCalls(size int) files {
	const auditLine = `{"v":1,"event":"read","time":"2026-01-01T00:00:00Z","user":"ann","realm":"local","groups":["Operator"],"upstream":"default",` +
		`"kind":"mbean","target":"com.shop:type=Pool,name=q#","method":"drain","signature":[],"args":[],"allowed":true}`
	return files{pool: "drain = Operator\n", "audit.log": repeat(size, auditLine+"\n")}
}
