package wildfly

import (
	"errors"
	"net/http"
	"strconv"
	"strings"

	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend/wildfly/management"
	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/limits/memory"
	"github.com/aclguard/aclguard/internal/upstream/transport"
)

// relay answers with what the caller may see of the server's response.
func (x *exchange) relay(res *http.Response) error {
	response, err := x.client.Read(res, x.take)
	if err != nil {
		return err
	}
	status := res.StatusCode
	if response, err = x.screen(response); err != nil {
		return err
	} else if management.Succeeded(response) && x.manner.isBare {
		response = response.Get("result")
	}
	x.answer(status, response)
	return nil
}

// isHAL recognises the console, which shows why an operation failed only if the status is 500.
func (x *exchange) isHAL() bool { return x.request.Header.Get(management.ClientHeader) == "HAL" }

func (x *exchange) answer(status int, n dmr.Node) {
	contentType, body := jsonType, []byte(nil)
	if x.manner.isEncoded {
		contentType = dmr.MediaType
		body, _ = n.Encoded() // it was read in that encoding, or made here
	} else {
		body = n.AppendJSON(nil, x.manner.isIndented || status != http.StatusOK)
	}
	memory.From(x.request.Context()).Overdraw(int64(cap(body)))
	if status != http.StatusOK && x.manner.isEncoded && x.isHAL() {
		status = http.StatusInternalServerError
	}
	header := x.writer.Header()
	header.Set("Content-Type", contentType+"; charset=utf-8")
	header.Set("Content-Length", strconv.Itoa(len(body)))
	x.writer.WriteHeader(status)
	_, _ = x.writer.Write(body) // it fails only if the caller has left
}

func lacksMemory(err error) bool {
	beyond, isLimit := errors.AsType[*limits.Error](err)
	return errors.Is(err, memory.ErrBusy) || isLimit && beyond.Setting == limits.MaxMemory
}

// answerError answers in the form of WildFly's failures, whoever is at fault.
func (x *exchange) answerError(err error) {
	status, text := http.StatusBadGateway, err.Error()
	if f, ok := errors.AsType[*failure](err); ok {
		x.answerFailure(f)
		return
	} else if r, ok := errors.AsType[*refusal](err); ok {
		status = r.status
		x.session.Refuse(x.upstream.Name, text)
	} else if errors.Is(err, memory.ErrBusy) || errors.Is(err, authz.ErrAudit) {
		status = http.StatusServiceUnavailable
		x.writer.Header().Set("Retry-After", memory.RetryAfter)
	} else if lacksMemory(err) {
		status = http.StatusRequestEntityTooLarge
	} else {
		status, text = x.blameUpstream(err)
	}
	response := failed(dmr.Text("aclguard: " + text))
	if x.hasRun {
		response = failed(dmr.Text("aclguard: " + text + "; the change may have been made")).Without("rolled-back")
	}
	x.answer(status, response)
}

// forHAL fits a text to a box that escapes double quotes, and wraps no line.
var forHAL = strings.NewReplacer(`"`, "'", " on "+dmr.Domain, "\n  on "+dmr.Domain)

func (x *exchange) answerFailure(f *failure) {
	status := http.StatusInternalServerError
	if strings.HasPrefix(f.text, deniedCode) {
		status = http.StatusForbidden
	}
	if f.detail != "" && x.isHAL() { // a program may compare the text with WildFly's, but a person needs the reason
		f.text += "\n\naclguard: " + forHAL.Replace(f.detail) + "\n"
	}
	response, _ := f.response(x.operation)
	x.answer(status, response)
}

// blameUpstream logs the cause, which may name addresses, and returns what is fit for the caller.
func (x *exchange) blameUpstream(err error) (status int, text string) {
	status, text = http.StatusBadGateway, "gave no valid answer"
	cause := err
	if fault, ok := errors.AsType[*management.Error](err); ok {
		text, cause = fault.Text, fault.Cause
	}
	if transport.IsTimeout(err) {
		status, text = http.StatusGatewayTimeout, "did not answer in time"
	}
	if x.request.Context().Err() == nil {
		x.enforcer.Logger().Warn("the upstream "+text, "upstream", x.upstream.Name, "error", cause)
	}
	return status, "upstream " + x.upstream.Name + " " + text
}
