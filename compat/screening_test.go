package compat_test

import (
	_ "expvar"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	_ "net/http/pprof"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// The released go preset screens an operator. What Go's own handlers answer still reaches them, byte for byte.
func TestReleasedGoFolderServesProfilesAndMetricsToAScreenedCaller(t *testing.T) {
	mux := http.NewServeMux()
	mux.Handle("/debug/", http.DefaultServeMux)
	mux.Handle("/metrics", promhttp.HandlerFor(prometheus.DefaultGatherer, promhttp.HandlerOpts{EnableOpenMetrics: true}))
	sent := make(chan string, 1)
	base := "http://" + serveBefore(t, unpack(t, "go"), http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		answer := httptest.NewRecorder()
		mux.ServeHTTP(answer, r)
		sent <- answer.Body.String()
		maps.Copy(w.Header(), answer.Header())
		w.WriteHeader(answer.Code)
		io.Copy(w, answer.Body)
	}), map[string]string{"protocol": "http"}).Addr().String()

	for _, c := range [][2]string{
		{"/debug/pprof/", "text/html"}, {"/debug/pprof/heap", "*/*"}, {"/debug/pprof/heap?debug=1", "*/*"},
		{"/debug/pprof/goroutine?debug=1", "*/*"}, {"/debug/pprof/goroutine?debug=2", "*/*"}, {"/debug/pprof/symbol", "*/*"},
		{"/debug/pprof/trace?seconds=1", "*/*"}, {"/metrics", "*/*"}, {"/metrics", "application/openmetrics-text;version=1.0.0"},
		{"/metrics", "application/vnd.google.protobuf;proto=io.prometheus.client.MetricFamily;encoding=delimited;q=0.7,text/plain;version=0.0.4;q=0.3"},
	} {
		got, status := get(t, base+c[0], "otto", "otto-pw", c[1])
		if status != http.StatusOK {
			t.Fatalf("%v: got %d %s", c, status, got)
		} else if want := <-sent; got != want {
			t.Errorf("%v: got %d bytes of %d", c, len(got), len(want))
		}
	}
	if got, _ := get(t, base+"/debug/vars", "otto", "otto-pw"); strings.Contains(got, "cmdline") || !strings.Contains(got, "memstats") {
		t.Errorf("the variables are %.200s", got)
	}
}
