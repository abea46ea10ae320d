// Package lint finds what is wrong, dangerous or surprising in a policy that loads.
package lint

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/analysis/query"
	"github.com/aclguard/aclguard/internal/analysis/sample"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/policy/rule"
	"github.com/aclguard/aclguard/internal/properties"
)

// Severity is how much a finding matters. The values are SARIF's.
type Severity string

// The severities. A note does not fail a run.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
	Note    Severity = "note"
)

// Check names a kind of finding.
type Check string

// The checks.
const (
	loadError       Check = "load-error"
	loadWarning     Check = "load-warning"
	karafReading    Check = "karaf-reading"
	compatWalk      Check = "compat-walk"
	duplicate       Check = "duplicate"
	neverDecides    Check = "never-decides"
	bypassed        Check = "bypassed-arguments"
	wildcardTie     Check = "wildcard-tie"
	unsetVariable   Check = "unset-variable"
	misspeltName    Check = "misspelt-name"
	openCall        Check = "open-call"
	usersFile       Check = "users-file"
	weakPassword    Check = "weak-password"
	dangerousGrant  Check = "dangerous-grant"
	notOnTheServer  Check = "not-on-server"
	ignoredFileName Check = "ignored-file"
	readWildcard    Check = "read-wildcard"
	outdatedPreset  Check = "outdated-preset"
)

// Checks describes each check.
var Checks = map[Check]string{
	loadError:       "The policy cannot be loaded",
	loadWarning:     "A slip was read as it was meant, or in the safe way",
	karafReading:    "Karaf ignores this line or file, or reads it differently",
	compatWalk:      "The file acts differently in Karaf's PID walk",
	duplicate:       "A key appears twice in one file",
	neverDecides:    "No call is ever decided by this rule",
	bypassed:        "Another rule gets round this argument rule",
	wildcardTie:     "Two wildcards of equal length, or two service rules of equal rank, fit the same methods",
	unsetVariable:   "A ${...} reference comes out empty, or cuts a list short",
	misspeltName:    "A role, type, realm or upstream looks misspelt",
	openCall:        "Anyone may run some commands or call some services",
	usersFile:       "A line of users.properties may not do what it seems to",
	weakPassword:    "A password is stored in the clear or as a plain digest",
	dangerousGrant:  "A low role may run code or read secrets",
	notOnTheServer:  "A file or rule matches nothing on the live JVM",
	ignoredFileName: "A file looks like a policy file but is not read",
	readWildcard:    "A wildcard for reads admits an operation of the live JVM that does not look like a read",
	outdatedPreset:  "The folder was made by an earlier init, and lacks a change that docs/upgrading.md describes",
}

// Finding is one problem, with its fix.
type Finding struct {
	// File is relative to the policy folder.
	File     string   `json:"file"`
	Line     int      `json:"line"`
	Severity Severity `json:"severity"`
	Check    Check    `json:"check"`
	Message  string   `json:"message"`
	Fix      string   `json:"fix"`
}

type linter struct {
	*query.Server
	live     []*agent.MBean
	space    *sample.Space
	findings []Finding
	seen     map[Finding]bool
}

// Run returns the findings, ordered by file and line. live are the MBeans of a running JVM, or nil.
func Run(s *query.Server, live []*agent.MBean) []Finding {
	l := &linter{Server: s, live: live, space: sample.NewSpace(s.Set), findings: []Finding{}, seen: map[Finding]bool{}}
	l.reportWarnings()
	for _, f := range l.Files {
		if f.OnlyBinds() {
			continue
		}
		l.checkKarafReading(f)
		l.checkRules(f)
		l.checkGuard(f)
	}
	l.checkRouteSpellings()
	l.checkReach()
	l.checkWalks()
	l.checkNames()
	l.checkOpenCalls()
	l.checkUnusable()
	l.checkUsers()
	l.checkDangers()
	l.checkOutdated()

	l.checkLive()
	l.checkLiveLookalikes()
	slices.SortStableFunc(l.findings, func(a, b Finding) int { return cmp.Or(strings.Compare(a.File, b.File), a.Line-b.Line) })
	return l.findings
}

// reportWarnings turns the loader's warnings into findings.
func (l *linter) reportWarnings() {
	for _, w := range l.Warnings {
		check := cmp.Or(Check(w.Check), loadWarning)
		if w.File == l.Users.Path() {
			check = usersFile
		}
		message, fix, _ := strings.Cut(w.Msg, "; ")
		l.warn(check, place{w.File, max(w.Line, 1)}, "%s", message).fix("%s", cmp.Or(fix, "correct the line"))
	}
}

// LoadErrors turns the reasons why a policy does not load into findings.
func LoadErrors(err error) (findings []Finding) {
	for _, e := range properties.Errors(err) {
		findings = append(findings, Finding{e.File, max(e.Line, 1), Error, loadError, e.Msg, "correct it; nothing else is checked until the policy loads"})
	}
	return findings
}

// place is a line of a file.
type place struct {
	file string
	line int
}

func at(r *rule.Rule) place { return place{r.File, r.Line} }

func top(file string) place { return place{file, 1} }

// problem is a finding under construction.
type problem struct {
	linter *linter
	Finding
}

func (l *linter) report(severity Severity, check Check, p place, format string, a ...any) problem {
	return problem{l, Finding{File: p.file, Line: p.line, Severity: severity, Check: check, Message: fmt.Sprintf(format, a...)}}
}

func (l *linter) warn(check Check, p place, format string, a ...any) problem {
	return l.report(Warning, check, p, format, a...)
}

// fix completes the finding and records it.
func (p problem) fix(format string, a ...any) {
	if p.Fix = fmt.Sprintf(format, a...); !p.linter.seen[p.Finding] {
		p.linter.seen[p.Finding] = true
		p.linter.findings = append(p.linter.findings, p.Finding)
	}
}
