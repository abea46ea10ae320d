package jolokia

import (
	"errors"
	"mime"
	"net/http"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/limits/memory"
	"github.com/aclguard/aclguard/internal/routes"
)

// parsed is an HTTP request read as Jolokia requests.
type parsed struct {
	entries   []protocol.Entry
	bulk      bool
	plainText bool
}

// parse reads a GET from its URL and a POST from its body. As on an agent, the other part is ignored.
func (x *exchange) parse(w http.ResponseWriter, r *http.Request) (parsed, *refusal) {
	query, err := protocol.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return parsed{}, &refusal{http.StatusBadRequest, err}
	} else if query.TimeOverflows && x.dialect() >= protocol.V2_4 {
		return parsed{}, refuse(http.StatusBadRequest, "ifModifiedSince is too large for this agent; give seconds since 1970")
	}
	request := parsed{plainText: query.PlainText}
	switch r.Method {
	case http.MethodGet:
		request.entries = []protocol.Entry{protocol.ParseGET(routes.SentPath(r.URL), query)}
		return request, nil
	case http.MethodPost:
		body, refused := x.readBody(r)
		if refused != nil {
			return parsed{}, refused
		}
		if request.entries, request.bulk, err = protocol.ParsePOST(body, query, x.limits); err != nil {
			return parsed{}, &refusal{statusOfBody(err), err}
		}
		return request, nil
	}
	w.Header().Set("Allow", "GET, POST")
	return parsed{}, refuse(http.StatusMethodNotAllowed, "Jolokia takes GET and POST, not %.20s", r.Method)
}

func statusOfBody(err error) int {
	if limit, ok := errors.AsType[*limits.Error](err); ok && limit.Setting == limits.MaxBulkEntries {
		return http.StatusRequestEntityTooLarge
	}
	return http.StatusBadRequest
}

// readBody returns the body in UTF-8. The media type is not checked, as curl and older clients get it wrong.
func (x *exchange) readBody(r *http.Request) ([]byte, *refusal) {
	if coding := r.Header["Content-Encoding"]; len(coding) > 0 && !strings.EqualFold(coding[0], "identity") {
		return nil, refuse(http.StatusUnsupportedMediaType, "a body with Content-Encoding %.20q is refused; send it uncompressed", coding[0])
	}
	charset, refused := charsetOf(r.Header.Get("Content-Type"))
	if refused != nil {
		return nil, refused
	}
	if r.Body == nil {
		return nil, nil
	}
	body, err := memory.ReadBody(r, x.limits.BodyBytes)
	if err == nil {
		err = x.take(protocol.ParsingCost(body, x.limits))
	}
	if err == nil && charset != nil {
		body, err = charset.NewDecoder().Bytes(body)
	}
	switch _, exceeds := errors.AsType[*limits.Error](err); {
	case err == nil:
		return body, nil
	case errors.Is(err, memory.ErrTooLarge):
		return nil, &refusal{http.StatusRequestEntityTooLarge, x.limits.Exceeded(limits.MaxBodySize, "the request body")}
	case exceeds:
		return nil, &refusal{http.StatusRequestEntityTooLarge, err}
	case errors.Is(err, memory.ErrBusy):
		return nil, &refusal{http.StatusServiceUnavailable, err}
	}
	return nil, refuse(http.StatusBadRequest, "the request body cannot be read: %w", err)
}

// charsets has the encodings of a body that are understood. Nil needs no decoding.
var charsets = map[string]encoding.Encoding{
	"":             nil,
	"utf-8":        nil,
	"utf8":         nil,
	"us-ascii":     nil,
	"iso-8859-1":   charmap.ISO8859_1,
	"latin1":       charmap.ISO8859_1,
	"windows-1252": charmap.Windows1252,
	"utf-16":       unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	"utf-16be":     unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	"utf-16le":     unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
}

func charsetOf(contentType string) (encoding.Encoding, *refusal) {
	_, parameters, found := strings.Cut(contentType, ";")
	if !found || strings.EqualFold(strings.TrimSpace(parameters), "charset=utf-8") {
		return nil, nil
	}
	_, named, err := mime.ParseMediaType("any/any;" + parameters)
	charset, known := charsets[strings.ToLower(named["charset"])]
	if err != nil || !known {
		return nil, refuse(http.StatusUnsupportedMediaType, "the charset in Content-Type %.100q is not supported; send UTF-8", contentType)
	}
	return charset, nil
}
