package routes

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"mime"
	"mime/multipart"
	"net/http"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/limits/memory"
)

const formType = "application/x-www-form-urlencoded"

// content is a request's body with what its headers say of it.
type content struct {
	data       []byte
	mediaType  string
	parameters map[string]string
}

// mayHaveForm reports whether some server could find parameters in the body. It looks for the words
// anywhere, since servers disagree about a Content-Type that is repeated or malformed.
func (q *Request) mayHaveForm() bool {
	declared := strings.ToLower(strings.Join(q.http.Header["Content-Type"], ","))
	return strings.Contains(declared, formType) || strings.Contains(declared, "multipart/")
}

// mayHaveBody reports whether a request whose body is unseen could have one that a server reads.
func (q *Request) mayHaveBody() bool {
	return q.mayHaveForm() || q.http.Method != http.MethodGet && q.http.Method != http.MethodHead
}

// content reads the body, if there is one, and refuses it unless its bytes are what a server will parse.
func (q *Request) content() (c content, err error) {
	if c.data, err = q.readBody(); err != nil || len(c.data) == 0 {
		return c, err
	}
	header := q.http.Header
	if slices.ContainsFunc(header["Content-Encoding"], func(coding string) bool { return !strings.EqualFold(coding, "identity") }) {
		return c, errors.New("this route reads the body, so it must not be compressed")
	}
	declared := header["Content-Type"]
	if len(declared) == 0 {
		return c, nil
	}
	if c.mediaType, c.parameters, err = mime.ParseMediaType(declared[0]); err != nil || len(declared) > 1 {
		return c, errors.New("the Content-Type is malformed or repeated")
	}
	switch strings.ToLower(c.parameters["charset"]) {
	case "", "utf-8", "utf8":
		return c, nil
	case "us-ascii", "iso-8859-1": // the default of some Java clients
		if c.isASCII() {
			return c, nil
		}
	}
	return c, errors.New("this route reads the body, so it must be UTF-8")
}

// isASCII reports whether the body's text, with a form's escapes decoded, means the same in UTF-8 and Latin-1.
func (c content) isASCII() bool {
	for i, b := range c.data {
		highEscape := c.mediaType == formType && b == '%' && i+1 < len(c.data) && c.data[i+1] > '7'
		if b >= utf8.RuneSelf || highEscape {
			return false
		}
	}
	return true
}

// readBody buffers the body once, and leaves the request ready to send those bytes.
func (q *Request) readBody() ([]byte, error) {
	r := q.http
	switch {
	case q.bodyUnseen:
		return nil, ErrBodyUnseen
	case q.bodyRead || r.Body == nil || r.Body == http.NoBody:
		return q.body, nil
	}
	data, err := memory.ReadBody(r, q.limits.BodyBytes)
	if err == nil {
		const copies = 4 // as text, as arguments, and as they are converted
		err = memory.From(r.Context()).Take(r.Context(), copies*int64(len(data)))
	}
	switch _, exceeds := errors.AsType[*limits.Error](err); {
	case errors.Is(err, memory.ErrTooLarge):
		return nil, q.limits.Exceeded(limits.MaxBodySize, "the request body")
	case exceeds || errors.Is(err, memory.ErrBusy):
		return nil, err
	case err != nil || int64(len(data)) < r.ContentLength:
		return nil, errors.New("the body did not arrive in full, or was read before it reached the guard")
	}
	q.body, q.bodyRead = data, true
	r.Body, r.ContentLength, r.TransferEncoding = io.NopCloser(bytes.NewReader(data)), int64(len(data)), nil
	r.Form, r.PostForm, r.MultipartForm = nil, nil, nil // a handler must parse what was checked
	r.Header.Del("Expect")
	return data, nil
}

// form returns the fields of the body, which must be a form or empty.
func (q *Request) form() ([]field, error) {
	if q.bodyUnseen && !q.mayHaveBody() {
		return nil, nil
	}
	c, err := q.content()
	switch {
	case err != nil || len(c.data) == 0:
		return nil, err
	case c.mediaType != formType:
		return nil, fmt.Errorf("this route reads parameters, so a body must be %s", formType)
	case !slices.Contains([]string{http.MethodPost, http.MethodPut, http.MethodPatch}, q.http.Method):
		return nil, fmt.Errorf("servers differ on whether a %s has a form: put the parameters in the query", q.http.Method)
	case bytes.Count(c.data, []byte("&")) >= q.limits.BulkEntries:
		return nil, q.limits.Exceeded(limits.MaxBulkEntries, "the number of parameters")
	}
	return parseFields("the form", string(c.data))
}

// checkFormLacks refuses a body in which a server could find one of names as a parameter. A body that
// is not declared as a form is not read.
func (q *Request) checkFormLacks(names []string) error {
	if len(names) == 0 || !q.mayHaveForm() {
		return nil
	}
	c, err := q.content()
	if err != nil {
		return err
	}
	for candidate, err := range c.names() {
		if err != nil {
			return err
		} else if name, found := resembled(candidate, names); found || strings.EqualFold(candidate, methodField) {
			return fmt.Errorf("the body, read as a form, has %.60q, which a server could take for the %q that was checked",
				candidate, cmp.Or(name, "method"))
		}
	}
	return nil
}

// names yields every name that a server could find among the body's parameters.
func (c content) names() iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		if !strings.HasPrefix(c.mediaType, "multipart/") {
			possibleNames(string(c.data))(func(name string) bool { return yield(name, nil) })
			return
		}
		for parts := multipart.NewReader(bytes.NewReader(c.data), c.parameters["boundary"]); ; {
			if part, err := nextPart(parts); err == io.EOF {
				return
			} else if err != nil {
				yield("", err)
				return
			} else if !yield(part.FormName(), nil) {
				return
			}
		}
	}
}

var errMultipart = errors.New("the multipart body is malformed, or has a part without a name")

func nextPart(parts *multipart.Reader) (*multipart.Part, error) {
	part, err := parts.NextRawPart()
	if err != io.EOF && (err != nil || part.FormName() == "" || len(part.Header["Content-Disposition"]) > 1) {
		return nil, errMultipart
	}
	return part, err
}
