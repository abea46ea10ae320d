package wildfly

import (
	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/frontend/wildfly/management"
	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/internal/redact"
)

// view screens the result of one step. After an error, what it returns must not be used.
type view struct {
	*job
	omissions
	failures *failureScreen
	// swept are the getters of what the result holds beyond what the step named.
	swept []acl.Call
	// isOmitted is set by a show function to leave a wildcard's entry out.
	isOmitted bool
	err       error
}

// sweeps reports whether the step reads what its calls do not name.
func (b *job) sweeps() bool {
	_, isGlobal := globals[b.name]
	return isGlobal && (b.attribute == "" || b.inner != nil || b.address.IsMultiple())
}

func (v *view) result(result dmr.Node) dmr.Node {
	switch isList := result.Type == dmr.List && (len(result.Members) == 0 || result.Members[0].Has("address")); {
	case !v.address.IsMultiple(), !isList && len(v.calls) > 0: // a description of a pattern
		return v.show(v, v.address, result)
	case !isList:
		return dmr.Node{Type: map[dmr.Type]dmr.Type{dmr.List: dmr.List, dmr.Object: dmr.Object}[result.Type]}
	}
	return result.Rewrite(func(entry *dmr.Member) bool {
		address, ok := reportedAddress(entry.Get("address"))
		if v.isOmitted = !ok || !v.admits(address); !v.isOmitted {
			entry.Node = v.entry(address, entry.Node)
		}
		return !v.isOmitted
	})
}

// admits judges one of the resources that a wildcard has reached.
func (v *view) admits(address dmr.Address) bool {
	own, m, isKnown := v.resource(address, nil)
	if len(v.calls) > 0 {
		return isKnown && v.mayDescribe(own)
	}
	part, isHidden := v.hiddenPart(own)
	isReadable := isKnown && !isHidden && v.mayRead(m)
	switch {
	case isReadable, v.parameters.Get("where").IsDefined(): // a report would tell that the resource fits
	case isHidden && v.mayList(part) && v.isWanted(part):
		v.noteHidden(part)
	case !isHidden && v.mayList(own):
		v.noteUnreadable(own)
	}
	return isReadable
}

// mayList reports whether the caller could learn the names of a resource and its siblings.
func (v *view) mayList(address dmr.Address) bool {
	_, parent, isKnown := v.resource(address[:max(0, len(address)-1)], nil)
	return isKnown && v.mayRead(parent)
}

// isWanted is false for a hidden resource that the caller has named, of which a report would tell that it exists.
func (v *view) isWanted(hidden dmr.Address) bool {
	last := len(hidden) - 1
	return last >= 0 && last < len(v.address) && (v.address[last].Name == dmr.Wildcard || !v.sees(hidden[:last].Child(hidden[last].Type, dmr.Wildcard)) || v.isFixed(hidden))
}

func (v *view) isFixed(address dmr.Address) bool {
	_, parent, ok := v.resource(address[:len(address)-1], nil)
	return ok && !parent.kind.TakesAnyName(address[len(address)-1].Type)
}

func (v *view) entry(address dmr.Address, entry dmr.Node) dmr.Node {
	return entry.Rewrite(func(m *dmr.Member) bool {
		switch m.Key {
		case "address", "outcome", "rolled-back":
		case "result":
			m.Node = v.show(v, address, m.Node)
		case failureKey:
			m.Node = dmr.Text(withheld(m.Text))
		default:
			return false
		}
		return true
	})
}

// resource returns an address without its aliases, and its MBean. isKnown is false if the server does not describe it.
func (v *view) resource(address dmr.Address, isEnough func(*management.Kind) bool) (own dmr.Address, m mbean, isKnown bool) {
	var r *management.Resource
	if v.err == nil {
		r, v.err = v.server.find(address, isEnough)
	}
	if r == nil {
		return address, mbean{}, false
	}
	return r.Address, mbeanAt(v.upstream, r.Address, r.Kind), true
}

// showResource screens the attributes and the children of a resource that the caller may read.
func (v *view) showResource(address dmr.Address, model dmr.Node) dmr.Node {
	address, m, isKnown := v.resource(address, func(k *management.Kind) bool {
		return len(model.Rewrite(func(m *dmr.Member) bool { return k.Attribute(m.Key) == nil && !k.HasChildType(m.Key) }).Members) == 0
	})
	if !isKnown || model.Type != dmr.Object {
		return dmr.Node{}
	}
	return model.Rewrite(func(member *dmr.Member) (keep bool) {
		isType := m.kind.HasChildType(member.Key) && (!member.IsDefined() || holdsChildren(member.Node))
		if isType && len(member.Members) > 0 {
			if member.Node = v.children(address, m, member.Key, member.Node, false); len(member.Members) == 0 {
				member.Node = dmr.Node{}
			}
		}
		if isType && m.kind.Attribute(member.Key) == nil {
			return true
		}
		member.Node, _ = v.sweep(address, m, member.Key, member.Node)
		return v.seesAttribute(m, member.Key)
	})
}

// children screens resources of one type, by their names. With keepsNames, an unreadable one stays as an empty object.
func (v *view) children(address dmr.Address, parent mbean, childType string, byName dmr.Node, keepsNames bool) dmr.Node {
	return byName.Rewrite(func(child *dmr.Member) bool {
		own, isSeen := v.child(address, parent, dmr.Element{Type: childType, Name: child.Key})
		if !isSeen || !child.IsDefined() {
			return isSeen
		} else if _, m, isKnown := v.resource(own, nil); isKnown && v.mayRead(m) {
			child.Node = v.showResource(own, child.Node)
			return true
		}
		v.noteUnreadable(own)
		child.Node = dmr.Node{Type: dmr.Object}
		return keepsNames
	})
}

// child returns a child's address without an alias, and reports the child if it is hidden.
func (v *view) child(address dmr.Address, parent mbean, e dmr.Element) (own dmr.Address, isSeen bool) {
	e, _, _ = parent.kind.Child(e)
	own = address.Child(e.Type, e.Name)
	if isSeen = v.sees(own); !isSeen {
		v.noteHidden(own)
	}
	return own, isSeen
}

func (v *view) showChildren(address dmr.Address, byName dmr.Node) dmr.Node {
	address, m, isKnown := v.resource(address, nil)
	if !isKnown || !holdsChildren(byName) {
		return dmr.Node{}
	}
	return v.children(address, m, v.parameters.Get("child-type").Text, byName, true)
}

func (v *view) showChildNames(address dmr.Address, names dmr.Node) dmr.Node {
	address, m, isKnown := v.resource(address, nil)
	return names.Rewrite(func(name *dmr.Member) (isSeen bool) {
		if isKnown {
			_, isSeen = v.child(address, m, dmr.Element{Type: v.parameters.Get("child-type").Text, Name: name.Text})
		}
		return isSeen
	})
}

// sweep judges an attribute that the step did not name on this resource, and screens its value.
func (v *view) sweep(address dmr.Address, m mbean, name string, value dmr.Node) (shown dmr.Node, isReadable bool) {
	calls := m.reads(name)
	if !v.permitsAll(calls) {
		if v.seesAttribute(m, name) {
			v.note(address, filteredAttributes, dmr.Text(name))
		}
		return dmr.Node{}, false
	}
	for _, c := range calls {
		v.swept = append(v.swept, c.Call)
	}
	return v.value(address, name, calls, value), true
}

// value screens what some calls return. name is what a report calls it.
func (v *view) value(address dmr.Address, name string, calls []call, value dmr.Node) dmr.Node {
	if len(value.Members) == 0 && value.Type != dmr.String && value.Type != dmr.Expression {
		return value
	}
	screen := v.rulesFor(calls...)
	if screen.Empty() {
		return value
	}
	filter := redact.Filter{Rules: screen, KeepIndexes: true, Report: func([]string, bool) { v.note(address, filteredAttributes, dmr.Text(name)) }}
	return filter.DMR(value)
}

func (v *view) showAsItIs(_ dmr.Address, result dmr.Node) dmr.Node { return result }

func (v *view) showNothing(dmr.Address, dmr.Node) dmr.Node { return dmr.Node{} }
