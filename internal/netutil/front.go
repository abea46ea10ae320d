package netutil

import (
	"context"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"regexp"
	"strings"
)

// Front is how a load balancer presents this server to callers. A field is empty where it has not said.
type Front struct {
	Scheme string
	Prefix string // without a final slash
	// PublicHost is the host of public-url, which a load balancer may have replaced in the request.
	PublicHost string
}

type frontKey struct{}

// FrontOf returns what ResolveFront has found.
func FrontOf(r *http.Request) Front {
	front, _ := r.Context().Value(frontKey{}).(Front)
	return front
}

// IsSecure reports whether the caller is known to have sent r over TLS.
func IsSecure(r *http.Request) bool {
	scheme := FrontOf(r).Scheme
	return scheme == "https" || scheme == "" && r.TLS != nil
}

// ParseFront reads the URL at which callers reach this server.
func ParseFront(text string) (front Front, ok bool) {
	u, err := url.Parse(text)
	if err != nil || !schemePattern.MatchString(u.Scheme) || !hostPattern.MatchString(u.Host) || u.User != nil || strings.ContainsAny(text, "?#") {
		return Front{}, false
	}
	prefix := strings.TrimSuffix(u.EscapedPath(), "/")
	return Front{u.Scheme, prefix, strings.ToLower(u.Host)}, prefix == "" || prefixPattern.MatchString(prefix)
}

// WithFront returns r as presented by front.
func WithFront(r *http.Request, front Front) *http.Request {
	return r.WithContext(context.WithValue(r.Context(), frontKey{}, front))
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
	front := Front{Scheme: strings.ToLower(last("X-Forwarded-Proto", schemePattern)), Prefix: strings.TrimSuffix(last("X-Forwarded-Prefix", prefixPattern), "/")}
	resolved := WithFront(r, front)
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
