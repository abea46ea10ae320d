package memory

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/aclguard/aclguard/internal/limits"
)

// ErrBusy is for a request that has waited in vain. Its answer is 503, with a Retry-After of RetryAfter.
var ErrBusy = errors.New("other requests hold all the memory that " + string(limits.MaxMemory) + " grants; try again")

// RetryAfter is in seconds.
const RetryAfter = "5"

const (
	// allowance is what a request may hold without asking, so that a small one never waits. max-connections bounds the sum.
	allowance = 64 << 10
	// stranger is the caller of a request that has not signed in.
	stranger = ""
)

// Claim is what one request holds. It is safe for concurrent use. The nil Claim is granted everything, as in a program
// that uses package guard and has its own bounds.
type Claim struct {
	budget  *Budget
	arrival Arrival

	asked  atomic.Int64 // taken and not given back, with the allowance
	waited atomic.Int64 // a time.Duration
	caller string

	// These are guarded by the budget's lock.
	account  *account
	held     int64
	released bool
}

// Arrival is a request as the listener accounts for it, until its caller has signed in.
type Arrival interface {
	// Cost is what passes to the claim then.
	Cost() int64
	SignIn(user string) (hasRoom bool)
}

// Open makes c a claim on b. It must be released.
func (c *Claim) Open(b *Budget, a Arrival) { c.budget, c.arrival = b, a }

// ClaimKey is the key under which a context holds its request's *Claim.
type ClaimKey struct{}

// From returns the claim of a request, or nil.
func From(ctx context.Context) *Claim {
	c, _ := ctx.Value(ClaimKey{}).(*Claim)
	return c
}

// Unclaimed returns a context without its claim.
func Unclaimed(ctx context.Context) context.Context {
	return context.WithValue(ctx, ClaimKey{}, (*Claim)(nil))
}

// SignIn names the caller, among whose requests their share is divided. It must come before any concurrent use, and
// any error is for a 503.
func (c *Claim) SignIn(ctx context.Context, user string) error {
	if c == nil || c.caller != stranger {
		return nil
	}
	if c.asked.Load() <= allowance {
		c.caller = user
	} else {
		c.moveTo(user)
	}
	err := c.Take(ctx, c.arrival.Cost())
	if err == nil && !c.arrival.SignIn(user) {
		err = errors.New("the user's other requests keep nearly all of " + string(limits.MaxConnections) + " busy; try again")
	}
	return err
}

func (c *Claim) moveTo(user string) {
	b := c.budget
	b.mu.Lock()
	defer b.mu.Unlock()
	held := c.held
	c.leave()
	c.caller = user
	c.join()
	b.add(c, held)
}

// Take waits until the request may hold that many more bytes. It fails with ErrBusy, with a *limits.Error if there
// could never be room, or with the context's error.
func (c *Claim) Take(ctx context.Context, size int64) error {
	if c == nil {
		return nil
	}
	return c.take(ctx, size, false, c.budget.longestWait)
}

// TakeWithin is Take for a request that keeps something else waiting meanwhile.
func (c *Claim) TakeWithin(ctx context.Context, size int64, wait time.Duration) error {
	if c == nil {
		return nil
	}
	return c.take(ctx, size, false, wait)
}

// AwaitTurn waits until Take will not have to, up to the next Give.
func (c *Claim) AwaitTurn(ctx context.Context) error {
	if c == nil {
		return nil
	}
	return c.take(ctx, 0, true, c.budget.longestWait)
}

// HasTurn reports whether others may be waiting for this request, which must then not wait for them.
func (c *Claim) HasTurn() bool {
	if c == nil {
		return false
	}
	c.budget.mu.Lock()
	defer c.budget.mu.Unlock()
	return c.budget.turn == c
}

// Taken returns what has been taken and not given back.
func (c *Claim) Taken() int64 {
	if c == nil {
		return 0
	}
	return c.asked.Load()
}

// Overdraw is Take for what must neither wait nor fail, such as the answer to a change that has run.
func (c *Claim) Overdraw(size int64) {
	if c == nil || c.asked.Add(size) <= allowance {
		return
	}
	c.budget.mu.Lock()
	defer c.budget.mu.Unlock()
	if !c.released {
		c.join()
		c.budget.add(c, max(0, c.asked.Load()-allowance-c.held))
	}
}

// TakeSpare is Take for what the request can do without. It succeeds only while memory is plentiful.
func (c *Claim) TakeSpare(size int64) bool {
	if c == nil {
		return true
	}
	b := c.budget
	b.mu.Lock()
	defer b.mu.Unlock()
	if c.released || len(b.waiting) > 0 || b.turn == c {
		return false
	}
	c.join()
	if !b.fits(c, size+b.shareOf(c)/4) {
		return false
	}
	b.add(c, max(0, c.asked.Add(size)-allowance-c.held))
	return true
}

func (c *Claim) take(ctx context.Context, size int64, needsTurn bool, wait time.Duration) error {
	if c.asked.Add(size) <= allowance && !needsTurn {
		return nil
	}
	w, err := c.enqueue(needsTurn)
	if w != nil {
		start := time.Now()
		err = c.await(ctx, w, wait)
		c.waited.Add(int64(time.Since(start)))
	}
	if err != nil {
		c.asked.Add(-size)
	} else {
		c.budget.garbage.before(size, c.budget.total/8)
	}
	return err
}

// enqueue returns no waiter if the request has its answer at once.
func (c *Claim) enqueue(needsTurn bool) (*waiter, error) {
	b := c.budget
	b.mu.Lock()
	defer b.mu.Unlock()
	wanted := c.asked.Load() - allowance
	switch {
	case c.released:
		return nil, nil
	case wanted > b.largest || c.caller == stranger && wanted > b.shareOf(c):
		b.refusals++
		return nil, &limits.Error{Setting: limits.MaxMemory, What: "what this request needs, beside all else,", Limit: limits.Size(b.total)}
	case wanted <= c.held && !needsTurn:
		return nil, nil
	}
	c.join()
	size := max(0, wanted-c.held)
	if b.turn == c || !needsTurn && len(b.waiting) == 0 && b.fits(c, size) {
		b.add(c, size)
		return nil, nil
	}
	w := &waiter{claim: c, size: size, needsTurn: needsTurn, granted: make(chan struct{})}
	b.waiting = append(b.waiting, w)
	b.dispatch()
	return w, nil
}

func (c *Claim) await(ctx context.Context, w *waiter, wait time.Duration) error {
	b, end := c.budget, time.Now().Add(wait)
	timer := time.NewTimer(min(wait, b.patience))
	defer timer.Stop()
	for {
		select {
		case <-w.granted:
			return nil
		case <-ctx.Done():
		case <-timer.C:
		}
		b.mu.Lock()
		left := min(time.Until(end), time.Until(b.movedAt.Add(b.patience)))
		givesUp := (left <= 0 || ctx.Err() != nil) && b.leaveQueue(w)
		if givesUp && ctx.Err() == nil && wait == b.longestWait {
			b.refusals++
		}
		b.mu.Unlock()
		if givesUp && ctx.Err() != nil {
			return ctx.Err()
		} else if givesUp {
			return ErrBusy
		}
		timer.Reset(left)
	}
}

// Give returns bytes that the request no longer holds.
func (c *Claim) Give(size int64) {
	if c == nil || c.asked.Add(-size)+size <= allowance {
		return
	}
	b := c.budget
	b.mu.Lock()
	defer b.mu.Unlock()
	if c.account == nil {
		return
	}
	b.add(c, min(0, max(0, c.asked.Load()-allowance)-c.held))
	if b.turn == c && b.fits(c, c.held) {
		b.setTurn(nil)
	}
	b.movedAt = time.Now()
	b.dispatch()
}

// Release gives back everything, at the request's end.
func (c *Claim) Release() {
	b := c.budget
	b.mu.Lock()
	defer b.mu.Unlock()
	if c.released = true; c.account == nil {
		return
	}
	for _, w := range slices.Clone(b.waiting) {
		if w.claim == c {
			b.leaveQueue(w)
			close(w.granted)
		}
	}
	if c.held > 0 {
		b.movedAt = time.Now()
	}
	c.leave()
	b.dispatch()
}

func (c *Claim) join() {
	if b := c.budget; c.account == nil {
		if b.accounts[c.caller] == nil {
			b.accounts[c.caller] = &account{}
		}
		c.account = b.accounts[c.caller]
		c.account.claims++
	}
}

func (c *Claim) leave() {
	b := c.budget
	if c.account == nil {
		return
	}
	if b.add(c, -c.held); b.turn == c {
		b.turn = nil
	}
	if c.account.claims--; c.account.claims == 0 {
		delete(b.accounts, c.caller)
	}
	c.account = nil
}
