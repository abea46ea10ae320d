package dir

import (
	"context"
	"fmt"
	"time"

	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/store"
)

const (
	lockPatience = 4 * time.Second // with a holder that changes nothing
	lockRounds   = 7               // of that patience, behind edits that keep going through
	lockRetry    = 10 * time.Millisecond
)

// Lock keeps other edits out of the folder, in this process and in others. It waits for as long as those ahead of it
// make progress, within bounds.
func (s *Source) Lock(ctx context.Context) (unlock func(), err error) {
	held, start := folderLock(s.path), time.Now()
	locked, err := held.TryLock()
	for round, seen := 0, ""; !locked && err == nil; round++ {
		revision := s.revision()
		if round > 0 && revision == seen || round == lockRounds || ctx.Err() != nil {
			return nil, fmt.Errorf("the policy folder is %w: another edit or program has held the file lock on %s for %v; nothing was changed, so try again",
				store.ErrLocked, held.Path(), time.Since(start).Round(time.Second))
		}
		seen = revision
		wait, cancel := context.WithTimeout(ctx, lockPatience)
		if locked, err = held.TryLockContext(wait, lockRetry); wait.Err() != nil {
			err = nil
		}
		cancel()
	}
	if err != nil {
		return nil, fmt.Errorf("cannot open the policy folder %s: %w", s, folder.Cause(err))
	}
	return func() { _ = held.Unlock() }, nil
}

// revision is empty for a folder that cannot be read.
func (s *Source) revision() string {
	snapshot, err := s.Snapshot()
	if err != nil {
		return ""
	}
	return snapshot.Revision()
}
