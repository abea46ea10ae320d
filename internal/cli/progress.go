package cli

import (
	"fmt"
	"io"
	"os"
	"time"

	xterm "golang.org/x/term"

	"github.com/aclguard/aclguard/internal/analysis/query"
)

const (
	// progressDelay keeps quick work quiet.
	progressDelay    = 1500 * time.Millisecond
	progressInterval = 250 * time.Millisecond
)

// withProgress does some work on a policy. If that takes long and standard error is a terminal, a line there says how far
// it has got. The work must print nothing.
func withProgress[T any](term *terminal, s *query.Server, work func() T) T {
	if screen, isFile := term.stderr.(*os.File); isFile && xterm.IsTerminal(int(screen.Fd())) {
		s.Progress = new(query.Progress)
		defer showProgress(screen, s.Progress)()
	}
	return work()
}

// showProgress keeps one line up to date, until stop clears it. It needs no escape sequences, which some terminals lack.
func showProgress(screen io.Writer, progress *query.Progress) (stop func()) {
	started, stopping, stopped := time.Now(), make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		width := 0
		for wait := progressDelay; ; wait = progressInterval {
			select {
			case <-time.After(wait):
				line := describeProgress(progress, time.Since(started))
				width = max(width, len(line))
				fmt.Fprintf(screen, "\r%-*s", width, line)
			case <-stopping:
				if width > 0 {
					fmt.Fprintf(screen, "\r%*s\r", width, "")
				}
				return
			}
		}
	}()
	return func() {
		close(stopping)
		<-stopped
	}
}

func describeProgress(progress *query.Progress, elapsed time.Duration) string {
	line := fmt.Sprintf("Working for %d s", int(elapsed.Seconds()))
	switch what, done, total := progress.Now(); {
	case total > 0:
		return fmt.Sprintf("%s: %d of %d %s", line, done, total, what)
	case done > 0:
		return fmt.Sprintf("%s: %d %s", line, done, what)
	}
	return line
}
