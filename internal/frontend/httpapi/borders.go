package httpapi

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/routes"
)

// errOtherUpstream names none, since that one may be hidden from the caller.
var errOtherUpstream = errors.New("the path may lead into the URL of another upstream, which is reached only through its own mount")

// borders keep the requests of one upstream out of the others that lie within its URL. Those have rules, credentials
// and screens of their own. The zero value has no neighbours.
type borders struct {
	base       string // the upstream's own path, escaped and without a final slash
	neighbours []*neighbour
}

// neighbour is another upstream with a path within ours, and perhaps on the same server.
type neighbour struct {
	path          string
	host, ourHost string
	isPlain       bool

	mu         sync.Mutex
	sameHost   bool
	comparedAt time.Time
}

// bordersOf compares u with the plain upstreams, and with those of other protocols. Two plain ones may share a URL,
// but a route has no say over what another protocol guards.
func bordersOf(u frontend.Upstream, l frontend.Layout) borders {
	if u.URL == nil {
		return borders{}
	}
	b := borders{base: strings.TrimRight(u.URL.EscapedPath(), "/")}
	for i, other := range slices.Concat(l.Upstreams, l.Others) {
		isPlain := i < len(l.Upstreams)
		if other.URL == nil || portOf(other.URL) != portOf(u.URL) || !routes.MayLieWithin(other.URL.EscapedPath(), u.URL.Path) ||
			isPlain && routes.MayLieWithin(b.base, other.URL.Path) {
			continue
		}
		n := &neighbour{path: other.URL.Path, host: hostOf(other.URL), ourHost: hostOf(u.URL), isPlain: isPlain}
		if !isPlain || !areVirtualHosts(n.host, n.ourHost) {
			b.neighbours = append(b.neighbours, n)
		}
	}
	return b
}

// Borders returns the check for another protocol that fetches paths below u's URL. An upstream at that very URL is no
// neighbour of it.
func Borders(u frontend.Upstream, l frontend.Layout) func(method, target string) error {
	return bordersOf(u, frontend.Layout{Upstreams: slices.Concat(l.Upstreams, l.Others)}).check
}

// bordersFromRoot is bordersOf for a proxy that sends u's server a path as it came, without u's own before it.
func bordersFromRoot(u frontend.Upstream, l frontend.Layout) borders {
	if u.URL == nil {
		return borders{}
	}
	root := *u.URL
	root.Path, root.RawPath = "", ""
	b := bordersOf(frontend.Upstream{URL: &root}, l)
	b.neighbours = slices.DeleteFunc(b.neighbours, func(n *neighbour) bool { return routes.MayLieWithin(u.URL.EscapedPath(), n.path) })
	return b
}

// The JDK's HTTP server gives Jolokia's agent every path that starts with the letters of its own. So /jolokiaexec/... is
// a request, as is any such path with a body or the parameter p. A GET of /jolokia.html is none.
var (
	plainWord   = regexp.MustCompile(`^[\w.-]+$`)
	requestType = regexp.MustCompile(`^(?:read|write|exec|list|search|version|config|notification)$`)
)

// check takes a path and its query as they were sent, below the upstream's mount.
func (b borders) check(method, target string) error {
	path, query, _ := strings.Cut(target, "?")
	for _, n := range b.neighbours {
		isTheirs := func(glued string) bool {
			if glued == "" || n.isPlain {
				return glued == ""
			}
			parameters, err := url.ParseQuery(query)
			return method != http.MethodGet && method != http.MethodHead || err != nil || parameters.Has("p") ||
				!plainWord.MatchString(glued) || requestType.MatchString(glued)
		}
		if routes.MayContinue(b.base+path, n.path, isTheirs) && n.isOnOurHost() {
			return errOtherUpstream
		}
	}
	return nil
}

func portOf(u *url.URL) string {
	return strings.TrimLeft(cmp.Or(u.Port(), map[string]string{"http": "80", "https": "443"}[u.Scheme]), "0")
}

const thisMachine = "localhost"

func hostOf(u *url.URL) string {
	host := strings.TrimSuffix(strings.ToLower(u.Hostname()), ".")
	if address, err := netip.ParseAddr(host); err == nil {
		return hostAt(address)
	}
	return host
}

// hostAt has one name for all that reaches a server which listens on every interface.
func hostAt(address netip.Addr) string {
	if address = address.Unmap(); address.IsLoopback() || address.IsUnspecified() {
		return thisMachine
	}
	return address.String()
}

// areVirtualHosts reports whether two names are two sites even at one address, as behind an ingress. A short name
// and its long form are not.
func areVirtualHosts(a, b string) bool {
	isName := func(host string) bool { return host != thisMachine && net.ParseIP(host) == nil }
	return isName(a) && isName(b) && !strings.HasPrefix(a+".", b+".") && !strings.HasPrefix(b+".", a+".")
}

const (
	lookupTime  = 2 * time.Second
	lookupLasts = 5 * time.Second
)

// isOnOurHost also holds if a name cannot be looked up.
func (n *neighbour) isOnOurHost() bool {
	if n.host == n.ourHost {
		return true
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if time.Since(n.comparedAt) > lookupLasts {
		ours, theirs := addressesOf(n.ourHost), addressesOf(n.host)
		n.sameHost = ours == nil || theirs == nil || slices.ContainsFunc(ours, func(host string) bool { return slices.Contains(theirs, host) })
		n.comparedAt = time.Now()
	}
	return n.sameHost
}

func addressesOf(host string) (hosts []string) {
	ctx, cancel := context.WithTimeout(context.Background(), lookupTime)
	defer cancel()
	found, _ := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
	own, _ := net.InterfaceAddrs()
	for _, address := range found {
		isOwn := func(a net.Addr) bool { return strings.HasPrefix(a.String(), address.Unmap().String()+"/") }
		if hosts = append(hosts, hostAt(address)); slices.ContainsFunc(own, isOwn) {
			hosts = append(hosts, thisMachine)
		}
	}
	return hosts
}
