package authn

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"

	lru "github.com/hashicorp/golang-lru/v2"
)

// cacheSize bounds a Cache. Accepted credentials never share one with others, so guesses cannot push them out.
const cacheSize = 16384

// Key stands for some credentials without revealing them.
type Key [sha256.Size]byte

// Cache remembers what is known about credentials, so that checking them
// again costs one fast hash. It is safe for concurrent use.
type Cache[V any] struct {
	secret [16]byte
	*lru.Cache[Key, V]
}

// NewCache returns an empty cache with a secret of its own.
func NewCache[V any]() *Cache[V] {
	entries, _ := lru.New[Key, V](cacheSize) // fails only for a size below one
	cache := &Cache[V]{Cache: entries}
	rand.Read(cache.secret[:])
	return cache
}

// Key hashes the parts under the cache's secret, so that the time of a look-up says
// nothing about them. Keys never leave the process, so HMAC would add nothing.
func (c *Cache[V]) Key(parts ...string) Key {
	message := append(make([]byte, 0, 256), c.secret[:]...)
	for _, part := range parts {
		message = append(binary.AppendUvarint(message, uint64(len(part))), part...)
	}
	return sha256.Sum256(message)
}
