package authz

import (
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/netutil"
	"github.com/aclguard/aclguard/internal/telemetry/audit"
	"github.com/aclguard/aclguard/internal/telemetry/metrics"
)

// ErrAudit refuses a change that is allowed but could not be recorded.
var ErrAudit = errors.New("the change was refused because the audit log cannot be written")

// Denied is the policy's no. Its text is for the caller: it says who could not do what, and names no rule or role.
type Denied struct {
	User string
	Call acl.Call
	// Hidden means that the caller must be answered as if the target did not exist.
	Hidden bool
	// Limit is set if the request ran out of regex time.
	Limit *limits.Error
}

func (d *Denied) Error() string {
	text := fmt.Sprintf("user %q may not call %s", d.User, d.Call)
	if d.Limit != nil {
		text += ": " + d.Limit.Error()
	}
	return text
}

// Authorize enforces the policy on one operation, which is all of calls: each must pass, and there must be one. It
// counts and audits them, so call it once, just before forwarding. It returns nil, *Denied or ErrAudit.
func (s *Session) Authorize(calls ...acl.Call) error { return s.AuthorizeOn(Terms{}, calls...) }

// AuthorizeOn is Authorize on the given terms.
func (s *Session) AuthorizeOn(terms Terms, calls ...acl.Call) error {
	if len(calls) == 0 {
		s.Refuse("", "the request makes no call that could be checked")
		return &Denied{User: s.identity.User}
	}
	series := s.enforcer.metrics.Upstream(calls[0].Upstream)
	var few [2]ruling // keeps the usual request off the heap
	start := clock()
	rulings, denied := s.judgeAll(few[:0], terms, calls)
	series.ObserveDecision(clock() - start)

	if denied {
		last := len(rulings) - 1
		series.CountCall(metrics.Denied)
		return s.deny(&calls[last], rulings[last], terms)
	}
	if err := s.recordPassed(calls, rulings, terms); err != nil {
		series.CountCall(metrics.Refused)
		return err
	}
	for i := range rulings {
		if rulings[i].Allowed {
			series.CountCall(metrics.Allowed)
		} else {
			series.CountCall(metrics.Shadowed)
		}
	}
	return nil
}

// judgeAll appends each call's ruling, and stops after the first denial that is to be enforced.
func (s *Session) judgeAll(rulings []ruling, terms Terms, calls []acl.Call) (_ []ruling, denied bool) {
	for i := range calls {
		rulings = append(rulings, ruling{})
		v := &rulings[len(rulings)-1]
		if s.judge(v, terms, &calls[i]); !v.Allowed && (v.Open || !s.shadows(&calls[i])) { // the policy has no answer to an open call that could be tried out
			return rulings, true
		}
	}
	return rulings, false
}

func (s *Session) deny(c *acl.Call, v ruling, terms Terms) *Denied {
	s.enforcer.trail.add(s.callRecord(c, v, terms))
	denied := &Denied{User: s.identity.User, Call: *c, Hidden: v.Hidden}
	if v.outOfTime {
		denied.Limit = s.timeLimit()
	}
	return denied
}

// recordPassed audits calls that are about to be forwarded. Only an operation with a change depends on the outcome.
func (s *Session) recordPassed(calls []acl.Call, rulings []ruling, terms Terms) error {
	const batchSize = 64 // bounds the memory that an operation of very many calls takes
	var batch []audit.Record
	committed := false
	for i := range calls {
		if v := &rulings[i]; !v.Allowed || s.enforcer.config.Audit != nil && (s.enforcer.config.AuditReads || !calls[i].IsRead()) {
			record := s.callRecord(&calls[i], *v, terms)
			record.Shadow = !v.Allowed
			batch = append(batch, record)
		}
		if len(batch) == batchSize || len(batch) > 0 && i == len(calls)-1 {
			if !slices.ContainsFunc(calls, func(c acl.Call) bool { return !c.IsRead() }) {
				s.enforcer.trail.add(batch...)
			} else if err := s.commit(batch...); err != nil {
				if committed {
					r := s.record(audit.Refusal, len(s.subjects)-1)
					r.Upstream, r.Reason = calls[0].Upstream, "the change that was just recorded in part was refused because the rest could not be"
					s.enforcer.trail.add(r)
				}
				return err
			}
			committed = true
			batch = batch[:0]
		}
	}
	return nil
}

// Action is a change made, or a request denied, by aclguard's own API.
type Action struct {
	Target   string   // such as "users"
	Method   string   // such as "grant"
	Args     []string // never a password
	Allowed  bool
	Required []string
	Reason   string
}

// Record audits an action. Call it before making a change, and give up if it returns ErrAudit.
func (s *Session) Record(a Action) error {
	r := s.record(audit.Denial, len(s.subjects)-1)
	r.Kind, r.Target, r.Method, r.Allowed, r.Required, r.Reason = audit.API, a.Target, a.Method, a.Allowed, a.Required, a.Reason
	r.SetPlainArgs(a.Args)
	if a.Allowed {
		r.Event = audit.Change
		return s.commit(r)
	}
	s.enforcer.trail.add(r)
	return nil
}

// Refuse audits and counts a request that was turned away without asking the policy: one that could not be classified,
// or came from another site. The reason is logged as it is, so it must not quote an argument's value.
func (s *Session) Refuse(upstream, reason string) {
	s.enforcer.refuse(s.record(audit.Refusal, len(s.subjects)-1), upstream, reason)
}

// Refuse is Session.Refuse for a request that nobody has signed in to.
func (e *Enforcer) Refuse(r *http.Request, upstream, reason string) {
	e.refuse(audit.Record{Peer: netutil.CallerAddr(r), Revision: e.policy.State().Newest().Revision}, upstream, reason)
}

// RefuseIdentity is Session.Refuse for somebody who could not be given a session.
func (e *Enforcer) RefuseIdentity(id acl.Identity, upstream, reason string) {
	r := audit.Record{Revision: e.policy.State().Newest().Revision}
	r.SetIdentity(id)
	e.refuse(r, upstream, reason)
}

func (e *Enforcer) refuse(r audit.Record, upstream, reason string) {
	e.metrics.Upstream(upstream).CountCall(metrics.Refused)
	r.Event, r.Upstream, r.Reason = audit.Refusal, upstream, reason
	e.trail.add(r)
}

func (s *Session) callRecord(c *acl.Call, v ruling, terms Terms) audit.Record {
	event := audit.Change
	if !v.Allowed {
		event = audit.Denial
	} else if c.IsRead() {
		event = audit.Read
	}
	r := s.record(event, v.by)
	r.SetCall(*c, terms.ArgNames, s.secretsOf(c))
	r.Allowed, r.Hidden, r.NeedsRule = v.Allowed, v.Hidden, terms.NeedsRule
	r.Rule, r.Required, r.Reason = v.Rule.String(), v.Required, v.Reason
	return r
}

// record starts a record about the caller, as the given policy sees them.
func (s *Session) record(event audit.Event, policy int) audit.Record {
	r := audit.Record{Event: event, Peer: s.peer, Revision: s.state.Sets[policy].Revision, Roles: s.subjects[policy].Roles, RunAs: s.runAs}
	r.SetIdentity(s.identity)
	return r
}
