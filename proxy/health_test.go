package proxy_test

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
)

var asAdministrator = files{"users.properties": "vera = secret, viewer, Administrator\n"}

func TestConsoleBrowsesTheAgentWithinAHawtioUpstream(t *testing.T) {
	r := serve(t, asAdministrator, newFakeConsole(t).settings())
	r.get(t, "/.aclguard/mbeans").want(t, 200, "type=App")
	r.get(t, "/.aclguard/mbeans?mbean=app:type=App&use=run+getState()&role=viewer").want(t, 200, "jmx.acl.cfg:1")
	r.get(t, "/.aclguard/api/upstreams").want(t, 200, `"state": "up"`)
}

func TestHealthKeepsTheLastErrorAndQuotesNoLogin(t *testing.T) {
	const password = "agent-secret"
	faults := map[string]http.HandlerFunc{
		"HTTP 401": func(w http.ResponseWriter, r *http.Request) {
			http.Error(w, r.Header.Get("Authorization"), http.StatusUnauthorized)
		},
		"HTTP 503": func(w http.ResponseWriter, _ *http.Request) { http.Error(w, password, http.StatusServiceUnavailable) },
		"answer": func(w http.ResponseWriter, r *http.Request) {
			conn, _, _ := http.NewResponseController(w).Hijack()
			fmt.Fprint(conn, password, r.Header.Get("Authorization"), "\r\n\r\n")
			conn.Close()
		},
	}
	for protocol, path := range map[string]string{"http": "/state", "jolokia": "/jolokia/version"} {
		var fault atomic.Pointer[http.HandlerFunc]
		address := upstream(t, func(w http.ResponseWriter, r *http.Request) {
			if fail := fault.Load(); fail != nil {
				(*fail)(w, r)
			} else {
				fmt.Fprint(w, `{"status":200,"value":{}}`)
			}
		})
		r := serve(t, asAdministrator, map[string]string{"protocol": protocol, "upstream": strings.Replace(address, "://", "://aclguard:"+password+"@", 1)})
		for words, fail := range faults {
			fault.Store(&fail)
			r.get(t, path)
			shown := r.get(t, "/.aclguard/api/upstreams").want(t, 200, `"state": "failing"`).want(t, 200, words).body +
				r.get(t, "/.aclguard/status").want(t, 200, "failing").body + r.get(t, "/.aclguard/mbeans").body
			if strings.Contains(shown, password) || strings.Contains(shown, base64.StdEncoding.EncodeToString([]byte("aclguard:"+password))) {
				t.Errorf("%s, %s: the console shows the login:\n%s", protocol, words, shown)
			}
			fault.Store(nil)
			r.get(t, path).want(t, 200, "")
			r.get(t, "/.aclguard/api/upstreams").want(t, 200, `"state": "up"`).want(t, 200, `"last_error"`)
		}
	}
}
