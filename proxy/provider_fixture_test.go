package proxy_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"golang.org/x/oauth2"
)

type claims = map[string]any

// provider is an OpenID provider that can be made to misbehave. It takes each code and each refresh token once.
type provider struct {
	url string
	key jose.JSONWebKey

	mu                     sync.Mutex
	id, access, info       claims // a nil access token is opaque
	seconds                int
	down, noRefresh, noID  bool
	codes                  map[string]url.Values
	unspent                map[string]bool
	refreshes, spentTokens int
}

func newProvider(t *testing.T, groups ...string) *provider {
	_, key, _ := ed25519.GenerateKey(nil)
	p := &provider{key: jose.JSONWebKey{Key: key, KeyID: "k"}, id: claims{"groups": groups}, seconds: 3600, codes: map[string]url.Values{}, unspent: map[string]bool{}}
	p.url = upstream(t, p.serve)
	return p
}

func (p *provider) locked(f func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	f()
}

func (p *provider) realm(more string) files {
	return files{"client.secret": "client-s3cr3t\n", "aclguard.cfg": "realm.local.type = properties\nrealm.sso.type = oidc\nrealm.sso.issuer = " + p.url +
		"\nrealm.sso.client-id = guard\nrealm.sso.client-secret-file = client.secret\n" + more}
}

func (p *provider) serve(w http.ResponseWriter, r *http.Request) {
	p.mu.Lock()
	defer p.mu.Unlock()
	var answer any
	switch w.Header().Set("Content-Type", "application/json"); {
	case p.down:
		w.WriteHeader(http.StatusBadGateway)
	case r.URL.Path == "/keys":
		answer = jose.JSONWebKeySet{Keys: []jose.JSONWebKey{p.key.Public()}}
	case r.URL.Path == "/token":
		answer = p.tokens(w, r)
	case r.URL.Path == "/me" && p.info == nil:
		w.WriteHeader(http.StatusUnauthorized)
	case r.URL.Path == "/me":
		answer = p.info
	default:
		answer = claims{"issuer": p.url, "jwks_uri": p.url + "/keys", "authorization_endpoint": p.url + "/auth", "token_endpoint": p.url + "/token",
			"userinfo_endpoint": p.url + "/me", "scopes_supported": []string{"openid", "phone", "groups"}}
	}
	json.NewEncoder(w).Encode(answer)
}

func (p *provider) tokens(w http.ResponseWriter, r *http.Request) claims {
	asked, refresh := p.codes[r.FormValue("code")], r.FormValue("refresh_token")
	delete(p.codes, r.FormValue("code"))
	if id, secret, _ := r.BasicAuth(); id != "guard" || secret != "client-s3cr3t" {
		w.WriteHeader(http.StatusUnauthorized)
		return claims{"error": "invalid_client"}
	}
	if p.unspent[refresh] {
		p.unspent[refresh] = false
		p.refreshes++
	} else if asked.Get("code_challenge") != oauth2.S256ChallengeFromVerifier(r.FormValue("code_verifier")) || asked.Get("redirect_uri") != r.FormValue("redirect_uri") {
		p.spentTokens++
		w.WriteHeader(http.StatusBadRequest)
		return claims{"error": "invalid_grant"}
	}
	answer := claims{"token_type": "Bearer", "expires_in": p.seconds, "access_token": rand.Text()}
	if p.access != nil {
		answer["access_token"] = p.sign(claims{"aud": "an-api"}, p.access)
	}
	if !p.noID {
		answer["id_token"] = p.sign(claims{"aud": "guard", "nonce": asked.Get("nonce")}, p.id)
	}
	if !p.noRefresh {
		for refresh = ""; len(refresh) < 1500; { // as long as Entra's
			refresh += rand.Text()
		}
		answer["refresh_token"], p.unspent[refresh] = refresh, true
	}
	return answer
}

func (p *provider) sign(usual, changes claims) string {
	maps.Copy(usual, claims{"iss": p.url, "sub": "sam", "exp": time.Now().Add(time.Hour).Unix()})
	maps.Copy(usual, changes)
	payload, _ := json.Marshal(usual)
	signer, _ := jose.NewSigner(jose.SigningKey{Algorithm: jose.EdDSA, Key: p.key}, nil)
	signed, _ := signer.Sign(payload)
	token, _ := signed.CompactSerialize()
	return token
}

// visit takes b to the provider, and returns the path at which it is sent back.
func (p *provider) visit(b *browser) (callback string) {
	b.t.Helper()
	address, _ := url.Parse(b.get(loginPath+"?realm=sso&next=/items/7").want(b.t, http.StatusFound, "").Header.Get("Location"))
	asked, code := address.Query(), rand.Text()
	if asked.Get("scope") != "openid groups" || asked.Get("code_challenge_method") != "S256" || len(asked.Get("nonce")) < 20 {
		b.t.Errorf("the provider is asked for %v", asked)
	}
	p.locked(func() { p.codes[code] = asked })
	return strings.TrimPrefix(asked.Get("redirect_uri"), b.site.url) + "?code=" + code + "&state=" + asked.Get("state")
}

func (p *provider) signedIn(t *testing.T, site *running) *browser {
	t.Helper()
	b := site.browser(t)
	b.get(p.visit(b)).want(t, http.StatusFound, "")
	return b
}

// replicas returns two servers with one key.
func (p *provider) replicas(t *testing.T, settings ...string) (one, other *running) {
	settings = append(settings, "sign-in-key-file", keyFile(t, firstKey))
	return signInSite(t, p.realm(""), settings...), signInSite(t, p.realm(""), settings...)
}
