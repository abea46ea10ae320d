package diff

import (
	"fmt"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/analysis/sample"
)

// examples finds the first call that shows what somebody gains or loses. Callers who are alike share one pass through the
// calls, and the calls are made only as far as any pass has got.
type examples struct {
	calls []sampled
	// targets and methods are those that calls does not cover yet. The methods are of current.
	targets []sample.Target
	current *sample.Target
	methods []string
	// singling has, for the position of a role, the calls that single it out.
	singling map[int][]int
	passes   map[string]*pass
	found    map[string]Change
	// principals are the users and groups that rules name.
	principals map[string]bool
}

type sampled struct {
	target  *sample.Target
	call    acl.Call
	singled []int
}

// pass is how far the calls have been tried for callers who are alike. Below next, only those in open may show anything.
type pass struct {
	next int
	open []int
}

func (c *comparison) newExamples() *examples {
	e := &examples{targets: c.targets, singling: map[int][]int{}, passes: map[string]*pass{}, found: map[string]Change{}, principals: map[string]bool{}}
	for _, s := range c.cast.sides {
		for role := range s.asked {
			if _, name, found := strings.Cut(role, "Principal:"); found {
				e.principals[name] = true
			}
		}
	}
	return e
}

// addWithExample reports a change with the first call that only the one caller may make.
func (c *comparison) addWithExample(change Change, isGain bool, with, without person) {
	exact := c.keyOf(with, true) + c.keyOf(without, true)
	example, known := c.examples.found[exact]
	if !known {
		example = c.findExample(with, without)
		c.examples.found[exact] = example
	}
	if change.Call, change.OldRule, change.NewRule = example.Call, example.OldRule, example.NewRule; !isGain {
		change.OldRule, change.NewRule = change.NewRule, change.OldRule
	}
	c.add(isGain, change)
}

// keyOf is the same for callers whom a policy treats alike: at every call if exact, else at those which single neither out.
func (c *comparison) keyOf(p person, exact bool) string {
	var excluded []string
	for _, m := range p.mappings {
		if m.Excluded {
			excluded = append(excluded, m.Role)
		}
	}
	named := append([]string{p.Subject.User}, p.Subject.Groups...)
	for i, name := range named {
		if !c.examples.principals[name] {
			named[i] = ""
		}
	}
	hasEveryRole, roles := p.server.Mapping.Simple.On && p.mappings != nil, fmt.Sprintf("%q", p.Subject.Roles)
	if !exact && excluded == nil {
		roles = c.cast.likeness(c.sideOf(p), p.Subject.Roles...)
	}
	return fmt.Sprintf("%d %t %t %s %q %q", c.sideOf(p), p.isLetIn, hasEveryRole, roles, excluded, named)
}

func (c *comparison) sideOf(p person) int {
	if p.server == c.before {
		return 0
	}
	return 1
}

func (c *comparison) findExample(with, without person) (example Change) {
	e, key := c.examples, c.keyOf(with, false)+c.keyOf(without, false)
	if e.passes[key] == nil {
		e.passes[key] = &pass{}
	}
	p := e.passes[key]
	var own []int
	earlier := slices.Clone(p.open)
	for _, role := range slices.Concat(with.Subject.Roles, without.Subject.Roles) {
		if at, isKnown := c.cast.position[role]; isKnown {
			end, _ := slices.BinarySearch(e.singling[at], p.next)
			own, earlier = append(own, at), append(earlier, e.singling[at][:end]...)
		}
	}
	// try also reports whether the call may show something for others who are alike.
	try := func(i int) (staysOpen bool) {
		example = c.exampleAt(e.calls[i], with, without)
		return example.Call != "" || slices.ContainsFunc(own, func(at int) bool { return has(e.calls[i].singled, at) })
	}
	slices.Sort(earlier)
	for _, i := range slices.Compact(earlier) {
		if !try(i) {
			p.open = slices.DeleteFunc(p.open, func(other int) bool { return other == i })
		} else if example.Call != "" {
			return example
		}
	}
	for ; example.Call == "" && c.sampleUpTo(p.next); p.next++ {
		if try(p.next) {
			p.open = append(p.open, p.next)
		}
	}
	return example
}

// exampleAt gives the rules as for a gain.
func (c *comparison) exampleAt(s sampled, with, without person) Change {
	site := c.space.Site(*s.target, s.call.Method, s.call.Upstream)
	allowed := site.Set(c.sideOf(with)).Policy.Decide(with.Subject, s.call)
	if !allowed.Allowed || allowed.Open {
		return Change{}
	}
	denied := site.Set(c.sideOf(without)).Policy.Decide(without.Subject, s.call)
	if denied.Allowed && without.isLetIn {
		return Change{}
	} else if line := c.example(site, s.call); line != "" {
		return Change{Call: line, OldRule: ruleOrReason(denied), NewRule: ruleOrReason(allowed)}
	}
	return Change{}
}

// sampleUpTo reports whether there is a call with that number.
func (c *comparison) sampleUpTo(number int) bool {
	for e := c.examples; len(e.calls) <= number; {
		if len(e.methods) == 0 {
			if len(e.targets) == 0 {
				return false
			}
			e.current, e.methods, e.targets = &e.targets[0], c.space.Methods(e.targets[0]), e.targets[1:]
			continue
		}
		for _, call := range c.space.Calls(*e.current, e.methods[0]).Ordinary {
			t := c.newTrial(c.space.Site(*e.current, call.Method, call.Upstream), call)
			singled := c.cast.singledOut(t.asked(), t.site.Groups)
			for _, at := range singled {
				e.singling[at] = append(e.singling[at], len(e.calls))
			}
			e.calls = append(e.calls, sampled{e.current, call, singled})
		}
		e.methods = e.methods[1:]
	}
	return true
}
