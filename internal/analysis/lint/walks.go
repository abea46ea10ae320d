package lint

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/analysis/sample"
	"github.com/aclguard/aclguard/internal/frontend/calltext"
	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/policy/rule"
)

// umbrellaPackages hold MBean domains without being one.
var umbrellaPackages = []string{
	"com", "com.sun", "io", "java", "javax", "jdk", "net", "org", "org.apache", "org.eclipse", "org.jboss", "org.springframework",
}

// checkWalks reports the files that decide a call in aclguard's walk and are skipped in Karaf's.
func (l *linter) checkWalks() {
	usual, karaf := l.Set, l.WithOtherWalk()
	if l.KarafCompat {
		usual, karaf = karaf, usual
	}
	space, reported := sample.NewSpace(usual, karaf), map[string]bool{}
	for _, name := range l.likelyMBeans() {
		t := space.MBean(name)
		if len(t.Files[0]) == len(t.Files[1]) {
			continue
		}
		for _, calls := range space.All(t) {
			for _, call := range calls.Ordinary {
				site := space.Site(t, call.Method, call.Upstream)
				here, there := site.Set(0).Policy.Explain(acl.Subject{}, call), site.Set(1).Policy.Explain(acl.Subject{}, call)
				if file := decidingFile(here); file != "" && !reported[file] && !rule.SameRoles(here.Requirements[0].Roles, there.Requirements[0].Roles) {
					reported[file] = true
					l.warn(compatWalk, place{file, here.Requirements[0].Rules[0].Line},
						"Karaf and --compat karaf skip this file for %s, and need other roles: Karaf walks no package levels and takes one file at each level",
						calltext.Format(call)).fix("for Karaf, repeat the rules in a file that is named after the MBean's whole domain or type")
				}
			}
		}
	}
}

func decidingFile(e acl.Explanation) string {
	if rules := e.Requirements[0].Rules; len(rules) > 0 {
		return rules[0].File
	}
	return ""
}

// likelyMBeans are the live ones, and those whose names the files give away.
func (l *linter) likelyMBeans() (names []objectname.Name) {
	for _, m := range l.live {
		if name, err := objectname.Parse(m.Name.Text); err == nil {
			names = append(names, name)
		}
	}
	for _, f := range l.FilesOf(folder.JMXACL) {
		pid := f.PID
		if slices.Contains(umbrellaPackages, strings.TrimPrefix(pid, folder.JMXPID+".")) {
			pid += ".example._"
		}
		names = append(names, sample.LikelyName(pid))
	}
	return names
}
