package memory

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// collector frees the buffers of large requests before the next ones are made. Left to itself, the garbage collector
// lets them pile up to its limit, and the gaps between them are too small for the next.
type collector struct {
	taken atomic.Int64 // since the last collection
	mu    sync.Mutex
	next  time.Time // keeps its cost low in a program with a large heap of its own
}

// before is told of memory that is about to be used, and collects once the sum exceeds every.
func (c *collector) before(size, every int64) {
	if c.taken.Add(size) < every || !c.mu.TryLock() {
		return
	}
	defer c.mu.Unlock()
	if start := time.Now(); !start.Before(c.next) {
		c.taken.Store(0)
		runtime.GC()
		c.next = time.Now().Add(2 * time.Since(start))
	}
}
