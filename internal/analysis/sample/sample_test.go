package sample

import (
	"fmt"
	"io/fs"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/etc"
	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/testutil/policytest"
)

func TestEveryGroupOfThePresetsHasATarget(t *testing.T) {
	for _, name := range etc.Presets() {
		preset, err := etc.Preset(name)
		if err != nil {
			t.Fatal(err)
		}
		files := map[string]string{}
		err = fs.WalkDir(preset, ".", func(path string, _ fs.DirEntry, err error) error {
			if text, readErr := fs.ReadFile(preset, path); readErr == nil {
				files[path] = string(text)
			}
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
		server := policytest.Open(t, files)
		targets := NewSpace(server.Set).Targets()
		for _, g := range server.Groups {
			isMember := func(target Target) bool {
				return target.name != nil && !target.Farfetched && slices.ContainsFunc(g.MBeans, func(p objectname.Name) bool { return p.Covers(*target.name) })
			}
			if g.MBeans != nil && !slices.ContainsFunc(targets, isMember) {
				t.Errorf("%s: no target is in the group %s", name, g.Name)
			}
		}
	}
}

func TestTheSieveMissesNoPatternThatFits(t *testing.T) {
	random, fitted := rand.New(rand.NewPCG(5, 5)), 0
	spell := func(letters ...string) (text string) {
		for range random.IntN(5) {
			text += letters[random.IntN(len(letters))]
		}
		return text
	}
	letters := []string{"a", "A", "e", "\u00e9", "\u00c9", "\u0301", "\u212a", "k"}
	var demands []demand
	for id := range 300 {
		demands = append(demands, demand{id, []string{spell(append(letters, "*", "*", "?")...)}})
	}
	s := newSieve(demands)
	for range 1000 {
		text := spell(letters...)
		found := s.find(text)
		for _, d := range demands {
			if pattern := d.patterns[0]; objectname.Wildcard(pattern, text) || objectname.WildcardFold(objectname.Fold(pattern), text) {
				if fitted++; !slices.Contains(found, d.id) {
					t.Fatalf("%+q fits %+q, but is not proposed", text, pattern)
				}
			}
		}
	}
	if fitted < 10000 || len(s.always) > len(demands)/2 {
		t.Errorf("%d fitted, and %d patterns are always proposed", fitted, len(s.always))
	}
}

// outcome says which lists of roles a call must meet in each policy, and whether one rule is among those that it must.
func outcome(space *Space, call acl.Call, key string) (text string, hasKey bool) {
	for _, set := range space.sets {
		var lists []string
		for _, q := range set.Policy.Explain(acl.Subject{}, call).Requirements {
			lists, hasKey = append(lists, fmt.Sprint(q.Roles)), hasKey || q.Rules[0].Key == key
		}
		text += fmt.Sprintln(slices.Compact(slices.Sorted(slices.Values(lists))))
	}
	return text, hasKey
}

func TestEachWildcardIsTriedAgainstEverySortOfRival(t *testing.T) {
	for seed := range uint64(10) {
		random := rand.New(rand.NewPCG(6, seed))
		var texts [2]string
		var starts, ends []string
		for i := range 12 {
			literal := fmt.Sprintf("%c%s", 'a'+i, strings.Repeat("x", random.IntN(2)))
			starts, ends = append(starts, "p"+literal), append(ends, "S"+literal)
			for _, key := range []string{starts[i] + "*", "*" + ends[i]} {
				line := fmt.Sprintf("%s = r%d\n", key, random.IntN(2))
				if texts[0] += line; random.IntN(6) > 0 {
					texts[1] += line
				}
			}
		}
		load := func(text string) map[string]string { return map[string]string{"jmx.acl.cfg": text + "* = r0"} }
		space := NewSpace(policytest.Open(t, load(texts[0])).Set, policytest.Open(t, load(texts[1])).Set)
		target := space.Targets()[0]
		methods := space.Methods(target)
		if len(methods) >= (len(starts)+1)*(len(ends)+1) {
			t.Errorf("seed %d: every pair is tried", seed)
		}
		for _, start := range starts {
			sampled := map[string]bool{}
			for _, method := range methods {
				if text, hasKey := outcome(space, acl.Call{Target: target.Target, Method: method}, start+"*"); hasKey {
					sampled[text] = true
				}
			}
			for _, end := range ends {
				if text, hasKey := outcome(space, acl.Call{Target: target.Target, Method: start + "_" + end}, start+"*"); hasKey && !sampled[text] {
					t.Fatalf("seed %d: no method is decided like %s_%s:\n%s", seed, start, end, text)
				}
			}
		}
	}
}

func TestEachOfManyRulesForSeveralArgumentsGetsItsCall(t *testing.T) {
	const rules = 100
	text := ""
	for i := range rules {
		text += fmt.Sprintf("move[\"from%d\",/to%d[a-z]+/,\"%[1]d\"] = a\n", i, i/2)
	}
	server := policytest.Open(t, map[string]string{"jmx.acl.cfg": text})
	space, deciding := NewSpace(server.Set), map[acl.Rule]bool{}
	calls := space.Calls(space.Targets()[0], "move")
	for _, call := range calls.Ordinary {
		if d := server.Policy.Decide(acl.Subject{Roles: []string{"a"}}, call); d.Allowed {
			deciding[d.Rule] = true
		}
	}
	if len(deciding) != rules || calls.Unexplored != nil {
		t.Errorf("%d rules decide a call, and %d are unexplored", len(deciding), len(calls.Unexplored))
	}
}
