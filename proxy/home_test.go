package proxy_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"
)

func TestRootLeadsToWhatTheCallerMayUse(t *testing.T) {
	const cfg = `
upstream.east.url = http://127.0.0.1:1/east
upstream.east.protocol = hawtio
upstream.west.url = http://127.0.0.1:1/west
upstream.west.protocol = hawtio
upstream.agent.url = http://127.0.0.1:1/jolokia
upstream.api.url = http://127.0.0.1:1/api
upstream.api.protocol = http
upstream.api.mount = /api
`
	for _, c := range []struct {
		name         string
		policy       files
		leads, lists string
	}{
		{"all", files{}, "", "east west agent api"},
		{"one console", scopedTo("west, agent"), "/west/", ""},
		{"no console", scopedTo("api, agent"), "", "agent api"},
		{"hawtio.roles", files{"system.properties": "hawtio.roles = admin\n"}, "", "api"},
	} {
		c.policy["aclguard.cfg"] = cfg
		got := serve(t, c.policy, nil).get(t, "/", "Accept", browserAccepts)
		named := regexp.MustCompile(`\b(?:agent|api|east|west)<`).FindAllString(got.body, -1)
		if leads, lists := got.Header.Get("Location"), strings.ReplaceAll(strings.Join(named, " "), "<", ""); leads != c.leads || lists != c.lists {
			t.Errorf("%s: leads to %q and lists %q, want %q and %q", c.name, leads, lists, c.leads, c.lists)
		}
	}
}

func TestRootNeedsALoginAndShowsNamesAsText(t *testing.T) {
	r := serve(t, files{"users.properties": "x<i> = secret,viewer\n"}, map[string]string{"upstream": "http://127.0.0.1:1/jolokia"})
	req, _ := http.NewRequest(http.MethodGet, r.url, nil)
	res, err := r.client.Do(req)
	readReply(t, res, err).want(t, 401, "")
	req.SetBasicAuth("x<i>", "secret")
	req.Header.Set("Accept", browserAccepts)
	res, err = r.client.Do(req)
	readReply(t, res, err).want(t, 200, "x&lt;i&gt;")
}

func TestUpstreamAtTheRootKeepsIt(t *testing.T) {
	if got := guarding(t, echo, nil).get(t, "/").seen(t); got.URI != "/" {
		t.Errorf("the upstream got %s", got.URI)
	}
}
