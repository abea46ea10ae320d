package spool

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"os"
	"sync"
	"sync/atomic"
	"time"
)

// Logger returns a logger that hands its lines to log as Queue.Offer does, and says later how many were dropped.
func Logger(log *slog.Logger) *slog.Logger {
	return slog.New(handler{log.Handler(), &lines{root: log.Handler()}})
}

type handler struct {
	slog.Handler
	lines *lines
}

type lines struct {
	Queue
	root    slog.Handler
	dropped atomic.Int64
}

func (h handler) Handle(ctx context.Context, r slog.Record) error {
	const overhead = 1 << 10 // generous, for the record and what its values refer to
	ctx, r = context.WithoutCancel(ctx), r.Clone()
	size := overhead + len(r.Message)
	for attr := range r.Attrs {
		size += len(attr.Value.String())
	}
	err := h.lines.Offer(size, func() error {
		if n := h.lines.dropped.Swap(0); n > 0 {
			gap := slog.NewRecord(time.Now(), slog.LevelError, "this log was stalled, and lines were dropped", 0)
			gap.Add("lines", n)
			_ = h.lines.root.Handle(ctx, gap) // the next write has the same to say of a fault
		}
		return h.Handler.Handle(ctx, r)
	})
	if errors.Is(err, ErrDropped) {
		h.lines.dropped.Add(1)
	}
	return err
}

func (h handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return handler{h.Handler.WithAttrs(attrs), h.lines}
}

func (h handler) WithGroup(name string) slog.Handler {
	return handler{h.Handler.WithGroup(name), h.lines}
}

// stderrTurn is held for each write to standard error. A pipe that is full takes a long line in parts, and
// would put a line of the other log between them.
var stderrTurn sync.Mutex

// Stderr is standard error, for a log that may share it with the audit log.
var Stderr io.Writer = stderr{}

type stderr struct{}

func (stderr) Write(p []byte) (int, error) {
	stderrTurn.Lock()
	defer stderrTurn.Unlock()
	return os.Stderr.Write(p)
}

// TurnFor returns the lock to hold while writing to w: that of Stderr, if both lead to the same place.
func TurnFor(w io.Writer) sync.Locker {
	if file, ok := w.(*os.File); ok {
		own, _ := file.Stat()
		if shared, _ := os.Stderr.Stat(); os.SameFile(own, shared) {
			return &stderrTurn
		}
	}
	return new(sync.Mutex)
}
