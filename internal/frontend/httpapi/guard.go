// Package httpapi enforces a policy's routes on plain HTTP requests, as middleware and as a
// forward-auth service for another proxy.
package httpapi

import (
	"net/http"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/netutil"
	"github.com/aclguard/aclguard/internal/routes"
)

// Config describes the guard of one upstream. Only Enforcer is needed.
type Config struct {
	Enforcer *authz.Enforcer
	Upstream string
	// Origins are the other sites whose pages may make changes.
	Origins authz.Origins

	borders borders
}

type middleware struct {
	Config
	next http.Handler
}

// New returns a handler that passes to next what the routes and the policy allow. Next gets the
// request in normal form, with the caller's session in its context and in the identity headers.
func New(c Config, next http.Handler) http.Handler { return &middleware{Config: c, next: next} }

func (m *middleware) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	out := m.outbound(r)
	in := m.newCheck(r, out, routes.Normalize)
	isListed := m.Origins.Allows(r.Header.Get("Origin")) && m.Origins.Share(w.Header(), r)
	if in.isPublic(m.Enforcer.Sets()) {
		if err := in.checkPublic(); err != nil {
			writeRefusal(w, statusOf(err), err)
			return
		}
		m.servePublic(w, out, in.matches)
		return
	}
	if isListed && authz.IsPreflight(r) {
		authz.AllowPreflight(w, r, r.Header.Get("Access-Control-Request-Method"))
		return
	}
	session, ok := m.Enforcer.Admit(w, r)
	if !ok {
		return
	}
	granted, err := in.authorize(session)
	if err != nil {
		if isListed && !session.CanAddress(acl.Call{Upstream: m.Upstream}) {
			authz.Unshare(w.Header()) // as where there is no mount
		}
		writeRefusal(w, statusOf(err), err)
		return
	}
	if len(granted.calls) == 0 { // the route has just become public
		m.servePublic(w, out, granted.matches)
		return
	}
	session.SetIdentity(out.Header)
	m.serve(w, out, session, in.newPermit(session, granted))
}

// servePublic lends a stranger aclguard's own login only if the route says so.
func (m *middleware) servePublic(w http.ResponseWriter, r *http.Request, matches []routes.Match) {
	if slices.ContainsFunc(matches, func(m routes.Match) bool { return !m.Route.Credentials }) {
		r = r.WithContext(authz.WithoutCredentials(r.Context()))
	}
	m.next.ServeHTTP(w, r)
}

func (m *middleware) serve(w http.ResponseWriter, r *http.Request, session *authz.Session, p *permit) {
	ctx, stop := p.untilRevoked(authz.NewContext(r.Context(), session))
	defer stop()
	if p.granted.changes() {
		ctx = authz.WithChange(ctx)
	}
	answer := &screenedWriter{ResponseWriter: w, screen: screen{permit: p}, limits: m.Enforcer.Limits(), own: w.Header().Clone()}
	answer.room, answer.screen.filter.Reserve = room{ctx: ctx, isChange: p.granted.changes()}, answer.room.forTree
	if answer.screen.set(session, p.granted); answer.screen.isNeeded {
		askForScreenable(r.Header)
	}
	m.next.ServeHTTP(answer, r.WithContext(ctx))
	answer.finish()
}

// pathHeaders stand in for the request's path in IIS, Symfony and others.
var pathHeaders = []string{"X-Original-Url", "X-Original-Uri", "X-Rewrite-Url"}

func isPathHeader(name string) bool { return netutil.HeaderIn(name, pathHeaders) }

// outbound copies r with the headers that the upstream will really get, so that those are what a route reads.
func (m *middleware) outbound(r *http.Request) *http.Request {
	out := r.WithContext(r.Context())
	if out.Header, out.Trailer = r.Header.Clone(), nil; out.Header == nil {
		out.Header = http.Header{}
	}
	dropConnectionOptions(out.Header)
	m.Enforcer.StripIdentity(out.Header)
	for name := range out.Header {
		if isPathHeader(name) {
			delete(out.Header, name)
		}
	}
	return out
}

// dropConnectionOptions removes the headers that Connection lists, as the next proxy would after the
// check. An upgrade stays, to be judged, unless it is the offer of h2c that Java's client adds to
// ordinary requests.
func dropConnectionOptions(h http.Header) {
	protocols := slices.DeleteFunc(tokens(h["Upgrade"]), func(p string) bool { return strings.EqualFold(p, "h2c") })
	for _, option := range tokens(h["Connection"]) {
		if !strings.EqualFold(option, "te") { // gRPC needs "TE: trailers", and a proxy keeps it
			h.Del(option)
		}
	}
	delete(h, "Connection")
	delete(h, "Upgrade")
	if len(protocols) > 0 {
		h.Set("Connection", "Upgrade")
		h.Set("Upgrade", strings.Join(protocols, ", "))
	}
}

// tokens also splits at blanks, as some servers do.
func tokens(values []string) []string {
	return strings.Fields(strings.Join(netutil.ListItems(values), " "))
}
