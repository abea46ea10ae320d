package transport

import (
	"context"
	"net"
	"net/http"
	"net/url"
	"path"
	"strconv"
	"strings"
	"time"
)

// continueWait is how long a body waits for an upstream that ignores "Expect: 100-continue".
const continueWait = 2 * time.Second

// Streaming is a round tripper for plain HTTP, where bodies stream both ways and
// a connection may be upgraded. The timeout ends with the answer's headers.
type Streaming struct {
	pooled, single *http.Transport
	isChange       func(*http.Request) bool
}

// NewStreaming returns a round tripper that sends every request to e, and those
// for which isChange holds at most once.
func NewStreaming(e Endpoint, isChange func(*http.Request) bool) *Streaming {
	dial := func(ctx context.Context, _, _ string) (net.Conn, error) {
		conn, _, err := e.dial(ctx)
		return conn, err
	}
	pooled := &http.Transport{
		DialContext:            dial,
		DialTLSContext:         dial,
		DisableCompression:     true,
		MaxIdleConnsPerHost:    maxIdleConns,
		IdleConnTimeout:        maxIdleTime,
		ResponseHeaderTimeout:  e.Timeout,
		ExpectContinueTimeout:  continueWait,
		MaxResponseHeaderBytes: maxHeaderBytes,
	}
	single := pooled.Clone()
	single.DisableKeepAlives = true
	return &Streaming{pooled: pooled, single: single, isChange: isChange}
}

// CloseIdleConnections closes the connections that no request is using.
func (t *Streaming) CloseIdleConnections() { t.pooled.CloseIdleConnections() }

// RoundTrip implements http.RoundTripper.
func (t *Streaming) RoundTrip(req *http.Request) (*http.Response, error) {
	if pause := profileTime(req.URL); pause > 0 {
		patient := t.single.Clone()
		patient.ResponseHeaderTimeout += pause
		return patient.RoundTrip(req)
	}
	if path.Base(req.URL.Path) == "management-upload" { // WildFly challenges at once, but never asks to continue
		impatient := t.single.Clone()
		impatient.ExpectContinueTimeout = continueWait / 20
		return impatient.RoundTrip(req)
	}
	// net/http repeats a request that looks harmless to it when a kept
	// connection dies, but never one that had a new connection.
	if looksHarmless(req) && t.isChange(req) {
		return t.single.RoundTrip(req)
	}
	return t.pooled.RoundTrip(req)
}

// looksHarmless covers every request that http.Transport documents as idempotent.
func looksHarmless(req *http.Request) bool {
	switch req.Method {
	case http.MethodGet, http.MethodHead, http.MethodOptions, http.MethodTrace:
		return true
	}
	_, keyed := req.Header["Idempotency-Key"]
	_, xKeyed := req.Header["X-Idempotency-Key"]
	return keyed || xKeyed
}

// profileTime returns how long a request asks Go's net/http/pprof to stay silent.
func profileTime(u *url.URL) time.Duration {
	const usual, longest = 30, 24 * 60 * 60
	if !strings.HasSuffix(path.Dir(u.Path), "/pprof") {
		return 0
	}
	seconds, err := strconv.ParseFloat(u.Query().Get("seconds"), 64)
	if !(seconds > 0) || err != nil {
		seconds = map[string]float64{"profile": usual}[path.Base(u.Path)]
	}
	return time.Duration(min(seconds, longest) * float64(time.Second))
}
