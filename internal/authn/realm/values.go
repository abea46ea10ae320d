package realm

import (
	"crypto/tls"
	"fmt"
	"log/slog"
	"path/filepath"
	"strings"
	"time"

	"github.com/aclguard/aclguard/internal/netutil"
	"github.com/aclguard/aclguard/internal/properties"
	"github.com/aclguard/aclguard/internal/telemetry/spool"
)

func (s *section) has(suffix string) bool { return s.entries[suffix].Value != "" }

// text forgives double quotes around a whole value, which lists need for LDAP names.
func (s *section) text(suffix, fallback string) string {
	value := s.entries[suffix].Value
	if value == "" {
		return fallback
	}
	if strings.Count(value, `"`) == 2 && value[0] == '"' && value[len(value)-1] == '"' {
		return value[1 : len(value)-1]
	}
	return value
}

func (s *section) require(suffixes ...string) {
	for _, suffix := range suffixes {
		if strings.Trim(s.entries[suffix].Value, `", `) == "" {
			s.fail(suffix, "must be set for a realm of type %s", s.kind)
		}
	}
}

// needs refuses a key that would have no effect without another.
func (s *section) needs(suffix, other string) {
	if s.has(suffix) && !s.has(other) {
		s.fail(suffix, "has no effect without %s", other)
	}
}

func (s *section) list(suffix string, fallback ...string) []string {
	if !s.has(suffix) {
		return fallback
	}
	items, err := properties.SplitList(s.entries[suffix].Value)
	s.check(suffix, err)
	return items
}

// choice returns one of choices; the first is the default.
func (s *section) choice(suffix string, choices ...string) string {
	choice, err := properties.ParseChoice(s.text(suffix, choices[0]), choices...)
	s.check(suffix, err)
	return choice
}

func (s *section) duration(suffix string, fallback, least time.Duration) time.Duration {
	d, err := time.ParseDuration(s.text(suffix, fallback.String()))
	if err != nil || d < least {
		s.fail(suffix, "expected a time such as 30s or 5m, of at least %v", least)
	}
	return d
}

func (s *section) path(suffix string) string {
	path := s.text(suffix, "")
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(s.dir, path)
}

// clientTLS trusts the authorities in ca-file, or else the system's.
func (s *section) clientTLS() *tls.Config {
	trust, err := netutil.OpenTLS(netutil.TLSFiles{CA: s.path("ca-file")}, &tls.Config{}, spool.Logger(slog.Default()))
	if s.check("ca-file", err); err != nil {
		return nil
	}
	return trust.Config()
}

// secret returns the value of suffix, or of the file that suffix-file names, which
// is read at each use so that it can be replaced. It is nil if neither key is there.
func (s *section) secret(suffix string) func() (string, error) {
	fileSuffix := suffix + "-file"
	entry, inline := s.entries[suffix]
	_, inFile := s.entries[fileSuffix]
	switch {
	case inline && inFile:
		s.fail(suffix, "set either this or %s", fileSuffix)
	case inline && entry.Value == "":
		s.fail(suffix, "is empty")
	case inFile:
		path := s.path(fileSuffix)
		_, err := readSecret(path)
		s.check(fileSuffix, err)
		return func() (string, error) { return readSecret(path) }
	case !inline:
		return nil
	}
	return func() (string, error) { return entry.Value, nil }
}

func readSecret(path string) (string, error) {
	text, err := properties.ReadFile(path)
	if text = strings.TrimRight(text, "\n"); err == nil && text == "" {
		err = fmt.Errorf("%s is empty", path)
	}
	return text, err
}
