// Package routes reads *.routes files, and turns a plain HTTP request into the calls that it stands for.
package routes

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/aclguard/aclguard/internal/java/objectname"
)

// Kind says what a route leads to.
type Kind int

// The kinds of target. The zero Kind is none of them, so that no route is public by accident.
const (
	Public Kind = iota + 1
	MBean
	Command
	Service
)

// Route is one line of a routes file. It is immutable.
type Route struct {
	File     string
	Line     int
	Methods  []string // as written; "*" is any
	Template string   // the path and the query conditions, as written
	Kind     Kind
	Options  []string // as written
	Target   string   // what follows the arrow, as written

	// Unscreened is set if answers pass as they are, whatever the caller may see.
	Unscreened bool
	// Credentials is set if a public route goes upstream with aclguard's own login, as every other does.
	Credentials bool
	// Lists is the pattern of the MBeans whose bare names the answer lists, or nil.
	Lists *objectname.Name

	upgrades     []string // the protocols that a request may switch to
	opaqueValues bool     // the upstream splits the path before it decodes it
	pattern      pattern
	call         callTemplate
}

// AllowsUpgrade reports whether a request may switch to the protocol.
func (r *Route) AllowsUpgrade(protocol string) bool {
	return slices.ContainsFunc(r.upgrades, func(allowed string) bool { return strings.EqualFold(allowed, protocol) })
}

// accepts reports whether the route covers a method. HEAD is a GET without the answer's body.
func (r *Route) accepts(method string) bool {
	for _, listed := range r.Methods {
		if listed == method || listed == http.MethodGet && method == http.MethodHead ||
			listed == anyMethod && slices.Contains(knownMethods, method) {
			return true
		}
	}
	return false
}

// names returns the names of the values that the route's call reads from a source.
func (r *Route) names(from source) []string {
	var names []string
	for _, ref := range r.call.references {
		if ref.from == from {
			names = append(names, ref.name)
		}
	}
	return names
}

// Meaning is the same for targets that are parsed alike, however they are spaced.
func (r *Route) Meaning() string { return fmt.Sprintf("%d %#v", r.Kind, r.call) }

// Place returns "app.routes:3".
func (r *Route) Place() string {
	if r == nil {
		return "no route"
	}
	return r.File + ":" + strconv.Itoa(r.Line)
}

// Example returns the path and query of a request with text for each value, and the route's conditions.
func (r *Route) Example(text string) (target string) {
	for rest, found := r.Template, true; found; {
		var literal string
		if literal, _, rest, found, _ = cutPlaceholder(rest); found {
			literal += text
		}
		target += literal
	}
	for _, ref := range r.call.references {
		if separator := "?"; (ref.from == fromParam || ref.from == fromQuery) && !strings.Contains(target, ref.name+"=") {
			if strings.Contains(target, separator) {
				separator = "&"
			}
			target += separator + url.QueryEscape(ref.name) + "=" + text
		}
	}
	return target
}

// ErrNoRoute is the answer to a request that no route covers.
var ErrNoRoute = errors.New("no route covers this request")

// ErrGlobalScope refuses a caller's "*" as a command's scope: a shell would then pick any scope,
// whatever that scope's rules say.
var ErrGlobalScope = errors.New(`a request cannot choose the command scope "*"`)

// ErrBodyUnseen refuses a request whose meaning depends on a body that is not at hand.
var ErrBodyUnseen = errors.New("the route depends on the request's body, which forward-auth does not see")

// errLookalike refuses a name that some servers would take for one that the route reads.
func errLookalike(where, sent, read string) error {
	return fmt.Errorf("%s has %.60q, which a server could take for %q", where, sent, read)
}
