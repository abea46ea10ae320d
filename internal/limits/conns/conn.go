package conns

import (
	"errors"
	"net"
	"net/netip"
	"time"
)

const (
	// connCost is about what net/http keeps for a connection or a stream: a goroutine and its buffers.
	connCost = 24 << 10
	// A header of many short lines takes that many times its length once it is parsed.
	headerGrowth, lineCost = 12, 96
	// ordinaryHeader is part of connCost, and unhindered is read without waiting: a TLS handshake and a header with a token.
	ordinaryHeader, unhindered = 1 << 10, 8 << 10
	// mostUnparsed is more than a server that takes HTTP/2 holds for one connection beyond its requests.
	mostUnparsed = 64 << 10
)

// state orders connections by how readily they are closed.
type state int

const (
	arriving state = iota // a request has yet to come, or has come in part
	idle                  // a caller has signed in on it, and has sent nothing since
	serving               // requests of strangers are being answered
	busy                  // a request of a signed-in caller is
)

// Conn is an accepted connection. Its fields are guarded by the listener's lock.
type Conn struct {
	net.Conn
	listener *Listener
	network  netip.Prefix

	since              time.Time // when it came into its state
	unparsed           int64     // bytes read towards a request
	headers            int64     // what the strangers' requests cost
	charge             int64
	requests, signedIn int
	isKnown, isHTTP2   bool
	isGone             bool
}

func (c *Conn) state() state {
	switch {
	case c.signedIn > 0:
		return busy
	case c.requests > 0:
		return serving
	case c.isKnown && (c.unparsed == 0 || c.isHTTP2 && c.unparsed < ordinaryHeader):
		return idle
	}
	return arriving
}

// reprice brings the strangers' total up to date. A load balancer's connection serves a stranger next, so having
// signed in once excuses only the connection itself.
func (c *Conn) reprice() {
	charge := c.headers + headerGrowth*max(0, c.unparsed-ordinaryHeader)
	if c.isGone {
		charge = 0
	} else if !c.isKnown {
		charge += connCost
	}
	c.listener.charged += charge - c.charge
	c.charge = charge
}

func (c *Conn) forget() {
	c.isGone = true
	c.reprice()
	delete(c.listener.conns, c)
}

// Read waits after a part of a long header until there is room for it.
func (c *Conn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	l := c.listener
	l.mu.Lock()
	defer l.mu.Unlock()
	// What comes during a request is its body, but for HTTP/2.
	if n == 0 || c.signedIn > 0 || c.requests > 0 && !c.isHTTP2 {
		return n, err
	}
	if c.state() == idle {
		c.since = time.Now()
	}
	if c.unparsed += int64(n); c.isHTTP2 {
		c.unparsed = min(c.unparsed, mostUnparsed)
	}
	c.reprice()
	for end := time.Now().Add(patience); c.unparsed > unhindered && !c.isGone && c.charge < l.charged && !l.makeRoom(0, c); l.pause() {
		if time.Now().After(end) {
			l.dropped++
			return 0, errNoRoom
		}
	}
	return n, err
}

var errNoRoom = errors.New("no room for a long header")

// Close implements net.Conn.
func (c *Conn) Close() error {
	c.listener.mu.Lock()
	c.forget()
	c.listener.mu.Unlock()
	return c.Conn.Close()
}

// CloseWrite lets net/http half-close, so that a refusal is not lost to a reset.
func (c *Conn) CloseWrite() error {
	if half, ok := c.Conn.(interface{ CloseWrite() error }); ok {
		return half.CloseWrite()
	}
	return errors.ErrUnsupported
}
