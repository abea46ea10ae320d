package proxy

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/aclguard/aclguard/internal/admin/console"
	"github.com/aclguard/aclguard/internal/admin/home"
	"github.com/aclguard/aclguard/internal/authn/signin"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/config"
	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/frontend/protocols"
	"github.com/aclguard/aclguard/internal/netutil"
	"github.com/aclguard/aclguard/internal/upstream"
)

// site gathers the handlers of the main listener.
type site struct {
	*Server
	routes router
	home   home.Page
}

func (s *Server) mainHandler() (http.Handler, error) {
	origins, err := authz.ParseOrigins(s.settings.CORSOrigins)
	if err != nil {
		return nil, err
	}
	var upstreams []frontend.Upstream
	watched := map[string]*console.Upstream{}
	for _, u := range s.settings.Endpoints {
		client, err := upstream.New(s.streams, u, s.log.With("upstream", u.Name))
		if err != nil {
			return nil, fmt.Errorf("upstream %s: %w", u.Name, err)
		}
		s.onClose(client.CloseIdleConnections)
		watched[u.Name] = &console.Upstream{Protocol: u.Protocol.Name, Mount: u.Mount, URL: u.URL, Health: &client.Health}
		upstreams = append(upstreams, frontend.Upstream{
			Name: u.Name, Mount: u.Mount, Protocol: u.Protocol.Name, URL: u.URL, Transport: client,
			HasLogin: u.HasLogin(), HasOrigin: u.Origin != "", KeepsCookie: u.KeptCookies(), SkipsRunAs: !u.RunAs, PlainList: u.PlainList,
		})
	}
	endpoints, err := protocols.WithEmbedded(upstreams)
	if err != nil {
		return nil, err
	}
	site := &site{Server: s, home: home.Page{Upstreams: upstreams, HasOwnConsole: s.settings.Console}}
	for _, p := range protocols.All {
		mounts := p.Serve(frontend.Site{Enforcer: s.enforcer, Origins: origins, ForwardAuthPeers: s.settings.ForwardAuthPeers, Layout: frontend.LayoutFor(p.Name, endpoints)})
		for _, m := range mounts {
			if m.Directory != nil {
				watched[m.Upstream].Directory = m.Directory
			}
			if m.Upstream != "" {
				m.Handler = mounted{prefix: strings.TrimSuffix(m.Path, "/"), frontEnd: m.Handler, metrics: s.enforcer.Metrics(m.Upstream)}
			}
			if m.Refusal != nil {
				s.refusing = append(s.refusing, m)
			}
			site.routes.add(m.Path, m.Handler)
		}
	}
	site.addSignInPages()
	// The console claims the rest of /.aclguard, so that none of it falls through to an upstream at the root.
	site.routes.add(config.OwnMount, console.New(console.Config{Enforcer: s.enforcer, Settings: s.settings.Policy, Upstreams: watched, WhoamiOnly: !s.settings.Console}))
	site.routes.add("/", http.HandlerFunc(site.serveUnmounted))
	return site, nil
}

// serveUnmounted answers exactly as an upstream that is hidden from the caller
// does, so that leaving out the login does not give its mount away.
func (s *site) serveUnmounted(w http.ResponseWriter, r *http.Request) {
	session, ok := s.enforcer.Admit(w, r)
	switch {
	case !ok:
	case r.URL.Path == "/" && (r.Method == http.MethodGet || r.Method == http.MethodHead):
		s.home.Serve(w, r, session)
	default:
		http.NotFound(w, r)
	}
}

func (s *site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.ProtoMajor == 2 {
		stream := newStallWriter(w, s.settings.WriteTimeout)
		defer stream.arm() // for what is still buffered
		w = stream
	}
	if s.stopping.Load() {
		w.Header().Set("Connection", "close")
	}
	if s.settings.TrustForwarded {
		r = netutil.ResolveFront(r, s.settings.TrustedProxies)
	}
	if s.settings.PublicURL.Scheme != "" {
		r = netutil.WithFront(r, s.settings.PublicURL)
	}
	s.routes.ServeHTTP(w, signin.Take(netutil.ResolveCaller(r, s.settings.TrustedProxies)))
}
