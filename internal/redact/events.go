package redact

import (
	"bytes"
	"regexp"
)

var eventField = regexp.MustCompile(`^\x{FEFF}?(data|event|id|retry|)(?:: ?|$)`)

// events is a stream of server-sent events. The data of each is a plain text of its own. A line is sent at once, unless
// it may start a structure: then the rest of its event is awaited.
type events struct {
	source
	cut     cutter
	data    *plainText
	holding bool
}

func newEvents(s source) *events {
	e := &events{source: s, cut: cutter{isEager: true}}
	e.beginEvent()
	return e
}

func (e *events) beginEvent() {
	e.data, e.holding = &plainText{source: e.source, lines: lines{Filter: e.Filter}}, false
}

func (e *events) Redact(held []byte, atEnd bool) (out []byte, used int, _ error) {
	for line := e.cut.next(held, atEnd); line != nil; line = e.cut.next(held, atEnd) {
		content, _ := splitEnding(line)
		if value, isData := dataOf(content); isData && !e.holding {
			e.holding = e.data.holds(value)
		}
		if len(content) == 0 || !e.holding {
			out, used = e.append(out, held[used:e.cut.start]), e.cut.start
		}
		if len(content) == 0 {
			e.beginEvent()
		}
	}
	if atEnd {
		out, used = e.append(out, held[used:]), len(held)
	}
	e.cut.forget(used)
	return out, used, nil
}

func dataOf(content []byte) (value []byte, isData bool) {
	field := eventField.FindSubmatch(content)
	if field == nil || string(field[1]) != "data" {
		return nil, false
	}
	return content[len(field[0]):], true
}

// append adds to out what is left of some lines of one event.
func (e *events) append(out, part []byte) []byte {
	var data []byte
	for line := range eachLine(part) {
		content, _ := splitEnding(line)
		if value, isData := dataOf(content); isData {
			data = append(append(data, value...), '\n')
		}
	}
	kept, _, err := e.data.Redact(data, true)
	if err != nil {
		kept = nil // one event that cannot be read does not end the stream
	}
	changed := !bytes.Equal(kept, data)
	for line := range eachLine(part) {
		content, ending := splitEnding(line)
		field := eventField.Find(content)
		if _, isData := dataOf(content); !isData {
			other := lines{Filter: e.Filter}
			if value := other.append(nil, content[len(field):]); len(value) > 0 || len(field) == len(content) {
				out = append(append(append(out, field...), value...), ending...)
			}
		} else if !changed {
			out = append(out, line...)
		} else {
			out, kept = appendData(out, kept, ending), nil
		}
	}
	return out
}

func appendData(out, data, ending []byte) []byte {
	if len(ending) == 0 {
		ending = []byte("\n")
	}
	for line := range eachLine(data) {
		content, _ := splitEnding(line)
		out = append(append(append(out, "data: "...), content...), ending...)
	}
	return out
}
