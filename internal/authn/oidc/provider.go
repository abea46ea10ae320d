package oidc

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	gooidc "github.com/coreos/go-oidc/v3/oidc"
	"github.com/go-jose/go-jose/v4"
	"golang.org/x/sync/singleflight"
)

// fetchGap is the least time between two fetches, whatever tokens callers make up.
const fetchGap = time.Second

// provider keeps an issuer's signing keys. go-oidc's RemoteKeySet will not do: it trusts a
// withdrawn key until it meets an unknown one, and fetches anew for every forged token.
type provider struct {
	config  Config
	client  *http.Client
	keys    atomic.Pointer[keySet]
	fetches singleflight.Group
	// needsEndpoints asks for discovery even where KeysURL is set.
	needsEndpoints bool

	// Only the one running fetch touches these.
	discovered *metadata
	lastFetch  time.Time
	lastErr    error
	logged     []unusedKey
}

func newProvider(config Config) *provider {
	return &provider{config: config, client: newClient(config)}
}

// freshKeys returns nil if the keys have to be fetched.
func (p *provider) freshKeys() *keySet {
	if keys := p.keys.Load(); keys != nil && time.Now().Before(keys.expires) {
		return keys
	}
	return nil
}

// keysFor fetches the keys again for a key ID that it does not know: that is how a rotation shows.
func (p *provider) keysFor(ctx context.Context, keyID string) (*keySet, error) {
	keys := p.freshKeys()
	if keys != nil && (keyID == "" || slices.ContainsFunc(keys.keys, func(k jose.JSONWebKey) bool { return k.KeyID == keyID })) {
		return keys, nil
	}
	select {
	case result := <-p.fetches.DoChan("", func() (any, error) { return p.refresh() }):
		return result.Val.(*keySet), result.Err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (p *provider) refresh() (*keySet, error) {
	wait := fetchGap - time.Since(p.lastFetch)
	if wait > 0 && p.lastErr != nil {
		return nil, p.lastErr
	}
	time.Sleep(wait) // rather than refuse the first token of a new key
	ctx, cancel := context.WithTimeout(context.Background(), p.config.Timeout)
	defer cancel()
	keys, err := p.fetch(ctx)
	p.lastFetch, p.lastErr = time.Now(), err
	if err != nil {
		p.discovered = nil // the keys may have moved
		return nil, err
	}
	keys.expires = p.lastFetch.Add(p.config.Cache)
	p.keys.Store(keys)
	return keys, nil
}

func (p *provider) fetch(ctx context.Context) (*keySet, error) {
	found := p.discover(ctx)
	if found.err != nil && p.config.KeysURL == "" {
		return nil, found.err
	}
	address := cmp.Or(p.config.KeysURL, found.KeysURL)
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Cache-Control", "no-cache")
	response, err := p.client.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	var document struct{ Keys []json.RawMessage }
	if response.StatusCode != http.StatusOK || json.NewDecoder(response.Body).Decode(&document) != nil {
		return nil, fmt.Errorf("%s answers %s, without a key set", address, response.Status)
	}
	set := readKeys(document.Keys)
	set.metadata = found
	p.logUnused(ctx, set.unused)
	if len(set.keys) == 0 {
		return nil, errors.New("the provider publishes no signing key that can be used")
	}
	return set, nil
}

// logUnused tells of each key once, and not at every fetch.
func (p *provider) logUnused(ctx context.Context, unused []unusedKey) {
	for _, key := range unused {
		level := slog.LevelWarn
		if key.why == errForEncryption.Error() { // most providers publish one
			level = slog.LevelInfo
		}
		if !slices.Contains(p.logged, key) {
			p.config.Logger.Log(ctx, level, "a key of the provider is not used", "kid", key.id, "reason", key.why)
		}
	}
	p.logged = unused
}

// metadata is what discovery has found.
type metadata struct {
	KeysURL     string   `json:"jwks_uri"`
	AuthURL     string   `json:"authorization_endpoint"`
	TokenURL    string   `json:"token_endpoint"`
	UserInfoURL string   `json:"userinfo_endpoint"`
	Scopes      []string `json:"scopes_supported"`
	AuthMethods []string `json:"token_endpoint_auth_methods_supported"`
	NamesItself bool     `json:"authorization_response_iss_parameter_supported"`
	err         error
}

func (p *provider) discover(ctx context.Context) (found metadata) {
	if p.discovered != nil {
		return *p.discovered
	} else if p.config.KeysURL != "" && !p.needsEndpoints {
		return found
	}
	document, err := gooidc.NewProvider(gooidc.ClientContext(ctx, p.client), p.config.Issuer)
	if err != nil {
		return metadata{err: fmt.Errorf("discovery: %w", err)}
	}
	_ = document.Claims(&found) // a member of another type stays empty, and fails where it is needed
	p.discovered = &found
	return found
}

const maxDocumentBytes = 1 << 20

// CheckURL reports whether keys from an address could be trusted.
func CheckURL(address string) error {
	u, err := url.Parse(address)
	if err != nil || u.Hostname() == "" || u.User != nil {
		return errors.New("expected a URL such as https://login.example.org/realms/ops")
	}
	ip, _ := netip.ParseAddr(u.Hostname())
	if u.Scheme == "https" || u.Scheme == "http" && (ip.IsLoopback() || u.Hostname() == "localhost") {
		return nil
	}
	return errors.New("the URL must be https, except on loopback: whoever can change the keys on their way can sign in as anyone")
}

func newClient(config Config) *http.Client {
	// Fetches are rare, and a connection that is not kept cannot have gone stale.
	return &http.Client{Transport: waryTransport{token: config.DiscoveryToken, next: &http.Transport{
		Proxy: http.ProxyFromEnvironment, TLSClientConfig: config.TLS, DisableKeepAlives: true,
	}}}
}

// waryTransport applies CheckURL to redirects and discovered addresses too, and bounds each answer.
type waryTransport struct {
	next  http.RoundTripper
	token func() (string, error) // may be nil
}

func (t waryTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	if err := CheckURL(request.URL.String()); err != nil {
		return nil, err
	}
	if t.token != nil && !redirectedElsewhere(request) {
		token, err := t.token()
		if err != nil {
			return nil, fmt.Errorf("the discovery token: %w", err)
		}
		request = request.Clone(request.Context())
		request.Header.Set("Authorization", "Bearer "+strings.TrimSpace(token))
	}
	response, err := t.next.RoundTrip(request)
	if err == nil {
		response.Body = http.MaxBytesReader(nil, response.Body, maxDocumentBytes)
	}
	return response, err
}

// redirectedElsewhere reports whether any redirect on the way to a request changed the server.
func redirectedElsewhere(request *http.Request) bool {
	for r := request; r.Response != nil; r = r.Response.Request {
		if from := r.Response.Request.URL; from.Scheme != request.URL.Scheme || from.Host != request.URL.Host {
			return true
		}
	}
	return false
}
