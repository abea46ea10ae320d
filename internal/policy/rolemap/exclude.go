package rolemap

import (
	"errors"
	"fmt"
	"slices"
)

// ErrIncomplete refuses a login whose unknown groups might take one of its roles away.
var ErrIncomplete = errors.New("the user's groups are not all known")

// exclude takes from assigned the roles that the login is excluded from, and lists those last.
func (m *Map) exclude(assigned []Assignment, login Login, names []spellings) ([]Assignment, error) {
	var excluded *Role
	for _, at := range m.mayExclude(names) {
		r := m.Roles[at.role]
		if item := r.Exclude.Items[at.item]; r != excluded && item.covers(login.Realm) && m.excludes(item, names) {
			assigned = slices.DeleteFunc(assigned, func(a Assignment) bool { return a.Role == r.Name })
			excluded, assigned = r, append(assigned, Assignment{Role: r.Name, Excluded: true, Line: r.Exclude.Line, Setting: "exclude", By: item})
		}
	}
	if err := m.checkComplete(assigned, login); err != nil {
		return nil, err
	}
	return assigned, nil
}

func (m *Map) excludes(item Principal, names []spellings) bool {
	wanted := m.parsed.get(item.Name)
	for i := range names {
		if names[i].IsGroup != item.IsGroup {
			continue
		}
		for _, name := range names[i].parse(&m.parsed) {
			if name.whole.fit(wanted) || item.IsGroup && name.parts.fit(wanted) {
				return true
			}
		}
	}
	return false
}

// checkComplete minds any excluded group, wherever it stands: a group that is not known may be a member of it.
func (m *Map) checkComplete(assigned []Assignment, login Login) error {
	if login.Incomplete == "" {
		return nil
	}
	var roles, excluded []string
	for _, a := range assigned {
		if a.Excluded {
			excluded = append(excluded, a.Role)
		} else {
			roles = append(roles, a.Role)
		}
	}
	held, _ := m.Expand(nil, roles, Expansion{Excluded: excluded, Side: Always(Both)})
	for _, r := range m.Roles {
		byGroup := slices.ContainsFunc(r.Exclude.Items, func(item Principal) bool { return item.IsGroup && item.covers(login.Realm) })
		if byGroup && slices.Contains(held, r.Name) {
			return fmt.Errorf("%w, and role.%s.exclude depends on them: %s", ErrIncomplete, r.Name, login.Incomplete)
		}
	}
	return nil
}
