package names

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/aclguard/aclguard/internal/policy/rule"
	"github.com/aclguard/aclguard/internal/properties"
)

const fields = `((?:\.[\w-]+)*)`

var (
	argumentItem = regexp.MustCompile(`^arg([1-9]\d?)` + fields + `(\?)?$`)
	answerItem   = regexp.MustCompile(`^answer(?:` + fields + `(\[\]))?` + fields + `(\?)?$`)
	countItem    = regexp.MustCompile(`^count answer((?:\.[\w-]+)+)$`)
	pagingItem   = regexp.MustCompile(`^(page|size|sort|order|separator) (\S+)$`)
	markItem     = regexp.MustCompile(`^unknown if (arg\d+) has (.+)$`)

	shortTypes = map[string]string{"String": "java.lang.String", "Map": "java.util.Map"}
)

// parseMember reads a line such as "moveMessage(long, String, ...) = arg2".
func parseMember(method, types, value string) (m *Member, err error) {
	m = &Member{Method: method}
	if types, m.More = strings.CutSuffix(strings.TrimSpace(types), "..."); m.More {
		types = strings.TrimSuffix(strings.TrimSpace(types), ",")
	}
	if m.Signature, err = rule.ParseSignature(types); err != nil {
		return nil, err
	}
	for i, name := range m.Signature {
		if full, isShort := shortTypes[name]; isShort {
			m.Signature[i] = full
		} else if name != strings.ToLower(name) && !strings.ContainsAny(name, ".[") {
			return nil, fmt.Errorf("write the type %s with its package; only String and Map need none", name)
		}
	}
	items, err := properties.SplitList(value)
	if err == nil && len(items) == 0 {
		err = errors.New("say where the names stand, or list the method under operations if it carries none")
	}
	for _, item := range items {
		err = errors.Join(err, m.add(strings.Join(strings.Fields(item), " ")))
	}
	if err == nil && m.Listing != nil {
		err = m.Listing.check()
	}
	return m, err
}

func (m *Member) add(item string) error {
	if parts := answerItem.FindStringSubmatch(item); parts != nil {
		l, list, isList := m.listing(), splitFields(parts[1]), parts[2] != ""
		if l.Names != nil && (l.IsList != isList || !slices.Equal(l.List, list)) {
			return errors.New("all names of an answer must be in the same list")
		}
		l.List, l.IsList, l.Names = list, isList, append(l.Names, Place{Fields: splitFields(parts[3]), optional: parts[4] != ""})
	} else if parts := countItem.FindStringSubmatch(item); parts != nil {
		m.listing().Count = splitFields(parts[1])
	} else if parts := pagingItem.FindStringSubmatch(item); parts != nil {
		place, err := m.argument(parts[2])
		l := m.listing()
		*map[string]**Place{"page": &l.Page, "size": &l.Size, "sort": &l.Sort, "order": &l.Order, "separator": &l.Separator}[parts[1]] = &place
		return err
	} else if parts := markItem.FindStringSubmatch(item); parts != nil {
		place, err := m.argument(parts[1])
		m.marks = append(m.marks, mark{place.Position, parts[2]})
		return err
	} else if needed, isNeeded := strings.CutPrefix(item, "unknown unless "); isNeeded {
		place, err := m.argument(needed)
		m.required = append(m.required, place)
		return err
	} else if item == "unknown" || item == "other" {
		m.unknown, m.other = m.unknown || item == "unknown", m.other || item == "other"
	} else {
		place, err := m.argument(item)
		m.Arguments = append(m.Arguments, place)
		return err
	}
	return nil
}

func (m *Member) listing() *Listing {
	if m.Listing == nil {
		m.Listing = new(Listing)
	}
	return m.Listing
}

func (m *Member) argument(item string) (Place, error) {
	parts := argumentItem.FindStringSubmatch(item)
	if parts == nil {
		return Place{}, fmt.Errorf("%q is no place; expected one such as arg1, arg1.name, answer[].name, unknown or other", properties.Excerpt(item))
	}
	number, _ := strconv.Atoi(parts[1]) // it has one or two digits
	if number > len(m.Signature) && !m.More {
		return Place{}, fmt.Errorf("the method has no arg%d", number)
	}
	return Place{Position: number - 1, Fields: splitFields(parts[2]), optional: parts[3] != ""}, nil
}

// splitFields reads ".a.b".
func splitFields(path string) []string {
	if path == "" {
		return nil
	}
	return strings.Split(path[1:], ".")
}

func (l *Listing) check() error {
	isField := func(p *Place) bool { return p != nil && p.Fields != nil }
	switch {
	case !l.IsList && (l.Count != nil || l.Page != nil || l.Size != nil || l.Sort != nil || l.Order != nil || l.Separator != nil):
		return errors.New("count, page, size, sort, order and separator need a list, such as answer.data[].name")
	case (l.Page == nil) != (l.Size == nil):
		return errors.New("page and size go together")
	case isField(l.Page) || isField(l.Size) || isField(l.Separator):
		return errors.New("page, size and separator must each be a whole argument")
	case l.Separator != nil && (l.List != nil || l.Count != nil || l.Names[0].Fields != nil):
		return errors.New("a separator goes with answer[] alone")
	}
	return nil
}
