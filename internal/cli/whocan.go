package cli

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/aclguard/aclguard/internal/analysis/query"
	"github.com/aclguard/aclguard/internal/analysis/whocan"
	"github.com/aclguard/aclguard/internal/frontend/calltext"
)

func init() {
	register(command{
		name:    "who-can",
		summary: "List who may make a call, or what a role or user may do",
		help: `Usage: aclguard who-can CALL
       aclguard who-can service CLASS             the roles that could call some method of it
       aclguard who-can --roles A,B | --user U    the reverse: what that caller may do

CALL is one of:
` + query.Syntax() + `

Examples:
  aclguard who-can mbean java.lang:type=Memory 'gc()'
  aclguard who-can command bundle:stop -- -f 12
  aclguard who-can --roles Deployer`,
		setup: func(flags *pflag.FlagSet) action {
			c := &whoCanCommand{policy: addPolicyFlags(flags), who: addWhoFlags(flags), upstream: addUpstreamFlag(flags)}
			c.format = addFormatFlag(flags)
			return c.run
		},
	})
}

type whoCanCommand struct {
	policy   *policyFlags
	who      *whoFlags
	upstream *string
	format   *choice
}

func (c *whoCanCommand) run(term *terminal, args []string) error {
	if c.who.given() == (len(args) > 0) {
		return usageErrorf("expected either a call, or --roles or --user (\"aclguard check\" takes both)")
	}
	policy, err := c.policy.open(term)
	switch {
	case err != nil:
		return err
	case c.who.given():
		return c.listAbilities(term, policy)
	case len(args) == 2 && args[0] == "service":
		roles := policy.Policy.ServiceRoles(calltext.Service(args[1]))
		return finish(term, c.format, serviceReport{roles == nil, append([]string{}, roles...)}, false)
	}
	request, err := c.policy.request(term, policy, args, *c.upstream)
	if err != nil {
		return err
	} else if refusal := request[0].Refusal; refusal != nil {
		fmt.Fprintln(term.stderr, "aclguard who-can:", refusal)
	}
	var doubts []string
	for _, role := range policy.RoleNames() {
		if answer := policy.Ask(query.WithRoles(role), request); answer.Unsure && len(answer.Notes) >= len(doubts) {
			doubts = answer.Notes
		}
	}
	for _, note := range doubts {
		fmt.Fprintln(term.stderr, "note:", calltext.Printable(note))
	}
	callers := withProgress(term, policy, func() whocan.Callers { return whocan.WhoCan(policy, request) })
	return finish(term, c.format, callersReport{callers}, false)
}

func (c *whoCanCommand) listAbilities(term *terminal, policy *query.Server) error {
	caller, err := policy.Resolve(c.who.Who)
	if err = cmp.Or(err, caller.Refusal); err != nil {
		return err
	}
	abilities := withProgress(term, policy, func() whocan.Abilities { return whocan.WhatCan(policy, caller, *c.upstream) })
	return finish(term, c.format, abilitiesReport{abilities}, false)
}

type serviceReport struct {
	Anyone bool     `json:"anyone"`
	Roles  []string `json:"roles"`
}

func (r serviceReport) writeText(out *strings.Builder) {
	if r.Anyone {
		out.WriteString("Anyone: the service is open.\n")
		return
	}
	fmt.Fprintf(out, "Roles: %s\n", listOrNone(r.Roles))
}

type callersReport struct{ whocan.Callers }

func (r callersReport) writeText(out *strings.Builder) {
	if r.Anyone {
		out.WriteString("Anyone signed in: no role is needed.\n")
	} else {
		fmt.Fprintf(out, "Roles:  %s\n", listOrNone(r.Roles))
	}
	fmt.Fprintf(out, "Users:  %s\n", listOrNone(r.Users))
	if len(r.Mapped) > 0 {
		fmt.Fprintf(out, "Mapped: %s\n", strings.Join(r.Mapped, ", "))
	}
	fmt.Fprintf(out, "Rules:  %s\n", listOrNone(r.Rules))
}

func listOrNone(items []string) string { return cmp.Or(strings.Join(items, ", "), "none") }

type abilitiesReport struct{ whocan.Abilities }

func (r abilitiesReport) writeText(out *strings.Builder) {
	for _, f := range r.Files {
		fmt.Fprintln(out, f.File)
		for i, keys := range [][]string{f.Allowed, f.InPart, f.Denied} {
			if len(keys) > 0 {
				fmt.Fprintf(out, "  %-15s %s\n", [...]string{"may:", "may, in places:", "may not:"}[i], strings.Join(keys, ", "))
			}
		}
	}
	writeSection(out, "Open where no rule covers them", r.Open)
	writeSection(out, "Routes", r.Routes)
}
