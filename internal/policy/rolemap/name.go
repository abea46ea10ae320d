package rolemap

import (
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// parsedName is a user's or group's name, or a list item's, made ready for comparing.
type parsedName struct {
	exact dn // for includes
	// whole and parts are what excludes see of a login's name.
	whole, parts readings
	// loose, meant and looseDN are what an exclude's item looks for.
	loose   string
	meant   []string
	looseDN dn
	// exactKey and looseKeys are what a login's name is looked up by, among includes and among excludes.
	exactKey  string
	looseKeys []string
}

func parseName(text string) *parsedName {
	p := &parsedName{exact: exactDN(text), loose: loose(text)}
	p.whole.add(text)
	p.parts.addParts(text)
	if p.looseKeys = append(p.whole.keys(), p.parts.keys()...); p.exact != nil {
		p.exactKey = p.exact.key()
	}
	p.looseDN, _ = parseDN(text, looseValue)
	if _, account, ok := strings.Cut(text, `\`); ok && p.looseDN == nil {
		// The backslash ends a domain, or is an escape that was copied along with a common name.
		unescaped, _ := unescape(text)
		p.meant = []string{loose(account), looseValue(unescaped)}
	}
	return p
}

// maxCachedBytes bounds the names in a nameCache, which callers can choose.
const maxCachedBytes = 1 << 19

// nameCache keeps a user with hundreds of groups from having them parsed for each request.
type nameCache struct {
	names sync.Map // by text, *parsedName
	bytes atomic.Int64
}

func (c *nameCache) get(text string) *parsedName {
	if known, ok := c.names.Load(text); ok {
		return known.(*parsedName)
	}
	if c.bytes.Add(int64(len(text))) > maxCachedBytes {
		c.bytes.Store(0)
		c.names.Clear()
	}
	text = strings.Clone(text) // it may be a part of something large
	parsed := parseName(text)
	c.names.Store(text, parsed)
	return parsed
}

// readings are all that a name may stand for, in loose form. No spelling may slip past an exclude.
type readings struct {
	plain []string
	// unqualified are the names that came as DOMAIN\name, without the domain.
	unqualified []string
	dns         []dn
}

func (r *readings) add(text string) {
	r.plain = append(r.plain, loose(text))
	name, _ := parseDN(text, looseValue)
	if name == nil {
		if _, account, ok := strings.Cut(text, `\`); ok {
			r.unqualified = append(r.unqualified, loose(account))
		}
		return
	}
	r.dns = append(r.dns, name)
	for _, a := range name[0] {
		if a.kind == "cn" || a.kind == "uid" {
			r.plain = append(r.plain, a.value)
		}
	}
	if cn, ok := commonName(text); ok { // as the mapper reads it
		r.plain = append(r.plain, loose(cn))
	}
}

// addParts allows for a list that came as one group. Blanks, colons and slashes are too common inside names to count.
func (r *readings) addParts(text string) {
	for piece := range strings.FieldsFuncSeq(text, func(c rune) bool { return strings.ContainsRune("|;\t\n", c) }) {
		parts := []string{piece}
		if strings.Contains(piece, ",") && !strings.Contains(piece, "=") {
			parts = append(parts, strings.Split(piece, ",")...)
		}
		for _, part := range parts {
			if part = strings.Trim(part, `[]"' `); part != text {
				r.add(part)
			}
		}
	}
}

// fit reports whether an exclude's item may mean one of the readings.
func (r *readings) fit(item *parsedName) bool {
	return slices.Contains(r.plain, item.loose) || slices.Contains(r.unqualified, item.loose) ||
		slices.ContainsFunc(item.meant, func(text string) bool { return slices.Contains(r.plain, text) }) ||
		item.looseDN != nil && slices.ContainsFunc(r.dns, item.looseDN.resembles)
}

// resembles allows for a name that lacks its end, and for one written from the root down, as X.500 does.
func (d dn) resembles(other dn) bool {
	shared := min(len(d), len(other))
	if d[:shared].equal(other[:shared]) {
		return true
	}
	for i := range d {
		if len(d) != len(other) || !slices.Equal(d[i], other[len(d)-1-i]) {
			return false
		}
	}
	return true
}

// loose drops what directories ignore (RFC 4518): case, Unicode's variants, extra blanks and what cannot be seen.
func loose(text string) string {
	if strings.ContainsFunc(text, func(c rune) bool { return c >= utf8.RuneSelf }) {
		text = strings.Map(func(c rune) rune {
			if unicode.In(c, unicode.Cf, unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point) {
				return -1
			}
			return c
		}, text)
		text = norm.NFKC.String(cases.Fold().String(norm.NFKC.String(text)))
	}
	if strings.ContainsFunc(text, unicode.IsSpace) {
		text = strings.Join(strings.Fields(text), " ")
	}
	return foldCase(text)
}

// looseValue also drops the quotes of RFC 1779, and a backslash that was escaped once too often.
func looseValue(value string) string {
	return loose(strings.ReplaceAll(strings.Trim(value, `"`), `\`, ""))
}
