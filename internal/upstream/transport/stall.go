package transport

import (
	"errors"
	"net"
	"os"
	"sync/atomic"
	"time"
)

// LimitWriteStalls makes a write fail once the peer has taken nothing for
// timeout. Unlike a deadline on a whole answer, this leaves quiet event streams
// and slow but steady downloads alive.
func LimitWriteStalls(conn net.Conn, timeout time.Duration) net.Conn {
	return &stallConn{Conn: conn, timeout: timeout, offer: offerer(conn)}
}

type stallConn struct {
	net.Conn
	timeout     time.Duration
	offer       func([]byte) int
	hasDeadline atomic.Bool // the owner set a write deadline, which then rules
}

func (c *stallConn) Write(p []byte) (int, error) {
	if c.hasDeadline.Load() {
		return c.Conn.Write(p)
	}
	written := c.offer(p)
	if written == len(p) && written > 0 { // no deadline is needed where nothing waits
		return written, nil
	}
	for {
		c.Conn.SetWriteDeadline(time.Now().Add(c.timeout))
		n, err := c.Conn.Write(p[written:])
		written += n
		if n == 0 || !errors.Is(err, os.ErrDeadlineExceeded) || c.hasDeadline.Load() {
			return written, err
		}
	}
}

func offerNothing([]byte) int { return 0 }

func (c *stallConn) SetDeadline(t time.Time) error {
	c.hasDeadline.Store(!t.IsZero())
	return c.Conn.SetDeadline(t)
}

func (c *stallConn) SetWriteDeadline(t time.Time) error {
	c.hasDeadline.Store(!t.IsZero())
	return c.Conn.SetWriteDeadline(t)
}

// CloseWrite lets net/http half-close, so that a refusal is not lost to a reset.
func (c *stallConn) CloseWrite() error {
	if half, ok := c.Conn.(interface{ CloseWrite() error }); ok {
		return half.CloseWrite()
	}
	return errors.ErrUnsupported
}
