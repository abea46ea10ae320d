package acl_test

import (
	"math/rand/v2"
	"reflect"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/testutil/policytest"
)

var (
	oddMethods = []string{"Stop", "sTop", "getsize", "getsecret", "isSecret", "setSecret", "getS\u00c9cret", "\u017ftop", "listenerStop", "getAndSet", "addURL", "get"}
	oddArgs    = []acl.Arg{acl.Null(), acl.Unknown(), acl.Unknown("xy"), acl.Text(" xy"), acl.Text("e\u0301")}
	oddMBeans  = []string{"ORG.x:type=T", `org.x:NAME="N",type=T`, "org.x:type=MLet", `org.x:name="p.q,r=s",type=T`, "org.x.:type=T.,name=.n", "org.x:type=T,name=" + strings.Repeat("n.", 20)}
)

// crowdedFolder adds what the shortcuts must be careful of: many groups, many rules, and names in another letter case.
func crowdedFolder(g policytest.Generator) files {
	f := files(g.Files())
	if g.IntN(3) > 0 {
		f[roles] = []string{"", "role.d.grants = a\nrole.a.grants = c\nrole.c.exclude = user:u\n"}[g.IntN(2)]
	}
	mayHide := g.IntN(4) == 0
	for i := range g.IntN(10) {
		if group := g.Constraint("more" + strconv.Itoa(i)); mayHide || !strings.Contains(group, ".address") {
			f[resources] += group
		}
	}
	if g.IntN(2) == 0 {
		f[resources] += "strict-read-wildcards = true\n"
	}
	for range g.IntN(12) {
		f[root] += oddMethods[g.IntN(len(oddMethods))] + " = " + strings.Join(g.Subject().Roles, ", ") + "\n"
	}
	return f
}

func oddQuestion(t *testing.T, g policytest.Generator) (acl.Subject, acl.Call) {
	s, c := g.Subject(), g.Call()
	if c.Attribute = g.IntN(3) == 0; g.IntN(3) == 0 {
		c.Signature = nil
	}
	if g.IntN(7) == 0 {
		s.RunAs = g.Subject().Roles
	}
	if g.IntN(3) == 0 {
		c.Method = oddMethods[g.IntN(len(oddMethods))]
	}
	if g.IntN(4) == 0 {
		c.Target = parsed(t, oddMBeans[g.IntN(len(oddMBeans))])
	}
	if g.IntN(4) == 0 && c.Args != nil {
		c.Args[0] = oddArgs[g.IntN(len(oddArgs))]
	}
	return s, c
}

// answers asks everything that a policy can be asked about a call.
func answers(policy *acl.Policy, s acl.Subject, c acl.Call) []any {
	screen, whole := policy.Screen(s, c), acl.Call{Upstream: c.Upstream, Target: c.Target}
	return []any{
		policy.Decide(s, c), policy.CanInvoke(s, c), policy.Explain(s, c), policy.CanAddress(s, c), policy.CanAddress(s, whole),
		screen.Empty(), screen.HidesKey("mySecret"), screen.HidesKey("xy"), screen.HidesText(nil, "xy"), screen.HidesText([]string{"secret"}, "xy"),
	}
}

// Each target lives on from one policy to the next, as it does in a server.
func TestNoShortcutChangesAnAnswer(t *testing.T) {
	targets := map[string]acl.Target{}
	for seed := range uint64(200) {
		g := policytest.New(rand.NewPCG(4, seed))
		f := crowdedFolder(g)
		policies := []*acl.Policy{f.load(t), f.load(t, acl.KarafCompat())}
		for range 60 {
			policy := policies[g.IntN(2)]
			s, c := oddQuestion(t, g)
			if mapped, err := policy.Subject(acl.Identity{User: "u", Groups: s.Roles}); err == nil && g.IntN(4) == 0 {
				s = mapped
			}
			if known, found := targets[c.Target.String()]; found && g.IntN(4) > 0 {
				c.Target = known
			}
			targets[c.Target.String()] = c.Target
			got, want := answers(policy, s, c), answers(policy, s, acl.Plain(c))
			if !reflect.DeepEqual(got, want) || !reflect.DeepEqual(got[0], policy.Explain(s, c).Decision) {
				t.Fatalf("seed %d: %+v on %v %v:\n%+v, but the plain way gives\n%+v, in\n%v", seed, s, c, c.Args, got, want, f)
			}
		}
	}
}

func TestOneTargetGetsEachPolicysOwnAnswer(t *testing.T) {
	const pool = "jmx.acl.org.example.Pool.cfg"
	versions := []struct {
		policy *acl.Policy
		rule   string
	}{
		{files{root: "* = a"}.load(t), root},
		{files{root: "* = a", pool: "stop = b"}.load(t), pool},
		{files{root: "* = a", whitelist: "org.example.Pool;stop = bypass"}.load(t), whitelist},
		{files{root: "* = a", whitelist: "org.example.Other = bypass"}.load(t), root},
		{files{root: "* = a", "jmx.acl.org.cfg": "stop = b"}.load(t), "jmx.acl.org.cfg"},
		{files{root: "* = a", "jmx.acl.org.cfg": "stop = b"}.load(t, acl.KarafCompat()), root},
	}
	c := call(t, "mbean org.example:type=Pool 'stop()'")
	var askers sync.WaitGroup
	for seed := range uint64(4) {
		askers.Go(func() {
			random := rand.New(rand.NewPCG(5, seed))
			for range 500 {
				v := versions[random.IntN(len(versions))]
				if d := v.policy.Decide(holding("a"), c); d.Rule.File != v.rule {
					t.Errorf("decided by %s, want %s", d.Rule, v.rule)
					return
				}
			}
		})
	}
	askers.Wait()
}

func TestEachRuleOfALongFileIsFound(t *testing.T) {
	text := ""
	for n := range 40 {
		text += "m" + strconv.Itoa(n) + " = a\n"
		policy := files{root: text}.load(t)
		for i := range n + 2 {
			d := policy.Decide(holding("a"), call(t, "mbean d:type=T m"+strconv.Itoa(i)))
			if d.Allowed != (i <= n) || d.Allowed && d.Rule.Line != i+1 {
				t.Fatalf("m%d among %d rules: %+v", i, n+1, d)
			}
		}
	}
}

func TestARuleInAnotherLetterCaseBindsInAFileOfAnyLength(t *testing.T) {
	text := "* = a\nSTOP = b\n\u00c9teindre = b\n\u017ftarT = b\n" // the long s is a case of s
	for n := range 20 {
		text += "m" + strconv.Itoa(n) + " = a\n"
		expect(t, files{root: text}.load(t), "deny a: mbean d:type=T stop", "deny a: mbean d:type=T \u00e9teindre",
			"deny a: mbean d:type=T \u017ftart", "allow a: mbean d:type=T step", "allow a+b: mbean d:type=T stop")
	}
}

func TestEachOfManyOverloadsIsFound(t *testing.T) {
	text := "run = c\n"
	for n := range 30 {
		text += "run(x.T" + strconv.Itoa(n) + ",int) = a\n"
		policy := files{root: text, "jmx.acl.d.cfg": `run(x.T0,int)["never","1"] = b`}.load(t)
		c := acl.Call{Target: parsed(t, "d:type=T"), Method: "run", Args: []acl.Arg{acl.Text("x"), acl.Text("1")}}
		if e := policy.Explain(holding("a"), c); len(e.Requirements) != n+2 {
			t.Fatalf("without a signature, %d overloads give %+v", n+1, e.Requirements)
		}
		for i := range n + 2 {
			c.Signature = []string{"x.T" + strconv.Itoa(i), "int"}
			if d := policy.Decide(holding("a"), c); d.Allowed != (i <= n) || d.Allowed && d.Rule.Line != i+2 {
				t.Fatalf("%v among %d overloads: %+v", c, n+1, d)
			}
		}
		if c.Signature = []string{"x.T0,int"}; policy.Decide(holding("a"), c).Allowed {
			t.Fatalf("one type with a comma passes for two, among %d overloads", n+1)
		}
	}
}

func TestDecidingUnderTwoPoliciesDoesNotAllocate(t *testing.T) {
	f := files{root: "stop = a\nresize(int) = a\nget* = a\nstart[/[1-4]?[0-9]/] = a", whitelist: "d.T;ping = bypass"}
	settling := []*acl.Policy{f.load(t), f.load(t)}
	s := holding("a")
	for _, method := range []string{"'stop()'", "'resize(int)' 1", "resize 1", "'getSize()'", "'start(java.lang.String)' 12", "ping", "other"} {
		c := call(t, "mbean d:type=T "+method)
		allocations := testing.AllocsPerRun(10, func() {
			for _, policy := range settling {
				policy.Decide(s, c)
			}
		})
		if allocations > 0 {
			t.Errorf("%s: %v allocations", method, allocations)
		}
	}
}
