package agent

import (
	"slices"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy"
)

// mostMovableKeys bounds the orders that are kept for an MBean at 3! = 6.
const mostMovableKeys = 3

// MovableKeys counts the keys whose order chooses the ACL files. The key "type" always counts first.
func MovableKeys(name objectname.Name) int {
	if _, typed := name.Value("type"); typed {
		return len(name.Properties) - 1
	}
	return len(name.Properties)
}

// OtherOrders returns what the MBean would be to the policy, were it registered again with its keys in
// each other order. It reports false if there are too many.
func (m *MBean) OtherOrders() ([]acl.Target, bool) {
	if keys := MovableKeys(m.Name.Name); keys < 2 || keys > mostMovableKeys {
		return nil, keys < 2
	}
	m.reorder.Do(func() {
		for _, target := range Reordered(m.Target) {
			m.otherOrders = append(m.otherOrders, target.WithClass(m.GuardedClass()))
		}
	})
	return m.otherOrders, true
}

// orderFinding says of one policy whether the order of an MBean's keys chooses among its files.
type orderFinding struct {
	policy  uint64 // its serial
	matters bool
}

// OrderMatters reports whether one of OtherOrders has other ACL files or whitelist entries than the MBean has now.
// Nothing else in a policy looks at the order. The answer for the last policy is remembered.
func (m *MBean) OrderMatters(p *acl.Policy) bool {
	sealed := (*policy.Sealed)(p)
	if known := m.order.Load(); known != nil && known.policy == sealed.Serial() {
		return known.matters
	}
	others, listed := m.OtherOrders()
	matters := !listed || slices.ContainsFunc(others, func(other acl.Target) bool {
		name, err := objectname.Parse(other.String())
		return err != nil || !sealed.Model().HaveSameRules(&m.Name.Name, &name)
	})
	m.order.Store(&orderFinding{sealed.Serial(), matters})
	return matters
}

// Reordered returns an MBean with its keys in each other order. Of a long name, only the first keys are moved.
func Reordered(mbean acl.Target) (targets []acl.Target) {
	const mostKeys = 6
	name, _ := objectname.Parse(mbean.String()) // as a target, it is valid
	head := name.Properties[:min(len(name.Properties), mostKeys)]
	tail := name.Properties[len(head):]
	for _, order := range orders(head)[1:] {
		name.Properties = slices.Concat(order, tail)
		target, _ := acl.MBean(name.String()) // the zero Target is denied everything
		targets = append(targets, target)
	}
	return targets
}

// orders returns each order of the keys other than "type", the given one first.
func orders(properties []objectname.Property) (all [][]objectname.Property) {
	if len(properties) < 2 {
		return [][]objectname.Property{properties}
	}
	firsts := properties
	if i := slices.IndexFunc(properties, func(p objectname.Property) bool { return p.Key == "type" }); i >= 0 {
		firsts = properties[i : i+1]
	}
	for _, first := range firsts {
		rest := slices.DeleteFunc(slices.Clone(properties), func(p objectname.Property) bool { return p == first })
		for _, order := range orders(rest) {
			all = append(all, slices.Concat([]objectname.Property{first}, order))
		}
	}
	return all
}
