package rolemap

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/aclguard/aclguard/internal/policy/folder"
)

func TestTheIndexProposesEveryItemThatFitsALogin(t *testing.T) {
	names := []string{
		"ops", "OPS", " o\u200bps", "dev", "dev|ops", `CORP\ops`, `ops\, east`, "ops, east", "cn=ops", "uid=ops,dc=shop", "cn=ops,dc=shop",
		"CN=Ops, DC=Shop", "dc=shop,cn=ops", "cn=ops,dc=shop,dc=com", `cn=ops\, east,dc=shop`, "ou=x+cn=ops,dc=shop", "team-ops",
	}
	settings := []string{"", "mapper = common-name", "rewrite-case = lower", "rewrite-pattern = team-(.*)\nrewrite-replacement = $1"}
	var included, excluded int
	for seed := range uint64(400) {
		random := rand.New(rand.NewPCG(3, seed))
		name := func() string { return names[random.IntN(len(names))] }
		m, err := Parse(folder.File{Data: []byte(settings[random.IntN(len(settings))])}, nil, Options{})
		if err != nil {
			t.Fatal(err)
		}
		for i := range 4 {
			r := &Role{Name: fmt.Sprint("role", i)}
			for range 3 {
				r.Include.Items = append(r.Include.Items, Principal{IsGroup: random.IntN(2) == 0, Name: name()})
				r.Exclude.Items = append(r.Exclude.Items, Principal{IsGroup: random.IntN(2) == 0, Name: name()})
			}
			m.Roles = append(m.Roles, r)
		}
		m.index()
		n, login := m.namings[""], Login{User: name(), Groups: []string{name()}}
		spelt, err := n.spell(login)
		if err != nil {
			t.Fatal(err)
		}
		for i, r := range m.Roles {
			for j := range r.Include.Items {
				if item := r.Include.Items[j]; m.includes(n, item, spelt) {
					if included++; !slices.Contains(m.mayInclude(n, spelt), position{i, j}) {
						t.Errorf("the include %s is missed for %+v", item, login)
					}
				}
				if item := r.Exclude.Items[j]; m.excludes(item, spelt) {
					if excluded++; !slices.Contains(m.mayExclude(spelt), position{i, j}) {
						t.Errorf("the exclude %s is missed for %+v", item, login)
					}
				}
			}
		}
	}
	if included < 300 || excluded < 1000 {
		t.Errorf("only %d includes and %d excludes fitted", included, excluded)
	}
}

func TestALongChainOfGrantsIsExpandedOnce(t *testing.T) {
	text := ""
	for i := range 200 {
		text += fmt.Sprintf("role.r%d.grants = r%d, r%d\n", i, i+1, min(i+2, 200))
	}
	m, err := Parse(folder.File{Data: []byte(text + "role.r200.grants = last")}, nil, Options{})
	if err != nil {
		t.Fatal(err)
	}
	if held, _ := m.Expand(nil, []string{"r0"}, Expansion{Excluded: []string{"r150"}}); len(held) != 201 || slices.Contains(held, "r150") {
		t.Errorf("got %d roles: %v", len(held), held)
	}
	if leading := m.LeadingTo("r100"); len(leading) != 101 || !leading["r0"] || leading["r101"] {
		t.Errorf("these lead to r100: %v", leading)
	}
}

func TestALoginIsComparedOnlyWithTheItemsThatMayBeAboutIt(t *testing.T) {
	text := ""
	for i := range 500 {
		text += fmt.Sprintf("role.r%d.include = user:u%[1]d, \"group:cn=g%[1]d,dc=shop\"\nrole.r%[1]d.exclude = user:x%[1]d, \"group:cn=y%[1]d,dc=shop\"\n", i)
	}
	m, err := Parse(folder.File{Data: []byte(text)}, nil, Options{})
	if err != nil {
		t.Fatal(err)
	}
	names, err := m.namings[""].spell(Login{User: "u7", Groups: []string{"CN=g8, DC=shop", "cn=y9"}})
	if err != nil {
		t.Fatal(err)
	}
	if included, excluded := m.mayInclude(m.namings[""], names), m.mayExclude(names); len(included) != 2 || len(excluded) != 1 {
		t.Errorf("the includes at %v and the excludes at %v are tried", included, excluded)
	}
}
