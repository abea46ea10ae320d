// Package rawjson walks and writes JSON text without building a tree, so that a value which needs
// no change is passed on as the bytes it came in. Validation is jsontext's; the walkers rely on it.
package rawjson

import (
	"bytes"
	"errors"
	"io"
	"iter"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/go-json-experiment/json/jsontext"
)

// Value is one valid JSON value with no blanks around it. The empty Value stands for an absent one.
type Value []byte

// Kind is the type of a Value.
type Kind byte

// The kinds of values. An absent value counts as null.
const (
	KindNull Kind = iota
	KindBool
	KindNumber
	KindString
	KindArray
	KindObject
)

// Values that need no building. They must not be written to.
var (
	Null        = Value("null")
	EmptyArray  = Value("[]")
	EmptyObject = Value("{}")
)

// Lenient are the options for text that an agent wrote: Java strings need not be valid Unicode,
// and two keys of a Java map may print alike.
var Lenient = []jsontext.Options{jsontext.AllowInvalidUTF8(true), jsontext.AllowDuplicateNames(true)}

// Parse checks that data is exactly one JSON value. Without options it must be valid UTF-8 and
// have no duplicate keys.
func Parse(data []byte, options ...jsontext.Options) (Value, error) {
	if jsontext.Value(data).IsValid(options...) {
		return bytes.Trim(data, " \t\r\n"), nil
	}
	switch _, err := jsontext.NewDecoder(bytes.NewBuffer(data), options...).ReadValue(); {
	case err == io.EOF:
		return nil, errors.New("it is empty")
	case err != nil:
		return nil, errors.New(strings.TrimPrefix(err.Error(), "jsontext: "))
	}
	return nil, errors.New("more text follows the first value")
}

// DeeperThan reports whether arrays and objects nest more than limit levels in data, valid or not.
func DeeperThan(data []byte, limit int) bool {
	depth := 0
	for i := 0; i < len(data); i++ {
		switch data[i] {
		case '"':
			i = stringEnd(data, i) - 1
		case '[', '{':
			if depth++; depth > limit {
				return true
			}
		case ']', '}':
			depth--
		}
	}
	return false
}

// SplitObjects returns the elements of an array of objects that need not be valid within their brackets and quotes.
func SplitObjects(data []byte) (objects [][]byte, ok bool) {
	const blanks = " \t\r\n"
	for rest, separator := data, byte('['); ; separator = ',' {
		if rest = bytes.TrimLeft(rest, blanks); separator == ',' && string(bytes.TrimRight(rest, blanks)) == "]" {
			return objects, true
		} else if len(rest) == 0 || rest[0] != separator {
			return nil, false
		}
		if rest = bytes.TrimLeft(rest[1:], blanks); len(rest) == 0 || rest[0] != '{' {
			return nil, false
		}
		end := containerEnd(rest, 0)
		objects, rest = append(objects, rest[:end:end]), rest[end:]
	}
}

// Kind returns the type of v.
func (v Value) Kind() Kind {
	if len(v) == 0 {
		return KindNull
	}
	switch v[0] {
	case 'n':
		return KindNull
	case 't', 'f':
		return KindBool
	case '"':
		return KindString
	case '[':
		return KindArray
	case '{':
		return KindObject
	}
	return KindNumber
}

// IsTrue reports whether v is the literal true.
func (v Value) IsTrue() bool { return len(v) > 0 && v[0] == 't' }

// Text returns the content of a string, and the JSON text of anything else.
func (v Value) Text() string { return string(v.Bytes()) }

// Bytes is Text, without a copy where v has no escapes.
func (v Value) Bytes() []byte {
	if v.Kind() != KindString {
		return v
	}
	if bytes.IndexByte(v, '\\') < 0 {
		return v[1 : len(v)-1]
	}
	// The only error left is a lone surrogate, for which the result has U+FFFD.
	text, _ := jsontext.AppendUnquote(make([]byte, 0, len(v)), v)
	return text
}

// Members yields the keys and values of an object, and nothing for any other kind.
func (v Value) Members() iter.Seq2[Value, Value] {
	return func(yield func(key, value Value) bool) {
		if v.Kind() != KindObject {
			return
		}
		for i := skipSeparators(v, 1); v[i] != '}'; {
			keyEnd := stringEnd(v, i)
			start := skipSeparators(v, keyEnd)
			end := valueEnd(v, start)
			if !yield(v[i:keyEnd:keyEnd], v[start:end:end]) {
				return
			}
			i = skipSeparators(v, end)
		}
	}
}

// Elements yields the elements of an array, and nothing for any other kind.
func (v Value) Elements() iter.Seq[Value] {
	return func(yield func(Value) bool) {
		if v.Kind() != KindArray {
			return
		}
		for i := skipSeparators(v, 1); v[i] != ']'; {
			end := valueEnd(v, i)
			if !yield(v[i:end:end]) {
				return
			}
			i = skipSeparators(v, end)
		}
	}
}

// Get returns the first member of an object with that key, or the empty Value.
func (v Value) Get(key string) Value {
	for k, member := range v.Members() {
		if string(k.Bytes()) == key {
			return member
		}
	}
	return nil
}

// At returns an element of an array, or the empty Value.
func (v Value) At(index int) Value {
	for element := range v.Elements() {
		if index--; index == -1 {
			return element
		}
	}
	return nil
}

// IsEmpty reports whether v is an object or an array with nothing in it.
func (v Value) IsEmpty() bool {
	return v.Kind() >= KindArray && skipSeparators(v, 1) == len(v)-1
}

func skipSeparators(data []byte, i int) int {
	for data[i] <= ' ' || data[i] == ',' || data[i] == ':' {
		i++
	}
	return i
}

// stringEnd returns the index after the quote that closes the string opened at start.
func stringEnd(data []byte, start int) int {
	for i := start + 1; i < len(data); i++ {
		length := bytes.IndexByte(data[i:], '"')
		if length < 0 {
			break
		}
		i += length
		escapes := 0
		for data[i-1-escapes] == '\\' {
			escapes++
		}
		if escapes%2 == 0 {
			return i + 1
		}
	}
	return len(data)
}

// valueEnd returns the index after the value at start, which lies within an array or an object.
func valueEnd(data []byte, start int) int {
	switch data[start] {
	case '"':
		return stringEnd(data, start)
	case '[', '{':
		return containerEnd(data, start)
	}
	i := start
	for data[i] > ' ' && data[i] != ',' && data[i] != ']' && data[i] != '}' {
		i++
	}
	return i
}

func containerEnd(data []byte, start int) int {
	for i, depth := start, 0; i < len(data); i++ {
		switch data[i] {
		case '"':
			i = stringEnd(data, i) - 1
		case '[', '{':
			depth++
		case ']', '}':
			if depth--; depth == 0 {
				return i + 1
			}
		}
	}
	return len(data)
}

// QuotedParts yields the content of each double-quoted part of a text that need not be valid JSON.
// Escapes are decoded as the most forgiving parser would: an unknown one stays as it is.
func QuotedParts(text string) iter.Seq[string] {
	return func(yield func(string) bool) {
		data := []byte(text)
		for i := 0; i < len(data); i++ {
			if data[i] != '"' {
				continue
			}
			end := stringEnd(data, i)
			if !yield(unescapeLoosely(strings.TrimSuffix(text[i+1:end], `"`))) {
				return
			}
			i = end - 1
		}
	}
}

func unescapeLoosely(text string) string {
	const escapes, meanings = `"\/bfnrt`, "\"\\/\b\f\n\r\t"
	var units []uint16 // UTF-16, so that two escapes can make one character
	for {
		plain, rest, found := strings.Cut(text, `\`)
		for _, r := range plain {
			units = utf16.AppendRune(units, r)
		}
		if !found || rest == "" {
			return string(utf16.Decode(units))
		}
		unit, length := uint16('\\'), 0
		if i := strings.IndexByte(escapes, rest[0]); i >= 0 {
			unit, length = uint16(meanings[i]), 1
		} else if rest[0] == 'u' && len(rest) >= 5 {
			if code, err := strconv.ParseUint(rest[1:5], 16, 16); err == nil {
				unit, length = uint16(code), 5
			}
		}
		units, text = append(units, unit), rest[length:]
	}
}
