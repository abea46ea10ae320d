// Package oidc accepts bearer tokens that an OpenID Connect provider has signed, and signs browsers in there.
package oidc

import (
	"context"
	"crypto/tls"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"time"

	gooidc "github.com/coreos/go-oidc/v3/oidc"
	"github.com/go-jose/go-jose/v4"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authn"
	"github.com/aclguard/aclguard/internal/properties"
)

// algorithms leaves out "none", and the HMACs, which would take a public key for a secret.
var algorithms = []jose.SignatureAlgorithm{
	jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512,
	jose.ES256, jose.ES384, jose.ES512, jose.EdDSA,
}

// AccessTokenType is the typ of an access token as RFC 9068 defines it.
const AccessTokenType = "at+jwt"

// errEventToken refuses what the provider signs to tell of an event, with the same issuer, audience and subject as for a login.
var errEventToken = rejected("the token reports a logout or another event, and signs nobody in")

// Config describes a provider and its tokens.
type Config struct {
	Issuer           string
	Audiences        []string // a token must be for one of them
	Clients          []string // if there are any, a token must be issued to one of them
	AccessTokensOnly bool     // a token must have the type at+jwt
	UserClaims       []string // dotted paths, as are GroupsClaims; the first that a token has names the user
	GroupsClaims     []string
	KeysURL          string                 // empty: found by discovery
	DiscoveryToken   func() (string, error) // if not nil, the bearer token for discovery and the keys
	TLS              *tls.Config
	Cache            time.Duration // how long fetched keys are trusted
	Timeout          time.Duration // for fetching them
	Logger           *slog.Logger  // is told of keys that are not used
}

// Realm is a login.Realm for the Bearer scheme.
type Realm struct {
	config   Config
	provider *provider
	accepted *authn.Cache[acceptance]
}

// acceptance holds until the token expires or the provider's keys are due to be fetched again.
type acceptance struct {
	identity acl.Identity
	expires  time.Time
	keys     *keySet
}

// New returns a realm without contacting its provider.
func New(config Config) *Realm {
	return &Realm{config: config, provider: newProvider(config), accepted: authn.NewCache[acceptance]()}
}

// Challenge is the realm's WWW-Authenticate value.
func (o *Realm) Challenge() string { return `Bearer realm="aclguard"` }

// Authenticate checks a token's signature, issuer, audience and times.
func (o *Realm) Authenticate(r *http.Request) (acl.Identity, error) {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return acl.Identity{}, authn.ErrNoCredentials
	}
	token = strings.TrimSpace(token)
	key := o.accepted.Key(token)
	if known, found := o.accepted.Get(key); found && known.keys == o.provider.freshKeys() && time.Now().Before(known.expires) {
		return known.identity, nil
	}
	known, err := o.verify(r.Context(), token)
	if err != nil {
		return acl.Identity{}, err
	}
	o.accepted.Add(key, known)
	return known.identity, nil
}

func (o *Realm) verify(ctx context.Context, token string) (acceptance, error) {
	verified, err := o.verifySigned(ctx, token, o.config.AccessTokensOnly)
	if err != nil {
		return acceptance{}, err
	}
	if !slices.ContainsFunc(verified.audience, func(a string) bool { return slices.Contains(o.config.Audiences, a) }) {
		return acceptance{}, rejected("the token is for the audience %q", verified.audience)
	}
	identity, err := verified.claims.identity(o.config)
	return acceptance{identity: identity, expires: verified.expires, keys: verified.keys}, err
}

// signedToken is a token of this issuer that has not expired, whomever it is for.
type signedToken struct {
	claims   claims
	audience []string
	expires  time.Time
	keys     *keySet
}

func (o *Realm) verifySigned(ctx context.Context, token string, mustBeAccessToken bool) (signedToken, error) {
	header, err := o.screen(token, mustBeAccessToken)
	if err != nil {
		return signedToken{}, err
	}
	keys, err := o.provider.keysFor(ctx, header.KeyID)
	if err != nil {
		return signedToken{}, unavailable(err)
	}
	candidates, err := keys.matching(header)
	if err != nil {
		return signedToken{}, err
	}
	verified, err := gooidc.NewVerifier(o.config.Issuer, &gooidc.StaticKeySet{PublicKeys: candidates}, &gooidc.Config{
		SupportedSigningAlgs: []string{header.Algorithm}, // screen has checked it
		SkipClientIDCheck:    true,                       // it takes one audience, and we take several
	}).Verify(ctx, token)
	if err != nil {
		return signedToken{}, rejected("%s", shorten(err))
	}
	var all claims
	if err := verified.Claims(&all); err != nil {
		return signedToken{}, rejected("%s", shorten(err))
	}
	return signedToken{all, verified.Audience, verified.Expiry, keys}, nil
}

// screen turns away what is not this issuer's token, without a word to the
// provider: one that is down must not turn another realm's 401 into a 503.
func (o *Realm) screen(token string, mustBeAccessToken bool) (jose.Header, error) {
	if issuer, found := claimedIssuer(token); !found {
		return jose.Header{}, fmt.Errorf("%w: the token is not a signed JWT", authn.ErrForeign)
	} else if issuer != o.config.Issuer {
		return jose.Header{}, fmt.Errorf("%w: the token is from the issuer %q", authn.ErrForeign, properties.Excerpt(issuer))
	}
	signed, err := jose.ParseSignedCompact(token, algorithms)
	if err != nil {
		return jose.Header{}, rejected("the token is not a JWT signed with a public-key algorithm")
	}
	header := signed.Signatures[0].Header
	written, _ := header.ExtraHeaders[jose.HeaderType].(string)
	switch kind := strings.TrimPrefix(strings.ToLower(written), "application/"); {
	case kind == "logout+jwt" || kind == "secevent+jwt":
		return jose.Header{}, errEventToken
	case mustBeAccessToken && kind != AccessTokenType:
		return jose.Header{}, rejected("the token's type is %q, not %s", properties.Excerpt(written), AccessTokenType)
	}
	return header, nil
}

// claimedIssuer reads no more than the payload, so that any other fault is reported by the issuer's own realm.
func claimedIssuer(token string) (issuer string, found bool) {
	parts := strings.SplitN(token, ".", 4)
	if len(parts) != 3 {
		return "", false
	}
	var unverified claims
	payload, err := base64.RawURLEncoding.DecodeString(parts[1])
	if err != nil || json.Unmarshal(payload, &unverified) != nil {
		return "", false
	}
	return unverified.text("iss"), true
}

func rejected(format string, a ...any) error {
	return fmt.Errorf("%w: %s", authn.ErrRejected, fmt.Sprintf(format, a...))
}

func unavailable(err error) error { return fmt.Errorf("%w: %s", authn.ErrUnavailable, shorten(err)) }

// shorten keeps a whole error page out of the log.
func shorten(err error) string {
	const most = 400
	text := err.Error()
	return strings.ToValidUTF8(text[:min(len(text), most)], "")
}
