// Package sample finds calls that between them meet every rule of some policies in every way that matters. Tools put
// these calls to the one decision function, and so reason about what a policy means without a second reading of its rules.
package sample

import (
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/java/osgifilter"
	"github.com/aclguard/aclguard/internal/policy/aclfile"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/policy/pidindex"
	"github.com/aclguard/aclguard/internal/policy/rule"
	"github.com/aclguard/aclguard/internal/policy/wildfly"
	"github.com/aclguard/aclguard/internal/store"
)

// filler stands for any name or part of a name that the policies do not mention.
const filler = "Any"

// Space is the set of calls that some policies can tell apart.
type Space struct {
	// CutShort is set by Targets if MBeans fit the files in too many ways to try them all.
	CutShort bool
	// Upstreams are where the calls go: one of each kind that the policies tell apart.
	Upstreams []string

	sets    []*store.Set
	groups  *groupIndex
	domains domainIndex
	named   nameIndex
	// whitelist holds the entries of every policy by PID; owner tells whose each is.
	whitelist map[string][]ownedRule

	// The rest saves working things out twice.
	files    map[*aclfile.File]*fileIndex
	meanings map[string]int
	methods  map[string][]string    // by files and groups
	texts    map[string]textClasses // by their patterns
	lastSite *Site
}

type ownedRule struct {
	*rule.Rule
	owner  int
	method string // empty for all
}

// Target stands for all targets that the same files and resource groups apply to.
type Target struct {
	acl.Target
	// Files are, for each policy, those that are consulted, in order.
	Files [][]*aclfile.File
	// Farfetched is set for an MBean whose name is cut in the wrong places, such as org:type=apache.camel.
	Farfetched bool
	// Combined is set for a service that was made up to pass two filters at once.
	Combined bool

	name      *objectname.Name
	whitelist []ownedRule
	groups    []int // those whose mbeans selector may hold it
	// methods, if set, are all that are worth trying on one of WildFly's resources.
	methods []string
}

// NewSpace returns the space of some policies.
func NewSpace(sets ...*store.Set) *Space {
	s := &Space{
		sets: sets, Upstreams: []string{""}, whitelist: map[string][]ownedRule{},
		files: map[*aclfile.File]*fileIndex{}, meanings: map[string]int{}, methods: map[string][]string{}, texts: map[string]textClasses{},
	}
	var groups []group
	for i, set := range sets {
		groups = append(groups, groupsOf(set, i)...)
		for _, f := range set.FilesOf(folder.Whitelist) {
			for _, r := range f.Rules {
				pid, method, _ := strings.Cut(r.Written, ";")
				s.whitelist[pid] = append(s.whitelist[pid], ownedRule{r, i, method})
			}
		}
	}
	s.groups, s.domains, s.named = newGroupIndex(groups), newDomainIndex(groups), newNameIndex(groups)
	var upstreams orderedSet
	for _, g := range groups {
		for _, pattern := range g.Upstreams { // only then does it matter where a call goes
			upstreams.add(instance(pattern), longInstance(pattern), filler)
			s.Upstreams = upstreams.items
		}
	}
	return s
}

// instance makes up a text that fits a pattern with * and ?.
func instance(pattern string) string {
	if literal := strings.Trim(pattern, "*"); literal != "" && !strings.HasSuffix(literal, ".") {
		pattern = literal
	}
	return longInstance(pattern)
}

var wildcardFiller = strings.NewReplacer("*", filler, "?", "x")

// longInstance is an instance in which no * is empty, so that it tells orders* from orders.
func longInstance(pattern string) string { return wildcardFiller.Replace(pattern) }

// AppendNew appends the items that are not in the list yet.
func AppendNew(list []string, items ...string) []string {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

// Targets returns one target of each kind that the policies tell apart, the likeliest names first.
func (s *Space) Targets() []Target { return s.TargetsIn(Focus{}) }

// TargetsIn is Targets, without the MBeans that are in two groups outside the focus.
func (s *Space) TargetsIn(focus Focus) []Target {
	return slices.Concat(s.mbeans(focus), s.wildFlyResources(), s.commands(), s.services())
}

// MBean returns the target for a concrete name.
func (s *Space) MBean(name objectname.Name) Target {
	t := Target{name: &name, groups: s.groups.around(&name)}
	t.Target, _ = acl.MBean(name.String()) // the zero Target is denied everything
	path, karafPath := pidindex.Paths(name)
	for _, set := range s.sets {
		var files []*aclfile.File
		ownPath := path
		if set.KarafCompat {
			ownPath = karafPath
		}
		for _, hit := range set.MBeans.Find(nil, ownPath) {
			files = append(files, hit.File)
		}
		t.Files = append(t.Files, files)
	}
	if resolved := name; name.Domain == wildfly.ExpressionDomain { // It is bound by the files of both domains.
		resolved.Domain = dmr.Domain
		for i, files := range s.MBean(resolved).Files {
			t.Files[i] = append(t.Files[i], slices.DeleteFunc(files, func(f *aclfile.File) bool { return slices.Contains(t.Files[i], f) })...)
		}
	}
	if len(s.whitelist) == 0 {
		return t
	}
	for _, candidate := range path.Candidates(true) {
		if pid, belowRoot := strings.CutPrefix(candidate.PID, folder.JMXPID+"."); belowRoot {
			t.whitelist = append(t.whitelist, s.whitelist[pid]...)
		}
	}
	return t
}

// class is the same for targets that no policy can tell apart.
func (s *Space) class(t Target) string {
	return t.FilesKey() + s.named.class(t.name) + idsKey(slices.DeleteFunc(slices.Clone(t.groups), func(id int) bool {
		return !slices.ContainsFunc(s.groups.all[id].MBeans, func(p objectname.Name) bool { return p.Covers(*t.name) })
	}))
}

// FilesKey is the same for targets that have the same files and whitelist entries.
func (t Target) FilesKey() string {
	var key strings.Builder
	for _, files := range t.Files {
		for _, f := range files {
			key.WriteString(f.Path)
			key.WriteByte('\n')
		}
		key.WriteByte(0)
	}
	for _, entry := range t.whitelist {
		fmt.Fprint(&key, entry.owner, entry.Line, ";")
	}
	return key.String()
}

func idsKey(ids []int) string {
	key := []byte{'/'}
	for _, id := range ids {
		key = append(strconv.AppendInt(key, int64(id), 10), ',')
	}
	return string(key)
}

func (s *Space) commands() (targets []Target) {
	var scopes []string
	for _, set := range s.sets {
		for _, f := range set.FilesOf(folder.CommandACL) {
			scopes = AppendNew(scopes, f.Scope())
		}
	}
	for _, scope := range AppendNew(scopes, strings.ToLower(filler)) {
		t := Target{Target: acl.Command(scope)}
		for _, set := range s.sets {
			t.Files = append(t.Files, slices.DeleteFunc(set.FilesOf(folder.CommandACL), func(f *aclfile.File) bool { return f.Scope() != scope }))
		}
		targets = append(targets, t)
	}
	return targets
}

func (s *Space) services() (targets []Target) {
	const most = 64 // of single examples that are also tried in pairs
	examples, secured, known := []map[string][]string{{}}, []map[string][]string{}, map[string]bool{}
	for _, set := range s.sets {
		for _, filter := range filtersOf(set) {
			if !known[filter.String()] {
				known[filter.String()], examples = true, append(examples, filter.Examples()...)
			}
		}
		if set.System.SecuredServices != nil {
			secured = append(secured, set.System.SecuredServices.Examples()...)
		}
	}
	partners := secured
	if len(examples) <= most {
		partners = examples
	}
	singles := len(examples)
	examples = append(examples, osgifilter.Combine(examples, partners)...)
	seen := map[string]bool{}
	for i, properties := range examples {
		if properties["objectClass"] == nil {
			properties["objectClass"] = []string{"org.example." + filler}
		}
		t, secured := Target{Target: acl.Service(properties), Combined: i >= singles}, ""
		for _, set := range s.sets {
			t.Files = append(t.Files, set.ServiceFiles(properties))
			secured += fmt.Sprint(set.System.Secures(properties))
		}
		if class := s.class(t) + secured; !seen[class] {
			seen[class], targets = true, append(targets, t)
		}
	}
	return targets
}

// filtersOf returns karaf.secured.services and each service.guard.
func filtersOf(set *store.Set) (filters []*osgifilter.Filter) {
	if set.System.SecuredServices != nil {
		filters = append(filters, set.System.SecuredServices)
	}
	for _, f := range set.Services {
		filters = append(filters, f.Guard)
	}
	return filters
}

// All yields the calls of each method of some targets.
func (s *Space) All(targets ...Target) iter.Seq2[Target, Calls] {
	return func(yield func(Target, Calls) bool) {
		for _, t := range targets {
			for _, method := range s.Methods(t) {
				if !yield(t, s.Calls(t, method)) {
					return
				}
			}
		}
	}
}
