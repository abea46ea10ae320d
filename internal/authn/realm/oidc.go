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
}}

func buildOIDC(s *section, _ *Set) authn.NamedRealm {
	s.require("issuer", "audience")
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
	if s.has(fetched) {
		s.check(fetched, oidc.CheckURL(s.text(fetched, "")))
	}
	return authn.NamedRealm{Realm: oidc.New(oidc.Config{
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
	})}
}
