// Package upstream joins an upstream's settings to a transport: its TLS and its credentials.
package upstream

import (
	"cmp"
	"context"
	"crypto/tls"
	"encoding/base64"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"time"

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
	origin      string
	streams     context.Context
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
func (c *Client) RoundTrip(req *http.Request) (*http.Response, error) {
	if c.credentials != nil && !authz.IsWithoutCredentials(req) {
		req.Header.Set("Authorization", c.credentials.authorization())
	}
	if c.origin != "" {
		req.Header.Set("Origin", c.origin)
	}
	res, err := c.carrier.RoundTrip(req)
	if err == nil {
		transport.EndEventsWith(c.streams, res)
	}
	return res, err
}

const rereadSecretAfter = time.Second

// credentials are what aclguard signs in to an upstream with. A secret's file is
// followed, since tokens and passwords are rotated under a running server.
type credentials struct {
	user   string // empty for a bearer token
	secret config.Secret
	log    *slog.Logger

	mu      sync.Mutex
	header  string
	readAt  time.Time
	failing bool
}

// newCredentials returns nil for an upstream that needs none.
func newCredentials(u config.Upstream, log *slog.Logger) (*credentials, error) {
	c := &credentials{user: u.User, secret: u.Password, log: log}
	if u.Token.IsSet() {
		c.secret = u.Token
	}
	if !c.secret.IsSet() {
		return nil, nil
	}
	return c, c.read()
}

// authorization returns the value for the Authorization header.
func (c *credentials) authorization() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.secret.InFile() && time.Since(c.readAt) >= rereadSecretAfter {
		err := c.read()
		if err != nil && !c.failing {
			c.log.Warn("keeping the previous secret", "error", err)
		}
		c.failing = err != nil
	}
	return c.header
}

func (c *credentials) read() error {
	c.readAt = time.Now()
	secret, err := c.secret.Read()
	switch {
	case err != nil:
		return err
	case c.user == "":
		c.header = "Bearer " + strings.TrimSpace(secret)
	default:
		c.header = "Basic " + base64.StdEncoding.EncodeToString([]byte(c.user+":"+secret))
	}
	return nil
}
