package lint

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/analysis/sample"
	"github.com/aclguard/aclguard/internal/authn/users"
	"github.com/aclguard/aclguard/internal/policy/aclfile"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/policy/rule"
	"github.com/aclguard/aclguard/internal/routes"
)

// checkOpenCalls finds commands and services that nothing covers.
func (l *linter) checkOpenCalls() {
	const fix = "set " + aclfile.CompulsoryRolesKey + " in system.properties"
	isOpen := func(target acl.Target) bool {
		return l.Policy.Decide(acl.Subject{}, acl.Call{Target: target, Method: "\x00"}).Open
	}
	commandFiles := l.FilesOf(folder.CommandACL)
	for _, f := range commandFiles {
		if isOpen(acl.Command(f.Scope())) {
			l.warn(openCall, top(f.Path), "the scope %s is open: anyone may run a command that the file does not list", f.Scope()).
				fix("add a rule for *, or %s", fix)
		}
	}
	if len(commandFiles) > 0 && isOpen(acl.Command("\x00")) {
		l.warn(openCall, top("system.properties"), "every command scope without a file is open to anyone").fix(fix)
	}
}

// checkUnusable finds routes and mounts that nobody can use.
func (l *linter) checkUnusable() {
	all := l.Routes.Routes()
	for i, r := range all {
		where := place{r.File, r.Line}
		if at := slices.IndexFunc(all[:i], func(earlier *routes.Route) bool { return shadows(earlier, r) }); at >= 0 {
			l.warn(neverDecides, where, "this route is never taken: line %d matches the same requests first", all[at].Line).
				fix("remove one of the two lines")
		}
		call, isGuarded := r.Sample("any")
		if d := l.Policy.CanInvoke(acl.Subject{}, call); isGuarded && !strings.Contains(r.Target, "{") && d.Rule.File == "" {
			l.warn(neverDecides, where, "nobody can use this route: no rule covers %s", call).fix("add a rule for it")
		}
	}
	if hawtio := l.System.HawtioRoles; hawtio != nil && len(hawtio[0].Roles) == 0 {
		l.warn(neverDecides, top("system.properties"), "hawtio.roles is empty, so nobody can use a Jolokia mount").fix("list roles, or remove the line")
	}
}

// shadows reports whether an earlier route of the same file has the same template and all of r's methods.
func shadows(earlier, r *routes.Route) bool {
	isMissing := func(method string) bool { return !slices.Contains(earlier.Methods, method) }
	return earlier.File == r.File && earlier.Template == r.Template && (!isMissing("*") || !slices.ContainsFunc(r.Methods, isMissing))
}

func (l *linter) checkUsers() {
	for _, account := range l.Users.Accounts() {
		if l.Snapshot.IsKarafs && account.Storage == users.Bcrypt && !slices.Contains([]users.Storage{users.Bcrypt, users.Locked}, l.Users.KarafStorage()) {
			l.warn(karafReading, place{l.Users.Path(), account.Line}, "Karaf takes the bcrypt hash of %q for the password itself", account.Name).
				fix("store it as Karaf reads it: aclguard user passwd %s", account.Name)
		}
		var how string
		switch account.Storage {
		case users.Plain:
			how = "in plain text"
		case users.Digest:
			how = "as an unsalted " + account.Algorithm + " digest, which is quick to crack"
		case users.Jasypt:
			how = "as a jasypt digest, which at its usual 1,000 iterations is quick to crack"
		default:
			continue
		}
		l.warn(weakPassword, place{l.Users.Path(), account.Line}, "the password of %q is stored %s", account.Name, how).
			fix("%s: aclguard user passwd %s", l.strongerStorage(), account.Name)
	}
}

// strongerStorage says how to get a slow hash. In a Karaf's folder, its settings decide what a new password is stored as.
func (l *linter) strongerStorage() string {
	switch storage := l.Users.KarafStorage(); {
	case !l.Snapshot.IsKarafs:
		return "store it with bcrypt"
	case slices.Contains([]users.Storage{users.Bcrypt, users.PBKDF2, users.Scrypt, users.Argon2}, storage):
		return "store it with " + storage.String()
	}
	return "install Karaf's feature spring-security-crypto-encryption; in org.apache.karaf.jaas.cfg set encryption.enabled = true, " +
		"encryption.name = spring-security-crypto and encryption.algorithm = bcrypt; then set every password again"
}

// checkGuard finds a service ACL that leaves its services open.
func (l *linter) checkGuard(f *aclfile.File) {
	if f.Guard == nil {
		return
	}
	earlier, last := f.GuardLines[:len(f.GuardLines)-1], place{f.Path, f.GuardLines[len(f.GuardLines)-1]}
	for _, line := range earlier {
		l.warn(duplicate, last, "the key service.guard is a duplicate: this line replaces line %d", line).
			fix("give each filter a file of its own, or join them with (|...)")
	}

	secured, services := l.System.SecuredServices, f.Guard.Examples()
	// A filter on other properties than the guard's says nothing about its services, unless it is Karaf's stock one for commands.
	isKnown := secured != nil && (strings.Contains(secured.String(), "osgi.command.") || sharesProperty(secured.Examples(), services))
	if isKnown && !slices.ContainsFunc(services, secured.Matches) && !slices.ContainsFunc(secured.Examples(), f.Guard.Matches) {
		l.warn(openCall, last, "the file's services stay open to anyone: they do not pass %s", aclfile.SecuredServicesKey).
			fix("in system.properties, set it to (|%s%s)", f.Guard, secured)
	}
}

func sharesProperty(a, b []map[string][]string) bool {
	for _, first := range a {
		for key := range first {
			if slices.ContainsFunc(b, func(second map[string][]string) bool { return second[key] != nil }) {
				return true
			}
		}
	}
	return false
}

// checkServiceTie finds matches of equal rank and different roles in two files for one service.
func (l *linter) checkServiceTie(t sample.Target, e acl.Explanation) {
	if t.Kind() != acl.ServiceTarget || t.Combined {
		return
	}
	fileOf := func(r acl.Requirement) int {
		return slices.IndexFunc(t.Files[0], func(f *aclfile.File) bool { return len(r.Rules) > 0 && r.Rules[0].File == f.Path })
	}
	first := e.Requirements[0]
	for _, other := range e.Requirements[1:] {
		if a, b := fileOf(first), fileOf(other); a < 0 || b < 0 || a == b || rule.SameRoles(first.Roles, other.Roles) {
			continue
		}
		r := other.Rules[0]
		l.warn(wildcardTie, place{r.File, r.Line}, "%s ties with %s (%s) for one service; Karaf picks either, and here a caller needs both", r.Key, first.Rules[0].Key, first.Rules[0]).
			fix("keep the rules for one service in one file")
	}
}
