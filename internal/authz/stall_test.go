package authz_test

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/telemetry/audit"
)

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

// auditingTo returns olga's session once the start has been recorded, and sends the later records to w.
func auditingTo(t *testing.T, w io.Writer) *authz.Session {
	to := io.Discard
	f := open(t, nil, func(c *authz.Config) {
		c.Audit = audit.New(writerFunc(func(p []byte) (int, error) { return to.Write(p) }))
	})
	to = w
	return f.SignIn("olga", "pw")
}

func TestTheChangesOfOneRequestShareOneWaitForTheLog(t *testing.T) {
	s := auditingTo(t, writerFunc(func(p []byte) (int, error) {
		time.Sleep(3 * time.Second)
		return len(p), nil
	}))
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		must(t, s.Authorize(call("purge")))
		for range 100 {
			if err := s.Authorize(call("purge")); !errors.Is(err, authz.ErrAudit) {
				t.Fatalf("got %v", err)
			}
		}
		if took := time.Since(start); took != audit.Patience {
			t.Errorf("the request took %v", took)
		}
		time.Sleep(time.Hour) // for the log to catch up
	})
}

func TestAnOperationThatIsRecordedOnlyInPartIsMarkedAsRefused(t *testing.T) {
	writes := 0
	var last string
	s := auditingTo(t, writerFunc(func(p []byte) (int, error) {
		if writes++; writes == 2 {
			return 0, errors.New("no space left on device")
		}
		last = string(p)
		return len(p), nil
	}))
	if err := s.Authorize(slices.Repeat([]acl.Call{call("purge")}, 100)...); !errors.Is(err, authz.ErrAudit) || !strings.Contains(last, `"event":"refusal"`) {
		t.Errorf("got %v, and the log ends in %.200s", err, last)
	}
}
