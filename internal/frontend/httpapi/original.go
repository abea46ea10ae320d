package httpapi

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/routes"
)

// dialects are the pairs of headers in which proxies describe the original request.
var dialects = []struct{ method, target string }{
	{"X-Original-Method", "X-Original-Uri"},   // nginx
	{"X-Original-Method", "X-Original-Url"},   // ingress-nginx
	{"X-Forwarded-Method", "X-Forwarded-Uri"}, // Traefik, Caddy
}

// isFromEnvoy reports whether r repeats the request itself, with its path after ours. The query is then the caller's.
func isFromEnvoy(r *http.Request) bool { return routes.SentPath(r.URL) != ForwardAuthPath }

// original returns the method and the path with its query that r asks about. A proxy sets the headers of its own
// dialect and passes on a caller's in the others, so all that are present must agree.
func original(r *http.Request) (method, target string, err error) {
	var methods, targets []string
	complete := false
	for _, d := range dialects {
		methods = append(methods, r.Header[d.method]...)
		for _, value := range r.Header[d.target] {
			targets = append(targets, withoutOrigin(value))
		}
		complete = complete || r.Header.Get(d.method) != "" && r.Header.Get(d.target) != ""
	}
	if isFromEnvoy(r) {
		path := strings.TrimPrefix(routes.SentPath(r.URL), ForwardAuthPath)
		if r.URL.RawQuery != "" {
			path += "?" + r.URL.RawQuery
		}
		methods, targets, complete = append(methods, r.Method), append(targets, path), true
	}
	switch {
	case !complete:
		return "", "", errors.New("the original request is missing: send X-Original-Method and X-Original-URI, or X-Forwarded-Method and X-Forwarded-Uri")
	case len(slices.Compact(methods)) > 1 || len(slices.Compact(targets)) > 1:
		return "", "", errors.New("the descriptions of the original request disagree")
	case !strings.HasPrefix(targets[0], "/"):
		return "", "", errors.New("the original URI does not start with a slash")
	}
	return methods[0], targets[0], nil
}

// withoutOrigin cuts "scheme://host" from a URL and leaves the rest as it was written.
func withoutOrigin(target string) string {
	for _, scheme := range []string{"http://", "https://"} {
		if rest, ok := strings.CutPrefix(target, scheme); ok {
			if end := strings.IndexAny(rest, "/?#"); end >= 0 {
				return rest[end:]
			}
		}
	}
	return target
}
