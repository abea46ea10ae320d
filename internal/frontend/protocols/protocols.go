// Package protocols is the one table of the protocols that an upstream can speak.
package protocols

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/config"
	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/frontend/hawtio"
	"github.com/aclguard/aclguard/internal/frontend/httpapi"
	"github.com/aclguard/aclguard/internal/frontend/jolokia"
	"github.com/aclguard/aclguard/internal/frontend/wildfly"
)

// All has the default first.
var All = []frontend.Protocol{jolokia.Protocol, httpapi.Protocol, hawtio.Protocol, wildfly.Protocol}

// Named returns the protocol of that name, or else the default.
func Named(name string) *frontend.Protocol {
	return &All[max(0, slices.IndexFunc(All, func(p frontend.Protocol) bool { return strings.EqualFold(p.Name, strings.Trim(name, ` "`)) }))]
}

// OfCalls returns the protocol in which an upstream of the named one takes calls.
func OfCalls(name string) *frontend.Protocol { return Named(cmp.Or(Named(name).Embeds, name)) }

// Endpoint returns the part of an upstream that takes calls, which for most is all of it.
func Endpoint(u frontend.Upstream) frontend.Upstream {
	if p := Named(u.Protocol); p.Embeds != "" {
		u = p.Embedded(u)
		u.Protocol = p.Embeds
	}
	return u
}

// WithEmbedded returns a server's upstreams, and after them the endpoints that lie within some.
func WithEmbedded(upstreams []frontend.Upstream) ([]frontend.Upstream, error) {
	all := slices.Clone(upstreams)
	for _, u := range upstreams {
		inner := Endpoint(u)
		if inner.Protocol == u.Protocol {
			continue
		}
		if inner.URL.Path == u.URL.Path {
			return nil, fmt.Errorf("upstream %s: the URL is that of a %s endpoint; leave out its last part, or set the protocol to %[2]s", u.Name, inner.Protocol)
		}
		if i := slices.IndexFunc(all, func(other frontend.Upstream) bool { return other.Mount == inner.Mount }); i >= 0 {
			return nil, fmt.Errorf("upstream %s needs %s, where upstream %s is served; give each its own mount", u.Name, inner.Mount, all[i].Name)
		}
		all = append(all, inner)
	}
	return all, nil
}

// Defaults returns the table as the settings need it.
func Defaults() (defaults []config.Protocol) {
	for _, p := range All {
		defaults = append(defaults, config.Protocol(p.Defaults))
	}
	return defaults
}
