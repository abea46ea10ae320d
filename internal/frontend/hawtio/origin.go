package hawtio

import (
	"bufio"
	"context"
	"io"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/upstream/transport"
)

const (
	searchAgainAfter = 5 * time.Second // a search that found nothing
	lookupTime       = 2 * time.Second
)

// originFinder is a round tripper that sends an agent an Origin which its jolokia-access.xml allows. It tries origins
// with version requests, and never sends a change twice.
type originFinder struct {
	next     http.RoundTripper
	agent    *url.URL
	best     atomic.Pointer[guess]
	searches singleflight.Group
}

type guess struct {
	origin     string
	isAccepted bool
	failedAt   time.Time // of the last search, if it found nothing
}

func newOriginFinder(next http.RoundTripper, agent *url.URL) *originFinder {
	f := &originFinder{next: next, agent: agent}
	f.best.Store(&guess{origin: agent.Scheme + "://" + agent.Host})
	return f
}

func (f *originFinder) RoundTrip(req *http.Request) (*http.Response, error) {
	isHarmless, tried := transport.IsHarmless(req), f.best.Load()
	if !isHarmless && !tried.isAccepted {
		tried = f.search(req.Context(), tried)
	}
	res, isRefused, err := f.send(req, tried.origin)
	if err != nil || !isRefused {
		if err == nil && res.StatusCode == http.StatusOK && !tried.isAccepted {
			f.best.CompareAndSwap(tried, &guess{origin: tried.origin, isAccepted: true})
		}
		return res, err
	}
	found := f.search(req.Context(), tried)
	if !isHarmless || found.origin == tried.origin {
		return res, nil
	}
	res.Body.Close()
	again := req.Clone(req.Context())
	if again.Body, err = req.GetBody(); err != nil {
		return nil, err
	}
	res, _, err = f.send(again, found.origin)
	return res, err
}

func (f *originFinder) send(req *http.Request, origin string) (res *http.Response, isRefused bool, err error) {
	req.Header.Set("Origin", origin)
	if res, err = f.next.RoundTrip(req); err != nil || strings.HasPrefix(res.Header.Get("Content-Type"), "text/event-stream") {
		return res, false, err
	}
	body := bufio.NewReaderSize(res.Body, 512)
	start, _ := body.Peek(body.Size()) // whoever reads on meets the error again
	res.Body = struct {
		io.Reader
		io.Closer
	}{body, res.Body}
	return res, agent.OriginRefusal.Match(start), nil
}

// search returns a better guess than the one in doubt, if there is any. Callers share one search, which outlasts them.
func (f *originFinder) search(ctx context.Context, doubted *guess) *guess {
	done := f.searches.DoChan("", func() (any, error) {
		if f.best.Load() == doubted && time.Since(doubted.failedAt) > searchAgainAfter {
			f.best.Store(f.tryEach(doubted.origin))
		}
		return nil, nil
	})
	select {
	case <-done:
	case <-ctx.Done():
	}
	return f.best.Load()
}

func (f *originFinder) tryEach(current string) *guess {
	var tried []string
	for origin := range f.candidates {
		if slices.Contains(tried, origin) {
			continue
		}
		tried = append(tried, origin)
		req, _ := http.NewRequest(http.MethodPost, f.agent.JoinPath("/").String(), strings.NewReader(`{"type":"version"}`)) // the URL was parsed before
		req.Header = http.Header{"Content-Type": {"application/json"}, "Idempotency-Key": nil}
		res, isRefused, err := f.send(req, origin)
		if err != nil {
			return &guess{origin: current}
		}
		res.Body.Close()
		if !isRefused && res.StatusCode != http.StatusOK { // such as a refused login, which is not to be repeated
			return &guess{origin: current}
		} else if !isRefused {
			return &guess{origin: origin, isAccepted: true}
		}
	}
	return &guess{origin: current, failedAt: time.Now()}
}

// candidates are the likely origins. Artemis allows the host that its web server was told to listen on, which need not
// be how aclguard reaches it. ActiveMQ Classic allows any, but wants one.
func (f *originFinder) candidates(yield func(string) bool) {
	own := f.agent.Hostname()
	offer := func(hosts ...string) bool {
		return !slices.ContainsFunc(hosts, func(host string) bool {
			if host = strings.TrimSuffix(host, "."); strings.Contains(host, ":") {
				host = "[" + host + "]"
			}
			return !yield("http://" + host) // an agent on plain HTTP, even behind a TLS proxy, refuses https
		})
	}
	if !yield(f.agent.Scheme+"://"+f.agent.Host) || !offer(own, "localhost", "0.0.0.0", "127.0.0.1", "::1", "::") {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), lookupTime)
	defer cancel()
	addresses, _ := net.DefaultResolver.LookupHost(ctx, own)
	for _, address := range addresses {
		if names, _ := net.DefaultResolver.LookupAddr(ctx, address); !offer(append(names, address)...) {
			return
		}
	}
}
