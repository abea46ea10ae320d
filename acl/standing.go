package acl

import (
	"sync/atomic"

	"github.com/aclguard/aclguard/internal/policy/pidindex"
	"github.com/aclguard/aclguard/internal/policy/resource"
)

// standing is the part of one policy that bears on one MBean, whoever calls it and whatever they call. It is immutable.
type standing struct {
	policy     uint64 // its serial
	files      []pidindex.Hit
	exemptions pidindex.Exemptions
	// constraints leaves out the groups whose mbeans selector rules the MBean out.
	constraints []*resource.Group
	// facilityNeeds alone is filled in later, by the first call that has equivalents.
	facilityNeeds atomic.Pointer[upstreamNeeds]

	fileBuffer       [4]pidindex.Hit
	constraintBuffer [6]*resource.Group
}

// memo holds an MBean's standing in the last two policies that were asked, because two are in force while a change
// settles. It is all that decisions remember, and it goes when the Target does.
type memo struct {
	recent [2]atomic.Pointer[standing]
	// first is for the first policy that asks, so that a target's first decision does not allocate.
	first   standing
	isTaken atomic.Bool
}

// standing looks an MBean up, unless that has been done.
func (p *Policy) standing(t *target) *standing {
	m := t.memo
	if m == nil {
		return p.lookUp(new(standing), t)
	}
	for i := range m.recent {
		if st := m.recent[i].Load(); st != nil && st.policy == p.serial() {
			return st
		}
	}
	st := &m.first
	if m.isTaken.Swap(true) {
		st = new(standing)
	}
	// A concurrent call may push a standing out early, which costs only another look-up.
	m.recent[1].Store(m.recent[0].Swap(p.lookUp(st, t)))
	return st
}

func (p *Policy) lookUp(st *standing, t *target) *standing {
	var room pidindex.Room
	path := pidindex.PathOf(&t.mbean, p.model().KarafCompat, &room)
	st.policy = p.serial()
	st.files = p.model().MBeans.Find(st.fileBuffer[:0], &path)
	st.exemptions = p.model().Whitelist.Along(&path)
	st.constraints = st.constraintBuffer[:0]
	for _, g := range p.model().Constraints {
		if g.MayHold(&t.mbean) {
			st.constraints = append(st.constraints, g)
		}
	}
	return st
}

// constraintsOn returns, in the file's order, the groups with a constraint that may hold something of a target.
func (p *Policy) constraintsOn(t Target) []*resource.Group {
	if t.t == nil || t.t.memo == nil {
		return p.model().Constraints
	}
	return p.standing(t.t).constraints
}
