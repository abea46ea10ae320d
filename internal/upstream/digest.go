package upstream

import (
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/icholy/digest"
)

const mostNonces = 64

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
	mu     sync.Mutex
	idle   []*nonce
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
	if n != nil && len(cs.idle) < mostNonces {
		cs.idle = append(cs.idle, n)
	}
}

// learn returns the nonce of a Digest challenge, or nil for any other answer.
func (cs *challenges) learn(res *http.Response) *nonce {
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
	return &nonce{Challenge: challenge}
}

func isBasic(challenge string) bool { return strings.HasPrefix(strings.ToLower(challenge), "basic") }

// sendWithPassword uses Basic until the upstream asks for Digest. A request that got 401 has not run, so even a change
// may be sent again.
func (c *Client) sendWithPassword(req *http.Request) (*http.Response, error) {
	var n *nonce
	bodyAgain := req.GetBody
	if c.challenges.scheme.Load() != basic {
		var err error
		if bodyAgain, err = makeRepeatable(req); err != nil {
			return nil, err
		}
		n = c.challenges.take()
	}
	res, err := c.sendUnder(n, req)
	if err != nil {
		return nil, err
	} else if n = c.challenges.learn(res); n == nil {
		return res, nil
	}
	again := req.Clone(req.Context())
	again.Header.Del("Expect")
	if hasBody(req) && bodyAgain != nil {
		again.Body, err = bodyAgain()
	}
	if hasBody(req) && bodyAgain == nil || err != nil {
		c.challenges.put(n)
		return res, nil
	}
	discard(res)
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
		c.challenges.scheme.CompareAndSwap(untried, basic)
		c.challenges.put(n)
	}
	return res, err
}

// discard reads a short answer to its end, which keeps the connection.
func discard(res *http.Response) {
	_, _ = io.CopyN(io.Discard, res.Body, smallBody)
	res.Body.Close()
}
