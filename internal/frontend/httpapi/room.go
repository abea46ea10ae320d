package httpapi

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/limits/memory"
)

// A buffer grows by copying, and what is left of its text is written to another.
const heldCopies = 3

// room is the memory that a screened answer has taken from its request's claim.
type room struct {
	ctx      context.Context
	isChange bool
	// The most that was held, and the largest parse tree, since the room was last given back.
	held, tree int64
	err        error // stays, since a Format may take an error for another kind of text
}

// forHeld makes room for bytes that wait to be screened.
func (r *room) forHeld(size int) error { return r.raise(&r.held, heldCopies*int64(size)) }

func (r *room) forTree(size int64) error { return r.raise(&r.tree, size) }

func (r *room) raise(taken *int64, size int64) error {
	if r.err == nil && size > *taken {
		if r.err = memory.From(r.ctx).Take(r.ctx, size-*taken); r.err == nil {
			*taken = size
		}
	}
	return r.err
}

// shrink gives back all but the room for what is still held, as a stream may stay open for hours.
func (r *room) shrink(held int) {
	kept := min(r.held, heldCopies*int64(held))
	memory.From(r.ctx).Give(r.held - kept + r.tree)
	r.held, r.tree = kept, 0
}

// refusal never asks for a change to be tried again.
func (r *room) refusal() (status int, err error) {
	switch {
	case r.isChange:
		return http.StatusBadGateway, fmt.Errorf("the upstream took the request, but there is no room to screen its answer (%s)", limits.MaxMemory)
	case errors.Is(r.err, memory.ErrBusy):
		return http.StatusServiceUnavailable, r.err
	}
	return http.StatusBadGateway, r.err
}
