package redact

import (
	"regexp"
	"strings"
)

var (
	tag = regexp.MustCompile(`</?[A-Za-z](?:"[^"]*"|'[^']*'|[^<>"'])*>|$`)
	// scriptStart and scriptEnd enclose code, in which password=x is a statement.
	scriptStart = regexp.MustCompile(`(?i)^<script[\s>]`)
	scriptEnd   = regexp.MustCompile(`(?i)</script\s*>|$`)
)

// maskMarkup masks the secrets in a line of HTML and leaves its tags and its code working.
func (f *Filter) maskMarkup(line string, inScript *bool) (string, Action) {
	var out strings.Builder
	action := Keep
	write := func(shown string, one Action) {
		out.WriteString(shown)
		action = max(action, one)
	}
	for line != "" {
		var next []int
		if *inScript {
			next = scriptEnd.FindStringIndex(line)
			write(f.maskQuoted(line[:next[0]]))
		} else {
			next = tag.FindStringIndex(line)
			write(f.mask(line[:next[0]]))
		}
		if found := line[next[0]:next[1]]; found != "" {
			write(f.maskQuoted(found))
			*inScript = scriptStart.MatchString(found)
		}
		line = line[next[1]:]
	}
	return out.String(), action
}
