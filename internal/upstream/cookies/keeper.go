// Package cookies keeps an upstream's cookies from the callers, when they belong to aclguard's own login there.
package cookies

import (
	"net/http"
	"net/http/cookiejar"
	"path"
	"slices"
	"strings"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/aclguard/aclguard/internal/authz"
)

// A caller who is forgotten gets a new session from the upstream, as after its own timeout.
const (
	maxCallers  = 2048
	maxJarBytes = 16 << 10
)

// Keeper is a round tripper with a cookie jar for each caller. A request on a public route has none.
type Keeper struct {
	next  http.RoundTripper
	keeps func(name string) bool

	mu   sync.Mutex
	jars *simplelru.LRU[caller, *jar]
}

// caller includes the roles, since an upstream may remember in its session what it was told of them.
type caller struct{ realm, user, roles string }

type jar struct {
	*cookiejar.Jar
	sizes map[[2]string]int // by name and path
	size  int
}

// Keep returns a round tripper that keeps the cookies for which keeps holds, and passes the others both ways.
func Keep(next http.RoundTripper, keeps func(name string) bool) *Keeper {
	jars, _ := simplelru.NewLRU[caller, *jar](maxCallers, nil) // fails only for a size below 1
	return &Keeper{next: next, keeps: keeps, jars: jars}
}

// RoundTrip changes the headers in place, as upstream.Client does.
func (k *Keeper) RoundTrip(req *http.Request) (*http.Response, error) {
	// The caller's own could name a session that the upstream would then sign in for them.
	sent := slices.DeleteFunc(req.Cookies(), func(c *http.Cookie) bool { return k.keeps(c.Name) || !isOneCookie(c) })
	who, isKnown := callerOf(req)
	if isKnown {
		sent = append(k.load(who, req), sent...)
	}
	req.Header.Del("Cookie")
	req.Header.Del("Cookie2")
	for _, c := range sent {
		req.AddCookie(c)
	}
	acceptOnlyGzip(req.Header)
	res, err := k.next.RoundTrip(req)
	if err != nil {
		return nil, err
	}
	kept := k.take(res.Header)
	if isKnown && len(kept) > 0 {
		k.store(who, req, kept)
	}
	if err := removeFromLinks(res, kept); err != nil {
		res.Body.Close()
		return nil, err
	}
	return res, nil
}

// isOneCookie rules out a value in which a parser that also splits at commas or blanks would find a second cookie.
func isOneCookie(c *http.Cookie) bool {
	separator := strings.IndexAny(c.Value, ", ")
	return separator < 0 || !strings.Contains(c.Value[separator:], "=")
}

func callerOf(req *http.Request) (caller, bool) {
	session, ok := authz.FromContext(req.Context())
	if !ok {
		return caller{}, false
	}
	return caller{session.Identity().Realm, session.Identity().User, req.Header.Get(authz.GroupsHeader)}, true
}

// take removes from an answer the cookies that are kept, and those that cannot be read.
func (k *Keeper) take(h http.Header) (kept []*http.Cookie) {
	lines := h["Set-Cookie"]
	h.Del("Set-Cookie")
	h.Del("Set-Cookie2")
	for _, line := range lines {
		if c, err := http.ParseSetCookie(line); err == nil && k.keeps(c.Name) {
			kept = append(kept, c)
		} else if err == nil {
			h.Add("Set-Cookie", line)
		}
	}
	return kept
}

func (k *Keeper) load(who caller, req *http.Request) []*http.Cookie {
	k.mu.Lock()
	defer k.mu.Unlock()
	if j, ok := k.jars.Get(who); ok {
		return j.Cookies(req.URL)
	}
	return nil
}

func (k *Keeper) store(who caller, req *http.Request, cookies []*http.Cookie) {
	k.mu.Lock()
	defer k.mu.Unlock()
	j, ok := k.jars.Get(who)
	if !ok {
		j = &jar{sizes: map[[2]string]int{}}
		j.Jar, _ = cookiejar.New(nil) // never fails
		k.jars.Add(who, j)
	}
	for _, c := range cookies {
		// These describe the site that the upstream believes the browser to see. The jar serves one upstream.
		c.Secure, c.Domain = false, ""
		if prefix := req.Header.Get("X-Forwarded-Prefix"); strings.HasPrefix(c.Path+"/", prefix+"/") && !strings.HasPrefix(req.URL.Path+"/", prefix+"/") {
			c.Path = "/" + strings.TrimPrefix(c.Path[len(prefix):], "/")
		}
		key, size := [2]string{c.Name, c.Path}, len(c.Raw)
		if !strings.HasPrefix(c.Path, "/") {
			key[1] = path.Dir(req.URL.Path)
			size += len(key[1])
		}
		j.size, j.sizes[key] = j.size-j.sizes[key]+size, size
	}
	if j.SetCookies(req.URL, cookies); j.size > maxJarBytes {
		k.jars.Remove(who)
	}
}
