package proxy

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"strings"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/limits/conns"
	"github.com/aclguard/aclguard/internal/limits/memory"
	"github.com/aclguard/aclguard/internal/netutil"
)

const (
	// bytesPerConnection is what one connection with a small request in flight may take, with its way upstream.
	bytesPerConnection = 256 << 10
	leastConnections   = 256
	// The admin listener has bounds of its own, so that probes are answered whatever callers do.
	adminConnections, leastStrangerBytes = 64, 2 << 20
)

// settleBounds replaces each "auto" by what suits the process.
func (s *Server) settleBounds() {
	c := s.settings
	c.MaxMemory = cmp.Or(c.MaxMemory, memory.Default(max(c.Limits.AnswerBytes, 2*c.Limits.BodyBytes)))
	c.MaxConnections = cmp.Or(c.MaxConnections, max(leastConnections, int(min(c.MaxMemory/bytesPerConnection, 1<<20))))
	s.budget = memory.NewBudget(c.MaxMemory)
}

// MaxMemory returns max-memory in bytes. The server keeps what its requests hold within that, but leaves the garbage
// collector to the program, which may pass the figure to [runtime/debug.SetMemoryLimit].
func (s *Server) MaxMemory() int64 { return s.settings.MaxMemory }

func (s *Server) tooManyConnections() string {
	return fmt.Sprintf("all %d connections are busy (%s); try again\n", s.settings.MaxConnections, limits.MaxConnections)
}

func (s *Server) mainBounds() conns.Bounds {
	b := conns.Bounds{Connections: s.settings.MaxConnections, StrangerBytes: max(leastStrangerBytes, s.MaxMemory()/16), NetworkOf: netutil.NetworkOf}
	if text := s.tooManyConnections(); s.settings.TLS.Cert == "" {
		b.Refusal = fmt.Sprintf("HTTP/1.1 503 Service Unavailable\r\nRetry-After: %s\r\nConnection: close\r\n"+
			"Content-Type: text/plain\r\nContent-Length: %d\r\n\r\n%s", memory.RetryAfter, len(text), text)
	}
	return b
}

var adminBounds = conns.Bounds{Connections: adminConnections, StrangerBytes: leastStrangerBytes, NetworkOf: netutil.NetworkOf}

// visit is one request's part in the bounds. It is also its context, and holds its copy, to save allocations.
type visit struct {
	context.Context
	arrival conns.Request
	claim   memory.Claim
	request http.Request
}

func (v *visit) Value(key any) any {
	if key == (memory.ClaimKey{}) {
		return &v.claim
	}
	return v.Context.Value(key)
}

// bounded gives each request of h its place among the connections, and its claim on memory.
func (s *Server) bounded(h http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		size, lines := headerSize(r)
		if bounds := &s.settings.Limits; size > bounds.HeaderBytes {
			http.Error(w, bounds.Exceeded(limits.MaxHeaderSize, "the request's header").Error(), http.StatusRequestHeaderFieldsTooLarge)
			return
		}
		v := &visit{Context: r.Context()}
		if !v.arrival.Begin(r, conns.HeaderCost(size, lines)) {
			w.Header().Set("Retry-After", memory.RetryAfter)
			http.Error(w, strings.TrimSpace(s.tooManyConnections()), http.StatusServiceUnavailable)
			return
		}
		defer v.arrival.End()
		if v.arrival.IsLast() {
			w.Header().Set("Connection", "close")
		}
		v.claim.Open(s.budget, &v.arrival)
		defer v.claim.Release()
		v.request = *r.WithContext(v)
		h.ServeHTTP(w, &v.request)
	})
}

// headerSize counts the request line and the headers as HTTP/1.1 writes them.
func headerSize(r *http.Request) (size, lines int) {
	size = len(r.Method) + len(r.RequestURI) + len(r.Host) + len("  HTTP/1.1\r\nHost: \r\n\r\n")
	for name, values := range r.Header {
		for _, value := range values {
			size, lines = size+len(name)+len(value)+len(": \r\n"), lines+1
		}
	}
	return size, lines
}

func (s *Server) registerBounds(registry prometheus.Registerer) {
	gauge := func(name, help string, value func() float64) {
		registry.MustRegister(prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, value))
	}
	gauge("aclguard_memory_limit_bytes", "The setting max-memory.", func() float64 { return float64(s.MaxMemory()) })
	gauge("aclguard_memory_held_bytes", "What large requests hold.", func() float64 { return float64(s.budget.Usage().Held) })
	gauge("aclguard_memory_waiting_requests", "Requests that wait for memory.", func() float64 { return float64(s.budget.Usage().Waiting) })
	gauge("aclguard_connections", "Callers' connections.", func() float64 { return float64(s.main.conns.Usage().Open) })
	for limit, count := range map[limits.Setting]func() uint64{
		limits.MaxMemory:      func() uint64 { return s.budget.Usage().Refused },
		limits.MaxConnections: func() uint64 { return s.main.conns.Usage().Dropped },
	} {
		registry.MustRegister(prometheus.NewCounterFunc(prometheus.CounterOpts{
			Name: "aclguard_shed_total", Help: "Requests refused and connections closed to keep within a limit.", ConstLabels: prometheus.Labels{"limit": string(limit)},
		}, func() float64 { return float64(count()) }))
	}
}
