package jolokia

import (
	"slices"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
)

// planPatternRead reads the matches by family where that is proved safe, and else each by its name: a pattern
// could match an MBean that was registered after the check. It joins the answers in the agent's shape.
func (x *exchange) planPatternRead(j *job) plan {
	if j.proved { // the selection is made again, so that those of a long bulk are not all held at once
		return x.planMatches(j, []*selection{x.selectNamedFamily(&j.Request, j.MBean, unknownCount)})
	}
	selections, failure := x.selectMatches(j)
	if failure != nil {
		return answered(*failure)
	}
	return x.planMatches(j, selections)
}

// selectMatches selects from the MBeans that a search has found.
func (x *exchange) selectMatches(j *job) ([]*selection, *protocol.Answer) {
	mbeans, err := x.visible(j.found[0], nil)
	if err != nil {
		return nil, new(unavailable(err))
	}
	families, covered, rest := x.selectFamilies(j, mbeans)
	if len(mbeans)+len(families) == 0 {
		return nil, new(x.dialect().NoMBean(&j.Request, j.MBean))
	}
	selections := x.sweepAll(rest, j.Attributes, covered)
	// Whether a named attribute is a denial turns on whether any other match declares it. An undescribed match has its family read by name.
	if j.found[0].Spared && (slices.ContainsFunc(mbeans, isUndescribed) || slices.ContainsFunc(selections, func(s *selection) bool { return len(s.denied) > 0 })) {
		if x.describeAll(j); x.failure != nil {
			return nil, new(unavailable(x.failure))
		}
		return x.selectMatches(j)
	}
	if most := j.Params.Count(protocol.MaxCollectionSize); most > 0 && j.Path == nil {
		selections = selections[:min(most, len(selections))]
	}
	if selections = append(families, selections...); len(selections) == 0 {
		return nil, new(x.dialect().NoMatchingAttribute(&j.Request))
	}
	return selections, nil
}

// sweepAll selects attributes of each MBean: all, or the named ones. A named attribute is a denial if the caller may read
// it on none of the MBeans, nor on those that a family covers; otherwise it is the MBeans that were swept up.
func (x *exchange) sweepAll(mbeans []*agent.MBean, names []string, covered []*agent.MBean) (selections []*selection) {
	named := setOf(names)
	for _, mbean := range mbeans {
		if mbean.Undescribed != nil {
			mbean = x.presumed(mbean, names)
		}
		if s := x.sweep(mbean, named); len(s.allowed)+len(s.filtered) > 0 || mbean.Undescribed != nil && named == nil {
			selections = append(selections, s)
		}
	}
	if named == nil {
		return selections
	}
	for _, name := range readableNames(covered) {
		delete(named, name)
	}
	for _, s := range selections {
		for _, a := range s.allowed {
			delete(named, a.Name)
		}
	}
	for _, s := range selections {
		s.filtered = slices.DeleteFunc(s.filtered, func(a *agent.Attribute) bool {
			if named[a.Name] {
				s.denied = append(s.denied, a)
			}
			return named[a.Name]
		})
	}
	return selections
}
