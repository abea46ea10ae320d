//go:build interop

package harness

import (
	"os"
	"slices"
	"sync"
	"testing"
)

var suite struct {
	sync.Mutex
	cleanups []func()
}

// forTheSuite is a test whose programs and folders last until EndShared, for a server that is slow to start.
type forTheSuite struct{ testing.TB }

func (forTheSuite) Cleanup(f func()) {
	suite.Lock()
	defer suite.Unlock()
	suite.cleanups = append(suite.cleanups, f)
}

// Logf drops what a cleanup reports, since the test has ended by then.
func (forTheSuite) Logf(string, ...any) {}

func (s forTheSuite) TempDir() string {
	dir, err := os.MkdirTemp("", "interop")
	if err != nil {
		s.Fatal(err)
	}
	s.Cleanup(func() { os.RemoveAll(dir) })
	return dir
}

// EndShared ends the servers that tests share. TestMain calls it.
func EndShared() {
	for _, cleanup := range slices.Backward(suite.cleanups) {
		cleanup()
	}
}
