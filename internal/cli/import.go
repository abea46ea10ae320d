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
		summary: "write a policy from an Artemis broker's files, or from what a WildFly declares",
		help: `Usage: aclguard import artemis BROKER_ETC DIR
       aclguard import wildfly URL DIR [--upstream-user NAME --upstream-password-file FILE]

artemis turns the broker's management.xml, users and roles into a policy in DIR, and lists whatever it cannot carry over.
The users keep their passwords. Nothing is overwritten: if DIR already holds a policy, nothing is written at all.

wildfly asks the management port at URL which calls read and what is sensitive, and writes that to wildfly.model in
DIR. If DIR holds no policy, the wildfly preset is written too. Sign in as a SuperUser. URL may be the name of an upstream,
and the login and TLS settings also come from DIR's aclguard.cfg and ACLGUARD_UPSTREAM_*, as for serve.

Examples:
  aclguard import artemis /var/lib/artemis/b1/etc etc
  aclguard import wildfly http://127.0.0.1:9990 etc --upstream-user aclguard --upstream-password-file wildfly.txt`,
		setup: func(flags *pflag.FlagSet) action {
			var login wildFlyLogin
			flags.StringVar(&login.user, "upstream-user", "", "the `NAME` to sign in to WildFly with")
			flags.StringVar(&login.passwordFile, "upstream-password-file", "", "the `FILE` that holds its password")
			return func(term *terminal, args []string) error {
				if len(args) > 0 && args[0] == "wildfly" {
					if len(args) != 3 || args[1] == "" || args[2] == "" {
						return usageErrorf("expected a URL and a folder, as in: aclguard import wildfly http://127.0.0.1:9990 etc")
					}
					return importWildFly(term, login, args[1], args[2])
				}
				if len(args) != 3 || args[0] != "artemis" || args[1] == "" || args[2] == "" || login != (wildFlyLogin{}) {
					return usageErrorf("expected the word artemis and two folders, as in: aclguard import artemis b1/etc etc; or wildfly, a URL and a folder")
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
