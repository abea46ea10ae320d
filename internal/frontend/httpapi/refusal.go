package httpapi

import (
	"errors"
	"io"
	"net/http"
	"strconv"

	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/limits/memory"
	"github.com/aclguard/aclguard/internal/routes"
)

var (
	errUpgrade   = errors.New("the route does not allow this upgrade")
	errCrossSite = errors.New("a change that another site asks for is refused")
	errHidden    = errors.New("404 page not found") // as net/http has it

	forbidding = []error{routes.ErrNoRoute, routes.ErrGlobalScope, routes.ErrBodyUnseen, errUpgrade, errCrossSite, errOtherUpstream}
)

// statusOf takes any other error for a fault in the request.
func statusOf(err error) int {
	denied, isDenied := errors.AsType[*authz.Denied](err)
	exceeded, isLimit := errors.AsType[*limits.Error](err)
	switch {
	case isDenied && denied.Hidden, errors.Is(err, errHidden):
		return http.StatusNotFound
	case isDenied:
		return http.StatusForbidden
	case errors.Is(err, authz.ErrAudit), errors.Is(err, memory.ErrBusy):
		return http.StatusServiceUnavailable
	case isLimit && exceeded.Setting != limits.MaxJSONDepth:
		return http.StatusRequestEntityTooLarge
	}
	for _, cause := range forbidding {
		if errors.Is(err, cause) {
			return http.StatusForbidden
		}
	}
	return http.StatusBadRequest
}

// writeRefusal is http.Error with a length, so that the caller has all of it even if the connection is then cut.
func writeRefusal(w http.ResponseWriter, status int, err error) {
	if statusOf(err) == http.StatusNotFound {
		err = errHidden
	}
	text := err.Error() + "\n"
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Content-Length", strconv.Itoa(len(text)))
	if status == http.StatusServiceUnavailable {
		w.Header().Set("Retry-After", memory.RetryAfter)
	}
	w.WriteHeader(status)
	_, _ = io.WriteString(w, text)
}

// unusedName stands for a resource that does not exist, and that no rule names.
const unusedName = "5f0c1e7a9b3d"

// disguise turns the 404 for a hidden target into a plain denial if that is what the caller would get for a name that
// does not exist. A caller who may clear no cache would otherwise find the hidden ones by their 404.
func disguise(session *authz.Session, granted grant, err error) error {
	denied, isDenied := errors.AsType[*authz.Denied](err)
	if !isDenied || !denied.Hidden {
		return err
	}
	deniedAnyway := false
	for _, m := range granted.matches {
		for _, c := range m.Renamed(denied.Call, unusedName) {
			d := session.Decide(granted.terms, c)
			if d.Allowed {
				return err
			}
			deniedAnyway = deniedAnyway || !d.Hidden
		}
	}
	if deniedAnyway {
		return &authz.Denied{User: denied.User, Call: denied.Call}
	}
	return err
}
