package artemis

import (
	"bytes"
	"errors"
	"math/big"
	"regexp"
	"strings"
	"unicode/utf8"

	//lint:ignore SA1019 It only reads what the broker has masked.
	"golang.org/x/crypto/blowfish"

	"github.com/aclguard/aclguard/internal/authn/users"
)

const defaultCodec = "org.apache.activemq.artemis.utils.DefaultSensitiveStringCodec"

// codec is how the broker reads ENC(...). The zero value reads one-way hashes.
type codec struct {
	isForeign, isTwoWay bool
	key                 string
}

// codecOf reads the login module's option, which is "CLASS;KEY=VALUE;...".
func codecOf(option, key string) codec {
	if option == "" {
		return codec{}
	}
	parts := strings.Split(option, ";")
	c := codec{isForeign: parts[0] != defaultCodec, isTwoWay: true, key: key}
	for _, part := range parts[1:] {
		if part == "algorithm=one-way" {
			c.isTwoWay = false
		} else if key, found := strings.CutPrefix(part, "key="); found {
			c.key = key
		}
	}
	return c
}

var oneWay = regexp.MustCompile(`^\d+(:[0-9a-fA-F]+){2}$`)

// hashOf returns what to store for one of the broker's passwords. A plain or masked one is hashed.
func (c codec) hashOf(stored string) (string, error) {
	inner, isEncoded := strings.CutPrefix(stored, "ENC(")
	inner, isClosed := strings.CutSuffix(inner, ")")
	switch {
	case strings.Contains(stored, "ENC(") && !(isEncoded && isClosed):
		return "", errors.New("there is a quote, a blank or other text around ENC(...), so the broker takes all of it for a plain password")
	case !isEncoded:
		return users.Hash(stored)
	case c.isForeign:
		return "", errors.New("the password needs the codec that login.config names")
	case c.isTwoWay:
		password, ok := unmask(inner, c.key)
		if !ok {
			return "", errors.New("the password is not masked with the key that login.config or the profile gives, or else the default one")
		}
		return users.Hash(password)
	case !oneWay.MatchString(inner):
		return "", errors.New("the password is not ENC(iterations:salt:hash), and login.config names no codec that unmasks it")
	}
	return stored, nil
}

// unmask undoes the default codec: Blowfish, block by block and with PKCS #5 padding, written as a signed number in hexadecimal.
func unmask(masked, key string) (string, bool) {
	number, ok := new(big.Int).SetString(masked, 16)
	cipher, err := blowfish.NewCipher([]byte(key))
	if !ok || err != nil {
		return "", false
	}
	magnitude := number
	if number.Sign() < 0 {
		magnitude = new(big.Int).Not(number)
	}
	data := make([]byte, (magnitude.BitLen()/64+1)*blowfish.BlockSize) // with room for the sign
	new(big.Int).Mod(number, new(big.Int).Lsh(big.NewInt(1), uint(8*len(data)))).FillBytes(data)
	for at := 0; at < len(data); at += blowfish.BlockSize {
		cipher.Decrypt(data[at:], data[at:])
	}
	padding := data[len(data)-1]
	plain, isPadded := bytes.CutSuffix(data, bytes.Repeat([]byte{padding}, int(padding)))
	return string(plain), isPadded && padding >= 1 && padding <= blowfish.BlockSize && utf8.Valid(plain)
}
