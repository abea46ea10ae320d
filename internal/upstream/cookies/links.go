package cookies

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"

	"golang.org/x/text/transform"

	"github.com/aclguard/aclguard/internal/netutil"
)

// shortestSessionID sets a session's id apart from a preference, such as lang=en.
const shortestSessionID = 8

// acceptOnlyGzip leaves the one compression that removeFromLinks can undo.
func acceptOnlyGzip(h http.Header) {
	if accepted := netutil.ListItems(h["Accept-Encoding"]); len(accepted) > 0 {
		accepted = slices.DeleteFunc(accepted, func(item string) bool { return !strings.HasPrefix(strings.ToLower(item), "gzip") })
		h.Set("Accept-Encoding", append(accepted, "identity")[0])
	}
}

// removeFromLinks takes the ids of new sessions out of an answer. Until a servlet container has seen its cookie come
// back, it also writes ";jsessionid=ID" into redirects and links.
func removeFromLinks(res *http.Response, set []*http.Cookie) error {
	var r remover
	for _, c := range set {
		if len(c.Value) >= shortestSessionID {
			r.texts = append(r.texts, []byte(";jsessionid="+c.Value), []byte(";"+c.Name+"="+c.Value))
		}
	}
	if r.texts == nil {
		return nil
	}
	for _, values := range res.Header {
		for i := range values {
			values[i], _, _ = transform.String(r, values[i]) // r has no errors of its own
		}
	}
	// A download keeps its length and its compression.
	if res.Body == http.NoBody || res.StatusCode == http.StatusSwitchingProtocols || !mayHoldLinks(res.Header.Get("Content-Type")) {
		return nil
	}
	var body io.Reader = res.Body
	switch coding := strings.ToLower(strings.Join(res.Header["Content-Encoding"], ",")); coding {
	case "", "identity":
	case "gzip":
		plain, err := gzip.NewReader(body)
		if err != nil {
			return fmt.Errorf("an answer that opens a session: %w", err)
		}
		body = plain
	default:
		return fmt.Errorf("an answer that opens a session has the Content-Encoding %.40q, which was not asked for", coding)
	}
	res.Header.Del("Content-Encoding")
	res.Header.Del("Content-Length")
	res.ContentLength = -1
	res.Body = struct {
		io.Reader
		io.Closer
	}{transform.NewReader(body, r), res.Body}
	return nil
}

func mayHoldLinks(contentType string) bool {
	contentType = strings.ToLower(contentType)
	return contentType == "" || slices.ContainsFunc([]string{"text", "xml", "json", "javascript", "yaml"}, func(word string) bool {
		return strings.Contains(contentType, word)
	})
}

// remover leaves texts out of a stream. It holds back only what may be the start of one, so events keep flowing.
type remover struct {
	transform.NopResetter
	texts [][]byte
}

func (r remover) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
next:
	for read < len(src) {
		for _, text := range r.texts {
			switch rest := src[read:]; {
			case rest[0] != text[0]:
			case bytes.HasPrefix(rest, text):
				read += len(text)
				continue next
			case !atEOF && bytes.HasPrefix(text, rest):
				return written, read, transform.ErrShortSrc
			}
		}
		if written == len(dst) {
			return written, read, transform.ErrShortDst
		}
		dst[written] = src[read]
		written, read = written+1, read+1
	}
	return written, read, nil
}
