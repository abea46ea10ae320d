package jolokia

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/limits/memory"
)

const (
	// many is the number of MBeans from which a request waits its turn, and a list is filtered as it arrives.
	many = 100
	// wideAtOnce bounds one caller's requests about many MBeans. What a pattern matches is not known until it is in memory.
	wideAtOnce = 4
	// listsAtOnce spares the JVM, which builds each list whole, and keeps the wait for it out of upstream-timeout.
	listsAtOnce  = 2
	longestQueue = 5 * time.Minute // a list takes a JVM seconds
	// What it takes to hold the name of a match, and besides to plan a read of it.
	nameCost, readCost = 400, 1200
)

// lanes lets a number of requests at a time through each of its lanes, in the order of their arrival.
type lanes struct {
	mu     sync.Mutex
	byName map[string]*lane
}

type lane struct {
	places chan struct{}
	users  int
}

// enter returns the function by which to leave, which may be called again.
func (ls *lanes) enter(ctx context.Context, name string, width int) (leave func(), err error) {
	ls.mu.Lock()
	if ls.byName == nil {
		ls.byName = map[string]*lane{}
	}
	l := ls.byName[name]
	if l == nil {
		l = &lane{places: make(chan struct{}, width)}
		ls.byName[name] = l
	}
	l.users++
	ls.mu.Unlock()
	forget := func() {
		ls.mu.Lock()
		defer ls.mu.Unlock()
		if l.users--; l.users == 0 {
			delete(ls.byName, name)
		}
	}
	select {
	case l.places <- struct{}{}:
		return sync.OnceFunc(func() { <-l.places; forget() }), nil
	case <-ctx.Done():
		err = ctx.Err()
	case <-time.After(longestQueue):
		err = memory.ErrBusy
	}
	forget()
	return nil, err
}

// take waits until the request may hold that many more bytes.
func (x *exchange) take(size int64) error { return x.claim.Take(x.caller.Context, size) }

// lookUpWithin is Catalog.LookUp within the bounds on memory.
func (x *exchange) lookUpWithin(wanted []agent.Wanted) (matches []agent.Matches, err error) {
	isPattern := func(w agent.Wanted) bool { return w.Name.IsPattern() }
	if !slices.ContainsFunc(wanted, isPattern) {
		return x.catalog.LookUp(x.caller, wanted)
	}
	wasWide := x.leaveLane != nil
	if !wasWide && !x.claim.HasTurn() {
		if x.leaveLane, err = x.wide.enter(x.caller.Context, x.session.Identity().User, wideAtOnce); err != nil {
			return nil, err
		}
	}
	if matches, err = x.catalog.LookUp(x.caller, wanted); err != nil {
		return nil, err
	}
	names, cost := 0, 0
	for i, m := range matches {
		if isPattern(wanted[i]) {
			names, cost = names+len(m.Names), cost+nameCost*len(m.Names)+readCost*len(m.MBeans)
		}
	}
	if !wasWide && names <= many {
		x.endWideWork()
	}
	// The names of an earlier look-up, which a change has outdated, are no longer held.
	more := max(0, int64(cost)-x.namesCost)
	x.namesCost += more
	return matches, x.take(more)
}

// endWideWork lets the caller's next request about many MBeans begin. It must come before any wait for the caller to read.
func (x *exchange) endWideWork() {
	if x.leaveLane != nil {
		x.leaveLane()
		x.leaveLane = nil
	}
}
