package redact

import (
	"bytes"
	"regexp"
	"strconv"
	"strings"
)

var (
	setting = regexp.MustCompile(`^[ \t-]*"?([\w.-]+)"?[ \t]*(?:=|:(?:[ \t]|$))[ \t]*`)
	// sample is a line of Prometheus metrics, whose labels only look like the keys of a printed map.
	sample     = regexp.MustCompile(`^[\w:]+\{.*",?\} [\w.+-]+( \d+)?$`)
	eventField = regexp.MustCompile(`^(?:data|event|id)?: ?`)
)

// lines is text in which a line may be JSON, or "key: value" or "key = value" as in YAML and properties files.
type lines struct {
	*Filter
	areMarkup bool // HTML or XML: a line is only text
	inScript  bool // markup has opened a script and not yet closed it
	areEvents bool // server-sent events: a line starts with a field's name
	scanned   int  // how much of what is held has no line break
	number    int  // of the next line, from 0
	// blockIndent, unless it is 0, is the least indentation of the lines that continue one which was left out.
	blockIndent int
}

func (l *lines) Redact(held []byte, atEnd bool) (out []byte, used int, _ error) {
	if last := bytes.LastIndexByte(held[l.scanned:], '\n'); atEnd {
		used = len(held)
	} else if last >= 0 {
		used = l.scanned + last + 1
	}
	l.scanned, out = len(held)-used, make([]byte, 0, used)
	for line := range bytes.Lines(held[:used]) {
		field := 0
		if l.areEvents {
			field = len(eventField.Find(line))
		}
		content, action := l.content(line[field:])
		if action <= Mask {
			out = append(append(out, line[:field]...), content...)
		}
		if action != Keep {
			l.path = append(l.path[:0], strconv.Itoa(l.number))
			l.note(action, false)
		}
		if action != Vanish { // a gap in the numbers would give it away
			l.number++
		}
	}
	return out, used, nil
}

// content returns what is left of a line, without its field's name.
func (l *lines) content(line []byte) ([]byte, Action) {
	trimmed := bytes.Trim(line, jsonBlanks)
	if len(trimmed) == 0 {
		return line, Keep
	}
	indent := len(line) - len(bytes.TrimLeft(line, " \t"))
	if trimmed[0] == ']' || trimmed[0] == '}' {
		indent++ // it stands level with the key whose value it closes
	}
	if l.blockIndent > 0 && indent >= l.blockIndent {
		return nil, Vanish
	}
	if l.blockIndent = 0; !l.areMarkup && MayBeJSON(trimmed) {
		if out, _, err := (&jsonValues{Filter: l.Filter}).Redact(line, true); err == nil {
			return out, Keep
		}
	}
	text := string(trimmed)
	shown, action := text, l.listed(text)
	var within Action
	switch l.keys = l.keys[:0]; {
	case l.areMarkup:
		action = max(action, l.whole(text))
		shown, within = l.maskMarkup(text, &l.inScript)
	case sample.MatchString(text):
		action = max(action, l.whole(text))
		shown, within = l.maskQuoted(text)
	default:
		shown, within = l.Text(text)
		if parts := setting.FindStringSubmatch(text); parts != nil {
			l.keys = append(l.keys, parts[1])
			_, value := l.Text(strings.Trim(text[len(parts[0]):], `"',`))
			if action = max(action, l.key(parts[1]), value); max(action, within) > Mask {
				l.blockIndent = len(line) - len(bytes.TrimLeft(line, " \t-")) + 1
			}
		}
	}
	if action == Mask && within == Keep {
		action = Withhold
	} else if action = max(action, within); action == Mask {
		line = bytes.Replace(line, trimmed, []byte(shown), 1)
	}
	return line, action
}
