// Package resource holds the groups and constraints of aclguard.resources.cfg.
package resource

import (
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/java/regex"
	"github.com/aclguard/aclguard/internal/policy/names"
	"github.com/aclguard/aclguard/internal/policy/rule"
	"github.com/aclguard/aclguard/internal/policy/wildfly"
)

// Group is a set of resources. Each selector that it has must hold.
type Group struct {
	Name string
	File string
	Line int // its first line

	Upstreams  []string
	MBeans     []objectname.Name
	folded     []objectname.Name // the same, as objectname.Fold spells them
	Attributes []string          // in lower case
	Operations []string
	Values     *regex.Regexp
	// ValuesPattern is Values as written.
	ValuesPattern string
	// Addresses and Except are WildFly's resources that the group is limited to, and that it leaves out.
	Addresses, Except Addresses
	Marks             *MarkSelector
	Names             *names.Selector

	// These are Upstreams, Operations and Attributes, made ready for matching.
	upstreams, operations nameSelector
	attributes            objectname.Wildcards

	// A constraint is nil, or a slice of one rule, so that a decision can refer to it without allocating.
	Address, Read, Write, Only []*rule.Rule

	// Guess is the group as a slip in it was probably meant, or nil. What only that one selects is Arguably in the group.
	Guess *Group
}

// Place is what a call is aimed at.
type Place struct {
	Upstream string
	// WholeUpstream is set when the question is about the upstream itself.
	WholeUpstream bool
	// MBean is nil for a command or a service.
	MBean *objectname.Name
	// Method is empty when the question is about the target itself.
	Method      string
	IsAttribute bool
}

// Fit says how much of a place belongs to a group.
type Fit int

const (
	// Outside: none of it.
	Outside Fit = iota
	// Partly: only some of its MBeans, members or values.
	Partly
	// Arguably: on one reading, as with getpassword() and the attribute Password.
	// That is enough to constrain, and too little to grant.
	Arguably
	// Inside: all of it.
	Inside
)

// FitIgnoringValues tests a place against all selectors but values and names, which look at arguments.
func (g *Group) FitIgnoringValues(p *Place) Fit {
	fit := g.FitIgnoringContent(p)
	if fit == Outside || g.Attributes == nil {
		return fit
	}
	return min(fit, g.AttributeFit(p))
}

// FitIgnoringContent tests the selectors that cannot be met from inside an answer.
func (g *Group) FitIgnoringContent(p *Place) Fit {
	fit := Inside
	if g.Upstreams != nil {
		fit = g.upstreams.fit(p.Upstream)
	}
	switch {
	case g.MBeans == nil || fit == Outside:
	case p.WholeUpstream:
		fit = Partly
	case p.MBean == nil:
		return Outside
	default:
		fit = min(fit, g.mbeanFit(p.MBean))
	}
	if (g.Addresses != nil || g.Except != nil) && fit != Outside {
		fit = min(fit, g.addressFit(p))
	}
	if g.Marks != nil && fit != Outside {
		fit = min(fit, g.Marks.fit(p))
	}
	switch {
	case g.Operations == nil || fit == Outside:
		return fit
	case p.Method == "":
		return Partly
	}
	return min(fit, g.operations.fit(p.Method))
}

type nameSelector struct{ exact, folded objectname.Wildcards }

func newNameSelector(patterns []string) nameSelector {
	return nameSelector{objectname.NewWildcards(patterns), objectname.NewWildcardsFold(patterns)}
}

// fit and mbeanFit take a name that differs only in letter case, or in how its accents are composed, for arguable.
func (s *nameSelector) fit(name string) Fit {
	if s.exact.Fit(name) {
		return Inside
	} else if s.folded.Fit(name) {
		return Arguably
	}
	return Outside
}

// MayHold reports whether any call on an MBean can be in the group.
func (g *Group) MayHold(name *objectname.Name) bool {
	if (g.Marks != nil || g.Addresses != nil) && !wildfly.IsFacade(name) {
		return false
	}
	return (g.MBeans == nil || g.mbeanFit(name) != Outside) && (g.Names == nil || g.Names.Declared.KindOf(name) != nil)
}

// NamesFit tests the names selector. It takes every name to grant, and any one to constrain.
func (g *Group) NamesFit(carried *names.Carried) Fit {
	switch {
	case carried.IsCommon():
		return Partly
	case g.Names.HoldsAll(carried):
		return Inside
	case g.Names.MayHoldAny(carried):
		return Arguably
	}
	return Outside
}

func (g *Group) mbeanFit(name *objectname.Name) (fit Fit) {
	for i := range g.MBeans {
		if !g.folded[i].CoversFold(name) {
			continue
		} else if g.MBeans[i].Covers(*name) {
			return Inside
		}
		fit = Arguably
	}
	return fit
}

// AttributeFit tests the attributes selector, which also covers accessors called as operations.
func (g *Group) AttributeFit(p *Place) Fit {
	if p.Method == "" {
		return Partly
	}
	switch name := accessed(p.Method); {
	case name == "" || !g.HasAttribute(name):
		return Outside
	case p.IsAttribute || startsWithCapital(name):
		return Inside
	}
	return Arguably
}

// accessed returns the attribute that a method would be the accessor of, or "".
func accessed(method string) string {
	switch {
	case strings.HasPrefix(method, "get"), strings.HasPrefix(method, "set"):
		return method[len("get"):]
	case strings.HasPrefix(method, "is"):
		return method[len("is"):]
	}
	return ""
}

// HasOperation reports whether the operations selector names a method.
func (g *Group) HasOperation(method string) bool { return g.operations.exact.Fit(method) }

// HasAttribute reports whether the attributes selector names an attribute, or a key inside a value.
func (g *Group) HasAttribute(name string) bool { return g.attributes.Fit(name) }

// HasValue tests text against the values selector, as it is, and without blanks around it and with composed accents.
func (g *Group) HasValue(text string) (bool, error) {
	matched, err := g.Values.Matches(text)
	if matched || err != nil {
		return matched, err
	}
	tidied := strings.TrimSpace(text)
	if !objectname.IsASCII(tidied) {
		tidied = norm.NFC.String(tidied)
	}
	if tidied == text {
		return false, nil
	}
	return g.Values.Matches(tidied)
}
