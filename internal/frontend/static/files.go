// Package static forwards the files of a web console: its scripts, styles and pictures. A request for one is built here,
// and carries neither the caller's login nor, as a rule, aclguard's.
package static

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"

	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/frontend/httpapi"
	"github.com/aclguard/aclguard/internal/upstream/cookies"
	"github.com/aclguard/aclguard/internal/upstream/transport"
)

// Page is the file that a console starts from.
const Page = "index.html"

var (
	// conditions are all that the console learns of a caller's request.
	conditions = []string{"If-Modified-Since", "If-None-Match"}
	// fileHeaders are all that a caller learns of its answer. Its cookies, redirects and HSTS are about another site.
	fileHeaders = []string{"Content-Type", "Content-Length", "Content-Encoding", "Content-Security-Policy", "Last-Modified", "Etag"}
)

// Files are those below a console's URL. Their names are decoded, and have no first slash.
type Files struct {
	upstream     frontend.Upstream
	log          *slog.Logger
	checkBorders func(method, target string) error
	// signedIn keeps the sessions that aclguard's login opens, so that each file does not open another.
	signedIn   http.RoundTripper
	wantsLogin atomic.Bool
}

// New returns the files of the console at u's URL.
func New(site frontend.Site, u frontend.Upstream) *Files {
	return &Files{
		upstream: u, log: site.Enforcer.Logger(), checkBorders: httpapi.Borders(u, site.Layout),
		signedIn: cookies.Keep(u.Transport, func(string) bool { return true }),
	}
}

// Below returns the URL of a path within a console. The path starts with a slash, and has no escapes.
func Below(console *url.URL, path string) *url.URL {
	return &url.URL{
		Scheme: console.Scheme, Host: console.Host, Path: strings.TrimRight(console.Path, "/") + path,
		RawPath: strings.TrimRight(console.EscapedPath(), "/") + (&url.URL{Path: path}).EscapedPath(),
	}
}

// AreOwn is false for a name that lies within another upstream's URL.
func (f *Files) AreOwn(name string) bool {
	return f.checkBorders(http.MethodGet, (&url.URL{Path: "/" + name}).EscapedPath()) == nil
}

func (f *Files) get(ctx context.Context, name string, header http.Header, withLogin bool) (*http.Response, error) {
	if !withLogin {
		ctx = authz.WithoutCredentials(ctx)
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, Below(f.upstream.URL, "/"+name).String(), http.NoBody)
	if err != nil {
		return nil, err
	}
	for _, name := range conditions {
		if value := header.Get(name); value != "" {
			req.Header.Set(name, value)
		}
	}
	req.Header["Idempotency-Key"], req.GetBody = nil, func() (io.ReadCloser, error) { return http.NoBody, nil } // see transport.Inline
	if withLogin {
		return f.signedIn.RoundTrip(req)
	}
	return f.upstream.Transport.RoundTrip(req)
}

// Fetch asks as a stranger, so that a path which proves to be no file cannot run as aclguard's account. The exception
// is a console that shows a stranger not even its page, as one behind its web server's own login.
func (f *Files) Fetch(ctx context.Context, name string, header http.Header) (*http.Response, error) {
	if f.wantsLogin.Load() {
		return f.get(ctx, name, header, true)
	}
	res, err := f.get(ctx, name, header, false)
	if err != nil || !f.upstream.HasLogin || !TurnsAway(res) || name != Page && !f.hidesPage(ctx) {
		return res, err
	}
	res.Body.Close()
	if res, err = f.get(ctx, name, header, true); err == nil && !TurnsAway(res) {
		f.wantsLogin.Store(true)
	}
	return res, err
}

func (f *Files) hidesPage(ctx context.Context) bool {
	res, err := f.get(ctx, Page, nil, false)
	if err != nil {
		return false
	}
	defer res.Body.Close()
	return TurnsAway(res)
}

// TurnsAway reports whether the console wants a login, or sends the caller elsewhere.
func TurnsAway(res *http.Response) bool {
	return res.StatusCode == http.StatusUnauthorized || res.StatusCode == http.StatusForbidden || IsRedirect(res)
}

// IsRedirect reports whether the console sends the caller elsewhere.
func IsRedirect(res *http.Response) bool {
	return res.StatusCode/100 == 3 && res.StatusCode != http.StatusNotModified
}

// IsHTML reports whether the console has answered with a page.
func IsHTML(res *http.Response) bool {
	return res.StatusCode == http.StatusOK && strings.HasPrefix(strings.ToLower(res.Header.Get("Content-Type")), "text/html")
}

// Relay answers with a file that has been fetched. A page is none, unless it was asked for as one.
func (f *Files) Relay(w http.ResponseWriter, r *http.Request, name string, res *http.Response) {
	switch {
	case res.StatusCode >= http.StatusInternalServerError:
		f.Fail(w, r, Unusable(fmt.Sprintf("answered HTTP %d", res.StatusCode)))
	case IsHTML(res) && name != Page, res.StatusCode != http.StatusOK && res.StatusCode != http.StatusNotModified:
		http.NotFound(w, r)
	default:
		for _, name := range fileHeaders {
			w.Header()[name] = res.Header[name] // a nil Content-Type is not guessed
		}
		if w.Header().Set("Cache-Control", "private, no-cache"); hashedName.MatchString(name) {
			w.Header().Set("Cache-Control", "private, max-age=86400")
		}
		w.WriteHeader(res.StatusCode)
		if r.Method == http.MethodHead || res.StatusCode == http.StatusNotModified {
			return
		}
		if _, err := io.Copy(w, res.Body); err != nil {
			panic(http.ErrAbortHandler) // so that half a file is not taken for a whole one
		}
	}
}

// Unusable is an answer of the console that cannot be used. Its text is fit for the caller.
type Unusable string

func (e Unusable) Error() string { return string(e) }

// Fail tells the caller who is at fault. The cause names addresses, so it goes to the log.
func (f *Files) Fail(w http.ResponseWriter, r *http.Request, err error) {
	status, what := http.StatusBadGateway, "cannot be reached, or gave no valid answer"
	if unusable, ok := errors.AsType[Unusable](err); ok {
		what = unusable.Error()
	} else if transport.IsTimeout(err) {
		status, what = http.StatusGatewayTimeout, "did not answer in time"
	}
	if r.Context().Err() == nil {
		f.log.Warn("the upstream failed", "upstream", f.upstream.Name, "error", err)
	}
	http.Error(w, fmt.Sprintf("upstream %s %s", f.upstream.Name, what), status)
}
