package wildfly

import (
	"bytes"
	"io"
	"net/http"

	"github.com/aclguard/aclguard/internal/frontend/wildfly/management"
	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/redact"
)

// relayStream answers with an attached stream, such as a log file, screened as the answer of an HTTP endpoint is.
func (x *exchange) relayStream(res *http.Response) error {
	defer res.Body.Close()
	var screen rules
	for _, b := range x.jobs {
		if b.exposes == nil && b.judge != x.jobs[0].judge {
			return refuse(http.StatusBadRequest, "a stream cannot be the answer to steps that run as different roles")
		}
	}
	if calls := x.screenedCalls(); len(calls) > 0 {
		screen = x.jobs[0].rulesFor(calls...)
	}
	var format redact.Format
	if !screen.Empty() {
		var err error
		if format, err = redact.FormatFor(res.Header["Content-Type"], &redact.Filter{Rules: screen, Reserve: x.take}); err != nil {
			return unscreenable(err)
		}
	}
	out := &streamWriter{ResponseWriter: x.writer, contentType: res.Header["Content-Type"]}
	err := x.copyScreened(out, res.Body, format)
	if err != nil && out.hasBegun {
		panic(http.ErrAbortHandler) // the caller must not take what they have for the whole
	} else if err == nil {
		out.begin()
	}
	return err
}

// screenedCalls leaves out those whose caller has been shown to be allowed all that they return.
func (x *exchange) screenedCalls() (calls []call) {
	for _, b := range x.jobs {
		if b.exposes == nil || b.isChange() {
			calls = append(calls, b.calls...)
		}
	}
	return calls
}

func unscreenable(cause error) error {
	return &management.Error{Text: "sent a stream that must be screened for this caller, but " + cause.Error()}
}

// copyScreened holds only what a format has not yet been able to use. Without a format it holds nothing.
func (x *exchange) copyScreened(out io.Writer, in io.Reader, format redact.Format) error {
	const batch, copies = 64 << 10, 3
	var held bytes.Buffer
	for taken := 0; format != nil; {
		if need := held.Len() + batch; int64(held.Len()) > x.limits.AnswerBytes {
			return unscreenable(x.limits.Exceeded(limits.MaxAnswerSize, "a part of it"))
		} else if need > taken {
			if err := x.take(copies * int64(need-taken)); err != nil {
				return err
			}
			taken = need
		}
		_, readErr := io.CopyN(&held, in, batch)
		if readErr != nil && readErr != io.EOF {
			return &management.Error{Text: "broke off a stream", Cause: readErr}
		}
		shown, used, err := format.Redact(held.Bytes(), readErr == io.EOF)
		if err == redact.ErrBinary {
			break
		} else if err != nil {
			return unscreenable(err)
		} else if _, err := out.Write(shown); err != nil || readErr == io.EOF {
			return err
		}
		held.Next(used)
	}
	_, err := io.Copy(out, io.MultiReader(&held, in))
	return err
}

// streamWriter sends the header with the first byte, so that an error until then can still be told.
type streamWriter struct {
	http.ResponseWriter
	contentType []string
	hasBegun    bool
}

func (w *streamWriter) begin() {
	if !w.hasBegun {
		w.hasBegun = true
		w.Header()["Content-Type"] = w.contentType
		// A page from a deployment must not run as this site, where it could act for whoever looks at it.
		w.Header().Set("Content-Security-Policy", "sandbox")
		w.WriteHeader(http.StatusOK)
	}
}

func (w *streamWriter) Write(p []byte) (int, error) {
	if len(p) == 0 {
		return 0, nil
	}
	w.begin()
	return w.ResponseWriter.Write(p)
}
