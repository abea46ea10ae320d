package wildfly

import (
	"encoding/base64"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/textproto"
	"strconv"
	"strings"

	"github.com/aclguard/aclguard/internal/frontend/wildfly/management"
	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/limits/memory"
)

const operationField = "operation"

// upload passes files on as they come, and holds none. The operation goes last, wherever the caller put it, and only
// once all else has been read. Until then the server runs nothing, and it drops the files if the request is broken off.
type upload struct {
	*exchange
	// fields has the name that each of the caller's fields is sent under. The server numbers the streams by field.
	fields map[string]string
	// hasDroppedFile is set if a file came before the operation, from a caller who can deploy nothing.
	hasDroppedFile bool

	form   *multipart.Writer // nil until there is something to send
	pipe   *io.PipeWriter
	answer chan sent
}

type sent struct {
	res *http.Response
	err error
}

// serveUpload serves /management-upload or, with onlyStores, /management/add-content.
func (x *exchange) serveUpload(onlyStores bool) error {
	r := x.request
	parts, err := r.MultipartReader()
	switch {
	case r.Method != http.MethodPost:
		x.writer.Header().Set("Allow", "POST")
		return refuse(http.StatusMethodNotAllowed, "an upload must be a POST")
	case err != nil || r.Header.Get("Content-Encoding") != "":
		return refuse(http.StatusUnsupportedMediaType, "an upload must be multipart/form-data, and not be compressed")
	case x.origins.IsCrossSite(r):
		return errCrossSite
	case !onlyStores && r.Header.Get("Origin") == "" && r.Header.Get(management.ClientHeader) == "":
		return refuse(http.StatusForbidden, "an upload needs the header Origin or %s, as in WildFly", management.ClientHeader)
	}
	if err = x.verifyRunAs(); err == nil && onlyStores {
		// WildFly's own endpoint for this ignores run-as.
		err = x.check(management.Operation(nil, "upload-deployment-stream").With("input-stream-index", dmr.Node{Type: dmr.Int, Text: "0"}))
	}
	u := &upload{exchange: x, fields: map[string]string{}}
	defer u.abandon()
	if err == nil {
		err = u.readParts(parts)
	}
	if err != nil {
		// A browser reads no answer until it has sent all.
		_, _ = io.CopyN(io.Discard, r.Body, 1<<30)
		return err
	}
	return u.finish()
}

func (u *upload) readParts(parts *multipart.Reader) error {
	for count := 0; ; count++ {
		part, err := parts.NextRawPart()
		if err == io.EOF {
			return nil
		} else if err != nil {
			return malformed(err)
		} else if count == u.limits.BulkEntries {
			return &refusal{http.StatusRequestEntityTooLarge, u.limits.Exceeded(limits.MaxBulkEntries, "the upload")}
		} else if err := u.readPart(part); err != nil {
			return err
		}
	}
}

func malformed(cause error) error {
	return refuse(http.StatusBadRequest, "the upload is not valid multipart/form-data, or was not sent within read-timeout (%.100s)", cause.Error())
}

func (u *upload) readPart(part *multipart.Part) error {
	_, disposition, err := mime.ParseMediaType(part.Header.Get("Content-Disposition"))
	if err != nil {
		return malformed(err)
	}
	var content io.Reader = part
	switch strings.ToLower(part.Header.Get("Content-Transfer-Encoding")) {
	case "", "binary", "8bit", "7bit":
	case "base64":
		content = base64.NewDecoder(base64.StdEncoding, part)
	default:
		return refuse(http.StatusBadRequest, "a part's Content-Transfer-Encoding must be binary or base64")
	}
	field := disposition["name"]
	_, isFile := disposition["filename"]
	if field == operationField {
		if err := u.readOperation(part.Header.Get("Content-Type"), content); err != nil {
			return err
		}
		content = strings.NewReader("-") // as a file it has an index, which an empty one would not keep
	}
	switch {
	case !isFile:
		return nil
	case u.operation == nil && !u.judgeFor(nil).mayUpload():
		u.hasDroppedFile = true
		return nil
	}
	return u.sendFile(field, content)
}

func (u *upload) readOperation(contentType string, content io.Reader) error {
	mediaType, _, _ := strings.Cut(contentType, ";")
	if u.operation != nil {
		return refuse(http.StatusBadRequest, "the upload has more than one operation")
	} else if mediaType != jsonType && contentType != dmr.MediaType {
		return refuse(http.StatusForbidden, "the part %q must have the Content-Type %s or %s", operationField, jsonType, dmr.MediaType)
	}
	text, err := memory.ReadAll(content, -1, u.limits.BodyBytes, u.take)
	n, err := u.decode(text, err, mediaType == dmr.MediaType)
	if err != nil {
		return err
	}
	u.manner.isEncoded = mediaType == dmr.MediaType
	if err = u.check(n); err == nil && u.hasDroppedFile && n.Any(func(n dmr.Node) bool { return n.Has("input-stream-index") }) {
		err = refuse(http.StatusForbidden, "a caller who may not add deployments must send the operation before its files")
	}
	return err
}

// begin starts the request to the server, if it has not been.
func (u *upload) begin() {
	if u.form != nil {
		return
	}
	body, pipe := io.Pipe()
	u.form, u.pipe, u.answer = multipart.NewWriter(pipe), pipe, make(chan sent, 1)
	go func(contentType string) {
		res, err := u.client.Upload(u.request.Context(), contentType, body)
		body.CloseWithError(errUpstreamLeft)
		u.answer <- sent{res, err}
	}(u.form.FormDataContentType())
}

var errUpstreamLeft = errors.New("the server has stopped reading")

func (u *upload) sendFile(field string, content io.Reader) error {
	if u.fields[field] == "" {
		if err := u.take(int64(len(field))); err != nil {
			return err
		}
		u.fields[field] = "file-" + strconv.Itoa(len(u.fields))
	}
	u.begin()
	file, err := u.form.CreateFormFile(u.fields[field], "content")
	if err == nil {
		_, err = io.Copy(file, content)
	}
	if errors.Is(err, errUpstreamLeft) || errors.Is(err, io.ErrClosedPipe) {
		return u.whyLeft()
	} else if err != nil {
		return malformed(err)
	}
	return nil
}

// whyLeft returns why the server did not take the whole upload.
func (u *upload) whyLeft() error {
	res, err := u.await()
	if err == nil {
		_, err = u.client.Read(res, u.take)
	}
	return errors.Join(err, &management.Error{Text: "did not take the whole upload"})
}

func (u *upload) await() (*http.Response, error) {
	answer := <-u.answer
	u.answer = nil
	return answer.res, answer.err
}

func (u *upload) finish() error {
	if u.operation == nil {
		return refuse(http.StatusBadRequest, "the upload has no part named %q", operationField)
	}
	body, err := u.authorize()
	if err != nil {
		return err
	}
	u.begin()
	// If one of these fails, the answer says why.
	if part, err := u.form.CreatePart(textproto.MIMEHeader{"Content-Disposition": {`form-data; name="operation"`}, "Content-Type": {dmr.MediaType}}); err == nil {
		_, _ = part.Write(body)
	}
	u.pipe.CloseWithError(u.form.Close())
	res, err := u.await()
	if err != nil {
		return err
	}
	return u.relay(res)
}

// abandon breaks off a request that has not been answered.
func (u *upload) abandon() {
	if u.answer == nil {
		return
	}
	u.pipe.CloseWithError(errors.New("the upload was refused"))
	if res, err := u.await(); err == nil {
		res.Body.Close()
	}
}
