package proxy

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/aclguard/aclguard/internal/config"
	"github.com/aclguard/aclguard/internal/telemetry/spool"
)

const (
	repeatWindow = 10 * time.Second
	maxRepeats   = 20 // of one kind of warning in a window
	kindLength   = 24 // net/http's messages end in an address
)

func newLogger(s *config.Server) *slog.Logger {
	options := &slog.HandlerOptions{Level: s.LogLevel}
	if s.LogJSON {
		return slog.New(slog.NewJSONHandler(spool.Stderr, options))
	}
	return slog.New(slog.NewTextHandler(spool.Stderr, options))
}

// withoutFloods drops warnings that repeat: a dead upstream or a port scanner
// would otherwise write a line for every request. The metrics count them all.
func withoutFloods(log *slog.Logger) *slog.Logger {
	return slog.New(floodFilter{log.Handler(), &repeats{seen: map[string]int{}}})
}

type floodFilter struct {
	slog.Handler
	repeats *repeats
}

func (f floodFilter) Handle(ctx context.Context, r slog.Record) error {
	if r.Level == slog.LevelWarn {
		switch n := f.repeats.count(r.Message[:min(len(r.Message), kindLength)]); {
		case n > maxRepeats:
			return nil
		case n == maxRepeats:
			r = r.Clone()
			r.Add("repeats_muted_for", repeatWindow.String())
		}
	}
	return f.Handler.Handle(ctx, r)
}

func (f floodFilter) WithAttrs(attrs []slog.Attr) slog.Handler {
	return floodFilter{f.Handler.WithAttrs(attrs), f.repeats}
}

func (f floodFilter) WithGroup(name string) slog.Handler {
	return floodFilter{f.Handler.WithGroup(name), f.repeats}
}

type repeats struct {
	mu    sync.Mutex
	since time.Time
	seen  map[string]int
}

func (r *repeats) count(kind string) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	if time.Since(r.since) >= repeatWindow {
		r.since = time.Now()
		clear(r.seen)
	}
	r.seen[kind]++
	return r.seen[kind]
}
