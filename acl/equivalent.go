package acl

import (
	"slices"

	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/policy/resource"
)

// facility marks the targets on which a call can do what the rules keep for another call.
type facility uint8

const (
	noFacility facility = iota
	karafConfigMBean
	osgiConfigMBean
	hawtioConfigMBean
	configCommands
	configService
	bundleMBean
)

func facilityOf(name *objectname.Name) facility {
	has := func(key, value string) bool {
		actual, _ := name.Value(key)
		return actual == value
	}
	switch isKarafs := name.Domain == "org.apache.karaf"; {
	case isKarafs && has("type", "config"):
		return karafConfigMBean
	case isKarafs && (has("type", "bundle") || has("type", "bundles")):
		return bundleMBean
	case name.Domain == "osgi.compendium" && has("service", "cm"):
		return osgiConfigMBean
	case name.Domain == "hawtio" && has("type", "ConfigAdmin"):
		return hawtioConfigMBean
	}
	return noFacility
}

// hasEquivalents reports whether a call, which has a target, must also meet the needs of other calls.
func (q question) hasEquivalents() bool {
	switch f := q.Target.t.facility; {
	case f == noFacility || q.possibly || q.Attribute:
		return false
	case f == bundleMBean:
		return mayChangeSystemBundle(q.Method, q.Args)
	default:
		return reachesOwnFiles(f, q.Method, q.Args)
	}
}

// appendEquivalents adds the needs of the calls that q is as good as.
func (p *Policy) appendEquivalents(needs []need, q question) []need {
	needs = appendNew(needs, p.facilityNeeds(q.Upstream, q.Target))
	if at := slices.IndexFunc(q.Args, isOwnPID); at >= 0 && q.Target.t.facility != bundleMBean {
		onACLs := Call{Method: q.Method, Signature: slices.Clone(q.Signature), Args: slices.Clone(q.Args)}
		onACLs.Args[at] = Text(folder.JMXPID)
		needs = appendNew(needs, p.needsOfAll(q.Upstream, q.Target, ownFiles, onACLs))
	}
	return needs
}

// upstreamNeeds are needs that hold on one upstream.
type upstreamNeeds struct {
	upstream string
	needs    []need
}

// facilityNeeds returns what it takes to change jmx.acl, or to stop a system bundle. An MBean remembers that.
func (p *Policy) facilityNeeds(upstream string, t Target) []need {
	if t.t.memo == nil {
		return p.findFacilityNeeds(upstream, t)
	}
	st := p.standing(t.t)
	if known := st.facilityNeeds.Load(); known != nil && known.upstream == upstream {
		return known.needs
	}
	needs := p.findFacilityNeeds(upstream, t)
	if !slices.ContainsFunc(needs, func(n need) bool { return n.cause == regexFailed }) { // it may only have run out of time
		st.facilityNeeds.Store(&upstreamNeeds{upstream, needs})
	}
	return needs
}

func (p *Policy) findFacilityNeeds(upstream string, t Target) []need {
	if t.t.facility == bundleMBean {
		return p.needsOfAll(upstream, t, systemBundle, systemBundleChanges()...)
	}
	return p.needsOfAll(upstream, t, ownFiles, aclChanges(t.t.facility)...)
}

// needsOfAll returns what some changes to a target need, constraints included.
func (p *Policy) needsOfAll(upstream string, t Target, why cause, calls ...Call) (needs []need) {
	for _, c := range calls {
		c.Upstream, c.Target = upstream, t
		q := question{Call: &c}
		at := q.site()
		for _, n := range appendConstraints(p.ruleNeeds(nil, q), p.constraining(nil, &at), resource.Change) {
			if n.cause == uncovered {
				continue
			} else if n.cause < unmatched {
				n.cause = why
			}
			needs = appendNew(needs, []need{{rules: n.rules, cause: n.cause}})
		}
	}
	return needs
}

func appendNew(needs, more []need) []need {
	for _, n := range more {
		isIt := func(known need) bool {
			return slices.Equal(known.rules, n.rules) && (n.cause < unmatched || known.cause == n.cause)
		}
		if !slices.ContainsFunc(needs, isIt) {
			needs = append(needs, n)
		}
	}
	return needs
}

func texts(words ...string) []Arg {
	args := make([]Arg, len(words))
	for i, word := range words {
		args[i] = Text(word)
	}
	return args
}
