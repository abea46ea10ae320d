package pidindex

import (
	"cmp"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/policy/aclfile"
	"github.com/aclguard/aclguard/internal/policy/folder"
)

// AnyPart is the part of a PID that fits any part of a name.
const AnyPart = "_"

// Index is a tree of PIDs, one level for each dot-free part.
type Index struct {
	root  node
	karaf bool
}

type node struct {
	children map[string]*node
	anyChild *node
	file     *aclfile.File
	// order ranks the files that fit one candidate: lowest is most literal.
	order int32
}

// Hit is a file that fits one of a path's candidates.
type Hit struct {
	File  *aclfile.File
	Level int32
	order int32
}

// Parts returns the parts of a JMX ACL's PID after "jmx.acl".
func Parts(pid string) []string {
	return strings.Split(pid, ".")[strings.Count(folder.JMXPID, ".")+1:]
}

// New indexes JMX ACL files. karaf selects Karaf's own walk.
func New(files []*aclfile.File, karaf bool) *Index {
	type entry struct {
		node   *node
		shape  string
		quotes int
	}
	x := &Index{karaf: karaf}
	entries := make([]entry, len(files))
	for i, file := range files {
		n, shape := &x.root, ""
		for _, part := range Parts(file.PID) {
			if n = n.add(part); part == AnyPart {
				shape += "1"
			} else {
				shape += "0"
			}
		}
		n.file = file
		// The final digit puts a longer PID before one in which "_" covers a whole value.
		entries[i] = entry{n, shape + "2", strings.Count(file.PID, `"`)}
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Or(strings.Compare(a.shape, b.shape), b.quotes-a.quotes) })
	for i, e := range entries {
		e.node.order = int32(i)
	}
	return x
}

func (n *node) add(part string) *node {
	if part == AnyPart {
		n.anyChild = cmp.Or(n.anyChild, &node{})
		return n.anyChild
	}
	if n.children == nil {
		n.children = map[string]*node{}
	}
	if n.children[part] == nil {
		n.children[part] = &node{}
	}
	return n.children[part]
}

// Find fills hits, which must be empty, with the files to consult for a path, in order.
func (x *Index) Find(hits []Hit, path *Path) []Hit {
	hits = x.descend(hits, path, &x.root, 0)
	if x.karaf {
		hits = slices.CompactFunc(hits, func(a, b Hit) bool { return a.Level == b.Level && !a.File.OnlyBinds() && !b.File.OnlyBinds() })
	}
	if x.root.file != nil {
		hits = append(hits, Hit{File: x.root.file})
	}
	return hits
}

// descend follows the path from step at, and branches off wherever a "_" or an unquoted
// spelling fits too. It is one function because mutual recursion would move hits to the heap.
func (x *Index) descend(hits []Hit, path *Path, n *node, at int32) []Hit {
	for {
		s := &path.steps[at]
		if s.unquoted != 0 && !x.karaf {
			hits = x.descend(hits, path, n, s.unquoted)
		}
		if wild := n.anyChild; wild != nil {
			if hits = x.record(hits, path, wild, s.level); s.next != 0 {
				hits = x.descend(hits, path, wild, s.next)
			}
			if s.wholeLevel != 0 && !x.karaf {
				if hits = x.record(hits, path, wild, s.wholeLevel); s.wholeNext != 0 {
					hits = x.descend(hits, path, wild, s.wholeNext)
				}
			}
		}
		if n.children == nil {
			return hits
		}
		if n = n.children[s.part]; n == nil {
			return hits
		}
		if n.file != nil {
			hits = x.record(hits, path, n, s.level)
		}
		if at = s.next; at == 0 {
			return hits
		}
	}
}

// record inserts n's file in its place, if it has one and a candidate ends here.
func (x *Index) record(hits []Hit, path *Path, n *node, level int32) []Hit {
	hit := Hit{n.file, level, n.order}
	if n.file == nil || level == 0 || x.karaf && level <= path.packages || slices.Contains(hits, hit) {
		return hits
	}
	hits = append(hits, hit)
	i := len(hits) - 1
	for ; i > 0 && (hits[i-1].Level < hit.Level || hits[i-1].Level == hit.Level && hits[i-1].order > hit.order); i-- {
		hits[i] = hits[i-1]
	}
	hits[i] = hit
	return hits
}
