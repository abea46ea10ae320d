// Package conns bounds a listener's connections, and the memory that they take before their callers have signed in.
// When either runs out it closes the connections that do least, so that strangers cannot keep anybody out.
package conns

import (
	"cmp"
	"context"
	"crypto/tls"
	"io"
	"net"
	"net/http"
	"net/netip"
	"sync"
	"time"
)

// Bounds describes a Listener.
type Bounds struct {
	Connections int
	// StrangerBytes is for the requests that are still arriving, or whose callers have not signed in.
	StrangerBytes int64
	// NetworkOf returns the addresses that count as one client's.
	NetworkOf func(address string) netip.Prefix
	// Refusal is written to a connection for which no room could be made. It may be empty.
	Refusal string
}

const (
	// patience is how long new connections wait while every other is busy.
	patience     = 10 * time.Second
	pollInterval = 5 * time.Millisecond
	mostRefusing = 64
)

// Listener accepts a connection when there is room for it.
type Listener struct {
	net.Listener
	bounds   Bounds
	refusing chan struct{}

	mu            sync.Mutex
	conns         map[*Conn]struct{}
	streams       int            // HTTP/2 requests beyond the first of their connection, which count as connections
	charged       int64          // of StrangerBytes
	closing       int64          // what the connections that are being closed had cost
	busy, waiting map[string]int // requests, by user
	queued        int64          // what the streams that wait for room cost
	turn          *Conn          // may read its header beyond StrangerBytes
	stalled       int64          // what the connections that were closed for stalling had cost
	stalledAt     time.Time
	arrivedAt     time.Time // the first request of a connection
	crowdedAt     time.Time // when a new connection last waited for a place
	searchedAt    time.Time // in vain, for a header or a stream
	fullSince     time.Time
	dropped       uint64
	closed        bool
}

// Limit returns a listener that keeps within the bounds. The server must use ConnContext and ConnState, and Begin each request.
func Limit(socket net.Listener, b Bounds) *Listener {
	return &Listener{
		Listener: socket, bounds: b, refusing: make(chan struct{}, mostRefusing),
		conns: map[*Conn]struct{}{}, busy: map[string]int{}, waiting: map[string]int{},
	}
}

// Usage is the state of a Listener.
type Usage struct {
	Open    int
	Dropped uint64 // ever closed or refused to keep within the bounds
}

// Usage returns the state now.
func (l *Listener) Usage() Usage {
	l.mu.Lock()
	defer l.mu.Unlock()
	return Usage{len(l.conns) + l.streams, l.dropped}
}

// Close also ends an Accept that waits for room.
func (l *Listener) Close() error {
	l.mu.Lock()
	l.closed = true
	l.mu.Unlock()
	return l.Listener.Close()
}

// Accept leaves later connections in the kernel's backlog while one waits.
func (l *Listener) Accept() (net.Conn, error) {
	for {
		socket, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}
		if c := l.admit(socket); c != nil {
			return c, nil
		}
		l.refuse(socket)
	}
}

func (l *Listener) admit(socket net.Conn) *Conn {
	l.mu.Lock()
	defer l.mu.Unlock()
	for !l.makeRoom(true, nil) {
		if l.isFull() {
			l.crowdedAt = time.Now()
		}
		if l.fullSince = cmp.Or(l.fullSince, time.Now()); l.closed || time.Since(l.fullSince) > patience {
			l.dropped++
			return nil
		}
		l.pause()
	}
	c := &Conn{Conn: socket, listener: l, network: l.bounds.NetworkOf(socket.RemoteAddr().String()), since: time.Now()}
	l.conns[c], l.fullSince = struct{}{}, time.Time{}
	c.reprice()
	return c
}

// pause lets go of the lock for a moment. Room comes with time as well as with events, so those who wait poll.
func (l *Listener) pause() {
	l.mu.Unlock()
	time.Sleep(pollInterval)
	l.mu.Lock()
}

// refuse reads for a moment, since closing with a request unread would reset the connection and lose the answer.
func (l *Listener) refuse(socket net.Conn) {
	select {
	case l.refusing <- struct{}{}:
	case <-time.After(10 * pollInterval):
		socket.Close()
		return
	}
	go func() {
		defer func() { socket.Close(); <-l.refusing }()
		if l.bounds.Refusal != "" {
			socket.SetDeadline(time.Now().Add(time.Second))
			io.WriteString(socket, l.bounds.Refusal)
			io.Copy(io.Discard, socket)
		}
	}()
}

type connKey struct{}

// ConnContext is for the field of http.Server.
func ConnContext(ctx context.Context, c net.Conn) context.Context {
	return context.WithValue(ctx, connKey{}, accepted(c))
}

// ConnState is for the field of http.Server.
func ConnState(conn net.Conn, state http.ConnState) {
	if state != http.StateIdle {
		return
	}
	c := accepted(conn)
	c.listener.mu.Lock()
	defer c.listener.mu.Unlock()
	if c.isFinishing {
		c.isFinishing, c.since = false, time.Now()
	}
}

func accepted(c net.Conn) *Conn {
	if secure, ok := c.(*tls.Conn); ok {
		c = secure.NetConn()
	}
	return c.(*Conn)
}
