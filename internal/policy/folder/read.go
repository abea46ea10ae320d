package folder

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/properties"
)

// reader fills one snapshot.
type reader struct {
	*Snapshot
	fsys  fs.FS
	limit int64
	errs  []error
	// takes, if set, says whether a policy file is to come from this folder.
	takes func(name string, w *properties.Warnings) bool
}

// Read reads the policy files in the root of fsys and in auth/. A maxFileBytes of zero means
// the default. Files that cannot be read are reported as joined *properties.Error, beside
// a snapshot of the rest. The snapshot is nil only if the root cannot be listed.
func Read(fsys fs.FS, maxFileBytes int64) (*Snapshot, error) { return read(fsys, maxFileBytes, nil) }

func read(fsys fs.FS, maxFileBytes int64, takes func(string, *properties.Warnings) bool) (*Snapshot, error) {
	root, err := fs.ReadDir(fsys, ".")
	if err != nil {
		return nil, fmt.Errorf("cannot read the policy folder: %w", Cause(err))
	}
	r := &reader{Snapshot: &Snapshot{IsKarafs: hasKarafMark(root)}, fsys: fsys, takes: takes, limit: cmp.Or(maxFileBytes, limits.Default().FileBytes)}
	r.addFolder(".", root)
	if system, found := r.Find(System); found {
		r.addIncludes(system)
	}
	slices.SortFunc(r.Files, func(a, b File) int { return strings.Compare(a.Path, b.Path) })
	return r.Snapshot, errors.Join(r.errs...)
}

func (r *reader) addFolder(dir string, entries []fs.DirEntry) {
	for _, entry := range entries {
		name := path.Join(dir, entry.Name())
		if kind, _ := Classify(entry.Name()); kind != Ignored || entry.Type().IsRegular() {
			r.addFile(name)
		} else if inner, err := r.list(name); err == nil && name == AuthDir {
			r.addFolder(name, inner)
		} else if err == nil && entry.Name()[0] != '.' {
			r.addStrayFolder(name, inner, slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == AuthDir }))
		} else if name == AuthDir {
			r.errs = append(r.errs, properties.Errorf(AuthDir, 0, "cannot read the folder: %v", Cause(err)))
		} else if !entry.IsDir() {
			r.addFile(name)
		}
	}
}

// list looks before it opens: opening a named pipe would block.
func (r *reader) list(dir string) ([]fs.DirEntry, error) {
	if info, err := fs.Stat(r.fsys, dir); err != nil || !info.IsDir() {
		return nil, cmp.Or(err, errors.New("not a directory"))
	}
	return fs.ReadDir(r.fsys, dir)
}

func (r *reader) addFile(name string) {
	f, meant := File{Path: name}, MeantName(path.Base(name))
	f.Kind, f.ID = Classify(path.Base(name))
	if r.takes != nil && (f.Kind != Ignored || meant != "" || IsOwn(name)) && !r.takes(name, &r.Warnings) {
		return
	}
	f.Yields = slices.Contains([]string{".json", ".config"}, strings.ToLower(path.Ext(name)))
	if kind, id := Classify(meant); meant != "" {
		if f.Kind == Ignored || f.Kind == kind {
			f.Kind, f.MeantID = kind, id
		}
		r.Warnings.At(name, 0).WarnAs("ignored-file", "the file's name looks like a slip, so %s; rename it to %s, or remove it", f.fate(), meant)
	}
	if f.Kind != Ignored {
		r.add(f)
	}
}

func (f *File) fate() string {
	if f.ID != "" {
		return "it may not apply where it was meant to"
	} else if f.Kind.IsACL() || f.Kind == Roles || f.Kind == Resources || f.Kind == System {
		return "only its restrictions count"
	}
	return "it is not read"
}

var putAside = regexp.MustCompile(`(?:^|[^a-z])(?:backup|bak|old|orig|original|archive|disabled|te?mp|test|example|sample|template)s?(?:[^a-z]|$)|~$`)

// addStrayFolder reads a misspelt auth/. Policy files in any other folder may be another server's, and get only a warning.
func (r *reader) addStrayFolder(dir string, entries []fs.DirEntry, hasAuth bool) {
	name := strings.ToLower(strings.TrimSpace(properties.Place{}.Visible(path.Base(dir))))
	isAuth := name == AuthDir && !hasAuth && path.Dir(dir) == "."
	isNear := properties.Distance(strings.TrimSuffix(copyMark.ReplaceAllString(name, ""), ".d"), AuthDir) <= 1
	for _, entry := range entries {
		f := File{Path: path.Join(dir, entry.Name()), Yields: true}
		if f.Kind, f.ID = Classify(entry.Name()); f.Kind == Ignored || putAside.MatchString(name) {
			continue
		}
		if !isNear && !strings.HasPrefix(name, "acl") && (f.Kind == Users || f.Kind == System || f.Kind == JAAS) {
			continue // other products use those names too
		}
		if r.takes != nil && !r.takes(f.Path, &r.Warnings) {
			continue
		}
		fate := "it is read all the same"
		if isNear && !(isAuth && f.Kind.IsACL()) {
			f.ID, f.MeantID = "", f.ID
			fate = f.fate()
		}
		if isNear {
			r.Elsewhere = append(r.Elsewhere, f.Path)
			r.add(f)
		} else {
			fate = "it is not read"
		}
		r.Warnings.At(f.Path, 0).WarnAs("ignored-file", "the file is in neither the policy folder nor its auth/, and %s; move it", fate)
	}
}

// add fails only on a file that is properly named and placed.
func (r *reader) add(f File) {
	var err error
	if f.Data, err = readFile(r.fsys, f.Path, r.limit); err == nil {
		r.Files = append(r.Files, f)
	} else if f.ID != "" && f.Yields && f.Kind.IsACL() {
		f.Data, f.Unread = nil, Cause(err)
		r.Files = append(r.Files, f)
	} else if f.ID == "" || f.Yields {
		r.Warnings.At(f.Path, 0).Warn("the file cannot be read (%v); mend it, or remove it", Cause(err))
	} else {
		r.errs = append(r.errs, properties.Errorf(f.Path, 0, "%v", Cause(err)))
	}
}

func readFile(fsys fs.FS, name string, limit int64) ([]byte, error) {
	if info, err := fs.Stat(fsys, name); err != nil || !info.Mode().IsRegular() {
		return nil, cmp.Or(err, errors.New("not a regular file"))
	}
	file, err := fsys.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, limit+1))
	if int64(len(data)) > limit {
		return nil, fmt.Errorf("the file is larger than max-file-size (%d bytes)", limit)
	}
	return data, err
}

// Cause drops the operation and the path, which the caller's message gives better.
func Cause(err error) error {
	if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) {
		return pathErr.Err
	} else if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		return linkErr.Err
	}
	return err
}
