// Package folder reads a policy folder into memory, so that everything is
// parsed from, and the revision computed over, the same bytes.
package folder

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/properties"
)

// AuthDir is the one subfolder that is read.
const AuthDir = "auth"

// SettingsFile is read once, and so is no part of a snapshot.
const SettingsFile = "aclguard.cfg"

// File is one file of a policy.
type File struct {
	Path string // relative to the folder, such as "auth/jmx.acl.cfg"
	Kind Kind
	// ID is as from Classify. It is empty if, by its name and place, the file is not to be read at all.
	ID string
	// MeantID is set if its name or place looks like a slip. What the file restricts then binds under that ID, and
	// what it grants does not count.
	MeantID string
	// Yields is set on a file that is newly read, and so cannot be at fault for sharing its ID. It then only restricts.
	Yields bool
	Data   []byte
	// Unread is why an ACL file that yields has no Data. It is then as good as broken.
	Unread error
}

// Snapshot holds a folder's policy files, sorted by Path.
type Snapshot struct {
	Files []File
	// Warnings are about the files' names and places.
	Warnings properties.Warnings
	// Elsewhere are the paths beyond the usual ones at which a change would alter the snapshot.
	Elsewhere []string
	// IsKarafs is set if a Karaf reads the ACLs and users too.
	IsKarafs bool
}

// CheckUnique finds files that define the same thing.
func (s *Snapshot) CheckUnique() error {
	type identity struct {
		kind Kind
		id   string
	}
	var errs []error
	first := make(map[identity]string, len(s.Files))
	for _, f := range s.Files {
		if f.ID == "" || f.Yields {
			continue
		} else if other, taken := first[identity{f.Kind, f.ID}]; taken {
			errs = append(errs, properties.Errorf(f.Path, 0, "%s is also defined by %s; keep one of the two files", f.ID, other))
			continue
		}
		first[identity{f.Kind, f.ID}] = f.Path
	}
	return errors.Join(errs...)
}

// Find returns the one file of a kind that counts in full.
func (s *Snapshot) Find(kind Kind) (File, bool) {
	files, _ := s.Split(kind, nil)
	if len(files) == 0 {
		return File{}, false
	}
	return files[0], true
}

// Split returns the files of a kind that count in full, and those that only restrict, each under the ID that it does so.
func (s *Snapshot) Split(kind Kind, w *properties.Warnings) (full, restricting []File) {
	holders := map[string]string{} // the path of the file that counts, by ID
	for _, yields := range []bool{false, true} {
		for _, f := range s.Files {
			if f.Kind == kind && f.ID != "" && f.Yields == yields && holders[f.ID] == "" {
				holders[f.ID] = f.Path
			}
		}
	}
	for _, f := range s.Files {
		switch isCopy := holders[f.MeantID] != "" && (kind == Routes || kind == ServiceACL); {
		case f.Kind != kind:
			continue
		case holders[f.ID] == f.Path && !isCopy: // a stale copy of those two kinds could get ahead of its original
			full = append(full, f)
		case f.MeantID == "":
			w.At(f.Path, 0).WarnAs("duplicate", "%s is also defined by %s, so only this file's restrictions count; keep one of the two files", f.ID, holders[f.ID])
			restricting = append(restricting, f)
		}
		if f.ID = f.MeantID; f.ID != "" {
			restricting = append(restricting, f)
		}
	}
	return full, restricting
}

// Revision is a short hash of the files' names and contents.
func (s *Snapshot) Revision() string {
	hash := sha256.New()
	for _, f := range s.Files {
		fmt.Fprintf(hash, "%q %d\n", f.Path, len(f.Data))
		if f.Unread != nil {
			fmt.Fprintln(hash, f.Unread)
		}
		hash.Write(f.Data)
	}
	for _, warning := range s.Warnings {
		fmt.Fprintln(hash, warning)
	}
	return hex.EncodeToString(hash.Sum(nil)[:6])
}

// With returns a copy of the snapshot without the files at the removed paths, and with others added or replaced.
func (s *Snapshot) With(removed []string, added ...File) *Snapshot {
	gone := make(map[string]bool, len(removed)+len(added))
	for _, path := range removed {
		gone[path] = true
	}
	for _, f := range added {
		gone[f.Path] = true
	}
	files := append(slices.DeleteFunc(slices.Clone(s.Files), func(f File) bool { return gone[f.Path] }), added...)
	slices.SortFunc(files, func(a, b File) int { return strings.Compare(a.Path, b.Path) })
	return &Snapshot{Files: files, Warnings: s.Warnings, Elsewhere: s.Elsewhere, IsKarafs: s.IsKarafs}
}

// At returns the file with that path.
func (s *Snapshot) At(path string) (File, bool) {
	if i, ok := slices.BinarySearchFunc(s.Files, path, func(f File, path string) int { return strings.Compare(f.Path, path) }); ok {
		return s.Files[i], true
	}
	return File{}, false
}
