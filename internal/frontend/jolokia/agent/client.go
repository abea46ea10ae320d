// Package agent talks to one Jolokia agent: it posts requests that were built here, and learns and
// caches what the agent's MBeans are called and what members they have.
package agent

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/limits/memory"
)

// Client posts to an agent's root URL.
type Client struct {
	transport http.RoundTripper
	template  http.Request
	limits    limits.Limits
	refusal   atomic.Pointer[Error] // of the Origin, in the last answer
}

// NewClient returns a client for the agent at root, such as http://127.0.0.1:8778/jolokia.
// Credentials and timeouts are the transport's business.
func NewClient(transport http.RoundTripper, root *url.URL, bounds limits.Limits) *Client {
	address := root.JoinPath("/") // older agents know no root without the slash
	address.Path = "/" + strings.TrimLeft(address.Path, "/")
	address.Fragment, address.User = "", nil
	return &Client{
		transport: transport,
		template:  http.Request{Method: http.MethodPost, URL: address, Host: address.Host, Proto: "HTTP/1.1", ProtoMajor: 1, ProtoMinor: 1},
		limits:    bounds,
	}
}

// Caller is the request on whose behalf the agent is asked.
type Caller struct {
	Context context.Context
	// Identify adds the headers that name the user. It may be nil.
	Identify func(http.Header)
}

func (c Caller) take(size int64) error { return memory.From(c.Context).Take(c.Context, size) }

// Error is a trip to the agent that gave no usable answer. Its text is fit for the caller; Unwrap
// gives the cause, which may name the agent's address.
type Error struct {
	Status int // 502, or 504 for a timeout
	what   string
	cause  error
}

func (e *Error) Error() string { return "the Jolokia agent " + e.what }
func (e *Error) Unwrap() error { return e.cause }

func badAnswer(format string, a ...any) *Error {
	return &Error{Status: http.StatusBadGateway, what: fmt.Sprintf(format, a...)}
}

// transportError describes a failure to send, or to read an answer, without quoting the cause.
func transportError(err error) *Error {
	failure := &Error{Status: http.StatusBadGateway, what: "cannot be reached: " + describe(err), cause: err}
	var timeout interface{ Timeout() bool }
	if errors.As(err, &timeout) && timeout.Timeout() {
		failure.Status, failure.what = http.StatusGatewayTimeout, "did not answer in time"
	}
	return failure
}

// describe returns the innermost cause, such as "connection refused", which has no address in it.
func describe(err error) string {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return "it closed the connection"
	}
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	// Parsers quote the bytes that they stumble on.
	text, _, _ := strings.Cut(err.Error(), `"`)
	return strings.TrimSpace(text)
}

var jsonContent = []string{"application/json; charset=utf-8"}

// post sends requests, several as a bulk. Only harmless ones may be sent again on a stale connection.
func (c *Client) post(caller Caller, requests []protocol.Request) (*http.Response, error) {
	body, harmless := encode(requests)
	r := c.template.WithContext(caller.Context)
	r.Header = http.Header{"Content-Type": jsonContent}
	r.Body, r.ContentLength = newBody(body), int64(len(body))
	if harmless {
		r.Header["Idempotency-Key"] = nil // net/http's mark; it is not sent
	}
	r.GetBody = func() (io.ReadCloser, error) { return newBody(body), nil } // also for a challenge, when nothing has run
	if caller.Identify != nil {
		caller.Identify(r.Header)
	}
	response, err := c.transport.RoundTrip(r)
	if err != nil {
		return nil, transportError(err)
	}
	return response, nil
}

// newBody returns a reader that net/http knows to be in memory, and so sends along with the headers.
func newBody(body []byte) io.ReadCloser { return io.NopCloser(bytes.NewReader(body)) }

func encode(requests []protocol.Request) (body []byte, harmless bool) {
	const typicalSize = 192
	body, harmless = make([]byte, 0, typicalSize*len(requests)), true
	if len(requests) == 1 {
		return requests[0].AppendJSON(body), !requests[0].Changes()
	}
	separator := byte('[')
	for i := range requests {
		body = requests[i].AppendJSON(append(body, separator))
		separator, harmless = ',', harmless && !requests[i].Changes()
	}
	return append(body, ']'), harmless
}

// Send posts requests in one trip, and returns an answer for each. The memory for them is taken from the caller's
// claim. Any error is an *Error, or that claim's.
func (c *Client) Send(caller Caller, requests []protocol.Request) ([]protocol.Answer, error) {
	if slices.ContainsFunc(requests, func(r protocol.Request) bool { return r.Changes() || r.Type == protocol.Notification }) {
		answers, err := c.send(caller, requests, caller.take)
		if _, isAgents := errors.AsType[*Error](err); err != nil && !isAgents { // nobody is to try a change again
			err = badAnswer("took the request, but there is no room for its answer (%s)", limits.MaxMemory)
		}
		return answers, err
	}
	// An answer that is left unread occupies the agent, which the request that holds the memory may be waiting for.
	claim := memory.From(caller.Context)
	before := claim.Taken()
	answers, err := c.send(caller, requests, func(size int64) error { return claim.TakeWithin(caller.Context, size, time.Second) })
	if !errors.Is(err, memory.ErrBusy) {
		return answers, err
	}
	claim.Give(claim.Taken() - before)
	if err := claim.AwaitTurn(caller.Context); err != nil {
		return nil, err
	}
	return c.send(caller, requests, caller.take)
}

func (c *Client) send(caller Caller, requests []protocol.Request, take func(int64) error) ([]protocol.Answer, error) {
	response, err := c.post(caller, requests)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	return c.readAnswers(response, len(requests), take)
}

func (c *Client) readAnswer(caller Caller, response *http.Response) (protocol.Answer, error) {
	answers, err := c.readAnswers(response, 1, caller.take)
	if err != nil {
		return protocol.Answer{}, err
	}
	return answers[0], nil
}

// Open posts a request for an event stream. It returns the stream, or else the agent's answer.
func (c *Client) Open(caller Caller, request *protocol.Request) (io.ReadCloser, protocol.Answer, error) {
	response, err := c.post(caller, []protocol.Request{*request})
	if err != nil {
		return nil, protocol.Answer{}, err
	}
	if response.StatusCode == http.StatusOK && strings.HasPrefix(response.Header.Get("Content-Type"), "text/event-stream") {
		return struct {
			io.Reader
			io.Closer
		}{&escapeMender{Reader: response.Body}, response.Body}, protocol.Answer{}, nil
	}
	defer response.Body.Close()
	answer, err := c.readAnswer(caller, response)
	return nil, answer, err
}
