package protocol

import (
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// Query is what the query string of a request says.
type Query struct {
	Params    Params
	PlainText bool // the answer is to be labelled text/plain
	// TimeOverflows is set if ifModifiedSince does not fit 32 bits, for which newer agents reject the whole request.
	TimeOverflows bool
	path          string // the parameter p, which stands in for an empty path
	twoPaths      bool   // p is another when the query is decoded twice, as the JVM agent does and a servlet does not
	rereads       bool   // it holds the sequence that makes agents decode the URL a second time
}

// rereadMark anywhere in a raw URL makes an agent decode it afresh, as form data.
const rereadMark = "!//"

// ParseQuery reads a raw query string. Of a repeated parameter the first counts.
func ParseQuery(raw string) (Query, error) {
	if raw == "" {
		return Query{}, nil
	}
	values, err := parseForm(raw)
	if err != nil {
		return Query{}, fmt.Errorf("invalid query: %w", err)
	}
	query := Query{
		PlainText: strings.EqualFold(values.Get("mimeType"), "text/plain"),
		path:      values.Get("p"),
		rereads:   strings.Contains(raw, rereadMark),
	}
	if once, err := url.PathUnescape(raw); err == nil && once != raw {
		twice, _ := parseForm(once) // it keeps the parts that it can read
		query.twoPaths = twice.Get("p") != query.path
	}
	for name, repeats := range values {
		if query.Params, err = query.Params.set(name, repeats[0]); err != nil {
			return Query{}, err
		}
	}
	_, err = strconv.ParseInt(query.Params.get(ifModifiedSince), 10, 32)
	query.TimeOverflows = errors.Is(err, strconv.ErrRange)
	return query, nil
}

// parseForm takes a semicolon for text, as an agent does. url.ParseQuery would refuse it.
func parseForm(raw string) (url.Values, error) {
	return url.ParseQuery(strings.ReplaceAll(raw, ";", "%3B"))
}

// ParseGET reads a request from a URL's path below the agent's root, still percent-encoded.
func ParseGET(escapedPath string, query Query) Entry {
	entry := Entry{Request: Request{Params: query.Params}}
	path, err := decodePath(escapedPath, query)
	if err == nil {
		err = entry.readSegments(ParsePath(path))
	}
	if err == nil {
		err = entry.validate()
	}
	entry.Err = err
	return entry
}

func decodePath(escaped string, query Query) (string, error) {
	unescape := url.PathUnescape
	if strings.Contains(escaped, rereadMark) {
		unescape = url.QueryUnescape
	}
	path, err := unescape(escaped)
	if err != nil {
		return "", fmt.Errorf("invalid path: %w", err)
	}
	if path = strings.TrimLeft(path, "/"); path == "" && query.twoPaths {
		return "", errors.New("the parameter p is percent-encoded twice, or has %2B, %25 or %26, which agents read in different ways; use POST")
	} else if path == "" {
		path = strings.TrimLeft(query.path, "/")
	} else if query.rereads {
		return "", errors.New(`"!//" in the query is refused: some agents then read the query as part of the path`)
	}
	switch {
	case !utf8.ValidString(path):
		return "", errors.New("the path is not valid UTF-8")
	case endsLine(path):
		return "", errors.New("a path that ends in a line break is refused: agents read it in different ways; use POST")
	}
	return path, nil
}

// segments are the elements of a GET path that have not been read yet.
type segments []string

// next takes one segment. It is empty if there is none left, or if it is the wildcard, which agents read as null.
func (s *segments) next() string {
	if len(*s) == 0 {
		return ""
	}
	first := (*s)[0]
	if *s = (*s)[1:]; first == Wildcard {
		return ""
	}
	return first
}

func (s segments) path() Path {
	if len(s) == 0 {
		return nil
	}
	return Path(s)
}

// getForms has the least number of segments after the type, and what they are.
var getForms = map[Type]struct {
	least int
	usage string
}{
	Read:         {1, "read/MBEAN[/ATTRIBUTES[/PATH]]"},
	Write:        {3, "write/MBEAN/ATTRIBUTE/VALUE"},
	Exec:         {2, "exec/MBEAN/OPERATION[/ARGUMENTS]"},
	Notification: {1, "notification/COMMAND[/CLIENT...]"},
}

func (r *Request) readSegments(path Path) (err error) {
	if len(path) == 0 {
		r.Type = Version
		return nil
	}
	if r.Type, err = parseType(path[0]); err != nil {
		return err
	}
	rest := segments(path[1:])
	if form := getForms[r.Type]; len(rest) < form.least {
		return fmt.Errorf("the path is too short; expected %s", form.usage)
	}
	switch r.Type {
	case Read, Write, Exec, Search:
		given := len(rest) > 0 && rest[0] != Wildcard
		err = r.setMBean(rest.next(), given)
		r.readMember(rest)
	case List:
		r.Path = rest.path()
	case Notification:
		err = r.readCommandSegments(rest)
	}
	return err
}

// readMember reads what follows the MBean's name.
func (r *Request) readMember(rest segments) {
	switch r.Type {
	case Read:
		if list := rest.next(); list != "" {
			r.setAttributes(list)
		}
		r.Path = rest.path()
	case Write:
		r.Attributes, r.Single = []string{rest.next()}, true
		r.Arguments = []rawjson.Value{segmentValue(rest[0])}
		r.Path = rest[1:].path()
	case Exec:
		r.Operation = rest.next()
		for _, segment := range rest {
			r.Arguments = append(r.Arguments, segmentValue(segment))
		}
	}
}

// The tags by which a string stands for null and for the empty string.
const (
	NullTag  = "[null]"
	EmptyTag = `""`
)

func segmentValue(segment string) rawjson.Value {
	switch segment {
	case Wildcard, NullTag:
		return rawjson.Null
	case EmptyTag:
		segment = ""
	}
	return rawjson.String(segment)
}
