// Package proxy is the server behind `aclguard serve`: a reverse proxy that puts
// a policy folder in front of Jolokia agents and plain HTTP endpoints.
//
// To guard handlers within your own program, use package guard.
package proxy

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net"
	"os"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/config"
	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/frontend/protocols"
	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/limits/memory"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/telemetry/audit"
	"github.com/aclguard/aclguard/internal/telemetry/spool"
)

// Config says where a Server finds its policy and its settings.
type Config struct {
	// Dir is the policy folder, which may hold an aclguard.cfg.
	Dir string
	// Settings are keys of aclguard.cfg, such as "upstream" and "listen", with their
	// values. They are what flags are to the command: they beat Environ and the file.
	Settings map[string]string
	// Environ holds the variables for ACLGUARD_* and for ${env:X} in aclguard.cfg, as
	// os.Environ returns them. When it is nil there are none.
	Environ []string
	// Logger gets the operational log. The default writes to standard error, as
	// log-format and log-level say.
	Logger *slog.Logger
	// Version is shown in the log and in the metric aclguard_build_info.
	Version string
}

// Server is a proxy whose listeners are open.
type Server struct {
	settings    *config.Server
	log         *slog.Logger
	enforcer    *authz.Enforcer
	budget      *memory.Budget
	main, admin *listener        // admin may be nil
	refusing    []frontend.Mount // those that can tell why their upstream refuses aclguard

	stopping atomic.Bool
	streams  context.Context // done when event streams are to end
	end      context.CancelFunc
	releases []func()
	release  sync.Once
}

// Listen reads the settings, loads the policy and opens the listeners. Callers
// wait in their backlog until Serve. No upstream is contacted: one that is down
// fails its own requests, not the start.
func Listen(c Config) (*Server, error) {
	loaded, err := config.Load(c.Dir, c.Environ, c.Settings, protocols.Defaults())
	if err != nil {
		return nil, err
	}
	s := &Server{settings: loaded, log: withoutFloods(spool.Logger(cmp.Or(c.Logger, newLogger(loaded))))}
	s.settleBounds()
	s.streams, s.end = context.WithCancel(context.Background())
	version := cmp.Or(c.Version, "unknown")
	if err := s.open(newRegistry(version)); err != nil {
		s.Close()
		return nil, err
	}
	s.announce(version)
	return s, nil
}

func (s *Server) open(registry *prometheus.Registry) error {
	secure, err := s.listenerTLS()
	if err != nil {
		return err
	}
	if err := s.openEnforcer(registry); err != nil {
		return err
	}
	handler, err := s.mainHandler()
	if err != nil {
		return err
	}
	if s.main, err = s.listen(s.settings.Listen, handler, s.mainBounds(), secure); err != nil {
		return fmt.Errorf("%w; choose another address with --listen", err)
	}
	s.registerBounds(registry)
	if s.settings.AdminListen == "" {
		return nil
	}
	if s.admin, err = s.listen(s.settings.AdminListen, s.adminHandler(registry), adminBounds, nil); err != nil {
		return fmt.Errorf("%w; choose another address with --admin-listen", err)
	}
	return nil
}

func (s *Server) openEnforcer(registry prometheus.Registerer) (err error) {
	trail := audit.New(os.Stdout)
	if s.settings.AuditLog != "" {
		if trail, err = audit.Open(s.settings.AuditLog); err != nil {
			return err
		}
	}
	s.onClose(func() {
		if err := trail.Close(); err != nil {
			s.log.Error("cannot close the audit log", "error", err)
		}
	})
	config := authz.Config{
		Source:          s.settings.Source,
		Options:         s.settings.Options,
		Logins:          s.settings.Logins.Realms,
		IdentityHeaders: s.settings.Logins.Headers(),
		Shadow:          s.settings.Shadow,
		Audit:           trail,
		AuditReads:      s.settings.AuditReads,
		Metrics:         registry,
		Logger:          s.log,
	}
	if config.SignIn, err = s.signInConfig(); err != nil {
		return err
	}
	if s.enforcer, err = authz.New(config); err != nil {
		return err
	}
	s.onClose(func() { s.enforcer.Close() })
	return nil
}

func (s *Server) announce(version string) {
	for _, warning := range s.settings.Warnings {
		s.log.Warn(warning)
	}
	for _, u := range s.settings.Endpoints {
		s.log.Info("guarding", "upstream", u.Name, "protocol", u.Protocol.Name, "mount", u.Mount, "url", u.URL.String())
	}
	secure, admin := s.settings.TLS.Cert != "", "off"
	if !secure && !s.Addr().(*net.TCPAddr).IP.IsLoopback() {
		s.log.Warn("passwords reach this listener unencrypted; set tls-cert unless TLS ends before it")
	}
	if s.admin != nil {
		admin = s.AdminAddr().String()
	}
	s.log.Info("listening", "address", s.Addr().String(), "admin", admin, "tls", secure,
		"max-memory", limits.Size(s.MaxMemory()), "max-connections", s.settings.MaxConnections,
		"revision", s.enforcer.Status().Revision, "version", version)
}

// Addr returns the address that callers use.
func (s *Server) Addr() net.Addr { return s.main.Addr() }

// AdminAddr returns the address of /metrics, /healthz and /readyz, or nil if admin-listen is off.
func (s *Server) AdminAddr() net.Addr {
	if s.admin == nil {
		return nil
	}
	return s.admin.Addr()
}

// Reload reads the policy folder now, for file systems that report no changes,
// and returns why it does not load. Settings are read only by Listen.
func (s *Server) Reload() error {
	s.log.Info("reading the policy again; changes to " + folder.SettingsFile + " need a restart")
	return s.enforcer.Reload()
}

// Close ends the server at once, cutting off requests in flight. It is not
// needed after Serve has returned.
func (s *Server) Close() error {
	s.release.Do(func() {
		s.end()
		for _, release := range slices.Backward(s.releases) {
			release()
		}
	})
	return nil
}

func (s *Server) onClose(release func()) { s.releases = append(s.releases, release) }
