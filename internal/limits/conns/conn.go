package conns

import (
	"bytes"
	"cmp"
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
	unhinderedLines            = 128 // which only plain text shows
	// mostUnparsed is more than a server that takes HTTP/2 holds for one connection beyond its requests.
	mostUnparsed = 64 << 10
)

// state orders connections by how readily they are closed.
type state int

const (
	arriving state = iota // a request has yet to come, or has come in part
	left                  // a stranger has been answered, and has sent nothing since
	idle                  // likewise, but a caller has signed in on it
	serving               // requests of strangers are being answered, or the end of a signed-in caller's answer is being sent
	busy                  // a request of a signed-in caller is
)

// Conn is an accepted connection. Its fields are guarded by the listener's lock.
type Conn struct {
	net.Conn
	listener *Listener
	network  netip.Prefix

	since              time.Time // when it came into its state
	unparsed           int64     // bytes read towards a request
	lines              int       // among them
	headers            int64     // what the strangers' requests cost
	charge             int64
	requests, signedIn int
	isKnown, isHTTP2   bool
	isUsed, isGone     bool
	// After an HTTP/1 handler has returned, net/http still sends the end of the answer and discards what is left of the body.
	isFinishing, wasSignedIn bool
}

func (c *Conn) state() state {
	switch {
	case c.signedIn > 0:
		return busy
	case c.requests > 0 || c.isFinishing && c.wasSignedIn:
		return serving
	case !c.isUsed || c.isFinishing || c.unparsed > 0 && !c.isHTTP2 || c.unparsed >= ordinaryHeader:
		return arriving
	case c.isKnown:
		return idle
	}
	return left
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

// clearUnparsed is for when what has been read is no longer part of a header.
func (c *Conn) clearUnparsed() {
	if c.unparsed, c.lines = 0, 0; c.listener.turn == c {
		c.listener.turn = nil
	}
	c.reprice()
}

func (c *Conn) forget() {
	c.isGone = true
	c.clearUnparsed()
	delete(c.listener.conns, c)
}

// Read waits after a part of a long header until there is room for it. One connection at a time goes on without, since
// the share could otherwise fill with headers that each wait for the others.
func (c *Conn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	l := c.listener
	l.mu.Lock()
	defer l.mu.Unlock()
	// What comes during a request is its body, but for HTTP/2.
	if n == 0 || c.signedIn > 0 || c.isFinishing || c.requests > 0 && !c.isHTTP2 {
		return n, err
	}
	// An HTTP/2 connection on which nobody has signed in must not stay young by pings.
	if state := c.state(); state == idle || state == left && !c.isHTTP2 {
		c.since = time.Now()
	}
	if c.unparsed += int64(n); c.isHTTP2 {
		c.unparsed = min(c.unparsed, mostUnparsed)
	} else if c.unparsed > ordinaryHeader {
		c.lines += bytes.Count(p[:n], []byte{'\n'})
	}
	c.reprice()
	isLong := c.unparsed > unhindered || c.lines > unhinderedLines
	for end := time.Now().Add(patience); isLong && !c.isGone && c.charge < l.charged && !l.makeRoom(false, c); l.pause() {
		if l.turn = cmp.Or(l.turn, c); l.turn == c {
			break
		} else if time.Now().After(end) {
			l.dropped++
			return 0, errNoRoom
		}
	}
	if c.isGone { // what it went on to read would be charged to nobody
		return 0, net.ErrClosed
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
