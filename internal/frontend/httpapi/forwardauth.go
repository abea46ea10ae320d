package httpapi

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/netutil"
	"github.com/aclguard/aclguard/internal/routes"
)

// ForwardAuthPath is where ForwardAuth is to be served, together with everything below it.
const ForwardAuthPath = "/.aclguard/auth"

// forwardAuth answers only the ForwardAuthPeers. With no Upstreams, a path is routed whole, for none in particular.
type forwardAuth struct {
	frontend.Site
	configs  map[string]Config  // by upstream
	fromRoot map[string]borders // the same
}

// ForwardAuth returns the handler that tells nginx, Caddy, Traefik or Envoy whether to forward a request: 200
// with the identity headers, 401, or 403 for every refusal, since nginx turns any other into a 500.
func ForwardAuth(site frontend.Site) http.Handler {
	f := &forwardAuth{Site: site, configs: map[string]Config{}, fromRoot: map[string]borders{}}
	for _, u := range site.Upstreams {
		f.configs[u.Name], f.fromRoot[u.Name] = configOf(site, u), bordersFromRoot(u, site.Layout)
	}
	return f
}

func (f *forwardAuth) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Cache-Control", "no-store")
	checks, err := f.checks(r)
	if err != nil {
		f.Enforcer.Refuse(r, "", "forward-auth: "+err.Error())
		http.Error(w, "forward-auth: "+err.Error(), http.StatusForbidden)
		return
	}
	var session *authz.Session
	if sets := f.Enforcer.Sets(); slices.ContainsFunc(checks, func(in *check) bool { return !in.isPublic(sets) }) {
		if session, _ = f.Enforcer.AdmitForProxy(w, r); session == nil {
			return
		}
	}
	for _, in := range checks {
		if session == nil {
			err = in.checkPublic()
		} else {
			_, err = in.authorize(session)
		}
		if err != nil {
			writeRefusal(w, http.StatusForbidden, err)
			return
		}
	}
	f.allow(w.Header(), r, session)
	w.WriteHeader(http.StatusOK)
}

// allow sets the headers that the proxy is to put on the request. On a public route they are empty,
// so that they still replace the caller's.
func (f *forwardAuth) allow(h http.Header, r *http.Request, session *authz.Session) {
	h.Set(authz.UserHeader, "")
	h.Set(authz.GroupsHeader, "")
	if session != nil {
		session.SetIdentity(h)
	}
	var remove []string
	for name := range r.Header {
		if h[name] == nil && f.Enforcer.IsIdentityHeader(name) && !slices.Contains(setByProxies, name) {
			remove = append(remove, strings.ToLower(name))
		}
	}
	if slices.Sort(remove); len(remove) > 0 {
		h.Set("X-Envoy-Auth-Headers-To-Remove", strings.Join(remove, ","))
	}
}

var setByProxies = []string{"X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto"}

// checks rebuilds the request that the proxy asks about, once for each upstream that it may be meant for.
func (f *forwardAuth) checks(r *http.Request) (checks []*check, err error) {
	if !netutil.IsFrom(r, f.ForwardAuthPeers) {
		return nil, errors.New("the sender is not listed in forward-auth-peers")
	}
	for name := range r.Header {
		// A proxy would pass it on. The two that proxies use themselves must agree with the original URI.
		if isPathHeader(name) && name != "X-Original-Url" && name != "X-Original-Uri" {
			return nil, fmt.Errorf("the header %s is refused: send the path itself", name)
		}
	}
	method, target, err := original(r)
	if err != nil {
		return nil, err
	}
	for _, name := range f.namedUpstreams(r, target) {
		config, below, err := f.locate(method, target, name)
		if err != nil {
			return nil, err
		}
		asked := &http.Request{Method: method, Header: r.Header, RemoteAddr: r.RemoteAddr, Host: cmp.Or(r.Header.Get("X-Forwarded-Host"), r.Host)}
		if asked.URL, err = url.ParseRequestURI(below); err != nil {
			return nil, errors.New("the original URI is malformed")
		}
		checks = append(checks, config.newCheck(asked, asked, routes.Describe))
	}
	return checks, nil
}

// namedUpstreams returns what the proxy may have written after "?upstream=", with "" if that may be nothing. Caddy
// keeps the caller's query unless it is given one, so a name that the caller sent too may be the word of either.
func (f *forwardAuth) namedUpstreams(r *http.Request, target string) (names []string) {
	const parameter = "upstream"
	if isFromEnvoy(r) {
		return []string{""}
	}
	_, query, _ := strings.Cut(target, "?")
	callers, _ := url.ParseQuery(query) // a faulty one is refused later
	var doubtful []string
	for _, name := range r.URL.Query()[parameter] {
		if i := slices.Index(callers[parameter], name); i < 0 {
			names = append(names, name)
		} else if callers[parameter] = slices.Delete(callers[parameter], i, i+1); f.mayBeNamed(name) {
			doubtful = append(doubtful, name)
		}
	}
	if names == nil {
		names = append(doubtful, "")
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (f *forwardAuth) mayBeNamed(upstream string) bool {
	_, isConfigured := f.configs[upstream]
	return isConfigured || len(f.configs) == 0
}

// locate finds the upstream that the proxy named or else the one with the longest mount that fits, and the part of
// target that its routes are for.
func (f *forwardAuth) locate(method, target, named string) (_ Config, below string, err error) {
	path, _, _ := strings.Cut(target, "?")
	if named != "" && !f.mayBeNamed(named) {
		return Config{}, "", fmt.Errorf("there is no http upstream named %.60q", named)
	} else if named != "" && len(f.configs) > 0 {
		return f.configs[named], target, f.fromRoot[named].check(method, target)
	}
	config, prefix, found := Config{Enforcer: f.Enforcer, Upstream: named, Origins: f.Origins}, "", len(f.configs) == 0
	for _, u := range f.Upstreams {
		mount := strings.TrimSuffix(u.Mount, "/")
		if strings.HasPrefix(path+"/", mount+"/") && len(mount) >= len(prefix) {
			config, prefix, found = f.configs[u.Name], mount, true
		}
	}
	if !found {
		return Config{}, "", errors.New("no http upstream is mounted at the original path")
	}
	// It is the proxy that chooses by the path: nginx decodes %2F first, and Caddy ignores case.
	for _, u := range slices.Concat(f.Upstreams, f.Others) {
		if len(strings.TrimSuffix(u.Mount, "/")) > len(prefix) && routes.MayLieWithin(path, u.Mount) {
			return Config{}, "", errOtherUpstream
		}
	}
	return config, "/" + strings.TrimPrefix(target[len(prefix):], "/"), f.fromRoot[config.Upstream].check(method, target)
}
