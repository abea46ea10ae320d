package artemis

import (
	"fmt"
	"slices"

	"github.com/aclguard/aclguard/internal/properties"
)

// region is a set of MBeans that becomes a resource group. Of a list of regions, the first that holds an MBean decides.
type region struct {
	name, comment string
	patterns      []string
	// blocks are those that the broker may choose there. A role gets what all of them give it, and nothing if there are none.
	blocks []*block
}

func (r *region) admits(role string, m method) bool {
	return len(r.blocks) > 0 && !slices.ContainsFunc(r.blocks, func(b *block) bool { return !slices.Contains(b.rolesFor(m), role) })
}

func (b *block) region(patterns ...string) *region {
	return &region{b.name, fmt.Sprintf("Line %d of %s.", b.line, managementFile), patterns, []*block{b}}
}

// matchRegions lays out <role-access>. What is in none of the regions falls to <default-access>.
func (im *importer) matchRegions(m *management) (regions []*region) {
	var domains []string
	for _, b := range m.matches {
		domains = appendNew(domains, b.domain)
	}
	for _, name := range domains {
		regions = append(regions, im.domainOf(m, name).regions(im)...)
	}
	return regions
}

// domain has the matches for one domain.
type domain struct {
	name     string
	keyed    []selector // by precedence
	keyNames []string
	rest     *block // the match without a key, else <default-access>
}

func (im *importer) domainOf(m *management, name string) domain {
	d := domain{name: name, rest: m.defaults}
	for _, b := range m.matches {
		switch s := selectorOf(b); {
		case b.domain != name:
		case b.key == "":
			d.rest = b
		case withoutEquals.MatchString(b.key):
			im.note(b.place, "the match is left out: the key %q is not NAME=VALUE, so it fits no MBean", properties.Excerpt(b.key))
		default:
			d.keyed, d.keyNames = append(d.keyed, s), appendNew(d.keyNames, s.name)
			if !s.isExact {
				im.note(b.place, "the key %q is more than NAME=VALUE with * and . as wildcards; wherever it may fit, a role gets only what all the rules for %s give it",
					properties.Excerpt(b.key), name)
			}
		}
	}
	slices.SortFunc(d.keyed, byPrecedence)
	return d
}

func (d domain) regions(im *importer) (regions []*region) {
	switch {
	case slices.Contains(d.keyNames, ""):
		return []*region{d.inDoubt("all", d.name+":*")}
	case len(d.keyNames) > 1 && d.name == brokerDomain:
		return append(d.regionsByKind(), d.inDoubt("others", d.name+":*"))
	case len(d.keyNames) > 1:
		im.note(d.keyed[0].place, "the matches for %s use different key names; where two of them fit one MBean, a role gets only what all the rules for that domain give it", d.name)
		regions = append(regions, d.inDoubt("overlap", d.overlaps()...))
	}
	for _, s := range d.keyed {
		regions = append(regions, d.regionOf(s, "", s.pattern()))
	}
	if d.rest.domain == "" {
		return regions
	}
	return append(regions, d.restOf(d.name+":*"))
}

// regionsByKind follows the order of key names, which differs from one kind of MBean to the next.
func (d domain) regionsByKind() (regions []*region) {
	var rest []string
	for _, kind := range kinds {
		for _, key := range kind.keys {
			for _, s := range d.keyed {
				if s.name == key {
					regions = append(regions, d.regionOf(s, "-"+kind.name, s.patternOn(kind.keys)))
				}
			}
		}
		rest = append(rest, selector{}.patternOn(kind.keys))
	}
	return append(regions, d.restOf(rest...))
}

func (d domain) overlaps() (patterns []string) {
	for i, a := range d.keyed {
		for _, b := range d.keyed[:i] {
			if a.name != b.name {
				patterns = append(patterns, d.name+":"+a.property()+","+b.property()+",*")
			}
		}
	}
	return patterns
}

func (d domain) regionOf(s selector, suffix, pattern string) *region {
	r := s.region(pattern)
	if r.name += suffix; !s.isExact {
		r.blocks = d.all()
	}
	return r
}

func (d domain) restOf(patterns ...string) *region {
	r := d.rest.region(patterns...)
	if d.rest.domain == "" {
		r.name, r.comment = d.keyed[0].block.name+"-rest", "The rest of "+d.name+", which falls to <default-access>."
	}
	return r
}

func (d domain) inDoubt(suffix string, patterns ...string) *region {
	return &region{d.keyed[0].block.name + "-" + suffix, "It is not known which match the broker chooses here, so a role must pass each.", patterns, d.all()}
}

func (d domain) all() []*block {
	blocks := []*block{d.rest}
	for _, s := range d.keyed {
		blocks = append(blocks, s.block)
	}
	return blocks
}

// everyone stands for all who can sign in. No role of the broker's is carried over under that name.
const everyone = "any" + stepMark + "user"

// allowlistRegions lays out <allowlist>. The broker looks at the entries for the domain * only if a domain has none of its own.
func (im *importer) allowlistRegions(m *management) (regions []*region) {
	var named []string
	var anyDomain []*region
	for _, b := range m.allowlist {
		if b.domain != "*" {
			named = appendNew(named, b.domain+":*")
		}
		s, pattern := selectorOf(b), b.domain+":*"
		if b.key != "" && !s.isExact {
			im.note(b.place, "the entry is left out: the key %q is not NAME=VALUE with * and . as wildcards", properties.Excerpt(b.key))
			continue
		} else if b.key != "" {
			pattern = s.pattern()
		}
		if b.catchAll = []string{everyone}; b.domain == "*" {
			anyDomain = append(anyDomain, b.region(pattern))
		} else {
			regions = append(regions, b.region(pattern))
		}
	}
	if anyDomain != nil && named != nil {
		regions = append(regions, &region{name: "allowlist-domains", comment: "The entries for the domain * do not count in these.", patterns: named})
	}
	return append(regions, anyDomain...)
}
