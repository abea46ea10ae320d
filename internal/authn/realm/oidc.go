package realm

import (
	"log/slog"
	"strings"
	"time"

	"github.com/aclguard/aclguard/internal/authn"
	"github.com/aclguard/aclguard/internal/authn/oidc"
	"github.com/aclguard/aclguard/internal/telemetry/spool"
)

var oidcKind = kind{build: buildOIDC, keys: []string{
	"issuer", "audience", "azp", "token-type", "user-claim", "groups-claim",
	"jwks-url", "discovery-token", "discovery-token-file", "ca-file", "cache", "timeout",
	"client-id", "client-secret", "client-secret-file", "scopes",
}}

func buildOIDC(s *section, _ *Set) authn.NamedRealm {
	s.require("issuer")
	if !s.has("client-id") { // a realm that is only for browsers takes no bearer token
		s.require("audience")
	}
	if _, written := s.entries["azp"]; written && strings.Trim(s.text("azp", ""), `", `) == "" {
		s.fail("azp", "is empty; list the clients, or remove the key to admit any") // an unset ${env:X} must not lift it
	}
	if entry, written := s.entries["token-type"]; written && entry.Value == "" {
		s.fail("token-type", "is empty; write any or %s", oidc.AccessTokenType)
	}
	// With jwks-url the issuer is only a name, and nothing is fetched from it.
	fetched := "issuer"
	if s.text("jwks-url", "") != "" {
		fetched = "jwks-url"
	}
	if fetched != "issuer" && s.has("client-id") { // its endpoints are found by discovery
		s.check("issuer", oidc.CheckURL(s.text("issuer", "")))
	}
	if s.has(fetched) {
		s.check(fetched, oidc.CheckURL(s.text(fetched, "")))
	}
	realm := oidc.New(oidc.Config{
		Issuer:           s.text("issuer", ""),
		Audiences:        s.list("audience"),
		Clients:          s.list("azp"),
		AccessTokensOnly: s.choice("token-type", "any", oidc.AccessTokenType) == oidc.AccessTokenType,
		UserClaims:       s.list("user-claim", "sub"),
		GroupsClaims:     s.list("groups-claim", "groups"),
		KeysURL:          s.text("jwks-url", ""),
		DiscoveryToken:   s.secret("discovery-token"),
		TLS:              s.clientTLS(),
		Cache:            s.duration("cache", time.Minute, time.Second),
		Timeout:          s.duration("timeout", defaultTimeout, time.Millisecond),
		Logger:           spool.Logger(slog.Default()).With("realm", s.name),
	})
	return authn.NamedRealm{Realm: realm, Provider: buildClient(s, realm)}
}

func buildClient(s *section, realm *oidc.Realm) authn.Provider {
	for _, suffix := range []string{"client-secret", "client-secret-file", "scopes"} {
		s.needs(suffix, "client-id")
	}
	if !s.has("client-id") {
		return nil
	}
	scopes := strings.Fields(strings.Join(s.list("scopes"), " ")) // providers' manuals part them with blanks
	return oidc.NewClient(realm, oidc.Registration{ID: s.text("client-id", ""), Secret: s.secret("client-secret"), Scopes: scopes})
}
