package httpapi

import (
	"net/url"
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
		if err := bordersOf(frontend.Upstream{URL: outer}, layout).check("/a/x"); (err != nil) != c.isShut {
			t.Errorf("%+v: got %v", c, err)
		}
	}
	if areVirtualHosts("broker", "broker.prod.svc") || areVirtualHosts("broker", "192.0.2.1") {
		t.Error("a short name, or an address, may be the same server")
	}
}
