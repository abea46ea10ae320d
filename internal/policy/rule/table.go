package rule

import (
	"cmp"
	"math"
	"slices"
)

// Table indexes the rules of one file.
type Table struct {
	methods []spellings
	// byFold indexes methods by foldedHash, once there are more than few.
	byFold map[uint64][]int
	// shapes has each method's shapeBit. It tells at once of most names that the file has no rule for them.
	shapes [4]uint64

	wildcards        []*Rule       // longest literal first
	wildcardInitials uint64        // the union of their initials
	literals         *literalIndex // of the wildcards, once there are many

	// others are other readings of the file. Where one of their guessed rules decides, it binds as well.
	others []*Table
	// changes is what ForChanges returns, or nil if that is this table.
	changes *Table
}

// few is as many names or signatures as are quicker to compare than to hash.
const few = 8

// NewTable indexes compiled rules, of which no two are written the same.
func NewTable(rules []*Rule) Table {
	t := Table{methods: make([]spellings, 0, len(rules))}
	argumentRules := map[string]*Rule{}
	for _, r := range rules {
		if r.IsWildcard() {
			t.addWildcard(r)
			continue
		}
		o := t.overloadFor(r)
		if r.Items == nil {
			o.plain = append(o.plain, r)
			continue
		}
		o.arguments = append(o.arguments, r)
		meaning := r.Key.String()
		if twin := argumentRules[meaning]; twin != nil {
			twin.hasTwin, r.hasTwin = true, true
		}
		argumentRules[meaning] = r
	}
	slices.SortStableFunc(t.wildcards, func(a, b *Rule) int { return cmp.Compare(len(b.Method), len(a.Method)) })
	t.literals = indexLiterals(t.wildcards)
	if slices.ContainsFunc(t.wildcards, (*Rule).IsReadWildcard) {
		t.changes = new(t)
		t.changes.wildcards = slices.DeleteFunc(slices.Clone(t.wildcards), (*Rule).IsReadWildcard)
		t.changes.literals = indexLiterals(t.changes.wildcards)
	}
	return t
}

// IsReadWildcard reports whether the rule is get*, is* or list*.
func (r *Rule) IsReadWildcard() bool {
	return r.AnySuffix && !r.AnyPrefix && (r.Method == "get" || r.Method == "is" || r.Method == "list")
}

// ForChanges returns the table as it would be without its read wildcards.
func (t *Table) ForChanges() *Table { return cmp.Or(t.changes, t) }

// AlsoReadAs adds another reading of the file, whose guessed rules restrict and never grant.
func (t *Table) AlsoReadAs(rules []*Rule) {
	other, changes := new(NewTable(rules)), *t.ForChanges()
	changes.others, changes.changes = append(slices.Clip(changes.others), other.ForChanges()), nil
	t.others, t.changes = append(t.others, other), &changes
}

func (t *Table) addWildcard(r *Rule) {
	if r.initials = initialBit(r.Method); r.AnyPrefix {
		r.initials = math.MaxUint64
	}
	t.wildcards, t.wildcardInitials = append(t.wildcards, r), t.wildcardInitials|r.initials
}

// spellings are the methods whose names differ only in letter case. There is nearly always just one.
type spellings []method

func (s spellings) own(name string) *method {
	for i := range s {
		if s[i].name == name {
			return &s[i]
		}
	}
	return nil
}

// find returns the rules for a name, and those in another letter case that bind it.
func (t *Table) find(name string) spellings {
	i := t.indexOf(name)
	if i < 0 {
		return nil
	} else if isUsualName(name) {
		return t.methods[i]
	}
	if own := slices.IndexFunc(t.methods[i], func(m method) bool { return m.name == name }); own >= 0 {
		return t.methods[i][own : own+1]
	}
	return nil
}

func (t *Table) indexOf(name string) int {
	if name == "" {
		return -1
	}
	if word, bit := shapeBit(name); t.shapes[word]&bit == 0 {
		return -1
	}
	if t.byFold == nil {
		for i := range t.methods {
			if equalFold(t.methods[i][0].name, name) {
				return i
			}
		}
		return -1
	}
	for _, i := range t.byFold[foldedHash(name)] {
		if equalFold(t.methods[i][0].name, name) {
			return i
		}
	}
	return -1
}

func (t *Table) addMethod(name string) *method {
	if i := t.indexOf(name); i >= 0 {
		t.methods[i] = append(t.methods[i], method{name: name})
		return t.methods[i].own(name)
	}
	word, bit := shapeBit(name)
	t.shapes[word] |= bit
	t.methods = append(t.methods, spellings{{name: name}})
	unindexed := len(t.methods) - 1
	if len(t.methods) == few+1 {
		t.byFold, unindexed = map[uint64][]int{}, 0
	}
	for i := unindexed; t.byFold != nil && i < len(t.methods); i++ {
		hash := foldedHash(t.methods[i][0].name)
		t.byFold[hash] = append(t.byFold[hash], i)
	}
	return &t.methods[len(t.methods)-1][0]
}

func (t *Table) overloadFor(r *Rule) *overload {
	m := t.find(r.Method).own(r.Method)
	if m == nil {
		m = t.addMethod(r.Method)
	}
	if r.Signature == nil {
		return &m.unqualified
	}
	if o := m.overload(r.Signature); o != nil {
		return o
	}
	return m.addOverload(r.Signature)
}
