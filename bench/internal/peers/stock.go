package peers

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cedar-policy/cedar-go"

	"github.com/aclguard/aclguard/bench/internal/model"
	"github.com/aclguard/aclguard/bench/internal/stock"
)

// onInput makes an engine of a function that takes prepared questions.
func onInput(p *stock.Policy, prepare func(stock.Input) (func() (bool, error), error)) model.Engine {
	return model.EngineFunc(func(q model.Question) (func() (bool, error), error) {
		in, err := p.Input(q)
		if err != nil {
			return nil, err
		}
		return prepare(in)
	})
}

// each formats every item, and joins the results.
func each(items []string, format, separator string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = fmt.Sprintf(format, item)
	}
	return strings.Join(texts, separator)
}

// regexOf spells some patterns as one regex. For none, it fits anything.
func regexOf(patterns ...string) string {
	return anchored(strings.NewReplacer(`\*`, ".*", "\n", "|").Replace(regexp.QuoteMeta(cmp.Or(strings.Join(patterns, "\n"), "*"))))
}

// NewStockCedar gives Cedar a permit for each line and a forbid for each bar. The resource is the closest file.
func NewStockCedar(p *stock.Policy) (model.Engine, error) {
	var text strings.Builder
	listed := func(roles []string) string { return "[" + each(roles, "Role::%q", ", ") + "].contains(principal)" }
	for _, l := range p.Lines {
		action, resource, rest := cedarConditions(l)
		fmt.Fprintf(&text, "permit (principal, %s, %s) when { %s }", cmp.Or(action, "action"), cmp.Or(resource, "resource"), allOf(rest, listed(l.Roles)))
		for _, earlier := range l.Unless {
			fmt.Fprintf(&text, " unless { %s }", allOf(cedarConditions(earlier)))
		}
		text.WriteString(";\n")
	}
	for _, b := range p.Bars {
		like := func(field string, patterns []string) string {
			if patterns == nil {
				return ""
			}
			return "(" + each(patterns, "context."+field+" like %q", " || ") + ")"
		}
		group := ""
		if b.Group != "" {
			group = fmt.Sprintf("context.groups.contains(%q)", b.Group)
		}
		fmt.Fprintf(&text, "forbid (principal, action, resource) when { %s };\n", allOf("context."+b.Access, group,
			like("method", b.Operations), like("arg", b.Values), "!"+listed(b.Roles), like("member", b.Attributes)))
	}
	policies, err := cedar.NewPolicyListFromBytes("stock.cedar", []byte(text.String()))
	return onInput(p, func(in stock.Input) (func() (bool, error), error) {
		var groups []cedar.Value
		for _, group := range in.Groups {
			groups = append(groups, cedar.String(group))
		}
		request := cedar.Request{
			Principal: cedar.NewEntityUID("Role", cedar.String(in.Role)),
			Action:    cedar.NewEntityUID("Action", cedar.String(in.Method)),
			Resource:  cedar.NewEntityUID("File", cedar.String(in.File)),
			Context: cedar.NewRecord(cedar.RecordMap{
				"method": cedar.String(in.Method), "signature": cedar.String(in.Signature), "arg": cedar.String(in.Arg), "member": cedar.String(in.Member),
				"groups": cedar.NewSet(groups...), "reads": cedar.Boolean(in.Reads), "changes": cedar.Boolean(in.Changes),
			}),
		}
		return func() (bool, error) { return policyList(policies).allows(request) }, nil
	}), err
}

// cedarConditions returns the two that can stand in a policy's scope, and the rest. Each may be empty.
func cedarConditions(l stock.Line) (action, resource, rest string) {
	if !strings.Contains(l.Method, "*") {
		action = fmt.Sprintf("action == Action::%q", l.Method)
	} else if l.Method != "*" {
		rest = fmt.Sprintf("context.method like %q", l.Method)
	}
	if l.File != "" {
		resource = fmt.Sprintf("resource == File::%q", l.File)
	}
	if l.Signature != "" {
		rest = fmt.Sprintf("context.signature == %q", l.Signature)
	}
	return action, resource, rest
}

func allOf(conditions ...string) string {
	return strings.Join(slices.DeleteFunc(conditions, func(c string) bool { return c == "" }), " && ")
}

// NewStockOPA gives OPA rules that its index can tell apart by role, file and method.
func NewStockOPA(p *stock.Policy) (model.Engine, error) {
	var module strings.Builder
	module.WriteString("package acl\nallow if { granted; not barred }\n")
	for n, l := range p.Lines {
		conditions := regoConditionsOf(l)
		if l.Unless != nil {
			conditions += fmt.Sprintf("not overridden%d\n", n)
		}
		for _, earlier := range l.Unless {
			fmt.Fprintf(&module, "overridden%d if {\n%s}\n", n, regoConditionsOf(earlier))
		}
		for _, role := range l.Roles {
			fmt.Fprintf(&module, "granted if {\ninput.role == %q\n%s}\n", role, conditions)
		}
	}
	for _, b := range p.Bars {
		fmt.Fprintf(&module, "barred if {\ninput.%s == true\n", b.Access)
		if b.Group != "" {
			fmt.Fprintf(&module, "input.groups[%q] == true\n", b.Group)
		}
		if b.Values != nil {
			module.WriteString("input.hasArg == true\n")
		}
		fmt.Fprintf(&module, "not input.role in {%s}\n", each(b.Roles, "%q", ", "))
		module.WriteString(regoLike("member", b.Attributes...) + regoLike("method", b.Operations...) + regoLike("arg", b.Values...) + "}\n")
	}
	engine, err := prepareOPA(module.String())
	return onInput(p, func(in stock.Input) (func() (bool, error), error) {
		groups := map[string]any{}
		for _, group := range in.Groups {
			groups[group] = true
		}
		return engine.asking(map[string]any{
			"role": in.Role, "file": in.File, "method": in.Method, "signature": in.Signature, "arg": in.Arg, "hasArg": in.Signature != "",
			"member": in.Member, "groups": groups, "reads": in.Reads, "changes": in.Changes,
		})
	}), err
}

func regoConditionsOf(l stock.Line) (conditions string) {
	for _, field := range [][2]string{{"file", l.File}, {"signature", l.Signature}} {
		if field[1] != "" {
			conditions += "input." + field[0] + " == " + strconv.Quote(field[1]) + "\n"
		}
	}
	return conditions + regoLike("method", l.Method)
}

// regoLike takes the cheapest test that will do. OPA keeps a compiled regex.
func regoLike(field string, patterns ...string) string {
	if patterns == nil || patterns[0] == "*" {
		return ""
	}
	switch prefix, _, isPattern := strings.Cut(patterns[0], "*"); {
	case len(patterns) == 1 && !isPattern:
		return fmt.Sprintf("input.%s == %q\n", field, prefix)
	case len(patterns) == 1 && patterns[0] == prefix+"*":
		return fmt.Sprintf("startswith(input.%s, %q)\n", field, prefix)
	}
	return fmt.Sprintf("regex.match(%q, input.%s)\n", regexOf(patterns...), field)
}

// A bar's row denies whoever is not listed. A line has a row that allows those who are, and one that denies the rest.
const stockCasbinModel = `
[request_definition]
r = role, file, groups, reads, changes, method, signature, member, arg
[policy_definition]
p = roles, file, group, access, method, signature, member, arg, eft
[policy_effect]
e = priority(p.eft) || deny
[matchers]
m = (p.file == "" || r.file == p.file) && (p.access == "" || p.access == "reads" && r.reads || p.access == "changes" && r.changes) && \
    (p.group == "" || listed(p.group, r.groups)) && fits(r.method, p.method) && (p.signature == "" || r.signature == p.signature) && \
    listed(r.role, p.roles) == (p.eft == "allow") && fits(r.member, p.member) && fits(r.arg, p.arg)
`

// NewStockCasbin gives Casbin the bars first, and then the lines.
func NewStockCasbin(p *stock.Policy) (model.Engine, error) {
	var rows [][]string
	compiled := map[string]*regexp.Regexp{}
	like := func(patterns ...string) string {
		regex := regexOf(patterns...)
		compiled[regex] = regexp.MustCompile(regex)
		return regex
	}
	for _, b := range p.Bars {
		rows = append(rows, []string{strings.Join(b.Roles, " "), "", b.Group, b.Access, like(b.Operations...), "", like(b.Attributes...), like(b.Values...), "deny"})
	}
	for _, l := range p.Lines {
		for _, effect := range []string{"allow", "deny"} {
			rows = append(rows, []string{strings.Join(l.Roles, " "), l.File, "", "", like(l.Method), l.Signature, like(), like(), effect})
		}
	}
	enforcer, err := newEnforcer(stockCasbinModel, rows, compiled)
	return onInput(p, func(in stock.Input) (func() (bool, error), error) {
		request := []any{in.Role, in.File, strings.Join(in.Groups, " "), in.Reads, in.Changes, in.Method, in.Signature, in.Member, in.Arg}
		return func() (bool, error) { return enforcer.Enforce(request...) }, nil
	}), err
}
