package memory

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"os"
	"time"
)

// ErrTooLarge is ReadAll's answer to more than its limit.
var ErrTooLarge = errors.New("too large")

// ReadAll reads a body whose length is known, or else negative. It asks take for each buffer before it makes it. A
// length is not believed until a good part of it has come, since it costs the sender nothing to claim one.
func ReadAll(body io.Reader, length, limit int64, take func(size int64) error) ([]byte, error) {
	const believed, growth = 32 << 10, 2
	if length > limit {
		return nil, ErrTooLarge
	}
	// The spare byte lets the read that finds the end do without another buffer.
	most, size := limit+1, int64(bytes.MinRead)
	if length > 0 {
		most, size = length+1, believed
	}
	var data []byte
	for {
		if len(data) == cap(data) {
			if int64(len(data)) == most { // the length was wrong
				most = limit + 1
			}
			size = min(max(size, growth*int64(len(data))), most)
			if err := take(size - int64(cap(data))); err != nil {
				return nil, err
			}
			data = append(make([]byte, 0, size), data...)
		}
		n, err := body.Read(data[len(data):cap(data)])
		switch data = data[:len(data)+n]; {
		case int64(len(data)) > limit:
			return nil, ErrTooLarge
		case err == io.EOF:
			return data, nil
		case err != nil:
			return nil, err
		}
	}
}

// ReadBody is ReadAll for a request's body, on its own claim.
func ReadBody(r *http.Request, limit int64) ([]byte, error) {
	ctx := r.Context()
	c := From(ctx)
	body, err := ReadAll(r.Body, r.ContentLength, limit, func(size int64) error { return c.Take(ctx, size) })
	if c != nil && errors.Is(err, os.ErrDeadlineExceeded) && c.waited.Load() > int64(time.Second) {
		err = ErrBusy // it was not the caller who used up read-timeout
	}
	return body, err
}
