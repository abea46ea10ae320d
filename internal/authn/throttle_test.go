package authn

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func TestAFewMistakesAreAnsweredAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t, "")
		var took time.Duration
		for round := range 200 {
			name, password := fmt.Sprint("u", round%20), fmt.Sprint("pw", round)
			f.save(t, name+" = "+password)
			for range 3 {
				took += f.want(t, basic(name, "wrong"), ErrRejected)
			}
			took += f.want(t, basic(name, password), nil)
		}
		if took > 0 {
			t.Errorf("waited %v", took)
		}
	})
}

func TestGuessingIsSlowedButTheUserGetsIn(t *testing.T) {
	for _, victim := range []string{"u", "unknown"} {
		synctest.Test(t, func(t *testing.T) {
			f := newFixture(t, "u = pw\nv = pw")
			var last time.Duration
			for i := range 100 {
				last = f.want(t, from(fmt.Sprintf("[2001:db8::%x]:1", i), basic(victim, fmt.Sprint(i))), ErrRejected)
			}
			if last != maxGap {
				t.Errorf("the last guess at %s took %v", victim, last)
			}
			if took := f.want(t, from("[2001:db8::1]:1", basic("v", "pw")), nil) + f.want(t, basic(victim, "typo"), ErrRejected); took > 0 {
				t.Errorf("another name or address waited %v", took)
			}
			if took := f.want(t, from("[2001:db8::1]:1", basic("u", "pw")), nil); took > maxGap {
				t.Errorf("the real user waited %v", took)
			}
			time.Sleep(forgetAfter)
			for range freeGuesses {
				if took := f.want(t, from("[2001:db8::1]:1", basic(victim, "typo")), ErrRejected); took > 0 {
					t.Errorf("old failures still cost %v", took)
				}
			}
		})
	}
}

func TestFloodFromTheUsersOwnAddress(t *testing.T) {
	for name, guess := range map[string]func(n int64) (string, string){
		"one name":   func(n int64) (string, string) { return "u", fmt.Sprint(n) },
		"many names": func(n int64) (string, string) { return fmt.Sprint(n), "pw" },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				f := newFixture(t, "u = pw")
				const length = time.Minute
				ctx, stop := context.WithTimeout(t.Context(), length)
				defer stop()
				var guesses atomic.Int64
				var flood sync.WaitGroup
				for range 64 {
					flood.Go(func() {
						for ctx.Err() == nil && guesses.Load() < 10000 {
							if _, err := f.Authenticate(basic(guess(guesses.Add(1))).WithContext(ctx)); err == nil {
								t.Error("a guess signed in")
							}
						}
					})
				}
				time.Sleep(length / 2)
				if took := f.want(t, basic("u", "pw"), nil); took > patience+maxGap {
					t.Errorf("the first login took %v", took)
				}
				if took := f.want(t, basic("u", "pw"), nil); took > 0 {
					t.Errorf("a signed-in user waited %v", took)
				}
				flood.Wait()
				if most := int64(length/minGap) + 64 + freeNames + 2*freeGuesses; guesses.Load() > most {
					t.Errorf("%d guesses, want at most %d", guesses.Load(), most)
				}
			})
		})
	}
}

func TestADomainInFrontMakesNoNewName(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t, "")
		var took time.Duration
		for i := range 2 * freeGuesses {
			took += f.want(t, basic(fmt.Sprintf(`D%d\u`, i), "guess"), ErrRejected)
		}
		if took == 0 {
			t.Error("the guesses were not slowed")
		}
	})
}

func TestGuesserCannotTellACachedPasswordByItsSpeed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t, "u = pw")
		const home, away, guesser = "192.0.2.1:1", "192.0.2.2:1", "198.51.100.1:1"
		f.want(t, from(home, basic("u", "pw")), nil)
		for i := range 50 {
			f.want(t, from(home, basic("u", fmt.Sprint(i))), ErrRejected)
			f.want(t, from(guesser, basic("u", fmt.Sprint(i))), ErrRejected)
		}
		if took := f.want(t, from(home, basic("u", "pw")), nil) + f.want(t, from(away, basic("u", "pw")), nil); took > 0 {
			t.Errorf("the user waited %v", took)
		}
		if took := f.want(t, from(guesser, basic("u", "pw")), nil); took != maxGap {
			t.Errorf("the right guess took %v", took)
		}
	})
}
