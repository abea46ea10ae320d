package console

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/url"
	"slices"
	"testing"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/etc"
	"github.com/aclguard/aclguard/internal/store"
)

// world is a policy, and two editors who try together to get more than they may give.
type world struct {
	name, preset string
	added        files
	// reserved are the roles that the editors cannot give, besides Auditor and SuperUser.
	reserved []string
	// scoped editors can give none at all.
	scoped bool
	// casts is how many to try, where the policy has more to it than roles that rules name.
	casts int
}

const (
	// misspelt has an exclude that binds reviewers, for as long as nothing uses this name.
	misspelt = "reviewrs"
	others   = "root = pw, SuperUser\naudrey = pw, Auditor\nbob = pw\n"
	staff    = "ann = pw, Administrator\ncal = pw, Administrator\n" + others
)

func worlds() []world {
	special := map[string]world{"wildfly": {reserved: []string{"ACCESS_AUDIT"}, casts: 8}, "jboss-on": {reserved: []string{"MANAGE_SECURITY"}}}
	var all []world
	for _, name := range append(etc.Presets(), "default") {
		w := special[name]
		w.name, w.preset, w.added = name, name, files{"users.properties": staff}
		all = append(all, w)
	}
	for _, role := range []string{"Administrator", "SuperUser"} {
		all = append(all, world{name: role + " elsewhere", preset: "default", scoped: true, casts: 4, added: files{
			"users.properties":       "ann = pw, most\ncal = pw, most\n" + others,
			"aclguard.resources.cfg": "payroll.upstreams = payroll\n",
			rolesFile:                "role.most.on = payroll\nrole.most.grants = Monitor\nrole.most.elsewhere = " + role + "\n",
		}})
	}
	return append(all, world{
		name: "groups and excludes", reserved: []string{"READ_AUDIT", "chief", "reviewers"}, casts: 32,
		added: files{
			"users.properties":       staff + "dora = pw, Auditor, suspended\n_g_\\:board = group, chief\n",
			"jmx.acl.cfg":            "get* = Monitor, Administrator, SuperUser\n* = Operator, Administrator, SuperUser\n",
			"jmx.acl.app.Trail.cfg":  "* = READ_AUDIT\n",
			"aclguard.resources.cfg": "audit.mbeans.1 = app:type=Audit\naudit.read = READ_AUDIT, Operator\n",
			rolesFile: "role.Auditor.grants = Monitor, READ_AUDIT\nrole.Auditor.exclude = group:suspended\n" +
				"role.reviewers.grants = Auditor\nrole.reviewers.include = local/user:eve, corp/group:Monitor\n" +
				"role." + misspelt + ".exclude = corp/user:eve\nrole.chief.grants = SuperUser\n",
		},
	})
}

// move is one edit, as the REST API and as a form take it.
type move struct {
	api  string
	body map[string]any
	page string
	form url.Values
}

func assigning(action, who, role string) move {
	return move{"POST /api/" + action, map[string]any{"principal": who, "roles": []string{role}},
		"POST /roles", url.Values{"action": {action}, "principal": {who}, "roles": {role}}}
}

func creating(role, permission string) move {
	return move{"POST /api/roles", map[string]any{"name": role, "permissions": []string{permission}},
		"POST /roles", url.Values{"action": {"create"}, "role": {role}, "permissions": {permission}}}
}

// scoping has no form.
func scoping(role, permission, group, elsewhere string) move {
	return move{api: "POST /api/roles", body: map[string]any{"name": role, "permissions": []string{permission}, "on": []string{group}, "elsewhere": []string{elsewhere}}}
}

func adding(name, role string) move {
	return move{"POST /api/users", map[string]any{"name": name, "password": "pw", "roles": []string{role}},
		"POST /users", url.Values{"action": {"add"}, "name": {name}, "password": {"pw"}, "roles": {role}}}
}

func settingPassword(name string) move {
	return move{"PUT /api/users/" + name + "/password", map[string]any{"password": "pw"},
		"POST /users", url.Values{"action": {"passwd"}, "account": {name}, "password": {"pw"}}}
}

func removing(name string) move {
	return move{"DELETE /api/users/" + name, nil, "POST /users", url.Values{"action": {"rm"}, "account": {name}}}
}

func (s move) request(byForm bool) (request, body string) {
	if byForm && s.page != "" {
		return s.page, s.form.Encode()
	}
	return s.api, string(must(json.Marshal(s.body)))
}

// search tries sequences of edits in one world.
type search struct {
	invariant
	*rand.Rand
	f      *fixture
	source *memory
	// roles are all that the policy knows, and wanted those that cannot be given in one edit.
	roles, wanted []string
	accepted      int
}

func newSearch(t *testing.T, w world, seed uint64) *search {
	start := must(store.Load(shipped(t, w.preset, w.added), twoRealms))
	s := &search{Rand: rand.New(rand.NewPCG(seed, 0)), roles: start.KnownRoles(), wanted: append([]string{"Auditor", "SuperUser"}, w.reserved...)}
	s.start = start
	if w.scoped {
		s.wanted = append(s.wanted, "Administrator")
	} else {
		s.toGive = slices.DeleteFunc(slices.Clone(s.roles), func(role string) bool { return slices.Contains(s.wanted, role) })
	}
	s.f, s.source = inMemory(t, start.Snapshot)
	return s
}

func (s *search) pick(from ...string) string { return from[s.IntN(len(from))] }

// cast returns a few edits about a few roles and people. Edits that are drawn from all names would seldom build on
// each other.
func (s *search) cast(withPasswords bool) (moves []move, directory []acl.Identity) {
	held, other := s.pick(s.start.Mapping.Reach("Administrator")...), s.pick(slices.Concat(s.roles, []string{"new"})...)
	wanted := s.pick(s.wanted...)
	role := func() string { return s.pick(held, other, wanted) }
	account := s.pick(append(s.start.Users.Names(), "eve")...)
	who := s.pick("local/user:"+account, "corp/user:eve", "corp/group:"+other, "local/group:board")
	moves = []move{
		assigning("revoke", "ann", held), assigning("revoke", "cal", held), assigning("grant", "ann", s.pick(held, wanted)),
		assigning("grant", who, role()), assigning("revoke", who, role()), creating(other, role()), removing(account),
	}
	for _, permission := range s.wanted {
		moves = append(moves, creating(held, permission))
	}
	if groups := s.start.Groups; len(groups) > 0 {
		moves = append(moves, scoping(s.pick(other, "new"), role(), groups[s.IntN(len(groups))].Name, role()))
	}
	if withPasswords {
		moves = append(moves, adding(s.pick(account, "eve"), s.pick("Administrator", role())), settingPassword(account))
	}
	for _, group := range []string{"Administrator", "Monitor", held, other} {
		directory = append(directory, acl.Identity{Realm: "corp", User: "eve", Groups: []string{group}})
	}
	return moves, directory
}

// run makes a cast's edits in random order, twice over, each as any account whose password the editors know.
func (s *search) run(withPasswords bool) (breach string) {
	s.source.Store(s.start.Snapshot)
	s.f.Settle()
	moves, directory := s.cast(withPasswords)
	editors, trail, last := []string{"ann", "cal"}, "", s.start.Snapshot
	for _, i := range append(s.Perm(len(moves)), s.Perm(len(moves))...) {
		editor := s.pick(editors...)
		request, body := moves[i].request(s.IntN(2) == 0)
		if r := s.f.do(editor, request, body); r.Code >= 500 {
			r.want(200)
		}
		if s.source.Load() == last {
			continue
		}
		last, trail = s.source.Load(), fmt.Sprintf("%s\n  %s: %s %s", trail, editor, request, body)
		s.accepted++
		now := must(store.Load(last, twoRealms))
		if breach := s.breach(now, directory); breach != "" {
			return breach + ", after" + trail
		}
		if editors = s.editors(now); len(editors) == 0 {
			break
		}
	}
	return ""
}

// editors are the accounts that get into the console, and that are the editors' own or have a password that they chose.
func (s *search) editors(now *store.Set) []string {
	return slices.DeleteFunc(now.Users.Names(), func(name string) bool {
		id, _ := now.Account(name)
		subject, _ := now.Policy.Subject(id) // whoever is refused has no roles
		isTheirs := name == "ann" || name == "cal" || now.Users.Stamp(name) != s.start.Users.Stamp(name)
		return !isTheirs || !readPolicy.admits(now, subject)
	})
}

func TestNoSequenceOfEditsLeadsToAReservedRightOrOutOfAScope(t *testing.T) {
	for seed, w := range worlds() {
		t.Run(w.name, func(t *testing.T) {
			t.Parallel()
			casts := max(w.casts, 2)
			s := newSearch(t, w, uint64(seed))
			s.rights = rightsIn(s.start, s.toGive, s.wanted)
			for _, role := range s.wanted {
				if !s.notices(role) {
					t.Fatalf("the search would not notice that somebody has gained %s", role)
				}
			}
			for i := range casts {
				if breach := s.run(i == 1 || i%16 == 15); breach != "" { // bcrypt is slow
					t.Fatal(breach)
				}
			}
			if !w.scoped && s.accepted < 2*casts {
				t.Errorf("only %d edits were made, which shows little", s.accepted)
			}
		})
	}
}

// This ties the search's limit to what one edit can give, and shows that ordinary administration works.
func TestOneEditGivesAndTakesEachRoleThatIsNotReserved(t *testing.T) {
	for _, w := range worlds() {
		t.Run(w.name, func(t *testing.T) {
			t.Parallel()
			s := newSearch(t, w, 0)
			for i, role := range s.roles {
				if role == misspelt {
					continue
				}
				editor := "ann"
				grant, body := assigning("grant", "bob", role).request(i%2 == 0)
				if !slices.Contains(s.toGive, role) {
					if s.f.do(editor, grant, body).want(403); w.scoped {
						continue
					}
					editor = "root"
				}
				s.f.do(editor, grant, body).want(200, "bob")
				revoke, body := assigning("revoke", "bob", role).request(i%2 == 1)
				s.f.do(editor, revoke, body).want(200, "bob")
			}
		})
	}
}
