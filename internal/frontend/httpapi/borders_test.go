package httpapi

import (
	"net/url"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/internal/frontend"
)

func TestWhichURLsAreOnOneServer(t *testing.T) {
	for _, c := range []struct {
		outer, inner    string
		isPlain, isShut bool
	}{
		{"http://broker", "http://BROKER.:80/a", true, true},
		{"https://broker:443/", "https://broker/a/", true, true},
		{"http://127.0.0.1:81", "http://[::1]:81/a", true, true},
		{"http://0.0.0.0:81", "http://localhost:81/a", true, true},
		{"http://broker/a", "http://broker/a/", false, true},
		{"http://broker/a", "http://broker/a/", true, false},
		{"http://broker/a", "http://broker", false, false},
		{"http://broker:81", "http://broker:82/a", false, false},
		{"http://192.0.2.1", "http://192.0.2.2/a", false, false},
		{"http://wiki.example", "http://shop.example/a", true, false},
	} {
		outer, _ := url.Parse(c.outer)
		inner, _ := url.Parse(c.inner)
		layout := frontend.Layout{Others: []frontend.Upstream{{URL: inner}}}
		if c.isPlain {
			layout = frontend.Layout{Upstreams: layout.Others}
		}
		if err := bordersOf(frontend.Upstream{URL: outer}, layout).check("GET", "/a/x"); (err != nil) != c.isShut {
			t.Errorf("%+v: got %v", c, err)
		}
	}
	if areVirtualHosts("broker", "broker.prod.svc") || areVirtualHosts("broker", "192.0.2.1") {
		t.Error("a short name, or an address, may be the same server")
	}
}

func TestAPathThatOnlyStartsLikeAnAgentsIsShutIfTheAgentWouldActOnIt(t *testing.T) {
	outer, _ := url.Parse("http://broker")
	inner, _ := url.Parse("http://broker/jolokia/")
	neighbours := []frontend.Upstream{{URL: inner}}
	for request, isShut := range map[string]bool{
		"GET /jolokiaexec/d:a=b/stop": true, "GET /jolokia%45xec/d:a=b/stop": true, "GET /jolokiae!xec/d:a=b/stop": true,
		"GET /jolokiaread%2Fd:a=b": true, "GET /jolokiax?%70=/exec/d:a=b/stop": true, "POST /jolokiax": true,
		"GET /jolokia.html?v=1": false, "GET /jolokia-help/exec": false, "POST /jolok": false,
	} {
		method, target, _ := strings.Cut(request, " ")
		if err := bordersOf(frontend.Upstream{URL: outer}, frontend.Layout{Others: neighbours}).check(method, target); (err != nil) != isShut {
			t.Errorf("%s: got %v", request, err)
		}
		if err := bordersOf(frontend.Upstream{URL: outer}, frontend.Layout{Upstreams: neighbours}).check(method, target); err != nil {
			t.Errorf("%s beside a plain upstream: got %v", request, err)
		}
	}
}
