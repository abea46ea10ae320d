package wildfly

import (
	"slices"

	"github.com/aclguard/aclguard/internal/java/dmr"
)

// The ways in which WildFly reports that something was left out.
const (
	filteredAttributes = "filtered-attributes"
	unreadableChildren = "unreadable-children"
	filteredTypes      = "filtered-children-types"
	filteredMethods    = "filtered-operations"
)

// omissions are what was left out of one step's result.
type omissions struct {
	places  []*place
	byName  map[string]*place
	noted   map[[3]string]bool
	methods []string
}

type place struct {
	address dmr.Address
	lists   dmr.Node
}

func (o *omissions) note(address dmr.Address, list string, item dmr.Node) {
	name := address.String()
	if o.byName == nil {
		o.byName, o.noted = map[string]*place{}, map[[3]string]bool{}
	}
	if o.byName[name] == nil {
		o.byName[name] = &place{address: address}
		o.places = append(o.places, o.byName[name])
	}
	if p, key := o.byName[name], [3]string{name, list, item.String()}; !o.noted[key] {
		o.noted[key] = true
		p.lists = p.lists.With(list, dmr.Node{Type: dmr.List, Members: append(p.lists.Get(list).Members, dmr.Member{Node: item})})
	}
}

func (o *omissions) noteHidden(address dmr.Address) {
	if last := len(address) - 1; last >= 0 {
		o.note(address[:last], filteredTypes, dmr.Text(address[last].Type))
	}
}

func (o *omissions) noteUnreadable(address dmr.Address) {
	if last := len(address) - 1; last >= 0 {
		o.note(address[:last], unreadableChildren, dmr.Pair(address[last].Type, dmr.Text(address[last].Name)))
	}
}

// report returns the access-control header: what was left out here, and what the server says that it left out.
func (v *view) report(theirs dmr.Node) dmr.Node {
	if v.name == "read-operation-names" {
		for _, name := range theirs.Get(filteredMethods).Members {
			if v.seesMethod(v.mbean, name.Text) {
				v.methods = append(v.methods, name.Text)
			}
		}
		if slices.Sort(v.methods); len(v.methods) == 0 {
			return dmr.Node{}
		}
		return dmr.Node{}.With(filteredMethods, dmr.Texts(v.methods...))
	}
	for _, entry := range theirs.Members {
		if address, ok := reportedAddress(entry.Get("absolute-address")); ok && v.sees(address) {
			v.adopt(address, entry.Node)
		}
	}
	var entries []dmr.Node
	for _, p := range v.places {
		relative := p.address
		if own := len(v.address); len(relative) >= own && slices.Equal(relative[:own], v.address) {
			relative = relative[own:]
		}
		entry := dmr.Node{}.With("absolute-address", p.address.Node()).With("relative-address", relative.Node())
		entry.Members = append(entry.Members, p.lists.Members...)
		entries = append(entries, entry)
	}
	return dmr.ListOf(entries...)
}

func (v *view) adopt(address dmr.Address, entry dmr.Node) {
	m := mbeanAt(v.upstream, address, nil)
	for _, name := range entry.Get(filteredAttributes).Members {
		if v.session.CanAddress(m.getter(dmr.Getter(name.Text))) {
			v.note(address, filteredAttributes, name.Node)
		}
	}
	for _, item := range entry.Get(unreadableChildren).Members {
		for _, pair := range item.Members {
			if child := address.Child(pair.Key, pair.Text); v.sees(child) {
				v.noteUnreadable(child)
			} else {
				v.noteHidden(child)
			}
		}
	}
	for _, name := range entry.Get(filteredTypes).Members {
		v.note(address, filteredTypes, name.Node)
	}
}

// reportedAddress reads an address that the server wrote. Its names are literal, whatever brackets they have.
func reportedAddress(n dmr.Node) (address dmr.Address, ok bool) {
	for _, item := range n.Members {
		if !item.HasKeys() || len(item.Members) != 1 {
			return nil, false
		}
		address = append(address, dmr.Element{Type: item.Members[0].Key, Name: item.Members[0].Text})
	}
	return address, n.Type == dmr.List
}
