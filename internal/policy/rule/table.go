package rule

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Table indexes the rules of one file.
type Table struct {
	methods []method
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
	t := Table{methods: make([]method, 0, len(rules))}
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

// initialBit stands for a name's first byte. The empty name starts every other, and so has all bits.
func initialBit(name string) uint64 {
	if name == "" {
		return math.MaxUint64
	}
	return 1 << (name[0] % 64)
}

// find returns the rules for a name, and those for the name in another letter case. The latter bind it too, if it starts
// in lower case as Java's methods do: then it is the rule that has the slip.
func (t *Table) find(name string) (own, otherCase *method) {
	if name == "" {
		return nil, nil
	}
	if word, bit := shapeBit(name); t.shapes[word]&bit == 0 {
		return nil, nil
	}
	consider := func(m *method) {
		if m.name == name {
			own = m
		} else if otherCase == nil && len(m.name) == len(name) && name[0] >= 'a' && strings.EqualFold(m.name, name) {
			otherCase = m
		}
	}
	if t.byFold == nil {
		for i := range t.methods {
			consider(&t.methods[i])
		}
		return own, otherCase
	}
	for _, i := range t.byFold[foldedHash(name)] {
		consider(&t.methods[i])
	}
	return own, otherCase
}

// shapeBit is the same for names of one length that differ only in letter case.
func shapeBit(name string) (word uint, bit uint64) {
	initial := rune(name[0])
	if initial >= utf8.RuneSelf {
		initial, _ = utf8.DecodeRuneInString(name)
	}
	shape := uint(fold(initial))*37 + uint(len(name))
	return shape / 64 % 4, 1 << (shape % 64)
}

// foldedHash is the same for names that differ only in letter case.
func foldedHash(name string) (hash uint64) {
	for _, r := range name {
		hash = hash*131 + uint64(fold(r))
	}
	return hash
}

// fold gives the same number for all cases of a letter.
func fold(r rune) rune {
	if r >= utf8.RuneSelf {
		r = leastCase(r)
	}
	return r | ('a' - 'A')
}

func leastCase(r rune) rune {
	least := r
	for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
		least = min(least, other)
	}
	return least
}

func (t *Table) addMethod(name string) *method {
	word, bit := shapeBit(name)
	t.shapes[word] |= bit
	t.methods = append(t.methods, method{name: name})
	unindexed := len(t.methods) - 1
	if len(t.methods) == few+1 {
		t.byFold, unindexed = map[uint64][]int{}, 0
	}
	for i := unindexed; t.byFold != nil && i < len(t.methods); i++ {
		hash := foldedHash(t.methods[i].name)
		t.byFold[hash] = append(t.byFold[hash], i)
	}
	return &t.methods[len(t.methods)-1]
}

func (t *Table) overloadFor(r *Rule) *overload {
	m, _ := t.find(r.Method)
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
