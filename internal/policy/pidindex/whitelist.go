package pidindex

import (
	"strings"

	"github.com/aclguard/aclguard/internal/policy/rule"
)

// Whitelist holds the entries of jmx.acl.whitelist.cfg. They are compared literally
// with Karaf's candidates: no "_", no package levels, no unquoting.
type Whitelist struct{ root exemption }

// exemption holds the entries for one PID.
type exemption struct {
	children map[string]*exemption
	// An entry is a slice of one rule, so that a decision can refer to it without allocating.
	everyMethod []*rule.Rule
	methods     map[string][]*rule.Rule
}

// Add adds an entry, whose key is "pid" or "pid;method".
func (w *Whitelist) Add(entry *rule.Rule) {
	key := entry.Written
	w.root.descendant(key).everyMethod = []*rule.Rule{entry} // a value may itself contain ';'
	if at := strings.LastIndexByte(key, ';'); at >= 0 {
		e := w.root.descendant(key[:at])
		if e.methods == nil {
			e.methods = map[string][]*rule.Rule{}
		}
		e.methods[key[at+1:]] = []*rule.Rule{entry}
	}
}

func (e *exemption) descendant(pid string) *exemption {
	for part := range strings.SplitSeq(pid, ".") {
		if e.children == nil {
			e.children = map[string]*exemption{}
		}
		if e.children[part] == nil {
			e.children[part] = &exemption{}
		}
		e = e.children[part]
	}
	return e
}

// Exemptions are the entries for one MBean.
type Exemptions []*exemption

// Find returns the entry that exempts a call, or nil.
func (exemptions Exemptions) Find(method string) []*rule.Rule {
	for _, e := range exemptions {
		if e.everyMethod != nil {
			return e.everyMethod
		}
		if entry := e.methods[method]; entry != nil {
			return entry
		}
	}
	return nil
}

// Along lists the path's candidates that have entries, least specific first.
func (w *Whitelist) Along(path *Path) (found Exemptions) {
	for e, at := &w.root, int32(0); ; {
		s := &path.steps[at]
		if e = e.children[s.part]; e == nil {
			return found
		}
		if s.endsSegment && (e.everyMethod != nil || e.methods != nil) {
			found = append(found, e)
		}
		if at = s.next; at == 0 {
			return found
		}
	}
}
