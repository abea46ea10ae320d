package diff

import (
	"reflect"
	"slices"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/analysis/query"
	"github.com/aclguard/aclguard/internal/analysis/sample"
	"github.com/aclguard/aclguard/internal/frontend/calltext"
	"github.com/aclguard/aclguard/internal/policy/aclfile"
	"github.com/aclguard/aclguard/internal/policy/rule"
	"github.com/aclguard/aclguard/internal/store"
)

// blame finds the rule that was edited, which is not always the one that now decides.
func (c *comparison) blame(t sample.Target, s shift) acl.Rule {
	if s.after.Rule.File == "" || s.before.Rule.File != "" && c.isUnchanged(t, s.after.Rule) {
		return s.before.Rule
	}
	return s.after.Rule
}

func describe(call acl.Call, s shift, blamed acl.Rule) Change {
	what := blamed.Key
	if blamed.File == "" {
		what = call.Method
	}
	if !s.before.Allowed && !s.after.Allowed {
		what = "knowing that it exists"
	}
	return Change{
		Who: s.who, Where: blamed.File, What: []string{what},
		OldRule: ruleOrReason(s.before), NewRule: ruleOrReason(s.after),
	}
}

// isUnchanged reports whether a rule of the new policy stood in the same file of the old one, with the same roles, and
// whether the target had that file then.
func (c *comparison) isUnchanged(t sample.Target, r acl.Rule) bool {
	return c.unchanged[acl.Rule{File: r.File, Key: r.Key}] && slices.ContainsFunc(t.Files[0], func(f *aclfile.File) bool { return f.Path == r.File })
}

func unchangedRules(before, after *query.Server) map[acl.Rule]bool {
	rolesIn := func(s *query.Server) map[acl.Rule][]string {
		roles := map[acl.Rule][]string{}
		for _, f := range s.Files {
			for _, r := range slices.Backward(rule.WithoutVariables(f.AllRules())) { // a line comes before the guesses at it
				roles[acl.Rule{File: r.File, Key: r.Written}] = r.Roles
			}
		}
		return roles
	}
	unchanged, old := map[acl.Rule]bool{}, rolesIn(before)
	for r, roles := range rolesIn(after) {
		was, stood := old[r]
		unchanged[r] = stood && rule.SameRoles(was, roles)
	}
	return unchanged
}

func ruleOrReason(d acl.Decision) string {
	switch {
	case d.Open:
		return "open"
	case d.Rule.File == "":
		return "no rule"
	}
	return d.Rule.String()
}

func words(call acl.Call) string { return onUpstream(call.Upstream, calltext.Format(call)) }

func onUpstream(upstream, line string) string {
	if upstream == "" {
		return line
	}
	return "--upstream " + calltext.Quote(upstream) + " " + line
}

// example spells a call for "aclguard check". It is empty if check would not take the words, or would take them for a
// call that other rules decide, as it does where an argument does not fit its type.
func (c *comparison) example(site *sample.Site, call acl.Call) string {
	request, err := c.after.ParseLine(calltext.Format(call), call.Upstream)
	for _, s := range []*store.Set{site.Set(0), site.Set(1)} {
		if err != nil || !reflect.DeepEqual(s.Policy.Explain(acl.Subject{}, call).Requirements, s.Policy.Explain(acl.Subject{}, request[0].Calls[0]).Requirements) {
			return ""
		}
	}
	return words(call)
}
