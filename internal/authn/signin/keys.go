package signin

import (
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"log/slog"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/crypto/chacha20poly1305"

	"github.com/aclguard/aclguard/internal/properties"
)

const (
	minKeyLength   = 32
	minKeyVariety  = 8 // different characters, so that a ruled line is not taken for a key
	maxKeys        = 8
	rereadKeyAfter = time.Second
	makeKeyHint    = "make one with: openssl rand -base64 32"
)

var (
	keyText = regexp.MustCompile(`^[\w+/-]+={0,2}$`)
	// A strict decoder gives each cookie one spelling.
	cookieText = base64.RawURLEncoding.Strict()
)

// Keys encrypt cookies with the first key of a file, and decrypt them with any. They follow the file as it changes.
type Keys struct {
	path string
	log  *slog.Logger

	mu      sync.Mutex
	ciphers []cipher.AEAD
	readAt  time.Time
	fault   string // as last logged
}

// OpenKeys reads a key file. Without a path it makes a key, which lasts as long as the process.
func OpenKeys(path string, log *slog.Logger) (*Keys, error) {
	if path == "" {
		return &Keys{ciphers: []cipher.AEAD{cipherOf(rand.Text() + rand.Text())}}, nil
	}
	ciphers, err := readKeys(path)
	if err != nil {
		return nil, err
	}
	return &Keys{path: path, log: log, ciphers: ciphers, readAt: time.Now()}, nil
}

// readKeys never quotes a line, since it may be a key with a slip in it.
func readKeys(path string) (ciphers []cipher.AEAD, err error) {
	text, err := properties.ReadFile(path)
	if err != nil {
		return nil, err
	}
	for i, line := range strings.Split(text, "\n") {
		line, _, _ = strings.Cut(line, "#")
		switch key := strings.TrimSpace(line); {
		case key == "":
		case !keyText.MatchString(key):
			return nil, properties.Errorf(path, i+1, "a line holds one key in base64 or hexadecimal, or a # comment; %s", makeKeyHint)
		case len(key) < minKeyLength:
			return nil, properties.Errorf(path, i+1, "the key has %d characters, and needs at least %d; %s", len(key), minKeyLength, makeKeyHint)
		case len(slices.Compact(slices.Sorted(slices.Values([]byte(key))))) < minKeyVariety:
			return nil, properties.Errorf(path, i+1, "the key is not random; %s", makeKeyHint)
		case len(ciphers) == maxKeys:
			return nil, properties.Errorf(path, i+1, "there are more than %d keys; remove the oldest", maxKeys)
		default:
			ciphers = append(ciphers, cipherOf(key))
		}
	}
	if len(ciphers) == 0 {
		return nil, fmt.Errorf("%s holds no key; %s", path, makeKeyHint)
	}
	return ciphers, nil
}

// cipherOf returns XChaCha20-Poly1305, whose nonces are long enough to be drawn at random by any number of replicas.
func cipherOf(key string) cipher.AEAD {
	// Both fail only for a wrong size.
	derived, _ := hkdf.Key(sha256.New, []byte(key), nil, "aclguard sign-in cookie 1", chacha20poly1305.KeySize)
	aead, _ := chacha20poly1305.NewX(derived)
	return aead
}

// current keeps the keys that it has while the file is faulty, as one that is being replaced may be.
func (k *Keys) current() []cipher.AEAD {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.path == "" || time.Since(k.readAt) < rereadKeyAfter {
		return k.ciphers
	}
	ciphers, err := readKeys(k.path)
	if k.readAt = time.Now(); err == nil {
		k.ciphers, k.fault = ciphers, ""
	} else if err.Error() != k.fault {
		k.fault = err.Error()
		k.log.Warn("keeping the previous sign-in keys", "error", err)
	}
	return k.ciphers
}

// seal encrypts plain as a cookie's value. It opens only for the same purpose.
func (k *Keys) seal(purpose string, plain []byte) string {
	nonce := make([]byte, chacha20poly1305.NonceSizeX)
	rand.Read(nonce)
	return cookieText.EncodeToString(k.current()[0].Seal(nonce, nonce, plain, []byte(purpose)))
}

// open returns nil for a value that seal did not make. It also reports whether the key was an older one.
func (k *Keys) open(purpose, value string) (plain []byte, isOld bool) {
	sealed, err := cookieText.DecodeString(value)
	if err != nil || len(sealed) < chacha20poly1305.NonceSizeX {
		return nil, false
	}
	for i, aead := range k.current() {
		if plain, err := aead.Open(nil, sealed[:aead.NonceSize()], sealed[aead.NonceSize():], []byte(purpose)); err == nil {
			return plain, i > 0
		}
	}
	return nil, false
}
