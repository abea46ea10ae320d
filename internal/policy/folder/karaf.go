package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/properties"
)

// karafMarks are files by which a folder is known to be a Karaf's etc.
var karafMarks = []string{"org.apache.karaf.jaas.cfg", "startup.properties"}

func hasKarafMark(entries []fs.DirEntry) bool {
	return slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return slices.Contains(karafMarks, e.Name()) })
}

// IsOwn reports whether a file is, or is meant as, one that only aclguard reads. Karaf reads the others too.
func IsOwn(name string) bool {
	base := path.Base(name)
	kind, _ := Classify(base)
	if meant := MeantName(base); kind == Ignored && meant != "" {
		base = meant
		kind, _ = Classify(base)
	}
	return kind == Roles || kind == Resources || kind == Tiers || kind == Names || kind == WildFlyModel || kind == Routes || strings.EqualFold(base, SettingsFile)
}

func isRootACL(name string) bool {
	dir, base := path.Split(name)
	_, pid := Classify(base)
	return pid == JMXPID && (dir == "" || dir == AuthDir+"/")
}

// twoPolicies refuses to choose: going by Karaf's rules alone would lift the restrictions of the others.
func twoPolicies(own, karaf Place, names []string) error {
	return fmt.Errorf(`%[1]s holds ACL rules, as "aclguard init" writes them, but with karaf-etc the rules and users come from %[2]s. Do one of these:
  - To use the rules and users of %[1]s, leave out karaf-etc.
  - To use Karaf's rules and users instead, move these into %[3]s: %[4]s
    Karaf's stock rules allow more than the default policy; "aclguard lint" then lists the dangerous grants`,
		own.Path, karaf.Path, filepath.Join(own.Path, "backup"), strings.Join(names, " "))
}

// topNames puts auth in place of the files in it, unless one of the kept files is there too.
func topNames(names []string, kept *Snapshot) (top []string) {
	isInAuth := func(name string) bool { return strings.HasPrefix(name, AuthDir+"/") }
	isShared := slices.ContainsFunc(kept.Files, func(f File) bool { return isInAuth(f.Path) })
	for _, name := range names {
		if isInAuth(name) && !isShared {
			name = AuthDir
		}
		top = append(top, name)
	}
	return slices.Compact(top)
}

// Place is a folder, and its absolute path.
type Place struct {
	FS   fs.FS
	Path string
}

// ReadBeside is Read with Karaf's files taken from its etc, and aclguard's from own. A file in the wrong one of the two
// is not read, and gets a warning under its absolute path. A whole policy in own is an error.
func ReadBeside(own, karaf Place, maxFileBytes int64) (*Snapshot, error) {
	var unread []string
	ours, ownErr := read(own.FS, maxFileBytes, func(name string, w *properties.Warnings) bool {
		if !IsOwn(name) {
			unread = append(unread, name)
			w.At(filepath.Join(own.Path, name), 0).WarnAs("ignored-file", "the file is not read, since ACLs, users and system properties come from karaf-etc; put its lines into that folder, or remove it")
		}
		return IsOwn(name)
	})
	if ours == nil {
		return nil, ownErr
	} else if !ours.IsKarafs && slices.ContainsFunc(unread, isRootACL) {
		return nil, twoPolicies(own, karaf, topNames(unread, ours))
	}
	theirs, karafErr := read(karaf.FS, maxFileBytes, func(name string, w *properties.Warnings) bool {
		if IsOwn(name) {
			w.At(filepath.Join(karaf.Path, name), 0).WarnAs("ignored-file", "the file is not read, since karaf-etc supplies only Karaf's own files; move it to %s, or remove it", own.Path)
		}
		return !IsOwn(name)
	})
	if theirs == nil {
		return nil, fmt.Errorf("karaf-etc %s: %w", karaf.Path, karafErr)
	} else if len(theirs.Files) == 0 && karafErr == nil {
		return nil, fmt.Errorf("karaf-etc %s holds no policy files; name the etc folder of a Karaf", karaf.Path)
	}
	both := ours.With(nil, theirs.Files...)
	both.Warnings, both.Elsewhere = slices.Concat(ours.Warnings, theirs.Warnings), slices.Concat(ours.Elsewhere, theirs.Elsewhere)
	both.IsKarafs = true
	return both, errors.Join(ownErr, karafErr)
}
