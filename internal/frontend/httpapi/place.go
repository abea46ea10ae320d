package httpapi

import (
	"cmp"
	"net/http"
	"net/url"
	"strings"
)

// place says where an upstream's paths lie for the caller: what is below base there is below prefix here. Neither has
// a final slash.
type place struct{ host, base, prefix string }

func isWithin(path, folder string) bool { return strings.HasPrefix(path+"/", folder+"/") }

// move returns one of the upstream's paths as the caller must ask for it.
func (p place) move(path string) (moved string, isOurs bool) {
	switch {
	case !isWithin(path, p.base):
		return path, false
	case p.base == "" && isWithin(path, p.prefix): // it has heeded X-Forwarded-Prefix
		return path, true
	}
	return p.prefix + path[len(p.base):], true
}

// moveRedirect keeps a redirect within the upstream under the mount.
func (p place) moveRedirect(h http.Header) {
	to, err := url.Parse(h.Get("Location"))
	if err != nil || !strings.HasPrefix(to.Path, "/") || to.Host != "" && to.Host != p.host {
		return
	}
	path, isOurs := p.move(to.EscapedPath())
	// Two leading slashes would name another host.
	if moved, err := url.Parse("/" + strings.TrimLeft(path, "/")); err == nil && isOurs {
		moved.RawQuery, moved.Fragment = to.RawQuery, to.Fragment
		h.Set("Location", moved.String())
	}
}

// moveCookies has a browser send the upstream's cookies to its mount, and to no other.
func (p place) moveCookies(h http.Header) {
	for i, line := range h["Set-Cookie"] {
		if p.base == p.prefix || strings.HasPrefix(strings.ToLower(line), "__host-") { // such a one must keep Path=/
			continue
		}
		attributes := strings.Split(line, ";")
		for n := 1; n < len(attributes); n++ {
			name, path, _ := strings.Cut(attributes[n], "=")
			if path = strings.TrimSpace(path); !strings.EqualFold(strings.TrimSpace(name), "path") || !strings.HasPrefix(path, "/") {
				continue
			}
			if isWithin(p.base, strings.TrimSuffix(path, "/")) { // it is for all of the upstream
				path = p.prefix
			} else {
				path, _ = p.move(path)
			}
			attributes[n] = name + "=" + cmp.Or(path, "/")
		}
		h["Set-Cookie"][i] = strings.Join(attributes, ";")
	}
}
