// Package policy parses the rules, roles and resource groups of a folder, once, into the Model that the engine decides
// by and the tools read. Its subpackages each hold one language.
package policy

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/policy/aclfile"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/policy/names"
	"github.com/aclguard/aclguard/internal/policy/pidindex"
	"github.com/aclguard/aclguard/internal/policy/resource"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
	"github.com/aclguard/aclguard/internal/policy/rule"
	"github.com/aclguard/aclguard/internal/policy/wildfly"
	"github.com/aclguard/aclguard/internal/properties"
)

// Options change how a folder is read. Zero means the default.
type Options struct {
	KarafCompat  bool
	RegexTimeout time.Duration
	// Realms, if there are any, are the only ones that the role mapping may name.
	Realms []string
}

// Model is a parsed policy. It is immutable.
type Model struct {
	Files   []*aclfile.File
	System  aclfile.System
	Groups  []*resource.Group
	Names   *names.Declarations
	Mapping *rolemap.Map
	WildFly *wildfly.Model // nil without the file
	// StrictReads is the setting resource.StrictReadsKey.
	StrictReads bool
	// Warnings are the slips that were read as they were meant, or in the safe way.
	Warnings properties.Warnings

	// The rest indexes the fields above.
	KarafCompat bool
	MBeans      *pidindex.Index
	Whitelist   pidindex.Whitelist
	Commands    map[string]*aclfile.File // by scope
	Services    []*aclfile.File
	Constraints []*resource.Group // the groups that constrain anything, guessed ones too
	// HasGroups is also set by a scope whose groups are unknown, which holds nowhere.
	HasGroups bool
	// HasScopes is set if a role holds only on some groups.
	HasScopes bool
	// HasNames is set if a group selects by names.
	HasNames bool
	// Hides is set if anything can be hidden from anyone.
	Hides bool
	// NamedRoles are those that some rule admits, as opposed to groups that happen to be mapped.
	NamedRoles map[string]bool
}

// Sealed keeps a Model from other modules. The public acl.Policy is defined as this type, so that aclguard's own
// packages can convert a model into one, and acl need not export a way to do so.
type Sealed struct {
	model  Model
	serial uint64
}

var seals atomic.Uint64

// Seal returns a sealed copy of the model.
func (m *Model) Seal() *Sealed { return &Sealed{*m, seals.Add(1)} }

// Serial tells this policy from every other, without keeping it alive.
func (s *Sealed) Serial() uint64 { return s.serial }

// Model undoes Seal.
func (s *Sealed) Model() *Model { return &s.model }

// Parse reads a snapshot. The error joins every fault; beside it, only the model's System.Lookup may be used.
func Parse(snapshot *folder.Snapshot, o Options) (*Model, error) {
	timeout := cmp.Or(max(o.RegexTimeout, 0), limits.Default().RegexTime)
	m := &Model{Commands: map[string]*aclfile.File{}, NamedRoles: map[string]bool{}, Warnings: slices.Clone(snapshot.Warnings)}
	w := &m.Warnings
	var errs [6]error
	m.System, errs[0] = aclfile.ReadSystem(snapshot, w)
	tiersFile, _ := snapshot.Find(folder.Tiers)
	tiers, err := parseTiers(tiersFile, w)
	errs[4] = err
	m.Files, errs[1] = aclfile.ParseAll(snapshot, tiers.Before(m.System.Lookup), timeout, w)
	namesFile, _ := snapshot.Find(folder.Names)
	m.Names, errs[5] = names.Parse(namesFile, w)
	resourcesFile, _ := snapshot.Find(folder.Resources)
	m.Groups, m.StrictReads, errs[2] = resource.Parse(resourcesFile, tiers, m.Names, timeout, w)
	_, restricting := snapshot.Split(folder.Resources, w)
	for _, file := range restricting {
		groups, strictReads, err := resource.Parse(file, tiers, m.Names, timeout, nil)
		w.Forgive(err)
		m.StrictReads = m.StrictReads || strictReads
		m.Groups = append(m.Groups, slices.DeleteFunc(groups, func(g *resource.Group) bool { return !g.HasSelector() })...)
	}
	wildFlyFile, _ := snapshot.Find(folder.WildFlyModel)
	if m.WildFly, err = wildfly.Parse(wildFlyFile); err == nil {
		err = resource.BindMarks(m.Groups, m.WildFly)
	}
	errs[2] = errors.Join(errs[2], err)
	m.index()
	rolesFile, _ := snapshot.Find(folder.Roles)
	_, restricting = snapshot.Split(folder.Roles, w)
	m.Mapping = &rolemap.Map{}
	m.Mapping, errs[3] = rolemap.Parse(rolesFile, restricting, rolemap.Options{Groups: m.Groups, Realms: o.Realms, RegexTimeout: timeout, Asked: m.RoleNames(), Warnings: w})
	if err := errors.Join(snapshot.CheckUnique(), errors.Join(errs[:]...)); err != nil {
		return m, err
	}
	if m.System.Compulsory == nil && !slices.ContainsFunc(m.Files, func(f *aclfile.File) bool { return len(f.Rules) > 0 || f.HasDeadLines }) {
		causes := []error{errors.New("the policy folder has no rules: expected files such as auth/jmx.acl.cfg")}
		for _, warning := range snapshot.Warnings {
			causes = append(causes, warning)
		}
		return m, errors.Join(causes...)
	}
	m.indexGroups()
	return m.WithKarafCompat(o.KarafCompat), nil
}

func (m *Model) index() {
	for _, f := range m.Files {
		switch {
		case f.Kind == folder.Whitelist:
			for _, entry := range f.Rules {
				m.Whitelist.Add(entry)
			}
		case f.Kind == folder.CommandACL:
			m.Commands[f.Scope()] = f
		case f.Guard != nil:
			m.Services = append(m.Services, f)
		}
	}
	for _, r := range m.Rules() {
		for _, role := range r.NamedRoles() {
			m.NamedRoles[role] = true
		}
	}
}

func (m *Model) indexGroups() {
	scopes := map[*resource.Group]bool{}
	m.HasScopes = slices.ContainsFunc(m.Mapping.Roles, (*rolemap.Role).IsScoped)
	m.HasGroups = len(m.Groups) > 0 || m.HasScopes
	for _, r := range m.Mapping.Roles {
		m.Hides = m.Hides || r.Hidden
		for _, g := range r.On.Items {
			scopes[g] = true
		}
	}
	isUsed := func(g *resource.Group) bool { return scopes[g] || len(g.Constraints()) > 0 }
	used := slices.DeleteFunc(slices.Clone(m.Groups), func(g *resource.Group) bool { return !isUsed(g) })
	var guesses []*resource.Group
	for _, g := range m.Groups {
		if g.Guess != nil {
			guesses = append(guesses, g.Guess)
		}
		if m.HasNames = m.HasNames || g.Names != nil; g.Names != nil && len(m.Names.Kinds) == 0 {
			m.Warnings.At(g.File, g.Line).WarnAs("never-decides", "the group %q selects nothing, since nothing declares where names stand; copy %s from a folder that aclguard init has made", g.Name, names.File)
		}
		if isUsed(g) {
			continue
		}
		for _, meant := range used {
			if strings.EqualFold(g.Name, meant.Name) || rolemap.Meant(g.Name, []string{meant.Name}) != "" {
				m.Warnings.At(g.File, g.Line).WarnAs("misspelt-name", "nothing uses the group %q, so the constraints of %q also bind it; write %[2]s", g.Name, meant.Name)
				guesses = append(guesses, meant.SelectingAs(g))
			}
		}
	}
	for _, g := range slices.Concat(m.Groups, guesses) {
		if m.Hides = m.Hides || g.Address != nil; len(g.Constraints()) > 0 {
			m.Constraints = append(m.Constraints, g)
		}
	}
}

// WithKarafCompat returns the same policy with an MBean's files chosen as Karaf chooses them, or not.
func (m Model) WithKarafCompat(on bool) *Model {
	m.KarafCompat, m.MBeans = on, pidindex.New(m.FilesOf(folder.JMXACL), on)
	return &m
}

// HaveSameRules reports whether the same ACL files, in the same order, and the same whitelist entries govern two MBeans.
func (m *Model) HaveSameRules(a, b *objectname.Name) bool {
	one, other := pidindex.PathOf(a, m.KarafCompat, new(pidindex.Room)), pidindex.PathOf(b, m.KarafCompat, new(pidindex.Room))
	return slices.Equal(m.Whitelist.Along(&one), m.Whitelist.Along(&other)) &&
		slices.EqualFunc(m.MBeans.Find(nil, &one), m.MBeans.Find(nil, &other), func(x, y pidindex.Hit) bool { return x.File == y.File })
}

// FilesOf returns the ACL files of one kind.
func (m *Model) FilesOf(kind folder.Kind) []*aclfile.File {
	return slices.DeleteFunc(slices.Clone(m.Files), func(f *aclfile.File) bool { return f.Kind != kind })
}

// ServiceFiles returns the ACL files that apply to a service.
func (m *Model) ServiceFiles(service map[string][]string) []*aclfile.File {
	return slices.DeleteFunc(slices.Clone(m.Services), func(f *aclfile.File) bool { return !f.Guard.Matches(service) })
}

// Rules returns the lines that a call can be asked to meet: ACL rules, whitelist, compulsory roles and constraints.
func (m *Model) Rules() (rules []*rule.Rule) {
	for _, f := range m.Files {
		rules = append(rules, f.Rules...)
	}
	rules = append(rules, m.System.Compulsory...)
	for _, g := range m.Groups {
		rules = append(rules, g.Constraints()...)
	}
	return rules
}

// RoleNames returns, sorted, the roles that the policy asks for or defines.
func (m *Model) RoleNames() []string {
	names := slices.AppendSeq(slices.Clone(rule.RolesOf(m.System.HawtioRoles)), maps.Keys(m.NamedRoles))
	for _, r := range m.Mapping.Roles {
		names = append(names, r.Name)
	}
	for _, f := range m.Files {
		names = append(names, rule.RolesOf(f.Guesses)...)
	}
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool { return name == rule.Anyone })
}
