package secret

import (
	"regexp"
	"strings"
)

// assignedSecrets finds the values of hidden keys: key=value, "key": value, --key value, <key>value</key>, and
// key: value.
func assignedSecrets(rules Rules, text string) (spans []span) {
	if !strings.ContainsAny(text, "=:-<") {
		return nil
	}
	s := scanner{text: text}
	for s.at < len(text) {
		if !IsWordByte(text[s.at]) {
			s.pass()
			continue
		}
		start := s.at
		for s.at < len(text) && IsWordByte(text[s.at]) {
			s.at++
		}
		value := s.valueStart(start)
		if value < 0 {
			continue
		}
		if key, hidden := hiddenKey(rules, text[start:s.at]); hidden {
			if from, to := s.value(start, value); from < to {
				spans = append(spans, span{from, to, key})
			}
		}
	}
	return spans
}

// hiddenKey reads a word as a key, and as an option that sets one.
func hiddenKey(rules Rules, word string) (key string, hidden bool) {
	if key, isProperty := strings.CutPrefix(word, "-D"); isProperty && rules.HidesKey(key) {
		return key, true
	}
	key = strings.TrimLeft(word, "-")
	return key, key != "" && rules.HidesKey(key)
}

// scanner goes through a text once, and knows what encloses the place that it has come to.
type scanner struct {
	text  string
	at    int
	line  int  // where the line starts
	field int  // where the run without blanks starts
	quote byte // the one that is open, or 0
	inMap bool // a brace or Go's map[ has opened on this line
}

// pass steps over a byte that is no part of a word.
func (s *scanner) pass() {
	switch c := s.text[s.at]; {
	case c == '\n' || c == '\r':
		s.line, s.field, s.quote, s.inMap = s.at+1, s.at+1, 0, false
	case c == '{', c == '[' && strings.HasSuffix(s.text[:s.at], "map"):
		s.inMap = true
	case c == ' ' || c == '\t':
		s.field = s.at + 1
	case c != '"' && c != '\'' || s.at > 0 && s.text[s.at-1] == '\\':
	case c == s.quote:
		s.quote = 0
	case s.quote == 0 && (s.at == 0 || !IsWordByte(s.text[s.at-1])):
		s.quote = c
	}
	s.at++
}

var (
	equals     = regexp.MustCompile(`^(?:\[\w*\]|\])?(?:["']?(?:[ \t]+=>?[ \t]*|=>?)|["'][ \t]*:\s*)`)
	colon      = regexp.MustCompile(`^:\s+`)
	optionGap  = regexp.MustCompile(`^[ \t]+[^-\s]`)
	openingTag = regexp.MustCompile(`^(?:\s[^<>]*[^<>/])?>`)
)

// valueStart returns where the value begins that the word from start to s.at is given, or -1.
func (s *scanner) valueStart(start int) int {
	rest := s.text[s.at:]
	next := strings.TrimLeft(rest, " \t")
	length := 0
	switch {
	case next == "":
	case start > 0 && s.text[start-1] == '<':
		length = len(openingTag.FindString(rest))
	case rest[0] == ':':
		if start == s.line || strings.TrimRight(s.text[s.line:start], " \t-") == "" {
			length = len(colon.FindString(rest))
		} else {
			length = s.colonAmongWords(start, rest)
		}
	case next[0] == '=' || strings.IndexByte(`[]"'`, rest[0]) >= 0:
		length = len(equals.FindString(rest))
	}
	if length == 0 && start == s.field && s.text[start] == '-' {
		length = len(optionGap.FindString(rest)) - 1
	}
	if length <= 0 {
		return -1
	}
	return s.at + length
}

// colonAmongWords returns the length of the colon and blanks after a key in the middle of a line, or 0 if it is prose
// such as "Invalid token: expired", or a template. Go prints a map or a struct without the blank.
func (s *scanner) colonAmongWords(start int, rest string) int {
	value := strings.TrimLeft(rest[1:], " \t")
	before := strings.TrimRight(s.text[s.line:start], " \t")
	isListed := strings.IndexByte("{[(,;", before[len(before)-1]) >= 0
	switch first := value[:wordLength(value)]; {
	case len(value) == len(rest)-1: // also as in (Password.java:12) and ${password:default}
		if !s.inMap || strings.Contains(s.text[start:s.at], ".") || start != s.field && !isListed || strings.HasSuffix(before, "${") {
			return 0
		}
	case value == "" || value[0] < ' ' || strings.HasPrefix(value, "{{"), !isListed && proseWord.MatchString(first):
		return 0
	}
	return len(rest) - len(value)
}

// value returns the extent of the value at from, whose key starts at key, and moves on to its end.
func (s *scanner) value(key, from int) (start, end int) {
	followsWords, isOption := s.field > s.line, s.text[s.field] == '-'
	for s.at < from {
		s.pass()
	}
	rest := s.text[from:]
	opened := len(rest) - len(strings.TrimLeft(rest, " \t"))
	switch {
	case opened == len(rest):
		return from, from
	case key > 0 && s.text[key-1] == '<':
		inner, _, _ := strings.Cut(rest, "</"+s.text[key:key+wordLength(s.text[key:])])
		s.at += len(inner)
	case opened == 0 && rest[0] == s.quote && !startsWord(rest[1:]): // as in "?token=" + token
	case rest[opened] == '"' || rest[opened] == '\'':
		from += opened + 1
		end = from + closingQuote(s.text[from:], rest[opened])
		s.at = min(end+1, len(s.text))
		return from, end
	default:
		s.at += s.bareLength(key, rest, followsWords, isOption)
	}
	return from, s.at
}

func wordLength(text string) (n int) {
	for n < len(text) && IsWordByte(text[n]) {
		n++
	}
	return n
}

func startsWord(text string) bool { return text != "" && IsWordByte(text[0]) }

// closingQuote returns where a quoted value ends: at a quote that is not escaped or doubled, and that a delimiter follows.
func closingQuote(text string, quote byte) int {
	for i := 0; i < len(text); i++ {
		switch {
		case text[i] == '\\', text[i] == quote && i+1 < len(text) && text[i+1] == quote:
			i++
		case text[i] == quote && endsQuote(text[i+1:]):
			return i
		}
	}
	return len(text)
}

func endsQuote(after string) bool {
	return after == "" || after[0] <= ' ' || strings.IndexByte(",;&)]}<>/", after[0]) >= 0 || strings.HasPrefix(after, ": ")
}

// A value without quotes may hold any character. So it ends only where the next setting of the same list begins.
var (
	nextParameter = regexp.MustCompile(`^&(?:amp;)?[\w.%\[\]-]+=`)
	nextProperty  = regexp.MustCompile(`^;(?:$| ?[A-Za-z][\w. -]{0,40}=)`)
	nextItem      = regexp.MustCompile(`^, ?[A-Za-z][\w.-]*=`)
	nextOption    = regexp.MustCompile(`^[ \t]--?[A-Za-z]`)
	nextSetting   = regexp.MustCompile(`^[&;, \t] ?[A-Za-z][\w.-]{2,}=[^=]`)
	nextLine      = regexp.MustCompile(`^\r?\n(?:$|[\w.-]+(?: ?= ?[^=\s]|:\s)|\tat |Caused by: )`)
)

// lookAhead is how far past a blank a URL's query may go on.
const lookAhead = 256

// bareLength returns the length of the value without quotes that rest begins with. The setting may follow other words
// on its line, and may be part of an option.
func (s *scanner) bareLength(key int, rest string, followsWords, isOption bool) int {
	next, before := nextSetting, s.text[:key]
	switch {
	case s.text[key] == '-':
		next = nextOption
	case strings.HasSuffix(before, "?"), strings.HasSuffix(before, "&"), strings.HasSuffix(before, "&amp;"):
		next = nextParameter
	case strings.HasSuffix(strings.TrimSuffix(before, " "), ";"):
		next = nextProperty
	case strings.HasSuffix(before, ","):
		next = nextItem
	case strings.HasSuffix(strings.TrimRight(s.text[key:s.at], " \t\r\n"), ":"):
		next = nextLine
	}
	inCommand := next != nextLine && (followsWords || isOption)
	// A URL among other words ends at a blank, unless its query turns out to go on.
	endsAtBlank, blank := next == nextParameter && followsWords && s.quote == 0, len(rest)
	for i := bracketed(rest); i < len(rest); i++ {
		switch c := rest[i]; {
		case c == '?' && blank < i, i > blank+lookAhead, (c == '\n' || c == '\r') && nextLine.MatchString(rest[i:]):
			return min(i, blank)
		case c == s.quote && s.quote != 0 && i > 0 && rest[i-1] != '\\' && endsQuote(rest[i+1:]):
			return i
		case c > ' ' && c != '&' && c != ';' && c != ',':
		case next.MatchString(rest[i:]):
			return i
		case inCommand && nextOption.MatchString(rest[i:]):
			return min(i, blank)
		case endsAtBlank && c <= ' ':
			blank = min(i, blank)
		}
	}
	return blank
}

// bracketed returns the length of the list, map or {quoted value} that text begins with; all of it, if that is not closed.
func bracketed(text string) int {
	for i, depth := 0, 0; i < len(text); i++ {
		switch c := text[i]; {
		case depth == 1 && strings.HasPrefix(text[i:], "}}"): // SQL Server's escape
			i++
		case c == '{' || c == '[' || c == '(':
			depth++
		case c == '}' || c == ']' || c == ')':
			depth--
		}
		if depth <= 0 {
			return i
		}
	}
	return len(text)
}
