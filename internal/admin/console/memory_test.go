package console

import (
	"context"
	"io/fs"
	"log/slog"
	"sync/atomic"
	"testing"
	"testing/fstest"

	"github.com/aclguard/aclguard/etc"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/config"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/store"
	"github.com/aclguard/aclguard/internal/testutil/authztest"
)

// memory is a source whose changes need no settling, so that each edit of a sequence is in force for the next.
type memory struct {
	atomic.Pointer[folder.Snapshot]
}

func (*memory) String() string                        { return "memory" }
func (m *memory) Snapshot() (*folder.Snapshot, error) { return m.Load(), nil }
func (m *memory) Watch(*slog.Logger) store.Watcher    { return m }
func (*memory) Atomic() bool                          { return true }
func (*memory) Changes() <-chan store.Change          { return nil }
func (*memory) Renew() bool                           { return true }
func (*memory) Close()                                {}
func (*memory) Lock(context.Context) (func(), error)  { return func() {}, nil }

func (m *memory) Commit(_ string, changed []folder.File, confirm func() error) error {
	err := confirm()
	if err == nil {
		m.Store(m.Load().With(nil, changed...))
	}
	return err
}

// shipped returns a preset, the default policy or, for "", an empty folder, with lines added to its files.
func shipped(t *testing.T, name string, added files) *folder.Snapshot {
	t.Helper()
	var fsys fs.FS = fstest.MapFS{}
	if name == "default" {
		fsys = etc.Default()
	} else if name != "" {
		fsys = must(etc.Preset(name))
	}
	all := fstest.MapFS{}
	for _, path := range append(must(fs.Glob(fsys, "*.*")), must(fs.Glob(fsys, "auth/*"))...) {
		all[path] = &fstest.MapFile{Data: must(fs.ReadFile(fsys, path))}
	}
	for path, text := range added {
		old, _ := fs.ReadFile(fsys, path) // it may be a new file
		all[path] = &fstest.MapFile{Data: append(old, text...)}
	}
	return must(folder.Read(all, 1<<20))
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// twoRealms has a directory beside users.properties. The console cannot list the users of such a realm.
var twoRealms = store.Options{Realms: []string{"local", "corp"}, LocalRealm: "local"}

func inMemory(t *testing.T, start *folder.Snapshot) (*fixture, *memory) {
	source := &memory{}
	source.Store(start)
	g := authztest.New(t, nil, func(c *authz.Config) { c.Source, c.Options, c.Audit = source, twoRealms, nil })
	return &fixture{g, t, New(Config{Enforcer: g.Enforcer, Settings: config.Policy{Source: source, Options: twoRealms}})}, source
}
