package hawtio

import (
	"fmt"
	"io"
	"net/http"
	"slices"

	"github.com/aclguard/aclguard/internal/frontend/static"
)

const maxPageBytes = 256 << 10

func (c *console) serveFile(w http.ResponseWriter, r *http.Request, name string) {
	res, err := c.files.Fetch(r.Context(), name, r.Header)
	if err != nil {
		c.files.Fail(w, r, err)
		return
	}
	defer res.Body.Close()
	if (static.IsRedirect(res) || static.IsHTML(res)) && slices.Contains(rootFiles, name) {
		// Hawtio takes some of its own files for routes: a stranger gets its login form, and a user its page.
		c.servePage(w, r, http.StatusOK)
	} else {
		c.files.Relay(w, r, name, res)
	}
}

func (c *console) servePage(w http.ResponseWriter, r *http.Request, status int) {
	res, err := c.files.Fetch(r.Context(), static.Page, nil)
	if err != nil {
		c.files.Fail(w, r, err)
		return
	}
	defer res.Body.Close()
	page, err := io.ReadAll(io.LimitReader(res.Body, maxPageBytes+1))
	switch {
	case err != nil:
		c.files.Fail(w, r, err)
	case static.TurnsAway(res) && !static.IsRedirect(res):
		c.files.Fail(w, r, static.Unusable(fmt.Sprintf("refused aclguard its %s (HTTP %d); check the upstream's user and password", static.Page, res.StatusCode)))
	case res.StatusCode != http.StatusOK:
		c.files.Fail(w, r, static.Unusable(fmt.Sprintf("has no %s at its URL (HTTP %d); an Artemis console's URL ends in /console", static.Page, res.StatusCode)))
	case len(page) > maxPageBytes:
		c.files.Fail(w, r, static.Unusable("has an "+static.Page+" that is too large for a console's"))
	default:
		w.Header()["Content-Security-Policy"] = res.Header["Content-Security-Policy"]
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		w.WriteHeader(status)
		_, _ = w.Write(movePage(page, c.upstream.URL, c.home(r)))
	}
}
