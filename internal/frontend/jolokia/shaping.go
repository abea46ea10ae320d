package jolokia

import (
	"cmp"
	"strings"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// A path or a limit can part a secret from the key that marks it. So the agent is asked for the whole of a value
// that is to be screened, and the caller's wishes are applied to what is left.

const (
	// Beyond its depth limit an agent sends toString(), in which no key can be screened.
	leastScreenedDepth = 7  // the lowest limit that a screened caller gets; it is Hawtio's default
	usualDepth         = 15 // the limit that agents come with
	// leastScreenedSize is more fields than a record has. An agent cuts a map as it does a list.
	leastScreenedSize = 100
)

// shape is what remains to be done to a value that was asked for whole.
type shape struct {
	path     protocol.Path
	elements int // the most that an array may have, or 0
	cutDepth int // where the agent stops serialising
}

// askWhole takes out of a step all that could carry a value past a screen.
func (x *exchange) askWhole(step *protocol.Request) shape {
	own := x.profile()
	s := shape{path: step.Path, cutDepth: x.depthLimit()}
	if s.path == nil {
		s.elements = step.Params.Count(protocol.MaxCollectionSize)
	}
	depth := step.Params.Count(protocol.MaxDepth)
	if depth == 0 && step.Params.Count(protocol.MaxObjects) > 0 {
		depth = usualDepth // the caller counts on some bound to a web of objects
	}
	step.Path, step.Params = nil, step.Params.Without(sizeLimits...)
	if depth > 0 {
		depth = max(depth, leastScreenedDepth)
		step.Params, s.cutDepth = step.Params.WithCount(protocol.MaxDepth, depth), min(s.cutDepth, depth)
	}
	if own.MaxCollectionSize > 0 && own.MaxCollectionSize < leastScreenedSize {
		step.Params = step.Params.WithCount(protocol.MaxCollectionSize, 0)
	}
	return s
}

// depthLimit returns the depth from which a string may be a printed object, whatever a request says.
func (x *exchange) depthLimit() int { return min(cmp.Or(x.profile().MaxDepth, usualDepth), usualDepth) }

// shorten cuts each array in a value to the shape's length. Objects stay whole: JSON does not tell a map from a record.
func (s shape) shorten(value rawjson.Value) rawjson.Value {
	if s.elements == 0 || value.Kind() < rawjson.KindArray {
		return value
	}
	count := 0
	return value.Rewrite(func(_ string, member rawjson.Value) rawjson.Value { return s.shorten(member) }).
		RewriteElements(func(element rawjson.Value) rawjson.Value {
			if count++; count > s.elements {
				return nil
			}
			return s.shorten(element)
		})
}

// isStandIn recognises what an agent puts for a part that it does not serialise: past its own maxObjects, or under
// ignoreErrors when a getter throws.
func isStandIn(value rawjson.Value) bool {
	return string(value) == `"[Object limit exceeded]"` || value.Get(".error") != nil || protocol.ParseInline(value) != nil
}

// printsObject recognises the error in which an agent prints the object whose getter threw.
func printsObject(message string) bool { return strings.Contains(message, "Error while extracting ") }
