// Package diff compares what two policies mean: who gains and who loses which calls.
package diff

import (
	"cmp"
	"slices"
	"strings"
)

// Report is the result of a comparison. It is also the JSON format.
type Report struct {
	Gains  []Change `json:"gains"`
	Losses []Change `json:"losses"`
	// Undecided lists edits whose effect could not be worked out. They count as differences.
	Undecided []string `json:"undecided"`
	// Notes do not count as differences.
	Notes []string `json:"notes"`

	// These find what has been added already, until the lists are sorted.
	positions map[heading]int
	listed    map[item]bool
}

// heading is what changes must share to be merged.
type heading struct {
	isGain     bool
	who, where string
}

func headingOf(isGain bool, c Change) heading {
	return heading{isGain, strings.Join(c.Who, "\n"), c.Where}
}

// item is one What of the change at a position.
type item struct {
	isGain bool
	at     int
	what   string
}

// Change is something that the same callers all gain, or all lose.
type Change struct {
	// Who lists roles, combinations such as "a+b", users and groups.
	Who []string `json:"who"`
	// Where is the file that the change comes from.
	Where string `json:"where"`
	// What lists the keys of the rules concerned.
	What []string `json:"what"`
	// Call shows the change, in the words that "aclguard check" takes.
	Call    string `json:"call,omitempty"`
	OldRule string `json:"old_rule"`
	NewRule string `json:"new_rule"`
	// Count is the number of recorded calls, in a replay.
	Count int `json:"count,omitempty"`
}

func newReport() *Report {
	return &Report{Gains: []Change{}, Losses: []Change{}, Undecided: []string{}, Notes: []string{}, positions: map[heading]int{}, listed: map[item]bool{}}
}

// Differs reports whether the policies differ, or might.
func (r *Report) Differs() bool { return len(r.Gains)+len(r.Losses)+len(r.Undecided) > 0 }

// add merges a change with one that has the same callers and place.
func (r *Report) add(isGain bool, c Change) { r.addShownBy(isGain, c, func() string { return c.Call }) }

// addShownBy is add for a change whose Call takes time to spell, and may not be needed.
func (r *Report) addShownBy(isGain bool, c Change, call func() string) {
	list, h := &r.Losses, headingOf(isGain, c)
	if isGain {
		list = &r.Gains
	}
	at, known := r.positions[h]
	if !known {
		at, r.positions[h] = len(*list), len(*list)
		*list = append(*list, Change{Who: c.Who, Where: c.Where, OldRule: c.OldRule, NewRule: c.NewRule})
	}
	merged := &(*list)[at]
	if merged.Count += c.Count; merged.Call == "" {
		if merged.Call = call(); merged.Call != "" {
			merged.OldRule, merged.NewRule = c.OldRule, c.NewRule
		}
	}
	for _, what := range c.What {
		if !r.listed[item{isGain, at, what}] {
			r.listed[item{isGain, at, what}], merged.What = true, append(merged.What, what)
		}
	}
}

// sort brings each caller's changes together, the widest audience first.
func (r *Report) sort() {
	reach := func(c Change) int {
		if strings.HasPrefix(c.Who[0], anyone) {
			return 1 << 30
		}
		return len(c.Who)
	}
	for _, list := range [][]Change{r.Gains, r.Losses} {
		slices.SortStableFunc(list, func(a, b Change) int {
			return cmp.Or(cmp.Compare(reach(b), reach(a)), slices.Compare(a.Who, b.Who), strings.Compare(a.Where, b.Where))
		})
	}
}
