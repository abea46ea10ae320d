package login

import (
	"cmp"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"net/http"
	"net/url"

	"github.com/aclguard/aclguard/internal/authn/signin"
	"github.com/aclguard/aclguard/internal/netutil"
)

var (
	//go:embed page.html
	pageText string
	//go:embed page.css
	style string

	pageTemplate = template.Must(template.New("").Parse(pageText))
	styleHash    = sha256.Sum256([]byte(style))
	// There is no form-action: browsers apply it to every redirect after the form, also to an upstream's own.
	contentPolicy = fmt.Sprintf("default-src 'none'; style-src 'sha256-%s'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
		base64.StdEncoding.EncodeToString(styleHash[:]))
)

func protect(header http.Header) {
	header.Set("Content-Security-Policy", contentPolicy)
	header.Set("X-Frame-Options", "DENY")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Referrer-Policy", "same-origin") // under no-referrer a form's Origin would be null
	header.Set("Cache-Control", "no-store")
}

// page is what the template is given.
type page struct {
	Problem      string
	User         string // as it was typed
	Caller       *caller
	SignedOut    bool
	AsksToLogOut bool
	// PostsHere leaves out the form's action, so that the #fragment of the first address outlasts the sign-in.
	PostsHere bool

	Next string // empty: what the request says

	// render fills in the rest.
	Providers           []provider
	LoginURL, LogoutURL string
	TakesPasswords      bool
	Style               template.CSS
}

type provider struct{ Name, URL string }

type caller struct {
	User      string
	HasCookie bool
}

func (h *handler) render(w http.ResponseWriter, r *http.Request, status int, p page) {
	prefix := netutil.FrontOf(r).Prefix
	p.LoginURL, p.LogoutURL, p.Style = prefix+signin.LoginPath, prefix+signin.LogoutPath, template.CSS(style)
	p.Next, p.TakesPasswords = cmp.Or(p.Next, nextOf(r)), h.enforcer.TakesPasswords()
	if p.Caller != nil && !p.Caller.HasCookie {
		// Only another site's link brings them here with a next, and without a cookie that step would pass for this site's own.
		p.Next = prefix + "/"
	}
	for _, realm := range h.enforcer.Providers() {
		p.Providers = append(p.Providers, provider{realm, signin.Link(r, signin.LoginPath, p.Next) + "&" + url.Values{realmParameter: {realm}}.Encode()})
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Cache-Control", "no-store")
	if status == http.StatusTooManyRequests || status == http.StatusServiceUnavailable {
		w.Header().Set("Retry-After", "1")
	}
	w.WriteHeader(status)
	_ = pageTemplate.Execute(w, p) // a visitor who has left needs no page
}
