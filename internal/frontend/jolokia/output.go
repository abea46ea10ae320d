package jolokia

import (
	"bufio"
	"net/http"
	"slices"
	"strconv"

	"github.com/aclguard/aclguard/internal/limits/memory"
)

// output is the body of an answer. A large one is kept in pieces, since growing one slice would hold it twice, and since
// the MBeans of a list share their descriptions. If even that is too much to hold, it is sent in parts.
type output struct {
	to        http.ResponseWriter
	plainText bool

	full [][]byte
	size int // of full, and of what has been sent
	last []byte
	sent int
	// unlimited is how much of the size does not count towards max-answer-size, as it need not be held.
	unlimited int
}

const pieceSize = 64 << 10

func (o *output) len() int { return o.size + len(o.last) }

// reserve makes room in the last piece for about n more bytes.
func (o *output) reserve(n int) {
	switch {
	case n <= cap(o.last)-len(o.last):
	case len(o.last) == 0:
		o.last = make([]byte, 0, n)
	case len(o.last)+n < pieceSize:
		o.last = slices.Grow(o.last, n)
	default:
		o.full, o.size, o.last = append(o.full, o.last), o.len(), make([]byte, 0, max(n, pieceSize))
	}
}

// share appends a piece that will not be written to, without a copy.
func (o *output) share(piece []byte) {
	n := len(o.last)
	o.full, o.size, o.last = append(o.full, o.last[:n:n], piece), o.len()+len(piece), o.last[n:]
	if cap(o.last) < envelope {
		o.last = make([]byte, 0, pieceSize)
	}
}

// mark is a place in the output.
type mark struct {
	size int
	last []byte
}

func (o *output) mark() mark { return mark{o.len(), o.last} }

// rewind drops what follows a mark. If some of that has been sent, the caller must not take it for an answer.
func (o *output) rewind(to mark) {
	if o.sent > to.size {
		panic(http.ErrAbortHandler)
	}
	for o.size > to.size-len(to.last) {
		last := len(o.full) - 1
		o.full, o.size = o.full[:last], o.size-len(o.full[last])
	}
	o.last = to.last
}

// The values of the headers on every answer. They are shared, and full to capacity so that an append copies them.
var (
	jsonType  = []string{"application/json; charset=utf-8"}
	plainType = []string{"text/plain; charset=utf-8"}
	noSniff   = []string{"nosniff"}
	noStore   = []string{"no-store"}
)

// send ignores errors in writing: a caller who has gone needs no answer.
func (o *output) send(status int) {
	const measuredByServer = 2048 // net/http sets the length of a body that fits its buffer
	if o.sent == 0 && o.len() >= measuredByServer {
		o.to.Header()["Content-Length"] = []string{strconv.Itoa(o.len())}
	}
	if status == http.StatusServiceUnavailable {
		o.to.Header().Set("Retry-After", memory.RetryAfter)
	}
	_ = o.sendPart(status)
}

// sendPart sends what there is so far. Only the first status counts.
func (o *output) sendPart(status int) (err error) {
	if o.sent == 0 {
		header := o.to.Header()
		header["Content-Type"], header["X-Content-Type-Options"], header["Cache-Control"] = jsonType, noSniff, noStore
		if o.plainText {
			header["Content-Type"] = plainType
		}
		o.to.WriteHeader(status)
	}
	if len(o.full) == 0 {
		_, err = o.to.Write(o.last)
	} else {
		w := bufio.NewWriterSize(o.to, pieceSize)
		for _, piece := range append(o.full, o.last) {
			_, _ = w.Write(piece) // Flush has the error
		}
		err = w.Flush()
	}
	o.full, o.size, o.sent, o.last = nil, o.len(), o.len(), nil
	return err
}

func writeJSON(w http.ResponseWriter, status int, body []byte) {
	(&output{to: w, last: body}).send(status)
}
