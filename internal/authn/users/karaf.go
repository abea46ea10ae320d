package users

import (
	"crypto/rand"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/properties"
)

const springService = "spring-security-crypto"

// KarafStorage is the one way to store a password that Karaf reads under its present settings.
func (f *File) KarafStorage() Storage {
	switch s := f.scheme; {
	case !s.enabled:
		return Plain
	case s.unsupported != nil:
		return Locked
	case s.jasypt != nil:
		return Jasypt
	case s.service == springService:
		return s.slowHash
	case s.slowHash != Locked: // basic knows only digests
		return Locked
	}
	return Digest
}

// HashForKaraf returns the text to store for a password in a users.properties that Karaf reads too.
func (f *File) HashForKaraf(password string) (string, error) {
	s, storage := f.scheme, f.KarafStorage()
	switch {
	case storage == Plain && (strings.ContainsAny(password, `,\`) || strings.Contains(password, "${") || s.looksHashed(strings.TrimSpace(password))):
		return "", errors.New("with encryption off, Karaf reads the password as plain text, which cannot hold a comma, a backslash or ${, nor look like a hash; " +
			"choose another, or set encryption.enabled = true in org.apache.karaf.jaas.cfg")
	case storage == Plain:
		return properties.Escape(password), nil
	case storage == Locked:
		return "", errors.New("aclguard cannot write passwords as org.apache.karaf.jaas.cfg describes them; set this one with Karaf's jaas:user-add")
	}
	raw, err := s.hash(storage, password)
	if err != nil {
		return "", err
	}
	text, err := s.encode(storage, raw)
	return properties.Escape(s.prefix) + text + properties.Escape(s.suffix), err
}

// hash uses the parameters that Karaf does, which has no settings for them.
func (s encryption) hash(storage Storage, plain string) ([]byte, error) {
	// keyOf derives the key under the parameters of a hash whose own salt and key are blank.
	keyOf := func(blank password, salt []byte) []byte { return blank.hashes[0].derive(plain, salt) }
	const keyBytes = 32
	switch storage {
	case Bcrypt:
		hash, err := Hash(plain)
		return []byte(hash), err
	case Jasypt:
		salt := newSalt(jasyptDefaults.saltBytes)
		return slices.Concat(salt, jasypt(s.algorithm, jasyptDefaults).derive(plain, salt)), nil
	case PBKDF2:
		salt := newSalt(8)
		return hex.AppendEncode(nil, slices.Concat(salt, keyOf(parsePBKDF2(strings.Repeat("0", 80)), salt))), nil
	case Scrypt, Argon2:
		form, encode, salt := "$e0801$%s$%s", base64.StdEncoding.EncodeToString, newSalt(16)
		if storage == Argon2 {
			form, encode = "$argon2id$v=19$m=4096,t=3,p=1$%s$%s", base64.RawStdEncoding.EncodeToString
		}
		blank, err := parseLabelled(fmt.Sprintf(form, encode(salt), encode(make([]byte, keyBytes))))
		if err != nil {
			return nil, err
		}
		return fmt.Appendf(nil, form, encode(salt), encode(keyOf(blank, salt))), nil
	}
	return s.algorithm.sum([]byte(plain)), nil
}

func newSalt(size int) []byte {
	salt := make([]byte, size)
	rand.Read(salt)
	return salt
}

// encode applies encryption.encoding, for whose empty value each service has a default of its own.
func (s encryption) encode(storage Storage, raw []byte) (string, error) {
	switch encoding := strings.ToLower(s.encoding); {
	case encoding == "base64", encoding == "" && storage == Jasypt:
		return base64.StdEncoding.EncodeToString(raw), nil
	case encoding == "hexadecimal", encoding == "" && storage == Digest:
		return strings.ToUpper(hex.EncodeToString(raw)), nil
	case encoding == "" && storage != Argon2: // a comma would end the field
		return string(raw), nil
	}
	return "", errors.New("set encryption.encoding in org.apache.karaf.jaas.cfg to hexadecimal or base64")
}
