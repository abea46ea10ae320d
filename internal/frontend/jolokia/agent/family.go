package agent

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/java/objectname"
)

// mostFamilies bounds the patterns that one is split into, since the JVM goes through the whole domain for each.
const mostFamilies = 32

// families returns a narrow pattern for each large set of names that have the same domain, keys and type, as a broker's
// queues do. No two of them can match the same name, and each matches only what asked does.
func families(asked protocol.MBean, names []protocol.MBean) (patterns []protocol.MBean) {
	if len(names) < 2 {
		return nil
	}
	type family struct {
		pattern objectname.Name
		size    int
	}
	var found []family
	var key []byte
	index := map[string]int{}
	for _, name := range names {
		key = appendFamilyKey(key[:0], name.Name)
		i, known := index[string(key)]
		if !known {
			i, index[string(key)] = len(found), len(found)
			found = append(found, family{pattern: objectname.Name{Domain: name.Domain, Properties: slices.Clone(name.Properties)}})
		}
		found[i].size++
		for k, p := range found[i].pattern.Properties {
			if value, _ := name.Value(p.Key); value != p.Value {
				wide, given := asked.Value(p.Key)
				if !given {
					wide = "*"
				}
				found[i].pattern.Properties[k].Value = wide
			}
		}
	}
	for _, f := range found {
		if f.size >= 2 && f.size*mostFamilies >= len(names) && f.pattern.IsPattern() {
			patterns = append(patterns, protocol.Named(f.pattern))
		}
	}
	return patterns
}

func appendFamilyKey(key []byte, name objectname.Name) []byte {
	properties := append(make([]objectname.Property, 0, 8), name.Properties...)
	slices.SortFunc(properties, func(a, b objectname.Property) int { return strings.Compare(a.Key, b.Key) })
	key = append(append(key, name.Domain...), ':')
	for _, p := range properties {
		if key = append(append(key, p.Key...), '='); strings.EqualFold(p.Key, "type") {
			key = append(key, p.Value...)
		}
		key = append(key, '\n')
	}
	return key
}

// toDescribe returns the names whose members are wanted. Of a family that is spared, that is only the first.
func (m *Matches) toDescribe(w Wanted) []protocol.MBean {
	names := m.Names
	for _, family := range m.Families {
		if w.Spares == nil || !w.Spares(family, len(m.Names)) {
			continue
		}
		var kept []protocol.MBean
		sampled := false
		for i := range names {
			member := family.Matches(names[i].Name)
			if !member || !sampled {
				kept, sampled = append(kept, names[i]), sampled || member
			}
		}
		names, m.Spared = kept, true
	}
	return names
}
