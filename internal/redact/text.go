package redact

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"regexp"
	"slices"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

var (
	htmlStart  = regexp.MustCompile(`(?i)^<(?:!doctype\s+html|html)[\s>]`)
	escapedKey = regexp.MustCompile(`^\s*[^\s=:\\]*\\`)
	// tagAndWords is a line such as "<main> started".
	tagAndWords = regexp.MustCompile(`^<[^<>?!=]*> [^<]*$`)
	// bracketAndWords is one such as "[INFO] started".
	bracketAndWords = regexp.MustCompile(`^\[[^\[\]{"'#]*\] *[^\s#:]`)
)

// plainText is text whose type says nothing of its syntax: a log, a dump, or JSON, YAML, XML or properties. Lines that
// may make up a structure are held as a block for that structure's parser. Any other line is sent at once.
type plainText struct {
	source
	lines   lines
	cut     cutter
	block   block
	inBlock bool
	started bool // a line that is not blank has come
}

func newPlainText(s source) Format {
	t := &plainText{source: s, lines: lines{Filter: s.Filter}}
	if s.parameters["version"] != "" { // only Prometheus numbers plain text
		t.lines.kind = metricLines
	}
	return t
}

func (t *plainText) Redact(held []byte, atEnd bool) (out []byte, used int, err error) {
	finish := func(end int) {
		if err == nil {
			out, err = t.appendBlock(out, held[used:end])
		}
		used, t.inBlock = end, false
	}
	for line := t.cut.next(held, atEnd); line != nil; line = t.cut.next(held, atEnd) {
		if t.inBlock && !t.block.takes(line) {
			finish(t.cut.start - len(line))
		}
		if !t.inBlock {
			t.block, t.inBlock = t.blockAt(line), true
			t.begin(line)
		}
		if t.block.add(line); t.block.isWhole() {
			finish(t.cut.start)
		}
	}
	if atEnd && t.inBlock {
		finish(len(held))
	}
	t.cut.forget(used)
	return out, used, err
}

func firstContent(line []byte) []byte {
	return bytes.Trim(bytes.TrimPrefix(line, byteOrderMark), jsonBlanks)
}

// begin notes what the first line says of the rest.
func (t *plainText) begin(line []byte) {
	if content := firstContent(line); !t.started && len(content) > 0 {
		if t.started = true; htmlStart.Match(content) {
			t.lines.kind = markupLines
		}
	}
}

// blockAt returns the block that would start with this line.
func (t *plainText) blockAt(line []byte) block {
	switch content := firstContent(line); {
	case t.lines.kind == markupLines, t.lines.continues(line), !t.started && htmlStart.Match(content):
		return block{}
	case !t.started && mayBeXML(content):
		return block{kind: wholeXML}
	}
	return newBlock(line)
}

// holds reports whether a line would have to wait for those after it.
func (t *plainText) holds(line []byte) bool {
	b := t.blockAt(line)
	b.add(line)
	return !b.isWhole()
}

// mayBeXML reports whether a first line starts with a tag, as far as it goes.
func mayBeXML(line []byte) bool {
	if len(line) == 0 || line[0] != '<' || tagAndWords.Match(line) {
		return false
	} else if bytes.HasPrefix(line, []byte("<?xml")) {
		return true
	}
	_, err := newXMLDecoder(bytes.ToValidUTF8(line, []byte("x"))).RawToken()
	syntax, isSyntax := errors.AsType[*xml.SyntaxError](err)
	return err == nil || isSyntax && syntax.Msg == "unexpected EOF"
}

// appendBlock adds to out what is left of a block under each reading that it has.
func (t *plainText) appendBlock(out, text []byte) ([]byte, error) {
	switch t.block.kind {
	case wholeXML:
		kept, err := t.xml(text)
		if err == nil {
			return append(out, kept...), nil
		} else if err != errNotXML || t.namesHiddenKey(string(text)) {
			return out, err
		}
	case pemBlock:
		t.keys = t.keys[:0]
		if shown, action := t.Text(string(text)); action != Keep {
			t.noteLine(&t.lines.number, action)
			text = []byte(shown)
		}
	case bracketed, indented, sameLevel:
		if kept, ok := t.asJSON(text); ok {
			t.lines.leftOut, t.lines.number = nil, t.lines.number+bytes.Count(text, []byte("\n"))
			return append(out, kept...), nil
		}
		text = t.asYAML(text)
	}
	return t.appendEntries(out, text), nil
}

// asJSON reads text that is nothing but JSON values.
func (f *Filter) asJSON(text []byte) (kept []byte, ok bool) {
	if !MayBeJSON(firstContent(text)) {
		return nil, false
	}
	// All of it is parsed first, so that nothing is reported of what then proves to be something else.
	for in := jsontext.NewDecoder(bytes.NewBuffer(bytes.TrimPrefix(text, byteOrderMark)), rawjson.Lenient...); ; {
		if err := in.SkipValue(); err == io.EOF {
			break
		} else if err != nil {
			return nil, false
		}
	}
	kept, _, err := (&jsonValues{Filter: f}).Redact(text, true)
	return kept, err == nil
}

// asYAML returns what is left of a block as YAML. What is not YAML is left to be judged by the line.
func (t *plainText) asYAML(text []byte) []byte {
	if t.block.kind == bracketed && bracketAndWords.Match(text) {
		return text // most logs are spared the parser
	}
	kept, err := t.yaml(text)
	if err != nil && t.block.isJSON && bytes.ContainsAny(firstContent(text), "\r\n") && t.namesHiddenKey(string(text)) {
		t.noteLine(&t.lines.number, Withhold) // in broken JSON, no line tells which key its value has
		return nil
	} else if err != nil || bytes.Equal(kept, text) {
		return text
	} else if slices.Contains([]string{"{}\n", "[]\n", "null\n"}, string(kept)) {
		return nil
	}
	var indented []byte
	for line := range bytes.Lines(kept) {
		indented = append(append(indented, bytes.Repeat([]byte(" "), t.block.indent)...), line...)
	}
	return indented
}

// appendEntries judges text by the line. Where it has a backslash, it is also read as entries of a properties file.
func (t *plainText) appendEntries(out, text []byte) []byte {
	var joined continuation
	start, end := 0, 0
	for line := range eachLine(text) {
		if end += len(line); joined.goesOnAfter(line) && end < len(text) {
			continue
		}
		entry := text[start:end]
		if start = end; t.lines.kind == textLines && bytes.IndexByte(entry, '\\') >= 0 {
			entry = t.escapedEntry(entry, len(entry) > len(line))
		}
		for line := range eachLine(entry) {
			out = t.lines.append(out, line)
		}
	}
	return out
}

// escapedEntry returns what is left of an entry that has escapes or continuations.
func (t *plainText) escapedEntry(entry []byte, isContinued bool) []byte {
	if _, action := t.Text(string(entry)); !isContinued && action == Mask && !escapedKey.Match(entry) {
		return entry // as a line it is masked in place, and its backslashes may be no escapes
	} else if t.lines.continues(entry) && isContinued {
		return nil
	}
	kept, action := t.property(entry)
	if action == Keep || !isContinued && t.lines.continues(entry) {
		return entry
	}
	if t.noteLine(&t.lines.number, action); action > Mask {
		t.lines.leftOut = valueBlock(entry, "", "")
		return nil
	}
	t.lines.number-- // what is left is counted as a line
	return kept
}
