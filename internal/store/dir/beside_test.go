package dir

import (
	"log/slog"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestBothFoldersAreWatched(t *testing.T) {
	own, karaf := t.TempDir(), t.TempDir()
	for _, file := range []string{filepath.Join(karaf, "jmx.acl.cfg"), filepath.Join(own, "aclguard.roles.cfg")} {
		source := Beside(own, karaf, 0)
		watcher := source.Watch(slog.New(slog.DiscardHandler))
		defer watcher.Close()
		watcher.Renew()
		if err := os.WriteFile(file, nil, 0o600); err != nil {
			t.Fatal(err)
		}
		select {
		case <-watcher.Changes():
		case <-time.After(time.Minute):
			t.Fatalf("no word of %s", file)
		}
		snapshot, err := source.Snapshot()
		if err != nil {
			t.Fatal(err)
		} else if _, found := snapshot.At(filepath.Base(file)); !found {
			t.Errorf("%s is not read", file)
		}
	}
}
