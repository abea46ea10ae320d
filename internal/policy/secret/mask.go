package secret

import (
	"cmp"
	"html"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Placeholder stands where a secret was.
const Placeholder = "***"

// span is a secret within a text, and the key that makes it one.
type span struct {
	start, end int
	key        string
}

// Mask puts Placeholder for each secret within text, and returns the keys of those secrets. A secret is the value
// that a hidden key is given, or a credential that is known by its shape. Where its end is in doubt, more is masked.
func Mask(rules Rules, text string) (masked string, keys []string) {
	const mostEncodings = 3 // as of a URL in the query of a URL in a page
	spans := find(rules, text, mostEncodings)
	if len(spans) == 0 {
		return text, nil
	}
	slices.SortFunc(spans, func(a, b span) int { return cmp.Compare(a.start, b.start) })
	var out strings.Builder
	done := 0
	for i, s := range spans {
		if i == 0 || s.start > done {
			out.WriteString(text[done:s.start])
			out.WriteString(Placeholder)
		}
		done, keys = max(done, s.end), append(keys, s.key)
	}
	return out.String() + text[done:], keys
}

// find returns the secrets in text as it stands, and in what it says once its escapes are decoded.
func find(rules Rules, text string, encodings int) []span {
	spans := slices.Concat(assignedSecrets(rules, text), taggedSecrets(rules, text), shapedSecrets(rules, text))
	if encodings == 0 || !strings.ContainsAny(text, `%&\`) {
		return spans
	}
	if plain, shifts := decode(text); shifts != nil {
		for _, s := range find(rules, plain, encodings-1) {
			spans = append(spans, span{shifts.origin(s.start), shifts.origin(s.end), s.key})
		}
	}
	return spans
}

// escape is one character as URLs, markup, JSON or properties files write it.
var escape = regexp.MustCompile(`^(?:%[[:xdigit:]]{2}|&(?:amp|quot|apos|lt|gt|#\d{1,3}|#[xX][[:xdigit:]]{1,2});|\\u00[[:xdigit:]]{2}|\\[\\/=:"'])`)

// shifts has, for the end of each escape, its place in the decoded text and in the original.
type shifts [][2]int

func (s shifts) origin(at int) int {
	next, _ := slices.BinarySearchFunc(s, at+1, func(shift [2]int, at int) int { return cmp.Compare(shift[0], at) })
	if next == 0 {
		return at
	}
	return s[next-1][1] + at - s[next-1][0]
}

func decode(text string) (string, shifts) {
	var (
		plain []byte
		moved shifts
		done  int
	)
	for at := 0; at < len(text); at++ {
		if c := text[at]; c != '%' && c != '&' && c != '\\' {
			continue
		}
		if written := escape.FindString(text[at:min(len(text), at+len(`\u0000`))]); written != "" {
			plain, done = append(append(plain, text[done:at]...), unescape(written)), at+len(written)
			moved, at = append(moved, [2]int{len(plain), done}), done-1
		}
	}
	if moved == nil {
		return text, nil
	}
	return string(append(plain, text[done:]...)), moved
}

// unescape is exact for ASCII, in which all that marks a secret is written.
func unescape(written string) byte {
	switch {
	case written[0] == '&':
		return html.UnescapeString(written)[0]
	case len(written) == len(`\=`):
		return written[1]
	}
	code, _ := strconv.ParseUint(written[len(written)-2:], 16, 8)
	return byte(code)
}
