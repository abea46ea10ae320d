package sample

import (
	"fmt"
	"slices"
)

// part is a piece of a made-up method's name.
type part struct {
	text string
	// repeats is set if an earlier part meets rules of the same files, lengths and roles, and the same groups. The engine
	// ranks wildcards by nothing else, so either part does the same to any other that it is combined with.
	repeats    bool
	needsAVerb bool
}

func (x *methodSearch) parts(texts []string, anyPrefix, anySuffix bool) (parts []part) {
	seen := map[string]bool{}
	for _, text := range texts {
		method := x.alone(text, anyPrefix, anySuffix)
		var met []string
		for _, id := range x.wildcardsOf(method) {
			r := x.wildcards[id]
			met = append(met, fmt.Sprint(x.owners[id], r.File, len(r.Method), r.IsGuess, rolesOf(r)))
		}
		slices.Sort(met)
		likeness := fmt.Sprint(met, x.groupsOf(method), verbOf(method))
		parts, seen[likeness] = append(parts, part{text: text, repeats: seen[likeness]}), true
	}
	return parts
}

// middles are the infixes, and their pairs while those are few.
func (x *methodSearch) middles() []part {
	const mostPairedInfixes = 6
	infixes := x.parts(x.infixes.items, true, true)
	for _, name := range x.attributes.items {
		if !x.infixes.has[name] {
			infixes = append(infixes, part{text: name, needsAVerb: true})
		}
	}
	middles := slices.Clone(infixes)
	if len(infixes) <= mostPairedInfixes {
		for i, first := range infixes[1:] {
			for _, second := range infixes[i+2:] {
				middles = append(middles, part{text: first.text + x.glue + second.text})
			}
		}
	}
	return middles
}

// combinations joins a prefix, up to two infixes and a suffix, shortest first, in every way that has at most one part
// which repeats another. Readable names may fit a wildcard such as a* by accident, so the same parts follow with only glue
// between them.
func (x *methodSearch) combinations() (methods []string) {
	prefixes, suffixes := x.parts(x.prefixes.items, false, true), x.parts(x.suffixes.items, true, false)
	verbs := slices.DeleteFunc(slices.Clone(prefixes), func(p part) bool { return verbOf(p.text) == "" })
	// Each list is by whether a part that repeats has been used.
	both := func(parts []part) map[bool][]part {
		return map[bool][]part{false: parts, true: slices.DeleteFunc(slices.Clone(parts), func(p part) bool { return p.repeats })}
	}
	ends, starts := both(suffixes), map[bool]map[bool][]part{false: both(prefixes), true: both(verbs)}
	var glued []string
	for _, middle := range x.middles() {
		for _, suffix := range ends[middle.repeats] {
			for _, prefix := range starts[middle.needsAVerb][middle.repeats || suffix.repeats] {
				if prefix.text == "" {
					methods = append(methods, "any"+middle.text+"Method"+suffix.text)
				} else {
					methods = append(methods, prefix.text+filler+middle.text+suffix.text)
				}
				glued = append(glued, prefix.text+x.glue+middle.text+x.glue+suffix.text)
			}
		}
	}
	return append(methods, glued...)
}
