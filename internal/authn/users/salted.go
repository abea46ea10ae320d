package users

import (
	"crypto/pbkdf2"
	"crypto/sha1"
	"crypto/subtle"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"golang.org/x/crypto/argon2"
	"golang.org/x/crypto/scrypt"
	"golang.org/x/text/unicode/norm"
)

// The most that a hash may ask for. As with bcrypt's maxCost, that takes some seconds.
const (
	maxMemory     = 128 << 20 // in bytes
	maxPasses     = 1 << 30   // bytes of memory, times the passes over it
	maxLanes      = 16
	maxIterations = 1_000_000
)

// A shorter key is cut off, and a very short one would match other passwords too.
const minKeyBytes, maxKeyBytes = 16, 128

// derivation is a slow hash function with its cost parameters.
type derivation struct {
	name   string // holds every parameter, so that equal names mean equal work
	derive func(attempt string, salt []byte) []byte
}

// saltedHash is one reading of a stored password.
type saltedHash struct {
	derivation
	salt, key []byte
}

func (h saltedHash) matches(attempt string) bool {
	return subtle.ConstantTimeCompare(h.derive(attempt, h.salt), h.key) == 1
}

func salted(storage Storage, d derivation, salt, key []byte) password {
	return password{storage: storage, hashes: []saltedHash{{d, salt, key}}}
}

// The forms of Spring Security's encoders. scrypt's first field is log2(N), r and p, a byte each.
var (
	pbkdf2Hash = regexp.MustCompile(`^[0-9a-fA-F]{80}$`)
	scryptHash = regexp.MustCompile(`^\$([0-9a-f]{5,6})\$([A-Za-z0-9+/=]+)\$([A-Za-z0-9+/=]+)$`)
	argon2Hash = regexp.MustCompile(`^\$(argon2id?)\$v=19\$m=(\d{1,9}),t=(\d{1,9}),p=(\d{1,9})\$([A-Za-z0-9+/]+)\$([A-Za-z0-9+/]+)$`)
)

// parsePBKDF2 supplies the parameters, which the hash leaves out and Karaf has no settings for.
func parsePBKDF2(hash string) password {
	const saltBytes, keyBytes, iterations = 8, 32, 185_000
	raw, _ := hex.DecodeString(hash) // it matches pbkdf2Hash
	return salted(PBKDF2, pbkdf2SHA1(iterations, keyBytes), raw[:saltBytes], raw[saltBytes:])
}

// artemisHash is what ActiveMQ Artemis stores: ENC(iterations:salt:key), by PBKDF2 with HMAC-SHA-1.
var artemisHash = regexp.MustCompile(`^ENC\((\d{1,9}):((?:[0-9a-fA-F]{2})+):((?:[0-9a-fA-F]{2})+)\)$`)

func parseArtemis(hash string) (password, error) {
	fields := artemisHash.FindStringSubmatch(hash)
	iterations, _ := strconv.Atoi(fields[1])
	salt, _ := hex.DecodeString(fields[2])
	key, _ := hex.DecodeString(fields[3])
	if iterations < 1 || iterations > maxIterations {
		return password{}, fmt.Errorf("the pbkdf2 iterations must be from 1 to %d; %s", maxIterations, setAgain)
	} else if len(key) < minKeyBytes || len(key) > maxKeyBytes {
		return password{}, errUnknownHash
	}
	return salted(PBKDF2, pbkdf2SHA1(iterations, len(key)), salt, key), nil
}

func pbkdf2SHA1(iterations, keyBytes int) derivation {
	return derivation{fmt.Sprint("pbkdf2 ", iterations, keyBytes), func(attempt string, salt []byte) []byte {
		key, _ := pbkdf2.Key(sha1.New, attempt, salt, iterations, keyBytes) // no key matches nothing
		return key
	}}
}

func parseScrypt(hash string) (password, error) {
	fields := scryptHash.FindStringSubmatch(hash)
	packed, _ := strconv.ParseInt(fields[1], 16, 32)
	logN, r, p := packed>>16, packed>>8&0xff, packed&0xff
	if logN < 1 || logN > 30 || p > maxLanes || !affordable(128*r<<logN, p) {
		return password{}, errCost(Scrypt)
	}
	salt, key, err := decodeSaltAndKey(base64.StdEncoding, fields[2], fields[3])
	if err != nil {
		return password{}, err
	}
	return salted(Scrypt, derivation{fmt.Sprint("scrypt ", logN, r, p), func(attempt string, salt []byte) []byte {
		derived, _ := scrypt.Key([]byte(attempt), salt, 1<<logN, int(r), int(p), len(key)) // no key matches nothing
		return derived
	}}, salt, key), nil
}

func parseArgon2(hash string) (password, error) {
	fields := argon2Hash.FindStringSubmatch(hash)
	number := func(digits string) int64 { n, _ := strconv.ParseInt(digits, 10, 64); return n }
	variant, kib, passes, lanes := fields[1], number(fields[2]), number(fields[3]), number(fields[4])
	if lanes < 1 || lanes > maxLanes || kib < 8*lanes || !affordable(kib<<10, passes) {
		return password{}, errCost(Argon2)
	}
	salt, key, err := decodeSaltAndKey(base64.RawStdEncoding, fields[5], fields[6])
	if err != nil {
		return password{}, err
	}
	derive := argon2.IDKey
	if variant == "argon2i" {
		derive = argon2.Key
	}
	return salted(Argon2, derivation{fmt.Sprint(variant+" ", kib, passes, lanes), func(attempt string, salt []byte) []byte {
		return derive([]byte(attempt), salt, uint32(passes), uint32(kib), uint8(lanes), uint32(len(key)))
	}}, salt, key), nil
}

func affordable(memory, passes int64) bool {
	return memory > 0 && memory <= maxMemory && passes > 0 && passes <= maxPasses/memory
}

func errCost(storage Storage) error {
	return fmt.Errorf("the %v cost is out of range, which ends at %d MiB of memory, %d MiB over all passes and a parallelism of %d; %s",
		storage, maxMemory>>20, maxPasses>>20, maxLanes, setAgain)
}

func decodeSaltAndKey(encoding *base64.Encoding, saltText, keyText string) (salt, key []byte, err error) {
	salt, saltErr := encoding.DecodeString(saltText)
	key, keyErr := encoding.DecodeString(keyText)
	if saltErr != nil || keyErr != nil || len(key) < minKeyBytes || len(key) > maxKeyBytes {
		return nil, nil, errUnknownHash
	}
	return salt, key, nil
}

// jasyptParameters are not part of the hash, which is the salt and then the digest.
type jasyptParameters struct{ iterations, saltBytes int }

var jasyptDefaults = jasyptParameters{iterations: 1000, saltBytes: 8}

// jasyptHashes returns the readings of raw. The defaults are always one: Karaf's
// own realm does not pass the parameters on, and only one defined by hand does.
func jasyptHashes(raw []byte, configured algorithm, parameters jasyptParameters) (hashes []saltedHash) {
	for _, p := range slices.Compact([]jasyptParameters{parameters, jasyptDefaults}) {
		algorithms := algorithmsOfSize(len(raw)-p.saltBytes, configured)
		if len(raw)-p.saltBytes == configured.size {
			algorithms = algorithms[:1] // each further one would slow every refusal
		}
		for _, a := range algorithms {
			hashes = append(hashes, saltedHash{jasypt(a, p), raw[:p.saltBytes], raw[p.saltBytes:]})
		}
	}
	return hashes
}

func jasypt(a algorithm, p jasyptParameters) derivation {
	return derivation{fmt.Sprint("jasypt "+a.name, p), func(attempt string, salt []byte) []byte {
		digest := slices.Concat(salt, []byte(norm.NFC.String(attempt)))
		for range p.iterations {
			digest = a.sum(digest)
		}
		return digest
	}}
}
