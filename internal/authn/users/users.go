// Package users reads users.properties, with its passwords stored as
// org.apache.karaf.jaas.cfg says.
//
// A line that Karaf would read to its author's surprise never grants more than
// was meant, and never stops the other users from signing in: it becomes a warning.
package users

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/properties"
)

// Options are the settings that change how the file is read.
type Options struct {
	// System resolves ${...} references that the file does not. It may be nil.
	System properties.Lookup
	// KarafCompat gives a group only the roles that Karaf would.
	KarafCompat bool
	// IsMapped reports that the role mapping names a group, which then needs no line here. It may be nil.
	IsMapped func(group string) bool
}

// File is a parsed users.properties. It is immutable, and the zero File has no users.
type File struct {
	path     string
	scheme   encryption
	users    map[string]user
	lines    map[string]Line
	warnings properties.Warnings
	refusal  refusalWork
}

type user struct {
	line     int
	password password
	stamp    Stamp
	identity acl.Identity
}

// Account describes a user without revealing the password.
type Account struct {
	Name      string
	Line      int
	Storage   Storage
	Algorithm string // of a Digest, such as "SHA-256"
}

// Stamp stands for a stored password, and changes whenever that does.
type Stamp [32]byte

// Load reads the snapshot's users. Without a users.properties there are none.
func Load(snap *folder.Snapshot, options Options) (*File, error) {
	jaas, _ := snap.Find(folder.JAAS)
	scheme, schemeErr := parseEncryption(jaas, options.System)
	source, _ := snap.Find(folder.Users)
	file, err := parse(source, scheme, options)
	if err = errors.Join(schemeErr, err); err != nil {
		return nil, err
	}
	return file, nil
}

// Path is the file's path in the policy folder, or empty if there is no such file.
func (f *File) Path() string { return f.path }

// Identity returns a user's roles as Groups, and the _g_: groups as UnmappedGroups.
// The realm is left to the caller, and the slices are shared.
func (f *File) Identity(name string) (acl.Identity, bool) {
	u, found := f.users[name]
	return u.identity, found
}

// Stamp returns the stamp of a user's password; it is zero for an unknown user.
func (f *File) Stamp(name string) Stamp { return f.users[name].stamp }

// Accounts lists the users in file order.
func (f *File) Accounts() []Account {
	accounts := make([]Account, 0, len(f.users))
	for name, u := range f.users {
		account := Account{Name: name, Line: u.line, Storage: u.password.storage}
		if account.Storage == Digest {
			account.Algorithm = u.password.algorithms[0].name
		}
		accounts = append(accounts, account)
	}
	slices.SortFunc(accounts, func(a, b Account) int { return a.Line - b.Line })
	return accounts
}

// Warnings lists the lines that may not do what their author expects, each with its fix.
func (f *File) Warnings() []*properties.Error { return f.warnings }

// HasSlowHashes reports whether the file has bcrypt or the like, so that
// Verify may take milliseconds rather than microseconds.
func (f *File) HasSlowHashes() bool { return f.refusal.bcryptCost > 0 || len(f.refusal.hashes) > 0 }

// Verify reports whether attempt is the user's password. Every refusal does
// the same work, so its time does not tell who has an account.
func (f *File) Verify(name, attempt string) bool {
	stored := f.users[name].password
	if stored.matches(attempt) {
		return true
	}
	f.refusal.finish(stored, attempt)
	return false
}

// Line is where a user or group is defined, and the roles that stand on that line itself.
type Line struct {
	Number int
	Roles  []string
}

// Line returns the line with a key: a user's name, or GroupPrefix and a group's.
func (f *File) Line(key string) (Line, bool) {
	l, found := f.lines[key]
	return l, found
}

// Groups lists, sorted, the groups that have a line.
func (f *File) Groups() (names []string) {
	for _, key := range slices.Sorted(maps.Keys(f.lines)) {
		if name, isGroup := strings.CutPrefix(key, GroupPrefix); isGroup {
			names = append(names, name)
		}
	}
	return names
}

// Names lists the users in file order.
func (f *File) Names() []string {
	return slices.SortedFunc(maps.Keys(f.users), func(a, b string) int { return f.users[a].line - f.users[b].line })
}
