package rolemap

import (
	"cmp"
	"fmt"
	"slices"
)

// memberIndex finds the items of include and exclude lists that may be about a login, so that mapping one takes no
// longer for longer lists. It only proposes: includes and excludes judge.
type memberIndex struct {
	everyone           []position // the roles with include-all
	included, excluded map[indexKey][]position
	includesDN         bool // without one, no name need be parsed for the includes
}

// indexKey is a spelling of a user's or group's name, or of a part of it.
type indexKey struct {
	isGroup bool
	text    string
}

// position is where an item stands: which role, and which item of its list.
type position struct{ role, item int }

// includeAll stands in for an item, ahead of the role's list.
const includeAll = -1

func (m *Map) index() {
	m.granters = map[string][]string{}
	m.members = memberIndex{included: map[indexKey][]position{}, excluded: map[indexKey][]position{}}
	enter := func(index map[indexKey][]position, item Principal, at position, texts ...string) {
		for _, text := range texts {
			index[indexKey{item.IsGroup, text}] = append(index[indexKey{item.IsGroup, text}], at)
		}
	}
	for i, r := range m.Roles {
		for _, granted := range slices.Concat(r.Grants.Items, r.Elsewhere.Items) {
			m.granters[granted] = append(m.granters[granted], r.Name)
		}
		if r.IncludeAll.On {
			m.members.everyone = append(m.members.everyone, position{i, includeAll})
		}
		for j, item := range r.Include.Items {
			enter(m.members.included, item, position{i, j}, item.Name)
			if name := exactDN(item.Name); name != nil {
				m.members.includesDN = true
				enter(m.members.included, item, position{i, j}, name.key())
			}
		}
		for j, item := range r.Exclude.Items {
			name := parseName(item.Name)
			enter(m.members.excluded, item, position{i, j}, append(name.meant, name.loose)...)
			if d := name.looseDN; d != nil { // one that resembles it starts with its first part, or with its last
				enter(m.members.excluded, item, position{i, j}, d[:1].key(), d[len(d)-1:].key())
			}
		}
	}
}

// key is the same for names that are equal.
func (d dn) key() string { return fmt.Sprint([]rdn(d)) }

// keys are the texts under which the index has the items that fit.
func (r *readings) keys() []string {
	keys := slices.Concat(r.plain, r.unqualified)
	for _, name := range r.dns {
		keys = append(keys, name[:1].key())
	}
	return keys
}

// NamesGroup reports whether an include or exclude list has a group of exactly that name.
func (m *Map) NamesGroup(group string) bool {
	isIt := func(p Principal) bool { return p.Name == group }
	return slices.ContainsFunc(m.members.included[indexKey{true, group}], func(at position) bool { return isIt(m.Roles[at.role].Include.Items[at.item]) }) ||
		slices.ContainsFunc(m.members.excluded[indexKey{true, loose(group)}], func(at position) bool { return isIt(m.Roles[at.role].Exclude.Items[at.item]) })
}

// mayInclude returns, in the file's order, each include-all and the items that may include one of the names.
func (m *Map) mayInclude(n *naming, names []spellings) []position {
	if len(m.members.included) == 0 {
		return m.members.everyone
	}
	found := slices.Clone(m.members.everyone)
	for i := range names {
		name := &names[i]
		find := func(text string) { found = append(found, m.members.included[indexKey{name.IsGroup, text}]...) }
		if find(name.Name); name.rewritten != name.Name {
			find(name.rewritten)
		}
		if n.mapper == commonNameMapper {
			cn, _ := commonName(name.rewritten)
			find(cn)
		}
		if m.members.includesDN {
			for _, parsed := range name.parse(&m.parsed) {
				find(parsed.exactKey)
			}
		}
	}
	return inFileOrder(found)
}

// mayExclude is mayInclude for the exclude lists.
func (m *Map) mayExclude(names []spellings) (found []position) {
	if len(m.members.excluded) == 0 {
		return nil
	}
	for i := range names {
		for _, parsed := range names[i].parse(&m.parsed) {
			for _, text := range parsed.looseKeys {
				found = append(found, m.members.excluded[indexKey{names[i].IsGroup, text}]...)
			}
		}
	}
	return inFileOrder(found)
}

func inFileOrder(items []position) []position {
	slices.SortFunc(items, func(a, b position) int { return cmp.Or(a.role-b.role, a.item-b.item) })
	return slices.Compact(items)
}
