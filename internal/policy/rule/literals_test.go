package rule

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func sameSet(a, b []*Rule) bool {
	return len(a) == len(b) && !slices.ContainsFunc(a, func(r *Rule) bool { return !slices.Contains(b, r) })
}

func TestManyWildcardsMatchAsTheyWouldInTurn(t *testing.T) {
	random, ties := rand.New(rand.NewPCG(8, 8)), 0
	word := func(longest int) (text string) {
		for range random.IntN(longest + 1) {
			text += string("abcabcA"[random.IntN(7)])
		}
		return text
	}
	for range 100 {
		var rules []*Rule
		for range fewWildcards + 1 {
			sides := 1 + random.IntN(3)
			rules = append(rules, &Rule{Key: Key{Method: word(4) + word(1), AnyPrefix: sides&1 != 0, AnySuffix: sides&2 != 0}})
		}
		indexed := NewTable(rules)
		plain := indexed
		if plain.literals = nil; indexed.literals == nil {
			t.Fatal("there is no index")
		}
		for range 100 {
			name := word(7)
			got, _ := indexed.Match(name, nil, nil)
			want, _ := plain.Match(name, nil, nil)
			if got.Rank != want.Rank || !slices.Equal(got.Rules, want.Rules) || !sameSet(got.Also, want.Also) {
				t.Fatalf("%q matches %v, want %v", name, got, want)
			} else if len(got.Rules) > 1 {
				ties++
			}
		}
	}
	if ties < 1000 {
		t.Errorf("only %d ties", ties)
	}
}
