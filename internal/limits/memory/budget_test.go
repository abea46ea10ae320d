package memory

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/fstest"
	"testing/iotest"
	"testing/synctest"
	"time"

	"github.com/aclguard/aclguard/internal/limits"
)

const mib = 1 << 20

type noArrival struct{}

func (noArrival) Cost() int64        { return 0 }
func (noArrival) SignIn(string) bool { return true }

func claimOf(t *testing.T, b *Budget, user string) *Claim {
	c := &Claim{}
	c.Open(b, noArrival{})
	if user != stranger {
		if err := c.SignIn(t.Context(), user); err != nil {
			t.Fatal(err)
		}
	}
	return c
}

func holding(t *testing.T, b *Budget, user string, size int64) *Claim {
	t.Helper()
	c, start := claimOf(t, b, user), time.Now()
	if err := c.Take(t.Context(), size); err != nil || time.Since(start) > 0 {
		t.Fatalf("%s waited %v for %d bytes: %v", user, time.Since(start), size, err)
	}
	return c
}

func TestRequestsThatGrowAllFinishWithinTheBudget(t *testing.T) {
	for seed := range uint64(20) {
		synctest.Test(t, func(t *testing.T) {
			b := NewBudget(400 * mib)
			var requests sync.WaitGroup
			for i := range uint64(60) {
				requests.Go(func() {
					r := rand.New(rand.NewPCG(seed, i))
					c := claimOf(t, b, string(rune('a'+r.IntN(4))))
					defer c.Release()
					for range 1 + r.IntN(8) {
						size := r.Int64N(20 * mib)
						if err := c.Take(t.Context(), size); err != nil {
							t.Errorf("seed %d: %v", seed, err)
						}
						if held := b.Usage().Held; held > b.pool+160*mib {
							t.Errorf("seed %d: %d bytes are held", seed, held)
						}
						time.Sleep(time.Duration(r.IntN(100)) * time.Millisecond)
						c.Give(size * r.Int64N(2))
					}
				})
			}
			if requests.Wait(); b.Usage() != (Usage{}) || len(b.accounts) > 0 || b.turn != nil {
				t.Errorf("seed %d: %+v and %d accounts are left", seed, b.Usage(), len(b.accounts))
			}
		})
	}
}

func TestOneCallerLeavesRoomForOthers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := NewBudget(400 * mib)
		holding(t, b, "hog", 50*mib)
		holding(t, b, "hog", 200*mib)
		holding(t, b, "hog", allowance)
		holding(t, b, "other", 40*mib)

		start := time.Now()
		if err := claimOf(t, b, "hog").Take(t.Context(), mib); err != ErrBusy || time.Since(start) != b.patience || b.Usage().Refused != 1 {
			t.Errorf("after %v: %v", time.Since(start), err)
		}
		if claimOf(t, b, "hog").TakeSpare(mib) {
			t.Error("memory was spare beyond the caller's share")
		}
	})
}

func TestTheTurnGoesRoundTheCallers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := NewBudget(400 * mib)
		var order []string
		var requests sync.WaitGroup
		for _, user := range strings.Fields("hog hog hog hog hog hog ann bob") {
			requests.Go(func() {
				c := claimOf(t, b, user)
				defer c.Release()
				if err := c.Take(t.Context(), 100*mib); err != nil {
					t.Error(err)
				}
				order = append(order, user)
				time.Sleep(10 * time.Second) // so the last waits far longer than patience, in a queue that moves
			})
			synctest.Wait()
		}
		if requests.Wait(); !slices.Equal(order[:4], strings.Fields("hog ann bob hog")) {
			t.Errorf("served %v", order)
		}
	})
}

func TestWhatCanNeverFitIsRefusedAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := NewBudget(400 * mib)
		for user, size := range map[string]int64{"ann": 300 * mib, stranger: 20 * mib} {
			err := claimOf(t, b, user).Take(t.Context(), size)
			if exceeded, ok := errors.AsType[*limits.Error](err); !ok || exceeded.Setting != limits.MaxMemory {
				t.Errorf("%q: %v", user, err)
			}
		}
		holding(t, b, stranger, 12*mib)
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if err := claimOf(t, b, stranger).Take(ctx, 2*mib); err != context.DeadlineExceeded || b.Usage().Waiting > 0 {
			t.Errorf("strangers went beyond their share: %v", err)
		}
	})
}

func TestReadAllAsksForWhatItHolds(t *testing.T) {
	for _, size := range []int{0, 1, 511, 512, 513, 32 << 10, 100_000} {
		for _, length := range []int64{-1, int64(size), int64(size / 2)} {
			text, taken := strings.Repeat("x", size), int64(0)
			take := func(n int64) error { taken += n; return nil }
			data, err := ReadAll(iotest.HalfReader(strings.NewReader(text)), length, 100_000, take)
			if string(data) != text || err != nil || taken != int64(cap(data)) {
				t.Errorf("%d bytes declared as %d: read %d, took %d, %v", size, length, len(data), taken, err)
			}
			if _, err := ReadAll(strings.NewReader(text+"xx"), length, int64(size)+1, take); err != ErrTooLarge {
				t.Errorf("%d bytes declared as %d, beyond the limit: %v", size, length, err)
			}
		}
	}
	var taken int64
	ReadAll(iotest.ErrReader(io.ErrUnexpectedEOF), 16*mib, 16*mib, func(n int64) error { taken += n; return nil })
	if taken > allowance {
		t.Errorf("a length alone took %d bytes", taken)
	}
}

func TestLimitOfTheControlGroupIsFound(t *testing.T) {
	for want, files := range map[int64]map[string]string{
		0:   {"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "max\n"},
		100: {"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "100\n"},
		200: {"proc/self/cgroup": "0::/a/b\n", "sys/fs/cgroup/a/b/memory.max": "900\n", "sys/fs/cgroup/a/memory.high": "200\n"},
		300: {"proc/self/cgroup": "5:cpu:/x\n4:memory:/docker/1\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "300\n"},
		400: {"proc/self/cgroup": "4:memory:/a\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "9223372036854771712\n", "sys/fs/cgroup/memory/a/memory.limit_in_bytes": "400"},
	} {
		root := fstest.MapFS{}
		for name, text := range files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := groupLimit(root); got != want {
			t.Errorf("%v: got %d", files, got)
		}
	}
}
