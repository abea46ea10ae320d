package console

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/aclguard/aclguard/internal/admin/edit"
	"github.com/aclguard/aclguard/internal/authz"
)

// failure is an error that the viewer is told about.
type failure struct {
	Status  int    `json:"status"`
	Message string `json:"error"`
}

func (f *failure) Error() string { return f.Message }

func failf(status int, format string, a ...any) error {
	return &failure{status, fmt.Sprintf(format, a...)}
}

var statusOfEdit = map[edit.Kind]int{
	edit.Invalid:   http.StatusBadRequest,
	edit.NotFound:  http.StatusNotFound,
	edit.Forbidden: http.StatusForbidden,
	edit.Conflict:  http.StatusConflict,
	edit.ReadOnly:  http.StatusConflict,
	edit.Broken:    http.StatusConflict,
	edit.Busy:      http.StatusServiceUnavailable,
}

func (v *visit) failureOf(err error) *failure {
	if f, ok := errors.AsType[*failure](err); ok {
		return f
	}
	if e, ok := errors.AsType[*edit.Error](err); ok {
		if e.Kind == edit.Broken && !v.seesEverything() {
			return &failure{statusOfEdit[e.Kind], "the policy folder does not load, so it cannot be edited; the server's log says why"}
		}
		return &failure{statusOfEdit[e.Kind], e.Msg}
	}
	if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return &failure{http.StatusRequestEntityTooLarge, fmt.Sprintf("the body is larger than the %d bytes that this API takes", maxBodyBytes)}
	}
	if errors.Is(err, authz.ErrAudit) {
		return &failure{http.StatusServiceUnavailable, err.Error()}
	}
	v.Enforcer.Logger().Error("a request to the console failed", "route", v.r.Pattern, "error", err)
	return &failure{http.StatusInternalServerError, "the request failed; the server's log says why"}
}

func (v *visit) fail(err error) {
	f := v.failureOf(err)
	if f.Status == http.StatusServiceUnavailable {
		v.w.Header().Set("Retry-After", "1")
	}
	if !v.isPage {
		_ = sendJSON(v.w, f.Status, f)
		return
	}
	v.outcome = &outcome{Failure: f}
	if render(v, "outcome", http.StatusText(f.Status), struct{}{}) != nil {
		http.Error(v.w, f.Message, f.Status)
	}
}

func sendJSON[T any](w http.ResponseWriter, status int, value T) error {
	body, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, _ = w.Write(append(body, '\n')) // a caller who has left needs no answer
	return nil
}

// reporting serves a report as JSON.
func reporting[T any](report func(*visit) T) func(*visit) error {
	return func(v *visit) error { return sendJSON(v.w, http.StatusOK, report(v)) }
}
