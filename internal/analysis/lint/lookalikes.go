package lint

import (
	"fmt"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/policy/resource"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
)

// checkLiveLookalikes names the JVM's operations that pass for reads only because of how their names start.
func (l *linter) checkLiveLookalikes() {
	type admission struct {
		wildcard       acl.Rule
		operation, who string
	}
	var admissions []admission
	mbeans := map[admission][]string{}
	for _, m := range l.live {
		target, err := acl.MBean(m.Name.Text)
		for _, op := range m.Operations {
			if err != nil || resource.AccessOf(op.Name, false) != resource.Lookalike {
				continue
			}
			call := acl.Call{Target: target, Method: op.Name, Signature: op.Signature, Args: slices.Repeat([]acl.Arg{acl.Unknown()}, len(op.Signature))}
			if wildcard, who := l.admittedAsRead(call); who != nil {
				a := admission{wildcard, op.String(), strings.Join(who, ", ")}
				if mbeans[a] = append(mbeans[a], m.Name.Text); len(mbeans[a]) == 1 {
					admissions = append(admissions, a)
				}
			}
		}
	}
	for _, a := range admissions {
		on := slices.Min(mbeans[a])
		if others := len(mbeans[a]) - 1; others > 0 {
			on += fmt.Sprintf(" and %d more", others)
		}
		name, _, _ := strings.Cut(a.operation, "(")
		l.warn(readWildcard, place{a.wildcard.File, a.wildcard.Line}, "%s lets %s run %s on %s, which does not look like a read", a.wildcard.Key, a.who, a.operation, on).
			fix("give %s a rule of its own, or close all such names with %s = true in aclguard.resources.cfg", name, resource.StrictReadsKey)
	}
}

// admittedAsRead returns the wildcard for reads that decides a call, and those whom it lets in although they may make
// no other change to the target.
func (l *linter) admittedAsRead(call acl.Call) (wildcard acl.Rule, who []string) {
	for _, call.Upstream = range l.Upstreams {
		change := call
		change.Method = "\x00"
		rules, ofAnyChange := l.requiredRules(call), l.requiredRules(change)
		at := slices.IndexFunc(rules, isReadWildcard)
		isSingledOut := func(r acl.Rule) bool {
			return (strings.HasSuffix(r.Key, ".write") || l.StrictReads && !isReadWildcard(r) && !strings.HasSuffix(r.Key, ".read")) && !slices.Contains(ofAnyChange, r)
		}
		if at < 0 || slices.ContainsFunc(rules, isSingledOut) {
			continue
		}
		gains := func(s acl.Subject) bool {
			return l.Policy.CanInvoke(s, call).Allowed && !l.Policy.CanInvoke(s, change).Allowed
		}
		if gains(l.Principal(rolemap.Principal{}).Subject) {
			return rules[at], []string{"anyone signed in"}
		}
		for _, role := range l.RoleNames() {
			if gains(acl.Subject{Roles: []string{role}}) {
				who = append(who, role)
			}
		}
		if who != nil {
			return rules[at], who
		}
	}
	return acl.Rule{}, nil
}

// requiredRules returns the rules and constraints that a call has to meet.
func (l *linter) requiredRules(call acl.Call) (rules []acl.Rule) {
	for _, requirement := range l.Policy.Explain(acl.Subject{}, call).Requirements {
		rules = append(rules, requirement.Rules...)
	}
	return rules
}

func isReadWildcard(r acl.Rule) bool {
	prefix, found := strings.CutSuffix(r.Key, "*")
	return found && resource.AccessOf(prefix, false) == resource.Read
}
