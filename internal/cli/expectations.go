package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/pflag"

	"github.com/aclguard/aclguard/internal/analysis/expect"
	"github.com/aclguard/aclguard/internal/analysis/query"
)

func init() {
	register(command{
		name:    "test",
		summary: "Check your own expectations of a policy, one line each",
		help: `Usage: aclguard test [--etc DIR] FILE...

Each line of a FILE is: allow|deny|hide WHO [on UPSTREAM] CALL
WHO lists callers with commas: a role, roles held together (a+b), user:NAME, group:NAME, or anyone.
Exits 1 if a line fails. Also reports the rules that no line reaches. CALL is one of:
` + query.Syntax() + `

Example lines:
  allow Monitor,Operator read java.lang:type=Memory HeapMemoryUsage
  deny  Monitor,user:ann mbean java.lang:type=Memory gc()
  deny  Deployer command osgi:stop -f 12
  allow Operator on metrics http GET /api/v1/query?query=up`,
		setup: func(flags *pflag.FlagSet) action {
			c := &testCommand{policy: addPolicyFlags(flags)}
			flags.BoolVar(&c.failUnreached, "fail-unreached", false, "also exit 1 if no line reaches some rule")
			c.format = addFormatFlag(flags)
			return c.run
		},
	})
}

type testCommand struct {
	policy        *policyFlags
	format        *choice
	failUnreached bool
}

func (c *testCommand) run(term *terminal, files []string) error {
	if len(files) == 0 {
		return usageErrorf("expected a file of expectations")
	}
	policy, err := c.policy.open(term)
	if err != nil {
		return err
	}
	runner := expect.NewRunner(policy)
	var errs []error
	for _, file := range files {
		data, err := os.ReadFile(file)
		if err == nil {
			err = withProgress(term, policy, func() error { return runner.Run(file, data) })
		}
		errs = append(errs, err)
	}
	if policy.Options.Strict {
		errs = append(errs, runner.Warnings.AsErrors())
	} else {
		term.warn(filepath.Clean, runner.Warnings)
	}
	if err := errors.Join(errs...); err != nil {
		return err
	}
	result := runner.Result()
	return finish(term, c.format, testReport{result}, len(result.Failures) > 0 || c.failUnreached && len(result.Unreached) > 0)
}

type testReport struct{ expect.Result }

func (r testReport) writeText(out *strings.Builder) {
	var lines []string
	for i, rule := range r.Unreached {
		if i == 0 || rule.File != r.Unreached[i-1].File {
			lines = append(lines, fmt.Sprintf("%s:%d %s", rule.File, rule.Line, rule.Key))
		} else {
			lines[len(lines)-1] += fmt.Sprintf(", :%d %s", rule.Line, rule.Key)
		}
	}
	writeSection(out, "No line reaches "+plural(len(r.Unreached), "rule"), lines)
	if len(lines) > 0 {
		out.WriteByte('\n')
	}
	for _, f := range r.Failures {
		fmt.Fprintf(out, "%s:%d: want %s, got %s: %s %s\n    %s: %s", f.File, f.Line, f.Want, f.Got, f.Who, f.Call, cmp.Or(f.Rule, "no rule"), f.Reason)
		if f.Rule != "" {
			fmt.Fprintf(out, "; needed: %s", anyOf(f.Required))
		}
		fmt.Fprintln(out, strings.Join(append([]string{""}, f.Notes...), "\n    "))
	}
	fmt.Fprintf(out, "%d passed, %d failed\n", r.Passed, len(r.Failures))
}
