package redact

import (
	"bytes"
	"regexp"
	"strings"
)

const keyCharacter = `[\w.$\[\]\x{80}-\x{10FFFF}-]`

var (
	// yamlKey is "key: " as in YAML, with what may stand before it.
	yamlKey = regexp.MustCompile(`^[ \t?-]*(?:[&!]\S+ +)*("[^"]*"|'[^']*'|(?:` + keyCharacter + `|[/@ ])+?)[ \t]*:(?:[ \t]+|$)`)
	// assignment is key=value or key:value as in a properties file, commented out or not.
	assignment = regexp.MustCompile(`^(?:[#!]+[ \t]*|[ \t-]*)"?(` + keyCharacter + `+)"?[ \t]*[=:][ \t]*`)
	// blankAssignment is the same with only blanks between. It is told from a sentence by a compound key or a single word.
	blankAssignment = regexp.MustCompile(`^(?:(` + keyCharacter + `+)[ \t\f]+\S+$|(` + keyCharacter + `*(?:[._-]\w|[a-z][A-Z])` + keyCharacter + `*)[ \t\f])`)
	// sample is a line of Prometheus metrics, whose labels only look like the keys of a printed map.
	sample = regexp.MustCompile(`^(?:[\w:]+\{.*",?\}|\{".*",?\}|[A-Za-z]\w*(?::\w+)+) (?:[\d.eE+-]+|NaN|[+-]Inf)( -?[\d.]+)?$`)

	unseen = strings.NewReplacer(string(byteOrderMark), "", "\x00", "")
)

type lineKind int

const (
	textLines   lineKind = iota // a line may be a setting
	metricLines                 // so may this, but "name 1" is a sample
	markupLines                 // HTML: a line is only text
)

// lines is text that is judged one line at a time.
type lines struct {
	*Filter
	kind     lineKind
	cut      cutter
	inScript bool // markup has opened a script and not yet closed it
	number   int  // of the next line, from 0
	// leftOut, if set, is the block of a setting that was left out, whose further lines go with it.
	leftOut *block
}

func (l *lines) Redact(held []byte, atEnd bool) (out []byte, used int, _ error) {
	for line := l.cut.next(held, atEnd); line != nil; line = l.cut.next(held, atEnd) {
		out = l.append(out, line)
	}
	used = l.cut.start
	l.cut.forget(used)
	return out, used, nil
}

// append adds what may be shown of a line to out.
func (l *lines) append(out, line []byte) []byte {
	line, action := l.content(line)
	if l.noteLine(&l.number, action); action > Mask {
		return out
	}
	return append(out, line...)
}

// noteLine records the action on the line with this number, and moves the number on.
func (f *Filter) noteLine(number *int, action Action) {
	f.path = f.path[:0]
	f.item(number, func() Action { return action })
}

// continues reports whether a line belongs to a setting that was left out.
func (l *lines) continues(line []byte) bool { return l.leftOut != nil && l.leftOut.takes(line) }

func (l *lines) content(line []byte) ([]byte, Action) {
	trimmed := bytes.Trim(line, jsonBlanks+"\f")
	if len(trimmed) == 0 {
		return line, Keep
	} else if l.continues(line) {
		l.leftOut.add(line)
		return nil, Vanish
	}
	if trimmed[0] == '#' { // a comment neither ends a setting nor starts one
		defer func(before *block) { l.leftOut = before }(l.leftOut)
	}
	if l.leftOut = nil; l.kind != markupLines {
		if kept, ok := l.asJSON(line); ok {
			return kept, Keep
		}
	}
	l.keys = l.keys[:0]
	text := string(trimmed)
	if bytes.IndexByte(trimmed, 0) >= 0 || bytes.Contains(trimmed, byteOrderMark) {
		text = strings.TrimSpace(unseen.Replace(text))
	}
	shown, action := text, l.listed(text)
	var within Action
	switch {
	case l.kind == markupLines:
		action = max(action, l.whole(text))
		shown, within = l.maskMarkup(text, &l.inScript)
	case sample.MatchString(text):
		action = max(action, l.whole(text))
		shown, within = l.maskQuoted(text)
	default:
		if strings.HasPrefix(text, "# TYPE ") {
			l.kind = metricLines
		}
		shown, within = l.Text(text)
		action = max(action, l.setting(line, text, within))
	}
	if action == Mask && within == Keep {
		action = Withhold
	} else if action = max(action, within); action == Mask {
		line = bytes.Replace(line, trimmed, []byte(shown), 1)
	}
	return line, action
}

// setting judges a line under each reading as a key and a value. within is the action on it as a mere text.
func (l *lines) setting(line []byte, text string, within Action) (action Action) {
	judge := func(key, value string, isPlainly bool) {
		l.keys = l.keys[:0]
		l.enclose(key)
		byKey := l.key(key)
		_, byValue := l.Text(strings.Trim(value, `"',`))
		if action = max(action, byKey, byValue); l.leftOut == nil && (byKey > Mask || isPlainly && max(byValue, within) > Mask) {
			l.leftOut = valueBlock(line, text[:len(text)-len(value)], value)
		}
	}
	if parts := yamlKey.FindStringSubmatch(text); parts != nil {
		words := strings.Fields(strings.Trim(parts[1], `"'`))
		judge(strings.Join(words[max(0, len(words)-2):], " "), text[len(parts[0]):], true) // a sentence may lead up to it
	} else if parts := assignment.FindStringSubmatch(text); parts != nil {
		judge(parts[1], text[len(parts[0]):], strings.Contains(parts[0], "="))
	} else if l.kind == metricLines {
		return Keep
	}
	if parts := blankAssignment.FindStringSubmatch(text); parts != nil && l.kind == textLines {
		key := parts[1] + parts[2]
		judge(key, strings.TrimSpace(text[len(key):]), false)
	}
	return action
}
