// Package dir is the source for a policy in a folder on disk.
package dir

import (
	"cmp"
	"os"
	"path/filepath"
	"sync/atomic"

	"github.com/aclguard/aclguard/internal/policy/folder"
)

// Source implements store.Writer.
type Source struct {
	name, path           string
	karafName, karafPath string // empty unless Karaf's files come from its own folder
	maxFileBytes         int64
	elsewhere            atomic.Pointer[[]string] // of the last snapshot, for the watcher
}

// New returns the source for the folder at path, which need not exist yet. A maxFileBytes of zero means the default.
func New(path string, maxFileBytes int64) *Source {
	absolute, _ := filepath.Abs(path) // so that the process may change its working folder
	if path == "" {
		absolute = ""
	}
	return &Source{name: path, path: cmp.Or(absolute, path), maxFileBytes: maxFileBytes}
}

// Beside is New with Karaf's files taken from karafEtc, unless that is empty or the same folder.
func Beside(path, karafEtc string, maxFileBytes int64) *Source {
	s := New(path, maxFileBytes)
	own, _ := os.Stat(path)
	if karaf, _ := os.Stat(karafEtc); karafEtc != "" && !os.SameFile(own, karaf) {
		s.karafName, s.karafPath = karafEtc, New(karafEtc, 0).path
	}
	return s
}

func (s *Source) String() string {
	if s.karafName != "" {
		return s.name + " and " + s.karafName
	}
	return s.name
}

// Locate returns the path of a file that a snapshot or a warning names, starting as the folder was given.
func (s *Source) Locate(file string) string {
	if filepath.IsAbs(file) {
		return file
	}
	return filepath.Join(folderOf(file, s.name, s.karafName), file)
}

func folderOf(file, own, karaf string) string {
	if karaf == "" || folder.IsOwn(file) {
		return own
	}
	return karaf
}

func (s *Source) read() (*folder.Snapshot, error) {
	if s.karafPath == "" {
		return folder.Read(os.DirFS(s.path), s.maxFileBytes)
	}
	return folder.ReadBeside(folder.Place{FS: os.DirFS(s.path), Path: s.path}, folder.Place{FS: os.DirFS(s.karafPath), Path: s.karafPath}, s.maxFileBytes)
}

// Snapshot implements store.Source.
func (s *Source) Snapshot() (*folder.Snapshot, error) {
	snapshot, err := s.read()
	if snapshot != nil {
		s.elsewhere.Store(&snapshot.Elsewhere)
	}
	return snapshot, err
}

// Atomic is false: a reader cannot tell a finished file from a half-written one.
func (s *Source) Atomic() bool { return false }
