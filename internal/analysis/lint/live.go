package lint

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy/aclfile"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/policy/pidindex"
	"github.com/aclguard/aclguard/internal/policy/rule"
	"github.com/aclguard/aclguard/internal/policy/wildfly"
	"github.com/aclguard/aclguard/internal/properties"
)

// member is a method that a live MBean can be called by.
type member struct {
	name      string
	signature string
	arity     int
}

// The start and the end of a subscription to notifications are checked as these, which no MBean lists.
const addListener, removeListener = "addNotificationListener", "removeNotificationListener"

// optionalMark is the comment of a file that guards MBeans in case they turn up.
var optionalMark = regexp.MustCompile(`(?m)^# Optional:`)

// checkLive finds the files and rules that fit nothing on the running JVM.
func (l *linter) checkLive() {
	if l.live == nil {
		return
	}
	members, pids := map[*aclfile.File]map[member]bool{}, map[string]bool{}
	for _, m := range l.live {
		name, err := objectname.Parse(m.Name.Text)
		if err != nil {
			continue
		}
		if l.WildFly.LacksSubsystem(&name) {
			l.warn(notOnTheServer, top(wildfly.File), "the file says nothing of %s, so only names tell what is sensitive there", m.Name.Text).
				fix("write it again from this server with aclguard import wildfly")
		}
		path, _ := pidindex.Paths(name)
		for _, candidate := range path.Candidates(false) {
			pids[candidate.PID] = true
		}
		for _, f := range l.space.MBean(name).Files[0] {
			if members[f] == nil {
				members[f] = map[member]bool{}
			}
			addMembers(members[f], m)
		}
	}
	for _, f := range l.FilesOf(folder.JMXACL) {
		if source, _ := l.Snapshot.At(f.Path); members[f] == nil && optionalMark.Match(source.Data) {
			continue
		} else if members[f] == nil {
			l.reportAbsentFile(f, slices.Sorted(maps.Keys(pids)))
		} else {
			l.reportAbsentMembers(f, members[f])
		}
	}
}

func addMembers(members map[member]bool, m *agent.MBean) {
	for _, op := range m.Operations {
		members[member{op.Name, strings.Join(op.Signature, ","), len(op.Signature)}] = true
	}
	for _, attribute := range m.Attributes {
		for _, getter := range attribute.Getters {
			members[member{name: getter}] = true
		}
		if attribute.Writable {
			members[member{"set" + attribute.Name, attribute.Type, 1}] = true
		}
	}
}

func (l *linter) reportAbsentFile(f *aclfile.File, livePIDs []string) {
	p := l.warn(notOnTheServer, top(f.Path), "the file fits no MBean on the server")
	if meant, found := properties.Nearest(f.PID, livePIDs); found {
		p.fix("rename it to %s.cfg, if that was meant", meant)
		return
	}
	p.fix(`check its name, or remove it if the server never has such MBeans; if it may have them later, add a comment that starts with "# Optional:"`)
}

func (l *linter) reportAbsentMembers(f *aclfile.File, members map[member]bool) {
	all := slices.SortedFunc(maps.Keys(members), func(a, b member) int { return strings.Compare(a.name, b.name) })
	var names []string
	for _, m := range all {
		names = append(names, m.name)
	}
	for _, r := range f.Rules {
		if r.IsVariable || wildfly.IsEffectRule(r.Method) || r.Names(addListener) || r.Names(removeListener) || slices.ContainsFunc(all, func(m member) bool { return m.fits(&r.Key) }) {
			continue
		} else if l.reportLetterCase(r, all) || f.PID == folder.JMXPID { // The root file is for every JVM.
			continue
		}
		severity := Warning
		if r.IsWildcard() {
			severity = Note // often written for methods to come
		}
		p := l.report(severity, notOnTheServer, at(r), "%s fits no operation or attribute of the file's MBeans on the server", r.Written)
		switch meant, found := properties.Nearest(r.Method, names); {
		case meant == r.Method:
			p.fix("check the signature and the number of arguments")
		case found && !r.IsWildcard():
			p.fix("write %s, if that was meant", meant)
		default:
			p.fix("check the name (the attribute X is getX, isX and setX), or remove the rule")
		}
	}
}

// reportLetterCase finds a rule that fits a member only in another letter case.
func (l *linter) reportLetterCase(r *rule.Rule, members []member) (found bool) {
	for _, m := range members {
		if real, fits := r.SpeltAs(m.name); fits && m.fits(&real) {
			l.warn(notOnTheServer, at(r), "the server has %s in another letter case, so %s restricts it but gives it to nobody", m.name, r.Written).
				fix("write %s", strings.Replace(r.Written, r.Method, real.Method, 1))
			return true
		}
	}
	return false
}

func (m member) fits(r *rule.Key) bool {
	return r.Names(m.name) && (r.Signature == nil || strings.Join(r.Signature, ",") == m.signature) && (r.Items == nil || len(r.Items) == m.arity)
}
