package upstream

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"sync"

	"github.com/aclguard/aclguard/internal/limits/memory"
)

const (
	// smallBody is read before it is sent.
	smallBody = 32 << 10
	// mostRecorded is kept of a larger one, for an upstream that takes the body before it looks at the login.
	mostRecorded = 4 << 20
)

func hasBody(req *http.Request) bool { return req.Body != nil && req.Body != http.NoBody }

// makeRepeatable returns a way to get the request's body again, for the answer to a challenge. The alternative is to ask
// for the challenge first, but no route would have judged that request.
func makeRepeatable(req *http.Request) (func() (io.ReadCloser, error), error) {
	if !hasBody(req) || req.GetBody != nil {
		return req.GetBody, nil
	}
	if 0 < req.ContentLength && req.ContentLength <= smallBody {
		body := make([]byte, req.ContentLength)
		_, err := io.ReadFull(req.Body, body)
		req.Body.Close()
		req.GetBody = func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(body)), nil }
		req.Body, _ = req.GetBody()
		return req.GetBody, err
	}
	// Most upstreams then refuse before they take any of the body. net/http would send it all the same to keep the connection.
	req.Header.Set("Expect", "100-continue")
	req.Close = true
	r := &recording{source: req.Body, claim: memory.From(req.Context())}
	req.Body = io.NopCloser(r) // the server closes the caller's body
	return r.rewind, nil
}

// recording keeps what is read of a body, as far as there is room.
type recording struct {
	mu       sync.Mutex
	source   io.Reader
	claim    *memory.Claim
	chunks   []io.Reader
	size     int
	isPartly bool
}

var errNotRepeatable = errors.New("the body cannot be sent again")

func (r *recording) Read(p []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.source == nil {
		return 0, errNotRepeatable // the first try may outlive its answer
	}
	n, err := r.source.Read(p)
	if r.size += n; r.isPartly || r.size > mostRecorded || !r.claim.TakeSpare(int64(n)) {
		r.chunks, r.isPartly = nil, true
	} else {
		r.chunks = append(r.chunks, bytes.NewReader(bytes.Clone(p[:n])))
	}
	return n, err
}

// rewind ends the first reading, and returns the body from its start.
func (r *recording) rewind() (io.ReadCloser, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.isPartly {
		return nil, errNotRepeatable
	}
	whole := io.MultiReader(append(r.chunks, r.source)...)
	r.source = nil
	return io.NopCloser(whole), nil
}
