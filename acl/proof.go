package acl

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy"
	"github.com/aclguard/aclguard/internal/policy/aclfile"
	"github.com/aclguard/aclguard/internal/policy/pidindex"
	"github.com/aclguard/aclguard/internal/policy/resource"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
	"github.com/aclguard/aclguard/internal/policy/wildfly"
)

// A decision depends on an MBean's name in two ways: through the groups that it is in, and through its ACL files. So a
// getter is allowed on all that a pattern can match if no group that matters divides the matches, and if it is allowed on
// one example under each file that could decide for any of them. The whitelist only allows more.

func init() {
	policy.ProveReads = func(p *policy.Sealed, subject any, upstream string, pattern objectname.Name) policy.ReadProof {
		proof := &readProof{p: (*Policy)(p), subject: subject.(Subject), upstream: upstream}
		if !proof.prepare(&pattern) {
			return func(...string) bool { return false }
		}
		return proof.holds
	}
}

// mostPIDs bounds the work of one proof.
const mostPIDs = 1000

type readProof struct {
	p        *Policy
	subject  Subject
	upstream string

	example Target
	// Every match has the shared files last, and before them perhaps some of the deeper ones, in any order.
	shared []pidindex.Hit
	deeper []*aclfile.File
	// dividing are the groups that hold only some matches, and whose constraints could stop the subject.
	dividing []*resource.Group
}

func (r *readProof) prepare(pattern *objectname.Name) (ok bool) {
	if pattern.Domain == "" || strings.ContainsAny(pattern.Domain, "*?") {
		return false
	} else if pattern.Domain == wildfly.ExpressionDomain || wildfly.IsFacade(pattern) && r.p.model().WildFly != nil {
		return false // More than its own files and groups bears on such an MBean.
	} else if example, found := pattern.Example(); !found {
		return false
	} else if target, err := MBean(example.String()); err == nil {
		r.example = target
	}
	// Only the domain and the type have a fixed place in a PID.
	start := objectname.Name{Domain: pattern.Domain}
	if kind, typed := pattern.Value("type"); typed && !strings.ContainsAny(kind, "*?,") {
		start.Properties = []objectname.Property{{Key: "type", Value: kind}}
	}
	path := pidindex.PathOf(&start, r.p.model().KarafCompat, new(pidindex.Room))
	r.shared = r.p.model().MBeans.Find(nil, &path)
	r.deeper, ok = r.p.model().MBeans.Below(&path, mostPIDs)
	narrowed, isNarrowed := r.subject.narrowed()
	return ok && r.noteGroups(&r.subject, pattern) && (!isNarrowed || r.noteGroups(&narrowed, pattern))
}

// noteGroups adds to dividing. It reports false if the subject's own roles may differ from one match to another.
func (r *readProof) noteGroups(s *Subject, pattern *objectname.Name) bool {
	m := r.p.model()
	divides := func(g *resource.Group) bool { return g != nil && g.Divides(r.upstream, pattern) }
	reached, _ := m.Mapping.Expand(nil, s.Roles, rolemap.Expansion{Excluded: s.excluded, Side: rolemap.Always(rolemap.Both)})
	// allCount is set while each role that is reached counts for every constraint.
	allCount := !slices.ContainsFunc(m.Constraints, func(g *resource.Group) bool { return g.Only != nil })
	for _, name := range reached {
		if role := m.Mapping.Role(name); role != nil && role.IsScoped() {
			if allCount = false; slices.ContainsFunc(role.On.Items, func(g *resource.Group) bool { return divides(g) || divides(g.Guess) }) {
				return false
			}
		}
	}
	h := s.holder(reached)
	for _, g := range m.Constraints {
		binds := g.Read != nil || g.Address != nil || g.Only != nil
		if binds && !(allCount && mayRead(&h, g)) && divides(g) {
			r.dividing = append(r.dividing, g)
		}
	}
	return true
}

func (r *readProof) holds(getters ...string) bool {
	var first Screen
	for i, getter := range getters {
		call := Call{Upstream: r.upstream, Target: r.example, Method: getter, Signature: []string{}, Attribute: true}
		if !r.allows(question{Call: &call}) {
			return false
		}
		if screen := r.p.Screen(r.subject, call); screen.view != nil {
			return false
		} else if i == 0 {
			first = screen
		} else if !slices.Equal(screen.barred, first.barred) {
			return false
		}
	}
	return len(getters) > 0
}

func (r *readProof) allows(q question) bool {
	if loadsCode(q.Method) || resource.AccessOf(q.Method, true) != resource.Read ||
		slices.ContainsFunc(r.dividing, func(g *resource.Group) bool { return !g.RulesOut(q.Method) }) {
		return false
	}
	// Each need that a walk can find comes from one file, so trying each deeper file before the shared ones finds them all.
	needs, hits := r.p.fileNeeds(nil, r.shared, q), append([]pidindex.Hit{{}}, r.shared...)
	for _, hits[0].File = range r.deeper {
		needs = r.p.fileNeeds(needs, hits, q)
	}
	return r.p.judge(&r.subject, q, needs).Allowed
}
