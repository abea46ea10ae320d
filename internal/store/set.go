// Package store loads one version of a policy from a Source. Each kind of source has a subpackage, and package reload
// follows one as it changes.
package store

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authn"
	"github.com/aclguard/aclguard/internal/authn/users"
	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/policy"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/policy/resource"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
	"github.com/aclguard/aclguard/internal/policy/rule"
	"github.com/aclguard/aclguard/internal/properties"
	"github.com/aclguard/aclguard/internal/routes"
)

// Options are the server settings that affect how a policy is read and judged. Zero means the default.
type Options struct {
	KarafCompat bool
	Strict      bool // warnings are errors
	// SettingsWarnings are about aclguard.cfg, which is read once, and count among those of every Set.
	SettingsWarnings properties.Warnings
	Limits           limits.Limits
	Upstreams        []string // their names
	Realms           []string // their names; without realm.* keys, "local" alone
	LocalRealm       string   // the one that stands for users.properties, if any
}

// Set is everything that is loaded from one snapshot. It is immutable.
type Set struct {
	*policy.Model
	// Policy decides by Model.
	Policy   *acl.Policy
	Users    *users.File
	Routes   *routes.Table
	Options  Options
	Revision string
	Snapshot *folder.Snapshot
	// Warnings are the slips in all the files, by file and line.
	Warnings properties.Warnings
}

// Read loads what a source holds now. The error names the source.
func Read(source Source, o Options) (*Set, error) {
	snapshot, err := source.Snapshot()
	var set *Set
	if err == nil {
		set, err = Load(snapshot, o)
	}
	if err == nil {
		err = set.Strictly()
	}
	if err != nil {
		return nil, fmt.Errorf("cannot load the policy in %s: %w", source, err)
	}
	return set, nil
}

// Load parses a snapshot, and leaves Strictly to the caller. A fault in a file is a *properties.Error, and several are joined.
func Load(snapshot *folder.Snapshot, o Options) (*Set, error) {
	o.Limits = o.Limits.OrDefault()
	parsing := policy.Options{KarafCompat: o.KarafCompat, RegexTimeout: o.Limits.RegexTime}
	// Without realm settings a roles file may name realms that another server has.
	if !slices.Equal(o.Realms, []string{authn.LocalRealm}) {
		parsing.Realms = o.Realms
	}
	s := &Set{Options: o, Revision: snapshot.Revision(), Snapshot: snapshot}
	var errs [3]error
	s.Model, errs[0] = policy.Parse(snapshot, parsing)
	s.Users, errs[1] = users.Load(snapshot, users.Options{System: s.System.Lookup, KarafCompat: o.KarafCompat, IsMapped: s.isMapped})
	s.Routes, errs[2] = routes.Load(snapshot, o.Upstreams, &s.Warnings)
	if err := errors.Join(errs[:]...); err != nil {
		return nil, err
	}
	s.Policy = (*acl.Policy)(s.Seal())
	s.gatherWarnings()
	return s, nil
}

// WithOtherWalk returns the set with an MBean's files chosen as under the opposite of its KarafCompat.
func (s Set) WithOtherWalk() *Set {
	s.Model = s.WithKarafCompat(!s.KarafCompat)
	s.Policy = (*acl.Policy)(s.Seal())
	return &s
}

// WithConstraints returns the set with only some of its constraining groups, for questions that the others cannot bear on.
func (s Set) WithConstraints(groups []*resource.Group) *Set {
	model := *s.Model
	model.Constraints, s.Model = groups, &model
	s.Policy = (*acl.Policy)(s.Seal())
	return &s
}

// RoutesOf returns the routes that apply to an upstream.
func (s *Set) RoutesOf(upstream string) *routes.Table {
	return s.Routes.For(upstream, s.Options.Upstreams)
}

// Account returns the identity of a user in users.properties.
func (s *Set) Account(name string) (acl.Identity, bool) {
	id, found := s.Users.Identity(name)
	id.Realm = s.Options.LocalRealm
	return id, found
}

// UsersKey is the key of a principal's line in users.properties.
func UsersKey(p rolemap.Principal) string {
	if p.IsGroup {
		return users.GroupPrefix + p.Name
	}
	return p.Name
}

// HasLine reports whether users.properties defines a user or group of that name.
func (s *Set) HasLine(p rolemap.Principal) bool {
	_, found := s.Users.Line(UsersKey(p))
	return found
}

// IsLocal reports whether p belongs to the realm of users.properties.
func (s *Set) IsLocal(p rolemap.Principal) bool { return s.realmOf(p) == s.Options.LocalRealm }

func (s *Set) realmOf(p rolemap.Principal) string {
	return cmp.Or(p.Realm, s.Options.LocalRealm, cmp.Or(s.Options.Realms...))
}

// Identity returns a login that stands for p: a user, or a nameless member of a group and of no other. Only an
// account of users.properties is known in full; the groups of other users are known to their realm alone.
func (s *Set) Identity(p rolemap.Principal) (id acl.Identity, inFull bool) {
	id.Realm = s.realmOf(p)
	isDefinedHere := s.IsLocal(p) && s.HasLine(p)
	switch {
	case p.IsGroup && isDefinedHere:
		line, _ := s.Users.Line(UsersKey(p))
		id.Groups, id.UnmappedGroups = line.Roles, []string{p.Name}
	case p.IsGroup:
		id.Groups = []string{p.Name}
	case isDefinedHere:
		return s.Account(p.Name)
	default:
		id.User = p.Name
	}
	return id, false
}

// KnownRoles lists every role that a rule, the role mapping or an account names.
func (s *Set) KnownRoles() []string {
	names := s.RoleNames()
	for _, account := range s.Users.Accounts() {
		id, _ := s.Account(account.Name)
		subject, _ := s.Policy.Subject(id) // a user who is refused has no roles
		names = append(names, subject.Roles...)
	}
	return slices.DeleteFunc(s.Mapping.Reach(names...), func(name string) bool { return name == rule.Anyone })
}
