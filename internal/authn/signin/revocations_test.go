package signin

import (
	"fmt"
	"testing"
	"time"
)

func TestAFloodOfLogoutsBringsNoSignInBack(t *testing.T) {
	for name, accounts := range map[string]int{"one account": 1, "very many": 3 * maxEndedAccounts} {
		list, start := newLocalRevocations(time.Hour), time.Now()
		bystander := Ref{"bystander", "b", start}
		ended := []Ref{{"victim", "v", start}}
		for i := range 3 * maxEndedAccounts {
			ended = append(ended, Ref{fmt.Sprint(i % accounts), fmt.Sprint(i), start.Add(time.Duration(i * 7919 % 10007))})
		}
		for _, ref := range ended {
			list.End(t.Context(), ref)
		}
		hasEnded := func(ref Ref) bool { has, _ := list.HasEnded(t.Context(), ref); return has }
		for _, ref := range ended {
			if !hasEnded(ref) {
				t.Fatalf("%s: %v is back", name, ref)
			}
		}
		kept := 0
		for _, e := range list.accounts {
			kept += len(e.refs)
		}
		if kept > min(maxEndedAccounts, accounts*maxEndedPerAccount+1) || accounts == 1 && hasEnded(bystander) || hasEnded(Ref{"0", "new", start.Add(time.Second)}) {
			t.Errorf("%s: %d are kept, or too many have ended", name, kept)
		}
	}
}
