package secret

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/aclguard/aclguard/internal/java/convert"
)

// maxName is the longest argument that may be taken for a mere key.
const maxName = 200

var (
	// secretWords mark a name wherever they stand in it.
	secretWords = []string{
		"password", "passwd", "passphrase", "passcode", "pwd", "secret", "token", "credential", "authorization",
		"apikey", "accesskey", "privatekey", "signingkey", "encryptionkey", "masterkey", "accountkey", "sharedkey", "licensekey",
		"storepass", "keypass",
	}
	// shortWords are parts of too many other words, as in "bypass" and "ping", and count only as words of their own.
	shortWords = regexp.MustCompile(`(?:(?:^|[^A-Za-z])(?:pass|pw|pin)|Pass|Pw|Pin|(?:^|[^A-Z])(?:PASS|PW|PIN))(?:$|[^a-zA-Z])`)
	// loginMethods take a password without saying so.
	loginMethods = regexp.MustCompile(`(?i)log(?:in|on)$|^authenticate|^(?:add|create|register)-?user$|^user-?(?:add|create)$`)
	// headerValue may be an Authorization header's, however much it looks like two words.
	headerValue = regexp.MustCompile(`(?i)^(?:bearer|basic) +[\w.~+/=-]{8,}$`)
	// plainName is a property's key, or a command's option.
	plainName = regexp.MustCompile(`^[\pL\pN._/-]+(?:\[\d+\][\pL\pN._/-]*)*$`)

	separators = strings.NewReplacer("_", "", "-", "", ".", "", " ", "")
)

// isPasswordLike knows the usual names. A log is read by more people than an answer, so it heeds them whatever the policy.
func isPasswordLike(text string) bool {
	folded := separators.Replace(strings.ToLower(text))
	for _, word := range secretWords {
		if strings.Contains(folded, word) {
			return true
		}
	}
	return shortWords.MatchString(text)
}

// usualNames are the Rules that go by isPasswordLike alone.
type usualNames struct{}

func (usualNames) HidesKey(key string) bool        { return isPasswordLike(key) }
func (usualNames) HidesText([]string, string) bool { return false }

func holdsSecret(text string) bool {
	_, keys := Mask(usualNames{}, text)
	return len(keys) > 0 || headerValue.MatchString(text)
}

// searched bounds the time spent on a long text. It reaches past the 8 KiB that are logged, so that the cut cannot make
// a secret unrecognisable.
const searched = 9 << 10

func head(text string) string { return text[:min(len(text), searched)] }

// Arguments decides, one by one and in order, which arguments of a call are secret.
type Arguments struct {
	rules Rules
	rest  bool // all from here on
	next  bool // only the next one
}

// NewArguments starts on a call. If its method or its target is named after a secret, any argument may be that secret.
func NewArguments(rules Rules, target, method string) *Arguments {
	a := &Arguments{rules: rules}
	target, method = head(target), head(method)
	a.rest = isPasswordLike(method) || isPasswordLike(target) || loginMethods.MatchString(method)
	for at, r := range method { // as in setSsn and changeUserSsn
		a.rest = a.rest || (at == 0 || at == len("set") || unicode.IsUpper(r)) && at < maxName && rules.HidesKey(method[at:])
	}
	for property := range strings.SplitSeq(target, ",") {
		_, value, _ := strings.Cut(property, "=")
		a.rest = a.rest || a.hasKey(value)
	}
	return a
}

func (a *Arguments) mentions(text string) bool { return isPasswordLike(text) || a.hasKey(text) }

func (a *Arguments) hasKey(text string) bool {
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return r < utf8.RuneSelf && !IsWordByte(byte(r)) }) {
		if a.rules.HidesKey(strings.Trim(word, "-.")) {
			return true
		}
	}
	return false
}

// Hides takes the next argument, with the name that it goes by if that is known. Of an array or a map, text is the
// strings inside it as "[a, b]".
func (a *Arguments) Hides(name, text string) bool {
	part := head(text)
	hidden := a.rest || a.next || a.mentions(name) || holdsSecret(part) || a.hasValue(name, text)
	a.next = false
	switch {
	case len(part) < len(text): // what was not searched may name the values that follow
		a.rest = true
		return hidden || a.mentions(part)
	case a.rest || !a.mentions(text):
	case len(text) > maxName || !plainName.MatchString(text):
		// It may hold key and value, as "password=x" and a map do, or be a list of keys whose values follow.
		a.rest = true
		return true
	case strings.HasPrefix(text, "-"):
		a.next = true
	default:
		// A key, as in setProperty("db.password", x). It stays, to tell which secret was changed.
		a.rest = true
	}
	return hidden
}

func (a *Arguments) hasValue(name, text string) bool {
	keys, readings := strings.Fields(name), []string{text, convert.Plain("", text)}
	if items, isList := strings.CutPrefix(text, "["); isList {
		readings = append(readings, strings.Split(head(strings.TrimSuffix(items, "]")), ", ")...)
	}
	return slices.ContainsFunc(slices.Compact(readings), func(reading string) bool { return a.rules.HidesText(keys, reading) })
}
