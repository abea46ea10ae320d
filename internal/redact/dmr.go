package redact

import "github.com/aclguard/aclguard/internal/java/dmr"

// DMR returns one of WildFly's values less what is hidden. What is withheld stays as undefined, as in WildFly's own answers.
func (f *Filter) DMR(n dmr.Node) dmr.Node {
	f.keys, f.path = f.keys[:0], f.path[:0]
	n, action := f.node(n)
	f.note(action, false)
	return n
}

func (f *Filter) node(n dmr.Node) (_ dmr.Node, action Action) {
	switch {
	case n.Type == dmr.String, n.Type == dmr.Expression:
		n.Text, action = f.Text(n.Text)
	case n.Type == dmr.List:
		n = f.nodeList(n)
	case n.HasKeys():
		var fields [][2]string
		for _, m := range n.Members {
			fields = append(fields, [2]string{m.Key, m.Text})
		}
		action = f.fields(pairs(fields), func() { n = f.nodeMembers(n) })
	}
	if action > Mask {
		return dmr.Node{}, action
	}
	return n, action
}

func (f *Filter) nodeMembers(n dmr.Node) dmr.Node {
	return n.Rewrite(func(m *dmr.Member) bool {
		value := m.Node
		if !value.IsDefined() { // there is nothing to report
			return f.indivisible(m.Key) == Keep && f.key(m.Key) != Vanish
		}
		m.Node = dmr.Node{}
		action := f.member(m.Key, func() (action Action) {
			m.Node, action = f.node(value)
			return action
		})
		return action <= Mask || action == Withhold && f.indivisible(m.Key) == Keep
	})
}

func (f *Filter) nodeList(n dmr.Node) dmr.Node {
	index, words := 0, commandWords{}
	return n.Rewrite(func(m *dmr.Member) bool {
		option := m.Text
		action := f.item(&index, func() (action Action) {
			if m.Node, action = f.node(m.Node); words.isSecret(f.Rules, option) {
				m.Node, action = dmr.Node{}, max(action, Withhold)
			}
			return action
		})
		return action <= Mask || action == Withhold && f.KeepIndexes
	})
}
