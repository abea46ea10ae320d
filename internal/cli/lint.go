package cli

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/aclguard/aclguard/internal/analysis/lint"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/properties"
)

func init() {
	register(command{
		name:    "lint",
		summary: "Find rules that are dead, dangerous, misspelt or read differently by Karaf",
		help: `Usage: aclguard lint [--etc DIR] [--karaf-etc DIR] [--upstream URL]

Reports each problem with its file, line, severity and fix. Exits 1 on a warning, and 2 if the
policy cannot be loaded. With --upstream it also compares the files with a running JVM; the agent's
credentials, origin and TLS settings come from aclguard.cfg and ACLGUARD_UPSTREAM_*, as for serve.

Examples:
  aclguard lint --etc my-etc --karaf-etc /opt/karaf/etc
  aclguard lint --upstream http://127.0.0.1:8778/jolokia
  aclguard lint --ignore karaf-reading,compat-walk --format sarif > lint.sarif`,
		setup: func(flags *pflag.FlagSet) action {
			c := &lintCommand{policy: addPolicyFlags(flags)}
			flags.StringVar(&c.upstream, "upstream", "", "`URL` of a Jolokia agent, or the name of an upstream in aclguard.cfg")
			flags.Var(nameList{&c.ignored}, "ignore", "leave out these checks")
			c.format = addFormatFlag(flags, "sarif")
			return c.run
		},
	})
}

type lintCommand struct {
	policy   *policyFlags
	format   *choice
	upstream string
	ignored  []string
}

func (c *lintCommand) run(term *terminal, args []string) error {
	if err := c.checkUsage(args); err != nil {
		return err
	}
	dir := c.policy.dir(term)
	server, err := c.policy.open(term)
	if fault := (*properties.Error)(nil); errors.As(err, &fault) {
		return errors.Join(c.print(term, dir, lint.LoadErrors(err)), errors.New("the policy cannot be loaded"))
	} else if err != nil {
		return err
	}
	live, err := c.inventory(term)
	if err != nil {
		return fmt.Errorf("cannot list the upstream's MBeans: %w", err)
	}
	findings := withProgress(term, server, func() []lint.Finding { return lint.Run(server, live) })
	findings = slices.DeleteFunc(findings, func(f lint.Finding) bool { return slices.Contains(c.ignored, string(f.Check)) })
	if err := c.print(term, dir, findings); err != nil || !slices.ContainsFunc(findings, func(f lint.Finding) bool { return f.Severity != lint.Note }) {
		return err
	}
	return errFindings
}

func (c *lintCommand) checkUsage(args []string) error {
	if len(args) > 0 {
		return usageErrorf("lint takes only flags; name the folder with --etc")
	}
	var known []string
	for _, check := range slices.Sorted(maps.Keys(lint.Checks)) {
		known = append(known, string(check))
	}
	for _, name := range c.ignored {
		if !slices.Contains(known, name) {
			return usageErrorf("there is no check %q; the checks are %s", name, strings.Join(known, ", "))
		}
	}
	return nil
}

// inventory returns nil without --upstream.
func (c *lintCommand) inventory(term *terminal) ([]*agent.MBean, error) {
	if c.upstream == "" {
		return nil, nil
	}
	u, err := c.policy.connect(term, c.upstream, "", 0)
	if err != nil {
		return nil, err
	}
	mbeans, _, err := agent.Find(context.Background(), u.Transport, u.URL, "*:*")
	return append([]*agent.MBean{}, mbeans...), err
}

func (c *lintCommand) print(term *terminal, dir string, findings []lint.Finding) error {
	if c.format.value == "sarif" {
		settings, _ := c.policy.settings(term, dir) // a fault is among the findings
		return writeJSON(term.stdout, lint.ToSARIF(findings, locator(dir, settings), term.version))
	}
	return finish(term, c.format, lintReport{findings}, false)
}

type lintReport struct {
	Findings []lint.Finding `json:"findings"`
}

func (r lintReport) writeText(out *strings.Builder) {
	counts := map[lint.Severity]int{}
	for _, f := range r.Findings {
		counts[f.Severity]++
		fmt.Fprintf(out, "%s:%d: %s: %s [%s]\n    fix: %s\n", f.File, f.Line, f.Severity, f.Message, f.Check, f.Fix)
	}
	var totals []string
	for _, severity := range []lint.Severity{lint.Error, lint.Warning, lint.Note} {
		if counts[severity] > 0 {
			totals = append(totals, plural(counts[severity], string(severity)))
		}
	}
	if totals == nil {
		totals = []string{"No problems found"}
	}
	fmt.Fprintf(out, "%s.\n", strings.Join(totals, ", "))
}
