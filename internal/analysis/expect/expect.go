// Package expect runs an operator's expectations about a policy, one line each:
//
//	allow Monitor,user:ann on broker-a read java.lang:type=Memory HeapMemoryUsage
package expect

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/analysis/query"
	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/frontend/calltext"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
	"github.com/aclguard/aclguard/internal/policy/rule"
	"github.com/aclguard/aclguard/internal/properties"
)

// The outcomes that a line can expect. A call that is hidden is denied too.
const (
	allow = "allow"
	deny  = "deny"
	hide  = "hide"
)

// anyone is the caller who is signed in and has no role.
const anyone = "anyone"

const howToSettle = "To settle it, give the types, as in 'Size(long)' or 'stop(int)', the getter, as in mbean NAME 'isX()', or the upstream, with on NAME."

// Result is the outcome of some files. It is also the JSON format.
type Result struct {
	Passed   int       `json:"passed"`
	Failures []Failure `json:"failures"`
	// Unreached are the rules that no line needed.
	Unreached []Unreached `json:"unreached"`
}

// Failure is an expectation that one of its callers does not meet.
type Failure struct {
	File string `json:"file"`
	Line int    `json:"line"`
	Who  string `json:"who"`
	Call string `json:"call"`
	Want string `json:"want"`
	Got  string `json:"got"`
	query.Verdict
	Reason string   `json:"reason"`
	Notes  []string `json:"notes,omitempty"`
}

// Unreached is a rule or a route.
type Unreached struct {
	File string `json:"file"`
	Line int    `json:"line"`
	Key  string `json:"key"`
}

// Runner collects the results of several files.
type Runner struct {
	// Warnings are the slips in the files so far.
	Warnings properties.Warnings
	policy   *query.Server
	roles    []string
	result   Result
	reached  map[Unreached]bool // by file and line alone
}

// NewRunner returns a runner for a policy.
func NewRunner(policy *query.Server) *Runner {
	return &Runner{policy: policy, roles: policy.KnownRoles(), result: Result{Failures: []Failure{}, Unreached: []Unreached{}}, reached: map[Unreached]bool{}}
}

// Run judges one file. The error joins a *properties.Error for each line that cannot be read.
func (r *Runner) Run(file string, data []byte) error {
	r.policy.Progress.Begin("lines", 0)
	text, err := properties.Decode(file, data)
	errs, lines := []error{err}, 0
	for i, line := range strings.Split(text, "\n") {
		at := r.Warnings.At(file, i+1)
		if text, _, _ := strings.Cut(line, "#"); !strings.ContainsAny(text, `"'`) { // quotes may hold any character on purpose
			line = at.Visible(strings.ReplaceAll(text, "\u00a0", " ")) + line[len(text):]
		}
		words, err := calltext.Split(at.WithoutRemark(line))
		if err == nil && len(words) > 0 {
			err = r.runLine(Failure{File: file, Line: i + 1}, words)
			lines++
		}
		if err != nil {
			errs = append(errs, properties.Errorf(file, i+1, "%v", err))
		}
	}
	if err := errors.Join(errs...); err != nil || lines > 0 {
		return err
	}
	return properties.Errorf(file, 0, "the file has no expectations")
}

func (r *Runner) runLine(f Failure, words []string) error {
	r.policy.Progress.Step()
	if f.Want = words[0]; !slices.Contains([]string{allow, deny, hide}, f.Want) || len(words) < 3 {
		return errors.New("expected allow|deny|hide WHO [on UPSTREAM] CALL")
	}
	who, words := words[1], words[2:]
	for len(words) > 1 && (strings.HasSuffix(who, ",") || strings.HasSuffix(who, ";") && r.isCaller(strings.Trim(words[0], ";")) || strings.HasPrefix(words[0], ",")) {
		who, words = who+words[0], words[1:]
	}
	upstream := ""
	if words[0] == "on" && len(words) > 1 {
		upstream, words = words[1], words[2:]
	}
	words = calltext.WithoutDashes(words)
	request, err := r.policy.Parse(words, frontend.Upstream{Name: upstream})
	if err != nil {
		return err
	}
	f.Call = calltext.Join(words)
	callers, err := properties.SplitList(who)
	if len(callers) == 0 {
		return errors.Join(err, errors.New("the line names no caller"))
	}
	for _, f.Who = range r.meantCallers(callers, r.Warnings.At(f.File, f.Line)) {
		if err := r.judge(f, request); err != nil {
			return err
		}
	}
	return nil
}

func (r *Runner) judge(f Failure, request query.Request) error {
	caller, err := r.parseWho(f.Who)
	if err != nil {
		return err
	}
	answer := r.policy.Ask(caller, request)
	if answer.Route != nil {
		r.reached[Unreached{File: answer.Route.File, Line: answer.Route.Line}] = true
	}
	for _, rule := range answer.Rules {
		r.reached[Unreached{File: rule.File, Line: rule.Line}] = true
	}
	holds := func(d acl.Decision) bool { return outcome(d) == f.Want || outcome(d) == hide && f.Want == deny }
	if f.Want != allow && holds(answer.Decision) { // one denied reading denies a request, but the server may get another
		readings := r.policy.Readings(request)
		if at := slices.IndexFunc(readings, func(one query.Request) bool { return !holds(r.policy.Decide(caller, one)) }); at >= 0 {
			answer = r.policy.Ask(caller, readings[at])
			answer.Notes = []string{"The line must hold under every reading, and fails as: " + readings[at].Describe(), howToSettle}
		}
	}
	if f.Got = outcome(answer.Decision); holds(answer.Decision) {
		r.result.Passed++
		return nil
	}
	f.Verdict, f.Reason = query.VerdictOf(answer.Decision), answer.Reason
	f.Notes = answer.Notes
	r.result.Failures = append(r.result.Failures, f)
	return nil
}

func outcome(d acl.Decision) string {
	switch {
	case d.Allowed:
		return allow
	case d.Hidden:
		return hide
	}
	return deny
}

// parseWho refuses a near miss of a role, since "deny Monitr" would pass whatever the policy said.
func (r *Runner) parseWho(text string) (query.Caller, error) {
	if text == anyone {
		return r.policy.Principal(rolemap.Principal{}), nil
	}
	if p, err := rolemap.ParsePrincipal(text); err == nil && p.IsGroup {
		return r.policy.Principal(p), nil
	} else if err == nil {
		return r.policy.Resolve(query.Who{User: p.Name, Realm: p.Realm})
	}
	roles := strings.Split(text, "+")
	for _, role := range roles {
		if r.isRole(role) {
			continue
		} else if meant := rolemap.Meant(role, r.roles); meant != "" {
			return query.Caller{}, fmt.Errorf("the policy has no role %q; did you mean %q?", role, meant)
		}
	}
	return query.WithRoles(roles...), nil
}

// Result returns what the files so far gave.
func (r *Runner) Result() Result {
	result := r.result
	add := func(file string, line int, key string) {
		if !r.reached[Unreached{File: file, Line: line}] {
			result.Unreached = append(result.Unreached, Unreached{file, line, key})
		}
	}
	for _, rule := range rule.WithoutVariables(r.policy.Rules()) {
		add(rule.File, rule.Line, rule.Written)
	}
	for _, route := range r.policy.Routes.Routes() {
		add(route.File, route.Line, route.Template)
	}
	return result
}
