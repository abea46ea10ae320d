package wildfly

import (
	"cmp"
	"crypto/rand"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend/wildfly/management"
	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/internal/limits/memory"
)

// callerHeader is an operation header that WildFly ignores, and writes to its own audit log.
const callerHeader = "aclguard-user"

// exchange is one request of a caller who is signed in.
type exchange struct {
	*handler
	writer  http.ResponseWriter
	request *http.Request
	session *authz.Session
	server  *lookup
	manner  manner

	operation *operation
	jobs      []*job
	judges    map[string]*judge // by the roles that they run as
	// hasRun is set once a change is on its way, after which the caller must be told what became of it.
	hasRun bool
}

// job is a step with its caller, who may run one step as another role than the next.
type job struct {
	*step
	*judge
	// hidden is what the caller is told in place of the failure of the decoy.
	hidden *failure
	// whole is the value of the attribute, from before the operation, if only a part of it is asked for.
	whole dmr.Node
}

func (b *job) isChange() bool {
	return slices.ContainsFunc(b.calls, func(c call) bool { return !c.IsRead() })
}

func (x *exchange) isChange() bool { return slices.ContainsFunc(x.jobs, (*job).isChange) }

func (h *handler) newExchange(w http.ResponseWriter, r *http.Request, session *authz.Session) *exchange {
	server := &lookup{ctx: r.Context(), client: h.client, catalog: h.catalog, start: time.Now()}
	return &exchange{handler: h, writer: w, request: r, session: session, server: server, judges: map[string]*judge{}}
}

func (x *exchange) take(size int64) error {
	claim := memory.From(x.request.Context())
	if x.hasRun {
		claim.Overdraw(size)
		return nil
	}
	return claim.Take(x.request.Context(), size)
}

// judgeFor lets a SuperUser narrow their roles, as HAL's "Run as" does. For anyone else the header means nothing, as in WildFly.
func (x *exchange) judgeFor(roles []string) *judge {
	key := strings.Join(roles, "\n")
	if x.judges[key] == nil {
		session := x.session
		if len(roles) > 0 && session.Holds("SuperUser") {
			narrowed, err := session.RunAs(roles)
			if session = narrowed; err != nil {
				return nil
			}
		}
		x.judges[key] = x.newJudge(session)
	}
	return x.judges[key]
}

func (x *exchange) verifyRunAs() error {
	if x.upstream.SkipsRunAs {
		return nil
	}
	return x.runAs.verify(x.request.Context(), x.client)
}

func (x *exchange) serveOperation(n dmr.Node) error {
	if err := x.check(n); err != nil {
		return err
	}
	body, err := x.authorize()
	if err != nil {
		return err
	}
	header := http.Header{}
	if x.manner.stream != "" {
		header.Set(management.StreamHeader, x.manner.stream)
	}
	res, err := x.client.Post(x.request.Context(), body, header, !x.hasRun)
	if err != nil {
		return err
	} else if x.manner.stream != "" && res.StatusCode == http.StatusOK {
		return x.relayStream(res)
	}
	return x.relay(res)
}

// check finds all that an operation needs, and stops at the first step that may not run. It records only that denial.
func (x *exchange) check(n dmr.Node) (err error) {
	x.manner.isIndented = n.Get(prettyKey).IsTrue() || n.Get(prettyKey).Text == "1"
	if x.operation, err = parseOperation(n, x.limits); err != nil {
		return &refusal{http.StatusBadRequest, err}
	} else if err := x.verifyRunAs(); err != nil {
		return err
	}
	for _, o := range x.operation.leaves(nil) {
		b := &job{judge: x.judgeFor(o.roles)}
		if b.judge == nil {
			return refuse(http.StatusForbidden, "the policy does not let a caller run as these roles together")
		} else if err := x.checkStep(b, o); err != nil {
			return err
		}
		x.jobs = append(x.jobs, b)
	}
	if x.isChange() && x.origins.IsCrossSite(x.request) {
		return errCrossSite
	} else if x.manner.stream != "" && slices.ContainsFunc(x.jobs, (*job).sweeps) {
		return refuse(http.StatusBadRequest, "a stream can be the answer only to a read of one attribute, or to a resource's own operation")
	}
	return nil
}

var errCrossSite = refuse(http.StatusForbidden, "a change requested from another site is refused; if the site is yours, add its origin to cors-origins")

func (x *exchange) checkStep(b *job, o *operation) (err error) {
	b.step, err = b.plan(o)
	// That comes first, since any other failure would tell that the resource is there.
	if b.hidden = b.checkHidden(); b.hidden != nil {
		// The rest of the answer, such as the results of earlier steps, is then what it would be for a missing resource.
		b.decoy, b.calls, b.exposes, b.show = dmr.Address{{Type: "path", Name: rand.Text()}}, nil, nil, (*view).showNothing
		return nil
	} else if f, isFailure := errors.AsType[*failure](err); isFailure {
		if b.attribute != "" && !b.seesAttribute(b.mbean, b.attribute) {
			f = b.noAttribute(b.attribute)
		}
		code, _, _ := strings.Cut(f.text, "\n")
		b.session.Refuse(x.upstream.Name, code)
		return f
	} else if err != nil {
		return err
	}
	const callCost = 512
	if err := x.take(callCost * int64(len(b.calls))); err != nil {
		return err
	}
	for _, c := range b.calls {
		if !b.permits(c.Call) {
			return b.deny(c)
		}
	}
	return b.checkIndirectReads()
}

// checkHidden answers for a hidden resource as WildFly does for a missing one. Both can be described.
func (b *job) checkHidden() *failure {
	if b.address.IsMultiple() || b.name == "read-resource-description" || b.name == "whoami" {
		return nil
	}
	part, isHidden := b.hiddenPart(b.address)
	if !isHidden {
		return nil
	}
	attempt := call{Call: mbeanAt(b.upstream, part, nil).getter(dmr.ReadResource)}
	if len(part) == len(b.address) && len(b.calls) > 0 && b.calls[0].Target.String() == attempt.Target.String() {
		attempt = b.calls[0]
	}
	_ = b.session.AuthorizeOn(authz.Terms{ArgNames: attempt.names}, attempt.Call) // a denial, as has just been seen
	// WildFly names the first part that is missing, but all of an address whose kind it hides.
	if last := len(part) - 1; last >= 0 && b.sees(part[:last].Child(part[last].Type, dmr.Wildcard)) {
		if parent, _ := b.server.find(part[:last], nil); parent != nil && parent.TakesAnyName(part[last].Type) {
			return b.notFound(part)
		}
	}
	return b.notFound(b.address)
}

// deny records the denial of one of the step's calls, and words it.
func (b *job) deny(c call) error {
	denied, ok := errors.AsType[*authz.Denied](b.session.AuthorizeOn(authz.Terms{ArgNames: c.names}, c.Call))
	_, isGlobal := globals[b.name]
	switch {
	case !ok:
		return b.denied("the decision took too long")
	case !denied.Hidden && b.session.CanInvoke(c.Call):
		return b.denied(denied.Error() + " with this value")
	case !denied.Hidden:
		return b.denied(denied.Error())
	case b.attribute != "":
		return b.noAttribute(b.attribute)
	case !isGlobal && !b.seesMethod(b.mbean, b.name):
		return b.noMethod()
	}
	return b.denied("") // what else it needs is not to be named
}

// authorize records the calls, all of which have passed, and returns the operation as it is to be sent.
func (x *exchange) authorize() ([]byte, error) {
	headers := x.operation.headers.With(callerHeader, dmr.Text(x.session.Identity().User))
	if !x.upstream.SkipsRunAs {
		roles, f := runAsRoles(x.jobs)
		if f != nil {
			x.session.Refuse(x.upstream.Name, f.detail)
			f.text += " (aclguard: " + f.detail + ")"
			f.detail = ""
			return nil, f
		}
		headers = headers.With("roles", dmr.Texts(roles...))
	}
	body, err := x.operation.node().With(headersKey, headers).Encoded()
	if err != nil {
		return nil, &refusal{http.StatusBadRequest, err}
	} else if err := x.take(2 * int64(len(body))); err != nil {
		return nil, err
	}
	for _, b := range x.jobs {
		if err := b.record(); err != nil {
			if x.hasRun {
				x.session.Refuse(x.upstream.Name, "the changes that were just recorded were refused, because the rest of their composite was")
			}
			x.hasRun = false
			return nil, err
		}
		x.hasRun = x.hasRun || b.isChange()
	}
	return body, nil
}

func (b *job) record() error {
	for calls := b.calls; len(calls) > 0; {
		alike := cmp.Or(1+slices.IndexFunc(calls[1:], func(c call) bool { return !slices.Equal(c.names, calls[0].names) }), len(calls))
		batch := make([]acl.Call, alike)
		for i := range batch {
			batch[i] = calls[i].Call
		}
		err := b.session.AuthorizeOn(authz.Terms{ArgNames: calls[0].names}, batch...)
		if denied, ok := errors.AsType[*authz.Denied](err); ok { // the request's regex time has run out
			return b.denied(denied.Error())
		} else if err != nil {
			return err
		}
		calls = calls[alike:]
	}
	return nil
}
