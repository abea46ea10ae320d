package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/aclguard/aclguard/internal/analysis/query"
)

// visible returns the line that a terminal shows after some output, and whether the cursor is at its start.
func visible(output string) (line string, atStart bool) {
	for text := range strings.SplitSeq(output, "\r") {
		line, atStart = text+line[min(len(text), len(line)):], text == ""
	}
	return strings.TrimRight(line, " "), atStart
}

func TestProgressIsShownAfterAWhileAndThenCleared(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "screen")
		screen, err := os.Create(path)
		if err != nil {
			t.Fatal(err)
		}
		defer screen.Close()
		after := func(wait time.Duration, want string, wantAtStart bool) {
			t.Helper()
			time.Sleep(wait)
			synctest.Wait()
			output, err := os.ReadFile(path)
			if line, atStart := visible(string(output)); err != nil || line != want || atStart != wantAtStart {
				t.Errorf("want %q, got %q (%v)", want, output, err)
			}
		}
		var progress query.Progress
		stop := showProgress(screen, &progress)
		after(time.Second, "", true)
		after(time.Second, "Working for 2 s", false)
		progress.Begin("users and groups", 300)
		progress.Step()
		after(time.Second, "Working for 3 s: 1 of 300 users and groups", false)
		progress.Begin("lines", 0)
		progress.Step()
		after(time.Second, "Working for 4 s: 1 lines", false)
		stop()
		after(time.Second, "", true)
	})
}

func TestProgressStaysOutOfFilesAndPipes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		log, err := os.Create(filepath.Join(t.TempDir(), "log"))
		if err != nil {
			t.Fatal(err)
		}
		defer log.Close()
		withProgress(&terminal{stderr: log}, &query.Server{}, func() bool {
			time.Sleep(time.Minute)
			return true
		})
		if output, err := os.ReadFile(log.Name()); err != nil || len(output) > 0 {
			t.Errorf("got %q (%v)", output, err)
		}
	})
}
