package transport

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// pool holds idle connections. It hands out the newest, so that those left over
// from a burst grow old and are closed.
type pool struct {
	mu       sync.Mutex
	conns    []*conn // oldest first
	sweeping bool

	lent      atomic.Int32 // connections that requests are using
	crowdedAt time.Time
}

// isCrowded reports whether so many connections were open just now that the upstream may be dropping some. The JDK's
// server does that right after an answer, without saying so, and the next request can cross it on the wire.
func (p *pool) isCrowded() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return time.Since(p.crowdedAt) < time.Second
}

// take returns a connection that is fit for a request, or nil.
func (p *pool) take() *conn {
	for {
		c := p.pop()
		if c == nil || c.isReusable() {
			return c
		}
		c.close()
	}
}

func (p *pool) pop() *conn {
	p.mu.Lock()
	defer p.mu.Unlock()
	last := len(p.conns) - 1
	if last < 0 {
		return nil
	}
	c := p.conns[last]
	p.conns = slices.Delete(p.conns, last, last+1)
	return c
}

func (p *pool) put(c *conn) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.conns) == maxIdleConns {
		p.closeOldest(1)
	}
	if c.idleSince = time.Now(); len(p.conns)+int(p.lent.Load()) > maxIdleConns {
		p.crowdedAt = c.idleSince
	}
	p.conns = append(p.conns, c)
	if !p.sweeping {
		p.sweeping = true
		time.AfterFunc(maxIdleTime, p.sweep)
	}
}

func (p *pool) sweep() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for len(p.conns) > 0 {
		if left := maxIdleTime - time.Since(p.conns[0].idleSince); left > 0 {
			time.AfterFunc(left, p.sweep)
			return
		}
		p.closeOldest(1)
	}
	p.sweeping = false
}

func (p *pool) closeAll() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.closeOldest(len(p.conns))
}

func (p *pool) closeOldest(n int) {
	for _, c := range p.conns[:n] {
		c.close()
	}
	p.conns = slices.Delete(p.conns, 0, n)
}
