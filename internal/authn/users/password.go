package users

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Storage says how a password is stored.
type Storage int

// The ways to store a password. No password opens a Locked account.
const (
	Locked Storage = iota
	Plain
	Digest
	Bcrypt
	Jasypt
	PBKDF2
	Scrypt
	Argon2
)

func (s Storage) String() string {
	return [...]string{"locked", "plain", "digest", "bcrypt", "jasypt", "pbkdf2", "scrypt", "argon2"}[s]
}

// password is a stored password. The zero value matches nothing.
type password struct {
	storage    Storage
	value      []byte       // the digest or bcrypt hash; of a plain password, its digest
	algorithms []algorithm  // those that may have made the digest
	cost       int          // of bcrypt
	hashes     []saltedHash // the readings of any other slow hash
}

const setAgain = "set it again with aclguard user passwd"

var (
	// foreignHash recognises other tools' hashes, and ours when they are damaged.
	foreignHash = regexp.MustCompile(`(?i)^(\$(1|2[a-z]?|5|6|7|y|apr1|argon2i?d?|scrypt|pbkdf2[\w-]*)\$|` +
		`\$[0-9a-f]{5,6}\$[a-z0-9+/]{20}|` +
		`\{(s?sha[\d-]*|s?md5|bcrypt|scrypt|pbkdf2[\w-]*|argon2)\}|ENC\(.*\)$)|\{crypt\}`)
	// enclosedDigest recognises a digest between marks other than the configured ones.
	enclosedDigest = regexp.MustCompile(`^[{\[(<][\w-]+[}\])>]([\w+/=$.]{24,})([{\[(<]/?[\w-]+[}\])>])?$`)

	errEmptyPassword = errors.New("the password is empty")
	errUnknownHash   = errors.New("the password looks hashed, but is damaged or not of a kind that org.apache.karaf.jaas.cfg describes; " + setAgain)
	errCutAtComma    = errors.New("the argon2 hash ends at its first comma, as it does in Karaf; write it in hexadecimal or base64, between the marks")
	errNotEncrypted  = errors.New("encryption.enabled is true, but the password is not hashed; " + setAgain)
)

// parsePassword never takes text that looks like a hash for a plain password.
func (s encryption) parsePassword(text string) (password, error) {
	trimmed := strings.TrimSpace(text)
	if trimmed == "" {
		return password{}, errEmptyPassword
	}
	inner, marked := s.unmark(trimmed)
	if stored, err := parseLabelled(inner); err != errUnknownHash {
		return stored, err
	}
	if marked || s.prefix+s.suffix == "" {
		stored, err := s.parseEncoded(inner)
		if err == errUnknownHash && s.unsupported != nil {
			return password{}, s.unsupported
		}
		if err != errUnknownHash || marked {
			return stored, err
		}
	}
	switch {
	case s.looksHashed(trimmed):
		return password{}, errUnknownHash
	case s.enabled:
		return password{}, errNotEncrypted
	}
	// Comparing digests keeps the password's length out of the timing.
	sum := sha256.Sum256([]byte(text))
	return password{storage: Plain, value: sum[:], algorithms: []algorithm{sha256Algorithm}}, nil
}

// parseLabelled reads the hashes that show their own kind and cost, and so need no settings.
func parseLabelled(text string) (password, error) {
	switch hash := strings.TrimPrefix(text, "{bcrypt}"); {
	case bcryptHash.MatchString(hash):
		return parseBcrypt(hash)
	case scryptHash.MatchString(text):
		return parseScrypt(text)
	case argon2Hash.MatchString(text):
		return parseArgon2(text)
	case artemisHash.MatchString(text):
		return parseArtemis(text)
	case strings.HasPrefix(text, "$argon2") && !strings.Contains(text, ","):
		return password{}, errCutAtComma
	}
	return password{}, errUnknownHash
}

// parseEncoded reads what Karaf puts between the marks. Hexadecimal comes first: it
// is valid base64 too, while a hash in base64 all but never is valid hexadecimal.
func (s encryption) parseEncoded(text string) (password, error) {
	if s.slowHash == PBKDF2 && pbkdf2Hash.MatchString(text) { // only the settings tell this from jasypt's SHA-256
		return parsePBKDF2(text), nil
	}
	for _, decode := range []func(string) ([]byte, error){hex.DecodeString, base64.StdEncoding.DecodeString} {
		if raw, err := decode(text); err == nil {
			if stored, err := s.parseDecoded(raw); err != errUnknownHash {
				return stored, err
			}
		}
	}
	return password{}, errUnknownHash
}

// parseDecoded reads a digest, or the text of a hash, which Karaf's Spring module encodes once more.
func (s encryption) parseDecoded(raw []byte) (password, error) {
	if stored, err := parseLabelled(string(raw)); err != errUnknownHash {
		return stored, err
	}
	if pbkdf2Hash.Match(raw) {
		return parsePBKDF2(string(raw)), nil
	}
	stored := password{storage: Digest, value: raw, algorithms: algorithmsOfSize(len(raw), s.algorithm)}
	if s.jasypt != nil {
		if hashes := jasyptHashes(raw, s.algorithm, *s.jasypt); len(hashes) > 0 {
			stored = password{storage: Jasypt, hashes: hashes}
		}
	}
	switch {
	case stored.storage == Digest && len(stored.algorithms) == 0:
		return password{}, errUnknownHash
	case s.unsupported != nil: // the length fits, but that proves nothing
		return password{}, s.unsupported
	}
	return stored, nil
}

func (s encryption) looksHashed(text string) bool {
	if foreignHash.MatchString(text) {
		return true
	}
	halfMarked := strings.TrimSuffix(strings.TrimPrefix(text, s.prefix), s.suffix)
	if parts := enclosedDigest.FindStringSubmatch(text); parts != nil {
		halfMarked = parts[1]
	}
	_, err := s.parseEncoded(halfMarked)
	return err != errUnknownHash && halfMarked != text
}

func (p password) matches(attempt string) bool {
	if p.storage == Bcrypt {
		return bcryptMatches(p.value, attempt) && attempt != ""
	}
	if len(p.hashes) > 0 {
		// The HMAC in pbkdf2 and scrypt reads "a\x00" as "a". This is tested after
		// each hash, so that a refusal has always computed them all.
		return slices.ContainsFunc(p.hashes, func(h saltedHash) bool {
			return h.matches(attempt) && attempt != "" && !strings.Contains(attempt, "\x00")
		})
	}
	algorithms := p.algorithms
	if p.storage == Locked {
		algorithms = []algorithm{sha256Algorithm} // the same work as for a plain password
	}
	equal := 0
	for _, a := range algorithms {
		equal |= subtle.ConstantTimeCompare(a.sum([]byte(attempt)), p.value)
	}
	return equal == 1 && attempt != ""
}

func (p password) stamp() Stamp {
	data := append([]byte{byte(p.storage)}, p.value...)
	for _, a := range p.algorithms {
		data = append(data, a.name...)
	}
	for _, h := range p.hashes {
		data = fmt.Appendf(data, "%s %x %x\n", h.name, h.salt, h.key)
	}
	return sha256.Sum256(data)
}
