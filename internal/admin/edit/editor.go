// Package edit changes the users and the role mapping of a policy folder.
//
// A change is made to copies in memory, which are loaded and compared with the policy before them. Only if they do
// what was asked do they replace the files. Every byte outside the lines concerned stays as it was.
package edit

import (
	"context"
	"errors"
	"fmt"

	"github.com/aclguard/aclguard/internal/admin/rbac"
	"github.com/aclguard/aclguard/internal/properties"
	"github.com/aclguard/aclguard/internal/store"
)

// maxAttempts bounds how often a change starts over because an editor that takes no lock has saved a file.
const maxAttempts = 5

// Change is an edit that is ready to be applied.
type Change struct {
	// Target, Method and Args describe it for the audit log, without any password.
	Target, Method string
	Args           []string

	apply func(*draft) error
}

// Editor changes one policy.
type Editor struct {
	Source  store.Source
	Options store.Options
	// Review, if set, is asked just before the files are replaced, and stops that with an error.
	// It is asked again if the change has to start over.
	Review func(before, after rbac.View) error
}

// Result says what a change did.
type Result struct {
	// Files were written. There are none if the policy was as asked already.
	Files   []string `json:"files"`
	Effects []Effect `json:"effects"`
	Notes   []string `json:"notes"`
	// Remaining is what still gives a role that was to be revoked.
	Remaining []string `json:"remaining"`
	Revision  string   `json:"revision"`
	// Warnings are those of the folder as it now is.
	Warnings properties.Warnings `json:"-"`
}

// Apply makes a change. Other aclguard processes wait for it, and what an editor saves meanwhile is not lost.
func (e Editor) Apply(ctx context.Context, c Change) (Result, error) {
	writer, ok := e.Source.(store.Writer)
	if !ok {
		return Result{}, errorf(ReadOnly, "the policy in %s is read-only", e.Source)
	}
	unlock, err := writer.Lock(ctx)
	if errors.Is(err, store.ErrLocked) {
		return Result{}, errorf(Busy, "%v", err)
	} else if err != nil {
		return Result{}, errorf(Conflict, "%v", err)
	}
	defer unlock()
	for attempt := 1; ; attempt++ {
		switch result, err := e.attempt(writer, c); {
		case errors.Is(err, store.ErrReadOnly):
			return result, errorf(ReadOnly, "%v", err)
		case !errors.Is(err, store.ErrOvertaken):
			return result, err
		case attempt == maxAttempts:
			return result, errorf(Conflict, "%v", err)
		}
	}
}

func (e Editor) attempt(writer store.Writer, c Change) (Result, error) {
	set, err := store.Read(writer, e.Options)
	if err != nil {
		return Result{}, errorf(Broken, "%v", err)
	}
	before := rbac.View{Set: set}
	d := newDraft(before)
	if err := c.apply(d); err != nil {
		return Result{}, err
	}
	after, err := d.load()
	if err != nil {
		return Result{}, err
	}
	if err := checkNobodyIsLockedOut(before, after); err != nil {
		return Result{}, err
	}
	result := Result{Files: []string{}, Effects: effects(before, after), Notes: d.notes, Remaining: d.remaining, Revision: after.Revision, Warnings: after.Warnings}
	changed := changedFiles(before.Snapshot, after.Snapshot)
	if len(changed) == 0 {
		return result, nil
	}
	for _, file := range changed {
		result.Files = append(result.Files, file.Path)
	}
	return result, writer.Commit(before.Revision, changed, func() error {
		if e.Review == nil {
			return nil
		}
		return e.Review(before, after)
	})
}

// Kind says why a change was not made.
type Kind int

// The kinds of Error.
const (
	Invalid   Kind = iota // the request is wrong in itself
	NotFound              // it names something that the policy lacks
	Conflict              // the folder, as it is, cannot take the change
	ReadOnly              // the folder cannot be written
	Forbidden             // only a SuperUser may make the change
	Broken                // the folder did not load to begin with
	Busy                  // somebody else keeps the folder locked
)

// Error is a change that was not made. No file has been touched.
type Error struct {
	Kind Kind
	Msg  string
}

func (e *Error) Error() string { return e.Msg }

func errorf(kind Kind, format string, a ...any) error {
	return &Error{kind, fmt.Sprintf(format, a...)}
}
