package cli

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/pflag"

	"github.com/aclguard/aclguard/internal/admin/edit"
	"github.com/aclguard/aclguard/internal/admin/rbac"
	"github.com/aclguard/aclguard/internal/frontend/calltext"
	"github.com/aclguard/aclguard/internal/properties"
)

// verb is the second word of the user and role commands.
type verb struct {
	name string
	// operand names the one argument: "" for none, and in brackets if it may be left out.
	operand string
	flags   []string // those that are for this verb only
	run     func(term *terminal, operand string) error
}

func dispatch(flags *pflag.FlagSet, verbs []verb) action {
	return func(term *terminal, args []string) error {
		var names []string
		for _, v := range verbs {
			names = append(names, v.name)
		}
		if len(args) == 0 {
			return usageErrorf("expected one of %s", strings.Join(names, ", "))
		}
		at := slices.Index(names, args[0])
		if at < 0 {
			return usageErrorf("%q is not one of %s%s", args[0], strings.Join(names, ", "), properties.Suggest(args[0], names))
		}
		for _, other := range verbs {
			for _, name := range other.flags {
				if flags.Changed(name) && !slices.Contains(verbs[at].flags, name) {
					return usageErrorf("%s does not take --%s", args[0], name)
				}
			}
		}
		return verbs[at].call(term, args[1:])
	}
}

func (v verb) call(term *terminal, args []string) error {
	switch {
	case len(args) == 0 && (v.operand == "" || v.operand[0] == '['):
		return v.run(term, "")
	case v.operand == "":
		return usageErrorf("%s takes no argument", v.name)
	case len(args) != 1:
		return usageErrorf("%s takes one argument: %s", v.name, v.operand)
	}
	return v.run(term, args[0])
}

// editFlags are the flags that the user and role commands share.
type editFlags struct {
	policy *policyFlags
	format *choice
}

func addEditFlags(flags *pflag.FlagSet) *editFlags {
	return &editFlags{addPolicyFlags(flags), addFormatFlag(flags)}
}

func (f *editFlags) isJSON() bool { return f.format.value == "json" }

func (f *editFlags) view(term *terminal) (rbac.View, error) {
	server, err := f.policy.open(term)
	if err != nil {
		return rbac.View{}, err
	}
	return rbac.View{Set: server.Set}, nil
}

// apply returns errFindings if a role that was to be revoked remains.
func (f *editFlags) apply(term *terminal, change edit.Change) error {
	dir := f.policy.dir(term)
	settings, err := f.policy.settings(term, dir)
	if err != nil {
		return err
	}
	result, err := edit.Editor{Source: settings.Source, Options: settings.Options}.Apply(context.Background(), change)
	if err != nil {
		return err
	}
	term.warn(locator(dir, settings), result.Warnings)
	if f.isJSON() {
		err = writeJSON(term.stdout, result)
	} else {
		printEditResult(term.stdout, locator(dir, settings), result)
	}
	if err == nil && len(result.Remaining) > 0 {
		return errFindings
	}
	return err
}

func printEditResult(w io.Writer, locate func(string) string, result edit.Result) {
	var lines []string
	for _, file := range result.Files {
		lines = append(lines, "wrote "+locate(file))
	}
	if len(lines) == 0 {
		lines = append(lines, "nothing changed")
	}
	for _, effect := range result.Effects {
		lines = append(lines, effect.String())
	}
	for _, note := range result.Notes {
		lines = append(lines, "note: "+note)
	}
	fmt.Fprintln(w, calltext.Printable(strings.Join(append(lines, result.Remaining...), "\n")))
}

var cellBreaks = strings.NewReplacer("\n", `\n`, "\t", `\t`)

// printRows aligns cells, and shows "-" for an empty one.
func printRows(w io.Writer, rows [][]string) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			if cells[i] = calltext.Printable(cellBreaks.Replace(cell)); cell == "" {
				cells[i] = "-"
			}
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	return table.Flush()
}
