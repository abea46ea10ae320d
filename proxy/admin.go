package proxy

import (
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/aclguard/aclguard/internal/properties"
)

func newRegistry(version string) *prometheus.Registry {
	build := prometheus.NewGauge(prometheus.GaugeOpts{
		Name:        "aclguard_build_info",
		Help:        "Always 1; the label is the version of aclguard.",
		ConstLabels: prometheus.Labels{"version": version},
	})
	build.Set(1)
	registry := prometheus.NewRegistry()
	registry.MustRegister(build, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return registry
}

func (s *Server) adminHandler(registry *prometheus.Registry) http.Handler {
	mux := http.NewServeMux()
	// A compressor would take more memory than the page has bytes.
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{DisableCompression: true}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", s.serveReadiness)
	return mux
}

type readiness struct {
	Ready          bool     `json:"ready"`
	Revision       string   `json:"revision"`
	Pending        string   `json:"pending,omitempty"`
	Errors         []string `json:"errors,omitempty"`
	Warnings       []string `json:"warnings,omitempty"`
	UpstreamErrors []string `json:"upstream_errors,omitempty"`
	AuditError     string   `json:"audit_error,omitempty"`
	AuditDropped   int64    `json:"audit_dropped,omitempty"`
	Shadow         bool     `json:"shadow,omitempty"`
}

// serveReadiness fails only while stopping. A typo in the policy or a dead
// upstream hits every replica at once, and each can still answer correctly.
func (s *Server) serveReadiness(w http.ResponseWriter, _ *http.Request) {
	status := s.enforcer.Status()
	answer := readiness{Ready: !s.stopping.Load(), Revision: status.Revision, Pending: status.Pending, AuditDropped: status.AuditDropped, Shadow: status.Shadow}
	for _, err := range properties.Errors(status.Err) {
		answer.Errors = append(answer.Errors, err.Error())
	}
	for _, warning := range status.Warnings {
		answer.Warnings = append(answer.Warnings, warning.Error())
	}
	for _, m := range s.refusing {
		if err := m.Refusal(); err != nil {
			answer.UpstreamErrors = append(answer.UpstreamErrors, m.Upstream+": "+err.Error())
		}
	}
	if status.AuditErr != nil {
		answer.AuditError = status.AuditErr.Error()
	}
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	if !answer.Ready {
		w.WriteHeader(http.StatusServiceUnavailable)
	}
	json.NewEncoder(w).Encode(answer)
}
