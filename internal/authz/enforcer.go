// Package authz is the one enforcement point, which every front end shares. It signs a caller in, and judges each of their calls under
// the live policy, with the audit log, the metrics and shadow mode applied in one place.
package authz

import (
	"cmp"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/aclguard/aclguard/internal/authn"
	"github.com/aclguard/aclguard/internal/authn/signin"
	"github.com/aclguard/aclguard/internal/authn/users"
	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/properties"
	"github.com/aclguard/aclguard/internal/store"
	"github.com/aclguard/aclguard/internal/store/reload"
	"github.com/aclguard/aclguard/internal/telemetry/audit"
	"github.com/aclguard/aclguard/internal/telemetry/metrics"
)

// Config describes an Enforcer. Only Source is needed.
type Config struct {
	Source store.Source
	store.Options

	// Logins are the realms that sign callers in; none means users.properties.
	Logins []authn.NamedRealm
	// SignIn keeps browsers signed in with a cookie. If it is nil, they get the challenge as programs do.
	SignIn *signin.Config
	// IdentityHeaders are removed from requests besides the well-known ones: those that a header realm reads.
	IdentityHeaders []string

	// Shadow lets through the upstream calls that the policy denies, and records them.
	Shadow bool
	// Audit is the audit log, if any. Whoever opened it closes it, after the Enforcer.
	Audit      *audit.Log
	AuditReads bool

	// Metrics receives the aclguard_* metrics, in which only Upstreams appear by name.
	Metrics prometheus.Registerer

	Logger *slog.Logger // default: slog.Default
}

// Enforcer is safe for concurrent use.
type Enforcer struct {
	config   Config
	policy   *reload.Policy
	logins   *authn.Chain
	metrics  *metrics.Metrics
	trail    *trail
	accounts atomic.Pointer[accountCache]
	closed   atomic.Bool
	closing  sync.Once
	warned   map[string]bool // touched only by noteRead

	signIns   *signin.Manager // nil without a sign-in page
	following sync.Mutex      // guards lastUsers, and signIns while New runs
	lastUsers *users.File
}

// New loads the policy folder and starts to follow it.
func New(c Config) (*Enforcer, error) {
	c.Limits = c.Limits.OrDefault()
	c.Logger = cmp.Or(c.Logger, slog.Default())
	e := &Enforcer{config: c}
	e.metrics = metrics.New(metrics.Config{Upstreams: c.Upstreams, Policy: e.policyMetrics, Audit: e.auditMetrics, Shadow: c.Shadow})
	e.trail = &trail{log: c.Audit, logger: c.Logger, metrics: e.metrics}
	var err error
	e.policy, err = reload.Open(reload.Config{Source: c.Source, Options: c.Options, Logger: c.Logger, OnOpen: e.noteRead, OnChange: e.noteChange})
	if err != nil {
		return nil, err
	}
	if err := e.metrics.Register(c.Metrics); err != nil {
		e.policy.Close()
		return nil, err
	}
	e.logins = authn.NewChain(authn.Config{
		Users:     func() *users.File { return e.policy.State().Passwords },
		Realms:    c.Logins,
		MaxHashes: c.Limits.ConcurrentHashes,
		Logger:    c.Logger,
	})
	if c.SignIn != nil && (e.logins.TakesPasswords() || len(e.logins.Providers()) > 0) {
		e.following.Lock()
		e.signIns = signin.New(*c.SignIn, e.logins)
		e.following.Unlock()
	}
	if c.Shadow {
		c.Logger.Warn("SHADOW MODE: the policy is NOT ENFORCED; calls that it denies are recorded and let through")
	}
	return e, nil
}

func (e *Enforcer) noteChange(state *reload.State) {
	e.metrics.CountReload(state.Err == nil)
	e.noteRead(state)
}

// noteRead records a reading of the folder, and logs the warnings that are new.
func (e *Enforcer) noteRead(state *reload.State) {
	e.followUsers(state)
	record := audit.Record{Event: audit.Reload, Allowed: state.Err == nil, Revision: state.Newest().Revision}
	if state.Err != nil {
		record.Reason = state.Err.Error()
	}
	e.trail.add(record)

	warned := map[string]bool{}
	for _, warning := range state.Newest().Warnings {
		if !e.warned[warning.Error()] {
			e.config.Logger.Warn(warning.Error())
		}
		warned[warning.Error()] = true
	}
	e.warned = warned
}

// Close stops following the folder. From then on nobody is admitted, since a revocation would go unseen.
func (e *Enforcer) Close() error {
	e.closing.Do(func() {
		e.closed.Store(true)
		e.policy.Close()
		e.metrics.Unregister()
	})
	return nil
}

// Reload reads the folder at once, and returns why it does not load. A grant still takes a second to settle.
func (e *Enforcer) Reload() error { return e.policy.Reload() }

// Sets returns the policies in force, the newest last: one, or more while a change settles. A call must pass under each.
func (e *Enforcer) Sets() []*store.Set { return e.policy.State().Sets }

// Status is the state of an Enforcer.
type Status struct {
	Revision string              // of the last good policy
	Since    time.Time           // when that one came into force
	Pending  string              // the revision that is settling, or waits for a clean folder; else empty
	Err      error               // why the folder does not load: joined *properties.Error
	Warnings properties.Warnings // of the newest policy
	AuditErr error               // why the audit log is not being written
	Shadow   bool

	AuditDropped int64 // records lost since the start
}

// Status returns the state now.
func (e *Enforcer) Status() Status {
	state := e.policy.State()
	status := Status{Revision: state.Revision, Since: state.Since, Err: state.Err, Warnings: state.Newest().Warnings, AuditErr: e.trail.failure(), Shadow: e.config.Shadow}
	status.AuditDropped = e.auditMetrics().Dropped
	if len(state.Sets) > 1 {
		status.Pending = state.Newest().Revision
	}
	return status
}

func (e *Enforcer) policyMetrics() metrics.Policy {
	state := e.policy.State()
	return metrics.Policy{Revision: state.Revision, Since: state.Since, Settling: len(state.Sets) > 1, Broken: state.Err != nil, Warnings: len(state.Newest().Warnings)}
}

// Limits returns the limits, with defaults filled in.
func (e *Enforcer) Limits() limits.Limits { return e.config.Limits }

// Logger returns the logger for operational messages.
func (e *Enforcer) Logger() *slog.Logger { return e.config.Logger }

// Metrics returns the series of an upstream, for whoever times its requests.
func (e *Enforcer) Metrics(upstream string) *metrics.Upstream { return e.metrics.Upstream(upstream) }

// RecentDenials returns the latest denials and refusals, the newest first, masked as in the audit log.
func (e *Enforcer) RecentDenials() []audit.Record { return e.trail.recentDenials() }
