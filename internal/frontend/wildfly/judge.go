package wildfly

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend/wildfly/management"
	"github.com/aclguard/aclguard/internal/java/dmr"
)

// judge answers questions about resources for one caller. It records nothing.
type judge struct {
	*planner
	session *authz.Session
	// hidesNames is set if some resources may not exist for the caller.
	hidesNames bool
}

func (x *exchange) newJudge(session *authz.Session) *judge {
	return &judge{
		planner: &planner{upstream: x.upstream.Name, sets: session.Sets(), server: x.server, permits: session.Permits},
		session: session, hidesNames: !session.Screen(acl.Call{Upstream: x.upstream.Name}).Empty(),
	}
}

// hiddenPart returns the start of an address at which it ceases to exist for the caller.
func (j *judge) hiddenPart(address dmr.Address) (part dmr.Address, isHidden bool) {
	if !j.hidesNames {
		return nil, false
	}
	for i := range address {
		// A resource hides those below it. One that is merely outside a role's scope does not, as they may be inside.
		if c := mbeanAt(j.upstream, address[:i], nil).itself(); !j.session.CanAddress(c) && j.isUnaddressable(c) {
			return address[:i], true
		}
	}
	return address, !j.session.CanAddress(mbeanAt(j.upstream, address, nil).itself())
}

func (j *judge) isUnaddressable(c acl.Call) bool {
	return !strings.HasSuffix(j.session.Decide(authz.Terms{}, c).Rule.Key, ".elsewhere")
}

func (j *judge) sees(address dmr.Address) bool {
	_, isHidden := j.hiddenPart(address)
	return !isHidden
}

func (j *judge) seesAttribute(m mbean, name string) bool {
	return !slices.ContainsFunc(m.reads(name), func(c call) bool { return !j.session.CanAddress(c.Call) })
}

func (j *judge) seesMethod(m mbean, name string) bool {
	_, isGlobal := globals[name]
	return isGlobal || j.session.CanAddress(acl.Call{Upstream: j.upstream, Target: m.target, Method: dmr.CamelCase(name)})
}

func (j *judge) permitsAll(calls []call) bool {
	return !slices.ContainsFunc(calls, func(c call) bool { return !j.permits(c.Call) })
}

// couldInvoke is permitsAll for some arguments.
func (j *judge) couldInvoke(calls []call) bool {
	return !slices.ContainsFunc(calls, func(c call) bool { return !j.session.CanInvoke(c.Call) })
}

func (j *judge) mayRead(m mbean) bool { return j.permits(j.wayToRead(m)) }

func (j *judge) mayWrite(m mbean, f *management.Field) bool {
	return j.couldInvoke(m.changes(f, acl.Unknown()))
}

// mayResolve reports whether the caller may learn what an expression stands for, which can be any secret of the server.
func (j *judge) mayResolve() bool {
	resolve := &management.Method{IsReadOnly: true, Parameters: []*management.Field{{Name: "expression", JavaType: "java.lang.String"}}}
	anything := dmr.Pair("expression", dmr.Node{Type: dmr.Expression})
	return j.permitsAll(mbeanAt(j.upstream, nil, nil).runs("resolveExpression", resolve, anything))
}

// mayUpload reports whether there is a deployment that the caller could send the content of.
func (j *judge) mayUpload() bool {
	return slices.ContainsFunc([]string{"addDeployment", "addDeploymentOverlay", "fullReplaceDeployment", "uploadDeploymentStream"}, func(method string) bool {
		return j.session.CanInvoke(acl.Call{Upstream: j.upstream, Target: mbeanAt(j.upstream, nil, nil).target, Method: method, Effect: acl.Changes})
	})
}

// rules are a screen that also knows a key by the facade's spelling of it.
type rules struct{ authz.Screen }

func (j *judge) rulesFor(calls ...call) rules {
	plain := make([]acl.Call, len(calls))
	for i, c := range calls {
		plain[i] = c.Call
	}
	return rules{j.session.Screen(plain...)}
}

func (r rules) HidesKey(key string) bool {
	return r.Screen.HidesKey(key) || strings.Contains(key, "-") && r.Screen.HidesKey(dmr.CamelCase(key))
}

func (r rules) MayMention(key string) bool {
	return r.Screen.MayMention(key) && r.Screen.MayMention(dmr.CamelCase(key))
}

func (r rules) HidesText(keys []string, text string) bool {
	return r.Screen.HidesText(inBothSpellings(keys), text)
}

func (r rules) MayMentionText(keys []string, text string) bool {
	return r.Screen.MayMentionText(inBothSpellings(keys), text)
}

func inBothSpellings(keys []string) []string {
	both := slices.Clip(keys)
	for _, key := range keys {
		if strings.Contains(key, "-") {
			both = append(both, dmr.CamelCase(key))
		}
	}
	return both
}
