package routes

import (
	"bytes"
	"io"
	"mime/multipart"
)

const (
	// uploadLead is how much of an upload is checked before any of it goes upstream, so that a small one is refused
	// like any other request.
	uploadLead = 64 << 10
	// uploadLag is more than the multipart reader takes in beyond what it has parsed.
	uploadLag = 8 << 10
	// maxUploadGap bounds what stands before and between the parts.
	maxUploadGap = 256 << 10
)

// UploadError is why an upload was broken off on its way upstream. It may be shown to the caller.
type UploadError struct{ error }

// upload is a multipart body that lets out nothing which has not been checked. A part with a refused name ends it short.
type upload struct {
	io.ReadCloser
	check func(name string) error
	parts *multipart.Reader
	part  *multipart.Part // nil between two
	seen  bytes.Buffer    // read by parts, and not yet by the upstream
	err   error           // io.EOF after the last part
}

// checkUpload leaves the request with a body that is checked as it is read.
func (q *Request) checkUpload(boundary string, check func(name string) error) error {
	u := &upload{ReadCloser: q.http.Body, check: check}
	u.parts = multipart.NewReader(recorder{u}, boundary)
	q.http.Body = u
	if u.advance(uploadLead); u.err != io.EOF {
		return u.err
	}
	return nil
}

// advance parses until that much has been seen, or there is no more.
func (u *upload) advance(size int) {
	for u.err == nil && u.seen.Len() < size {
		if u.part == nil {
			if u.part, u.err = nextPart(u.parts); u.err == nil {
				u.err = u.check(u.part.FormName())
			}
		} else if _, err := io.CopyN(io.Discard, u.part, uploadLag); err == io.EOF {
			u.part = nil
		} else if err != nil {
			u.err = errMultipart
		}
	}
}

func (u *upload) Read(p []byte) (int, error) {
	switch u.advance(2 * uploadLag); {
	case u.err == nil:
		return u.seen.Read(p[:min(len(p), u.seen.Len()-uploadLag)])
	case u.err != io.EOF:
		return 0, UploadError{u.err}
	case u.seen.Len() > 0:
		return u.seen.Read(p)
	}
	return u.ReadCloser.Read(p) // what follows the last boundary
}

// recorder is what the multipart reader reads from.
type recorder struct{ *upload }

func (r recorder) Read(p []byte) (int, error) {
	if r.seen.Len() > uploadLead+maxUploadGap {
		return 0, errMultipart
	}
	n, err := r.ReadCloser.Read(p)
	r.seen.Write(p[:n])
	return n, err
}
