package authz

import (
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/aclguard/aclguard/internal/telemetry/audit"
	"github.com/aclguard/aclguard/internal/telemetry/metrics"
	"github.com/aclguard/aclguard/internal/telemetry/spool"
)

const maxRecentDenials = 100

// trail sends records to the audit log, and keeps the latest denials for the console.
type trail struct {
	log     *audit.Log // may be nil
	logger  *slog.Logger
	metrics *metrics.Metrics

	mu      sync.Mutex
	denials []audit.Record // oldest first
	failing bool           // as the operational log was last told
}

// add records what nothing depends on. A failure is logged and counted here.
func (t *trail) add(records ...audit.Record) {
	_ = t.send(records, func() error { return t.log.Write(records...) })
}

// commit records a change, which may run only if it returns nil. All of a request's changes share one audit.Patience,
// of which only long waits take a part: a large bulk may well spend that time on a log that is sound.
func (s *Session) commit(records ...audit.Record) error {
	t, start := s.enforcer.trail, time.Now()
	err := t.send(records, func() error { return t.log.Commit(audit.Patience-time.Duration(s.auditWait.Load()), records...) })
	if waited := time.Since(start); waited >= spool.Lag/2 {
		s.auditWait.Add(int64(waited))
	}
	if err != nil {
		return ErrAudit
	}
	return nil
}

func (t *trail) send(records []audit.Record, write func() error) (err error) {
	now := time.Now()
	for i := range records {
		records[i].Finish(now)
	}
	t.keepDenials(records)
	if t.log == nil {
		return nil
	}
	if err = write(); err != nil {
		t.metrics.CountAuditFailure()
	}
	t.report()
	return err
}

func (t *trail) keepDenials(records []audit.Record) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, r := range records {
		if r.Event == audit.Denial || r.Event == audit.Refusal {
			t.denials = append(t.denials[max(0, len(t.denials)+1-maxRecentDenials):], r)
		}
	}
}

// report logs it when the audit log begins or ceases to fail.
func (t *trail) report() {
	t.mu.Lock()
	err, failedBefore := t.failure(), t.failing
	t.failing = err != nil
	t.mu.Unlock()

	switch {
	case err != nil && !failedBefore:
		t.logger.Error("cannot write the audit log; changes are refused until that is mended", "error", err)
	case err == nil && failedBefore:
		t.logger.Info("the audit log is being written again", "dropped_in_all", t.log.Dropped())
	}
}

func (t *trail) failure() error {
	if t.log == nil {
		return nil
	}
	return t.log.Err()
}

func (e *Enforcer) auditMetrics() metrics.Audit {
	log := e.config.Audit
	if log == nil {
		return metrics.Audit{}
	}
	return metrics.Audit{Stalled: errors.Is(log.Err(), audit.ErrStalled), Dropped: log.Dropped()}
}

func (t *trail) recentDenials() []audit.Record {
	t.mu.Lock()
	defer t.mu.Unlock()
	denials := slices.Clone(t.denials)
	slices.Reverse(denials)
	return denials
}
