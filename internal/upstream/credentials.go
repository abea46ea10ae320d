package upstream

import (
	"encoding/base64"
	"log/slog"
	"strings"
	"sync"
	"time"

	"github.com/aclguard/aclguard/internal/config"
)

const rereadSecretAfter = time.Second

// credentials are what aclguard signs in to an upstream with. A secret's file is
// followed, since tokens and passwords are rotated under a running server.
type credentials struct {
	user   string // empty for a bearer token
	secret config.Secret
	log    *slog.Logger

	mu           sync.Mutex
	text, header string
	readAt       time.Time
	failing      bool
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

// current returns the secret, and the Authorization header that carries it as it is.
func (c *credentials) current() (text, header string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.secret.InFile() && time.Since(c.readAt) >= rereadSecretAfter {
		err := c.read()
		if err != nil && !c.failing {
			c.log.Warn("keeping the previous secret", "error", err)
		}
		c.failing = err != nil
	}
	return c.text, c.header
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
	c.text = secret
	return nil
}
