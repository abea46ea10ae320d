package lint

import (
	"path"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/analysis/sample"
	"github.com/aclguard/aclguard/internal/policy/aclfile"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/policy/rule"
)

// checkReach tries every kind of call, and reports the rules that none of them needed.
func (l *linter) checkReach() {
	reached, written := map[place]bool{}, map[acl.Rule]*rule.Rule{}
	for _, r := range rule.WithoutVariables(l.Rules()) {
		written[acl.Rule{File: r.File, Line: r.Line, Key: r.Written}] = r
	}
	whitelistedBy := map[string]acl.Rule{}
	// Resource groups add to what a call needs, and never change which rules it meets.
	targets := l.space.TargetsIn(sample.Focus{Targets: func(sample.Target) bool { return false }})
	pending, tried := pendingRules{}, map[string]bool{}
	l.Progress.Begin("targets", len(targets))
	for _, t := range targets {
		if l.Progress.Step(); t.IsContrived() || t.Kind() == acl.MBeanTarget && tried[t.FilesKey()] {
			continue
		}
		var methods []string
		if t.Kind() == acl.MBeanTarget {
			tried[t.FilesKey()], methods = true, l.space.MethodsFor(t, pending.in(t.Files[0], reached))
		} else {
			methods = l.space.Methods(t)
		}
		for _, method := range methods {
			calls := l.space.Calls(t, method)
			for _, r := range calls.Unexplored {
				reached[at(r)] = true
			}
			for _, call := range calls.Ordinary {
				e := l.space.Site(t, method, call.Upstream).Set(0).Policy.Explain(acl.Subject{}, call)
				l.checkServiceTie(t, e)
				l.checkVeto(t, e, written)
				for _, requirement := range e.Requirements {
					for _, r := range requirement.Rules {
						reached[place{r.File, r.Line}] = true
					}
				}
				if kind, _ := folder.Classify(path.Base(decidingFile(e))); kind == folder.Whitelist && len(t.Files[0]) > 0 {
					whitelistedBy[t.Files[0][0].Path] = e.Requirements[0].Rules[0]
				}
			}
		}
	}
	if l.space.CutShort {
		l.report(Note, neverDecides, top(l.FilesOf(folder.JMXACL)[0].Path), "the MBean files were not searched for dead rules: their _ parts combine in too many ways").
			fix("lint fewer such files at a time")
	}
	for _, f := range l.Files {
		if f.Kind != folder.Whitelist && (f.Kind != folder.JMXACL || !l.space.CutShort) {
			l.reportUnreached(f, reached, whitelistedBy[f.Path])
		}
	}
}

// pendingRules has the rules of each file that are still worth a call.
type pendingRules map[*aclfile.File][]*rule.Rule

// in returns those that no call has needed yet, and those for checkVeto.
func (p pendingRules) in(files []*aclfile.File, reached map[place]bool) (rules []*rule.Rule) {
	for _, f := range files {
		if _, known := p[f]; !known {
			p[f] = rule.WithoutVariables(f.AllRules())
		}
		p[f] = slices.DeleteFunc(p[f], func(r *rule.Rule) bool { return reached[at(r)] && (r.Items == nil || len(r.Roles) > 0) })
		rules = append(rules, p[f]...)
	}
	return rules
}

// checkVeto finds an empty list among the argument rules that match one call: it keeps nobody out.
func (l *linter) checkVeto(t sample.Target, e acl.Explanation, written map[acl.Rule]*rule.Rule) {
	union := e.Requirements[0]
	if len(union.Rules) < 2 || len(union.Roles) == 0 || t.Kind() == acl.CommandTarget {
		return
	}
	var rules []*rule.Rule
	for _, r := range union.Rules {
		if found := written[r]; found != nil {
			rules = append(rules, found)
		}
	}
	admitting := slices.IndexFunc(rules, func(r *rule.Rule) bool { return len(r.Roles) > 0 })
	for _, r := range rules {
		if len(r.Roles) == 0 && admitting >= 0 {
			l.warn(bypassed, at(r), "%s does not keep everyone out: line %d matches such a call too, and their roles add up", r.Written, rules[admitting].Line).
				fix("narrow the other rule so that it leaves these arguments out")
		}
	}
}

func (l *linter) reportUnreached(f *aclfile.File, reached map[place]bool, whitelistEntry acl.Rule) {
	for _, r := range f.Rules {
		if reached[at(r)] || r.IsVariable || f.Kind == folder.JMXACL && strings.ContainsAny(f.PID, `",=:`) {
			continue
		}
		why, fix := "other rules decide every call that it fits", "remove it"
		switch {
		case f.Kind == folder.CommandACL && (r.Signature != nil || r.Items != nil):
			why, fix = "a command has no signature and one argument, its words in brackets: [-f, 12]", "use one regex, such as [/.*-f.*/]"
		case r.Signature != nil && r.Items != nil && len(r.Signature) != len(r.Items):
			why, fix = "its signature and its argument list differ in length", "give one item for each parameter; /.*/ takes any"
		case slices.ContainsFunc(r.Items, func(item rule.Item) bool { return item.Text != strings.TrimSpace(item.Text) }):
			why, fix = "arguments are trimmed before they are compared", "remove the blanks at the ends of the item"
		case whitelistEntry.File != "":
			why, fix = "the whitelist lets everyone through first ("+whitelistEntry.String()+")", "remove this rule, or the whitelist entry"
		case f.Kind == folder.ServiceACL:
			why, fix = "no secured service gets as far as this rule", "check service.guard against "+aclfile.SecuredServicesKey+", and the other service ACLs"
		}
		l.warn(neverDecides, at(r), "%s can never decide: %s", r.Written, why).fix("%s", fix)
	}
}
