package signin

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"time"
)

// Ref names a sign-in. Every copy of its cookie has the same, however often it was renewed.
type Ref struct {
	Account string // the realm, the user and the version of their password
	ID      string // for End, empty stands for all of the account's sign-ins up to Began
	Began   time.Time
}

// Revocations remembers the sign-ins that were ended before their time. It may end more than it was told to, but never
// fewer. An error means that it cannot tell, and the request gets 503.
type Revocations interface {
	End(context.Context, Ref) error
	HasEnded(context.Context, Ref) (bool, error)
}

const (
	maxEndedPerAccount = 32
	maxEndedAccounts   = 8192
)

// localRevocations is the Revocations of one replica. To stay small it replaces its oldest entries by the rule that all
// which began until then have ended. So whoever floods it ends only their own sign-ins, unless they have thousands of accounts.
type localRevocations struct {
	lifetime time.Duration

	mu       sync.RWMutex
	accounts map[string]*ended
	until    time.Time // for every account
}

type ended struct {
	until  time.Time
	refs   []Ref     // the first to begin comes first
	latest time.Time // of until and of all refs
}

func newLocalRevocations(lifetime time.Duration) *localRevocations {
	return &localRevocations{lifetime: lifetime, accounts: map[string]*ended{}}
}

func (l *localRevocations) HasEnded(_ context.Context, ref Ref) (bool, error) {
	l.mu.RLock()
	defer l.mu.RUnlock()
	return !ref.Began.After(l.until) || l.accounts[ref.Account].covers(ref), nil
}

func (e *ended) covers(ref Ref) bool {
	return e != nil && (!ref.Began.After(e.until) || slices.ContainsFunc(e.refs, func(r Ref) bool { return r.ID == ref.ID }))
}

func (l *localRevocations) End(_ context.Context, ref Ref) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	e := cmp.Or(l.accounts[ref.Account], &ended{})
	if e.covers(ref) {
		return nil
	}
	l.accounts[ref.Account], e.latest = e, later(e.latest, ref.Began)
	if ref.ID == "" {
		e.until = ref.Began
	} else {
		e.refs = append(e.refs, ref)
		slices.SortFunc(e.refs, func(a, b Ref) int { return a.Began.Compare(b.Began) })
	}
	if len(e.refs) > maxEndedPerAccount {
		e.until, e.refs = later(e.until, e.refs[0].Began), slices.Delete(e.refs, 0, 1)
	}
	if len(l.accounts) > maxEndedAccounts {
		l.shrink()
	}
	return nil
}

// shrink drops what has expired anyway, and at least an eighth of the accounts.
func (l *localRevocations) shrink() {
	byAge := slices.SortedFunc(maps.Values(l.accounts), func(a, b *ended) int { return a.latest.Compare(b.latest) })
	l.until = later(l.until, later(byAge[len(byAge)/8].latest, time.Now().Add(-l.lifetime)))
	maps.DeleteFunc(l.accounts, func(_ string, e *ended) bool { return !e.latest.After(l.until) })
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
