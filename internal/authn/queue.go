package authn

import (
	"context"
	"errors"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"
)

const (
	maxWaiting  = 512 // attempts, at all gates together
	maxSuspects = 80  // of those, the ones from addresses that keep failing

	// maxWait is for the throttle and the hashing together. Each directory has a wait of its own, so
	// that one which hangs does not use up the time of the next.
	maxWait          = 8 * time.Second
	maxDirectoryWait = 5 * time.Second
)

// gate lets a few attempts through at once. Its counts are guarded by queue.mu.
type gate struct {
	free, waiting int
	errBusy       error
}

// queue holds the attempts that wait at any gate. It lets in first, and turns away last, the one that
// looks least like a guess. It knows nothing of accounts, so a wait does not tell who has one.
type queue struct {
	mu      sync.Mutex
	waiting []*ticket // oldest first
	loads   *simplelru.LRU[netip.Prefix, *load]
}

// ticket is one attempt's way through the gates.
type ticket struct {
	queue *queue
	origin
	deadline time.Time
	turns    uint

	gate   *gate // where it waits
	result chan error
}

func newQueue() *queue {
	loads, _ := simplelru.NewLRU[netip.Prefix, *load](3*maxLanes, nil) // fails only for a size below one
	return &queue{loads: loads}
}

// arrive counts an attempt against its networks from the start, so that parallel guesses count too, as do
// those whose callers hang up.
func (q *queue) arrive(network netip.Prefix) *ticket {
	t := &ticket{queue: q, deadline: time.Now().Add(maxWait), result: make(chan error, 1)}
	q.mu.Lock()
	defer q.mu.Unlock()
	for i, prefix := range neighbourhoods(network) {
		l, found := q.loads.Get(prefix)
		if !found {
			l = &load{}
			q.loads.Add(prefix, l)
		}
		l.at(thisPeriod()).attempts++
		t.loads[i] = l
	}
	return t
}

// finish notes how the attempt ended.
func (t *ticket) finish(err error) {
	t.queue.mu.Lock()
	defer t.queue.mu.Unlock()
	if err == nil {
		for _, l := range t.loads {
			l.attempts -= min(l.attempts, 1)
		}
		t.own().turns -= min(t.own().turns, t.turns)
	} else if errors.Is(err, ErrRejected) {
		t.own().at(thisPeriod()).failures++
		t.queue.trim()
	}
}

// enter waits until deadline for a place behind g, which leave gives back. It returns how many still wait there.
func (t *ticket) enter(ctx context.Context, g *gate, deadline time.Time) (crowd int, err error) {
	q := t.queue
	q.mu.Lock()
	defer q.mu.Unlock()
	if g.free > 0 {
		g.free--
		t.pass()
		return 0, nil
	}
	t.gate, q.waiting = g, append(q.waiting, t)
	g.waiting++
	q.trim()

	q.mu.Unlock()
	select {
	case err = <-t.result:
		q.mu.Lock()
		return g.waiting, err
	case <-ctx.Done():
		err = errCallerLeft
	case <-time.After(time.Until(deadline)):
		err = g.errBusy
	}
	q.mu.Lock()
	if t.gate != nil { // else it was answered at the same moment
		q.answer(t, err)
	}
	return g.waiting, <-t.result
}

func (q *queue) leave(g *gate) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if g.waiting == 0 {
		g.free++
		return
	}
	next := q.best(g)
	next.pass()
	q.answer(next, nil)
}

// pass counts a turn, so that addresses which are alike take turns.
func (t *ticket) pass() {
	t.turns++
	t.own().at(thisPeriod()).turns++
}

func (q *queue) answer(t *ticket, err error) {
	at := slices.Index(q.waiting, t)
	q.waiting = slices.Delete(q.waiting, at, at+1)
	t.gate.waiting--
	t.gate = nil
	t.result <- err
}

// best picks who is next at g. Among equals, the address that came last goes first, or a burst from very many
// would keep everyone else out until it had been worked off. One address's own attempts keep their order.
func (q *queue) best(g *gate) (best *ticket) {
	now, least := thisPeriod(), 0
	for _, t := range slices.Backward(q.waiting) {
		if t.gate != g {
			continue
		}
		if s := t.suspicion(now); best == nil || s < least || s == least && t.own() == best.own() {
			best, least = t, s
		}
	}
	return best
}

// trim turns away those who would be let in last, while too many wait.
func (q *queue) trim() {
	if len(q.waiting) <= maxSuspects {
		return
	}
	now := thisPeriod()
	suspects := slices.DeleteFunc(slices.Clone(q.waiting), func(t *ticket) bool { return !t.keepsFailing(now) })
	for len(suspects) > maxSuspects {
		at := worst(suspects, now)
		q.answer(suspects[at], suspects[at].gate.errBusy)
		suspects = slices.Delete(suspects, at, at+1)
	}
	if len(q.waiting) > maxWaiting {
		t := q.waiting[worst(q.waiting, now)]
		q.answer(t, t.gate.errBusy)
	}
}

func worst(tickets []*ticket, now period) (at int) {
	most := -1
	for i, t := range tickets {
		if s := t.suspicion(now); s > most || s == most && t.own() == tickets[at].own() {
			at, most = i, s
		}
	}
	return at
}
