package httpapi

import (
	"fmt"
	"net/http"
	"reflect"
	"slices"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/routes"
	"github.com/aclguard/aclguard/internal/store"
)

// check is the judging of one request. The middleware and forward-auth differ only in how they come
// by the request and in what they do with the answer.
type check struct {
	Config
	sent     *http.Request // as the caller sent it
	upgrades []string
	request  *routes.Request

	sets    []*store.Set // those under which matches or err were found
	matches []routes.Match
	err     error
}

// grant is what a request was allowed to do.
type grant struct {
	calls   []acl.Call
	terms   authz.Terms
	matches []routes.Match
}

func (g grant) changes() bool {
	return slices.ContainsFunc(g.calls, func(c acl.Call) bool { return !c.IsRead() })
}

// newCheck begins with sent, of which the upstream would get out.
func (c Config) newCheck(sent, out *http.Request, read reader) *check {
	in := &check{Config: c, sent: sent, upgrades: tokens(out.Header["Upgrade"])}
	in.read(out, c.Enforcer.Limits(), read)
	return in
}

// reader is routes.Normalize or routes.Describe.
type reader func(*http.Request, limits.Limits) (*routes.Request, error)

func (in *check) read(r *http.Request, l limits.Limits, read reader) {
	if in.request, in.err = read(r, l); in.err != nil {
		return
	}
	if in.err = in.borders.check(r.Method, routes.SentPath(r.URL)+"?"+r.URL.RawQuery); in.err != nil {
		in.request = nil
	}
}

// match routes the request under each policy in force: while a change settles, it must pass under all.
func (in *check) match(sets []*store.Set) error {
	if in.request == nil || slices.Equal(sets, in.sets) {
		return in.err
	}
	in.sets, in.matches = sets, nil
	for _, set := range sets {
		var matches []routes.Match
		if matches, in.err = set.RoutesOf(in.Upstream).Match(in.request); in.err != nil {
			break
		}
		in.matches = append(in.matches, matches...)
	}
	return in.err
}

func (in *check) isPublic(sets []*store.Set) bool {
	return in.match(sets) == nil && len(in.matches) > 0 &&
		!slices.ContainsFunc(in.matches, func(m routes.Match) bool { return m.Route.Kind != routes.Public })
}

// checkPublic refuses of a public request what it would refuse of anybody's.
func (in *check) checkPublic() error {
	_, err := in.classify()
	if err != nil {
		in.Enforcer.Refuse(in.sent, in.Upstream, in.requestLine()+": "+err.Error())
	}
	return err
}

// authorize judges the request of a caller who is signed in, and audits the answer.
func (in *check) authorize(session *authz.Session) (grant, error) {
	err := in.match(session.Sets())
	var granted grant
	if err == nil {
		granted, err = in.classify()
	}
	if err != nil {
		session.Refuse(in.Upstream, in.requestLine()+": "+err.Error())
		return grant{}, in.explain(session, err)
	}
	if len(granted.calls) == 0 {
		return granted, nil
	}
	err = session.AuthorizeOn(granted.terms, granted.calls...)
	return granted, disguise(session, granted, err)
}

// classify turns the matches into calls, and makes the checks that no policy can waive.
func (in *check) classify() (granted grant, err error) {
	granted.matches, granted.terms.NeedsRule = in.matches, true
	for _, m := range in.matches {
		if !in.mayUpgrade(m.Route) {
			return grant{}, errUpgrade
		}
		calls, err := m.Calls(in.Upstream)
		if err != nil {
			return grant{}, err
		}
		// Both policies of a reload mostly ask for the same, which is to be audited once.
		if len(granted.calls) < len(calls) || !slices.EqualFunc(granted.calls[len(granted.calls)-len(calls):], calls, sameCall) {
			granted.calls = append(granted.calls, calls...)
		}
		for _, c := range calls[:min(1, len(calls))] {
			granted.terms.ArgNames = mergeNames(granted.terms.ArgNames, m.Route.ArgumentNames(len(c.Args)))
		}
	}
	// A WebSocket is not bound by the same-origin policy, so it counts as a change.
	isChange := !isSafe(in.sent.Method) || len(in.upgrades) > 0 || granted.changes()
	if isChange && in.Origins.IsCrossSite(in.sent) {
		return grant{}, errCrossSite
	}
	return granted, nil
}

func (in *check) mayUpgrade(r *routes.Route) bool {
	return !slices.ContainsFunc(in.upgrades, func(protocol string) bool { return !r.AllowsUpgrade(protocol) })
}

// explain turns a refusal into what the caller is told.
func (in *check) explain(session *authz.Session, err error) error {
	if !session.CanAddress(acl.Call{Upstream: in.Upstream}) {
		return errHidden
	} else if statusOf(err) == http.StatusForbidden {
		return fmt.Errorf("user %q may not %s: %w", session.Identity().User, in.requestLine(), err)
	}
	return err
}

// requestLine leaves out the query, which may hold secrets.
func (in *check) requestLine() string {
	return fmt.Sprintf("%.20s %.200q", in.sent.Method, routes.SentPath(in.sent.URL))
}

func isSafe(method string) bool {
	return method == http.MethodGet || method == http.MethodHead || method == http.MethodOptions
}

func sameCall(a, b acl.Call) bool { return reflect.DeepEqual(a, b) }

// mergeNames gives each argument every name that it has under some route.
func mergeNames(known, more []string) []string {
	for i, name := range more {
		if i == len(known) {
			known = append(known, name)
		} else if known[i] != name {
			known[i] += " " + name
		}
	}
	return known
}
