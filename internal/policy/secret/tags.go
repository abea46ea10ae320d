package secret

import (
	"regexp"
	"strings"
)

var (
	tagWithAttributes = regexp.MustCompile(`<[\w:.-]+\s(?:"[^"<]*"|'[^'<]*'|[^<>"'])*>`)
	tagAttribute      = regexp.MustCompile(`([\w:.-]+)\s*=\s*("[^"]*"|'[^']*')`)
)

// taggedSecrets finds the values of XML records within a text: <property name="password" value="x"/>, and
// <entry key="password">x</entry>.
func taggedSecrets(rules Rules, text string) (spans []span) {
	if !strings.Contains(text, "<") {
		return nil
	}
	for _, at := range tagWithAttributes.FindAllStringIndex(text, -1) {
		tag, value := text[at[0]:at[1]], span{}
		if content, rest, _ := strings.Cut(text[at[1]:], "<"); strings.HasPrefix(rest, "/") && !strings.HasSuffix(tag, "/>") && strings.TrimSpace(content) != "" {
			value.start, value.end = at[1], at[1]+len(content)
		}
		for _, a := range tagAttribute.FindAllStringSubmatchIndex(tag, -1) {
			name, from, to := tag[a[2]:a[3]], at[0]+a[4]+1, at[0]+a[5]-1
			if IsValueField(name) {
				value.start, value.end = from, to
			} else if IsKeyField(name) && rules.HidesKey(text[from:to]) {
				value.key = text[from:to]
			}
		}
		if value.key != "" && value.start < value.end {
			spans = append(spans, value)
		}
	}
	return spans
}
