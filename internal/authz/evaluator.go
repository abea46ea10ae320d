package authz

import (
	"slices"
	"sync/atomic"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/store"
)

// Evaluator answers "would the server allow this?" for one request of one caller. The server, the command-line tools
// and the console all ask one. It records nothing, has one budget of regex time, and is safe for concurrent use.
type Evaluator struct {
	sets     []*store.Set  // the policies in force, the newest last
	subjects []acl.Subject // the caller, as each of them sees them
	shadow   bool
	spent    atomic.Int64 // regex time, in nanoseconds
	scanned  atomic.Int64 // bytes that took a while to match
}

// NewEvaluator returns the evaluator that a server would use for a subject once set is in force.
func NewEvaluator(set *store.Set, subject acl.Subject) *Evaluator {
	return &Evaluator{sets: []*store.Set{set}, subjects: []acl.Subject{subject}}
}

// Terms are what a front end knows of some calls beyond the calls themselves.
type Terms struct {
	// NeedsRule denies a command or service call that is open, because no rule covers it.
	NeedsRule bool
	// AnyArguments asks whether some arguments would do. It is for menus and reports, never for enforcement.
	AnyArguments bool
	// ArgNames are the names that the arguments go by, such as "json.password". They help the audit log mask secrets.
	ArgNames []string
}

// ruling is the answer of all the policies in force, given by the newest that denies.
type ruling struct {
	acl.Decision
	by        int  // the position of that policy in sets
	outOfTime bool // denied with the regex budget spent
}

// Decide returns the policy's answer, whatever shadow mode would make of it.
func (e *Evaluator) Decide(terms Terms, c acl.Call) acl.Decision {
	var r ruling
	e.judge(&r, terms, &c)
	return r.Decision
}

// Explain is Decide with its reasoning. It reveals the policy, hidden resources included.
func (e *Evaluator) Explain(terms Terms, c acl.Call) acl.Explanation {
	var r ruling
	e.judge(&r, terms, &c)
	explanation := e.sets[r.by].Policy.Explain(e.subjects[r.by], c)
	explanation.Decision = r.Decision
	return explanation
}

// Always reports whether something is true of the caller under every policy. Under run-as it must be true of the caller
// and of the narrowed caller, though each may owe it to a different role.
func (e *Evaluator) Always(holds func(*store.Set, acl.Subject) bool) bool {
	for i, set := range e.sets {
		own, narrowed := e.subjects[i], acl.Subject{Roles: e.subjects[i].RunAs}
		if own.RunAs = nil; !holds(set, own) || len(narrowed.Roles) > 0 && !holds(set, narrowed) {
			return false
		}
	}
	return len(e.sets) > 0
}

// Sets returns the policies, the newest last.
func (e *Evaluator) Sets() []*store.Set { return e.sets }

// CanInvoke reports whether the caller could ever make such a call. It is for menus, never for enforcement.
func (e *Evaluator) CanInvoke(c acl.Call) bool {
	var r ruling
	e.askAll(&r, Terms{AnyArguments: true}, &c)
	return r.Allowed || e.shadows(&c)
}

// Permits reports whether Authorize would let c through, without recording or counting it. It is for what a request
// merely sweeps up, such as the attributes of a pattern read.
func (e *Evaluator) Permits(c acl.Call) bool {
	if e.shadows(&c) {
		return true
	}
	var r ruling
	e.judge(&r, Terms{}, &c)
	return r.Allowed
}

// CanAddress reports whether the target exists for the caller; if c has a method, whether that member does.
func (e *Evaluator) CanAddress(c acl.Call) bool {
	// A list asks this of every member of every MBean, and most policies hide nothing.
	if !slices.ContainsFunc(e.sets, func(set *store.Set) bool { return set.Hides }) && len(e.sets) > 0 {
		return true
	}
	return e.shadow || e.Always(func(set *store.Set, s acl.Subject) bool { return set.Policy.CanAddress(s, c) })
}

// judge asks every policy, within the request's regex budget. It and askAll fill in a zero ruling, because copying one
// takes a good part of the time that reaching it does.
func (e *Evaluator) judge(r *ruling, terms Terms, c *acl.Call) {
	if len(c.Args) == 0 { // nothing for a regex to match
		e.askAll(r, terms, c)
		return
	}
	if e.outOfTime() {
		r.Reason, r.by, r.outOfTime = e.timeLimit().Error(), len(e.sets)-1, true
		return
	}
	size := 0
	for i := range c.Args {
		size += len(c.Args[i].String())
	}
	e.charge(size, func() {
		// An allow needs every regex to have finished, so it stands. A denial may be a timeout that a pause caused.
		if r.Allowed {
			e.askAll(new(ruling), terms, c)
		} else {
			e.askAll(r, terms, c)
		}
	})
	r.outOfTime = !r.Allowed && e.outOfTime()
}

func (e *Evaluator) askAll(r *ruling, terms Terms, c *acl.Call) {
	r.by = len(e.sets) - 1
	e.ask(&r.Decision, r.by, terms.AnyArguments, c)
	for i := r.by - 1; i >= 0; i-- {
		var older acl.Decision
		if e.ask(&older, i, terms.AnyArguments, c); r.Allowed && !older.Allowed {
			older.Reason += " (under the last good policy; a change has not settled)"
			r.Decision, r.by = older, i
		}
		r.Open, r.Hidden = r.Allowed && (r.Open || older.Open), r.Hidden || older.Hidden
	}
	if r.Open && terms.NeedsRule {
		r.Decision = acl.Decision{Open: true, Reason: "no rule covers this call, and a route passes only calls that a rule covers"}
	}
}

func (e *Evaluator) ask(d *acl.Decision, policy int, anyArguments bool, c *acl.Call) {
	if anyArguments {
		*d = e.sets[policy].Policy.CanInvoke(e.subjects[policy], *c)
	} else {
		*d = e.sets[policy].Policy.Decide(e.subjects[policy], *c)
	}
}

// shadows reports whether shadow mode lets a denied call through. It relaxes what the files say, and they have no say
// over an MLet's loading of code.
func (e *Evaluator) shadows(c *acl.Call) bool { return e.shadow && !loadsCode(c) }

func loadsCode(c *acl.Call) bool {
	if c.Method != "addURL" && c.Method != "getMBeansFromURL" || c.Target.Kind() != acl.MBeanTarget {
		return false
	}
	// Only a target that is an MLet already is left as it was by being called one.
	return c.Target.WithClass("javax.management.loading.MLet") == c.Target
}

func (e *Evaluator) timeLimit() *limits.Error {
	return e.limits().Exceeded(limits.MaxRegexTime, "the request's regex matching")
}
