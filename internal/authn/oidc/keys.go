package oidc

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/aclguard/aclguard/internal/properties"
)

// keySet is what one fetch found.
type keySet struct {
	keys     []jose.JSONWebKey
	unused   []unusedKey
	expires  time.Time
	metadata metadata // as far as discovery was needed
}

// unusedKey is a published key that checks no token.
type unusedKey struct{ id, why string }

var errForEncryption = errors.New("it is for encryption")

// readKeys goes on past a key that it cannot use, as RFC 7517 asks.
func readKeys(published []json.RawMessage) *keySet {
	set := &keySet{}
	for _, raw := range published {
		var members claims
		_ = json.Unmarshal(raw, &members) // what is no object has no key type, which signingKey reports
		if key, err := signingKey(members); err != nil {
			set.unused = append(set.unused, unusedKey{members.text("kid"), shorten(err)})
		} else {
			set.keys = append(set.keys, key)
		}
	}
	return set
}

func signingKey(members claims) (key jose.JSONWebKey, err error) {
	if use := members.text("use"); use == "enc" {
		return key, errForEncryption
	} else if use != "" && use != "sig" {
		return key, fmt.Errorf("its use is %q", use)
	}
	// The key is trusted for where it came from. Its certificate adds nothing, and
	// Go refuses some that providers publish, such as one with a negative serial number.
	for _, name := range []string{"x5c", "x5t", "x5t#S256", "x5u"} {
		delete(members, name)
	}
	bare, _ := json.Marshal(members) // they were JSON a moment ago
	if err := key.UnmarshalJSON(bare); err != nil {
		return key, err
	}
	if key.Algorithm != "" && !slices.Contains(algorithms, jose.SignatureAlgorithm(key.Algorithm)) {
		return key, fmt.Errorf("its algorithm %q is not supported", key.Algorithm)
	}
	switch key.Key.(type) {
	case *rsa.PublicKey, *ecdsa.PublicKey, ed25519.PublicKey:
		return key, nil
	}
	return key, errors.New("it is not a public RSA, EC or Ed25519 key")
}

// matching returns the keys that may have signed a token, or why there are none.
func (s *keySet) matching(header jose.Header) ([]crypto.PublicKey, error) {
	var keys []crypto.PublicKey
	for _, key := range s.keys {
		if (header.KeyID == "" || key.KeyID == header.KeyID) && (key.Algorithm == "" || key.Algorithm == header.Algorithm) {
			keys = append(keys, key.Key)
		}
	}
	if len(keys) > 0 {
		return keys, nil
	}
	id := properties.Excerpt(header.KeyID)
	if at := slices.IndexFunc(s.unused, func(k unusedKey) bool { return k.id == header.KeyID }); at >= 0 {
		return nil, rejected("the token's key %q is not used: %s", id, s.unused[at].why)
	}
	return nil, rejected("the provider publishes no key %q for %s", id, header.Algorithm)
}
