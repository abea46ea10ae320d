// Package artemis turns the users and the management.xml of an ActiveMQ Artemis broker into a policy folder.
// Where the two cannot agree, the folder allows less than the broker, and a note says so.
package artemis

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing/fstest"

	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/properties"
	"github.com/aclguard/aclguard/internal/store"
)

// Result is a policy folder that has not been written yet.
type Result struct {
	Files fs.FS
	Users int
	// Notes name what was not carried over as it stood.
	Notes []*properties.Error
}

type importer struct {
	dir   string
	files fstest.MapFS
	notes properties.Warnings
}

// Import reads a broker's etc folder, or the instance folder above it.
func Import(dir string) (Result, error) {
	if _, err := os.Stat(filepath.Join(dir, "etc", managementFile)); err == nil {
		if _, err := os.Stat(filepath.Join(dir, managementFile)); err != nil {
			dir = filepath.Join(dir, "etc")
		}
	}
	im := &importer{dir: dir, files: fstest.MapFS{}}
	rules, err := im.readManagement()
	if err != nil {
		return Result{}, err
	}
	profile, err := im.readProfile()
	if err != nil {
		return Result{}, err
	}
	accounts, err := im.readAccounts(profile)
	if err != nil {
		return Result{}, err
	}
	im.writeRules(rules)
	im.writeUsers(accounts)
	im.writeSettings(profile, accounts)
	slices.SortStableFunc(im.notes, func(a, b *properties.Error) int { return cmp.Or(strings.Compare(a.File, b.File), a.Line-b.Line) })
	return Result{Files: im.files, Users: len(accounts), Notes: im.notes}, im.verify()
}

// verify loads the result as the server will. A warning would mean that some of the broker's text was taken for syntax.
func (im *importer) verify() error {
	snapshot, err := folder.Read(im.files, 0)
	if err == nil {
		var set *store.Set
		if set, err = store.Load(snapshot, store.Options{}); err == nil && len(set.Warnings) > 0 {
			err = set.Warnings[0]
		}
	}
	if err != nil {
		return fmt.Errorf("the new policy would not load, so nothing was written: %v", err)
	}
	return nil
}

// consoleRoles may use aclguard's console by their names alone.
var consoleRoles = []string{"Administrator", "Auditor", "SuperUser"}

func (im *importer) writeSettings(p profile, accounts []account) {
	if p.limitsConsole {
		im.write("system.properties", "# Who may use Jolokia at all, as HAWTIO_ROLES says in the broker's profile.\nhawtio.roles = "+strings.Join(p.consoleRoles, ", ")+"\n")
	}
	for _, role := range consoleRoles {
		if slices.ContainsFunc(accounts, func(a account) bool { return slices.Contains(a.roles, role) }) {
			im.note(place{}, "the role %s would have rights in aclguard's own console, so aclguard.cfg turns that off", role)
			im.write(folder.SettingsFile, "strict = true\n\n# The console gives rights to "+strings.Join(consoleRoles, ", ")+", and the broker has a role of such a name.\nconsole = false\n")
		}
	}
}

func (im *importer) write(name, text string) { im.files[name] = &fstest.MapFile{Data: []byte(text)} }

// place is a line of one of the broker's files.
type place struct {
	file string
	line int
}

func (at place) errorf(format string, a ...any) *properties.Error {
	return properties.Errorf(at.file, at.line, format, a...)
}

func (im *importer) note(at place, format string, a ...any) {
	note := at.errorf(format, a...)
	if !slices.ContainsFunc(im.notes, func(known *properties.Error) bool { return *known == *note }) {
		im.notes = append(im.notes, note)
	}
}

func (im *importer) path(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(im.dir, name)
}

// readOptional returns the text of a file, and whether there is one.
func readOptional(path string) (string, bool, error) {
	text, err := properties.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return "", false, nil
	}
	return text, err == nil, err
}

var plainRole = regexp.MustCompile(`^[\pL\pN_][\pL\pN_.@/+-]*( [\pL\pN_.@/+-]+)*$`)

// isRole reports whether a name stands for itself in each of our files. It notes one that does not.
func (im *importer) isRole(at place, name string) bool {
	list := name + " , x"
	switch {
	case name == "":
	case strings.TrimSpace(name) != name:
		im.note(at, "the role %q is left out: the broker takes the blank for a part of its name", properties.Excerpt(name))
	case !plainRole.MatchString(name) || properties.Place{}.Uncommented(properties.Place{}.Visible(list)) != list:
		im.note(at, "the role %q is left out: only a plain name can be carried over", properties.Excerpt(name))
	default:
		return true
	}
	return false
}
