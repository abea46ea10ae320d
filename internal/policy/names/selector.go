package names

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/objectname"
)

// Selector is the value of a group's names key.
type Selector struct {
	Patterns []string
	// Declared says where names stand.
	Declared *Declarations

	exact, folded objectname.Wildcards
	// open are the patterns that end in *, and so hold all that starts with something that they hold.
	open objectname.Wildcards
	// encoded are the patterns with * for each character that a server may have to spell differently in a key.
	encoded objectname.Wildcards
}

var encodable = strings.NewReplacer(":", "*", "=", "*", "'", "*", "?", "*")

// NewSelector returns the selector for some patterns with * and ?.
func NewSelector(patterns []string, declared *Declarations) *Selector {
	var open, encoded []string
	for _, pattern := range patterns {
		if strings.HasSuffix(pattern, "*") {
			open = append(open, pattern)
		}
		if strings.ContainsAny(pattern, ":='") {
			encoded = append(encoded, encodable.Replace(pattern))
		}
	}
	return &Selector{
		Patterns: patterns, Declared: declared, exact: objectname.NewWildcards(patterns), folded: objectname.NewWildcardsFold(patterns),
		open: objectname.NewWildcards(open), encoded: objectname.NewWildcardsFold(encoded),
	}
}

// HoldsAll reports whether a call has names, and all that it can reach is selected.
func (s *Selector) HoldsAll(c *Carried) bool {
	return len(c.readings) > 0 && !c.unknown && !c.other && !slices.ContainsFunc(c.readings, func(r reading) bool {
		return r.isStart && !s.open.Fit(r.text) || !r.isStart && !s.exact.Fit(r.text)
	})
}

// MayHoldAny reports whether a call may reach anything that is selected.
func (s *Selector) MayHoldAny(c *Carried) bool {
	return c.unknown || slices.ContainsFunc(c.readings, s.mayHold)
}

func (s *Selector) mayHold(r reading) bool {
	if s.exact.Fit(r.text) || s.folded.Fit(r.text) || r.isKey && s.encoded.Fit(r.text) {
		return true
	}
	return r.isStart && slices.ContainsFunc(s.Patterns, func(pattern string) bool {
		return mayStartWith(objectname.Fold(pattern), objectname.Fold(r.text))
	})
}

// mayStartWith reports whether a name that fits a pattern can have a start. To brokers, orders.# takes in orders too.
func mayStartWith(pattern, start string) bool {
	end := strings.IndexAny(pattern, "*?")
	if end < 0 {
		return strings.HasPrefix(pattern+".", start)
	}
	return strings.HasPrefix(pattern[:end], start) || strings.HasPrefix(start, pattern[:end])
}
