package diff

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/analysis/query"
	"github.com/aclguard/aclguard/internal/analysis/sample"
	"github.com/aclguard/aclguard/internal/policy/rule"
	"github.com/aclguard/aclguard/internal/routes"
)

type comparison struct {
	*Report
	before, after *query.Server
	space         *sample.Space
	targets       []sample.Target
	changes       changes
	cast          *cast
	examples      *examples
	unchanged     map[acl.Rule]bool // by file and key
	// hasOpenRoutes is set if a route leads to a command or a service, which may be open.
	hasOpenRoutes bool
	// found counts the differences seen, including those that merged into one change.
	found int
	// reported holds the edits that have shown up already, so that contrived names need not repeat them.
	reported map[edit]bool
	// said holds the notes and the doubts so far.
	said map[string]bool
}

type edit struct {
	rule   acl.Rule
	isGain bool
}

// Compare reports how after differs from before. Whatever it cannot show to be harmless counts as a difference.
func Compare(before, after *query.Server) *Report {
	c := newComparison(before, after)
	c.compareTargets()
	if c.space.CutShort && before.Revision != after.Revision {
		c.Undecided = append(c.Undecided, "the files with _ in their names overlap in too many ways to try them all, so changes may be missing")
	}
	c.compareVariables()
	c.comparePeople()
	c.compareGrants()
	c.compareAdmission()
	c.compareRoutes()
	c.compareFacts()
	c.sort()
	return c.Report
}

func newComparison(before, after *query.Server) *comparison {
	c := &comparison{
		Report: newReport(), before: before, after: after, space: sample.NewSpace(before.Set, after.Set),
		changes: changesBetween(before, after), unchanged: unchangedRules(before, after), reported: map[edit]bool{}, said: map[string]bool{},
	}
	c.hasOpenRoutes = slices.ContainsFunc(slices.Concat(before.Routes.Routes(), after.Routes.Routes()), func(r *routes.Route) bool { return r.Kind == routes.Command || r.Kind == routes.Service })
	c.cast, c.targets = newCast(before, after, c.changes.holders), c.space.TargetsIn(sample.Focus{Groups: c.changes.groups, Targets: c.mayDiffer})
	c.examples = c.newExamples()
	return c
}

func (c *comparison) mayDiffer(t sample.Target) bool {
	return c.changes.everyTarget || c.space.InAny(t, c.changes.groups) || !c.space.SameFiles(t)
}

func (c *comparison) compareTargets() {
	before, after := c.before.System, c.after.System
	sameSystem := before.Compulsory == nil && after.Compulsory == nil && before.SecuredServices.String() == after.SecuredServices.String()
	routed := c.routedVariables()
	targets := slices.DeleteFunc(slices.Clone(c.targets), func(t sample.Target) bool {
		// Commands and services without any file would only repeat what a constraint does to MBeans.
		return sameSystem && t.Kind() != acl.MBeanTarget && len(t.Files[0])+len(t.Files[1]) == 0 || !c.mayDiffer(t)
	})
	c.after.Progress.Begin("targets", len(targets))
	for _, t := range targets {
		for _, method := range sample.AppendNew(c.space.Methods(t), routed...) {
			c.compareMethod(t, method)
		}
		c.after.Progress.Step()
	}
}

// say adds a line to the notes or the doubts, once.
func (c *comparison) say(list *[]string, line string) {
	if !c.said[line] {
		c.said[line], *list = true, append(*list, line)
	}
}

func (c *comparison) compareMethod(t sample.Target, method string) {
	sameRules := c.space.SameRules(t, method)
	mayDiffer := func(upstream string) bool {
		return !sameRules || c.changes.reach(c.space.Site(t, method, upstream).Groups)
	}
	if !slices.ContainsFunc(c.space.Upstreams, mayDiffer) {
		return
	}
	calls, found := c.space.Calls(t, method), c.found
	for _, call := range calls.Ordinary {
		if mayDiffer(call.Upstream) {
			c.compareCall(t, call)
		}
	}
	// Odd arguments would only repeat, less clearly, what ordinary ones have shown.
	for i := 0; i < len(calls.Odd) && c.found == found; i++ {
		if mayDiffer(calls.Odd[i].Upstream) {
			c.compareCall(t, calls.Odd[i])
		}
	}
	if !sameRules && !t.Farfetched {
		c.doubtRegexes(t, calls.Unexplored, c.found == found)
	}
}

// compareVariables notes the variables that come, go or change, since each is a rule as well.
func (c *comparison) compareVariables() {
	before, after := variablesOf(c.before), variablesOf(c.after)
	var changed []string
	for _, name := range namesOf(before, after) {
		if before[name] != after[name] {
			changed = append(changed, name)
		}
	}
	if changed != nil {
		c.Notes = append(c.Notes, "taken for variables, though each is also a rule for a method of its name: "+strings.Join(changed, ", "))
	}
}

func variablesOf(o *query.Server) facts {
	all := facts{}
	for _, r := range o.Rules() {
		if r.IsVariable {
			all.add(r.Method, fact{value: path.Base(r.File) + " " + list(r.Roles)})
		}
	}
	return all
}

// routedVariables are those that a route calls, which shows that they are rules.
func (c *comparison) routedVariables() (methods []string) {
	variables := namesOf(variablesOf(c.before), variablesOf(c.after))
	for _, r := range slices.Concat(c.before.Routes.Routes(), c.after.Routes.Routes()) {
		if call, _ := r.Sample("any"); slices.Contains(variables, call.Method) {
			methods = append(methods, call.Method)
		}
	}
	return methods
}

// doubtRegexes names the rules that could not be explored, if they were edited or may hide an edit.
func (c *comparison) doubtRegexes(t sample.Target, unexplored []*rule.Rule, nothingFound bool) {
	if len(unexplored) == 0 {
		return
	}
	isOld, keys := map[*rule.Rule]bool{}, [2]map[string]bool{{}, {}}
	for set := range keys {
		for _, r := range t.Rules(set) {
			isOld[r], keys[set][r.Key.String()] = isOld[r] || set == 0, true
		}
	}
	for _, r := range unexplored {
		side, other := "new", keys[0]
		if isOld[r] {
			side, other = "old", keys[1]
		}
		if !other[r.Key.String()] || nothingFound && side == "new" {
			c.say(&c.Undecided, fmt.Sprintf("the regexes for %s cannot be compared, so check this rule by hand: %s (%s %s:%d)", r.Method, r.Written, side, r.File, r.Line))
		}
	}
}

func (c *comparison) compareCall(t sample.Target, call acl.Call) {
	site := c.space.Site(t, call.Method, call.Upstream)
	for _, shift := range c.newTrial(site, call).shifts() {
		c.found++
		e := edit{c.blame(t, shift), shift.isGain}
		switch {
		case t.IsContrived() && c.reported[e]:
		case t.Farfetched:
			c.say(&c.Notes, "only an MBean with an unlikely name would be decided differently: "+words(call))
		default:
			c.addShownBy(shift.isGain, describe(call, shift, e.rule), func() string { return c.example(site, call) })
		}
		c.reported[e] = true
	}
}
