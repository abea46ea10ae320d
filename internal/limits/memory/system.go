package memory

import (
	"io/fs"
	"math"
	"os"
	"path"
	"runtime/debug"
	"strconv"
	"strings"
)

// unbounded is the default where nothing limits the process. It suits the default limits of one request.
const unbounded = 400 << 20

// Default returns the max-memory that suits the process: Go's own limit if it has one, as from GOMEMLIMIT, and else four
// fifths of its control group's. Where there is neither, it is at least enough for one request that holds largest bytes.
func Default(largest int64) int64 {
	if limit := debug.SetMemoryLimit(-1); limit != math.MaxInt64 {
		return limit
	}
	if limit := groupLimit(os.DirFS("/")); limit > 0 {
		return max(1, limit/5*4>>20) << 20
	}
	return max(unbounded, min(largest, math.MaxInt64/8)*6)
}

// groupLimit returns the lowest memory limit of the process's control group and those above it, or 0.
func groupLimit(root fs.FS) (lowest int64) {
	const noLimit = 1 << 60 // version 1 writes a huge number, and version 2 "max"
	memberships, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(memberships)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		mount, files := "sys/fs/cgroup", []string{"memory.max", "memory.high"}
		if len(fields) < 3 || fields[1] != "" && !strings.Contains(","+fields[1]+",", ",memory,") {
			continue
		} else if fields[1] != "" {
			mount, files = "sys/fs/cgroup/memory", []string{"memory.limit_in_bytes"}
		}
		// In a container the group's own folder is often mounted as the root.
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			for _, file := range files {
				text, _ := fs.ReadFile(root, path.Join(mount, group, file))
				if limit, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil && limit < noLimit && (lowest == 0 || limit < lowest) {
					lowest = limit
				}
			}
			if group == "/" {
				break
			}
		}
	}
	return lowest
}
