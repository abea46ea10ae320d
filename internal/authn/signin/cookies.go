package signin

import (
	"cmp"
	"context"
	"fmt"
	"hash/crc32"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/netutil"
)

const (
	// family starts the name of every cookie of a sign-in. The site's port follows, and for all but the main one a part.
	family = "aclguard-session"
	// hostOnly makes a browser refuse the cookie from other hosts of the domain, and from plain HTTP.
	hostOnly = "__Host-"

	// partSignedOut stays behind after a logout, so that the pages which are still open raise no password prompt.
	partSignedOut = "out"
)

// cookie is one of ours, as a browser has sent it.
type cookie struct{ name, part, value string }

type cookiesKey struct{}

func isOurs(name string) bool { return strings.HasPrefix(strings.TrimPrefix(name, hostOnly), family) }

// Take moves the cookies of a sign-in out of r's header, so that no handler can pass them on, and into its context.
// Those of another aclguard on the same host go too.
func Take(r *http.Request) *http.Request {
	lines := r.Header["Cookie"]
	if !slices.ContainsFunc(lines, func(line string) bool { return strings.Contains(line, family) }) {
		return r
	}
	var others []string
	var taken []cookie
	needsHostOnly := strings.HasPrefix(mainName(r), hostOnly)
	for pair := range strings.SplitSeq(strings.Join(lines, ";"), ";") {
		pair = strings.TrimSpace(pair)
		name, value, _ := strings.Cut(pair, "=")
		if !isOurs(name) && pair != "" {
			others = append(others, pair)
		} else if isOurs(name) && (!needsHostOnly || strings.HasPrefix(name, hostOnly)) {
			_, part, _ := strings.Cut(name, ".")
			taken = append(taken, cookie{name, part, value})
		}
	}
	r = r.WithContext(context.WithValue(r.Context(), cookiesKey{}, taken))
	r.Header = r.Header.Clone()
	if r.Header.Del("Cookie"); len(others) > 0 {
		r.Header.Set("Cookie", strings.Join(others, "; "))
	}
	return r
}

func cookiesOf(r *http.Request) []cookie {
	taken, _ := r.Context().Value(cookiesKey{}).([]cookie)
	return taken
}

func hasCookieNamed(r *http.Request, name string) bool {
	return slices.ContainsFunc(cookiesOf(r), func(c cookie) bool { return c.name == name })
}

// HasCookie reports whether r, or the request that it was made from, came with the cookie of a sign-in, good or bad.
func HasCookie(r *http.Request) bool {
	return slices.ContainsFunc(cookiesOf(r), func(c cookie) bool { return c.part == "" })
}

// Shield removes from an upstream's answer the cookies that would replace those of a sign-in.
func Shield(h http.Header) {
	if lines := h["Set-Cookie"]; lines != nil {
		// A browser sends a cookie without a name, "=a=b", back as "a=b".
		h["Set-Cookie"] = slices.DeleteFunc(lines, func(line string) bool { return isOurs(strings.TrimLeft(line, "= \t")) })
	}
}

// mainName tells apart the sites on one host, since a browser sends a cookie to all of its ports. The name only keeps
// them from overwriting each other: what counts is that a cookie decrypts.
func mainName(r *http.Request) string {
	front, name := netutil.FrontOf(r), family
	if port := (&url.URL{Host: cmp.Or(front.PublicHost, r.Host)}).Port(); port != "" && port != "80" && port != "443" {
		name += "-" + port
	}
	if front.Prefix != "" {
		return fmt.Sprintf("%s-%08x", name, crc32.ChecksumIEEE([]byte(front.Prefix)))
	} else if netutil.IsSecure(r) {
		return hostOnly + name
	}
	return name
}

func partName(r *http.Request, part string) string { return mainName(r) + "." + part }

// setCookie with no value removes the cookie. One has no Max-Age: it ends with the browser, and is still sent after its
// lifetime, which tells a page whose sign-in has ended from a program that wants a challenge.
func setCookie(w http.ResponseWriter, r *http.Request, name, value string) {
	// Under Strict, neither a link from elsewhere nor a provider's redirect would find the user signed in.
	c := &http.Cookie{Name: name, Value: value, Path: cmp.Or(netutil.FrontOf(r).Prefix, "/"), HttpOnly: true, Secure: netutil.IsSecure(r), SameSite: http.SameSiteLaxMode}
	if value == "" {
		c.MaxAge = -1
	}
	// A later word on one cookie replaces an earlier one.
	w.Header()["Set-Cookie"] = slices.DeleteFunc(w.Header()["Set-Cookie"], func(line string) bool { return strings.HasPrefix(line, name+"=") })
	http.SetCookie(w, c)
}

// belongsTo reports whether c is the main cookie of that name, or one of its parts.
func (c cookie) belongsTo(main string) bool {
	return c.name == main || strings.HasPrefix(c.name, main+".")
}
