package jolokia

import (
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
)

// A family is all the MBeans that a pattern can match, registered or not. Where the policy is proved to allow some
// attributes on all of them, the agent is sent the pattern with those attributes named. The proof needs no metadata, so
// no MBean that comes or is replaced meanwhile can have a denied getter run.

// unknownCount stands for the number of matches of a pattern that has not been searched for.
const unknownCount = math.MaxInt

// mayReadFamilies reports whether the limits on r's answer mean the same for a pattern as for each of so many matches.
func (x *exchange) mayReadFamilies(r *protocol.Request, matches int) bool {
	if most := r.Params.Count(protocol.MaxCollectionSize); most > 0 && most < matches && r.Path == nil || r.Params.Count(protocol.MaxObjects) > 0 {
		return false
	}
	own := x.profile()
	return own.MaxCollectionSize == 0 && own.MaxObjects == 0 && (own.MaxDepth == 0 || own.MaxDepth >= usualDepth)
}

// selectFamily selects, of the named attributes, those that may be read on every MBean of a family. It returns the others too.
func (x *exchange) selectFamily(pattern protocol.MBean, names []string) (s *selection, unproved []string) {
	proof, info := x.session.ProveReads(x.upstream, pattern.Name), &agent.Info{}
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		if a := agent.ParseAttribute(name, nil); isPlainAttribute(name) && proof.Holds(a.Getters...) {
			a.MaybeWriteOnly, a.Getters = false, a.Getters[:1] // the agent passes over what is not readable, and both getters have one screen
			info.Attributes = append(info.Attributes, a)
		} else {
			unproved = append(unproved, name)
		}
	}
	example, _ := pattern.Example()
	target, _ := acl.MBean(example.String()) // without one, nothing has been proved
	s = &selection{mbean: &agent.MBean{Name: pattern, Target: target, Info: info}, swept: true, family: &family{proof: proof}}
	for i := range info.Attributes {
		s.allowed = append(s.allowed, &info.Attributes[i])
	}
	return s, unproved
}

// family is what a selection has besides, if its MBean is a pattern.
type family struct {
	proof *authz.ReadProof
	// weight is about how many values the matches have.
	weight int
	calls  int // the getters that the answer stands for
}

// isPlainAttribute reports whether every agent takes a name for that one attribute, and not for several or all.
func isPlainAttribute(name string) bool {
	return name == strings.TrimSpace(name) && !strings.ContainsFunc(name, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_-.$ ", r)
	})
}

// selectNamedFamily returns the selection of all that r names on a family of about so many MBeans, or nil.
func (x *exchange) selectNamedFamily(r *protocol.Request, pattern protocol.MBean, matches int) *selection {
	if len(r.Attributes) == 0 {
		return nil
	}
	s, unproved := x.selectFamily(pattern, r.Attributes)
	if unproved != nil || !x.mayReadFamilies(r, matches) {
		return nil
	}
	s.family.weight = min(matches, valuesPerTrip/10) * len(s.allowed)
	return s
}

// selectWholeFamily returns the selections that read all attributes of a family's members, or nil. They are one for each
// member with attributes to report as filtered, and one for the pattern.
func (x *exchange) selectWholeFamily(r *protocol.Request, pattern protocol.MBean, members []*agent.MBean, matches int) []*selection {
	if !x.mayReadFamilies(r, matches) {
		return nil
	}
	readable := readableNames(members)
	s, unproved := x.selectFamily(pattern, readable)
	for _, mbean := range members {
		s.family.weight += len(mbean.Attributes)
	}
	const mostInVain = 10 // the agent looks for each name on each member
	if len(s.allowed) == 0 || len(readable)*len(members) > mostInVain*s.family.weight {
		return nil
	}
	var selections []*selection
	only := setOf(unproved)
	for i := 0; only != nil && i < len(members); i++ {
		if own := x.sweep(members[i], only); len(own.allowed) > 0 {
			return nil
		} else if len(own.filtered) > 0 {
			selections = append(selections, own)
		}
	}
	return append(selections, s)
}

// readableNames returns, sorted, the attributes that any of the MBeans declares as readable.
func readableNames(mbeans []*agent.MBean) (names []string) {
	seen := map[*agent.Info]bool{}
	for _, mbean := range mbeans {
		if seen[mbean.Info] {
			continue
		}
		seen[mbean.Info] = true
		for i := range mbean.Attributes {
			if a := &mbean.Attributes[i]; a.Readable {
				names = append(names, a.Name)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// selectFamilies selects what can be read by pattern. It returns the MBeans that it covers, and those left to be read by name.
func (x *exchange) selectFamilies(j *job, mbeans []*agent.MBean) (selections []*selection, covered, rest []*agent.MBean) {
	matches := len(j.found[0].Names)
	for _, pattern := range j.found[0].Families {
		var members, others []*agent.MBean
		for _, mbean := range mbeans {
			if pattern.Matches(mbean.Name.Name) {
				members = append(members, mbean)
			} else {
				others = append(others, mbean)
			}
		}
		if j.byName || slices.ContainsFunc(members, isUndescribed) {
			continue
		}
		var found []*selection
		if len(j.Attributes) == 0 {
			found = x.selectWholeFamily(&j.Request, pattern, members, matches)
		} else if s := x.selectNamedFamily(&j.Request, pattern, matches); s != nil {
			found = []*selection{s}
		}
		if found != nil {
			selections, covered, mbeans = append(selections, found...), append(covered, members...), others
		}
	}
	return selections, covered, mbeans
}

// setOf returns nil for no names.
func setOf(names []string) (set map[string]bool) {
	if len(names) > 0 {
		set = make(map[string]bool, len(names))
	}
	for _, name := range names {
		set[name] = true
	}
	return set
}
