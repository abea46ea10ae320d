package dmr

import (
	"errors"
	"fmt"
	"unsafe"
)

// Reading says how a value is to be read. The caller bounds the size of its text.
type Reading struct {
	// Depth is how deep lists, objects and properties may nest.
	Depth int
	// Take, if set, is asked for the memory that the value needs, which can be fifty times that of its text.
	Take func(size int64) error
	// Answer is set for what a server wrote. Half of a surrogate pair then becomes U+FFFD and is no error.
	Answer bool
}

// ErrTooDeep is for a value that nests deeper than Reading.Depth.
var ErrTooDeep = errors.New("it is nested too deeply")

// longestNumber bounds the digits of a big number, whose conversion takes quadratic time.
const longestNumber = 1000

var errLongNumber = fmt.Errorf("a number has more than %d digits", longestNumber)

// builder is what the readers of all notations share.
type builder struct {
	Reading
	credit int64 // taken and not yet used
}

func (b *builder) spend(size int) error {
	const step = 16 << 10
	if b.credit -= int64(size); b.credit >= 0 || b.Take == nil {
		return nil
	}
	wanted := step - b.credit
	b.credit += wanted
	return b.Take(wanted)
}

// add appends a member. It pays for two, since a slice grows by doubling.
func (b *builder) add(parent *Node, key string, value Node) error {
	if err := b.spend(2*int(unsafe.Sizeof(Member{})) + len(key) + len(value.Text)); err != nil {
		return err
	}
	parent.Members = append(parent.Members, Member{key, value})
	return nil
}

// checkKeys refuses a repeated key, of which WildFly would take the last.
func (b *builder) checkKeys(n Node) error {
	if b.Answer || n.Type != Object || len(n.Members) < 2 {
		return nil
	}
	seen := make(map[string]bool, len(n.Members))
	for _, m := range n.Members {
		if seen[m.Key] {
			return fmt.Errorf("the key %.60q appears twice", m.Key)
		}
		seen[m.Key] = true
	}
	return nil
}
