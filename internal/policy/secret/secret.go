// Package secret knows where a secret stands: under a key, beside one in a record or a text, or among a call's
// arguments. The policy says which keys and values are secret. Answers, the audit log and the console all go by it.
package secret

import (
	"regexp"
	"slices"
	"strings"
)

// Rules are the policy's word on keys and values.
type Rules interface {
	HidesKey(key string) bool
	// HidesText takes the keys that enclose the text.
	HidesText(keys []string, text string) bool
}

// IsKeyField recognises the first field of a record such as {"name": "db.password", "value": "x"}.
func IsKeyField(name string) bool {
	return strings.EqualFold(name, "key") || strings.EqualFold(name, "name")
}

// IsValueField recognises the second.
func IsValueField(name string) bool { return strings.EqualFold(name, "value") }

// IsKey reports whether text is nothing but a hidden key, or an option that sets one.
func IsKey(rules Rules, text string) bool {
	if len(text) > maxName || !plainName.MatchString(text) {
		return false
	}
	_, hidden := hiddenKey(rules, text)
	return hidden
}

// InText reports whether text is a secret, or is a printed map, bean or JSON object that has a secret key or is the
// record of one.
func InText(rules Rules, keys []string, text string) bool {
	return rules.HidesText(keys, text) || strings.ContainsAny(text, "{[(") && (hasSecretMember(rules, text) || isSecretRecord(rules, text))
}

// inStructure reports whether a key that follows before is in the place of a structure's key.
func inStructure(before string) bool {
	before = strings.TrimRight(before, ` "`)
	return before != "" && strings.ContainsRune("{[(,", rune(before[len(before)-1]))
}

// hasSecretMember looks for key=... and "key":... in a structure.
func hasSecretMember(rules Rules, text string) bool {
	for end := range len(text) {
		if text[end] != '=' && !strings.HasPrefix(text[end:], `":`) {
			continue
		}
		if start := WordStart(text, end); start < end && inStructure(text[:start]) && rules.HidesKey(text[start:end]) {
			return true
		}
	}
	return false
}

var (
	printedKey   = regexp.MustCompile(`(?i)[{\[(,]\s*\\?["']?(?:key|name)\\?["']?\s*[=:]\s*\\?["']?([^"'\\,)\]}]+)`)
	printedValue = regexp.MustCompile(`(?i)[{\[(,]\s*\\?["']?value\\?["']?\s*[=:]`)
)

func isSecretRecord(rules Rules, text string) bool {
	return (strings.Contains(text, "alue") || strings.Contains(text, "ALUE")) && printedValue.MatchString(text) &&
		slices.ContainsFunc(printedKey.FindAllStringSubmatch(text, -1), func(match []string) bool { return rules.HidesKey(match[1]) })
}

// WordStart returns where the word that ends at end begins.
func WordStart(text string, end int) int {
	for end > 0 && IsWordByte(text[end-1]) {
		end--
	}
	return end
}

// IsWordByte reports whether c can be part of a key or a name within a text.
func IsWordByte(c byte) bool {
	return c >= 0x80 || c|0x20 >= 'a' && c|0x20 <= 'z' || c >= '0' && c <= '9' || c == '.' || c == '_' || c == '-' || c == '$'
}

// Everything is the Rules under which every text is a secret.
type Everything struct{}

// HidesKey implements Rules.
func (Everything) HidesKey(string) bool { return true }

// HidesText implements Rules.
func (Everything) HidesText([]string, string) bool { return true }
