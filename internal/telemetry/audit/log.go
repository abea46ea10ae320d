package audit

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"github.com/aclguard/aclguard/internal/telemetry/spool"
)

// Patience is the longest that a change waits for its record to be written.
const Patience = 4 * time.Second

// ErrStalled is the state of a log whose writes do not end.
var ErrStalled = errors.New("the audit log is stalled: nobody reads it, or its disk does not answer")

// Log appends records. Unless it is stalled it keeps nothing in a buffer: once a method has returned, the records are
// with the operating system and outlive the process.
type Log struct {
	queue  spool.Queue
	out    output
	closed atomic.Bool

	failure atomic.Pointer[error] // of the last write
	dropped atomic.Int64
	gap     atomic.Int64 // those of the dropped records that the log has yet to tell of
}

// New returns a log that writes to w, which it never closes.
func New(w io.Writer) *Log { return &Log{out: output{to: w, turn: spool.TurnFor(w)}} }

// Open returns a log that appends to the file at path, and that follows the name when the file is rotated. If the file
// is slow to open, as a FIFO without a reader is, the log starts out stalled.
func Open(path string) (*Log, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, fmt.Errorf("audit log: %w", err)
	}
	l := &Log{out: output{file: &file{path: path}}}
	if err := l.queue.Await(2*spool.Lag, 0, l.out.follow); err != nil && !errors.Is(err, spool.ErrDeferred) {
		return nil, fmt.Errorf("audit log: %w", err)
	}
	return l, nil
}

// Write appends records that nothing depends on. A stalled log keeps them for later while it has room, which is no error.
func (l *Log) Write(records ...Record) error {
	data, err := encode(records...)
	if err != nil {
		return err
	}
	if l.closed.Load() {
		return os.ErrClosed
	}
	count := len(records)
	err = l.queue.Offer(cap(data), func() error {
		return l.note(count, l.out.write(func() ([]byte, error) { return data, nil }))
	})
	if errors.Is(err, spool.ErrDeferred) {
		return nil
	}
	return l.noteDropped(count, err)
}

// Commit appends the records of a change, which may run only if it returns nil. After patience, or once the log has taken
// nothing for Patience, it returns ErrStalled, and the log gets refusals in place of the records. A write that had begun
// cannot be taken back, so then the refusals follow it.
func (l *Log) Commit(patience time.Duration, records ...Record) error {
	data, err := encode(records...)
	if err != nil {
		return err
	}
	if l.closed.Load() {
		return os.ErrClosed
	}
	records = slices.Clone(records)
	var settled atomic.Bool // by whoever is first: the write that ends, or the caller who gives up
	patience = min(patience, Patience-l.queue.Stuck())
	settled.Store(patience <= 0)
	const copies = 4 // the records take more room than their text
	err = l.queue.Await(patience, copies*len(data), func() error {
		claimed := false
		err := l.out.write(func() ([]byte, error) {
			if claimed = !settled.Load(); claimed {
				return data, nil
			}
			return refusals(records, "the change was refused because the audit log was stalled")
		})
		if claimed && err == nil && settled.Swap(true) {
			err = l.out.write(func() ([]byte, error) {
				return refusals(records, "the change that was just recorded was refused because the audit log was stalled")
			})
		}
		return l.note(len(records), err)
	})
	gaveUp := errors.Is(err, spool.ErrDeferred) || errors.Is(l.noteDropped(len(records), err), spool.ErrDropped)
	switch {
	case patience <= 0, gaveUp && !settled.Swap(true):
		return ErrStalled
	case gaveUp: // just as the write ended
		return nil
	}
	return err
}

// refusals encodes records as calls that did not run. They keep their time, by which a reader can pair them.
func refusals(records []Record, reason string) ([]byte, error) {
	for i := range records {
		r := &records[i]
		r.Event, r.Allowed, r.Shadow, r.Reason = Refusal, false, false, reason
	}
	return encode(records...)
}

// note takes the outcome of a write of count records. It runs on the queue.
func (l *Log) note(count int, err error) error {
	l.failure.Store(&err)
	if err != nil {
		l.dropped.Add(int64(count))
	} else if gap := l.gap.Swap(0); gap > 0 {
		record := Record{Event: Gap, Dropped: gap, Reason: "records were dropped because the audit log was stalled"}
		record.Finish(time.Now())
		if l.out.write(func() ([]byte, error) { return encode(record) }) != nil {
			l.gap.Add(gap)
		}
	}
	return err
}

func (l *Log) noteDropped(count int, err error) error {
	if errors.Is(err, spool.ErrDropped) {
		l.dropped.Add(int64(count))
		l.gap.Add(int64(count))
	}
	return err
}

// Err returns ErrStalled while the log is, and else the error of the last write.
func (l *Log) Err() error {
	if l.queue.Stalled() {
		return ErrStalled
	}
	if failure := l.failure.Load(); failure != nil {
		return *failure
	}
	return nil
}

// Dropped returns how many records have been lost, to a stall or to a write that failed.
func (l *Log) Dropped() int64 { return l.dropped.Load() }

// Close ends the log; later writes fail. It waits a second at most for the records that a stalled log still holds.
func (l *Log) Close() error {
	if l.closed.Swap(true) {
		return nil
	}
	defer l.out.givenUp.Store(true)
	err := l.queue.Await(time.Second-l.queue.Stuck(), 0, l.out.close)
	if errors.Is(err, spool.ErrDeferred) {
		return fmt.Errorf("%w; the records that were waiting are lost", ErrStalled)
	}
	return err
}
