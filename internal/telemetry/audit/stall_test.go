package audit

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/aclguard/aclguard/internal/telemetry/spool"
)

// hungDisk takes no write until it is freed.
type hungDisk struct {
	bytes.Buffer
	freed chan struct{}
}

func newHungDisk() *hungDisk { return &hungDisk{freed: make(chan struct{})} }

func (d *hungDisk) Write(p []byte) (int, error) {
	<-d.freed
	return d.Buffer.Write(p)
}

// free returns all that the disk then gets.
func (d *hungDisk) free(t *testing.T) (records []Record) {
	close(d.freed)
	synctest.Wait()
	for line, err := range Lines("log", bytes.NewReader(d.Bytes())) {
		must(t, err)
		records = append(records, line.Record)
	}
	return records
}

func TestChangesGiveUpOnAStalledLogAndAreRecordedAsRefused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newHungDisk()
		l, start := New(d), time.Now()
		refused := func(user string) {
			if err := l.Commit(Patience, change(user)); !errors.Is(err, ErrStalled) || time.Since(start) != Patience {
				t.Errorf("%s: %v after %v", user, err, time.Since(start))
			}
		}
		var changes sync.WaitGroup
		changes.Go(func() { refused("begun") })
		time.Sleep(time.Second)
		changes.Go(func() { refused("queued") })
		changes.Wait()
		refused("late")
		if !errors.Is(l.Err(), ErrStalled) {
			t.Errorf("the state is %v", l.Err())
		}
		var got []string
		for _, r := range d.free(t) {
			got = append(got, fmt.Sprint(r.User, " ", r.Event, " ", r.Allowed))
		}
		if want := []string{"begun change true", "begun refusal false", "queued refusal false", "late refusal false"}; !slices.Equal(got, want) {
			t.Errorf("the log holds %q, want %q", got, want)
		}
		must(t, errors.Join(l.Err(), l.Commit(Patience, change("after"))))
	})
}

func TestAChangeOutlastsAShortStall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newHungDisk()
		time.AfterFunc(Patience-time.Second, func() { close(d.freed) })
		must(t, New(d).Commit(Patience, change("patient")))
		if got := usersIn(d.Bytes()); !slices.Equal(got, []string{"patient"}) {
			t.Errorf("the log holds %q", got)
		}
	})
}

func TestAStalledLogKeepsWhatFitsAndCountsTheRest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newHungDisk()
		l, start := New(d), time.Now()
		denial := Record{Event: Denial, Reason: string(bytes.Repeat([]byte("x"), 4000))}
		denial.Finish(start)
		const sent = 2000
		for range sent {
			_ = l.Write(denial) // counted below
		}
		if took := time.Since(start); took != spool.Lag {
			t.Errorf("the denials took %v", took)
		}
		var kept, told int64
		for _, r := range d.free(t) {
			if told += r.Dropped; r.Event == Denial {
				kept++
			}
		}
		if kept < 100 || d.Len() > 5<<20 || kept+told != sent || told != l.Dropped() {
			t.Errorf("%d records kept in %d bytes, %d dropped, and the log tells of %d", kept, d.Len(), l.Dropped(), told)
		}
	})
}

func TestClosingAStalledLogEndsAndSaysWhatItCost(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newHungDisk()
		l, start := New(d), time.Now()
		must(t, errors.Join(l.Write(change("begun")), l.Write(change("lost"))))
		if err := l.Close(); !errors.Is(err, ErrStalled) || time.Since(start) > time.Second {
			t.Errorf("%v after %v", err, time.Since(start))
		}
		if records := d.free(t); len(records) != 1 {
			t.Errorf("a closed log went on writing: %+v", records)
		}
	})
}

type panicking struct{}

func (panicking) Write([]byte) (int, error) { panic("broken") }

func TestAWriterThatPanicsRefusesTheChange(t *testing.T) {
	l := New(panicking{})
	for range 2 {
		if err := l.Commit(Patience, change("u")); err == nil || errors.Is(err, ErrStalled) {
			t.Errorf("got %v", err)
		}
	}
}
