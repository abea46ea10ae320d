// Package peers gives the model's policy to other engines. Each gets its policy compiled and
// its input built ahead of time, and none keeps a cache of answers.
package peers

import (
	"regexp"
	"slices"
	"strings"

	"github.com/casbin/casbin/v2"
	casbinmodel "github.com/casbin/casbin/v2/model"

	"github.com/aclguard/aclguard/bench/internal/model"
)

// The priority effect stops at the first row that matches. A row holds a whole list of
// roles, which makes for a third of the rows, and the most selective test comes first.
const casbinModel = `
[request_definition]
r = role, mbean, method, signature, arg
[policy_definition]
p = roles, mbean, method, signature, regex, eft
[policy_effect]
e = priority(p.eft) || deny
[matchers]
m = (r.mbean == p.mbean || p.mbean == "*") && keyMatch(r.method, p.method) && \
    (p.signature == "" || r.signature == p.signature) && \
    (p.roles == "*" || listed(r.role, p.roles)) && (p.regex == "" || fits(r.arg, p.regex))
`

// Casbin is a plain Enforcer.
type Casbin struct{ enforcer *casbin.Enforcer }

// NewCasbin gives each rule a row.
func NewCasbin(files []model.File) (model.Engine, error) {
	enforcer, err := newEnforcer(casbinModel, casbinRows(files), map[string]*regexp.Regexp{model.SystemBundles: regexp.MustCompile(anchored(model.SystemBundles))})
	return Casbin{enforcer}, err
}

// newEnforcer takes the rows' patterns compiled, because Casbin's own regexMatch compiles its pattern on every call.
func newEnforcer(definition string, rows [][]string, compiled map[string]*regexp.Regexp) (*casbin.Enforcer, error) {
	m, err := casbinmodel.NewModelFromString(definition)
	if err != nil {
		return nil, err
	}
	enforcer, err := casbin.NewEnforcer(m)
	if err != nil {
		return nil, err
	}
	enforcer.AddFunction("fits", func(args ...any) (any, error) {
		return compiled[args[1].(string)].MatchString(args[0].(string)), nil
	})
	enforcer.AddFunction("listed", func(args ...any) (any, error) {
		return slices.Contains(strings.Fields(args[1].(string)), args[0].(string)), nil
	})
	_, err = enforcer.AddPoliciesEx(rows)
	return enforcer, err
}

func casbinRows(files []model.File) (rows [][]string) {
	for _, f := range files {
		for _, r := range f.Rules {
			roles, method, effect := strings.Join(r.Roles, " "), r.Method, "allow"
			if r.IsPrefix {
				method += "*"
			}
			if r.Regex != "" { // its one role, Admin, has the first row
				roles, effect = "*", "deny"
			}
			rows = append(rows, []string{roles, f.MBean(), method, r.Signature, r.Regex, effect})
		}
	}
	return slices.Insert(rows, 0, []string{model.Admin, "*", "*", "", "", "allow"})
}

// Prepare implements model.Engine.
func (c Casbin) Prepare(q model.Question) (func() (bool, error), error) {
	request := []any{q.Role, q.MBean, q.Method, q.Signature, q.Arg}
	return func() (bool, error) { return c.enforcer.Enforce(request...) }, nil
}

func anchored(regex string) string { return "^(?:" + regex + ")$" }
