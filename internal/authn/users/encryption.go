package users

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/properties"
)

const defaultMark = "{CRYPT}"

// encryption is what org.apache.karaf.jaas.cfg says about stored passwords.
type encryption struct {
	enabled           bool
	prefix, suffix    string
	algorithm         algorithm
	service, encoding string
	slowHash          Storage           // what encryption.algorithm names, if that is no digest
	jasypt            *jasyptParameters // nil under any other service
	// unsupported names a setting that we lack. It locks the accounts whose hashes depend on the settings.
	unsupported error
}

var (
	// plainTextKeys decide which passwords are plain text, so a slip in one is an error.
	plainTextKeys  = []string{"encryption.enabled", "encryption.prefix", "encryption.suffix"}
	encryptionKeys = append([]string{"encryption.name", "encryption.algorithm", "encryption.encoding"}, plainTextKeys...)
	// typedValue is how Karaf's config commands may write a value back: "text" or B"true".
	typedValue = regexp.MustCompile(`^[BT]?"(.*)"$`)
)

func parseEncryption(file folder.File, system properties.Lookup) (encryption, error) {
	scheme := encryption{prefix: defaultMark, suffix: defaultMark, algorithm: sha256Algorithm, encoding: "hexadecimal"}
	entries, parseErr := properties.ParseProperties(file.Path, file.Data, nil)
	entries, expandErr := properties.Substitute(file.Path, entries, system)
	errs := []error{parseErr, expandErr}
	for i, e := range entries {
		entries[i].Value = typedValue.ReplaceAllString(strings.TrimSpace(e.Value), "$1")
		if strings.EqualFold(e.Key, "encryption.name") && entries[i].Value == "jasypt" {
			scheme.jasypt = new(jasyptDefaults)
		}
	}
	for _, e := range entries {
		switch err := scheme.set(strings.ToLower(e.Key), e.Value); {
		case errors.Is(err, errUnsupported):
			scheme.unsupported = cmp.Or(scheme.unsupported, fmt.Errorf("%q at %s:%d %w; correct that, or set the password again with aclguard user passwd",
				properties.Excerpt(e.Key), file.Path, e.Line, err))
		case err != nil:
			errs = append(errs, properties.Errorf(file.Path, e.Line, "%s: %v", properties.Excerpt(e.Key), err))
		}
	}
	return scheme, errors.Join(errs...)
}

var errUnsupported = errors.New("is not supported")

// set applies one setting. Stock files leave some empty, which means the default.
func (s *encryption) set(key, value string) (err error) {
	supported := true
	switch key {
	case "encryption.prefix":
		s.prefix = value
	case "encryption.suffix":
		s.suffix = value
	case "encryption.enabled":
		if value != "" {
			s.enabled, err = properties.ParseBool(value)
		}
	case "encryption.name":
		s.service, supported = value, slices.Contains([]string{"", "basic", "jasypt", springService}, value)
	case "encryption.algorithm":
		s.slowHash = map[string]Storage{"bcrypt": Bcrypt, "pbkdf2": PBKDF2, "scrypt": Scrypt, "argon2": Argon2}[value]
		if a, found := algorithmNamed(value); found {
			s.algorithm = a
		} else {
			supported = value == "" || s.slowHash != Locked
		}
	case "encryption.encoding":
		s.encoding = value
	case "encryption.providername", "encryption.providerclassname":
		// Every provider computes the same digest.
	case "encryption.iterations", "encryption.saltsizebytes", "encryption.saltgeneratorclassname":
		supported = s.jasypt == nil || value == "" || s.jasypt.set(key, value)
	default:
		nearest, isSlip := properties.Nearest(key, encryptionKeys)
		if strings.HasPrefix(key, "encryption.") && !slices.Contains(plainTextKeys, nearest) {
			return errUnsupported
		}
		// The file also holds settings of Karaf's that have no bearing on passwords.
		if isSlip {
			err = fmt.Errorf("the setting is not supported; did you mean %q?", nearest)
		}
	}
	if !supported {
		return fmt.Errorf("is %q, which %w", properties.Excerpt(value), errUnsupported)
	}
	return err
}

// set reports whether the value is supported.
func (p *jasyptParameters) set(key, value string) bool {
	const maxSaltBytes = 1024
	n, err := strconv.Atoi(value)
	switch {
	case key == "encryption.iterations" && err == nil && n >= 1 && n <= maxIterations:
		p.iterations = n
	case key == "encryption.saltsizebytes" && err == nil && n >= 0 && n <= maxSaltBytes:
		p.saltBytes = n
	default: // other generators keep their salt to themselves
		return key == "encryption.saltgeneratorclassname" && value == "org.jasypt.salt.RandomSaltGenerator"
	}
	return true
}

// unmark returns what stands between the configured marks or Karaf's default ones.
func (s encryption) unmark(text string) (inner string, marked bool) {
	for _, marks := range [][2]string{{s.prefix, s.suffix}, {defaultMark, defaultMark}} {
		inner, hasPrefix := strings.CutPrefix(text, marks[0])
		inner, hasSuffix := strings.CutSuffix(inner, marks[1])
		if hasPrefix && hasSuffix && inner != text {
			return inner, true
		}
	}
	return text, false
}
