package conns

import (
	"context"
	"net/http"
	"time"
)

const (
	// StreamWindow is how much of its body an HTTP/2 request may send ahead, and MostStreams is for one connection.
	StreamWindow, MostStreams = 128 << 10, 250
	// leastQueued lets all the streams of one connection wait for room.
	leastQueued = MostStreams * (connCost + unhindered)
)

// Request is one request's part in its connection.
type Request struct {
	conn     *Conn
	cost     int64
	window   int64 // of its body, which max-connections allows for once the caller has signed in
	user     string
	signedIn bool
	isLast   bool
}

// HeaderCost is about the memory that a header of that size and that many lines takes.
func HeaderCost(size, lines int) int64 { return int64(2*size + lineCost*lines) }

// Begin starts a request with its HeaderCost. If it reports false there is no room, and End is not to be called.
func (q *Request) Begin(r *http.Request, cost int64) bool {
	c := r.Context().Value(connKey{}).(*Conn)
	l := c.listener
	l.mu.Lock()
	defer l.mu.Unlock()
	q.conn, q.cost = c, cost
	if c.isHTTP2 = r.ProtoMajor == 2; c.isHTTP2 && r.ContentLength < 0 {
		q.window = StreamWindow
	} else if c.isHTTP2 {
		q.window = min(r.ContentLength, StreamWindow)
	}
	if c.clearUnparsed(); !q.awaitPlace(r.Context()) {
		l.dropped++
		return false
	}
	if !c.isUsed {
		c.isUsed, l.arrivedAt = true, time.Now()
	}
	q.isLast = !c.isHTTP2 && time.Since(l.crowdedAt) < idleGrace && !l.isUnderSiege() && r.Header["Upgrade"] == nil
	if c.requests++; c.requests > 1 {
		l.streams++
		q.cost += connCost
	} else {
		c.since = time.Now()
	}
	c.headers += q.cost + q.window
	c.reprice()
	return true
}

// awaitPlace has a further stream wait as a new connection would. It is in memory meanwhile, so only so many may.
func (q *Request) awaitPlace(ctx context.Context) bool {
	c, l := q.conn, q.conn.listener
	if c.requests == 0 {
		return true
	}
	cost := connCost + q.cost + q.window
	l.queued += cost
	defer func() { l.queued -= cost }()
	mayWait := l.queued <= max(leastQueued, l.bounds.StrangerBytes)
	for end := time.Now().Add(patience); c.requests > 0 && !l.makeRoom(true, c); l.pause() {
		if !mayWait || ctx.Err() != nil || time.Now().After(end) {
			return false
		}
	}
	return true
}

// IsLast reports whether the answer should end the connection, since others wait for its place. To close it later
// could lose a request that is on its way.
func (q *Request) IsLast() bool { return q.isLast }

// Cost returns what the request takes of the strangers' share.
func (q *Request) Cost() int64 { return q.cost }

// SignIn takes the request out of the strangers' share. Its connection is then not closed for another's sake, so one
// user cannot have the last few. It reports false if none of that user's has become free after a short wait.
func (q *Request) SignIn(user string) bool {
	c, l := q.conn, q.conn.listener
	l.mu.Lock()
	defer l.mu.Unlock()
	most := l.bounds.Connections - l.bounds.Connections/32
	if l.busy[user]+l.waiting[user] >= most { // those who came earlier get the first chance
		count(l.waiting, user, 1)
		end := time.Now().Add(servedGrace * 2 / 3)
		for l.pause(); l.busy[user] >= most && time.Now().Before(end); {
			l.pause()
		}
		if count(l.waiting, user, -1); l.busy[user] >= most {
			l.dropped++
			return false
		}
	}
	if count(l.busy, user, 1); !c.isKnown {
		l.stalled = max(0, l.stalled-connCost)
	}
	c.signedIn, c.isKnown, c.headers = c.signedIn+1, true, c.headers-q.cost-q.window
	q.user, q.signedIn, q.cost, q.window = user, true, 0, 0
	c.clearUnparsed()
	return true
}

func count(requests map[string]int, user string, change int) {
	if requests[user] += change; requests[user] == 0 {
		delete(requests, user)
	}
}

// End is called when the request has been answered.
func (q *Request) End() {
	c := q.conn
	c.listener.mu.Lock()
	defer c.listener.mu.Unlock()
	if q.signedIn {
		c.signedIn--
		count(c.listener.busy, q.user, -1)
	}
	if c.requests--; c.requests > 0 {
		c.listener.streams--
	} else {
		c.since = time.Now()
	}
	c.isFinishing, c.wasSignedIn, c.headers = !c.isHTTP2, q.signedIn, c.headers-q.cost-q.window
	c.reprice()
}
