package redact

import (
	"bytes"
	"strings"

	"github.com/aclguard/aclguard/internal/properties"
)

// propertyLines is a Java properties file.
type propertyLines struct {
	*Filter
	cut    cutter
	entry  continuation
	number int // of the next entry or comment, from 0
}

func (p *propertyLines) Redact(held []byte, atEnd bool) (out []byte, used int, _ error) {
	judge := func(entry []byte) {
		entry, action := p.property(entry)
		if p.noteLine(&p.number, action); action <= Mask {
			out = append(out, entry...)
		}
	}
	for line := p.cut.next(held, atEnd); line != nil; line = p.cut.next(held, atEnd) {
		if !p.entry.goesOnAfter(line) {
			judge(held[used:p.cut.start])
			used = p.cut.start
		}
	}
	if atEnd && used < len(held) {
		judge(held[used:])
		used = len(held)
	}
	p.cut.forget(used)
	return out, used, nil
}

// continuation is set while a backslash has joined the next line to an entry.
type continuation bool

// goesOnAfter takes the next line. Where Java and Karaf differ it joins more, and property judges the lines apart too.
func (c *continuation) goesOnAfter(line []byte) bool {
	content := bytes.Trim(line, jsonBlanks+"\f")
	backslashes := len(content) - len(bytes.TrimRight(content, `\`))
	if isComment(content) {
		*c = *c && len(content) > 0
	} else {
		*c = backslashes%2 == 1
	}
	return bool(*c)
}

func isComment(content []byte) bool {
	return len(content) > 0 && (content[0] == '#' || content[0] == '!')
}

// property judges one entry or comment, with the lines that continue it.
func (f *Filter) property(entry []byte) ([]byte, Action) {
	var (
		joined strings.Builder
		action Action
	)
	f.keys = f.keys[:0]
	for line := range eachLine(bytes.TrimLeft(entry, string(byteOrderMark))) {
		content := bytes.TrimLeft(line, properties.Blanks)
		content, _ = splitEnding(content)
		if joined.Len() == 0 && isComment(content) {
			return entry, f.remark(string(content[1:]))
		} else if parts := assignment.FindSubmatch(content); parts != nil {
			action = max(action, f.key(string(parts[1])))
		}
		var c continuation
		if c.goesOnAfter(content) {
			content = content[:bytes.LastIndexByte(content, '\\')]
		}
		joined.Write(content)
	}
	if joined.Len() == 0 {
		return entry, Keep
	}
	parsed, err := properties.Line{Text: joined.String()}.Entry("")
	if err != nil { // Java would not read it either
		return entry, max(action, f.remark(joined.String()))
	}
	action = max(action, f.listed(parsed.Key), f.indivisible(parsed.Key), f.key(parsed.Key), f.whole(joined.String()))
	f.enclose(parsed.Key)
	shown, within := f.Text(parsed.Value)
	if within == Keep { // the entry may be a sentence, or a URL whose scheme was taken for the key
		if unescaped, _ := properties.Unescape(joined.String()); f.indivisible(unescaped) != Keep {
			within = Withhold
		}
	}
	if action = max(action, within); action != Mask {
		return entry, action
	} else if !bytes.Contains(entry, []byte(`\`)) {
		at := bytes.LastIndex(entry, []byte(parsed.Value))
		return bytes.Join([][]byte{entry[:at], []byte(shown), entry[at+len(parsed.Value):]}, nil), Mask
	}
	_, ending := splitEnding(entry)
	return append([]byte(properties.Escape(parsed.Key)+"="+properties.Escape(shown)), ending...), Mask
}
