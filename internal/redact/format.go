package redact

import (
	"bytes"
	"errors"
	"fmt"
	"mime"
	"path"
	"strings"

	"golang.org/x/text/encoding/charmap"
)

// Format walks one answer's keys and values for a Filter, and writes back what is left.
type Format interface {
	// Redact is given all of the answer that has come and has not been used. It uses the parts that are whole, or
	// everything once atEnd is set. After an error other than ErrBinary nothing more may be sent.
	Redact(held []byte, atEnd bool) (out []byte, used int, err error)
}

// ErrBinary says that an answer has turned out to be a binary download, which passes as it is. None of it was used.
var ErrBinary = errors.New("is a binary download")

// source is what a Format is made for.
type source struct {
	*Filter
	charset    *charmap.Charmap // nil for UTF-8
	parameters map[string]string
}

// formats are tried in order. A pattern is as for path.Match, and the empty one is an answer without a type.
var formats = []struct {
	types      string
	new        func(source) Format // nil for what passes as it is
	isDownload bool                // it passes if it is binary
}{
	{types: "text/css */javascript */x-javascript */ecmascript application/wasm image/* " +
		"font/* application/font-* application/x-font-* application/vnd.ms-fontobject"},
	{types: "application/json text/json */*+json application/x-ndjson application/ndjson application/jsonl application/x-jsonlines",
		new: func(s source) Format { return &jsonValues{Filter: s.Filter} }},
	{types: "text/html application/xhtml+xml", new: func(s source) Format { return &lines{Filter: s.Filter, kind: markupLines} }},
	{types: "*/xml */*+xml", new: func(s source) Format { return document(s.xml) }},
	{types: "*/*yaml */yml */x-yml", new: func(s source) Format { return document(s.yaml) }},
	{types: "*/x-java-properties */x-properties */properties", new: func(s source) Format { return &propertyLines{Filter: s.Filter} }},
	{types: "text/event-stream", new: func(s source) Format { return newEvents(s) }},
	{types: "application/openmetrics-text", new: func(s source) Format { return &lines{Filter: s.Filter, kind: metricLines} }},
	{types: "text/plain text/x-log", new: newPlainText},
	{types: " */octet-stream application/download application/x-download application/force-download application/pdf application/zip " +
		"application/x-zip-compressed application/gzip application/x-gzip application/x-tar application/x-bzip2 application/x-xz " +
		"application/zstd application/x-7z-compressed application/java-archive application/x-java-archive application/x-hprof " +
		"application/x-jfr audio/* video/*", new: newPlainText, isDownload: true},
}

// FormatFor returns the format of an answer with these Content-Type headers, or nil if such an answer passes as it is.
// An error says why the answer cannot be screened.
func FormatFor(contentTypes []string, f *Filter) (Format, error) {
	mediaType, parameters, err := parseContentType(contentTypes)
	if err != nil {
		return nil, err
	}
	for _, format := range formats {
		if !fitsAny(format.types, mediaType) {
			continue
		} else if format.new == nil {
			return nil, nil
		}
		charset, err := charsetNamed(parameters["charset"])
		if err != nil {
			return nil, err
		}
		s := source{f, charset, parameters}
		return &decoded{source: s, format: format.new(s), mayBeBinary: format.isDownload}, nil
	}
	return nil, fmt.Errorf("its type %.100q cannot be read", mediaType)
}

func fitsAny(patterns, mediaType string) bool {
	for pattern := range strings.SplitSeq(patterns, " ") {
		if fits, _ := path.Match(pattern, mediaType); fits {
			return true
		}
	}
	return false
}

// parseContentType refuses what clients may read in different ways.
func parseContentType(values []string) (mediaType string, parameters map[string]string, err error) {
	value := ""
	for i, other := range values {
		if i > 0 && !strings.EqualFold(value, other) {
			return "", nil, fmt.Errorf("it has the two types %.100q and %.100q", value, other)
		}
		value = other
	}
	if strings.TrimSpace(value) == "" {
		return "", nil, nil
	}
	if mediaType, parameters, err = mime.ParseMediaType(value); err != nil {
		return "", nil, fmt.Errorf("its type %.100q is malformed", value)
	}
	return mediaType, parameters, nil
}

// document is a Format that can be read only as a whole.
type document func(text []byte) ([]byte, error)

func (redact document) Redact(held []byte, atEnd bool) (out []byte, used int, err error) {
	if !atEnd {
		return nil, 0, nil
	}
	out, err = redact(held)
	return out, len(held), err
}

// reserveTree asks for the memory to parse text, in which each of marks may begin a node.
func (f *Filter) reserveTree(text []byte, marks string) error {
	const copies, nodeCost = 3, 320
	if f.Reserve == nil {
		return nil
	}
	size := copies * int64(len(text))
	for i := range len(marks) {
		size += nodeCost * int64(bytes.Count(text, []byte(marks[i:i+1])))
	}
	return f.Reserve(size)
}
