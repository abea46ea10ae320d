// Package frontend says what a protocol has to supply. Each protocol has a subpackage, and a line in package protocols.
package frontend

import (
	"errors"
	"net/http"
	"net/netip"
	"net/url"
	"time"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/routes"
	"github.com/aclguard/aclguard/internal/store"
)

// Protocol turns the requests of one kind of upstream into calls.
type Protocol struct {
	Defaults
	// Serve returns the handlers for a server's upstreams of this protocol, and any that it adds under /.aclguard.
	Serve func(Site) []Mount
	// Forms are the first words of the requests that people type for it, and Syntax their lines of help.
	Forms  []string
	Syntax string
	// Parse returns the calls that the handler would check for a typed request.
	Parse func(Question) (Request, error)
	// Admit, if set, is the handler's own test of a caller before it asks about a call.
	Admit func(*authz.Evaluator, acl.Call) acl.Decision
	// IsConsole is set if a mount is a web application for people.
	IsConsole bool
	// Embeds, if set, names the protocol that takes an upstream's calls, and Embedded returns the endpoint within the
	// upstream that speaks it. That endpoint is served and asked as any other of its protocol.
	Embeds   string
	Embedded func(Upstream) Upstream
}

// Defaults are the fields of config.Protocol. They are repeated since that package links every realm, and guard must not.
type Defaults struct {
	Name, Mount string
	Path        string
	Timeout     time.Duration
	Streams     bool
}

// Site is what the handlers of one server share.
type Site struct {
	Enforcer *authz.Enforcer
	// Origins are the other sites whose pages may call.
	Origins          authz.Origins
	ForwardAuthPeers []netip.Prefix
	Layout
}

// Layout is a server's upstreams, as one protocol sees them.
type Layout struct {
	// Upstreams speak that protocol, and Others do not.
	Upstreams, Others []Upstream
}

// LayoutFor sorts upstreams by whether they speak a protocol.
func LayoutFor(protocol string, all []Upstream) (l Layout) {
	for _, u := range all {
		if u.Protocol == protocol {
			l.Upstreams = append(l.Upstreams, u)
		} else {
			l.Others = append(l.Others, u)
		}
	}
	return l
}

// Upstream is a guarded endpoint, and the way to it.
type Upstream struct {
	Name, Mount, Protocol string
	URL                   *url.URL
	Transport             http.RoundTripper
	// HasLogin is set if the transport adds a password or a token of aclguard's own.
	HasLogin bool
	// HasOrigin is set if the transport adds an Origin that the settings give.
	HasOrigin bool
	// SkipsRunAs is set if the upstream is not to be told the roles of each caller.
	SkipsRunAs bool
	// PlainList is set if Jolokia's list is to come without the flags for Hawtio.
	PlainList bool
	// KeepsCookie reports whether a cookie stays between aclguard and the upstream. If it is nil, none does.
	KeepsCookie func(name string) bool
}

// Mount is a handler and its path. One that serves an Upstream gets the path below that, and any other the whole path.
type Mount struct {
	Path, Upstream string
	http.Handler
	// Refusal says why the upstream turns every request away, if it is known to. It may be nil.
	Refusal func() error
	// Directory is set if the upstream can tell what it has.
	Directory Directory
}

// Question is a request as somebody typed it.
type Question struct {
	Words []string
	// Upstream has a Transport if it may be asked what the words leave open.
	Upstream Upstream
	// Sets are the policies in force, the newest last.
	Sets []*store.Set
	// Layout has no transports.
	Layout
}

// ErrNoAnswer marks a failure of the upstream, as opposed to a fault in the Question.
var ErrNoAnswer = errors.New("cannot ask the agent")

// Request is what a Question stands for.
type Request struct {
	// Calls must all be allowed. There are none on a public route.
	Calls []acl.Call
	Terms authz.Terms
	// Route is set for a request that a route covers.
	Route *routes.Route
	// Refusal is why the server would turn the request away, whoever sent it.
	Refusal error
	// Doubt says why Calls are several readings of one request, if they are.
	Doubt string
	// Joint, if not zero, says that so many of the first Calls are all made, and that only the rest are readings.
	Joint int
	// Notes say what else the handler would check, or leave out.
	Notes []string
	// Reordered are the MBean's names with their keys in other orders, if nobody has confirmed the given one.
	Reordered []acl.Target
}
