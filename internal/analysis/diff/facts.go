package diff

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/analysis/query"
	"github.com/aclguard/aclguard/internal/config"
	"github.com/aclguard/aclguard/internal/frontend/calltext"
	"github.com/aclguard/aclguard/internal/frontend/protocols"
	"github.com/aclguard/aclguard/internal/policy/aclfile"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/policy/names"
	"github.com/aclguard/aclguard/internal/policy/resource"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
	"github.com/aclguard/aclguard/internal/policy/rule"
	"github.com/aclguard/aclguard/internal/policy/wildfly"
)

// The search for calls is exhaustive only for the ACL rules. All else in a policy is a list of facts, spelt so that what
// is known to be harmless drops out: comments, blanks, the order of a list, a group's name, a restated default. A fact
// that differs is a difference, whether or not a call is found for it.

// facts are by name. The name starts with the file that the fact comes from.
type facts map[string]fact

type fact struct {
	value string
	shown string // in place of a value that is not for reading
	// A reported change stands for the fact if it concerns who, or is blamed on the rule what in where.
	who, where, what string
}

func (all facts) add(name string, f fact) {
	if values := []string{all[name].value, f.value}; values[0] != "" {
		f.value = strings.Join(slices.Sorted(slices.Values(values)), "; ")
	}
	all[name] = f
}

func namesOf(a, b facts) []string {
	names := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.Sort(names)
	return slices.Compact(names)
}

func list(items []string) string {
	return cmp.Or(calltext.Join(slices.Compact(slices.Sorted(slices.Values(items)))), "(empty)")
}

// systemFacts are the settings that can change a decision on any target.
func systemFacts(s *query.Server) facts {
	all := facts{}
	for _, r := range slices.Concat(s.System.Compulsory, s.System.HawtioRoles) {
		all.add("system.properties: "+strings.TrimSuffix(r.Written, "s")+"s", fact{value: list(r.Roles), where: r.File})
	}
	if filter := s.System.SecuredServices; filter != nil {
		all.add("system.properties: "+aclfile.SecuredServicesKey, fact{value: filter.String()})
	}
	if s.WildFly != nil {
		for subject, said := range s.WildFly.Statements {
			all.add(wildfly.File+": "+subject, fact{value: config.Digest + said})
		}
	}
	if s.StrictReads {
		all.add("aclguard.resources.cfg: "+resource.StrictReadsKey, fact{value: "true"})
	}
	return all
}

// kindOf returns a constraint's setting, such as "write".
func kindOf(constraint *rule.Rule) string { return path.Ext(constraint.Written)[1:] }

// decidingFacts are those that can change a decision for a caller with given roles.
func decidingFacts(s *query.Server) facts {
	all, conceals := systemFacts(s), false
	for _, g := range s.Constraints {
		for _, r := range g.Constraints() {
			all.add("aclguard.resources.cfg: "+kindOf(r)+" on "+selectorsOf(g), fact{value: list(r.Roles), where: r.File, what: r.Written})
		}
	}
	if s.Mapping.Simple.On {
		all.add("aclguard.roles.cfg: provider", fact{value: "simple"})
	}
	for _, r := range s.Mapping.Roles {
		prefix := "aclguard.roles.cfg: role." + r.Name
		for _, granted := range r.Grants.Items {
			all[prefix+".grants "+granted] = fact{value: "set", who: r.Name, what: "the role " + granted}
		}
		var groups []string
		for _, g := range r.On.Items {
			groups = append(groups, selectorsOf(g))
		}
		if r.IsScoped() {
			all.add(prefix+".on", fact{value: list(groups)})
			all.add(prefix+".elsewhere", fact{value: fmt.Sprintf("%s, hidden: %t", list(r.Elsewhere.Items), r.Hidden)})
		}
		conceals = conceals || r.Hidden
	}
	for role := range s.NamedRoles {
		if conceals {
			all["a rule that names "+role+", which makes that role lift elsewhere = hidden"] = fact{value: "there", who: role}
		}
	}
	return all
}

// selectorsOf describes a group by what it selects, since its name means nothing.
func selectorsOf(g *resource.Group) string {
	var patterns, selectors []string
	for _, pattern := range g.MBeans {
		patterns = append(patterns, pattern.String())
	}
	for i, items := range [][]string{g.Upstreams, patterns, g.Attributes, g.Operations} {
		if items != nil {
			selectors = append(selectors, [...]string{"upstreams ", "mbeans ", "attributes ", "operations "}[i]+list(items))
		}
	}
	if g.Addresses != nil {
		selectors = append(selectors, "addresses "+list(g.Addresses.Texts()))
	}
	if g.Except != nil {
		selectors = append(selectors, "not "+list(g.Except.Texts()))
	}
	if g.Marks != nil {
		selectors = append(selectors, "marks "+list(g.Marks.Words))
	}
	if g.Values != nil {
		selectors = append(selectors, "values "+calltext.Quote(g.ValuesPattern))
	}
	if g.Names != nil {
		selectors = append(selectors, "names "+list(g.Names.Patterns))
	}
	return strings.Join(selectors, " and ")
}

// reachOf is the same for groups that hold the same calls.
func reachOf(g *resource.Group) string {
	reach := []string{selectorsOf(g)}
	if g.Names != nil {
		for _, line := range g.Names.Declared.Lines {
			reach = append(reach, line.Key, line.Value)
		}
	}
	return strings.Join(reach, "\n")
}

// factsOf leaves out the accounts, which comparePeople goes through one by one.
func factsOf(s *query.Server) facts {
	all := decidingFacts(s)
	all.add("system.properties: karaf.local.roles", fact{value: list(s.System.LocalRoles)})
	for _, f := range s.Services {
		all["the service filter "+f.Guard.String()] = fact{value: "set", where: f.Path}
	}
	defaults := []string{"combination=permissive", "mapper=identity", "map-user-names=false", "rewrite-case=keep"}
	for _, e := range s.Mapping.Entries {
		if !strings.HasPrefix(e.Key, "role.") && e.Key != "provider" && !slices.Contains(defaults, strings.ToLower(e.Key+"="+e.Value)) {
			all.add("aclguard.roles.cfg: "+e.Key, fact{value: calltext.Quote(e.Value)})
		}
	}
	for _, r := range s.Mapping.Roles {
		prefix := "aclguard.roles.cfg: role." + r.Name
		if r.IncludeAll.On {
			all.add(prefix+".include-all", fact{value: "true", who: anyone})
		}
		for i, principals := range [][]rolemap.Principal{r.Include.Items, r.Exclude.Items} {
			for _, p := range principals {
				all[prefix+[...]string{".include ", ".exclude "}[i]+p.String()] = fact{value: "set", who: p.String(), what: "the role " + r.Name}
			}
		}
	}
	for _, r := range slices.Backward(s.Routes.Routes()) { // the first of two alike is the one that counts
		all[nameOf(r)] = fact{value: r.Meaning(), shown: r.Target, where: r.File, what: r.Template}
		if delete(all, nameOf(r)+": options"); r.Options != nil {
			all.add(nameOf(r)+": options", fact{value: list(r.Options)})
		}
	}
	for key, value := range s.Settings.Facts(protocols.Defaults()) {
		all.add(folder.SettingsFile+": "+key, fact{value: value})
	}
	all.add(folder.SettingsFile+": the order of the realms", fact{value: calltext.Join(s.Options.Realms)})
	return all
}

// addDeclarations adds each line, since one about an answer changes what callers see and yet no decision.
func (f facts) addDeclarations(declared *names.Declarations) {
	for _, line := range declared.Lines {
		f.add(names.File+": "+line.Key, fact{value: line.Value})
	}
}

// compareFacts lists each fact that differs, unless a gain or a loss stands for it.
func (c *comparison) compareFacts() {
	before, after, reported := factsOf(c.before), factsOf(c.after), mentionsIn(slices.Concat(c.Gains, c.Losses))
	if c.before.HasNames || c.after.HasNames {
		before.addDeclarations(c.before.Names)
		after.addDeclarations(c.after.Names)
	}
	for _, name := range namesOf(before, after) {
		was, is := before[name], after[name]
		switch {
		case was.value == is.value, reported.show(was), reported.show(is):
		case strings.HasPrefix(was.value, config.Digest), strings.HasPrefix(is.value, config.Digest):
			c.Undecided = append(c.Undecided, name+" has changed")
		default:
			c.Undecided = append(c.Undecided, fmt.Sprintf("%s: was %s, is now %s", name, cmp.Or(was.shown, was.value, "not set"), cmp.Or(is.shown, is.value, "not set")))
		}
	}
}

// mentions has, for facts with just a who, a where or a what, the numbers of the changes that are about it.
type mentions map[fact][]int

func mentionsIn(changes []Change) mentions {
	m := mentions{}
	for i, change := range changes {
		add := func(f fact) { m[f] = append(m[f], i) }
		add(fact{where: change.Where})
		for _, who := range change.Who {
			add(fact{who: who})
		}
		for _, what := range change.What {
			add(fact{what: what})
			for at, c := range what {
				if c == ' ' {
					add(fact{what: what[at+1:]})
				} else if c == ',' {
					add(fact{what: what[:at]})
				}
			}
		}
	}
	return m
}

// show reports whether one change is about all that a fact names.
func (m mentions) show(f fact) bool {
	if f.who+f.where == "" {
		return false
	}
	var lists [][]int
	for _, part := range []fact{{who: f.who}, {where: f.where}, {what: f.what}} {
		if part != (fact{}) {
			lists = append(lists, m[part])
		}
	}
	shortest := slices.MinFunc(lists, func(a, b []int) int { return len(a) - len(b) })
	return slices.ContainsFunc(shortest, func(change int) bool {
		return !slices.ContainsFunc(lists, func(list []int) bool { return !has(list, change) })
	})
}
