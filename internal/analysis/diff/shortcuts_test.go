package diff

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/analysis/query"
	"github.com/aclguard/aclguard/internal/analysis/sample"
	"github.com/aclguard/aclguard/internal/testutil/policytest"
)

// crowdedPair returns two policies with so many roles that some are alike, and some common.
func crowdedPair(t *testing.T, g policytest.Generator) (before, after *query.Server) {
	const roles, groups = 24, 3
	pick := func(from ...string) string { return from[g.IntN(len(from))] }
	hidden := pick("hidden", "nothing")
	define := func(i int) string {
		lower := func() string { return pick("a", "a", "a", "b", "c", "r0", "r1", fmt.Sprint("r", g.IntN(i))) }
		text := fmt.Sprintf("role.r%d.grants = %s\n", i, lower())
		if g.IntN(3) == 0 {
			text += fmt.Sprintf("role.r%d.on = g%d\nrole.r%[1]d.elsewhere = %[3]s\n", i, g.IntN(groups), pick(hidden, "nothing", lower()))
		}
		return text
	}
	files, definitions, constraints := g.Files(), make([]string, roles), make([]string, groups)
	files["jmx.acl.cfg"] += fmt.Sprintf("stop = r1, r%d\n", g.IntN(roles))
	for i := 2; i < roles; i++ {
		definitions[i] = define(i)
	}
	for i := range constraints {
		constraints[i] = g.Constraint(fmt.Sprint("g", i))
	}
	open := func() *query.Server {
		files["aclguard.roles.cfg"], files["aclguard.resources.cfg"] = strings.Join(definitions, ""), strings.Join(constraints, "")
		return policytest.Open(t, maps.Clone(files))
	}
	before = open()
	for range 1 + g.IntN(2) {
		switch role, group := 2+g.IntN(roles-2), g.IntN(groups); g.IntN(5) {
		case 0:
			files["jmx.acl.cfg"] += g.Rule()
		case 1:
			files["jmx.acl.cfg"] += fmt.Sprintf("other = r%d\n", role)
		case 2:
			constraints[group] = g.Constraint(fmt.Sprint("g", group))
		default:
			definitions[role] = define(role)
		}
	}
	return before, open()
}

// The plain way asks the whole of both policies about every role.
func TestNoShortcutHidesAChange(t *testing.T) {
	differing, stoodIn := 0, 0
	for seed := range uint64(40) {
		g := policytest.New(rand.NewPCG(11, seed))
		c := newComparison(crowdedPair(t, g))
		plain := func(roles []string, call acl.Call) (was, is int) {
			s := acl.Subject{Roles: roles}
			return c.level(c.before.Policy.Decide(s, call)), c.level(c.after.Policy.Decide(s, call))
		}
		for _, target := range c.targets {
			for _, method := range c.space.Methods(target) {
				calls := c.space.Calls(target, method).Ordinary
				call := calls[g.IntN(len(calls))]
				site := c.space.Site(target, method, call.Upstream)
				var shifts []shift
				if c.mayDiffer(target) && (!c.space.SameRules(target, method) || c.changes.reach(site.Groups)) {
					shifts = c.newTrial(site, call).shifts()
				}
				wasPublic, isPublic := plain(nil, call)
				for _, role := range c.cast.roles {
					was, is := plain([]string{role}, call)
					want := was != is && (was != wasPublic || is != isPublic)
					if got := slices.ContainsFunc(shifts, func(s shift) bool { return slices.Contains(s.who, role) && s.isGain == (is > was) }); got != want {
						t.Fatalf("seed %d: %s goes from %d to %d on %s, but the shifts are %+v", seed, role, was, is, words(call), shifts)
					} else if want {
						differing++
					}
					pair := []string{role, c.cast.roles[g.IntN(len(c.cast.roles))]}
					if was, is := plain(pair, call); was != is && shifts == nil && c.newTrial(site, call).shifts() != nil {
						t.Fatalf("seed %d: %s is skipped, though it changes for %v", seed, words(call), pair)
					}
				}
			}
		}
		stoodIn += len(c.cast.roles) - len(c.cast.classes)
	}
	if differing < 2000 || stoodIn < 200 {
		t.Errorf("only %d decisions differed, and %d roles had a stand-in", differing, stoodIn)
	}
}

func TestCallersWhoShareASearchGetTheExampleOfTheirOwn(t *testing.T) {
	found := 0
	for seed := range uint64(15) {
		c := newComparison(crowdedPair(t, policytest.New(rand.NewPCG(12, seed))))
		for _, role := range c.cast.roles {
			with, without := person{query.WithRoles(role), c.after, nil, true}, person{query.WithRoles("c"), c.before, nil, true}
			got, want := c.findExample(with, without), Change{}
			for i := 0; want.Call == "" && c.sampleUpTo(i); i++ {
				want = c.exampleAt(c.examples.calls[i], with, without)
			}
			if !reflect.DeepEqual(got, want) {
				t.Fatalf("seed %d: %s gets %+v, want %+v", seed, role, got, want)
			} else if got.Call != "" {
				found++
			}
		}
	}
	if found < 100 {
		t.Errorf("only %d examples", found)
	}
}

// effort counts the calls that a comparison tries, and the most roles and groups that any of them is tried with.
func effort(c *comparison) (calls, roles, groups int) {
	for target, some := range c.space.All(slices.DeleteFunc(c.targets, func(t sample.Target) bool { return !c.mayDiffer(t) })...) {
		for _, call := range some.Ordinary {
			t := c.newTrial(c.space.Site(target, call.Method, call.Upstream), call)
			calls, groups = calls+1, max(groups, len(t.site.Set(0).Constraints))
			roles = max(roles, len(c.cast.standIns(c.cast.singledOut(t.asked(), t.site.Groups))))
		}
	}
	return calls, roles, groups
}

func TestOneEditTakesTheSameEffortInAPolicyOfAnySize(t *testing.T) {
	for name, shape := range map[string]struct{ resources, roles string }{
		"groups":       {resources: "g#.mbeans.1 = shop:name=q#,*\ng#.write = first\n"},
		"scoped roles": {"g#.mbeans.1 = shop:name=q#,*\n", "role.r#.grants = first\nrole.r#.on = g#\nrole.r#.elsewhere = hidden\n"},
		"a chain":      {roles: "role.r#.grants = first\nrole.s#.grants = r#, s§\n"},
	} {
		var efforts [2][3]int
		for i, size := range []int{20, 200} {
			var folders [2]map[string]string
			for side := range folders {
				folders[side] = map[string]string{"jmx.acl.cfg": "get* = first, second\n* = first"}
				for n := range size {
					fill := strings.NewReplacer("#", fmt.Sprint(n), "§", fmt.Sprint(n+1))
					if side == 1 && n == size-1 {
						fill = strings.NewReplacer("#", fmt.Sprint(n), "§", fmt.Sprint(n+1), "first", "second")
					}
					folders[side]["aclguard.resources.cfg"] += fill.Replace(shape.resources)
					folders[side]["aclguard.roles.cfg"] += fill.Replace(shape.roles)
				}
			}
			efforts[i][0], efforts[i][1], efforts[i][2] = effort(newComparison(policytest.Open(t, folders[0]), policytest.Open(t, folders[1])))
		}
		if efforts[0] != efforts[1] || efforts[0][0] == 0 {
			t.Errorf("%s: the calls, roles and groups are %v, and at ten times the size %v", name, efforts[0], efforts[1])
		}
	}
}
