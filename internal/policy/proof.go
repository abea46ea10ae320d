package policy

import (
	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy/names"
)

// ProveReads starts the proofs about what an acl.Subject may read on an upstream, on all the MBeans that a pattern can
// match, registered or not. Package acl sets it, so that the proof can use the engine's own steps and yet is no public API.
var ProveReads func(p *Sealed, subject any, upstream string, pattern objectname.Name) ReadProof

// ReadProof reports whether each of the getters is allowed on every such MBean, whatever its class and the order of its
// keys, and whether all of their answers have the same screen. A no proves nothing.
type ReadProof func(getters ...string) bool

// ViewOf returns the part of an acl.Screen that is about the names in an answer, or nil. Package acl sets it too.
var ViewOf func(screen any) *names.View
