package conns

import (
	"net/http"
	"time"
)

// Request is one request's part in its connection.
type Request struct {
	conn     *Conn
	cost     int64
	user     string
	signedIn bool
}

// HeaderCost is about the memory that a header of that size and that many lines takes.
func HeaderCost(size, lines int) int64 { return int64(2*size + lineCost*lines) }

// Begin starts a request with its HeaderCost. If it reports false there is no room, and End is not to be called.
func (q *Request) Begin(r *http.Request, cost int64) bool {
	c := r.Context().Value(connKey{}).(*Conn)
	l := c.listener
	l.mu.Lock()
	defer l.mu.Unlock()
	if c.isHTTP2 = r.ProtoMajor == 2; c.requests > 0 && !l.makeRoom(1, c) {
		l.dropped++
		return false
	}
	q.conn, q.cost = c, cost
	if c.requests++; c.requests > 1 {
		l.streams++
		q.cost += connCost
	} else {
		c.since = time.Now()
	}
	c.unparsed, c.headers = 0, c.headers+q.cost
	c.reprice()
	return true
}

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
	count(l.busy, user, 1)
	c.signedIn, c.isKnown, c.headers, c.unparsed = c.signedIn+1, true, c.headers-q.cost, 0
	q.user, q.signedIn, q.cost = user, true, 0
	c.reprice()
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
	c.headers -= q.cost
	c.reprice()
}
