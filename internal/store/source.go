package store

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"github.com/aclguard/aclguard/internal/policy/folder"
)

// Source is where a policy comes from. Its String names it in messages.
type Source interface {
	fmt.Stringer
	// Snapshot returns the files as they are now. It may return some of them beside an error about the rest.
	Snapshot() (*folder.Snapshot, error)
	// Watch starts to give word of changes.
	Watch(*slog.Logger) Watcher
	// Atomic reports that no snapshot ever shows half of a change, so that none has to settle.
	Atomic() bool
}

// Watcher gives word that a source may have changed.
type Watcher interface {
	Changes() <-chan Change
	// Renew is called before each snapshot is taken, and after one that differs. It reports false while changes may go unannounced.
	Renew() bool
	Close()
}

// Change is word of a change. IsWrite is false if only metadata, such as a file's mode, was touched.
type Change struct{ IsWrite bool }

// Writer is a Source that can be edited.
type Writer interface {
	Source
	// Lock makes other editors wait their turn, so that they seldom overtake each other. The wait is bounded.
	Lock(context.Context) (unlock func(), err error)
	// Commit replaces files, in their order, if the source is still at the base revision. Once nothing else is likely
	// to fail it calls confirm, whose error stops it.
	Commit(base string, files []folder.File, confirm func() error) error
}

// The errors of a Writer wrap these, where one applies. Nothing has been written then.
var (
	ErrOvertaken = errors.New("the policy keeps changing under this edit; nothing was written, so try again")

	ErrReadOnly = errors.New("read-only")
	ErrLocked   = errors.New("locked")
)
