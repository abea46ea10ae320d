package upstream

import (
	"bytes"
	"cmp"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/icholy/digest"
)

const (
	// replayable is the size of a body that is held, so that it can be sent again with the answer to a challenge.
	replayable = 32 << 10
	mostNonces = 64
)

// scheme is how an upstream takes a password.
type scheme = int32

const (
	untried scheme = iota
	basic
	digested
)

// challenges is what has been learnt of an upstream's login.
type challenges struct {
	scheme atomic.Int32
	// guarded is the last path that asked for Digest, and base the upstream's own URL.
	guarded atomic.Pointer[url.URL]
	base    *url.URL
	mu      sync.Mutex
	idle    []*nonce
}

// nonce serves one request at a time, since a server refuses a count that arrives out of order.
type nonce struct {
	*digest.Challenge
	count int
}

func (cs *challenges) take() (n *nonce) {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	if last := len(cs.idle) - 1; last >= 0 {
		n, cs.idle = cs.idle[last], cs.idle[:last]
	}
	return n
}

func (cs *challenges) put(n *nonce) {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	if len(cs.idle) < mostNonces {
		cs.idle = append(cs.idle, n)
	}
}

// learn returns the nonce of a Digest challenge, or nil for any other answer.
func (cs *challenges) learn(asked *url.URL, res *http.Response) *nonce {
	if res.StatusCode != http.StatusUnauthorized {
		return nil
	}
	challenge, err := digest.FindChallenge(res.Header)
	if err != nil {
		// An application's own 401 is no reason to show the password to an upstream that has asked for Digest.
		if slices.ContainsFunc(res.Header.Values("WWW-Authenticate"), isBasic) {
			cs.scheme.Store(basic)
		}
		cs.scheme.CompareAndSwap(untried, basic)
		return nil
	}
	cs.scheme.Store(digested)
	cs.guarded.Store(&url.URL{Scheme: asked.Scheme, Host: asked.Host, Path: asked.Path, RawPath: asked.RawPath})
	return &nonce{Challenge: challenge}
}

func isBasic(challenge string) bool { return strings.HasPrefix(strings.ToLower(challenge), "basic") }

// sendWithPassword uses Basic until the upstream asks for Digest. A request that got 401 has not run, so even a change
// may be sent again.
func (c *Client) sendWithPassword(req *http.Request) (*http.Response, error) {
	var n *nonce
	if c.challenges.scheme.Load() != basic {
		if err := holdSmallBody(req); err != nil {
			return nil, err
		} else if canReplay(req) {
			n = c.challenges.take()
		} else {
			n = c.askForNonce(req)
		}
	}
	res, err := c.sendUnder(n, req)
	if err != nil {
		return nil, err
	} else if n = c.challenges.learn(req.URL, res); n == nil {
		return res, nil
	} else if !canReplay(req) {
		c.challenges.put(n)
		return res, nil
	}
	discard(res)
	again := req.Clone(req.Context())
	if req.GetBody != nil {
		if again.Body, err = req.GetBody(); err != nil {
			return nil, err
		}
	}
	return c.sendUnder(n, again)
}

// sendUnder sends Basic if there is no nonce, or else nothing to an upstream that is known to want Digest.
func (c *Client) sendUnder(n *nonce, req *http.Request) (*http.Response, error) {
	password, header := c.credentials.current()
	if n != nil {
		n.count++
		answer, err := digest.Digest(n.Challenge, digest.Options{
			Method: req.Method, URI: req.URL.RequestURI(), GetBody: req.GetBody, Count: n.count, Username: c.credentials.user, Password: password,
		})
		if err != nil {
			return nil, err
		}
		req.Header.Set("Authorization", answer.String())
	} else if c.challenges.scheme.Load() != digested {
		req.Header.Set("Authorization", header)
	}
	res, err := c.carrier.RoundTrip(req)
	if err == nil && res.StatusCode != http.StatusUnauthorized {
		if c.challenges.scheme.CompareAndSwap(untried, basic); n != nil {
			c.challenges.put(n)
		}
	}
	return res, err
}

// askForNonce gets a fresh one for a request that can be sent only once. No route judges the question, so it must not go
// to that request's URL: a handler there that needs no login and ignores the method would run twice.
func (c *Client) askForNonce(req *http.Request) *nonce {
	guarded := c.challenges.guarded.Load()
	question := &http.Request{Method: http.MethodOptions, URL: cmp.Or(guarded, c.challenges.base), Host: req.Host, Header: http.Header{}}
	res, err := c.carrier.RoundTrip(question.WithContext(req.Context()))
	if err != nil {
		return nil // the request itself will report it
	}
	defer discard(res)
	if n := c.challenges.learn(question.URL, res); n != nil {
		return n
	}
	c.challenges.guarded.CompareAndSwap(guarded, nil)
	return c.challenges.take()
}

func canReplay(req *http.Request) bool {
	return req.Body == nil || req.Body == http.NoBody || req.GetBody != nil
}

func holdSmallBody(req *http.Request) error {
	if canReplay(req) || req.ContentLength <= 0 || req.ContentLength > replayable {
		return nil
	}
	body := make([]byte, req.ContentLength)
	_, err := io.ReadFull(req.Body, body)
	req.Body.Close()
	req.GetBody = func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(body)), nil }
	req.Body, _ = req.GetBody()
	return err
}

// discard reads a short answer to its end, which keeps the connection.
func discard(res *http.Response) {
	_, _ = io.CopyN(io.Discard, res.Body, replayable)
	res.Body.Close()
}
