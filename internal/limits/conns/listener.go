// Package conns bounds a listener's connections, and the memory that they take before their callers have signed in.
// When either runs out it closes the connections that do least, so that strangers cannot keep anybody out.
package conns

import (
	"cmp"
	"context"
	"crypto/tls"
	"io"
	"net"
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
	// A stranger's connection is not closed while it may just be slow. Once one has had to be, others are likely to
	// be stalling on purpose, and each would delay the callers behind it in the backlog.
	grace, graceUnderSiege, siege = time.Second, 20 * time.Millisecond, 5 * time.Second
	// servedGrace is for a stranger's request that is being answered, or whose password is being checked.
	servedGrace = 3 * time.Second
	// idleGrace lets a client that is between two requests send the next.
	idleGrace = 100 * time.Millisecond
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
	busy, waiting map[string]int // requests, by user
	stalledAt     time.Time
	fullSince     time.Time
	dropped       uint64
	closed        bool
}

// Limit returns a listener that keeps within the bounds. The server must use ConnContext, and Begin each request.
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
	for !l.makeRoom(1, nil) {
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

// makeRoom closes connections, but not spared, until there is room for that many more. It fails if none may be closed yet.
func (l *Listener) makeRoom(more int, spared *Conn) bool {
	for {
		needsPlace := more > 0 && len(l.conns)+l.streams+more > l.bounds.Connections
		if !needsPlace && l.charged <= l.bounds.StrangerBytes {
			return true
		}
		victim := l.leastUseful(needsPlace, spared)
		if victim == nil {
			return false
		}
		if victim.state() == arriving {
			l.stalledAt = time.Now()
		}
		l.dropped++
		victim.forget()
		go victim.Conn.Close() // waits for a read in progress
	}
}

// leastUseful prefers a request that does not arrive to an idle connection, and that to a stranger who is being
// served. Among those it takes from the network that has most, and there the oldest.
func (l *Listener) leastUseful(needsPlace bool, spared *Conn) (victim *Conn) {
	now, load := time.Now(), map[netip.Prefix]int64{}
	graces := [...]time.Duration{arriving: grace, idle: idleGrace, serving: servedGrace}
	if now.Sub(l.stalledAt) < siege {
		graces[arriving] = graceUnderSiege
	}
	var heaviest int64
	for c := range l.conns {
		load[c.network] += c.charge
		heaviest = max(heaviest, load[c.network])
	}
	for c := range l.conns {
		state, age := c.state(), now.Sub(c.since)
		if c == spared || state == busy || !needsPlace && c.charge == 0 || age < graces[state] {
			continue
		} else if state == arriving && age < grace && load[c.network] < heaviest/2 { // it is not among the besiegers
			continue
		}
		if victim == nil || cmp.Or(cmp.Compare(state, victim.state()), cmp.Compare(load[victim.network], load[c.network]), c.since.Compare(victim.since)) < 0 {
			victim = c
		}
	}
	return victim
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
	if secure, ok := c.(*tls.Conn); ok {
		c = secure.NetConn()
	}
	return context.WithValue(ctx, connKey{}, c)
}
