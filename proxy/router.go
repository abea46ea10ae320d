package proxy

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/aclguard/aclguard/internal/routes"
	"github.com/aclguard/aclguard/internal/telemetry/metrics"
)

// router picks a handler by the start of the path. Unlike http.ServeMux it neither cleans paths nor redirects: "//"
// and ".." can be Jolokia arguments, and only a front end can tell what they mean.
type router []mount

type mount struct {
	prefix  string // without a final slash, so empty for the root
	handler http.Handler
}

// add keeps the first of two handlers for one path.
func (rt *router) add(path string, h http.Handler) {
	*rt = append(*rt, mount{strings.TrimSuffix(path, "/"), h})
	slices.SortStableFunc(*rt, func(a, b mount) int { return len(b.prefix) - len(a.prefix) })
}

func (rt router) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	path := routes.SentPath(r.URL)
	for _, m := range rt {
		if _, found := routes.CutMount(path, m.prefix); found && path != "" {
			m.handler.ServeHTTP(w, withPlainMount(r, path, m.prefix))
			return
		}
	}
	http.NotFound(w, r)
}

// withPlainMount returns r with no escapes in the part of its path that is the mount.
func withPlainMount(r *http.Request, path, prefix string) *http.Request {
	if strings.HasPrefix(path, prefix) {
		return r
	}
	rest, _ := routes.CutMount(path, prefix)
	plain := *r.URL
	plain.RawPath = prefix + rest
	r = r.WithContext(r.Context())
	r.URL = &plain
	return r
}

// below returns a copy of u without the mount's prefix, which holds no escapes.
func below(u *url.URL, prefix string) url.URL {
	rest := *u
	rest.Path = cmp.Or(strings.TrimPrefix(u.Path, prefix), "/")
	rest.RawPath = strings.TrimPrefix(u.RawPath, prefix)
	return rest
}

// statusCallerLeft is never sent. It keeps a caller's impatience out of the upstream's failures.
const statusCallerLeft = 499

// mounted serves an upstream's front end the path below its mount, and measures the exchange.
type mounted struct {
	prefix   string
	frontEnd http.Handler
	metrics  *metrics.Upstream
}

func (m mounted) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	start := time.Now()
	x := &exchange{ResponseWriter: w, request: *r, url: below(r.URL, m.prefix)}
	x.request.URL = &x.url
	finished := false
	defer func() {
		if !finished { // the answer was broken off
			x.status = http.StatusBadGateway
		}
		if x.status >= http.StatusInternalServerError && r.Context().Err() != nil {
			x.status = statusCallerLeft
		}
		m.metrics.ObserveRequest(cmp.Or(x.status, http.StatusOK), time.Since(start))
	}()
	m.frontEnd.ServeHTTP(x, &x.request)
	finished = true
}

// exchange notes the status of an answer. It also holds the copied request, to save allocations.
type exchange struct {
	http.ResponseWriter
	status  int
	request http.Request
	url     url.URL
}

func (x *exchange) WriteHeader(status int) {
	if x.status < http.StatusOK {
		x.status = status
	}
	x.ResponseWriter.WriteHeader(status)
}

// Unwrap lets http.ResponseController flush and hijack.
func (x *exchange) Unwrap() http.ResponseWriter { return x.ResponseWriter }
