package authn

import (
	"math/bits"
	"net/netip"
	"time"
)

const (
	halfLife = time.Minute // of a load
	// suspectAfter is the number of recent failures at which an address counts as one that keeps failing.
	suspectAfter = 3
)

// period numbers the half-lives. All loads are halved at the same moment, so equal ones stay equal.
type period int64

func thisPeriod() period { return period(time.Now().UnixNano() / int64(halfLife)) }

// load is what a network has lately asked for in vain. It is guarded by queue.mu.
type load struct {
	attempts uint // that have not succeeded, or not yet
	turns    uint // gates that those have passed
	failures uint // attempts that were checked and wrong
	period   period
}

func (l *load) at(now period) *load {
	if passed := now - l.period; passed > 0 {
		l.attempts, l.turns, l.failures = l.attempts>>passed, l.turns>>passed, l.failures>>passed
	}
	l.period = now
	return l
}

// origin is what is known of an attempt before it is checked.
type origin struct {
	loads    [3]*load // of its neighbourhoods
	slowed   bool     // its name has failed often from this address
	wasRight bool     // these very credentials were accepted before
}

func (o *origin) own() *load { return o.loads[0] }

func (o *origin) keepsFailing(now period) bool {
	return !o.wasRight && o.own().at(now).failures >= suspectAfter
}

// suspicion ranks an attempt. The wider networks count for little, so that they tell against a guesser
// who has many addresses, and yet a neighbour of one comes first.
func (o *origin) suspicion(now period) int {
	if o.wasRight {
		return 0
	}
	own := o.own().at(now)
	rank := 2 * int(max(own.attempts, 1)+own.turns)
	for _, wider := range o.loads[1:] {
		rank += bits.Len(max(wider.at(now).attempts, 1))
	}
	if o.slowed {
		rank++
	}
	return rank
}

// neighbourhoods returns a client's network, and those of about a site and a provider around it.
func neighbourhoods(network netip.Prefix) [3]netip.Prefix {
	site, _ := network.Addr().Prefix(network.Bits() * 3 / 4)
	provider, _ := network.Addr().Prefix(network.Bits() / 2)
	return [3]netip.Prefix{network, site, provider}
}
