package proxy

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"time"

	"github.com/aclguard/aclguard/internal/limits/conns"
	"github.com/aclguard/aclguard/internal/netutil"
	"github.com/aclguard/aclguard/internal/upstream/transport"
)

const (
	maxHeaderTime = 10 * time.Second
	// net/http refuses long headers with a text that names no setting, so it is
	// left only those far beyond the limit; see Server.bounded.
	headerSlack = 4
)

// By default a frame and a window may each have a megabyte, which max-connections does not allow for. The connection's
// window has room for those of all its streams, or else a request that waits with its body unread would stall the others.
var http2Bounds = http.HTTP2Config{
	MaxReadFrameSize: 16 << 10, MaxConcurrentStreams: conns.MostStreams,
	MaxReceiveBufferPerStream: conns.StreamWindow, MaxReceiveBufferPerConnection: conns.MostStreams * conns.StreamWindow,
}

// listener is an open socket and the server for it.
type listener struct {
	net.Listener
	conns  *conns.Listener
	server *http.Server
}

func (s *Server) listen(address string, h http.Handler, bounds conns.Bounds, secure *tls.Config) (*listener, error) {
	socket, err := net.Listen("tcp", address)
	if err != nil {
		return nil, err
	}
	// Cancelling reaches upgraded connections, which the server no longer tracks.
	requests, cancel := context.WithCancel(context.Background())
	limited := conns.Limit(stallListener{socket, s.settings.WriteTimeout}, bounds)
	l := &listener{Listener: limited, conns: limited, server: &http.Server{
		Handler:           s.bounded(h),
		ConnContext:       conns.ConnContext,
		ConnState:         conns.ConnState,
		HTTP2:             &http2Bounds,
		BaseContext:       func(net.Listener) context.Context { return requests },
		ReadHeaderTimeout: min(maxHeaderTime, s.settings.ReadTimeout),
		ReadTimeout:       s.settings.ReadTimeout,
		IdleTimeout:       s.settings.IdleTimeout,
		MaxHeaderBytes:    headerSlack * s.settings.Limits.HeaderBytes,
		ErrorLog:          slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
	}}
	if secure != nil {
		l.Listener = tls.NewListener(l.Listener, secure)
	}
	s.onClose(func() {
		l.server.Close()
		limited.Close()
		cancel()
	})
	return l, nil
}

// listenerTLS returns nil for a plain listener.
func (s *Server) listenerTLS() (*tls.Config, error) {
	files := s.settings.TLS
	if files.Cert == "" {
		return nil, nil
	}
	base := &tls.Config{NextProtos: []string{"h2", "http/1.1"}}
	s.settings.Logins.ConfigureTLS(base)
	if files.CA != "" {
		base.ClientAuth = tls.RequireAndVerifyClientCert
	}
	source, err := netutil.OpenTLS(files, base, s.log)
	if err != nil {
		return nil, fmt.Errorf("TLS of the listener: %w", err)
	}
	return &tls.Config{GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) { return source.Config(), nil }}, nil
}

// Serve answers requests until ctx is done. Then /readyz fails, event streams
// end, and it returns nil once the other requests in flight have finished, or
// have used up shutdown-timeout. It may be called once.
func (s *Server) Serve(ctx context.Context) error {
	defer s.Close()
	ended := make(chan error, 2)
	for _, l := range []*listener{s.main, s.admin} {
		if l != nil {
			go func() { ended <- l.server.Serve(l.Listener) }()
		}
	}
	select {
	case <-ctx.Done():
		s.drain()
		return nil
	case err := <-ended:
		if errors.Is(err, http.ErrServerClosed) {
			return nil
		}
		return err
	}
}

func (s *Server) drain() {
	s.stopping.Store(true)
	s.log.Info("stopping")
	select {
	case <-time.After(s.settings.ShutdownDelay): // for load balancers to notice
	case <-s.streams.Done():
	}
	s.end()
	ctx, cancel := context.WithTimeout(context.Background(), s.settings.ShutdownTimeout)
	defer cancel()
	if err := s.main.server.Shutdown(ctx); errors.Is(err, context.DeadlineExceeded) {
		s.log.Warn("cutting off the requests that outlasted shutdown-timeout")
	}
}

// stallListener stands in for http.Server.WriteTimeout, which would end event streams.
type stallListener struct {
	net.Listener
	timeout time.Duration
}

func (l stallListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return transport.LimitWriteStalls(conn, l.timeout), nil
}

// stallWriter does the same for an HTTP/2 stream, which a caller can stall
// through flow control while the connection stays writable.
type stallWriter struct {
	http.ResponseWriter
	control *http.ResponseController
	timeout time.Duration
}

func newStallWriter(w http.ResponseWriter, timeout time.Duration) *stallWriter {
	return &stallWriter{w, http.NewResponseController(w), timeout}
}

func (w *stallWriter) arm()    { w.control.SetWriteDeadline(time.Now().Add(w.timeout)) }
func (w *stallWriter) disarm() { w.control.SetWriteDeadline(time.Time{}) }

func (w *stallWriter) Write(p []byte) (written int, err error) {
	defer w.disarm()
	const partSize = 32 << 10
	for part := range slices.Chunk(p, partSize) {
		w.arm()
		n, err := w.ResponseWriter.Write(part)
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}

// FlushError is what http.ResponseController calls to flush.
func (w *stallWriter) FlushError() error {
	defer w.disarm()
	w.arm()
	return w.control.Flush()
}

// Unwrap lets http.ResponseController reach the rest.
func (w *stallWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
