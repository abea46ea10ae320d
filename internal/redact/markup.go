package redact

import (
	"regexp"
	"strings"
)

var (
	// tag also finds a script's whose attributes go on in the next line.
	tag = regexp.MustCompile(`</?[A-Za-z](?:"[^"]*"|'[^']*'|[^<>"'])*>|(?i:<script)(?:\s[^<>]*)?$|$`)
	// scriptStart and scriptEnd enclose code, in which password=x is a statement. So it is in an event handler.
	scriptStart = regexp.MustCompile(`(?i)^<(?:script|style)(?:[\s>]|$)`)
	scriptEnd   = regexp.MustCompile(`(?i)</(?:script|style)\s*>|$`)
	attribute   = regexp.MustCompile(`(?i)(\son[a-z]+\s*=\s*)?("[^"]*"|'[^']*')`)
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
			write(f.maskTag(found))
			*inScript = scriptStart.MatchString(found)
		}
		line = line[next[1]:]
	}
	return out.String(), action
}

func (f *Filter) maskTag(tag string) (string, Action) {
	var out strings.Builder
	action, done := Keep, 0
	for _, at := range attribute.FindAllStringSubmatchIndex(tag, -1) {
		mask, from, to := f.mask, at[4]+1, at[5]-1
		if isHandler := at[2] >= 0; isHandler {
			mask = f.maskQuoted
		}
		shown, one := mask(tag[from:to])
		out.WriteString(tag[done:from] + shown)
		action, done = max(action, one), to
	}
	return out.String() + tag[done:], action
}
