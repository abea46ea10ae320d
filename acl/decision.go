package acl

import (
	"strconv"

	"github.com/aclguard/aclguard/internal/policy/rule"
)

// Decision is the answer to a call. The zero Decision denies.
type Decision struct {
	Allowed bool
	// Open is set on a command or service call that is allowed only because no rule covers it.
	Open bool
	// Hidden is set on a denial that must be answered as if the target, or that
	// attribute or operation, did not exist.
	Hidden bool
	// Rule is the rule that allowed the call, or the first that the subject failed. It is zero if there is none.
	Rule Rule
	// Required are Rule's roles, of which the subject needs one. The slice is shared: do not modify it.
	Required []string
	// Reason says in a few words why Rule applies, or why there is none. It holds no argument.
	Reason string
}

// Rule locates a line of the policy.
type Rule struct {
	// File is relative to the policy folder.
	File string
	Line int
	Key  string
}

// String returns "auth/jmx.acl.cfg:5", or "" for the zero Rule.
func (r Rule) String() string {
	if r.File == "" {
		return ""
	}
	return r.File + ":" + strconv.Itoa(r.Line)
}

func (r *Rule) pointTo(line *rule.Rule) { r.File, r.Line, r.Key = line.File, line.Line, line.Written }

func locate(line *rule.Rule) (r Rule) {
	r.pointTo(line)
	return r
}

// cause is why a call has a need.
type cause uint8

const (
	matched cause = iota
	tied
	otherReading
	lookalike
	declaredEffect
	whitelisted
	compulsory
	unlistedArguments
	uncovered
	ownFiles
	systemBundle
	addressConstraint
	readConstraint
	writeConstraint
	onlyConstraint

	// The causes from here on admit nobody.
	unmatched
	regexFailed
	mlet
	incomplete
	outOfScope
	foreignName
)

var reasons = [...]string{
	matched:           "the most specific rule that matches",
	tied:              "one of several equally specific rules, which all apply",
	otherReading:      "a rule that matches on another reading of the call, or of the file",
	lookalike:         "the name only starts like a read's, so get*, is* and list* are not enough (strict-read-wildcards)",
	declaredEffect:    "the rule for calls of this kind, as WildFly declares it",
	whitelisted:       "whitelisted",
	compulsory:        "no rule matches, so the compulsory roles apply",
	unlistedArguments: "the command has only argument rules, so their roles are needed for all arguments",
	uncovered:         "no rule or compulsory role covers the call, so it is open",
	ownFiles:          "the call may reach aclguard's own files, so it needs what a change of jmx.acl needs",
	systemBundle:      "the call may select a system bundle, so it needs what stopping one needs",
	addressConstraint: "a resource group limits who may address this",
	readConstraint:    "a resource group limits who may read this",
	writeConstraint:   "a resource group limits who may change this",
	onlyConstraint:    "only these roles count on this resource group",
	unmatched:         "no rule matches",
	regexFailed:       "a regex ran out of time (max-regex-time) or stack, or could not be evaluated",
	mlet:              "an MLet may never be made to load code",
	incomplete:        "the call has no target or no method",
	outOfScope:        "hidden: outside the resource groups of a scoped role",
	foreignName:       "the call carries a name that is outside the resource groups of a scoped role, or that cannot be read",
}

// need is one condition of a call: the subject must satisfy any one of its rules.
type need struct {
	rules []*rule.Rule
	cause cause
	// signature is the one that was assumed for a call that has none.
	signature []string
}

func (n *need) admits(h *rule.Holder) bool {
	if n.cause >= unmatched {
		return false
	}
	return n.cause == uncovered || n.admitting(h) != nil
}

func (n *need) admitting(h *rule.Holder) *rule.Rule {
	for _, r := range n.rules {
		if r.Admits(h) {
			return r
		}
	}
	return nil
}

// denial is the decision for a subject who fails the need.
func (n *need) denial() (d Decision) {
	d.deny(n)
	return d
}

// settle makes a zero Decision the answer for a holder who must meet every need. It and
// its helpers fill the fields in place, because copying a Decision takes longer than reaching it.
func (d *Decision) settle(h *rule.Holder, needs []need) {
	for i := range needs {
		if !needs[i].admits(h) {
			d.deny(&needs[i])
			return
		}
	}
	if needs[0].cause == uncovered && len(needs) > 1 && needs[1].cause == ownFiles {
		needs = needs[1:] // the call is not open after all
	}
	d.allow(&needs[0], h)
}

func (d *Decision) deny(n *need) {
	d.Hidden, d.Reason = n.cause == addressConstraint || n.cause == outOfScope, reasons[n.cause]
	if len(n.rules) > 0 {
		d.Rule.pointTo(n.rules[0])
	}
	if n.cause < unmatched {
		d.Required = rule.RolesOf(n.rules)
	}
}

func (d *Decision) allow(n *need, h *rule.Holder) {
	d.Allowed, d.Reason, d.Required = true, reasons[n.cause], rule.RolesOf(n.rules)
	switch len(n.rules) {
	case 0:
		d.Open = true
	case 1:
		d.Rule.pointTo(n.rules[0])
	default:
		d.Rule.pointTo(n.admitting(h))
	}
}
