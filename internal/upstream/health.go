package upstream

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync/atomic"
	"syscall"
	"time"
)

// Health is what the latest requests tell of an upstream. The zero Health knows nothing.
type Health struct {
	answered atomic.Int64 // in seconds since 1970
	failure  atomic.Pointer[Failure]
	failing  atomic.Bool
}

// Failure is a request that an upstream did not serve. Its text quotes neither the request nor the answer.
type Failure struct {
	Time time.Time `json:"time"`
	Text string    `json:"text"`
}

// Report tells whether the latest request failed. The time is zero, and the failure nil, if there has been none.
func (h *Health) Report() (failing bool, lastAnswer time.Time, last *Failure) {
	if second := h.answered.Load(); second > 0 {
		lastAnswer = time.Unix(second, 0).UTC()
	}
	return h.failing.Load(), lastAnswer, h.failure.Load()
}

// Fail notes a failure.
func (h *Health) Fail(text string) {
	h.failure.Store(&Failure{time.Now().UTC(), text})
	h.failing.Store(true)
}

func (h *Health) observe(req *http.Request, res *http.Response, err error, signedIn bool) {
	switch {
	case err != nil:
		// A caller who leaves, or whose upload breaks off, says nothing of the upstream.
		if text, isKnown := cause(err); req.Context().Err() == nil && (isKnown || !hasBody(req) || req.GetBody != nil) {
			h.Fail(text)
		}
	case res.StatusCode == http.StatusUnauthorized && signedIn:
		h.Fail("it refused aclguard's credentials (HTTP 401)")
	case res.StatusCode >= http.StatusBadGateway && res.StatusCode <= http.StatusGatewayTimeout:
		h.Fail(fmt.Sprintf("it answered HTTP %d", res.StatusCode))
	default: // each request gets here, so nothing is written that is so already
		if now := time.Now().Unix(); h.answered.Load() != now {
			h.answered.Store(now)
		}
		if h.failing.Load() {
			h.failing.Store(false)
		}
	}
}

// cause words an error anew, since its own text may quote the URL or the upstream's bytes, which may echo a login.
func cause(err error) (text string, isKnown bool) {
	var timeout interface{ Timeout() bool }
	operation, _ := errors.AsType[*net.OpError](err)
	if _, ok := errors.AsType[*net.DNSError](err); ok {
		return "its host name cannot be resolved", true
	} else if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return "its certificate is not trusted for its name; see upstream-ca", true
	} else if _, ok := errors.AsType[tls.RecordHeaderError](err); ok {
		return "it does not speak TLS", true
	} else if errno, ok := errors.AsType[syscall.Errno](err); ok && operation != nil && operation.Op == "dial" {
		return "it cannot be reached: " + errno.Error(), true
	} else if errors.As(err, &timeout) && timeout.Timeout() {
		return "it did not answer in time", operation == nil || operation.Op == "dial"
	}
	return "it sent no valid answer; the server's log says more", false
}
