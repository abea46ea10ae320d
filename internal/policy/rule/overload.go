package rule

import "slices"

// method holds the rules that name one method.
type method struct {
	name      string
	overloads []overload
	// bySignature indexes overloads by appendKey, once there are more than few.
	bySignature map[string]int
	unqualified overload
}

// overload holds the rules for one signature, or those that give none.
type overload struct {
	signature []string
	arguments []*Rule
	// plain has several rules only if the file spells one key in several ways.
	plain []*Rule
}

func (m *method) addOverload(signature []string) *overload {
	m.overloads = append(m.overloads, overload{signature: signature})
	if len(m.overloads) == few+1 {
		m.bySignature = map[string]int{}
	}
	for i := len(m.bySignature); m.bySignature != nil && i < len(m.overloads); i++ {
		m.bySignature[string(appendKey(nil, m.overloads[i].signature))] = i
	}
	return &m.overloads[len(m.overloads)-1]
}

// appendKey spells a signature. No type in a rule has a comma, but one in a call may.
func appendKey(key []byte, signature []string) []byte {
	for _, name := range signature {
		key = append(append(key, name...), ',')
	}
	return key
}

func (m *method) overload(signature []string) *overload {
	if signature == nil {
		return nil
	}
	candidates := m.overloads
	if m.bySignature != nil {
		var buffer [256]byte
		candidates = candidates[m.bySignature[string(appendKey(buffer[:0], signature))]:][:1]
	}
	for i := range candidates {
		if slices.Equal(candidates[i].signature, signature) {
			return &candidates[i]
		}
	}
	return nil
}

// AppendSignatures adds the signatures that the rules name for a method and that
// are not in the list yet. A negative arity stands for any number of arguments.
func (t *Table) AppendSignatures(signatures [][]string, name string, arity int) [][]string {
	for _, other := range t.others {
		signatures = other.AppendSignatures(signatures, name, arity)
	}
	all := t.find(name)
	for i := range all {
		signatures = all[i].appendSignatures(signatures, arity)
	}
	return signatures
}

func (m *method) appendSignatures(signatures [][]string, arity int) [][]string {
	listed := len(signatures)
	for i := range m.overloads {
		if signature := m.overloads[i].signature; arity < 0 || arity == len(signature) {
			signatures = append(slices.Grow(signatures, len(m.overloads)-i), signature)
		}
	}
	if listed == 0 || listed == len(signatures) {
		return signatures
	}
	return distinct(signatures)
}

// distinct keeps the first of each of the rules' signatures, in place.
func distinct(signatures [][]string) [][]string {
	kept := signatures[:0]
	var seen map[string]bool
	if len(signatures) > few {
		seen = make(map[string]bool, len(signatures))
	}
	for _, signature := range signatures {
		if seen == nil {
			if !slices.ContainsFunc(kept, func(s []string) bool { return slices.Equal(s, signature) }) {
				kept = append(kept, signature)
			}
		} else if key := string(appendKey(nil, signature)); !seen[key] {
			seen[key], kept = true, append(kept, signature)
		}
	}
	return kept
}
