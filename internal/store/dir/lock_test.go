package dir

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/aclguard/aclguard/internal/store"
)

func TestTheWaitForTheLockLastsWhileItsHolderMakesProgress(t *testing.T) {
	for name, c := range map[string]struct {
		edits int // by the holder, three seconds apart
		frees bool
		took  time.Duration
	}{
		"a holder that hangs":      {took: lockPatience},
		"a queue of edits":         {edits: 5, frees: true, took: 15 * time.Second},
		"a queue that has no end":  {edits: 20, took: lockRounds * lockPatience},
		"a queue that gets jammed": {edits: 1, took: 2 * lockPatience},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				path := t.TempDir()
				free, err := New(path, 0).Lock(t.Context())
				if err != nil {
					t.Fatal(err)
				}
				defer free()
				go func() {
					for i := range c.edits {
						time.Sleep(3 * time.Second)
						if err := os.WriteFile(filepath.Join(path, "jmx.acl.cfg"), fmt.Append(nil, "* = role", i), 0o600); err != nil {
							t.Error(err)
						}
					}
					if c.frees {
						free()
					}
				}()
				start := time.Now()
				unlock, err := New(path, 0).Lock(t.Context())
				if took := time.Since(start).Round(time.Second); took != c.took || (err == nil) != c.frees {
					t.Errorf("got %v after %v", err, took)
				}
				if err == nil {
					unlock()
				} else if !errors.Is(err, store.ErrLocked) || !strings.Contains(err.Error(), path) {
					t.Errorf("the error does not name the lock: %v", err)
				}
				time.Sleep(time.Hour)
			})
		})
	}
}
