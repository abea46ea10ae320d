package netutil

import (
	"context"
	"net"
	"net/http"
	"net/netip"
	"regexp"
	"strings"
)

// Front is how a load balancer presents this server to callers. A field is empty where it has not said.
type Front struct {
	Scheme string
	Prefix string // without a final slash
}

type frontKey struct{}

// FrontOf returns what ResolveFront has found.
func FrontOf(r *http.Request) Front {
	front, _ := r.Context().Value(frontKey{}).(Front)
	return front
}

// These go into links, redirects and cookies, so anything odd is ignored.
var (
	schemePattern = regexp.MustCompile(`^(?i:https?)$`)
	hostPattern   = regexp.MustCompile(`^(?:[\w.-]+|\[[\da-fA-F:.]+\])(?::\d{1,5})?$`)
	portPattern   = regexp.MustCompile(`^\d{1,5}$`)
	prefixPattern = regexp.MustCompile(`^(?:/\.*(?:[\w~@+-]|%[\da-fA-F]{2})(?:[\w.~@+-]|%[\da-fA-F]{2})*)+/?$`)
)

// ResolveFront returns r with the Host, the scheme and the prefix that its X-Forwarded headers give, if r came from one of
// the proxies. Of several values the last counts, since a proxy that appends leaves the caller's own before it.
func ResolveFront(r *http.Request, proxies []netip.Prefix) *http.Request {
	if !IsFrom(r, proxies) {
		return r
	}
	last := func(name string, pattern *regexp.Regexp) string {
		if items := ListItems(r.Header[name]); len(items) > 0 && pattern.MatchString(items[len(items)-1]) {
			return items[len(items)-1]
		}
		return ""
	}
	front := Front{strings.ToLower(last("X-Forwarded-Proto", schemePattern)), strings.TrimSuffix(last("X-Forwarded-Prefix", prefixPattern), "/")}
	resolved := r.WithContext(context.WithValue(r.Context(), frontKey{}, front))
	if host := last("X-Forwarded-Host", hostPattern); host != "" {
		resolved.Host = host
	}
	if port := last("X-Forwarded-Port", portPattern); port != "" && port != "80" && port != "443" {
		if _, _, err := net.SplitHostPort(resolved.Host); err != nil {
			resolved.Host += ":" + port
		}
	}
	return resolved
}
