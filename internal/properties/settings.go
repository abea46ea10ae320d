package properties

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
)

// FileInstallKey is where Karaf keeps the file of a configuration. It adds the key to a file that it edits.
const FileInstallKey = "felix.fileinstall.filename"

// ParseSettings reads an aclguard.* file: one "key = value" a line, with raw values.
// A '#' after a blank starts a comment, unless it is inside a quoted list item.
// Its errors do not quote values, which may be secrets.
func ParseSettings(file string, data []byte, w *Warnings) ([]Entry, error) {
	text, err := Decode(file, data)
	if err != nil {
		return nil, err
	}
	w.checkCodePage(file, data)
	var (
		entries []Entry
		errs    []error
		seen    = map[string]int{}
		foreign = comments{warnings: w, file: file}
		lines   = strings.Split(text, "\n")
	)
	for i, line := range lines {
		number := i + 1
		line = strings.TrimSpace(line)
		if foreign.skips(number, line, lines[number:]) {
			continue
		}
		key, value, found := strings.Cut(line, "=")
		key = strings.TrimSpace(w.At(file, number).Visible(key))
		switch {
		case !found || key == "" || strings.Contains(key, ": "):
			errs = append(errs, Errorf(file, number, "expected key = value (lines cannot be continued in this file)"))
		case key == FileInstallKey || key == "service.pid":
		case seen[key] != 0:
			errs = append(errs, Errorf(file, number, "%s is already set on line %d", Excerpt(key), seen[key]))
		default:
			seen[key] = number
			value = strings.TrimSpace(value[:CommentStart(value)])
			entries = append(entries, Entry{Key: key, Value: value, Line: number, EndLine: number})
		}
	}
	return entries, errors.Join(errs...)
}

// CommentStart returns where the comment begins in the text after a setting's '=', or its length.
func CommentStart(value string) int {
	previous, quotedUntil := '=', 0
	for i, r := range value {
		switch {
		case i < quotedUntil:
		case r == '#' && unicode.IsSpace(previous):
			return i
		case r == '"' && (unicode.IsSpace(previous) || strings.ContainsRune("=,:", previous)):
			quotedUntil = i + 2 + strings.IndexByte(value[i+1:], '"')
		}
		previous = r
	}
	return len(value)
}

// SplitList splits a value at commas. Double quotes protect commas and are removed, so both
// "group:cn=a,dc=b" and group:"cn=a,dc=b" are one item. Empty items are dropped.
func SplitList(value string) ([]string, error) {
	if strings.ContainsAny(value, "“”„") {
		return nil, errors.New(`typographic quotes in a list; use straight ones (")`)
	}
	var items []string
	start, quoted := 0, false
	for i := 0; i <= len(value); i++ {
		if i < len(value) && value[i] == '"' {
			quoted = !quoted
		}
		if i < len(value) && (quoted || value[i] != ',') {
			continue
		}
		if item := strings.ReplaceAll(strings.TrimSpace(value[start:i]), `"`, ""); item != "" {
			items = append(items, item)
		}
		start = i + 1
	}
	if quoted {
		return nil, errors.New("a double quote is not closed")
	}
	if strings.HasSuffix(value, `\`) {
		return nil, errors.New("the list ends in a backslash, but lines cannot be continued in this file")
	}
	return items, nil
}

// ParseBool reads true or false, in any letter case.
func ParseBool(value string) (bool, error) {
	choice, err := ParseChoice(value, "true", "false")
	return choice == "true", err
}

// ParseChoice returns the one of choices that value spells, in any letter case.
func ParseChoice(value string, choices ...string) (string, error) {
	for _, choice := range choices {
		if strings.EqualFold(strings.Trim(value, `"`), choice) {
			return choice, nil
		}
	}
	return "", fmt.Errorf("%q is not one of %s", Excerpt(value), strings.Join(choices, ", "))
}
