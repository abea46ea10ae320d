package names

import (
	"slices"
	"strings"
)

// spelling says how a server reads the text of a name.
type spelling struct {
	separators []string // join several names
	prefixes   []string // may stand before a name, and are no part of it
	wildcards  []string // make a name stand for others that start as it does
	unreadable []string // make it impossible to say what a text names
}

// reading is one thing that a text may name.
type reading struct {
	text string
	// isStart is set if it stands for names that start with text, and isKey if it comes from an MBean's key.
	isStart, isKey bool
}

// mostParts bounds the work on a text that joins names.
const mostParts = 100

// appendReadings adds all that a text may name: as a whole and in its parts, as it is spelt and tidied.
func (s *spelling) appendReadings(readings []reading, text string, isKey bool) (_ []reading, readable bool) {
	if slices.ContainsFunc(s.unreadable, func(sign string) bool { return strings.Contains(text, sign) }) {
		return readings, false
	}
	parts := []string{text}
	for _, separator := range s.separators {
		for _, part := range parts {
			if strings.Contains(part, separator) && len(parts) <= mostParts {
				parts = append(parts, strings.SplitN(part, separator, mostParts)...)
			}
		}
	}
	if len(parts) > mostParts {
		return readings, false
	}
	for _, part := range parts {
		tidied := tidy(s.withoutPrefix(trim(part)))
		if tidied == "" {
			return readings, false
		}
		if readings = append(readings, s.read(tidied, isKey)); s.withoutPrefix(part) != tidied {
			readings = append(readings, s.read(s.withoutPrefix(part), isKey))
		}
	}
	return readings, true
}

func (s *spelling) withoutPrefix(name string) string {
	for _, prefix := range s.prefixes {
		if rest, found := strings.CutPrefix(name, prefix); found {
			return rest
		}
	}
	return name
}

func (s *spelling) read(name string, isKey bool) reading {
	end := len(name)
	for _, wildcard := range s.wildcards {
		if at := strings.Index(name, wildcard); at >= 0 {
			end = min(end, at)
		}
	}
	return reading{text: name[:end], isStart: end < len(name), isKey: isKey}
}

// trim is Java's.
func trim(text string) string { return strings.TrimFunc(text, func(r rune) bool { return r <= ' ' }) }

// tidy drops the blanks around a name's words, and its empty words. ActiveMQ looks a destination up like that.
func tidy(name string) string {
	var words []string
	for word := range strings.SplitSeq(name, ".") {
		if word = trim(word); word != "" {
			words = append(words, word)
		}
	}
	return strings.Join(words, ".")
}
