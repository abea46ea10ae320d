package transport

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"
	"time"
)

func TestChangeGetsANewConnectionWhileTheUpstreamMayBeDroppingSome(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { io.WriteString(w, r.RemoteAddr) }))
	defer server.Close()
	address, _ := url.Parse(server.URL)
	inline := NewInline(Endpoint{URL: address, Timeout: time.Minute})
	defer inline.CloseIdleConnections()
	begin := func() io.ReadCloser {
		req, _ := http.NewRequest(http.MethodPost, server.URL, nil)
		res, err := inline.RoundTrip(req)
		if err != nil {
			t.Fatal(err)
		}
		return res.Body
	}
	finish := func(body io.ReadCloser) string {
		peer, _ := io.ReadAll(body)
		return string(peer)
	}
	if first, second := finish(begin()), finish(begin()); first != second {
		t.Error("a quiet upstream's connection was not kept")
	}
	for range maxIdleConns {
		defer begin().Close()
	}
	if first, second := finish(begin()), finish(begin()); first == second {
		t.Error("a change was sent on a connection that may have been dropped")
	}
}
