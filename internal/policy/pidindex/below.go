package pidindex

import "github.com/aclguard/aclguard/internal/policy/aclfile"

// Below returns every file that Find could put before the path's own, were the path to go on with any further values.
// It reports false if that takes a look at more than limit PIDs.
func (x *Index) Below(path *Path, limit int) (files []*aclfile.File, ok bool) {
	pending := appendEnds(nil, path, &x.root, 0)
	for i := 0; i < len(pending); i++ {
		n := pending[i]
		if len(pending)+len(n.children) > limit {
			return nil, false
		}
		first := len(pending)
		for _, child := range n.children {
			pending = append(pending, child)
		}
		if n.anyChild != nil {
			pending = append(pending, n.anyChild)
		}
		for _, child := range pending[first:] {
			if child.file != nil {
				files = append(files, child.file)
			}
		}
	}
	return files, true
}

// appendEnds appends the nodes at which descend can come to the end of the path, in either kind of walk.
func appendEnds(ends []*node, path *Path, n *node, at int32) []*node {
	follow := func(child *node, next int32) {
		if child != nil && next == 0 {
			ends = append(ends, child)
		} else if child != nil {
			ends = appendEnds(ends, path, child, next)
		}
	}
	s := &path.steps[at]
	if s.unquoted != 0 {
		ends = appendEnds(ends, path, n, s.unquoted)
	}
	if s.wholeLevel != 0 {
		follow(n.anyChild, s.wholeNext)
	}
	follow(n.anyChild, s.next)
	follow(n.children[s.part], s.next)
	return ends
}
