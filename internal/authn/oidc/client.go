package oidc

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"

	gooidc "github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
	"golang.org/x/sync/semaphore"

	"github.com/aclguard/aclguard/internal/authn"
	"github.com/aclguard/aclguard/internal/properties"
)

// maxExchanges keeps a flood of made-up codes from becoming a flood on the provider.
const maxExchanges = 16

// usualScopes are asked for where the provider says that it has them.
var usualScopes = []string{"profile", "email", "groups", gooidc.ScopeOfflineAccess}

// Registration is how a provider knows aclguard.
type Registration struct {
	ID     string
	Secret func() (string, error) // nil for a public client
	Scopes []string               // empty: usualScopes
}

// Client is an authn.Provider that runs the authorization code flow, with PKCE.
type Client struct {
	realm        *Realm
	registration Registration
	http         *http.Client
	exchanges    *semaphore.Weighted
}

// NewClient returns the client for a realm, without contacting its provider. Call it before the realm is used.
func NewClient(realm *Realm, registration Registration) *Client {
	realm.provider.needsEndpoints = true
	// Neither the discovery token nor a redirect has any business with codes and secrets.
	client := newClient(Config{TLS: realm.config.TLS})
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &Client{realm: realm, registration: registration, http: client, exchanges: semaphore.NewWeighted(maxExchanges)}
}

// Client implements authn.Provider.
func (c *Client) Client() string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %q", c.realm.config.Issuer, c.registration.ID))
	return fmt.Sprintf("%x", sum[:12])
}

// connect also fetches the keys if they are due, so that no code or refresh token is spent on an answer that cannot be checked.
func (c *Client) connect(ctx context.Context) (*oauth2.Config, metadata, error) {
	keys, err := c.realm.provider.keysFor(ctx, "")
	if err != nil {
		return nil, metadata{}, unavailable(err)
	}
	found := keys.metadata
	if found.err != nil {
		return nil, found, unavailable(found.err)
	} else if err := CheckURL(found.AuthURL); err != nil {
		return nil, found, unavailable(fmt.Errorf("the authorization_endpoint: %w", err))
	}
	config := &oauth2.Config{
		ClientID: c.registration.ID, Scopes: c.scopes(found),
		// The library's own guess would send a code or a refresh token twice.
		Endpoint: oauth2.Endpoint{AuthURL: found.AuthURL, TokenURL: found.TokenURL, AuthStyle: oauth2.AuthStyleInParams},
	}
	if c.registration.Secret != nil {
		if config.ClientSecret, err = c.registration.Secret(); err != nil {
			return nil, found, unavailable(err)
		}
		if len(found.AuthMethods) == 0 || slices.Contains(found.AuthMethods, "client_secret_basic") {
			config.Endpoint.AuthStyle = oauth2.AuthStyleInHeader
		}
	}
	return config, found, nil
}

func (c *Client) scopes(found metadata) []string {
	scopes := c.registration.Scopes
	if len(scopes) == 0 {
		scopes = slices.DeleteFunc(slices.Clone(usualScopes), func(scope string) bool { return !slices.Contains(found.Scopes, scope) })
	}
	if slices.Contains(scopes, gooidc.ScopeOpenID) {
		return scopes
	}
	return append([]string{gooidc.ScopeOpenID}, scopes...)
}

// Start implements authn.Provider.
func (c *Client) Start(ctx context.Context, flow authn.Flow) (string, error) {
	config, _, err := c.connect(ctx)
	if err != nil {
		return "", err
	}
	config.RedirectURL = flow.Callback
	return config.AuthCodeURL(flow.State, gooidc.Nonce(flow.Nonce), oauth2.S256ChallengeOption(flow.Verifier)), nil
}

// Finish implements authn.Provider.
func (c *Client) Finish(ctx context.Context, flow authn.Flow, answer url.Values) (authn.Grant, error) {
	ctx, cancel := c.bounded(ctx)
	defer cancel()
	config, found, err := c.connect(ctx)
	switch {
	case err != nil:
		return authn.Grant{}, err
	case (found.NamesItself || answer.Has("iss")) && answer.Get("iss") != c.realm.config.Issuer: // RFC 9207
		return authn.Grant{}, rejected("the browser came back from the issuer %q", properties.Excerpt(answer.Get("iss")))
	case answer.Get("code") == "":
		return authn.Grant{}, rejected("the provider answers %.60q: %.200q", answer.Get("error"), answer.Get("error_description"))
	}
	if err := c.exchanges.Acquire(ctx, 1); err != nil {
		return authn.Grant{}, unavailable(errors.New("too many sign-ins are waiting for the provider"))
	}
	defer c.exchanges.Release(1)
	config.RedirectURL = flow.Callback
	tokens, err := config.Exchange(ctx, answer.Get("code"), oauth2.VerifierOption(flow.Verifier))
	if err != nil {
		return authn.Grant{}, tokenFailure(err)
	}
	id, err := c.idClaims(ctx, tokens)
	if err != nil {
		return authn.Grant{}, err
	} else if id.text("nonce") != flow.Nonce {
		return authn.Grant{}, rejected("the provider sent no ID token with the nonce of this sign-in")
	}
	return c.grantOf(ctx, found, tokens, id, id.text("sub"))
}

// Refresh implements authn.Provider.
func (c *Client) Refresh(ctx context.Context, old authn.Grant) (authn.Grant, error) {
	ctx, cancel := c.bounded(ctx)
	defer cancel()
	config, found, err := c.connect(ctx)
	if err != nil {
		return old, err
	}
	tokens, err := config.TokenSource(ctx, &oauth2.Token{RefreshToken: old.RefreshToken}).Token()
	if err != nil {
		return old, tokenFailure(err)
	}
	old.RefreshToken = tokens.RefreshToken // the library keeps the old one where no new one came
	id, err := c.idClaims(ctx, tokens)
	if err != nil {
		return old, err
	}
	grant, err := c.grantOf(ctx, found, tokens, id, old.Subject)
	if err != nil {
		return old, err
	} else if grant.User != old.User {
		return old, rejected("the user's name has changed")
	}
	return grant, nil
}

// bounded allows for the keys, the tokens and the user's claims.
func (c *Client) bounded(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(gooidc.ClientContext(ctx, c.http), 3*c.realm.config.Timeout)
}

// tokenFailure takes only a refusal of the code or the token for one of the user. A wrong client secret logs nobody out.
// It quotes no body, which might repeat a token.
func tokenFailure(err error) error {
	refusal, ok := errors.AsType[*oauth2.RetrieveError](err)
	if !ok {
		return unavailable(err)
	}
	cause := fmt.Errorf("the token endpoint answers HTTP %d %.60q", refusal.Response.StatusCode, refusal.ErrorCode)
	// Dex refuses a refresh token with invalid_request.
	if slices.Contains([]string{"invalid_grant", "invalid_request", "access_denied"}, refusal.ErrorCode) && refusal.Response.StatusCode < http.StatusInternalServerError {
		return rejected("%v", cause)
	}
	return unavailable(cause)
}
