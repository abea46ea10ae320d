package authn

import (
	"context"
	"fmt"
	"hash/maphash"
	"net/netip"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"
)

const (
	freeGuesses = 10 // wrong passwords for one name from one network
	freeNames   = 50 // names with a wrong password from one network
	forgetAfter = 10 * time.Minute
	maxLanes    = 16384

	// Beyond those, the gap between checks grows by minGap with each failure.
	minGap = 50 * time.Millisecond
	maxGap = time.Second
	// patience is the wait that a crowded lane aims at, by narrowing its gap towards
	// minGap: the real user may be in the crowd, behind the same address.
	patience = 4 * time.Second
)

var errCrowded = fmt.Errorf("%w from this address; try again shortly", ErrThrottled)

// throttle slows down guessing. It spaces out checks rather than refusing them, so that
// a right password still gets in, and it does so before the check, so that a guesser
// gains nothing by not waiting for the answer.
type throttle struct {
	seed maphash.Seed
	mu   sync.Mutex
	// They are kept apart so that a flood of names cannot push out the lane that slows it.
	names, networks *simplelru.LRU[laneKey, *lane]
}

type laneKey struct {
	network netip.Prefix
	name    uint64
}

// lane counts a check as failed from its start, so that parallel guesses count too.
type lane struct {
	failures int // guarded by throttle.mu, as is last
	last     time.Time
	gate     gate
}

func newThrottle() *throttle {
	// NewLRU fails only for a size below one.
	names, _ := simplelru.NewLRU[laneKey, *lane](maxLanes, nil)
	networks, _ := simplelru.NewLRU[laneKey, *lane](maxLanes, nil)
	return &throttle{seed: maphash.MakeSeed(), names: names, networks: networks}
}

func (t *throttle) nameKey(network netip.Prefix, user string) laneKey {
	// Directories ignore case, extra blanks and a DOMAIN\ in front, so those must not make a new name.
	user = user[strings.LastIndexByte(user, '\\')+1:]
	return laneKey{network, maphash.String(t.seed, strings.ToLower(strings.Join(strings.Fields(user), " ")))}
}

// slows reports whether network has used up its free guesses at user's password, or at names.
func (t *throttle) slows(network netip.Prefix, user string) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	exceeds := func(lanes *simplelru.LRU[laneKey, *lane], key laneKey, free int) bool {
		l, found := lanes.Peek(key)
		return found && l.failures >= free && time.Since(l.last) < forgetAfter
	}
	return exceeds(t.names, t.nameKey(network, user), freeGuesses) || exceeds(t.networks, laneKey{network: network}, freeNames)
}

// wait returns when a password for user from network may be checked. Call succeeded if it was right.
func (t *throttle) wait(ctx context.Context, turn *ticket, network netip.Prefix, user string) (succeeded func(), err error) {
	t.mu.Lock()
	byName, byNetwork := currentLane(t.names, t.nameKey(network, user)), currentLane(t.networks, laneKey{network: network})
	nameExcess, networkExcess := byName.failures-freeGuesses+1, byNetwork.failures-freeNames+1
	if byName.failures++; byName.failures == 1 {
		byNetwork.failures++
	}
	t.mu.Unlock()

	turn.slowed = nameExcess > 0
	if err := byName.pace(ctx, turn, min(time.Duration(nameExcess)*minGap, maxGap)); err != nil {
		return nil, err
	}
	// The gap stays small here: it may apply to everyone behind a load balancer.
	if err := byNetwork.pace(ctx, turn, min(time.Duration(networkExcess)*minGap, minGap)); err != nil {
		return nil, err
	}
	return func() { t.forgive(byName, byNetwork) }, nil
}

func (t *throttle) forgive(byName, byNetwork *lane) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if byName.failures > 0 {
		byName.failures, byNetwork.failures = 0, max(byNetwork.failures-1, 0)
	}
}

func currentLane(lanes *simplelru.LRU[laneKey, *lane], key laneKey) *lane {
	l, found := lanes.Get(key)
	if !found || time.Since(l.last) >= forgetAfter {
		l = &lane{gate: gate{free: 1, errBusy: errCrowded}}
		lanes.Add(key, l)
	}
	l.last = time.Now()
	return l
}

// pace waits for the gap that the previous check left, and leaves one for the next.
func (l *lane) pace(ctx context.Context, turn *ticket, gap time.Duration) error {
	if gap <= 0 {
		return nil
	}
	crowd, err := turn.enter(ctx, &l.gate, turn.deadline)
	if err == nil {
		time.AfterFunc(max(min(gap, patience/time.Duration(crowd+1)), minGap), func() { turn.queue.leave(&l.gate) })
	}
	return err
}
