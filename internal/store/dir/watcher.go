package dir

import (
	"errors"
	"io/fs"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"

	"github.com/fsnotify/fsnotify"

	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/store"
)

// watcher delivers the file system's events for a policy folder. It watches folders, not files: a watch on a file
// stays with the old file when a new one is renamed over it.
type watcher struct {
	source  *Source
	logger  *slog.Logger
	notify  *fsnotify.Watcher // nil if the system has none to give
	changes chan store.Change

	watchList atomic.Pointer[watchList]
	watched   map[string]fs.FileInfo
	failing   bool // events may be missed
}

// Watch implements store.Source.
func (s *Source) Watch(logger *slog.Logger) store.Watcher {
	w := &watcher{source: s, logger: logger, changes: make(chan store.Change), watched: map[string]fs.FileInfo{}}
	var err error
	if w.notify, err = fsnotify.NewWatcher(); err != nil {
		w.fail(err)
		return w
	}
	w.watchList.Store(&watchList{})
	go w.relay()
	return w
}

// relay passes on the events that concern the policy, until notify is closed.
func (w *watcher) relay() {
	defer close(w.changes)
	for {
		select {
		case event, open := <-w.notify.Events:
			if !open {
				return
			} else if w.watchList.Load().concerns(event.Name) {
				w.changes <- store.Change{IsWrite: event.Op != fsnotify.Chmod}
			}
		case <-w.notify.Errors: // such as an overflow: anything may have happened
			w.changes <- store.Change{IsWrite: true}
		}
	}
}

func (w *watcher) Changes() <-chan store.Change { return w.changes }

func (w *watcher) Close() {
	if w.notify != nil {
		w.notify.Close()
		for range w.changes { // until relay has ended
		}
	}
}

// Renew moves the watches to the folders that the policy is now read through.
func (w *watcher) Renew() bool {
	if w.notify == nil {
		return false
	}
	list := watchListFor(w.source.path, w.source.karafPath)
	if elsewhere := w.source.elsewhere.Load(); elsewhere != nil {
		for _, path := range *elsewhere {
			list.follow("", filepath.Join(folderOf(path, w.source.path, w.source.karafPath), path))
		}
	}
	w.watchList.Store(&list)
	dirs := list.dirs()
	for dir, was := range w.watched {
		// A watch follows its folder when that is moved away, and says nothing of the one that takes its name.
		if is, err := os.Stat(dir); err != nil || !dirs[dir] || !os.SameFile(was, is) {
			_ = w.notify.Remove(dir) // it may be gone already
			delete(w.watched, dir)
		}
	}
	var failure error
	for dir := range dirs {
		info, err := os.Stat(dir)
		if err == nil {
			// Add is repeated for known folders too, since a new one may get the inode of one just deleted.
			err = w.notify.Add(dir)
		}
		if err == nil {
			w.watched[dir] = info
		} else if list.policyDirs[dir] && !errors.Is(err, fs.ErrNotExist) {
			failure = err
		}
	}
	w.fail(failure)
	return failure == nil
}

func (w *watcher) fail(err error) {
	if err != nil && !w.failing {
		w.logger.Warn("cannot watch the policy folder; reading it every second instead", "folder", w.source.path, "error", err)
	}
	w.failing = err != nil
}

// maxLinks ends a loop of symbolic links.
const maxLinks = 40

// watchList is the places where a change can alter the policy. Its paths hold no symbolic link but in their last element.
type watchList struct {
	policyDirs map[string]bool // the folder and auth/, where any policy file counts
	paths      map[string]bool // these two, the links that lead to them or to a policy file, and those links' targets
}

func watchListFor(dirs ...string) watchList {
	p := watchList{policyDirs: map[string]bool{}, paths: map[string]bool{}}
	for _, dir := range dirs {
		if dir == "" {
			continue
		} else if root, ok := p.addPolicyDir(dir); ok {
			p.addPolicyDir(filepath.Join(root, folder.AuthDir))
		}
	}
	return p
}

// dirs lists the folders to watch.
func (p watchList) dirs() map[string]bool {
	dirs := maps.Clone(p.policyDirs)
	for path := range p.paths {
		dirs[filepath.Dir(path)] = true
	}
	return dirs
}

func (p watchList) addPolicyDir(dir string) (resolved string, exists bool) {
	resolved, exists = p.follow("", dir)
	if !exists {
		return "", false
	}
	p.policyDirs[resolved] = true
	entries, _ := os.ReadDir(resolved) // the read of the policy reports this error
	for _, entry := range entries {
		if entry.Type()&fs.ModeSymlink == 0 {
			continue
		}
		if kind, _ := folder.Classify(entry.Name()); kind != folder.Ignored {
			p.follow(resolved, entry.Name())
		}
	}
	return resolved, true
}

// follow resolves path from the folder at. It notes each link on the way, such as Kubernetes' ..data, and where the way
// ends: at the target, or at the first element that is missing.
func (p watchList) follow(at, path string) (resolved string, exists bool) {
	at, rest := start(at, path)
	for links := 0; len(rest) > 0 && links <= maxLinks; {
		next := filepath.Join(at, rest[0])
		rest = rest[1:]
		info, err := os.Lstat(next)
		if err == nil && info.Mode()&fs.ModeSymlink == 0 {
			at = next
			continue
		}
		p.paths[next] = true
		target, err := os.Readlink(next)
		if err != nil {
			return "", false
		}
		var elements []string
		at, elements = start(at, target)
		rest = append(elements, rest...)
		links++
	}
	p.paths[at] = true
	return at, len(rest) == 0
}

// start returns the folder that path begins in, and its elements.
func start(at, path string) (string, []string) {
	if filepath.IsAbs(path) {
		volume := filepath.VolumeName(path)
		at, path = volume+string(filepath.Separator), path[len(volume):]
	}
	return at, strings.FieldsFunc(path, func(r rune) bool { return r == '/' || r == filepath.Separator })
}

// concerns reports whether an event on path may have changed the policy. Other files may be as busy as they like.
func (p *watchList) concerns(path string) bool {
	path = filepath.Clean(path)
	if p.paths[path] {
		return true
	}
	kind, _ := folder.Classify(filepath.Base(path))
	return p.policyDirs[filepath.Dir(path)] && (kind != folder.Ignored || folder.MeantName(filepath.Base(path)) != "")
}
