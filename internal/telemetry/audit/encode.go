package audit

import (
	"bytes"
	"encoding/json"
	"fmt"
	"unicode"
	"unicode/utf16"
)

// encode returns a line for each record, after a line break for output.write to use or leave out.
func encode(records ...Record) ([]byte, error) {
	lines := bytes.NewBufferString("\n")
	encoder := json.NewEncoder(lines)
	encoder.SetEscapeHTML(false)
	for i := range records {
		if err := encoder.Encode(&records[i]); err != nil {
			return nil, err
		}
	}
	return escapeUnseen(lines.Bytes()), nil
}

// escapeUnseen rewrites the characters that could steer a terminal, reorder a line or hide in a name.
// In JSON they can stand only inside strings, where an escape decodes to the same text.
func escapeUnseen(lines []byte) []byte {
	if !bytes.ContainsFunc(lines, isUnseen) {
		return lines
	}
	var out bytes.Buffer
	for _, r := range string(lines) {
		if !isUnseen(r) {
			out.WriteRune(r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(&out, `\u%04x`, unit)
		}
	}
	return out.Bytes()
}

// isUnseen leaves out what is below DEL: the encoder escapes those controls, and ends each line with one.
func isUnseen(r rune) bool {
	return r > '~' && (!unicode.IsPrint(r) || unicode.In(r, unicode.Other_Default_Ignorable_Code_Point, unicode.Variation_Selector))
}
