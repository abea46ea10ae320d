package httpapi

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/http"
	"strings"

	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/limits/memory"
	"github.com/aclguard/aclguard/internal/redact"
)

var (
	errEncoded = errors.New("its Content-Encoding cannot be read")
	errPartial = errors.New("it is only a part of a document")
	errNames   = errors.New("it lists names, and only a Jolokia answer can be filtered by those")
	errRevoked = errors.New("the request's permission was revoked")
)

const (
	maxDiscardBytes = 256 << 10
	// batchBytes of whole lines or values are sent without waiting for a flush, so that a long log is never held.
	batchBytes = 64 << 10
)

// handling is what a screenedWriter does with the body.
type handling int

const (
	awaitingHeader handling = iota
	unscreened              // nothing is kept from the caller: it streams untouched, for as long as that holds
	passing                 // it has no format: it streams untouched
	withholding             // it cannot be screened, which matters only if it has a body
	filtering               // each value or line is held until it is whole
	unzipping               // all of it is held
	discarding              // the caller has had another answer
)

// screenedWriter filters an answer by its redact.Format, or withholds it. Only it holds an answer's bytes.
type screenedWriter struct {
	http.ResponseWriter
	screen screen
	limits limits.Limits
	room   room
	own    http.Header // what was set before the upstream answered

	handling   handling
	format     redact.Format
	unreadable error // why it is withheld
	status     int
	sent       bool // the header
	aborted    bool
	discarded  int64
	held       []byte
}

// WriteHeader also comes before each write and flush, so that no byte is sent under a policy that has been replaced.
func (w *screenedWriter) WriteHeader(status int) {
	switch {
	case w.handling == discarding:
	case !w.screen.update(), w.handling == unscreened && w.screen.isNeeded, w.handling == filtering && w.screen.hasNames: // a screen cannot begin in the middle
		w.replace(http.StatusRequestTimeout, errRevoked)
	case w.handling != awaitingHeader:
	case status < http.StatusOK:
		w.ResponseWriter.WriteHeader(status)
	case status == http.StatusNotFound && w.screen.hidesNames:
		// What is hidden cannot be made to look like the upstream's 404, so that is made to look like ours.
		w.replace(status, errHidden)
	default:
		w.status = status
		w.choose()
	}
}

// choose settles the handling by the answer's header.
func (w *screenedWriter) choose() {
	if !w.screen.isNeeded {
		w.handling = unscreened
		w.sendHeader()
		return
	}
	contentTypes := w.headerValues("Content-Type")
	w.handling = withholding
	w.format, w.unreadable = redact.FormatFor(contentTypes, &w.screen.filter)
	switch coding := cmp.Or(strings.ToLower(strings.Join(w.headerValues("Content-Encoding"), ",")), "identity"); {
	case w.screen.hasNames:
		w.unreadable = errNames
	case w.unreadable != nil:
	case w.format == nil:
		w.pass()
	case w.status == http.StatusPartialContent:
		w.unreadable = errPartial
	case coding == "gzip":
		w.handling = unzipping
	case coding != "identity":
		w.unreadable = errEncoded
	default:
		if w.handling = filtering; len(contentTypes) > 0 && strings.HasPrefix(strings.ToLower(contentTypes[0]), "text/event-stream") {
			w.send(nil) // a subscriber waits for the header, and the first event may be far off
		}
	}
}

// headerValues also finds a name that a handler has put into the map in another letter case.
func (w *screenedWriter) headerValues(name string) (values []string) {
	for other, more := range w.Header() {
		if strings.EqualFold(other, name) {
			values = append(values, more...)
		}
	}
	return values
}

func (w *screenedWriter) Write(p []byte) (int, error) {
	if w.WriteHeader(http.StatusOK); w.handling == withholding && len(p) > 0 {
		w.withhold(w.unreadable)
	}
	for rest := p; len(rest) > 0; {
		switch w.handling {
		case unscreened, passing:
			n, err := w.ResponseWriter.Write(rest)
			return len(p) - len(rest) + n, err
		case discarding:
			return w.discard(p)
		}
		rest = w.hold(rest)
	}
	return len(p), nil
}

// hold takes a batch of p, and returns the rest. So the limit is on what cannot yet be sent, however long a write is.
func (w *screenedWriter) hold(p []byte) (rest []byte) {
	taken := min(int64(len(p)), batchBytes, w.limits.AnswerBytes-int64(len(w.held)))
	if taken == 0 {
		w.replace(http.StatusBadGateway, w.tooLarge())
		return p
	} else if w.room.forHeld(len(w.held)+int(taken)) != nil {
		w.replace(w.room.refusal())
		return p
	}
	w.held = append(w.held, p[:taken]...)
	if w.handling == filtering && int64(len(w.held)) >= min(batchBytes, w.limits.AnswerBytes) {
		w.release(false)
	}
	return p[taken:]
}

// pass gives up screening an answer that has no format.
func (w *screenedWriter) pass() {
	w.sendHeader()
	if len(w.held) > 0 {
		_, _ = w.ResponseWriter.Write(w.held)
	}
	w.handling, w.held = passing, nil
	w.room.shrink(0)
}

// Flush sends the values or lines that are whole, so that a stream of them keeps flowing.
func (w *screenedWriter) Flush() {
	if w.WriteHeader(http.StatusOK); w.handling == filtering {
		w.release(false)
	}
	if w.sent {
		_ = http.NewResponseController(w.ResponseWriter).Flush()
	}
}

// release filters and sends what is whole of the bytes held.
func (w *screenedWriter) release(atEnd bool) {
	if out, used, err := w.format.Redact(w.held, atEnd); w.room.err != nil {
		w.replace(w.room.refusal())
	} else if err == redact.ErrBinary {
		w.pass()
	} else if err != nil {
		w.withhold(err)
	} else if used > 0 || atEnd {
		w.send(out)
		w.held = bytes.Clone(w.held[used:])
		w.room.shrink(len(w.held))
	}
}

func (w *screenedWriter) send(filtered []byte) {
	if h := w.Header(); !w.sent {
		if len(w.screen.report.pointers) > 0 {
			h.Set(FilteredHeader, strings.Join(w.screen.report.pointers, ", "))
		}
		// Whether or not anything was left out, so that the header does not give hidden names away.
		for _, name := range []string{"Content-Length", "Etag", "Digest", "Content-Digest", "Repr-Digest", "Content-Md5", "Accept-Ranges"} {
			h.Del(name)
		}
	}
	if w.sendHeader(); len(filtered) > 0 {
		_, _ = w.ResponseWriter.Write(filtered)
	}
}

func (w *screenedWriter) withhold(cause error) {
	w.replace(http.StatusBadGateway, fmt.Errorf("the answer must be screened for this caller, but %w; "+
		"if it holds no secrets, mark its route as unscreened", cause))
}

// replace answers with an error instead or, if it is too late for that, has finish abort the answer.
func (w *screenedWriter) replace(status int, err error) {
	w.handling, w.held, w.aborted = discarding, nil, w.sent
	if !w.sent {
		clear(w.Header())
		maps.Copy(w.Header(), w.own)
		writeRefusal(w.ResponseWriter, status, err)
		w.sent = true
	}
}

// finish sends what is still held, once the handler has returned.
func (w *screenedWriter) finish() {
	if len(w.held) > 0 {
		w.WriteHeader(w.status)
	}
	if w.handling == withholding {
		w.send(nil)
	} else if w.handling == unzipping {
		w.unzip()
	}
	if w.handling == filtering {
		w.release(true)
	}
	if w.aborted {
		panic(http.ErrAbortHandler) // the caller must not take what they have for the whole
	}
}

// unzip is for a server that compresses although it was asked not to.
func (w *screenedWriter) unzip() {
	w.Header().Del("Content-Encoding")
	w.Header().Del("Content-Length")
	if w.handling = filtering; len(w.held) == 0 {
		return
	}
	plain, err := gzip.NewReader(bytes.NewReader(w.held))
	if size := len(w.held); err == nil {
		w.held, err = memory.ReadAll(plain, -1, w.limits.AnswerBytes, func(more int64) error {
			size += int(more)
			return w.room.forHeld(size)
		})
	}
	switch {
	case w.room.err != nil:
		w.replace(w.room.refusal())
	case errors.Is(err, memory.ErrTooLarge):
		w.replace(http.StatusBadGateway, w.tooLarge())
	case err != nil:
		w.withhold(errEncoded)
	}
}

// discard makes the handler stop, unless the rest is short: ReverseProxy answers an error by closing the
// connection, which would tell a replaced 404 from one of ours.
func (w *screenedWriter) discard(p []byte) (int, error) {
	if w.discarded += int64(len(p)); w.aborted || w.discarded > maxDiscardBytes {
		w.Flush()
		return 0, http.ErrAbortHandler
	}
	return len(p), nil
}

func (w *screenedWriter) tooLarge() error {
	return w.limits.Exceeded(limits.MaxAnswerSize, "the answer, which must be screened for this caller,")
}

func (w *screenedWriter) sendHeader() {
	if !w.sent {
		w.sent = true
		w.ResponseWriter.WriteHeader(w.status)
	}
}

// Hijack serves the upgrade libraries that do not use http.ResponseController.
func (w *screenedWriter) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	return http.NewResponseController(w.ResponseWriter).Hijack()
}

// CloseNotify serves the frameworks that still take it for granted, such as Gin.
func (w *screenedWriter) CloseNotify() <-chan bool {
	if notifier, ok := w.ResponseWriter.(interface{ CloseNotify() <-chan bool }); ok {
		return notifier.CloseNotify()
	}
	return nil
}

// Unwrap lets http.ResponseController set deadlines.
func (w *screenedWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
