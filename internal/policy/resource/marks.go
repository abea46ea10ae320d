package resource

import (
	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy/wildfly"
	"github.com/aclguard/aclguard/internal/properties"
)

// MarkSelector selects what has one of some marks in WildFly's model.
type MarkSelector struct {
	Words []string
	marks wildfly.Marks
	model *wildfly.Model
}

func newMarkSelector(value string) (*MarkSelector, error) {
	words, err := selectorList(value)
	if err != nil {
		return nil, err
	}
	marks, err := wildfly.MarksNamed(words)
	return &MarkSelector{Words: words, marks: marks}, err
}

// BindMarks gives the groups that select by marks their model. Without one they would select, and so guard, nothing.
func BindMarks(groups []*Group, model *wildfly.Model) error {
	for _, g := range groups {
		if g.Marks == nil {
			continue
		} else if model == nil {
			return properties.Errorf(g.File, g.Line, "the group %q selects by marks, but there is no %s; write it with aclguard import wildfly", g.Name, wildfly.File)
		}
		g.Marks.model = model
	}
	return nil
}

func (s *MarkSelector) fit(p *Place) Fit {
	switch {
	case s.model.FactsOf(p.MBean, p.Method, p.IsAttribute).Marks&s.marks != 0:
		return Inside
	case p.WholeUpstream, p.Method == "" && wildfly.IsFacade(p.MBean):
		return Partly
	}
	return Outside
}

// expressionTwin returns the pattern for the same resources in WildFly's second domain, if one misses them.
func expressionTwin(pattern objectname.Name) (objectname.Name, bool) {
	missed := objectname.WildcardFold(pattern.Domain, dmr.Domain) && !objectname.WildcardFold(pattern.Domain, wildfly.ExpressionDomain)
	pattern.Domain = wildfly.ExpressionDomain
	return pattern, missed
}
