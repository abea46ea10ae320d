package httpapi

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"

	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/netutil"
	"github.com/aclguard/aclguard/internal/routes"
	"github.com/aclguard/aclguard/internal/upstream/cookies"
	"github.com/aclguard/aclguard/internal/upstream/transport"
)

// forwarder passes the plain HTTP requests that were allowed to their upstream.
type forwarder struct {
	upstream frontend.Upstream
	prefix   string
	log      *slog.Logger
}

func newForwarder(u frontend.Upstream, log *slog.Logger) http.Handler {
	f := forwarder{upstream: u, prefix: strings.TrimSuffix(u.Mount, "/"), log: log}
	if u.KeepsCookie != nil {
		u.Transport = cookies.Keep(u.Transport, u.KeepsCookie)
	}
	return &httputil.ReverseProxy{
		Rewrite:        f.rewrite,
		Transport:      u.Transport,
		ModifyResponse: f.relocate,
		ErrorHandler:   f.fail,
		BufferPool:     copyBuffers{},
		ErrorLog:       slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
}

func (f forwarder) rewrite(r *httputil.ProxyRequest) {
	// ReverseProxy drops the parameters that it cannot parse, but what was checked must run.
	r.Out.URL.RawQuery = r.In.URL.RawQuery
	r.SetURL(f.upstream.URL)
	r.SetXForwarded()
	if caller, _, err := net.SplitHostPort(netutil.CallerAddr(r.In)); err == nil {
		r.Out.Header.Set("X-Forwarded-For", caller)
	}
	if f.prefix != "" {
		r.Out.Header.Set("X-Forwarded-Prefix", f.prefix)
	}
}

// relocate keeps a redirect within the upstream under the mount.
func (f forwarder) relocate(res *http.Response) error {
	to, err := url.Parse(res.Header.Get("Location"))
	if err != nil || !strings.HasPrefix(to.Path, "/") || (to.Host != "" && to.Host != f.upstream.URL.Host) {
		return nil
	}
	base := strings.TrimSuffix(f.upstream.URL.EscapedPath(), "/")
	rest, within := strings.CutPrefix(to.EscapedPath(), base)
	knowsMount := f.prefix != "" && base == "" && strings.HasPrefix(rest+"/", f.prefix+"/")
	if !within || !strings.HasPrefix(rest+"/", "/") {
		return nil
	}
	if !knowsMount {
		rest = f.prefix + rest
	}
	// Two leading slashes would name another host.
	moved, err := url.Parse("/" + strings.TrimLeft(rest, "/"))
	if err == nil {
		moved.RawQuery, moved.Fragment = to.RawQuery, to.Fragment
		res.Header.Set("Location", moved.String())
	}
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
	if transport.IsTimeout(err) {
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
