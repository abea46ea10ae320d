package transport

import (
	"context"
	"errors"
	"io"
	"net/http"
	"sync"
)

// Inline is a round tripper for requests that are already in memory, such as
// Jolokia's. It writes and reads with net/http on the caller's goroutine:
// http.Transport hands each request between three goroutines, which for a small
// request costs more CPU than everything else that a guard does.
//
// A request is sent again only if a kept connection died before any answer and
// the caller marked it harmless, with a nil Idempotency-Key header and GetBody.
type Inline struct {
	endpoint Endpoint
	idle     pool
}

// NewInline returns a round tripper that sends every request to e.
func NewInline(e Endpoint) *Inline { return &Inline{endpoint: e} }

// CloseIdleConnections closes the connections that no request is using.
func (t *Inline) CloseIdleConnections() { t.idle.closeAll() }

// RoundTrip implements http.RoundTripper.
func (t *Inline) RoundTrip(req *http.Request) (*http.Response, error) {
	if c := t.keptFor(req); c != nil {
		res, err := t.exchange(c, req)
		if !errors.Is(err, errHungUp) || !IsHarmless(req) {
			return res, err
		}
		again := *req
		if again.Body, err = req.GetBody(); err != nil {
			return nil, err
		}
		req = &again
	}
	wire, socket, err := t.endpoint.dial(req.Context())
	if err != nil {
		if req.Body != nil {
			req.Body.Close()
		}
		return nil, err
	}
	return t.exchange(newConn(wire, socket, t.endpoint.Timeout), req)
}

// keptFor returns nil if req is to have a new connection. One that cannot be sent again takes no risk.
func (t *Inline) keptFor(req *http.Request) *conn {
	if !IsHarmless(req) && t.idle.isCrowded() {
		return nil
	}
	return t.idle.take()
}

// IsHarmless reports whether req may be sent again. It looks for a header without a value, which no client can have sent.
func IsHarmless(req *http.Request) bool {
	values, marked := req.Header["Idempotency-Key"]
	return marked && len(values) == 0 && req.GetBody != nil
}

func (t *Inline) exchange(c *conn, req *http.Request) (*http.Response, error) {
	ctx := req.Context()
	unwatch := context.AfterFunc(ctx, c.close)
	t.idle.lent.Add(1)
	res, err := c.roundTrip(req)
	if err != nil {
		t.idle.lent.Add(-1)
		unwatch()
		c.close()
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		return nil, err
	}
	b := &body{source: res.Body, ctx: ctx, conn: c, idle: &t.idle, keep: !res.Close, unwatch: unwatch}
	if res.Body == http.NoBody {
		b.finish(true)
	} else {
		res.Body = b
	}
	return res, nil
}

// body gives its connection back once it has been read to the end.
type body struct {
	source  io.Reader
	ctx     context.Context
	conn    *conn
	idle    *pool
	keep    bool
	unwatch func() bool
	once    sync.Once
	err     error // kept, as the connection may by now serve another request
}

func (b *body) Read(p []byte) (int, error) {
	if b.err != nil {
		return 0, b.err
	}
	n, err := b.source.Read(p)
	if err != nil {
		b.finish(err == io.EOF)
		if err != io.EOF && b.ctx.Err() != nil {
			err = b.ctx.Err()
		}
		b.err = err
	}
	return n, err
}

// Close may be called during a Read, which it then ends.
func (b *body) Close() error {
	b.finish(false)
	return nil
}

func (b *body) finish(complete bool) {
	b.once.Do(func() {
		defer b.idle.lent.Add(-1)
		if b.unwatch() && complete && b.keep {
			b.idle.put(b.conn)
		} else {
			b.conn.close()
		}
	})
}
