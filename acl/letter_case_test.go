package acl_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/acl"
)

func TestARuleInAnotherLetterCaseBindsAndNeverGives(t *testing.T) {
	const closer, closest = "jmx.acl.d.cfg", "jmx.acl.d.T.cfg"
	const write, read = ": mbean d:type=T 'setmaxSize(int)' 5", ": mbean d:type=T 'getmaxSize()'"
	bound, free := want("deny a,b"+write, "allow a+b"+write), want("allow a"+write, "deny b"+write)
	run(t, map[string]scenario{
		"setter":              {files{root: "* = a\nsetMaxSize = b"}, bound},
		"getter":              {files{root: "get* = a\ngetMaxSize = b"}, want("deny a,b"+read, "allow a+b"+read)},
		"the other way":       {files{root: "* = a\nsetmaxSize = b"}, want("deny a,b: mbean d:type=T setMaxSize 5")},
		"a capital's method":  {files{root: "* = a\nstop = b\ndr* = b"}, want("allow a: mbean d:type=T Stop", "allow a: mbean d:type=T Drop")},
		"both spellings":      {files{root: "setmaxSize = a\nsetMaxSize = b"}, bound},
		"several spellings":   {files{root: "* = a\nSETMAXSIZE = a\nsetMaxSize = b\nSetMaxSize = a"}, bound},
		"prefix":              {files{root: "set* = a\nsetMax* = b"}, bound},
		"suffix":              {files{root: "set* = a\n*MaxSize = b"}, bound},
		"infix":               {files{root: "set* = a\n*Max* = b"}, bound},
		"inside a word":       {files{root: "* = a\n*Count = b"}, want("allow a: mbean d:type=T getAccount", "deny a: mbean d:type=T getcount")},
		"a longer wildcard":   {files{root: "setmaxS* = a\nsetMax* = b"}, free},
		"a name and wildcard": {files{root: "setmaxSize = a\nsetMax* = b"}, free},
		"signature":           {files{root: "setmaxSize[\"5\"] = a\nsetMaxSize(int) = b"}, bound},
		"another signature":   {files{root: "* = a\nsetMaxSize(long) = b"}, append(free, "deny a: mbean d:type=T setmaxSize 5")},
		"a closer signature":  {files{root: "setmaxSize(int) = a\nsetMaxSize = b"}, free},
		"argument":            {files{root: "* = a\nsetMaxSize[\"5\"] = b"}, append(bound, "deny a: mbean d:type=T setmaxSize 005", "allow a: mbean d:type=T setmaxSize 6")},
		"closer file":         {files{root: "setmaxSize = a", closer: "setMax* = b"}, bound},
		"two closer files":    {files{root: "* = a", closer: "setMaxSize = b", closest: "SETMAXSIZE = a"}, bound},
		"farther file":        {files{root: "setMaxSize = b\n* = a", closer: "setMaxSize = a"}, bound},
		"file not reached":    {files{root: "setMaxSize = b", closer: "set* = a"}, free},
		"no other rule":       {files{root: "setMaxSize = a\nsetMax* = a"}, want("deny a" + write)},
	})
}

// Each rule has at most one argument, from a few values, so that every kind of call can be tried.
func TestCanInvokeGoesByTheRulesThatOnlyBind(t *testing.T) {
	own := []string{"stop", "stop(int)", "st*", "*"}
	binding := []string{"Stop", "STOP", "Stop(int)", `Stop["1"]`, `STOP(int)["2"]`, "Stop[/.*/]", "St*", "*TOP", "*Stop*", "sto.*", "'stop'", `'stop'["1"]`}
	targets := map[string]acl.Target{"jmx.acl.d.cfg": parsed(t, "d:type=T"), "org.apache.karaf.command.acl.s.cfg": acl.Command("s")}
	refused := 0
	for seed := range uint64(600) {
		random := rand.New(rand.NewPCG(6, seed))
		// With an argument rule of the method's own, a yes may be wrong; a no never is.
		keys, isExact := slices.Concat(own, binding), seed%2 == 0
		if !isExact {
			keys = append(keys, `stop["1"]`, `stop(int)["2"]`)
		}
		lines := func() (text string) {
			for _, i := range random.Perm(len(keys))[:random.IntN(4)] {
				text += keys[i] + " = " + []string{"a", "b", "a, b"}[random.IntN(3)] + "\n"
			}
			return text
		}
		for file, target := range targets {
			f := files{root: "* = a, b\n" + lines(), file: lines(), strings.Replace(file, ".cfg", " (1).cfg", 1): lines()}
			policy, c := f.load(t), acl.Call{Target: target, Method: "stop", Signature: []string{"int"}}
			some := slices.ContainsFunc([]string{"1", "2", "3"}, func(arg string) bool {
				c.Args = []acl.Arg{acl.Text(arg)}
				return policy.Decide(holding("a"), c).Allowed
			})
			if can := policy.CanInvoke(holding("a"), c).Allowed; some && !can || isExact && can && !some && !hasNarrowRule(f) {
				t.Fatalf("seed %d, %v: CanInvoke says %t in\n%v", seed, target, can, f)
			} else if !can {
				refused++
			}
		}
	}
	if refused < 200 {
		t.Errorf("only %d answers were no", refused)
	}
}

// hasNarrowRule reports whether a rule names a value. Two such rules can each leave a way in that the other closes.
func hasNarrowRule(f files) bool {
	for _, text := range f {
		if strings.Contains(text, `["`) {
			return true
		}
	}
	return false
}
