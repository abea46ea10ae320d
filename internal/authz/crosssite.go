package authz

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/authn/signin"
	"github.com/aclguard/aclguard/internal/netutil"
)

// Origins are the other sites whose pages may use a mount. The zero value holds none.
type Origins struct{ allowed []string }

// ParseOrigins takes origins such as "https://console.example.org".
func ParseOrigins(list []string) (o Origins, err error) {
	o.allowed = make([]string, len(list))
	for i := 0; i < len(list) && err == nil; i++ {
		o.allowed[i], err = ParseOrigin(list[i])
	}
	return o, err
}

// ParseOrigin returns an origin as a browser spells it.
func ParseOrigin(text string) (string, error) {
	u, err := url.Parse(strings.TrimSpace(text))
	if strings.Contains(text, "*") {
		return "", fmt.Errorf("origin %q: a wildcard would let other sites act as a signed-in user; list each origin", text)
	} else if err != nil || u.Scheme == "" || u.Hostname() == "" || u.User != nil || strings.Trim(u.Path, "/") != "" || u.RawQuery != "" || u.Fragment != "" {
		return "", fmt.Errorf("%q is not an origin, such as https://console.example.org:8443", text)
	}
	return originOf(u), nil
}

// Allows reports whether the value of an Origin header is on the list.
func (o Origins) Allows(origin string) bool { return slices.Contains(o.allowed, origin) }

// IsCrossSite reports whether a browser sent r for a page of another site that is not on the list. The method plays no
// part, as a GET can be a change too. A request that shows no sign of a browser is not cross-site, unless it has the
// cookie of a sign-in: that one must prove where it comes from.
func (o Origins) IsCrossSite(r *http.Request) bool {
	switch {
	case !signin.HasCookie(r):
		return o.showsOtherSite(r)
	case r.Header["Authorization"] != nil: // a browser adds a password that it keeps to the step after a sign-in too
		return o.showsOtherSite(r) || signin.MayComeFromNext(r)
	}
	return !o.Vouch(r)
}

func (o Origins) showsOtherSite(r *http.Request) bool {
	site := r.Header.Get("Sec-Fetch-Site")
	if site == "same-origin" || site == "none" {
		return false
	}
	// Over plain HTTP browsers send no Sec-Fetch-Site, and with a link or an image no Origin either.
	from := r.Header.Get("Origin")
	if from == "" || isBareHost(from) {
		from = r.Header.Get("Referer")
	}
	if from == "" {
		return site != "" || isEmbedded(r)
	}
	u, err := url.Parse(from)
	if err != nil || u.Host == "" {
		return true
	}
	if o.Allows(originOf(u)) {
		return false
	}
	return site != "" || !isOwn(u, r)
}

// Vouch reports whether r proves that a page of this site, or of one on the list, has sent it. Another port of this host is
// another site, and an address that was typed or opened from a mail proves nothing.
func (o Origins) Vouch(r *http.Request) bool {
	site := r.Header.Get("Sec-Fetch-Site")
	page, err := url.Parse(cmp.Or(r.Header.Get("Origin"), r.Referer()))
	switch {
	case signin.MayComeFromNext(r):
		return false
	case site == "same-origin":
		return true
	case err != nil || page.Host == "":
		return false
	}
	return o.Allows(originOf(page)) || site == "" && isOwn(page, r) && (page.Scheme == "https" || !netutil.IsSecure(r))
}

// isOwn takes the scheme from the page, because TLS may have ended before this server.
func isOwn(page *url.URL, r *http.Request) bool {
	isAt := func(host string) bool { return originOf(page) == originOf(&url.URL{Scheme: page.Scheme, Host: host}) }
	return isAt(r.Host) || isAt(netutil.FrontOf(r).PublicHost)
}

// bareHost is how scripts for ActiveMQ write an Origin. A browser's has a scheme, or is "null".
var bareHost = regexp.MustCompile(`^[\w.-]+(?::\d+)?$`)

func isBareHost(origin string) bool {
	return bareHost.MatchString(origin) && !strings.EqualFold(origin, "null")
}

var embeddedTypes = []string{"image/", "text/css", "audio/", "video/"}

// isEmbedded knows a browser's request for part of a page by what it accepts, where the page has withheld its address.
func isEmbedded(r *http.Request) bool {
	accept := r.Header.Get("Accept")
	return r.Method == http.MethodGet && strings.HasPrefix(r.UserAgent(), "Mozilla/") &&
		slices.ContainsFunc(embeddedTypes, func(kind string) bool { return strings.HasPrefix(accept, kind) })
}

// isFromBrowser also holds for a program that poses as one.
func isFromBrowser(r *http.Request) bool {
	return strings.HasPrefix(r.UserAgent(), "Mozilla/") || r.Header["Sec-Fetch-Mode"] != nil
}

// originOf spells an origin as browsers do.
func originOf(u *url.URL) string {
	host := strings.ToLower(u.Host)
	switch u.Scheme {
	case "http":
		host = strings.TrimSuffix(host, ":80")
	case "https":
		host = strings.TrimSuffix(host, ":443")
	}
	return u.Scheme + "://" + host
}
