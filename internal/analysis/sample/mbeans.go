package sample

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/policy/pidindex"
)

// pidNode is a node in the tree of all PIDs and whitelist keys.
type pidNode struct {
	id       int
	children map[string]*pidNode
	// ends is set where a PID ends, and listed where a whitelist key does.
	ends, listed bool
}

// nodeSet is where in the tree a name has got to, by literal parts and by "_".
type nodeSet []*pidNode

// draft is an MBean's name under construction: the domain, then values.
type draft struct {
	segments []string
	nodes    nodeSet
}

func (s *Space) pidTree() (root *pidNode, count int) {
	root = &pidNode{children: map[string]*pidNode{}}
	add := func(parts []string) *pidNode {
		n := root
		for _, part := range parts {
			if n.children[part] == nil {
				count++
				n.children[part] = &pidNode{id: count, children: map[string]*pidNode{}}
			}
			n = n.children[part]
		}
		n.ends = true
		return n
	}
	for _, set := range s.sets {
		for _, f := range set.FilesOf(folder.JMXACL) {
			add(pidindex.Parts(f.PID))
		}
	}
	for _, pid := range slices.Sorted(maps.Keys(s.whitelist)) {
		add(strings.Split(pid, ".")).listed = true
	}
	for _, domain := range s.domains.instances.items {
		add(strings.Split(domain, "."))
	}
	return root, count
}

func (set nodeSet) follow(part string) (next nodeSet) {
	for _, n := range set {
		for _, child := range [...]*pidNode{n.children[part], n.children[pidindex.AnyPart]} {
			if child != nil && !slices.Contains(next, child) {
				next = append(next, child)
			}
		}
	}
	return next
}

// segments calls visit for each dotted text that leads somewhere in the tree from set.
// It makes a text longer only if visit returns true.
func (set nodeSet) segments(prefix string, visit func(text string, reached nodeSet) bool) {
	parts := map[string]bool{filler: true}
	for _, n := range set {
		for part := range n.children {
			parts[part] = true
		}
	}
	delete(parts, pidindex.AnyPart)
	for _, part := range slices.Sorted(maps.Keys(parts)) {
		if next := set.follow(part); visit(prefix+part, next) && len(next) > 0 {
			next.segments(prefix+part+".", visit)
		}
	}
}

// search explores names one value at a time. Files with "_" can overlap in more ways than
// could ever be listed, so it has a budget.
type search struct {
	*Space
	budget int
	found  []Target
}

// mbeans spends the budget on ordinary names first, and on contrived ones after that.
func (s *Space) mbeans(focus Focus) []Target {
	const baseBudget, budgetPerNode = 20000, 40
	tree, size := s.pidTree()
	x := search{Space: s, budget: baseBudget + budgetPerNode*size}
	x.explore(tree, false)
	x.explore(tree, true)
	s.CutShort = x.budget <= 0
	for _, set := range s.sets {
		for _, f := range set.FilesOf(folder.JMXACL) {
			if t, ok := s.targetOf(LikelyName(f.PID)); ok {
				x.found = append(x.found, t)
			}
		}
	}
	x.found = append(x.found, s.expressionTwins(x.found)...)
	starts := oneOfEach(x.found, s.classWithDomain)
	for _, domain := range s.domains.instances.items { // the likeliest name of a class may have a type that no pattern takes
		if t, ok := s.targetOf(nameOf([]string{domain})); ok {
			starts = append(starts, t)
		}
	}
	targets := oneOfEach(s.withGroupMembers(starts, focus), s.class)
	if s.named.groups != nil {
		return s.withNames(targets)
	}
	return targets
}

// explore drops a name once a likelier one has reached the same place in the tree through the same files.
func (x *search) explore(tree *pidNode, contrived bool) {
	leastOddity := map[string]int{}
	for pending := []draft{{nodes: nodeSet{tree}}}; len(pending) > 0 && x.budget > 0; pending = pending[1:] {
		d := pending[0]
		isValue := len(d.segments) > 0
		extend := func(segment string, reached nodeSet) {
			next := draft{append(slices.Clip(d.segments), segment), reached}
			t, ok := x.targetOf(nameOf(next.segments))
			if x.budget--; !ok {
				return
			}
			x.found = append(x.found, t)
			state, oddity := fmt.Sprint(reached.ids(), isValue, x.classWithDomain(t)), t.oddity()
			if least, seen := leastOddity[state]; len(reached) > 0 && (!seen || oddity < least) {
				leastOddity[state], pending = oddity, append(pending, next)
			}
		}
		d.nodes.segments("", func(segment string, reached nodeSet) bool {
			if x.budget <= 0 || !contrived && hasTypeInDomain(segment) {
				return false
			}
			if isValue && strings.Contains(segment, ".") {
				reached = slices.Concat(reached, d.nodes.follow(pidindex.AnyPart)) // "_" for the whole value
			}
			extend(segment, reached)
			if isValue && slices.ContainsFunc(reached, func(n *pidNode) bool { return n.listed }) {
				extend(objectname.Quote(segment), reached) // fits the same files, but not the whitelist
			}
			return contrived || !isValue
		})
	}
}

func (set nodeSet) ids() (ids []int) {
	for _, n := range set {
		ids = append(ids, n.id)
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

// oneOfEach keeps the likeliest name of each class.
func oneOfEach(targets []Target, classOf func(Target) string) []Target {
	type ranked struct{ at, oddity int }
	likeliest := map[string]ranked{}
	for at, t := range targets {
		class, own := classOf(t), ranked{at, t.oddity()}
		if best, seen := likeliest[class]; !seen || own.oddity < best.oddity {
			likeliest[class] = own
		}
	}
	var kept []Target
	for _, r := range slices.SortedFunc(maps.Values(likeliest), func(a, b ranked) int { return cmp.Or(a.oddity-b.oddity, a.at-b.at) }) {
		kept = append(kept, targets[r.at])
	}
	return kept
}
