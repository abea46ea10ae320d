package dir

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/store"
)

const anyWriteBit = 0o222

// Commit writes each file beside its target, and renames them all once confirm agrees.
func (s *Source) Commit(base string, files []folder.File, confirm func() error) error {
	var staged []stagedFile
	defer func() {
		for _, f := range staged {
			_ = os.Remove(f.temporary) // gone already if it was renamed
		}
	}()
	for _, file := range files {
		next, err := stage(folderOf(file.Path, s.path, s.karafPath), file)
		if err != nil {
			return writeError(file.Path, err)
		}
		staged = append(staged, next)
	}
	if err := confirm(); err != nil {
		return err
	}
	if now, err := s.Snapshot(); err != nil || now.Revision() != base {
		return store.ErrOvertaken
	}
	for i, f := range staged {
		if err := os.Rename(f.temporary, f.target); err != nil && i == 0 {
			return writeError(files[i].Path, err)
		} else if err != nil {
			return fmt.Errorf("%s was changed, but %s could not be: %w", files[0].Path, files[i].Path, folder.Cause(err))
		}
		syncDir(filepath.Dir(f.target))
	}
	return nil
}

type stagedFile struct{ temporary, target string }

// stage follows symbolic links, so that the file is replaced and not the link. The temporary name starts with a dot,
// which the server ignores.
func stage(dir string, file folder.File) (stagedFile, error) {
	target := filepath.Join(dir, file.Path)
	if resolved, err := filepath.EvalSymlinks(target); err == nil {
		target = resolved
	}
	parent, err := os.Stat(filepath.Dir(target))
	if err != nil {
		return stagedFile{}, err
	}
	old, err := statWritable(target)
	if err != nil {
		return stagedFile{}, err
	}
	out, err := os.CreateTemp(filepath.Dir(target), "."+filepath.Base(target)+".*")
	if err != nil {
		return stagedFile{}, err
	}
	_, err = out.Write(file.Data)
	if err = cmp.Or(err, inherit(out, file.Kind, old, parent), out.Sync(), out.Close()); err != nil {
		_ = os.Remove(out.Name())
		return stagedFile{}, err
	}
	return stagedFile{out.Name(), target}, nil
}

// statWritable returns nil for a file that does not exist yet. It heeds a mode without write permission even for root,
// and even though a rename would not need it: somebody meant the file to stay as it is.
func statWritable(target string) (fs.FileInfo, error) {
	existing, err := os.OpenFile(target, os.O_RDWR, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer existing.Close()
	info, err := existing.Stat()
	if err == nil && info.Mode()&anyWriteBit == 0 {
		return nil, fs.ErrPermission
	}
	return info, err
}

// inherit gives a file the owner and mode of the one that it replaces. A new file goes to the folder's owner if possible.
func inherit(out *os.File, kind folder.Kind, old, parent fs.FileInfo) error {
	if old != nil {
		if err := copyOwner(out, old); err != nil {
			return fmt.Errorf("it would lose its owner or group (%v); make the change as its owner", folder.Cause(err))
		}
		return out.Chmod(old.Mode())
	}
	_ = copyOwner(out, parent)
	if kind == folder.Users {
		return out.Chmod(0o600)
	}
	return out.Chmod(0o644)
}

// syncDir makes a rename last. Not every system can, and the change has been made either way.
func syncDir(dir string) {
	if handle, err := os.Open(dir); err == nil {
		_ = handle.Sync()
		handle.Close()
	}
}

func writeError(name string, err error) error {
	switch err = folder.Cause(err); {
	case errors.Is(err, fs.ErrPermission), errors.Is(err, syscall.EROFS):
		return fmt.Errorf("%s or its folder is %w (%v), so nothing was changed; make it writable, or edit the copy that it is deployed from", name, store.ErrReadOnly, err)
	case errors.Is(err, syscall.EBUSY):
		return fmt.Errorf("%s is mounted on its own and so is %w to atomic edits; nothing was changed; mount its folder instead", name, store.ErrReadOnly)
	}
	return fmt.Errorf("cannot write %s, so nothing was changed: %w", name, err)
}
