package cli

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/aclguard/aclguard/internal/analysis/diff"
	"github.com/aclguard/aclguard/internal/analysis/query"
)

func init() {
	register(command{
		name:    "diff",
		summary: "Show who gains and who loses what between two policies",
		help: `Usage: aclguard diff OLD NEW [--replay AUDIT_LOG]
       aclguard diff NEW                  compares --etc with NEW

Compares what two policy folders mean, not their text. Gains come first, each with a call
that shows it in the words that "aclguard check" takes. Exits 0 if nothing changes, and 1 if
something does or might.

Examples:
  aclguard diff /opt/fuse/etc ./etc
  aclguard diff etc etc.next --replay audit.log`,
		setup: func(flags *pflag.FlagSet) action {
			c := &diffCommand{policy: addPolicyFlags(flags)}
			flags.StringVar(&c.replay, "replay", "", "judge only the calls in this audit log `FILE` (- for standard input)")
			c.format = addFormatFlag(flags)
			return c.run
		},
	})
}

type diffCommand struct {
	policy *policyFlags
	format *choice
	replay string
}

func (c *diffCommand) run(term *terminal, dirs []string) error {
	if len(dirs) == 1 {
		dirs = []string{c.policy.dir(term), dirs[0]}
	}
	if len(dirs) != 2 {
		return usageErrorf("expected two policy folders, OLD and NEW")
	}
	before, err := c.policy.openDir(term, dirs[0])
	if err != nil {
		return err
	}
	after, err := c.policy.openDir(term, dirs[1])
	if err != nil {
		return err
	}
	var report *diff.Report
	err = withProgress(term, after, func() (err error) {
		report, err = c.compare(term, before, after)
		return err
	})
	if err != nil {
		return err
	}
	return finish(term, c.format, diffReport{report}, report.Differs())
}

func (c *diffCommand) compare(term *terminal, before, after *query.Server) (*diff.Report, error) {
	switch c.replay {
	case "":
		return diff.Compare(before, after), nil
	case "-":
		return diff.Replay(before, after, "standard input", term.stdin)
	}
	log, err := os.Open(c.replay)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	return diff.Replay(before, after, c.replay, log)
}

type diffReport struct{ *diff.Report }

func (r diffReport) writeText(out *strings.Builder) {
	if !r.Differs() {
		out.WriteString("No change.\n")
	}
	writeChanges(out, "Gains", "+", r.Gains)
	writeChanges(out, "Losses", "-", r.Losses)
	writeSection(out, "Cannot tell", r.Undecided)
	writeSection(out, "Notes", r.Notes)
}

func writeChanges(out *strings.Builder, heading, sign string, changes []diff.Change) {
	const mostInDetail = 12 // for the same callers; more get one line each
	for len(changes) > 0 {
		count := slices.IndexFunc(changes, func(c diff.Change) bool { return !slices.Equal(c.Who, changes[0].Who) })
		if count < 0 {
			count = len(changes)
		}
		writeHeading(out, heading+" for "+strings.Join(changes[0].Who, ", "))
		for _, c := range changes[:count] {
			fmt.Fprintf(out, "  %s %s\n", sign, describeChange(c, count <= mostInDetail))
		}
		changes = changes[count:]
	}
}

func describeChange(c diff.Change, inDetail bool) string {
	what := c.Where + ": " + abridge(c.What)
	if c.Count > 0 {
		what += fmt.Sprintf(" (%d recorded)", c.Count)
	}
	switch {
	case c.Call == "":
		return what
	case inDetail:
		return fmt.Sprintf("%s\n      %s   # %s -> %s", what, c.Call, c.OldRule, c.NewRule)
	}
	return fmt.Sprintf("%s   # %s in %s", c.Call, plural(len(c.What), "rule"), c.Where)
}

// abridge keeps a line readable. The JSON format has every item.
func abridge(items []string) string {
	const most = 8
	if len(items) <= most+1 {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
}
