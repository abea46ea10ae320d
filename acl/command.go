package acl

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/convert"
	"github.com/aclguard/aclguard/internal/policy/rule"
)

// Commands lists, as "scope:name", the commands that the policy names and that s could run
// with some arguments. Wildcard rules name no command: ask [Policy.CanInvoke] about those.
func (p *Policy) Commands(s Subject) []string {
	var visible []string
	for scope, f := range p.model().Commands {
		target := Command(scope)
		for _, r := range f.Rules {
			if !r.IsWildcard() && !r.IsVariable && p.CanInvoke(s, Call{Target: target, Method: r.Method}).Allowed {
				visible = append(visible, scope+":"+r.Method)
			}
		}
	}
	slices.Sort(visible)
	return slices.Compact(visible)
}

func (p *Policy) commandNeeds(needs []need, q question) []need {
	f := p.model().Commands[q.Target.t.name]
	if f == nil {
		if !p.model().System.HasCompulsoryRoles() {
			return append(needs, need{cause: uncovered})
		}
		return append(needs, need{rules: p.model().System.Compulsory, cause: compulsory})
	}
	if q.possibly {
		m, _ := f.Table.Possible(q.Method, nil, -1)
		_, bonds := f.Table.Possible(q.Method, nil, 1) // its words are one argument
		switch {
		case m.Rank != rule.NoMatch:
			needs = appendMatch(needs, &m, m.Also, nil)
		case p.model().System.Compulsory != nil:
			needs = append(needs, need{rules: append(m.Also, p.model().System.Compulsory...), cause: compulsory})
		default:
			needs = append(needs, visibility(m.Also))
		}
		return appendBonds(needs, bonds)
	}

	m, err := f.Table.Match(q.Method, nil, []rule.Arg{commandLine(q.Args)})
	switch {
	case err != nil:
		return append(needs, need{rules: m.Rules, cause: regexFailed})
	case m.Rank != rule.NoMatch:
		needs = appendMatch(needs, &m, nil, nil)
	case p.model().System.Compulsory != nil:
		needs = append(needs, need{rules: p.model().System.Compulsory, cause: compulsory})
	default:
		possible, _ := f.Table.Possible(q.Method, nil, -1)
		needs = append(needs, visibility(possible.Also))
	}
	return appendBinding(needs, m.Also, nil)
}

// visibility is the need of a command that has at most argument rules. Karaf's shell
// hides it from those who hold none of their roles.
func visibility(argumentRules []*rule.Rule) need {
	if len(rule.RolesOf(argumentRules)) == 0 {
		return need{cause: uncovered}
	}
	return need{rules: argumentRules, cause: unlistedArguments}
}

// commandLine makes the one argument that command rules see: "[-f, 12]".
func commandLine(words []Arg) rule.Arg {
	written, plain := make([]string, len(words)), make([]string, len(words))
	for i, word := range words {
		if word.unknown {
			return rule.Arg{Unknown: true}
		}
		written[i] = word.String()
		plain[i] = convert.Plain("long", written[i])
	}
	line := rule.Arg{Text: "[" + strings.Join(written, ", ") + "]"}
	if !slices.Equal(written, plain) {
		line.Plain = "[" + strings.Join(plain, ", ") + "]"
	}
	return line
}
