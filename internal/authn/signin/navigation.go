package signin

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"github.com/aclguard/aclguard/internal/netutil"
)

// The pages, below the site's prefix.
const (
	LoginPath    = "/.aclguard/login"
	LogoutPath   = "/.aclguard/logout"
	CallbackPath = "/.aclguard/callback"
)

var pages = []string{LoginPath, LogoutPath, CallbackPath}

// maxNextLength leaves room for it in a cookie.
const maxNextLength = 2000

// IsNavigation reports whether r is a browser's request for a page to show, rather than a script's or a program's.
func IsNavigation(r *http.Request) bool {
	h := r.Header
	if mode := h.Get("Sec-Fetch-Mode"); mode != "" {
		return mode == "navigate" && slices.Contains([]string{"document", ""}, h.Get("Sec-Fetch-Dest"))
	}
	// Over plain HTTP browsers do not say. Java asks for text/html too, and many programs call themselves Mozilla.
	accept := h.Get("Accept")
	return strings.HasPrefix(r.UserAgent(), "Mozilla/") && strings.HasPrefix(accept, "text/html") && h["X-Requested-With"] == nil &&
		(h["Upgrade-Insecure-Requests"] != nil || strings.Contains(accept, "application/xhtml+xml"))
}

// Here returns r's own path and query as the browser knows them, whatever mount has since been cut from its URL.
func Here(r *http.Request) string {
	sent, err := url.ParseRequestURI(r.RequestURI)
	if err != nil {
		return ""
	}
	return netutil.FrontOf(r).Prefix + sent.RequestURI()
}

// Link returns the address of one of the pages, which is to lead on to next.
func Link(r *http.Request, page, next string) string {
	return netutil.FrontOf(r).Prefix + page + "?" + url.Values{"next": {Next(r, next)}}.Encode()
}

// Next returns where to go after a sign-in: wanted if that is plainly a path of this site, and otherwise its root.
func Next(r *http.Request, wanted string) string {
	prefix := netutil.FrontOf(r).Prefix
	u, err := url.Parse(wanted) // it refuses control characters, which a browser would drop
	if err != nil || len(wanted) > maxNextLength || !strings.HasPrefix(wanted, prefix+"/") || strings.HasPrefix(wanted, "//") || !staysBelow(u.Path) {
		return prefix + "/"
	}
	// Hawtio goes to its logout when it finds that a sign-in has ended. This is for any path, so as to give no mount away.
	if console, isLogout := strings.CutSuffix(u.Path, "/auth/logout"); isLogout {
		u = &url.URL{Path: console + "/"}
	}
	u.RawQuery = escapeOdd(u.RawQuery)
	next := u.String()
	if len(next) > maxNextLength || slices.Contains(pages, strings.TrimPrefix(u.EscapedPath(), prefix)) {
		return prefix + "/"
	}
	return next
}

// staysBelow judges a path that has been decoded, and also what a second decoding would make of it.
func staysBelow(path string) bool {
	again, err := url.PathUnescape(path)
	if err == nil && again != path && !staysBelow(again) {
		return false
	}
	path = strings.ReplaceAll(path, `\`, "/")
	return !strings.HasPrefix(path, "//") && !strings.ContainsFunc(path, unicode.IsControl) &&
		!slices.ContainsFunc(strings.Split(path, "/"), func(segment string) bool { return segment == "." || segment == ".." })
}

// escapeOdd encodes what a Location header should not hold.
func escapeOdd(query string) string {
	var out strings.Builder
	for _, c := range query {
		if c <= ' ' || c > '~' {
			out.WriteString(url.PathEscape(string(c)))
		} else {
			out.WriteRune(c)
		}
	}
	return out.String()
}

// Redirect sends a browser to a page of the sign-in, or on from one. It withholds the Referer, so that a link to the
// sign-in page with a change in its next cannot make that change look like this site's own.
func Redirect(w http.ResponseWriter, r *http.Request, to string) {
	w.Header().Set("Location", to)
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("Referrer-Policy", "no-referrer")
	if r.Method == http.MethodGet {
		w.WriteHeader(http.StatusFound)
	} else {
		w.WriteHeader(http.StatusSeeOther)
	}
}

// MayComeFromNext reports whether r may be the step from a sign-in to its next. A browser calls that step same-origin,
// although whoever links to the sign-in page chooses where it leads.
func MayComeFromNext(r *http.Request) bool {
	page, _, _ := strings.Cut(r.Referer(), "?")
	return r.Method == http.MethodGet && (page == "" && IsNavigation(r) || slices.ContainsFunc(pages, func(path string) bool { return strings.HasSuffix(page, path) }))
}
