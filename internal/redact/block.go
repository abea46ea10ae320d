package redact

import (
	"bytes"
	"regexp"
	"strings"

	"github.com/aclguard/aclguard/internal/policy/secret"
)

// maxUnclosedBytes is how long a bracket or a quote that is not JSON's may stay open. A log has stray ones.
const maxUnclosedBytes = 256 << 10

// mappingKey has no bare colon, so the time at the start of a log's line is none.
const mappingKey = `(?:"[^"]*"|'[^']*'|[^\s"'#:{\[][^:]*):(?: +|$)`

var (
	startsWithKey = regexp.MustCompile(`^(?:\? |` + mappingKey + `)`)
	// yamlStart splits a line into the marks of list items, a key, a node's anchor and tag, and the rest.
	yamlStart  = regexp.MustCompile(`^ *((?:[-?](?: +|$))*)(?:--- +)?(` + mappingKey + `)?((?:[&!]\S*(?: +|$))*)(.*)`)
	yamlAnchor = regexp.MustCompile(`(?:^|[:?-] |[\[{,]) *&[\w-]+(?:\s|$)`)
	// yamlOpener stands in the place of a value that is on the lines below.
	yamlOpener = regexp.MustCompile(`^(?:[|>][\d+-]*\s*)?(?:#.*)?$`)
)

type blockKind int

const (
	oneLine   blockKind = iota // with the lines that a backslash joins to it
	bracketed                  // JSON or YAML, up to the bracket or quote that closes it
	indented                   // a line of YAML and what stands below it
	sameLevel                  // also the keys that follow it, since a record or an anchor reaches that far
	pemBlock                   // a key or a certificate
	wholeXML                   // the rest of the answer
)

// block follows some lines of plain text that can only be judged together.
type block struct {
	kind       blockKind
	indent     int
	takesItems bool // a list may stand level with its key
	isJSON     bool // so it seems from its first line
	size       int
	open       nesting
	joined     continuation
	ended      bool
}

// newBlock returns the block that a line starts, to which the line has yet to be added.
func newBlock(line []byte) block {
	content, _ := splitEnding(bytes.TrimPrefix(line, byteOrderMark))
	b := block{indent: indentOf(content)}
	if start := content[b.indent:]; bytes.HasPrefix(start, []byte("-----BEGIN ")) {
		return block{kind: pemBlock}
	} else if len(start) > 0 && (start[0] == '{' || start[0] == '[') {
		return block{kind: bracketed, isJSON: MayBeJSON(start), open: nesting{isActive: true}}
	} else if len(start) == 0 || start[0] != '-' && start[0] != '?' && bytes.IndexByte(start, ':') < 0 {
		return b
	}
	const enough = 512 // of a line, to find its key
	at := yamlStart.FindSubmatchIndex(content[:min(len(content), b.indent+enough)])
	isItem, key, value := at[3] > at[2], "", content[at[8]:]
	if at[4] >= 0 {
		key = strings.Trim(string(content[at[4]:at[5]]), `"': `)
	}
	if b.takesItems = !isItem || content[b.indent] == '?'; !isItem && key == "" && !bytes.HasPrefix(content, []byte("--- ")) {
		return b
	}
	b.open = nesting{isActive: startsNesting(value), skip: len(line) - len(bytes.TrimPrefix(line, byteOrderMark)) + at[8]}
	switch {
	case !isItem && (secret.IsKeyField(key) || secret.IsValueField(key) || key == "objectName"),
		isItem && bytes.HasPrefix(bytes.TrimLeft(value, `"'`), []byte("-")): // an option, whose value may be the next item
		b.kind = sameLevel
	case isItem || at[7] > at[6] || yamlOpener.Match(value):
		b.kind = indented
	case b.open.isActive || content[b.indent] == '"' || content[b.indent] == '\'':
		b.kind = bracketed
	}
	return b
}

// valueBlock returns the block of the further lines of a setting's value. lead is what stands before the value.
func valueBlock(line []byte, lead, value string) *block {
	isYAML := strings.HasSuffix(strings.TrimSpace(lead), ":")
	b := &block{kind: indented, indent: len(line) - len(bytes.TrimLeft(line, " \t-")), takesItems: isYAML && yamlOpener.MatchString(value)}
	b.open.isActive = isYAML && startsNesting([]byte(value))
	b.open.scan([]byte(value))
	return b
}

// takes reports whether the next line belongs to the block.
func (b *block) takes(line []byte) bool {
	content := bytes.Trim(line, jsonBlanks)
	switch indent := indentOf(line); {
	case b.isJSON && b.open.quote != 0 && bytes.HasPrefix(line, []byte(`{"`)):
		return false // a log has cut the record before this one short
	case b.kind == wholeXML, b.kind == pemBlock, b.isOpen():
		return true
	case b.kind == oneLine, b.kind == bracketed:
		return false
	case len(content) == 0 || indent > b.indent:
		return true
	case content[0] == '#':
		return b.size > 0 // after a line that was left out, it is judged by itself
	case indent < b.indent:
		return false
	case content[0] == '-' && (len(content) == 1 || content[1] == ' '):
		return b.takesItems || b.kind == sameLevel
	}
	return strings.IndexByte(":]}", content[0]) >= 0 || b.kind == sameLevel && startsWithKey.Match(content)
}

func (b *block) add(line []byte) {
	b.size += len(line)
	switch b.kind {
	case wholeXML:
	case pemBlock:
		b.ended = bytes.Contains(line, []byte("-----END ")) || b.size > maxUnclosedBytes
	default:
		b.open.scan(line)
		b.joined.goesOnAfter(line)
		if b.kind != oneLine && !b.isJSON && bytes.IndexByte(line, '&') >= 0 && yamlAnchor.Match(line) {
			b.kind = sameLevel
		}
	}
}

func (b *block) isOpen() bool {
	return bool(b.joined) || b.open.isActive && (b.isJSON || b.size <= maxUnclosedBytes)
}

// isWhole reports whether no further line can belong to the block.
func (b *block) isWhole() bool {
	return b.ended || (b.kind == oneLine || b.kind == bracketed) && !b.isOpen()
}

// nesting follows a value that starts with a bracket or a quote to its end. It does not validate.
type nesting struct {
	isActive bool
	skip     int // the bytes before the value
	depth    int
	quote    byte
	last     byte // the last that was no blank
}

func startsNesting(value []byte) bool {
	return len(value) > 0 && strings.IndexByte(`{["'`, value[0]) >= 0
}

func (n *nesting) scan(line []byte) {
	for i := n.skip; n.isActive && i < len(line); i++ {
		c := line[i]
		switch {
		case n.quote == '"' && c == '\\', n.quote == '\'' && bytes.HasPrefix(line[i:], []byte("''")):
			i++
		case n.quote != 0:
			if c == n.quote {
				n.quote, n.isActive = 0, n.depth > 0
			}
		case c == '"' || c == '\'':
			if strings.IndexByte("\x00[{,:", n.last) >= 0 {
				n.quote = c
			}
		case c == '{' || c == '[':
			n.depth++
		case c == '}' || c == ']':
			n.depth--
			n.isActive = n.depth > 0
		case c == '#' && (i == 0 || line[i-1] == ' ') && bytes.HasPrefix(line[i:], []byte("# ")):
			i, c = len(line), ' '
		}
		if c > ' ' {
			n.last = c
		}
	}
	n.skip = 0
}
