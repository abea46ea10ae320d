package hawtio

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/upstream/transport"
)

const (
	pageFile     = "index.html"
	maxPageBytes = 256 << 10
)

var (
	// conditions are all that the console learns of a caller's request.
	conditions = []string{"If-Modified-Since", "If-None-Match"}
	// fileHeaders are all that a caller learns of its answer. Its cookies, redirects and HSTS are about another site.
	fileHeaders = []string{"Content-Type", "Content-Length", "Content-Encoding", "Content-Security-Policy", "Last-Modified", "Etag"}
	// hashedName fits a file that gets a new name with each change. The Artemis console has some 150.
	hashedName = regexp.MustCompile(`^static/.*\.[0-9a-f]{8,}\.`)
)

// get asks the console for a file, with a request that is built here.
func (c *console) get(ctx context.Context, name string, header http.Header, withLogin bool) (*http.Response, error) {
	if !withLogin {
		ctx = authz.WithoutCredentials(ctx)
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, below(c.upstream.URL, "/"+name).String(), http.NoBody)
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
		return c.signedIn.RoundTrip(req)
	}
	return c.upstream.Transport.RoundTrip(req)
}

// fetch asks as a stranger, so that a path which proves to be no file cannot run as aclguard's account. The exception
// is a console that shows a stranger not even its page, as one behind its web server's own login.
func (c *console) fetch(ctx context.Context, name string, header http.Header) (*http.Response, error) {
	if c.wantsLogin.Load() {
		return c.get(ctx, name, header, true)
	}
	res, err := c.get(ctx, name, header, false)
	if err != nil || !c.upstream.HasLogin || !turnsAway(res) || name != pageFile && !c.hidesPage(ctx) {
		return res, err
	}
	res.Body.Close()
	if res, err = c.get(ctx, name, header, true); err == nil && !turnsAway(res) {
		c.wantsLogin.Store(true)
	}
	return res, err
}

func (c *console) hidesPage(ctx context.Context) bool {
	res, err := c.get(ctx, pageFile, nil, false)
	if err != nil {
		return false
	}
	defer res.Body.Close()
	return turnsAway(res)
}

func turnsAway(res *http.Response) bool {
	return res.StatusCode == http.StatusUnauthorized || res.StatusCode == http.StatusForbidden || isRedirect(res)
}

func isRedirect(res *http.Response) bool {
	return res.StatusCode/100 == 3 && res.StatusCode != http.StatusNotModified
}

func (c *console) serveFile(w http.ResponseWriter, r *http.Request, name string) {
	res, err := c.fetch(r.Context(), name, r.Header)
	if err != nil {
		c.fail(w, r, err)
		return
	}
	defer res.Body.Close()
	isHTML := res.StatusCode == http.StatusOK && strings.HasPrefix(strings.ToLower(res.Header.Get("Content-Type")), "text/html")
	switch {
	case (isRedirect(res) || isHTML) && slices.Contains(rootFiles, name):
		// Hawtio takes some of its own files for routes: a stranger gets its login form, and a user its page.
		c.servePage(w, r, http.StatusOK)
	case res.StatusCode >= http.StatusInternalServerError:
		c.fail(w, r, consoleError(fmt.Sprintf("answered HTTP %d", res.StatusCode)))
	case isHTML, res.StatusCode != http.StatusOK && res.StatusCode != http.StatusNotModified:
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

func (c *console) servePage(w http.ResponseWriter, r *http.Request, status int) {
	res, err := c.fetch(r.Context(), pageFile, nil)
	if err != nil {
		c.fail(w, r, err)
		return
	}
	defer res.Body.Close()
	page, err := io.ReadAll(io.LimitReader(res.Body, maxPageBytes+1))
	switch {
	case err != nil:
		c.fail(w, r, err)
	case turnsAway(res) && !isRedirect(res):
		c.fail(w, r, consoleError(fmt.Sprintf("refused aclguard its %s (HTTP %d); check the upstream's user and password", pageFile, res.StatusCode)))
	case res.StatusCode != http.StatusOK:
		c.fail(w, r, consoleError(fmt.Sprintf("has no %s at its URL (HTTP %d); an Artemis console's URL ends in /console", pageFile, res.StatusCode)))
	case len(page) > maxPageBytes:
		c.fail(w, r, consoleError("has an "+pageFile+" that is too large for a console's"))
	default:
		w.Header()["Content-Security-Policy"] = res.Header["Content-Security-Policy"]
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		w.WriteHeader(status)
		_, _ = w.Write(movePage(page, c.upstream.URL, c.home(r)))
	}
}

// consoleError is an answer of the console that cannot be used. Its text is fit for the caller.
type consoleError string

func (e consoleError) Error() string { return string(e) }

// fail tells the caller who is at fault. The cause names addresses, so it goes to the log.
func (c *console) fail(w http.ResponseWriter, r *http.Request, err error) {
	status, what := http.StatusBadGateway, "cannot be reached, or gave no valid answer"
	if unusable, ok := errors.AsType[consoleError](err); ok {
		what = unusable.Error()
	} else if transport.IsTimeout(err) {
		status, what = http.StatusGatewayTimeout, "did not answer in time"
	}
	if r.Context().Err() == nil {
		c.enforcer.Logger().Warn("the upstream failed", "upstream", c.upstream.Name, "error", err)
	}
	http.Error(w, fmt.Sprintf("upstream %s %s", c.upstream.Name, what), status)
}
