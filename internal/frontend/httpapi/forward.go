package httpapi

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/http/httputil"
	"strings"
	"sync"

	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/netutil"
	"github.com/aclguard/aclguard/internal/routes"
	"github.com/aclguard/aclguard/internal/upstream/cookies"
	"github.com/aclguard/aclguard/internal/upstream/transport"
)

// forwarder passes the plain HTTP requests that were allowed to their upstream.
type forwarder struct {
	upstream frontend.Upstream
	origins  authz.Origins
	log      *slog.Logger
}

func newForwarder(u frontend.Upstream, origins authz.Origins, log *slog.Logger) http.Handler {
	f := forwarder{upstream: u, origins: origins, log: log}
	if u.KeepsCookie != nil {
		u.Transport = cookies.Keep(u.Transport, u.KeepsCookie)
	}
	return &httputil.ReverseProxy{
		Rewrite:        f.rewrite,
		Transport:      u.Transport,
		ModifyResponse: f.adapt,
		ErrorHandler:   f.fail,
		BufferPool:     copyBuffers{},
		ErrorLog:       slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
}

// sharedKey marks the context of a request whose answer has aclguard's own CORS headers.
type sharedKey struct{}

func (f forwarder) rewrite(r *httputil.ProxyRequest) {
	// ReverseProxy drops the parameters that it cannot parse, but what was checked must run.
	r.Out.URL.RawQuery = r.In.URL.RawQuery
	r.SetURL(f.upstream.URL)
	r.SetXForwarded()
	header := r.Out.Header
	if caller, _, err := net.SplitHostPort(netutil.CallerAddr(r.In)); err == nil {
		header.Set("X-Forwarded-For", caller)
	}
	if scheme := netutil.FrontOf(r.In).Scheme; scheme != "" {
		header.Set("X-Forwarded-Proto", scheme)
	}
	if prefix := f.place(r.In).prefix; prefix != "" {
		header.Set("X-Forwarded-Prefix", prefix)
	}
	// The upstream gets its own Host, and would take a page of this site for a stranger's.
	if origin := header.Get("Origin"); strings.Contains(origin, "://") && !f.origins.IsCrossSite(r.In) {
		header.Set("Origin", f.upstream.URL.Scheme+"://"+f.upstream.URL.Host)
		if f.origins.Allows(origin) {
			r.Out = r.Out.WithContext(context.WithValue(r.Out.Context(), sharedKey{}, true))
		}
	}
}

func (f forwarder) place(r *http.Request) place {
	return place{
		host: f.upstream.URL.Host, base: strings.TrimSuffix(f.upstream.URL.EscapedPath(), "/"),
		prefix: netutil.FrontOf(r).Prefix + strings.TrimSuffix(f.upstream.Mount, "/"),
	}
}

// loginError is a 401 that the caller can do nothing about. Their browser would ask for their password again.
type loginError string

func (e loginError) Error() string { return string(e) }

func (f forwarder) adapt(res *http.Response) error {
	switch {
	case res.StatusCode != http.StatusUnauthorized || !f.upstream.HasLogin:
	case authz.IsWithoutCredentials(res.Request):
		return loginError("wants a login, which a public route gets only with the option credentials")
	default:
		return loginError("refused aclguard's credentials (HTTP 401)")
	}
	if res.Request.Context().Value(sharedKey{}) != nil {
		res.Header.Del("Access-Control-Allow-Origin")
		res.Header.Del("Access-Control-Allow-Credentials")
	}
	p := f.place(res.Request)
	p.moveRedirect(res.Header)
	p.moveCookies(res.Header)
	return nil
}

// fail tells the caller who is at fault. The cause names addresses, so it goes to the log.
func (f forwarder) fail(w http.ResponseWriter, r *http.Request, err error) {
	if r.Context().Err() != nil {
		http.Error(w, "the request did not arrive within read-timeout, or its permission was revoked", http.StatusRequestTimeout)
		return
	}
	if refused, ok := errors.AsType[routes.UploadError](err); ok {
		writeRefusal(w, http.StatusBadRequest, refused)
		return
	}
	f.log.Warn("the upstream failed", "error", err)
	status, what := http.StatusBadGateway, "cannot be reached, or gave no valid answer"
	if refusal, ok := errors.AsType[loginError](err); ok {
		what = refusal.Error()
	} else if transport.IsTimeout(err) {
		status, what = http.StatusGatewayTimeout, "did not answer in time"
	}
	http.Error(w, fmt.Sprintf("upstream %s %s", f.upstream.Name, what), status)
}

const copyBufferSize = 32 << 10

var copyBufferPool = sync.Pool{New: func() any { return new([copyBufferSize]byte) }}

// copyBuffers saves ReverseProxy from allocating a buffer for each answer.
type copyBuffers struct{}

func (copyBuffers) Get() []byte  { return copyBufferPool.Get().(*[copyBufferSize]byte)[:] }
func (copyBuffers) Put(b []byte) { copyBufferPool.Put((*[copyBufferSize]byte)(b)) }
