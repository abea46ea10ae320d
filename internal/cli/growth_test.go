package cli

import (
	"io/fs"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/aclguard/aclguard/internal/testutil/growth"
)

// prepareGrowth writes a case's folders, and returns its work, which checks its own result.
func prepareGrowth(t *testing.T, c growth.Case, base fs.FS, size int) (work func()) {
	t.Chdir(t.TempDir())
	if err := c.Write(".", base, size); err != nil {
		t.Fatal(err)
	}
	if c.Args != nil {
		return func() {
			if r := runCommand(c.Args...); r.code != c.Exit || !strings.Contains(r.stdout, c.Shows) {
				t.Fatalf("want exit code %d and %q, but %.2000s", c.Exit, c.Shows, r)
			}
		}
	}
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	server, err := startServer(dir+"/old", upstreamLayouts[0], startMockUpstream(t))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.stop)
	return func() {
		if answer, err := c.Ask(strings.TrimPrefix(server.url, "http://")); err != nil || !strings.Contains(answer, c.Shows) {
			t.Fatalf("want %q, got %.2000s (%v)", c.Shows, answer, err)
		}
	}
}

// Each step in size is twice the one before, so it adds twice as many allocations if they grow in line, and four times as
// many if with the square. Work that allocates nothing is counted in rolemap and in diff, and bench measures the time.
func TestAllocationsGrowInLineWithThePolicy(t *testing.T) {
	base := fstest.MapFS{"auth/jmx.acl.cfg": {Data: []byte("get* = Monitor, Operator, Deployer, admin, Administrator\nsetLimit* = Deployer, admin\n* = admin, Administrator\n")}}
	base["auth/jmx.acl.java.lang.Runtime.cfg"] = &fstest.MapFile{Data: []byte("* = admin\n")}
	for _, c := range slices.Concat(growth.Headline, growth.Variants) {
		t.Run(c.Name, func(t *testing.T) {
			counts := []float64{math.Inf(1), math.Inf(1), math.Inf(1)}
			// A first run and a server's other goroutines only ever add allocations, so the least of several counts is the truest.
			for range 3 {
				for i, size := range []int{12, 24, 48} {
					work := prepareGrowth(t, c, base, size)
					var before, after runtime.MemStats
					runtime.ReadMemStats(&before)
					work()
					runtime.ReadMemStats(&after)
					counts[i] = min(counts[i], float64(after.Mallocs-before.Mallocs))
				}
				const noise = 1000
				if first, second := counts[1]-counts[0], counts[2]-counts[1]; second <= 2.6*max(first, 0)+noise {
					return
				}
			}
			t.Errorf("allocations at sizes 12, 24 and 48: %.0f", counts)
		})
	}
}
