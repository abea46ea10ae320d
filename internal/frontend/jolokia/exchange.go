package jolokia

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/limits/memory"
)

// exchange is one HTTP request on its way through. Its entries are planned in order, and the plans
// wait in a queue so that a bulk travels to the agent as a bulk.
type exchange struct {
	*Handler
	judge
	caller    agent.Caller
	claim     *memory.Claim
	plainList bool // a list is to come without Hawtio's flags
	// These two are asked for only when they matter.
	about    *agent.Profile
	registry *registry

	queue   []queued
	steps   []protocol.Request // those of the queued plans
	weight  int                // their sum
	changes int                // the changes planned so far, after which MBeans may have come or gone
	out     output
	bulk    bool
	status  int   // the HTTP status of the answer
	sent    bool  // the agent has answered some steps
	failure error // why nothing more is sent
	logged  bool

	leaveLane func() // set while the request counts among its caller's wide ones
	namesCost int64
}

// plan is how one entry gets its answer: at once, or from the agent's answers to steps.
type plan struct {
	answer protocol.Answer
	steps  []protocol.Request
	finish func(answers []protocol.Answer) protocol.Answer
	// alone gives the steps a trip of their own, because a newer agent that rejects them fails its whole bulk.
	alone bool
	// weight is about how many values the steps ask for, if it is more than one.
	weight int
	// stream, if set, takes the place of the steps. It writes a value to the output, or else returns the failure.
	stream func() protocol.Answer
}

type queued struct {
	plan
	entry *protocol.Entry
}

func answered(answer protocol.Answer) plan { return plan{answer: answer} }

// forward plans one step, whose answer finish may change.
func forward(step protocol.Request, finish func(answer *protocol.Answer)) plan {
	return plan{steps: []protocol.Request{step}, finish: func(answers []protocol.Answer) protocol.Answer {
		finish(&answers[0])
		return answers[0]
	}}
}

func (h *Handler) newExchange(r *http.Request, session *authz.Session) *exchange {
	return &exchange{
		Handler: h,
		judge:   judge{session, h.upstream},
		caller:  agent.Caller{Context: r.Context(), Identify: session.SetIdentity},
		claim:   memory.From(r.Context()),
		status:  http.StatusOK,

		plainList: h.plainLists || strings.HasPrefix(r.UserAgent(), jmx4perl),
	}
}

const (
	// valuesPerTrip is the weight of the queued plans at which they are sent. It bounds what is held for
	// them, here and in the JVM, and lets max-answer-size stop a bulk early.
	valuesPerTrip = 10_000
	// descriptionWeight is about how many values an MBean's description has.
	descriptionWeight = 50
	// largeAnswer is the size from which an answer of our own does not wait in the queue, where max-answer-size would not see it.
	largeAnswer = 4 << 10
	// envelope is the room for an answer apart from its value.
	envelope = 200
)

// run answers the entries, leaving the HTTP status and the body in x.
func (x *exchange) run(entries []protocol.Entry, bulk bool) {
	defer x.endWideWork()
	if x.bulk = bulk; bulk {
		room := min(len(entries), valuesPerTrip)
		x.out.last, x.queue, x.steps = []byte{'['}, make([]queued, 0, room), make([]protocol.Request, 0, room)
	}
	jobs := make([]job, len(entries))
	for i := range jobs {
		jobs[i].Entry = &entries[i]
	}
	x.lookUp(jobs)
	confirmed := 0
	for i := range jobs {
		if bulk && x.failure == nil {
			x.failure = x.caller.Context.Err() // nobody is waiting for the rest
		}
		if bulk && i == confirmed {
			batch := leadingBatch(jobs[i:])
			x.confirm(batch)
			confirmed += len(batch)
		}
		if x.isOutdated(&jobs[i]) {
			x.flush()
			x.lookUpAgain(jobs[i:])
		}
		x.enqueue(&jobs[i])
	}
	x.flush()
	switch {
	case bulk && x.failure != nil && !x.sent:
		answer := unavailable(x.failure)
		x.status = answer.Status
		x.out.rewind(mark{})
		x.out.last = answer.AppendJSON(nil, nil)
	case bulk:
		x.out.last = append(x.out.last, ']')
	}
}

func (x *exchange) enqueue(j *job) {
	p := x.plan(j)
	if p.alone || p.stream != nil || x.weight >= valuesPerTrip {
		x.flush()
	}
	if p.stream != nil {
		x.emitStreamed(j.Entry, p.stream)
		return
	}
	if size := len(p.answer.Value); size > largeAnswer {
		if err := x.take(int64(size)); err != nil {
			x.fail(err)
			p.answer = unavailable(err)
		}
	}
	if len(p.steps) == 0 && len(x.queue) == 0 {
		x.emit(j.Entry, &p.answer)
		return
	}
	if x.queue = append(x.queue, queued{p, j.Entry}); x.steps == nil {
		x.steps = slices.Clip(p.steps)
	} else {
		x.steps = append(x.steps, p.steps...)
	}
	if x.weight += max(1, p.weight); len(p.steps) > 0 && (j.Type == protocol.Exec || j.Type == protocol.Write) {
		x.changes++
	}
	if p.alone || len(p.steps) == 0 && len(p.answer.Value)+len(p.answer.Filtered) > largeAnswer {
		x.flush()
	}
}

func (x *exchange) plan(j *job) plan {
	switch {
	case j.Err != nil:
		return x.refuse(j.Err)
	case x.failure != nil:
		return answered(unavailable(x.failure))
	case j.Spelling.Since != 0 && x.dialect() < j.Spelling.Since:
		return x.refuse(errors.New("this agent is too old for " + j.Spelling.What))
	}
	switch j.Type {
	case protocol.Read:
		return x.planRead(j)
	case protocol.Write:
		return x.planWrite(j)
	case protocol.Exec:
		return x.planExec(j)
	case protocol.Search:
		return x.planSearch(j)
	case protocol.List:
		return x.planList(j)
	case protocol.Notification:
		return x.planNotification(j)
	}
	return x.planAbout(j)
}

// flush sends the queued steps in one trip, and writes the answers of the queued entries.
func (x *exchange) flush() {
	var answers []protocol.Answer
	if len(x.steps) > 0 && x.failure == nil {
		var passing int64
		answers, passing = x.send()
		defer x.claim.Give(passing)
	}
	for i := range x.queue {
		q := &x.queue[i]
		if n := len(q.steps); n > 0 && answers == nil {
			q.answer = unavailable(x.failure)
		} else if n > 0 {
			q.answer, answers = q.finish(answers[:n]), answers[n:]
		}
		x.emit(q.entry, &q.answer)
	}
	x.queue, x.steps, x.weight = x.queue[:0], x.steps[:0], 0
}

// send makes the trip, and takes the memory that its answers need. Of that, passing is free again once they are in the output.
func (x *exchange) send() (answers []protocol.Answer, passing int64) {
	before := x.claim.Taken()
	answers, err := x.client.Send(x.caller, x.steps)
	var size int64
	for i := range answers {
		size += int64(len(answers[i].Value) + len(answers[i].Recorded))
	}
	// One copy is screened, and one goes to the output.
	if err == nil && x.changes > 0 {
		x.claim.Overdraw(2 * size)
	} else if err == nil {
		err = x.take(2 * size)
	}
	if err != nil {
		x.fail(err)
		return nil, x.claim.Taken() - before
	}
	x.sent = true
	return answers, x.claim.Taken() - before - size
}

// emitStreamed is emit for an answer whose value goes to the output as it arrives.
func (x *exchange) emitStreamed(entry *protocol.Entry, stream func() protocol.Answer) {
	start := x.out.mark()
	if x.out.len() > 1 {
		x.out.last = append(x.out.last, ',')
	}
	x.out.last = protocol.AppendOpening(x.out.last, entry)
	if answer := stream(); answer.OK() {
		x.out.last = answer.AppendClosing(x.out.last)
		x.out.unlimited += x.out.len() - start.size
	} else {
		x.out.rewind(start)
		x.emit(entry, &answer)
	}
}

func (x *exchange) emit(entry *protocol.Entry, answer *protocol.Answer) {
	if answer.OK() && int64(x.out.len()-x.out.unlimited+len(answer.Value)+len(answer.History)) > x.limits.AnswerBytes {
		x.failure = x.limits.Exceeded(limits.MaxAnswerSize, "the answer")
		*answer = unavailable(x.failure)
	}
	// That aclguard could not do its work is an HTTP error too, unless other entries have answers to give.
	if !x.bulk && answer.Status > http.StatusNotImplemented && answer.Threw(protocol.IOFailure) {
		x.status = answer.Status
	}
	if x.out.reserve(len(answer.Value) + len(answer.History) + envelope); x.out.len() > 1 {
		x.out.last = append(x.out.last, ',')
	}
	x.out.last = answer.AppendJSON(x.out.last, entry)
}

// fail ends the traffic to the agent for this request.
func (x *exchange) fail(err error) {
	x.failure = err
	if x.caller.Context.Err() == nil {
		if _, isAgents := errors.AsType[*agent.Error](err); isAgents {
			x.catalog.Reset()
		}
		x.logFailure(err)
	}
}

// logFailure logs the first failure of a request, with the cause that the caller is not told.
func (x *exchange) logFailure(err error) {
	if !x.logged {
		x.logged = true
		x.enforcer.Logger().Warn("a Jolokia request failed", "upstream", x.upstream, "error", err, "cause", errors.Unwrap(err))
	}
}

func (x *exchange) profile() *agent.Profile {
	if x.about == nil {
		x.about = x.catalog.Profile(x.caller)
	}
	return x.about
}

func (x *exchange) dialect() protocol.Dialect { return x.profile().Dialect }

// unavailable answers an entry for which the agent gave nothing usable.
func unavailable(err error) protocol.Answer {
	status := http.StatusBadGateway
	if failure, ok := errors.AsType[*agent.Error](err); ok {
		status = failure.Status
	} else if errors.Is(err, memory.ErrBusy) {
		status = http.StatusServiceUnavailable
	}
	return protocol.Failure(status, protocol.IOFailure, err.Error())
}

// refuse answers an entry that cannot be turned into a call. The reason must not quote an argument.
func (x *exchange) refuse(reason error) plan {
	x.session.Refuse(x.upstream, reason.Error())
	return answered(protocol.Failure(http.StatusBadRequest, protocol.IllegalArgument, reason.Error()))
}

// denial answers an entry that Session.Authorize did not let through.
func denial(err error) protocol.Answer {
	if _, denied := errors.AsType[*authz.Denied](err); denied {
		return protocol.Failure(http.StatusForbidden, protocol.Security, err.Error())
	}
	return protocol.Failure(http.StatusServiceUnavailable, protocol.IOFailure, err.Error())
}
