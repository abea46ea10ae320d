package resource

import (
	"slices"

	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy/wildfly"
)

// Divides reports whether a call may fit the group differently on two MBeans that a pattern can match on an upstream.
// It errs towards yes, and must know every selector that looks at an MBean's name. The pattern's domain has no wildcard.
func (g *Group) Divides(upstream string, pattern *objectname.Name) bool {
	if g.Upstreams != nil && g.upstreams.fit(upstream) == Outside {
		return false
	} else if g.Marks != nil || g.Addresses != nil || g.Except != nil && wildfly.IsFacade(pattern) {
		return wildfly.IsFacade(pattern)
	}
	mayHoldSome := slices.ContainsFunc(g.folded, func(own objectname.Name) bool { return own.MayCoverFold(pattern) })
	if g.Names != nil { // even a pattern such as orders.* can match a name that stands for others
		return (mayHoldSome || g.MBeans == nil) && g.Names.Declared.MayDeclare(pattern)
	}
	return mayHoldSome && !slices.ContainsFunc(g.MBeans, func(own objectname.Name) bool { return own.CoversAll(pattern) })
}

// RulesOut reports whether the operations selector keeps a method out of the group on every MBean.
func (g *Group) RulesOut(method string) bool {
	return g.Operations != nil && g.operations.fit(method) == Outside
}
