// Package memory bounds what all requests together hold. Each request has a Claim on the one Budget, and takes from it
// before it allocates in proportion to a body or an answer.
package memory

import (
	"cmp"
	"slices"
	"sync"
	"time"
)

// Budget is the part of max-memory that is for requests. Few of them know their size beforehand, so a pool alone could
// fill with requests that each wait for more. One request at a time therefore has the turn: it holds what it needs
// outside the pool, and so can finish.
type Budget struct {
	total   int64
	pool    int64
	largest int64 // for one request
	// A request gives up once the queue has not moved for patience, or after longestWait in any case.
	patience, longestWait time.Duration

	garbage collector

	mu       sync.Mutex
	used     int64 // of pool
	turn     *Claim
	accounts map[string]*account
	waiting  []*waiter // in the order of arrival
	grants   uint64
	movedAt  time.Time
	refusals uint64
}

// account is one caller's part. It exists while a request of theirs holds or waits.
type account struct {
	used   int64 // of the pool
	claims int
	served uint64 // Budget.grants when one of their requests last left the queue
}

type waiter struct {
	claim     *Claim
	size      int64
	needsTurn bool
	granted   chan struct{}
}

// NewBudget returns the budget of a process that is to stay within total. The rest of that is for the policy, the
// connections and the garbage collector.
func NewBudget(total int64) *Budget {
	return &Budget{
		total: total, pool: total / 4, largest: total / 8 * 5,
		patience: 15 * time.Second, longestWait: 2 * time.Minute, accounts: map[string]*account{},
	}
}

// Usage is the state of a Budget.
type Usage struct {
	Held    int64
	Waiting int
	Refused uint64 // ever
}

// Usage returns the state now.
func (b *Budget) Usage() Usage {
	b.mu.Lock()
	defer b.mu.Unlock()
	u := Usage{Held: b.used, Waiting: len(b.waiting), Refused: b.refusals}
	if b.turn != nil {
		u.Held += b.turn.held
	}
	return u
}

// shareOf is the most of the pool that c's caller may have, so that there is always room for another.
func (b *Budget) shareOf(c *Claim) int64 {
	if c.caller == stranger {
		return b.pool / 8
	}
	return b.pool / 2
}

func (b *Budget) fits(c *Claim, size int64) bool {
	return b.used+size <= b.pool && c.account.used+size <= b.shareOf(c)
}

// add changes what c holds.
func (b *Budget) add(c *Claim, size int64) {
	if c.held += size; b.turn != c {
		b.used, c.account.used = b.used+size, c.account.used+size
	}
}

// setTurn moves what the next one holds out of the pool, and what the last one still holds into it.
func (b *Budget) setTurn(next *Claim) {
	for _, c := range []*Claim{b.turn, next} {
		if c != nil {
			held := c.held
			b.add(c, -held)
			defer b.add(c, held)
		}
	}
	b.turn = next
}

// dispatch lets those go on for whom there is room: first the callers who hold least, and among equals the one who has
// waited longest for a grant.
func (b *Budget) dispatch() {
	for len(b.waiting) > 0 {
		queue := slices.Clone(b.waiting)
		slices.SortStableFunc(queue, func(v, w *waiter) int {
			return cmp.Or(cmp.Compare(v.claim.account.used, w.claim.account.used), cmp.Compare(v.claim.account.served, w.claim.account.served))
		})
		i := slices.IndexFunc(queue, func(w *waiter) bool { return b.turn == w.claim || !w.needsTurn && b.fits(w.claim, w.size) })
		if i < 0 && b.turn == nil {
			// Whoever holds more would always lose by the order above, so the turn goes round.
			slices.SortStableFunc(queue, func(v, w *waiter) int { return cmp.Compare(v.claim.account.served, w.claim.account.served) })
			if i = slices.IndexFunc(queue, func(w *waiter) bool { return w.claim.caller != stranger }); i >= 0 {
				b.setTurn(queue[i].claim)
			}
		}
		if i < 0 {
			return
		}
		w := queue[i]
		b.leaveQueue(w)
		b.add(w.claim, w.size)
		b.grants++
		w.claim.account.served = b.grants
		close(w.granted)
	}
}

func (b *Budget) leaveQueue(w *waiter) (wasWaiting bool) {
	i := slices.Index(b.waiting, w)
	if i >= 0 {
		b.waiting = slices.Delete(b.waiting, i, i+1)
	}
	return i >= 0
}
