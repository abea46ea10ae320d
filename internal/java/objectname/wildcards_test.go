package objectname

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestWildcardsAgreeWithEachPatternAlone(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	letters := []string{"a", "a", "b", "B", "k", "*", "*", "?", "[", "{", "\u00e9", "e\u0301", "\u212a", strings.Repeat("a", 31)}
	word := func() (text string) {
		for range random.IntN(6) {
			text += letters[random.IntN(len(letters))]
		}
		return text
	}
	fitting := 0
	for range 3000 {
		patterns := make([]string, 1+random.IntN(6))
		for i := range patterns {
			patterns[i] = word()
		}
		exact, folded := NewWildcards(patterns), NewWildcardsFold(patterns)
		for range 20 {
			text := word()
			if random.IntN(2) == 0 {
				text = strings.NewReplacer("*", text, "?", "x", "b", "B").Replace(patterns[random.IntN(len(patterns))])
			}
			want := slices.ContainsFunc(patterns, func(pattern string) bool { return Wildcard(pattern, text) })
			wantFolded := slices.ContainsFunc(patterns, func(pattern string) bool { return Wildcard(Fold(pattern), Fold(text)) })
			if exact.Fit(text) != want || folded.Fit(text) != wantFolded {
				t.Fatalf("%q on %q: want %v, and %v when folded", patterns, text, want, wantFolded)
			}
			if want {
				fitting++
			}
		}
	}
	if fitting < 10_000 || fitting > 50_000 {
		t.Errorf("%d of 60,000 texts fit, so one of the answers is hardly tested", fitting)
	}
}
