package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/pflag"

	"github.com/aclguard/aclguard/etc"
	"github.com/aclguard/aclguard/internal/cli/artemis"
	"github.com/aclguard/aclguard/internal/cli/scaffold"
	"github.com/aclguard/aclguard/internal/frontend/calltext"
)

func init() {
	register(command{
		name:    "import",
		summary: "write a policy from an Artemis broker's own rules and users",
		help: `Usage: aclguard import artemis BROKER_ETC DIR

Turns the broker's management.xml, users and roles into a policy in DIR, and lists whatever it cannot carry over.
The users keep their passwords. Nothing is overwritten: if DIR already holds a policy, nothing is written at all.

Example:
  aclguard import artemis /var/lib/artemis/b1/etc etc`,
		setup: func(*pflag.FlagSet) action {
			return func(term *terminal, args []string) error {
				if len(args) != 3 || args[0] != "artemis" || args[1] == "" || args[2] == "" {
					return usageErrorf("expected the word artemis and two folders, as in: aclguard import artemis b1/etc etc")
				}
				return importArtemis(term.stdout, args[1], args[2])
			}
		},
	})
}

func importArtemis(out io.Writer, brokerEtc, dir string) error {
	result, err := artemis.Import(brokerEtc)
	if err != nil {
		return err
	}
	preset, err := etc.Preset("artemis")
	if err != nil {
		return err
	}
	if _, err := scaffold.Write(dir, result.Files, etc.Default()); err != nil {
		return err
	}
	fmt.Fprintf(out, "Wrote the broker's rules and %s to %s.\n", plural(result.Users, "user"), dir)
	if len(result.Notes) > 0 {
		fmt.Fprint(out, "\nNot carried over as it stood:\n\n")
	}
	for _, note := range result.Notes {
		fmt.Fprintf(out, "  %v\n", note)
	}
	_, serve := describePolicy(preset)
	fmt.Fprintf(out, "\nNext:\n\n  %s\n", strings.Replace(serve, "DIR", calltext.Quote(dir), 1))
	return nil
}
