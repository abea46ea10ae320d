package redact

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
)

var (
	errWide        = errors.New("its charset, UTF-16 or UTF-32, cannot be read")
	charsetSpelled = strings.NewReplacer("-", "", "_", "", " ", "", "cp", "windows", "latin1", "iso88591")
	// extendsASCII are the charsets in which a byte below 128 is always that ASCII character.
	extendsASCII = regexp.MustCompile(`^(?:iso8859|windows125|koi8)`)
)

// charsetNamed returns nil for UTF-8, and an error for a charset in which keys cannot be found without decoding it.
func charsetNamed(name string) (*charmap.Charmap, error) {
	plain := charsetSpelled.Replace(strings.ToLower(name))
	if slices.Contains([]string{"", "utf8", "usascii", "ascii", "binary"}, plain) {
		return nil, nil
	}
	for _, known := range charmap.All {
		if charset, ok := known.(*charmap.Charmap); ok && charsetSpelled.Replace(strings.ToLower(charset.String())) == plain && extendsASCII.MatchString(plain) {
			return charset, nil
		}
	}
	return nil, fmt.Errorf("its charset %.40q cannot be read", name)
}

// decoded makes sure by an answer's first bytes that it is text that its format can read. Its verdict is the same
// however those bytes arrive.
type decoded struct {
	source
	format      Format
	mayBeBinary bool
	isText      bool
}

// sniffBytes is as far as browsers and net/http look.
const sniffBytes = 512

func (d *decoded) Redact(held []byte, atEnd bool) (out []byte, used int, err error) {
	if !d.isText {
		if d.isText, err = d.sniff(held[:min(len(held), sniffBytes)], atEnd || len(held) >= sniffBytes); !d.isText {
			return nil, 0, err
		}
	}
	defer func(rules Rules) { d.Rules = rules }(d.Rules)
	d.Rules = decodingRules{d.Rules, d.charset}
	return d.format.Redact(held, atEnd)
}

// sniff returns false and no error if it needs more of the answer.
func (d *decoded) sniff(start []byte, isAll bool) (isText bool, err error) {
	switch wide, undecided := isWide(start); {
	case wide:
		return false, errWide
	case undecided && !isAll:
		return false, nil
	case !d.mayBeBinary || len(start) == 0:
		return true, nil
	}
	// A first line of text settles it, so that a stream without a type flows.
	text := bytes.TrimLeft(start, jsonBlanks)
	if line, _, isWhole := bytes.Cut(text, []byte("\n")); isWhole && utf8.Valid(line) {
		text, isAll = line, true
	}
	if slices.ContainsFunc(text, isBinaryByte) || bytes.HasPrefix(start, []byte("%PDF-")) {
		return false, ErrBinary
	}
	return isAll, nil
}

// isBinaryByte follows the WHATWG's standard for sniffing.
func isBinaryByte(c byte) bool { return c < ' ' && !strings.ContainsRune("\t\n\f\r\x1b", rune(c)) }

// wideStarts are how UTF-16 and UTF-32 begin, with a byte-order mark or without. An a stands for any ASCII character.
var wideStarts = []string{"\xfe\xff", "\xff\xfe", "\x00\x00\xfe\xff", "a\x00a\x00a\x00", "\x00a\x00a\x00a", "a\x00\x00\x00a\x00\x00\x00", "\x00\x00\x00a\x00\x00\x00a"}

func isWide(start []byte) (wide, undecided bool) {
	shape := slices.Clone(start[:min(len(start), 8)])
	for i, c := range shape {
		if c < utf8.RuneSelf && !isBinaryByte(c) {
			shape[i] = 'a'
		}
	}
	for _, pattern := range wideStarts {
		wide = wide || strings.HasPrefix(string(shape), pattern)
		undecided = undecided || strings.HasPrefix(pattern, string(shape))
	}
	return wide, undecided
}

// decodingRules read what is not UTF-8 in the answer's charset, or else as ISO-8859-1. So the answer's bytes can stay as
// they are, and UTF-8 that Tomcat has labelled ISO-8859-1 is understood too.
type decodingRules struct {
	Rules
	charset *charmap.Charmap
}

func (r decodingRules) decode(text string) string {
	if utf8.ValidString(text) {
		return text
	} else if r.charset == nil {
		r.charset = charmap.ISO8859_1
	}
	text, _ = r.charset.NewDecoder().String(text) // each byte has a meaning
	return text
}

func (r decodingRules) HidesKey(key string) bool   { return r.Rules.HidesKey(r.decode(key)) }
func (r decodingRules) MayMention(key string) bool { return r.Rules.MayMention(r.decode(key)) }
func (r decodingRules) HidesName(name string) bool { return r.Rules.HidesName(r.decode(name)) }

func (r decodingRules) HidesText(keys []string, text string) bool {
	return r.Rules.HidesText(keys, r.decode(text))
}

func (r decodingRules) MayMentionText(keys []string, text string) bool {
	return r.Rules.MayMentionText(keys, r.decode(text))
}

// viaUTF8 serves a parser that reads nothing else.
func (s source) viaUTF8(text []byte, redact func([]byte) ([]byte, error)) ([]byte, error) {
	if s.charset == nil || utf8.Valid(text) {
		return redact(text)
	}
	plain, _ := s.charset.NewDecoder().Bytes(text)
	kept, err := redact(plain)
	if err != nil || bytes.Equal(kept, plain) {
		return text, err
	}
	return encoding.ReplaceUnsupported(s.charset.NewEncoder()).Bytes(kept)
}
