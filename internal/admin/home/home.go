// Package home serves the root of a server that has no upstream there.
package home

import (
	_ "embed"
	"html/template"
	"net/http"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/config"
	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/frontend/protocols"
	"github.com/aclguard/aclguard/internal/netutil"
)

//go:embed home.html
var pageText string

var page = template.Must(template.New("home").Parse(pageText))

// Page leads to the only web console that the caller may use, or else lists the upstreams that they may.
type Page struct {
	Upstreams []frontend.Upstream
	// HasOwnConsole is set if aclguard serves its own pages.
	HasOwnConsole bool
}

type entry struct {
	Name, Protocol, Path string
	IsConsole            bool
}

// Serve answers a caller who is signed in.
func (p Page) Serve(w http.ResponseWriter, r *http.Request, session *authz.Session) {
	prefix := netutil.FrontOf(r).Prefix
	var entries []entry
	for _, u := range p.Upstreams {
		if mayUse(session, u) {
			entries = append(entries, entry{u.Name, u.Protocol, prefix + strings.TrimSuffix(u.Mount, "/") + "/", protocols.Named(u.Protocol).IsConsole})
		}
	}
	consoles := slices.DeleteFunc(slices.Clone(entries), func(e entry) bool { return !e.IsConsole })
	if len(consoles) == 0 && !strings.Contains(r.Header.Get("Accept"), "text/html") {
		http.NotFound(w, r) // a program that was given the wrong path is not to take a page for its answer
		return
	}
	header := w.Header()
	header.Set("Cache-Control", "no-store")
	if len(consoles) == 1 {
		http.Redirect(w, r, consoles[0].Path, http.StatusFound)
		return
	}
	header.Set("Content-Type", "text/html; charset=utf-8")
	header.Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Referrer-Policy", "same-origin")
	_ = page.Execute(w, map[string]any{ // it fails only if the caller has left
		"User": session.Identity().User, "Entries": entries, "Own": prefix + config.OwnMount, "HasOwnConsole": p.HasOwnConsole,
		"CanLogOut": session.HasCookie(),
	})
}

func mayUse(session *authz.Session, u frontend.Upstream) bool {
	mount, admit := acl.Call{Upstream: u.Name}, protocols.OfCalls(u.Protocol).Admit
	return session.CanAddress(mount) && (admit == nil || admit(&session.Evaluator, mount).Allowed)
}
