package agent

import (
	"context"
	"sync"
	"time"

	"github.com/aclguard/aclguard/internal/limits/memory"
)

// flights shares concurrent look-ups. Unlike singleflight it takes many keys at once, so that those
// which nobody is fetching yet cost one trip between them.
type flights[V any] struct {
	mu      sync.Mutex
	pending map[string]*flight[V]
}

// longestFlight frees the keys of a fetch that no timeout of the transport ends.
const longestFlight = 5 * time.Minute

type flight[V any] struct {
	done    chan struct{}
	results map[string]V
	err     error
}

// do returns the value of each key. It calls fetch at most once, with the indexes of the keys that
// are not under way. A caller who gives up leaves the fetch running for the others.
func (f *flights[V]) do(ctx context.Context, keys []string, fetch func(ctx context.Context, indexes []int) (map[string]V, error)) ([]V, error) {
	own := &flight[V]{done: make(chan struct{})}
	joined, claimed := f.claim(keys, own)
	if len(claimed) > 0 {
		go func() {
			// Work that others wait for must not wait for one request's memory.
			ctx, cancel := context.WithTimeout(memory.Unclaimed(context.WithoutCancel(ctx)), longestFlight)
			defer cancel()
			own.results, own.err = fetch(ctx, claimed)
			f.mu.Lock()
			for _, i := range claimed {
				delete(f.pending, keys[i])
			}
			f.mu.Unlock()
			close(own.done)
		}()
	}
	values := make([]V, len(keys))
	for i, flight := range joined {
		select {
		case <-flight.done:
		case <-ctx.Done():
			return nil, transportError(ctx.Err())
		}
		if flight.err != nil {
			return nil, flight.err
		}
		values[i] = flight.results[keys[i]]
	}
	return values, nil
}

func (f *flights[V]) claim(keys []string, own *flight[V]) (joined []*flight[V], claimed []int) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.pending == nil {
		f.pending = map[string]*flight[V]{}
	}
	for i, key := range keys {
		if f.pending[key] == nil {
			f.pending[key] = own
			claimed = append(claimed, i)
		}
		joined = append(joined, f.pending[key])
	}
	return joined, claimed
}
