package aclfile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/policy/rule"
	"github.com/aclguard/aclguard/internal/properties"
)

const guardKey = "service.guard"

// anyArguments fits a key such as tail(*), which stands in Fuse's own profiles.
var anyArguments = regexp.MustCompile(`^[\w.$-]+\(\s*\*\s*\)`)

type parser struct {
	*File
	compiler *rule.Compiler
	warnings *properties.Warnings
	faults   []*properties.Error
	guessed  []*rule.Rule
}

// statement is a line split into key and value. A malformed key is no fault yet:
// it may turn out to be a variable's name.
type statement struct {
	properties.Entry
	key      rule.Key
	keyFault error
	text     string
}

func (p *parser) fail(line int, format string, a ...any) {
	p.faults = append(p.faults, properties.Errorf(p.Path, line, format, a...))
}

func (p *parser) at(line int) properties.Place { return p.warnings.At(p.Path, line) }

func (p *parser) parse(source folder.File, system properties.Lookup) (err error) {
	lines, err := linesOf(source, p.warnings)
	p.faults = properties.Errors(err)
	for i, line := range lines {
		if visible := line.Visible(p.at(line.Number)); p.Kind != folder.Whitelist { // in doubt, exempt nothing
			lines[i] = visible
		}
	}
	if p.Kind == folder.Whitelist {
		p.parseWhitelist(lines)
	} else {
		p.parseRules(lines, system)
	}
	slices.SortStableFunc(p.faults, func(a, b *properties.Error) int { return a.Line - b.Line })
	errs := make([]error, len(p.faults))
	for i, fault := range p.faults {
		errs[i] = fault
	}
	return errors.Join(errs...)
}

func (p *parser) parseRules(lines []properties.Line, system properties.Lookup) {
	statements := make([]statement, 0, len(lines))
	entries := make([]properties.Entry, 0, len(lines))
	for _, line := range lines {
		if s, ok := p.split(line); ok {
			statements, entries = append(statements, s), append(entries, s.Entry)
		}
	}

	variables := properties.NewVariables(entries, system)
	for i := range statements {
		s := &statements[i]
		var err error
		if s.Value, err = variables.Expand(s.Value); err != nil {
			p.fail(s.Line, "%v", err)
		}
		for _, name := range variables.Defaulted {
			p.at(s.Line).WarnAs("unset-variable", "${%s} is not set here, so its default counts, though Karaf's environment may set it; set it for aclguard too, or write the roles out", name)
		}
		variables.Defaulted = nil
		for _, name := range variables.Unset[len(p.Unset):] {
			p.Unset = append(p.Unset, properties.Entry{Key: name, Line: s.Line})
		}
	}
	for _, s := range statements {
		p.add(s, variables.Used(s.Key))
	}
	p.dropReplaced()
	if p.Kind == folder.ServiceACL && p.Guard == nil && len(p.Rules) > 0 && len(p.faults) == 0 {
		p.fail(p.Rules[0].Line, "these rules apply to no service: add a line such as %s = (objectClass=org.example.Service)", guardKey)
	}
	if p.Table = rule.NewTable(p.Rules); p.guessed != nil {
		p.bind(slices.Concat(p.Rules, p.guessed))
	}
}

func (p *parser) split(line properties.Line) (statement, bool) {
	s := statement{text: line.Text}
	text := p.withoutScope(line.Text)
	key, rest, err := rule.ParseKey(text)
	if strings.Contains(text, "*") && anyArguments.MatchString(text) {
		p.at(line.Number).WarnAs("never-decides", "%s matches nothing, here as in Karaf; leave the parentheses out to cover every overload", properties.Excerpt(anyArguments.FindString(text)))
		p.HasDeadLines = true
		return s, false
	} else if err != nil {
		s.keyFault = err
		if s.Entry, err = line.Entry(p.Path); err != nil {
			p.fail(line.Number, "bad rule %s: %v", properties.Excerpt(line.Text), s.keyFault)
		}
		return s, err == nil
	}
	if swallowed := swallowedRule(line, len(line.Text)-len(rest)); swallowed != 0 && key.Method != guardKey {
		p.fail(line.Number, "a trailing backslash makes line %d part of this rule's roles; remove it", swallowed)
		return s, false
	}
	s.key, s.Line = key, line.Number
	s.Key = strings.TrimRight(text[:len(text)-len(rest)], properties.Blanks+"\u00a0")
	if s.Value, err = properties.Unescape(untyped(p.Path, properties.CutSeparator(rest))); err != nil {
		p.fail(line.Number, "%v", err)
	} else if roles, comment, hasComment := strings.Cut(s.Value, "#"); s.Key != guardKey {
		if s.Value = p.at(s.Line).Uncommented(roles); hasComment && s.Value == roles {
			s.Value += "#" + comment // it also ends a list that uses this one as a variable
		}
	}
	return s, err == nil
}

// withoutScope reads "scope:command = roles" in that scope's file as a rule for the
// command, while "command:role" keeps Karaf's meaning.
func (p *parser) withoutScope(text string) string {
	if p.Kind != folder.CommandACL {
		return text
	}
	for _, separator := range []string{":", `\:`} {
		if short, found := strings.CutPrefix(text, p.Scope()+separator); found {
			if _, rest, err := rule.ParseKey(short); err == nil && strings.HasPrefix(rest, "=") {
				return short
			}
		}
	}
	return text
}

// swallowedRule returns the number of a continuation line in the value that is a rule of its own.
func swallowedRule(line properties.Line, keyEnd int) int {
	for i, c := range line.Continuations {
		text := line.Text[c.Offset:]
		if i+1 < len(line.Continuations) {
			text = line.Text[c.Offset:line.Continuations[i+1].Offset]
		}
		if text, _, _ = strings.Cut(text, "#"); c.Offset > keyEnd && hasSeparator(text) {
			return c.Number
		}
	}
	return 0
}

// hasSeparator tells "key = roles" and "key: roles" from roles, which may be some.Class:name.
func hasSeparator(text string) bool {
	return strings.Contains(text, "=") || strings.Contains(text, ": ") || strings.Contains(text, ":\t") || strings.Contains(text, " :")
}

func (p *parser) add(s statement, isVariable bool) {
	if s.Key == guardKey {
		p.setGuard(s)
		return
	} else if s.Key == properties.FileInstallKey || s.Key == "service.pid" { // Karaf writes them
		return
	}
	r := &rule.Rule{Key: s.key, File: p.Path, Line: s.Line, Written: s.Key}
	roles := rule.SplitRoles(s.Value)
	if slices.Contains(roles, rule.Anyone) && slices.ContainsFunc(roles, func(role string) bool { return role[0] == '!' || role[0] == '-' }) {
		p.at(s.Line).Warn("a list cannot leave a role out, so its * does not count; list the roles that are let in")
		roles = slices.DeleteFunc(roles, func(role string) bool { return role == rule.Anyone })
	}
	r.SetRoles(roles, p.Kind != folder.CommandACL)
	err := s.keyFault
	if err == nil {
		err = errors.Join(p.compiler.Compile(r), checkRoles(r.Roles))
	}
	if err != nil {
		if !isVariable {
			p.fail(s.Line, "bad rule %s: %v", properties.Excerpt(s.text), err)
		}
		return
	}
	r.IsVariable = seemsVariable(r, isVariable)
	if p.Rules = append(p.Rules, r); isVariable {
		return
	}
	for _, key := range p.guesses(r.Key, p.at(r.Line)) {
		guess := &rule.Rule{Key: key, File: r.File, Line: r.Line, Written: r.Written, IsGuess: true}
		if guess.SetRoles(r.Roles, p.Kind != folder.CommandACL); p.compiler.Compile(guess) == nil {
			p.guessed = append(p.guessed, guess)
		}
	}
}

// checkRoles catches the rest of a key that ended early and now reads as a role.
func checkRoles(roles []string) error {
	for _, role := range roles {
		if strings.ContainsAny(role, "=“”") || strings.ContainsAny(role[:1], "([") {
			return fmt.Errorf("%q cannot be a role; expected method(types)[arguments] = roles", properties.Excerpt(role))
		}
	}
	return nil
}

func (p *parser) setGuard(s statement) {
	if p.Kind != folder.ServiceACL {
		return
	}
	filter, err := parseFilter(s.Value, p.at(s.Line))
	if err != nil {
		p.fail(s.Line, "%s: %v", guardKey, err)
	}
	p.Guard, p.GuardLines = filter, append(p.GuardLines, s.Line)
}

// dropReplaced lets the later of two identical keys win, as Karaf does.
func (p *parser) dropReplaced() {
	last := make(map[string]*rule.Rule, len(p.Rules))
	for _, r := range p.Rules {
		last[r.Written] = r
	}
	p.Rules = slices.DeleteFunc(p.Rules, func(r *rule.Rule) bool {
		if winner := last[r.Written]; winner != r {
			if !rule.SameRoles(r.Roles, winner.Roles) {
				p.at(winner.Line).WarnAs("duplicate", "the key %s is a duplicate: this line replaces line %d; remove one of the two lines", r.Written, r.Line)
			}
			p.Replaced = append(p.Replaced, r)
		}
		return last[r.Written] != r
	})
}

var switchedOff = regexp.MustCompile(`(?i)^(false|no|off|0|deny|disabled?)$`)

func (p *parser) parseWhitelist(lines []properties.Line) {
	for _, line := range lines {
		e, err := line.Entry(p.Path)
		if p.faults = append(p.faults, properties.Errors(err)...); err != nil {
			continue
		}
		// A key that ends early would exempt more MBeans than its author meant.
		if value, _, _ := strings.Cut(e.Value, "#"); strings.Contains(value, "=") {
			p.fail(e.Line, `the key ends after %q; put a backslash before a space or colon in it`, properties.Excerpt(e.Key))
			continue
		}
		if value := strings.Join(rule.SplitRoles(e.Value), ""); switchedOff.MatchString(value) {
			p.at(e.Line).WarnAs("karaf-reading", "the line exempts nothing here, but in Karaf the value %s is ignored, and everyone bypasses the ACLs; remove the line", value)
			p.HasDeadLines = true
			continue
		}
		r := &rule.Rule{File: p.Path, Line: e.Line, Written: e.Key}
		r.SetRoles([]string{rule.Anyone}, true)
		p.Rules = append(p.Rules, r)
	}
}
