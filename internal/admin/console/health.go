package console

import (
	"context"
	"net/url"
	"sync"
	"time"

	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/upstream"
)

// Upstream is what the console is told of one.
type Upstream struct {
	Protocol, Mount string
	URL             *url.URL // without credentials
	Health          *upstream.Health
	Directory       frontend.Directory // may be nil
}

// pingTime is how long the page of the status waits for an upstream that stalls.
const pingTime = 3 * time.Second

type health struct {
	Name     string `json:"name"`
	Protocol string `json:"protocol"`
	Mount    string `json:"mount"`
	URL      string `json:"url,omitempty"`
	// State is "up", "failing" or "unknown".
	State      string            `json:"state"`
	LastAnswer time.Time         `json:"last_answer,omitzero"`
	LastError  *upstream.Failure `json:"last_error,omitempty"`
}

// health asks the upstreams that can be asked, and reports on all that exist for the viewer.
func (v *visit) health() []health {
	v.ping()
	report, seesEverything := []health{}, v.seesEverything()
	for _, name := range v.upstreams() {
		u := v.Upstreams[name]
		if u == nil {
			continue
		}
		h := health{Name: name, Protocol: u.Protocol, Mount: u.Mount, State: "up"}
		if seesEverything { // it may be that of a hidden upstream too
			h.URL = u.URL.String()
		}
		var failing bool
		if failing, h.LastAnswer, h.LastError = u.Health.Report(); failing {
			h.State = "failing"
		} else if h.LastAnswer.IsZero() {
			h.State = "unknown"
		}
		report = append(report, h)
	}
	return report
}

func (v *visit) ping() {
	ctx, cancel := context.WithTimeout(v.r.Context(), pingTime)
	defer cancel()
	var pings sync.WaitGroup
	for _, name := range v.browsable() {
		pings.Go(func() {
			u := v.Upstreams[name]
			if err := u.Directory.Ping(v.r.WithContext(ctx), v.session); err != nil && v.r.Context().Err() == nil {
				u.Health.Fail(err.Error())
			}
		})
	}
	pings.Wait()
}
