package rolemap

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Login is what a realm says about a user.
type Login struct {
	User, Realm string
	Groups      []string
	// UnmappedGroups fit group: items, but no mapper turns them into roles.
	UnmappedGroups []string
	// ExcludeOnlyGroups fit the group: items of excludes, and give no role.
	ExcludeOnlyGroups []string
	// Incomplete, if not empty, says why the user may be in further groups.
	Incomplete string
}

// Assignment is a role that a login gets, or is barred from, and why.
type Assignment struct {
	Role     string
	Excluded bool
	// Line and Setting locate the cause. Line is zero for the default mapper.
	Line    int
	Setting string
	// By is the user or group that it applies to. It is zero for include-all.
	By Principal
}

// spellings are the forms of one user's or group's name that a list item may use.
type spellings struct {
	Principal
	rewritten string
	mappable  bool
	// parsed holds Name and rewritten, once an item has needed them.
	parsed [2]*parsedName
}

// Assign lists the roles that a login maps to, then those that it is excluded from. It fails
// where an exclude might be missed: if a name cannot be rewritten, or with ErrIncomplete.
func (m *Map) Assign(login Login) ([]Assignment, error) {
	n := cmp.Or(m.namings[login.Realm], m.namings[""])
	names, err := n.spell(login)
	if err != nil {
		return nil, err
	}
	granting := names[:len(names)-len(login.ExcludeOnlyGroups)]
	assigned := make([]Assignment, 0, len(granting))
	for _, name := range granting {
		if role, ok := n.role(name); ok {
			assigned = append(assigned, Assignment{Role: role, Line: n.mapperLine, Setting: "mapper", By: name.Principal})
		}
	}
	var included *Role // only a role's first item that fits is listed
	for _, at := range m.mayInclude(n, granting) {
		if r := m.Roles[at.role]; at.item == includeAll {
			assigned = append(assigned, Assignment{Role: r.Name, Line: r.IncludeAll.Line, Setting: "include-all"})
		} else if item := r.Include.Items[at.item]; r != included && item.covers(login.Realm) && m.includes(n, item, granting) {
			included, assigned = r, append(assigned, Assignment{Role: r.Name, Line: r.Include.Line, Setting: "include", By: item})
		}
	}
	return m.exclude(assigned, login, names)
}

// spell lists the user first, and the groups that only excludes see last.
func (n *naming) spell(login Login) ([]spellings, error) {
	names := make([]spellings, 0, 1+len(login.Groups)+len(login.UnmappedGroups)+len(login.ExcludeOnlyGroups))
	names = append(names, spellings{Principal: Principal{Name: login.User}, mappable: n.mapUsers.On})
	for _, group := range login.Groups {
		names = append(names, spellings{Principal: Principal{IsGroup: true, Name: group}, mappable: true})
	}
	for _, group := range slices.Concat(login.UnmappedGroups, login.ExcludeOnlyGroups) {
		names = append(names, spellings{Principal: Principal{IsGroup: true, Name: group}})
	}
	for i := range names {
		var err error
		if names[i].rewritten, err = n.rewrite(names[i].Name); err != nil {
			return nil, fmt.Errorf("cannot rewrite the name %.80q: %w", names[i].Name, err)
		}
	}
	return names, nil
}

func (n *naming) rewrite(name string) (string, error) {
	if n.pattern != nil {
		rewritten, matched, err := n.pattern.Rewrite(name, *n.replacement)
		if err != nil {
			return "", err
		}
		if matched {
			name = rewritten
		}
	}
	switch n.letterCase {
	case "lower":
		return strings.ToLower(name), nil
	case "upper":
		return strings.ToUpper(name), nil
	}
	return name, nil
}

func (n *naming) role(name spellings) (string, bool) {
	switch {
	case !name.mappable, n.mapper == explicitMapper:
		return "", false
	case n.mapper == commonNameMapper:
		return commonName(name.rewritten)
	}
	return name.rewritten, name.rewritten != ""
}

func (m *Map) includes(n *naming, item Principal, names []spellings) bool {
	itemDN := m.parsed.get(item.Name).exact
	isItem := func(name *parsedName) bool { return itemDN.equal(name.exact) }
	for i := range names {
		if item.IsGroup != names[i].IsGroup {
			continue
		}
		if n.includes(item.Name, names[i]) || itemDN != nil && slices.ContainsFunc(names[i].parse(&m.parsed), isItem) {
			return true
		}
	}
	return false
}

func (n *naming) includes(item string, name spellings) bool {
	if item == name.Name || item == name.rewritten {
		return true
	}
	if n.mapper != commonNameMapper {
		return false
	}
	cn, ok := commonName(name.rewritten)
	return ok && cn == item
}

func (s *spellings) parse(cache *nameCache) []*parsedName {
	if s.parsed[0] == nil {
		if s.parsed[0] = cache.get(s.Name); s.rewritten != s.Name {
			s.parsed[1] = cache.get(s.rewritten)
		}
	}
	if s.parsed[1] == nil {
		return s.parsed[:1]
	}
	return s.parsed[:]
}
