package redact

import (
	"bytes"
	"iter"
)

// cutter finds the lines in what is held of an answer, and searches no byte twice. A line ends in LF, CRLF or CR.
type cutter struct {
	start   int // of the next line
	scanned int // no line ends between start and here
	// isEager takes a CR alone for a whole line, although an LF may follow: it ends an event, which must not wait.
	isEager bool
}

// next returns the next line with its ending, or nil if it is not yet whole.
func (c *cutter) next(held []byte, atEnd bool) []byte {
	end := len(held)
	if i := bytes.IndexAny(held[c.scanned:], "\r\n"); i >= 0 {
		end = c.scanned + i + 1
		if held[end-1] == '\r' && end < len(held) && held[end] == '\n' {
			end++
		} else if held[end-1] == '\r' && end == len(held) && !atEnd && !(c.isEager && end-1 == c.start) {
			c.scanned = end - 1 // an LF may follow
			return nil
		}
	} else if c.scanned = end; !atEnd || c.start == end {
		return nil
	}
	line := held[c.start:end]
	c.start, c.scanned = end, end
	return line
}

// forget is told how much of what was held has been used.
func (c *cutter) forget(used int) { c.start, c.scanned = c.start-used, c.scanned-used }

// eachLine yields the lines of a text that is whole.
func eachLine(text []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		var c cutter
		for line := c.next(text, true); line != nil && yield(line); line = c.next(text, true) {
		}
	}
}

// splitEnding returns a line without its ending, and that.
func splitEnding(line []byte) (content, ending []byte) {
	content = bytes.TrimRight(line, "\r\n")
	return content, line[len(content):]
}

func indentOf(line []byte) int { return len(line) - len(bytes.TrimLeft(line, " \t")) }
