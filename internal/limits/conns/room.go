package conns

import (
	"cmp"
	"net/netip"
	"time"
)

const (
	// A connection is not closed while its request may just be slow, as all are in a burst of TLS handshakes. That it
	// is a burst shows in the requests of other new connections, which keep coming.
	grace, graceInBurst = 2 * time.Second, 5 * time.Second
	// Once many have outlasted their grace they are stalling on purpose, and each would delay the callers behind it in
	// the backlog.
	graceUnderSiege, siege = 20 * time.Millisecond, 5 * time.Second
	// servedGrace is for a stranger's request that is being answered, or whose password is being checked.
	servedGrace = 3 * time.Second
	// These let a client that is between two requests send the next.
	leftGrace, idleGrace = 100 * time.Millisecond, time.Second
)

func (l *Listener) isFull() bool { return len(l.conns)+l.streams >= l.bounds.Connections }

// isUnderSiege tells a siege from the few connections that browsers and health checks open and never use.
func (l *Listener) isUnderSiege() bool {
	return l.stalled > l.siegeCharge() && time.Since(l.stalledAt) < siege
}

func (l *Listener) siegeCharge() int64 {
	return min(l.bounds.StrangerBytes, int64(l.bounds.Connections)*connCost) / 4
}

// noteStall counts towards a siege. Each new connection that signs in counts against it, which strangers cannot fake.
func (l *Listener) noteStall(c *Conn) {
	if time.Since(l.stalledAt) > 2*graceInBurst {
		l.stalled = 0
	}
	l.stalled, l.stalledAt = min(l.stalled+max(connCost, c.charge), 2*l.siegeCharge()), time.Now()
}

// makeRoom closes connections, but not spared, until the strangers are within their share and, if wantsPlace, there is
// room for one more. It fails if none may be closed yet.
func (l *Listener) makeRoom(wantsPlace bool, spared *Conn) bool {
	for {
		needsPlace := wantsPlace && l.isFull()
		if !needsPlace && l.charged <= l.bounds.StrangerBytes {
			return true
		}
		if l.closing > l.bounds.StrangerBytes { // on a busy machine, their memory is not free yet
			return false
		}
		if spared != nil && time.Since(l.searchedAt) < pollInterval { // hundreds may be waiting, and each search sees them all
			return false
		}
		victim := l.leastUseful(needsPlace, spared)
		if victim == nil {
			if spared != nil {
				l.searchedAt = time.Now()
			}
			return false
		}
		if victim.state() == arriving {
			l.noteStall(victim)
		}
		l.dropped++
		l.evict(victim)
	}
}

// evict closes a connection in the background, since that waits for a read in progress.
func (l *Listener) evict(victim *Conn) {
	charge := victim.charge
	victim.forget()
	l.closing += charge
	go func() {
		victim.Conn.Close()
		l.mu.Lock()
		defer l.mu.Unlock()
		l.closing -= charge
	}()
}

func (l *Listener) arrivalGrace() time.Duration {
	if time.Since(l.arrivedAt) < grace {
		return graceInBurst
	}
	return grace
}

// leastUseful goes by the order of the states. Within one it takes from the network that has most, and there the oldest.
func (l *Listener) leastUseful(needsPlace bool, spared *Conn) (victim *Conn) {
	now, load, isUnderSiege := time.Now(), map[netip.Prefix]int64{}, l.isUnderSiege()
	graces := [...]time.Duration{arriving: l.arrivalGrace(), left: leftGrace, idle: idleGrace, serving: servedGrace}
	var heaviest int64
	for c := range l.conns {
		load[c.network] += c.charge
		heaviest = max(heaviest, load[c.network])
	}
	for c := range l.conns {
		state, age := c.state(), now.Sub(c.since)
		if c == spared || state == busy || !needsPlace && c.charge == 0 {
			continue
		}
		isBesieger := isUnderSiege && state == arriving && age >= graceUnderSiege && load[c.network] >= heaviest/2
		if age < graces[state] && !isBesieger {
			continue
		}
		if victim == nil || cmp.Or(cmp.Compare(state, victim.state()), cmp.Compare(load[victim.network], load[c.network]), c.since.Compare(victim.since)) < 0 {
			victim = c
		}
	}
	return victim
}
