package edit

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/internal/admin/rbac"
	"github.com/aclguard/aclguard/internal/store"
	"github.com/aclguard/aclguard/internal/store/dir"
)

const (
	usersPath = "users.properties"
	rolesPath = "aclguard.roles.cfg"
	// cheapHash spares tests the cost of bcrypt.
	cheapHash = "$2a$04$abcdefghijklmnopqrstuvabcdefghijklmnopqrstuvwxyz01234"
)

type files = map[string]string

type fixture struct {
	Editor
	Dir string
	t   testing.TB
}

func newFixture(t testing.TB, given files, moreRealms ...string) *fixture {
	t.Helper()
	options, path := store.Options{Realms: append([]string{"local"}, moreRealms...), LocalRealm: "local"}, t.TempDir()
	f := &fixture{Editor{Source: dir.New(path, 0), Options: options}, path, t}
	f.write("jmx.acl.cfg", "get* = Monitor\n* = Operator, Deployer, Administrator, Auditor, SuperUser\n")
	for name, text := range given {
		f.write(name, text)
	}
	return f
}

func (f *fixture) must(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

func (f *fixture) path(name string) string { return filepath.Join(f.Dir, name) }

func (f *fixture) write(name, text string) {
	f.must(os.MkdirAll(filepath.Dir(f.path(name)), 0o755))
	f.must(os.WriteFile(f.path(name), []byte(text), 0o644))
}

// contents has every file in the folder's root, so that a leftover shows too.
func (f *fixture) contents() files {
	entries, err := os.ReadDir(f.Dir)
	f.must(err)
	all := files{}
	for _, entry := range entries {
		data, _ := os.ReadFile(f.path(entry.Name()))
		all[entry.Name()] = string(data)
	}
	return all
}

func (f *fixture) wantFile(name, want string) {
	f.t.Helper()
	if got := f.contents()[name]; got != want {
		f.t.Errorf("%s is\n%q, want\n%q", name, got, want)
	}
}

func (f *fixture) roster() rbac.View {
	f.t.Helper()
	set, err := store.Read(f.Source, f.Options)
	f.must(err)
	return rbac.View{Set: set}
}

func (f *fixture) holds(user, role string) bool {
	return slices.Contains(rolesOf(f.roster(), user), role)
}

func (f *fixture) apply(c Change) Result {
	f.t.Helper()
	result, err := f.Apply(f.t.Context(), c)
	f.must(err)
	return result
}

func (f *fixture) wantRefusal(c Change, kind Kind, text string) {
	f.t.Helper()
	before := f.contents()
	_, err := f.Apply(f.t.Context(), c)
	if e, ok := errors.AsType[*Error](err); !ok || e.Kind != kind || !strings.Contains(e.Msg, text) {
		f.t.Errorf("got %#v, want kind %d with %q", err, kind, text)
	}
	if after := f.contents(); !maps.Equal(before, after) {
		f.t.Errorf("a refused change left %q", after)
	}
}

// orFailing turns a change that could not be prepared into one that fails when applied.
func orFailing(c Change, err error) Change {
	if err != nil {
		c.apply = func(*draft) error { return err }
	}
	return c
}

func grant(who string, roles ...string) Change  { return orFailing(Grant(Assignment{who, roles})) }
func revoke(who string, roles ...string) Change { return orFailing(Revoke(Assignment{who, roles})) }
func create(name string, permissions ...string) Change {
	return orFailing(CreateRole(NewRole{Name: name, Permissions: permissions}))
}

func add(name string, roles ...string) Change { return addAs(NewUser{Name: name, Roles: roles}) }

func addAs(u NewUser) Change {
	return orFailing(Change{apply: func(d *draft) error { return d.addUser(u, password{bcrypt: cheapHash}) }}, u.Check())
}

func passwd(name string) Change {
	return Change{apply: func(d *draft) error { return d.setPassword(name, password{bcrypt: cheapHash}) }}
}
