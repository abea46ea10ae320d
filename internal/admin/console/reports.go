package console

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/admin/rbac"
	"github.com/aclguard/aclguard/internal/properties"
	"github.com/aclguard/aclguard/internal/redact"
	"github.com/aclguard/aclguard/internal/telemetry/audit"
)

// withheld stands for text that could name a hidden resource, or holds a value that the viewer may not read.
const withheld = "(not shown)"

type status struct {
	Revision string    `json:"revision"`
	Since    time.Time `json:"since"`
	Pending  string    `json:"pending,omitempty"`
	Files    int       `json:"files"`
	Shadow   bool      `json:"shadow"`
	// AuditFailing is set while the audit log cannot be written, and changes are refused.
	AuditFailing bool     `json:"audit_failing"`
	Errors       []string `json:"errors"`
	Warnings     []string `json:"warnings"`
}

func (v *visit) status() status {
	now := v.Enforcer.Status()
	s := status{
		Revision: now.Revision, Since: now.Since.UTC(), Pending: now.Pending, Files: len(v.newest().Snapshot.Files),
		Shadow: now.Shadow, AuditFailing: now.AuditErr != nil,
	}
	s.Errors = v.listFaults(properties.Errors(now.Err), "the folder does not load (faults: %d); the server's log names them")
	s.Warnings = v.listFaults(now.Warnings, "the folder has slips (warnings: %d); the server's log names them")
	return s
}

// listFaults gives only a count to a viewer from whom anything is hidden, since a message may quote any line.
func (v *visit) listFaults(faults []*properties.Error, count string) []string {
	if len(faults) > 0 && !v.seesEverything() {
		return []string{fmt.Sprintf(count, len(faults))}
	}
	texts := []string{}
	for _, fault := range faults {
		texts = append(texts, fault.Error())
	}
	return texts
}

func (v *visit) accounts() []rbac.User { return v.newest().Accounts() }

func (v *visit) roles() []rbac.Role {
	roles, seesEverything := v.newest().Roles(), v.seesEverything()
	for i := range roles {
		if roles[i].On != nil && !seesEverything {
			roles[i].On = []string{withheld}
		}
	}
	return roles
}

// denials returns the latest denials and refusals, but for those about resources that are hidden from the viewer.
func (v *visit) denials() []audit.Record {
	shown, seesEverything := []audit.Record{}, v.seesEverything()
	for _, record := range v.Enforcer.RecentDenials() {
		call, err := record.Call()
		switch {
		case seesEverything && err != nil:
		case errors.Is(err, audit.ErrNoCall):
			if record.Upstream != "" && !v.session.CanAddress(acl.Call{Upstream: record.Upstream}) {
				continue
			}
			record.Reason = withheld
		case err != nil, !v.session.CanAddress(call):
			continue
		default:
			record.Args = v.screenArgs(call, record.Args)
		}
		shown = append(shown, record)
	}
	return shown
}

func (v *visit) screenArgs(call acl.Call, args []*string) []*string {
	filter := redact.Filter{Rules: v.session.Screen(call)}
	args = slices.Clone(args)
	for i, arg := range args {
		if arg == nil {
			continue
		} else if _, action := filter.Text(*arg); action != redact.Keep {
			args[i] = new(withheld)
		}
	}
	return args
}

// identity is the answer to whoami.
type identity struct {
	User   string   `json:"user"`
	Realm  string   `json:"realm"`
	Groups []string `json:"groups"`
	RunAs  []string `json:"run_as,omitempty"`
	rbac.Membership
}

// whoami leaves out of Roles a grant that has not settled. Under run-as Roles are the narrowed ones, while Mapping
// still explains the user's own.
func (v *visit) whoami() identity {
	subject, people := v.session.Subject(), v.newest()
	me := identity{
		User: subject.User, Realm: subject.Realm, Groups: append([]string{}, subject.Groups...),
		RunAs: subject.RunAs, Membership: people.Membership(v.session.Identity()),
	}
	mapped, holds := subject.Roles, v.session.Holds
	if len(subject.RunAs) > 0 {
		mapped, me.Roles = subject.RunAs, people.Mapping.Reach(subject.RunAs...)
		holds = func(role string) bool { return people.Policy.Holds(acl.Subject{Roles: mapped}, role) }
	}
	me.Roles = slices.DeleteFunc(me.Roles, func(role string) bool { return !slices.Contains(mapped, role) && !holds(role) })
	return me
}
