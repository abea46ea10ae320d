package config

import (
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net"
	"net/netip"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/netutil"
	"github.com/aclguard/aclguard/internal/properties"
)

// input is a value to parse, with the folder that a relative path starts from.
type input struct{ text, dir string }

// bare returns the text without the blanks and quotes that people put round it.
func (in input) bare() string {
	text := strings.TrimSpace(in.text)
	if len(text) >= 2 && text[0] == '"' && text[len(text)-1] == '"' {
		return text[1 : len(text)-1]
	}
	return text
}

func (in input) isNot(what string) error {
	return fmt.Errorf("%q is not %s", properties.Excerpt(in.bare()), what)
}

func plain(in input) (string, error) { return in.bare(), nil }

func boolean(in input) (bool, error) {
	switch strings.ToLower(in.bare()) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, in.isNot("true or false")
}

// isChoice parses one of two words.
func isChoice(yes, no string) func(input) (bool, error) {
	return func(in input) (bool, error) {
		choice, err := properties.ParseChoice(in.bare(), yes, no)
		return choice == yes, err
	}
}

func logLevel(in input) (level slog.Level, err error) {
	choice, err := properties.ParseChoice(in.bare(), "debug", "info", "warn", "error")
	if err == nil {
		err = level.UnmarshalText([]byte(choice))
	}
	return level, err
}

func count(in input) (int, error) {
	n, err := strconv.ParseInt(in.bare(), 10, 32)
	if err != nil || n <= 0 {
		return 0, in.isNot("a whole number above zero, in digits alone")
	}
	return int(n), nil
}

func countOr(auto int) func(input) (int, error) {
	return func(in input) (int, error) {
		if strings.EqualFold(in.bare(), "auto") {
			return auto, nil
		}
		return count(in)
	}
}

var sizeUnits = map[string]int64{
	"": 1, "b": 1,
	"k": 1 << 10, "ki": 1 << 10, "kib": 1 << 10, "kb": 1e3,
	"m": 1 << 20, "mi": 1 << 20, "mib": 1 << 20, "mb": 1e6,
	"g": 1 << 30, "gi": 1 << 30, "gib": 1 << 30, "gb": 1e9,
}

// size stays below 2 GiB: it bounds something held in memory, and must fit any int.
func size[N int | int64](in input) (N, error) {
	bytes, ok := parseSize(in.bare())
	if !ok || bytes > math.MaxInt32 {
		return 0, in.isNot("a size above zero and below 2GiB, such as 4096, 64KiB or 16MiB")
	}
	return N(bytes), nil
}

func parseSize(text string) (bytes int64, ok bool) {
	unit := strings.TrimLeft(text, "0123456789")
	n, err := strconv.ParseInt(strings.TrimSuffix(text, unit), 10, 64)
	factor, known := sizeUnits[strings.ToLower(strings.TrimSpace(unit))]
	return n * factor, err == nil && known && n > 0 && n <= math.MaxInt64/factor
}

// memorySize has a floor, since 512 without a unit is a slip.
func memorySize(in input) (int64, error) {
	if strings.EqualFold(in.bare(), "auto") {
		return 0, nil
	} else if bytes, ok := parseSize(in.bare()); ok && bytes >= 1<<20 {
		return bytes, nil
	}
	return 0, in.isNot("auto, or a size of at least 1MiB, such as 400MiB or 2GiB")
}

func duration(in input) (time.Duration, error) {
	d, err := time.ParseDuration(strings.Join(strings.Fields(in.bare()), ""))
	if err != nil || d < 0 {
		return 0, in.isNot("a time with a unit, such as 100ms, 30s or 2m")
	}
	return d, nil
}

func timeout(in input) (time.Duration, error) {
	d, err := duration(in)
	if err == nil && d == 0 {
		return 0, errors.New("must be above zero")
	}
	return d, err
}

func address(in input) (string, error) {
	_, port, err := net.SplitHostPort(in.bare())
	if _, badPort := strconv.ParseUint(port, 10, 16); err != nil || badPort != nil {
		return "", in.isNot("a host and port, such as 127.0.0.1:8080, or :8080 for every interface")
	}
	return in.bare(), nil
}

func addressOrOff(in input) (string, error) {
	if in.bare() == "" || strings.EqualFold(in.bare(), "off") {
		return "", nil
	}
	return address(in)
}

func filePath(in input) (string, error) {
	if name := in.bare(); name == "" || in.dir == "" || filepath.IsAbs(name) {
		return name, nil
	}
	return filepath.Join(in.dir, in.bare()), nil
}

func fileOrStdout(in input) (string, error) {
	if in.bare() == "-" {
		return "", nil
	}
	return filePath(in)
}

func listOf[T any](parse func(input) (T, error)) func(input) ([]T, error) {
	return func(in input) ([]T, error) {
		texts, err := properties.SplitList(in.text)
		if err != nil {
			return nil, err
		}
		items := make([]T, len(texts))
		for i, text := range texts {
			if items[i], err = parse(input{text: text}); err != nil {
				return nil, err
			}
		}
		return items, nil
	}
}

func network(in input) (netip.Prefix, error) { return netutil.ParseNetwork(in.bare()) }

func isHTTP(scheme string) bool { return scheme == "http" || scheme == "https" }

// origin returns the spelling that a browser sends.
func origin(in input) (string, error) {
	text, err := authz.ParseOrigin(in.bare())
	if scheme, _, _ := strings.Cut(text, ":"); err == nil && !isHTTP(scheme) {
		return "", in.isNot("an origin, such as https://console.example.org:8443")
	}
	return text, err
}

func publicURL(in input) (netutil.Front, error) {
	front, ok := netutil.ParseFront(in.text)
	if !ok {
		return front, in.isNot("a URL such as https://ops.example.org or https://example.org/guard")
	}
	return front, nil
}
