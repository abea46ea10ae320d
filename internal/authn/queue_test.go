package authn

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/aclguard/aclguard/internal/netutil"
)

// crowds give the address of each guess. Most have the real user's, 10.0.0.200, among them or near them.
var crowds = map[string]func(i int) string{
	"20 neighbours":           func(i int) string { return fmt.Sprintf("10.0.0.%d:1", i%20) },
	"20 scattered addresses":  func(i int) string { return fmt.Sprintf("%d.0.0.1:1", 10+i%20) },
	"near and far":            func(i int) string { return fmt.Sprintf("%d.0.0.%d:1", 10+i%2*(i%20), i%20) },
	"all of an IPv4 network":  func(i int) string { return fmt.Sprintf("172.16.%d.%d:1", i/256%256, i%256) },
	"all of an IPv6 site":     func(i int) string { return fmt.Sprintf("[2001:db8:0:%x::1]:1", i) },
	"all of an IPv6 provider": func(i int) string { return fmt.Sprintf("[2001:db8:%x::1]:1", i) },
}

const realUser = "10.0.0.200:1"

// slowRealm takes a second for each of 16 checks, which is about the pace of one processor with bcrypt.
func slowRealm(t *testing.T) *fixture {
	return newFixture(t, "", NamedRealm{Name: "corp", Directory: &fakeDirectory{password: "pw"}})
}

func (f *fixture) guess(t *testing.T, ctx context.Context, address, name string, i int) {
	start := time.Now()
	_, err := f.Authenticate(from(address, basic(name, fmt.Sprint("guess", i))).WithContext(ctx))
	if took := time.Since(start); err == nil || took > maxWait+maxDirectoryWait+time.Second {
		t.Errorf("a guess got %v after %v", err, took)
	}
}

func TestARightPasswordOvertakesAFloodThatGoesOn(t *testing.T) {
	for crowd, address := range crowds {
		for target, name := range map[string]func(int) string{"her name": func(int) string { return "u" }, "many names": func(i int) string { return fmt.Sprint(i) }} {
			t.Run(crowd+"/"+target, func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					f := slowRealm(t)
					var flood sync.WaitGroup
					flood.Go(func() {
						for i := range 1300 {
							flood.Go(func() { f.guess(t, t.Context(), address(i), name(i), i) })
							if i >= 700 {
								time.Sleep(10 * time.Millisecond)
							}
						}
					})
					time.Sleep(100 * time.Millisecond)
					for _, try := range []struct {
						password string
						want     error
					}{{"typo", ErrRejected}, {"pw", nil}} {
						if took := f.want(t, from(realUser, basic("u", try.password)), try.want); took > 2*time.Second {
							t.Errorf("%s took %v", try.password, took)
						}
					}
					flood.Wait()
					time.Sleep(maxGap)
				})
			})
		}
	}
}

// wantToOvertake signs the real user in just after 700 guesses have arrived.
func (f *fixture) wantToOvertake(t *testing.T, address func(i int) string) {
	var flood sync.WaitGroup
	defer flood.Wait()
	for i := range 700 {
		flood.Go(func() { f.guess(t, t.Context(), address(i), fmt.Sprint(i), i) })
	}
	synctest.Wait()
	if took := f.want(t, from(realUser, basic("u", "pw")), nil); took > 2*time.Second {
		t.Errorf("the login took %v", took)
	}
}

func TestARightPasswordOvertakesABurstFromUnrelatedAddresses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		slowRealm(t).wantToOvertake(t, func(i int) string { return fmt.Sprintf("[2001:%x::1]:1", i) })
	})
}

func TestALoginThatHasExpiredGoesFirstEvenFromAGuessersAddress(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := slowRealm(t)
		f.want(t, from(realUser, basic("u", "pw")), nil)
		time.Sleep(2 * time.Minute)
		f.wantToOvertake(t, func(int) string { return realUser })
	})
}

func TestAddressesThatKeepFailingHoldFewPlaces(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := slowRealm(t)
		var flood sync.WaitGroup
		var waiting atomic.Int32
		for i := range 400 {
			waiting.Add(1)
			flood.Go(func() {
				f.guess(t, t.Context(), fmt.Sprintf("10.0.0.%d:1", i%10), fmt.Sprint(i), i)
				waiting.Add(-1)
			})
		}
		time.Sleep(4500 * time.Millisecond)
		if n := waiting.Load(); n > maxSuspects+maxDirectoryChecks {
			t.Errorf("%d guesses still wait", n)
		}
		flood.Wait()
	})
}

func TestManyUsersAtOneAddressAllSignIn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := slowRealm(t)
		var all sync.WaitGroup
		for i := range 75 {
			all.Go(func() { f.want(t, basic(fmt.Sprint("u", i), "pw"), nil) })
		}
		all.Wait()
	})
}

func TestTheWaitForHashingIsBoundedInNumberAndInTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t, "u = "+hashed("pw"))
		release := f.occupyHashing()
		var flood sync.WaitGroup
		var refused atomic.Int32
		for i := range maxWaiting + 10 {
			flood.Go(func() {
				_, err := f.Authenticate(from(fmt.Sprintf("[2001:db8:%x::1]:1", i), basic([]string{"u", "nobody"}[i%2], "x")))
				if !errors.Is(err, ErrThrottled) || !strings.Contains(err.Error(), "max-concurrent-hashes is 1") {
					t.Errorf("got %v", err)
				}
				refused.Add(1)
			})
		}
		for _, step := range []struct {
			pass time.Duration
			want int32
		}{{maxWait - time.Second, 10}, {time.Second, maxWaiting + 10}} {
			time.Sleep(step.pass)
			if synctest.Wait(); refused.Load() != step.want {
				t.Errorf("%d were refused, want %d", refused.Load(), step.want)
			}
		}
		release()
		flood.Wait()
		f.want(t, basic("u", "pw"), nil)
	})
}

func TestCallersWhoLeaveGiveUpTheirPlaces(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		directory := &fakeDirectory{password: "pw"}
		f := newFixture(t, "", NamedRealm{Name: "corp", Directory: directory})
		ctx, leave := context.WithCancel(t.Context())
		for i := range 100 {
			go f.guess(t, ctx, fmt.Sprintf("10.0.0.%d:1", i), "u", i)
		}
		synctest.Wait()
		leave()
		time.Sleep(time.Minute)
		if f.want(t, basic("u", "pw"), nil); directory.asked.Load() != maxDirectoryChecks+1 {
			t.Errorf("the directory was asked %d times", directory.asked.Load())
		}
	})
}

func TestSlowedAttemptsYieldToOthersFromTheirAddress(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q, hashing := newQueue(), &gate{free: 1, errBusy: ErrThrottled}
		hash := func(slowed bool) {
			turn := q.arrive(netutil.NetworkOf(realUser))
			turn.slowed = slowed
			if _, err := turn.enter(t.Context(), hashing, turn.deadline); err == nil {
				time.Sleep(time.Second)
				q.leave(hashing)
			}
		}
		var flood sync.WaitGroup
		for range 100 {
			flood.Go(func() { hash(true) })
		}
		synctest.Wait()
		start := time.Now()
		if hash(false); time.Since(start) != 2*time.Second {
			t.Errorf("waited for %v of hashing", time.Since(start))
		}
		flood.Wait()
	})
}

func TestSigningInAfterAQuietSpellCountsForNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := newQueue()
		turn := q.arrive(netutil.NetworkOf(realUser))
		turn.pass()
		time.Sleep(halfLife)
		fresh := q.arrive(netutil.NetworkOf("192.0.2.1:1")).suspicion(thisPeriod())
		turn.suspicion(thisPeriod()) // halves its counts to zero
		turn.finish(nil)
		if got := q.arrive(netutil.NetworkOf(realUser)).suspicion(thisPeriod()); got != fresh {
			t.Errorf("the address ranks %d, and a new one %d", got, fresh)
		}
	})
}
