package proxy_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
)

func TestAnAgentsRefusalOfTheOriginNamesTheSetting(t *testing.T) {
	const advice = "set upstream-origin"
	// The words are those of agents 2.1.1 and 2.6.0.
	for words, want := range map[string]string{
		"java.lang.Exception : Origin null is not allowed to call this agent": "insists on an Origin header",
		"Origin http://foo is not allowed to call this agent":                 `refuses the Origin \"http://foo\"`,
		"Secure origin https://127.0.0.1 should not be processed over HTTP":   "over plain HTTP",
	} {
		var admits atomic.Bool
		agent := upstream(t, func(w http.ResponseWriter, _ *http.Request) {
			if admits.Load() {
				fmt.Fprint(w, `{"status":200,"value":{"agent":"2.6.0"}}`)
				return
			}
			fmt.Fprintf(w, `{"error_type":"java.lang.Exception","error":%q,"status":403}`, words)
		})
		r := serve(t, nil, map[string]string{"upstream": agent + "/jolokia"})
		for _, path := range []string{"/version", "/list", "/search/*:*", "/read/java.lang:type=Memory/Verbose"} {
			r.get(t, "/jolokia"+path).want(t, 502, want).want(t, 502, advice)
		}
		eventually(t, "the advice in the log", func() bool { return strings.Contains(r.log.String(), advice) })
		r.admin(t, "/readyz").want(t, 200, advice)

		admits.Store(true)
		r.get(t, "/jolokia/version").want(t, 200, `"status":200`)
		r.admin(t, "/readyz").want(t, 200, `"}`+"\n")
	}
}
