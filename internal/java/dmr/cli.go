package dmr

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"
)

// CLI reads an operation in the notation of WildFly's command-line client: /a=x/b=y:name(p=v,flag){header=v}. A value is
// a word, a quoted text, a [list] or an {object}. As in that client, every scalar is a string, and undefined is no value.
func (r Reading) CLI(text string) (Node, error) {
	if !utf8.ValidString(text) {
		return Node{}, errors.New("it is not UTF-8")
	}
	s := &cliScanner{builder: builder{Reading: r}, rest: strings.TrimSpace(text)}
	address := Node{Type: List}
	for s.skip("./"); s.err == nil && !s.skip(":"); {
		if s.skip("/") {
			continue
		}
		kind := s.word("=/:")
		if !s.skip("=") {
			s.expected("TYPE=NAME, or a colon and an operation")
		}
		s.fail(s.add(&address, "", Pair(kind, Text(s.word("/:")))))
	}
	name := s.word("({")
	if strings.ContainsAny(name, " \t\r\n:/=)") || name == "" {
		s.expected("the name of an operation")
	}
	n := Node{}.With("operation", Text(name)).With("address", address)
	if s.skip("(") {
		s.members(&n, ")", 0)
	}
	if s.skip("{") {
		headers := Node{Type: Object}
		s.members(&headers, "}", 1)
		s.fail(s.add(&n, "operation-headers", headers))
	}
	if s.fail(s.checkKeys(n)); s.rest != "" {
		s.expected("nothing more")
	}
	if s.err != nil {
		return Node{}, s.err
	}
	return n, nil
}

// cliScanner keeps its first error, and is at its end from then on.
type cliScanner struct {
	builder
	rest string
	err  error
}

func (s *cliScanner) fail(err error) {
	if s.err == nil && err != nil {
		s.err, s.rest = err, ""
	}
}

func (s *cliScanner) expected(what string) {
	if s.rest == "" {
		s.fail(fmt.Errorf("it ends where there should be %s", what))
	}
	s.fail(fmt.Errorf("there should be %s at %.20q", what, s.rest))
}

func (s *cliScanner) skip(token string) (found bool) {
	s.rest, found = strings.CutPrefix(strings.TrimLeft(s.rest, " \t\r\n"), token)
	return found
}

// word reads up to one of ends, which does not count within quotes, within ${...} or after a backslash.
func (s *cliScanner) word(ends string) string { return s.nestedWord(ends, false) }

// closers end what a value may hold in pairs.
var closers = map[byte]byte{'(': ')', '[': ']', '{': '}', '"': '"'}

// nestedWord is word. With hasPairs an end does not count within brackets either, as in not(match("a")).
func (s *cliScanner) nestedWord(ends string, hasPairs bool) string {
	var out strings.Builder
	var open []byte // the closers that are awaited
	isQuoted := s.skip(`"`)
	for braces := 0; s.rest != ""; s.rest = s.rest[1:] {
		switch c := s.rest[0]; {
		case c == '\\' && len(s.rest) > 1:
			s.rest = s.rest[1:]
			if at := strings.IndexByte("nrt", s.rest[0]); at >= 0 && isQuoted {
				out.WriteByte("\n\r\t"[at])
				continue
			}
		case isQuoted && c == '"':
			s.rest = s.rest[1:]
			return out.String()
		case isQuoted:
		case strings.HasPrefix(s.rest, "${"):
			braces++
		case braces > 0 && c == '}':
			braces--
		case braces > 0:
		case len(open) > 0 && c == open[len(open)-1]:
			open = open[:len(open)-1]
		case len(open) > 0 && open[len(open)-1] == '"':
		case hasPairs && closers[c] != 0 && (c != '"' || len(open) > 0):
			open = append(open, closers[c])
		case len(open) == 0 && strings.IndexByte(ends, c) >= 0:
			return strings.TrimSpace(out.String())
		}
		out.WriteByte(s.rest[0])
	}
	if isQuoted {
		s.expected("a closing quote")
	}
	return strings.TrimSpace(out.String())
}

// members reads up to the bracket that closes n. In an object a bare name means true, and !name false.
func (s *cliScanner) members(n *Node, closing string, depth int) {
	if depth >= s.Depth {
		s.fail(ErrTooDeep)
	}
	for s.err == nil && !s.skip(closing) {
		var m Member
		if n.Type == List {
			m.Node = s.value(closing, depth)
		} else if m.Key = s.word("=,;" + closing); s.skip("=") {
			s.skip(">")
			m.Node = s.value(closing, depth)
		} else {
			key, isNegated := strings.CutPrefix(m.Key, "!")
			m = Member{key, Bool(!isNegated)}
		}
		if s.fail(s.add(n, m.Key, m.Node)); !s.skip(",") && !s.skip(";") && !strings.HasPrefix(s.rest, closing) {
			s.expected("a comma or " + closing)
		}
	}
	s.fail(s.checkKeys(*n))
}

func (s *cliScanner) value(closing string, depth int) (n Node) {
	switch isExpression := s.skip("expression "); {
	case s.skip("["):
		n.Type = List
		s.members(&n, "]", depth+1)
	case s.skip("{"):
		n.Type = Object
		s.members(&n, "}", depth+1)
	case s.skip("("):
		n.Type = Object
		s.members(&n, ")", depth+1)
	default:
		isQuoted := strings.HasPrefix(s.rest, `"`)
		ends := "," + closing
		if closing == "}" {
			ends += ";"
		}
		if n = Text(s.nestedWord(ends, true)); isExpression {
			n.Type = Expression
		} else if !isQuoted && (n.Text == "undefined" || n.Text == "") {
			return Node{}
		}
	}
	return n
}
