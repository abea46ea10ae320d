// Package spool keeps a log that has stalled, such as a pipe that nobody reads, from stalling those who write to it.
package spool

import (
	"container/list"
	"errors"
	"fmt"
	"sync"
	"time"
)

const (
	// Lag is how long a write may wait before the log counts as stalled.
	Lag = 500 * time.Millisecond
	// maxBacklog bounds the bytes of the writes that nobody waits for any more.
	maxBacklog = 4 << 20
)

// The ways in which a wait for a write ends early.
var (
	ErrDeferred = errors.New("the log is stalled, and the write will be made later")
	ErrDropped  = errors.New("the log is stalled, and too much is waiting to be written")
)

// Queue makes writes one at a time and in order, on a goroutine of its own, since a blocked write cannot be interrupted.
// The zero Queue is ready for use, and an idle one has no goroutine.
type Queue struct {
	mu      sync.Mutex
	jobs    list.List // of *job; the first is running
	began   time.Time // when that one did
	backlog int
}

type job struct {
	write    func() error
	queued   time.Time
	deferred int // its share of the backlog
	done     chan error
}

// Offer queues a write that holds size bytes, and returns its error. It waits for no longer than Lag, and not at all if
// the log is stalled already; then it returns ErrDeferred or ErrDropped.
func (q *Queue) Offer(size int, write func() error) error {
	return q.Await(Lag-q.behind(), size, write)
}

// Await is Offer with a patience of the caller's choosing. A write of size zero is never dropped.
func (q *Queue) Await(patience time.Duration, size int, write func() error) error {
	j := &job{write: write, queued: time.Now(), done: make(chan error, 1)}
	q.mu.Lock()
	place := q.jobs.PushBack(j)
	if q.jobs.Len() == 1 {
		q.began = j.queued
		go q.run(j)
	}
	q.mu.Unlock()

	if patience > 0 {
		timeout := time.NewTimer(patience)
		defer timeout.Stop()
		select {
		case err := <-j.done:
			return err
		case <-timeout.C:
		}
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	switch {
	case len(j.done) > 0:
		return <-j.done
	case place == q.jobs.Front():
		return ErrDeferred
	case q.backlog+size > maxBacklog:
		q.jobs.Remove(place)
		return ErrDropped
	}
	j.deferred, q.backlog = size, q.backlog+size
	return ErrDeferred
}

func (q *Queue) run(j *job) {
	for j != nil {
		err := j.try()
		q.mu.Lock()
		j.done <- err
		q.jobs.Remove(q.jobs.Front())
		q.backlog, q.began = q.backlog-j.deferred, time.Now()
		j = q.first()
		q.mu.Unlock()
	}
}

// try turns the panic of a program's own writer into an error, as nothing above this goroutine would catch it.
func (j *job) try() (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the log's writer panicked: %v", cause)
		}
	}()
	return j.write()
}

func (q *Queue) first() *job {
	if place := q.jobs.Front(); place != nil {
		return place.Value.(*job)
	}
	return nil
}

// behind returns the age of the oldest write that is not done.
func (q *Queue) behind() time.Duration {
	q.mu.Lock()
	defer q.mu.Unlock()
	if j := q.first(); j != nil {
		return time.Since(j.queued)
	}
	return 0
}

// Stalled reports whether a write has waited for Lag.
func (q *Queue) Stalled() bool { return q.behind() >= Lag }

// Stuck returns for how long the log has taken nothing, though there was something to write.
func (q *Queue) Stuck() time.Duration {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.jobs.Len() == 0 {
		return 0
	}
	return time.Since(q.began)
}
