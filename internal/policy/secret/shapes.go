package secret

import (
	"encoding/base64"
	"regexp"
	"strings"
	"unicode"
)

// shapes are credentials that are known by their form. Each is a secret to those from whom its key is hidden.
var shapes = []struct {
	key  string
	hint string // is in every text that has one, in some letter case, and is cheap to look for
	find func(text string) [][2]int
}{
	{"password", "@", urlPasswords},
	{"password", "jdbc:oracle:", captured(`jdbc:oracle:\w+:[^/@\s]+/(\S+)@`)},
	{"password", "@tcp(", captured(`\w:(\S+)@tcp\(`)},
	{"password", "basic ", authorization("basic", isEncodedText)},
	{"token", "bearer ", authorization("bearer", isNoWord)},
	{"token", "@", captured(`https?://([\w-]{20,})(?::|:x-oauth-basic)?@`)}, // in the place of a user's name
	{"token", ".eyj", captured(`(eyJ[\w-]+\.eyJ[\w.-]*)`)},
	{"privateKey", "private key", captured(`(?s)-----BEGIN [A-Z ]*PRIVATE KEY[A-Z ]*-----(.+?)(?:-----END |$)`)},
}

func shapedSecrets(rules Rules, text string) (spans []span) {
	lower := strings.ToLower(text)
	for _, shape := range shapes {
		if !strings.Contains(lower, shape.hint) {
			continue
		}
		if found := shape.find(text); len(found) > 0 && rules.HidesKey(shape.key) {
			for _, at := range found {
				spans = append(spans, span{at[0], at[1], shape.key})
			}
		}
	}
	return spans
}

// captured finds what a pattern's one group matches.
func captured(pattern string) func(string) [][2]int {
	re := regexp.MustCompile(pattern)
	return func(text string) (found [][2]int) {
		for _, match := range re.FindAllStringSubmatchIndex(text, -1) {
			found = append(found, [2]int{match[2], match[3]})
		}
		return found
	}
}

var (
	proseWord  = regexp.MustCompile(`^[A-Za-z][a-z]*(?:[-/][A-Za-z][a-z]*)*[.=]?$`)
	headerName = regexp.MustCompile(`(?i)authorization\W{1,5}\w+ +$`)
)

func isNoWord(value string) bool { return !proseWord.MatchString(value) }

// isEncodedText tells a login from a name such as HttpClient. It looks at the start, which holds the user's name.
func isEncodedText(value string) bool {
	const enough = 4
	plain, err := base64.StdEncoding.DecodeString(value[:enough])
	whole, _ := base64.RawStdEncoding.DecodeString(strings.TrimRight(value, "=."))
	isPrinted := err == nil && !strings.ContainsFunc(string(plain), func(r rune) bool { return r > unicode.MaxASCII || r < ' ' })
	return isNoWord(value) && (isPrinted || strings.Contains(string(whole), ":"))
}

// authorization finds the value of an Authorization header, which "basic authentication" is not.
func authorization(scheme string, isCredential func(value string) bool) func(string) [][2]int {
	candidates := captured(`(?i)\b` + scheme + ` +([\w.~+/=-]+)`)
	return func(text string) (found [][2]int) {
		for _, at := range candidates(text) {
			value := text[at[0]:at[1]]
			if len(value) >= 8 && isCredential(value) || headerName.MatchString(text[max(0, at[0]-32):at[0]]) {
				found = append(found, at)
			}
		}
		return found
	}
}

var (
	// userInfo is what follows :// up to the first @ of a URL with a password. People leave any character unescaped there.
	userInfo = regexp.MustCompile(`^[^/?#\[:\s"<]*:([^@\r\n]*)@`)
	// port begins what only looks like a password, as in host:80/a@b and host:1433;user=a@b.
	port = regexp.MustCompile(`^\d+(?:[/\s"'<]|[,.:)\]}>]+\s|[?;,:)].*=)|^(?:port|\$?\{[\w.]+\})/\S*\s`)
	// noHost is a port and ActiveMQ's local port, as in host:61616@50412, or an image's tag and digest.
	noHost = regexp.MustCompile(`^(?:\d+@\d+(?:$|[^\w.:@-]|[.:]\s)|[\w.-]+@sha256:[[:xdigit:]]{64})`)
	// pastHost is where an @ can no longer be part of the password.
	pastHost = regexp.MustCompile(`[\s"<]|[?;&][\w.-]+=|$`)
)

// urlPasswords finds the password in each scheme://user:password@host.
func urlPasswords(text string) (found [][2]int) {
	at := 0
	for rest := range strings.SplitSeq(text, "://") {
		if at > 0 {
			if match := userInfo.FindStringSubmatchIndex(rest); match != nil && !port.MatchString(rest[match[2]:match[3]]) && !noHost.MatchString(rest[match[2]:]) {
				host := rest[match[3]:]
				if end := match[3] + strings.LastIndexByte(host[:pastHost.FindStringIndex(host)[0]], '@'); end > match[2] {
					found = append(found, [2]int{at + match[2], at + end})
				}
			}
		}
		at += len(rest) + len("://")
	}
	return found
}
