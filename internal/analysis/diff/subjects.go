package diff

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/analysis/sample"
	"github.com/aclguard/aclguard/internal/policy/rule"
)

const anyone = "anyone signed in"

// shift is a call's decision changing in one direction for some callers.
type shift struct {
	isGain        bool
	who           []string
	before, after acl.Decision
}

// level orders outcomes: hidden, denied, open, allowed. An open call counts as allowed unless a route could ask for it.
func (c *comparison) level(d acl.Decision) int {
	switch {
	case d.Hidden:
		return 0
	case !d.Allowed:
		return 1
	case d.Open && c.hasOpenRoutes:
		return 2
	}
	return 3
}

// trial puts one call to both policies.
type trial struct {
	*comparison
	site     *sample.Site
	call     acl.Call
	policies [2]*acl.Policy
	needs    [2][]acl.Requirement
}

func (c *comparison) newTrial(site *sample.Site, call acl.Call) *trial {
	t := &trial{comparison: c, site: site, call: call}
	for i := range t.policies {
		t.policies[i] = site.Set(i).Policy
		t.needs[i] = t.policies[i].Explain(acl.Subject{}, call).Requirements
	}
	return t
}

// asked returns the roles that would meet any of the call's requirements.
func (t *trial) asked() (roles []string) {
	for _, requirement := range slices.Concat(t.needs[:]...) {
		var r rule.Rule
		r.SetRoles(requirement.Roles, false)
		roles = append(roles, r.NamedRoles()...)
	}
	return roles
}

func (t *trial) try(roles []string) (s shift, differs bool) {
	subject := acl.Subject{Roles: roles}
	s.before, s.after = t.policies[0].Decide(subject, t.call), t.policies[1].Decide(subject, t.call)
	s.isGain = t.level(s.after) > t.level(s.before)
	return s, t.level(s.before) != t.level(s.after)
}

func (t *trial) sameLevels(a, b shift) bool {
	return t.level(a.before) == t.level(b.before) && t.level(a.after) == t.level(b.after)
}

// shifts finds who gains and who loses the call: anyone, single roles, or else a combination of roles.
func (t *trial) shifts() (shifts []shift) {
	sameNeeds := slices.EqualFunc(t.needs[0], t.needs[1], func(a, b acl.Requirement) bool { return a.Reason == b.Reason && slices.Equal(a.Roles, b.Roles) })
	if sameNeeds && len(t.changes.holders) == 0 {
		return nil
	}
	asked := t.asked()
	if sameNeeds && !t.changes.conceals && !slices.ContainsFunc(asked, func(role string) bool { return t.changes.moved[role] }) {
		return nil
	}
	singled := t.cast.singledOut(asked, t.site.Groups)
	public, publicDiffers := t.try(nil)
	var roles []string
	var unaffected []standIn
	var affected [][]standIn // for each shift
	for _, one := range t.cast.standIns(singled) {
		role := t.cast.roles[one.at]
		if roles = append(roles, role); sameNeeds && !t.changes.holders[role] {
			continue
		}
		switch s, differs := t.try([]string{role}); {
		case !differs:
			unaffected = append(unaffected, one)
		case !publicDiffers || !t.sameLevels(s, public):
			at := slices.IndexFunc(shifts, func(other shift) bool { return t.sameLevels(s, other) })
			if at < 0 {
				at, shifts, affected = len(shifts), append(shifts, s), append(affected, nil)
			}
			affected[at] = append(affected[at], one)
		}
	}
	for i := range shifts {
		shifts[i].who = t.cast.namesOf(affected[i], singled)
	}
	if publicDiffers {
		if public.who = []string{anyone}; !public.isGain && len(unaffected) > 0 {
			public.who[0] += ", except " + strings.Join(t.cast.namesOf(unaffected, singled), ", ")
		}
		shifts = append(shifts, public)
	}
	for _, some := range t.combinations(roles) {
		if s, differs := t.try(some); differs && !slices.ContainsFunc(shifts, func(other shift) bool { return other.isGain == s.isGain }) {
			shifts = append(shifts, t.fewestRoles(some, s))
		}
	}
	return shifts
}

// combinations matter where a call has several requirements. Two such policies differ
// only if they differ for a caller who has every role but those that meet one requirement.
func (t *trial) combinations(roles []string) (subjects [][]string) {
	if len(t.needs[0]) < 2 && len(t.needs[1]) < 2 {
		return nil
	}
	for i, needs := range t.needs {
		for _, requirement := range needs {
			subjects = append(subjects, slices.DeleteFunc(slices.Clone(roles), func(role string) bool {
				return slices.ContainsFunc(requirement.Roles, func(needed string) bool { return t.cast.leadsTo(i, role, needed) })
			}))
		}
	}
	return append(subjects, roles)
}

// fewestRoles drops each role that the shift does not depend on.
func (t *trial) fewestRoles(roles []string, found shift) shift {
	for i := len(roles) - 1; i >= 0; i-- {
		fewer := slices.Delete(slices.Clone(roles), i, i+1)
		if s, differs := t.try(fewer); differs && s.isGain == found.isGain {
			roles, found = fewer, s
		}
	}
	found.who = []string{strings.Join(roles, "+")}
	return found
}
