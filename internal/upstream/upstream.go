// Package upstream joins an upstream's settings to a transport: its TLS and its credentials.
package upstream

import (
	"cmp"
	"context"
	"crypto/tls"
	"log/slog"
	"net/http"
	"strings"

	"github.com/aclguard/aclguard/internal/authn/signin"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/config"
	"github.com/aclguard/aclguard/internal/netutil"
	"github.com/aclguard/aclguard/internal/upstream/transport"
)

type carrier interface {
	http.RoundTripper
	CloseIdleConnections()
}

// Client is the round tripper for one upstream.
type Client struct {
	carrier
	credentials *credentials // may be nil
	challenges  challenges
	origin      string
	streams     context.Context
	Health      Health
}

// New reads the upstream's secrets and certificates. Its event streams end when streams is done.
func New(streams context.Context, u config.Upstream, log *slog.Logger) (*Client, error) {
	credentials, err := newCredentials(u, log)
	if err != nil {
		return nil, err
	}
	source, err := netutil.OpenTLS(u.TLS, &tls.Config{ServerName: cmp.Or(u.ServerName, u.URL.Hostname())}, log)
	if err != nil {
		return nil, err
	}
	c := &Client{credentials: credentials, origin: u.Origin, streams: streams}
	endpoint := transport.Endpoint{URL: u.URL, TLS: source.Config, Timeout: u.Timeout}
	if u.Protocol.Streams {
		c.carrier = transport.NewStreaming(endpoint, authz.IsChange)
	} else {
		c.carrier = transport.NewInline(endpoint)
	}
	return c, nil
}

// RoundTrip adds to the headers in place: every front end builds each request afresh.
func (c *Client) RoundTrip(req *http.Request) (res *http.Response, err error) {
	if c.origin != "" {
		req.Header.Set("Origin", c.origin)
	}
	switch {
	case c.credentials == nil || authz.IsWithoutCredentials(req):
		res, err = c.carrier.RoundTrip(req)
	case c.credentials.user == "":
		_, header := c.credentials.current()
		req.Header.Set("Authorization", header)
		res, err = c.carrier.RoundTrip(req)
	default:
		res, err = c.sendWithPassword(req)
	}
	if c.Health.observe(req, res, err, c.credentials != nil && !authz.IsWithoutCredentials(req)); err == nil {
		transport.EndEventsWith(c.streams, res)
		keepSignInWorking(req, res.Header)
	}
	return res, err
}

// keepSignInWorking takes out of an answer what would break a browser's sign-in.
func keepSignInWorking(req *http.Request, answer http.Header) {
	signin.Shield(answer)
	// Over plain HTTP, a page that tells not even its own site where it is could never prove that a change is its own.
	if policies := netutil.ListItems(answer["Referrer-Policy"]); len(policies) > 0 && signin.HasCookie(req) && strings.EqualFold(policies[len(policies)-1], "no-referrer") {
		answer.Set("Referrer-Policy", "same-origin")
	}
}
