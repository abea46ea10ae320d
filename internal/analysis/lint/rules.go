package lint

import (
	"slices"
	"strconv"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/java/convert"
	"github.com/aclguard/aclguard/internal/policy/aclfile"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/policy/pidindex"
	"github.com/aclguard/aclguard/internal/policy/rule"
)

// checkRules finds what shows within one file.
func (l *linter) checkRules(f *aclfile.File) {
	if f.Kind == folder.Whitelist {
		l.checkWhitelistKeys(f)
		return
	}
	for _, variable := range f.Unset {
		l.warn(unsetVariable, place{f.Path, variable.Line}, "${%s} is not defined, so it adds no role", variable.Key).
			fix("define it in this file or in system.properties, or give a default: ${%s:-role}", variable.Key)
	}
	byMeaning, bySignature := map[string]*rule.Rule{}, map[string][]*rule.Rule{}
	for _, r := range f.Rules {
		if r.Items == nil && r.Signature != nil {
			bySignature[r.Method] = append(bySignature[r.Method], r)
		}
	}
	for _, r := range f.Rules {
		if twin := byMeaning[r.Key.String()]; twin != nil {
			l.warn(duplicate, at(r), "%s repeats line %d in another spelling; Karaf keeps either one, and here both apply", r.Written, twin.Line).
				fix("merge the two lines")
		}
		byMeaning[r.Key.String()] = r
		l.checkBypass(f, r, bySignature[r.Method])
		l.checkSpelling(r, r.Signature)
	}
	for _, r := range f.Replaced {
		winner := f.Rules[slices.IndexFunc(f.Rules, func(other *rule.Rule) bool { return other.Written == r.Written })]
		if rule.SameRoles(r.Roles, winner.Roles) { // otherwise the loader has warned
			l.warn(duplicate, at(winner), "the key %s is a duplicate: this line replaces line %d", r.Written, r.Line).fix("remove one of the two lines")
		}
	}
	l.checkTies(f)
}

func (l *linter) checkWhitelistKeys(f *aclfile.File) {
	for _, r := range f.Rules {
		pid, _, _ := strings.Cut(r.Written, ";")
		switch {
		case strings.ContainsAny(r.Written, "*(") || slices.Contains(strings.Split(pid, "."), pidindex.AnyPart):
			l.warn(neverDecides, at(r), "%s never matches: whitelist keys are literal, without wildcards or signatures", r.Written).
				fix("name each MBean or method, or give the role * in an ACL file")
		case strings.HasPrefix(pid, folder.JMXPID):
			l.warn(neverDecides, at(r), "%s never matches: whitelist keys leave out %s", r.Written, folder.JMXPID).fix("remove the prefix")
		}
	}
}

// checkSpelling finds an exact argument that is not how Java prints a number or a boolean, and so is never the one judged.
func (l *linter) checkSpelling(r *rule.Rule, signature []string) {
	for i, item := range r.Items {
		if len(signature) != len(r.Items) || item.Regex || item.Text == "" && !slices.Contains(convert.Primitives, signature[i]) { // "" is null
			continue
		}
		kind := convert.KindOf(signature[i])
		printed, err := convert.Text(signature[i], item.Text)
		meant := strconv.Quote(printed)
		switch {
		case kind != convert.Integer && kind != convert.Float && kind != convert.Boolean, err == nil && printed == item.Text:
			continue
		case err != nil:
			meant = "a value of that type"
		case kind == convert.Boolean && !strings.EqualFold(printed, item.Text):
			meant = `"true" or "false"`
		}
		l.warn(neverDecides, at(r), "%s lets nobody in: Java prints no %s as %q", r.Written, signature[i], item.Text).fix("write %s", meant)
	}
}

// checkRouteSpellings holds the rules that have no signature against the types that routes declare.
func (l *linter) checkRouteSpellings() {
	for _, route := range l.Routes.Routes() {
		call, isGuarded := route.Sample("any")
		if !isGuarded {
			continue
		}
		walk := l.Policy.Explain(acl.Subject{}, call).Walk
		for _, r := range l.Rules() {
			if r.Method == call.Method && r.Signature == nil && slices.ContainsFunc(walk, func(s acl.Step) bool { return slices.Contains(s.Files, r.File) }) {
				l.checkSpelling(r, call.Signature)
			}
		}
	}
}

// checkBypass finds an argument rule without a signature that a signature rule gets ahead of.
func (l *linter) checkBypass(f *aclfile.File, r *rule.Rule, signatureRules []*rule.Rule) {
	if r.Items == nil || r.Signature != nil || f.Kind == folder.CommandACL {
		return
	}
	for _, other := range signatureRules {
		if len(other.Signature) == len(r.Items) && !rule.SameRoles(r.Roles, other.Roles) {
			l.warn(bypassed, at(r), "%s never decides calls of %s: line %d matches them first, whatever the arguments", r.Written, other.Written, other.Line).
				fix("give this rule the signature too")
		}
	}
}

// checkTies reports wildcards of equal length and different roles that one method can fit.
func (l *linter) checkTies(f *aclfile.File) {
	wildcards := slices.DeleteFunc(slices.Clone(f.Rules), func(r *rule.Rule) bool { return !r.IsWildcard() })
	// A method has only one start, and one end, of a given length. So most wildcards tie with none of their own sort.
	type sort struct {
		anyPrefix, anySuffix bool
		roles                string
	}
	byLength, twins := map[int]map[sort][]*rule.Rule{}, map[string][]*rule.Rule{}
	for _, r := range wildcards {
		own := sort{r.AnyPrefix, r.AnySuffix, strings.Join(slices.Sorted(slices.Values(r.Roles)), ",")}
		rivals := slices.DeleteFunc(slices.Clone(twins[r.Method]), func(twin *rule.Rule) bool { return rule.SameRoles(r.Roles, twin.Roles) })
		for other, earlier := range byLength[len(r.Method)] {
			if other.roles != own.roles && (other.anyPrefix != own.anyPrefix || other.anySuffix != own.anySuffix || own.anyPrefix && own.anySuffix) {
				rivals = append(rivals, earlier...)
			}
		}
		if byLength[len(r.Method)] == nil {
			byLength[len(r.Method)] = map[sort][]*rule.Rule{}
		}
		byLength[len(r.Method)][own], twins[r.Method] = append(byLength[len(r.Method)][own], r), append(twins[r.Method], r)
		slices.SortFunc(rivals, func(a, b *rule.Rule) int { return a.Line - b.Line })
		for _, other := range rivals {
			for _, method := range []string{r.Method + other.Method, other.Method + r.Method} {
				m, _ := f.Table.Match(method, nil, nil)
				if slices.Contains(m.Rules, r) && slices.Contains(m.Rules, other) {
					l.warn(wildcardTie, at(r), "%s ties with %s on line %d for a method such as %s; Karaf picks either, and here a caller needs both",
						r.Written, other.Written, other.Line, method).fix("make one of them longer, or give them the same roles")
					break
				}
			}
		}
	}
}
