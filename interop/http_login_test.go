//go:build interop

package interop

import (
	"strings"
	"sync"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

func TestSessionOfTheUpstreamAccountStaysInAclguard(t *testing.T) {
	t.Parallel()
	for _, container := range harness.Containers[:2] {
		t.Run(container, func(t *testing.T) {
			app := harness.StartWebApp(t, container)
			direct := app.Get(t, "/console/session")
			own, _, _ := strings.Cut(direct.Header.Get("Set-Cookie"), ";")
			if !strings.HasPrefix(own, "JSESSIONID=") || !strings.Contains(direct.Body, ";jsessionid=") {
				t.Fatalf("the container itself gives no session: %v %s", direct.Header, direct)
			}
			policy := webAppPolicy(app.Addr, "/ops", "/jmx")
			policy["users.properties"] += "otto = pw,viewer\n"
			g := harness.Serve(t, harness.Etc(t, policy))
			vera, otto := harness.Client{URL: g.URL, User: "vera", Password: "pw"}, harness.Client{URL: g.URL, User: "otto", Password: "pw"}
			for i, step := range []struct {
				caller harness.Client
				want   string
			}{{vera, "/console/new"}, {vera, "/console/known"}, {otto.With("Cookie", own), "/console/new"}, {otto, "/console/known"}} {
				got := step.caller.Get(t, "/console/session")
				if got.Header["Set-Cookie"] != nil || got.Header.Get("Location") != step.want || got.Body != "<a href='"+step.want+"'>" {
					t.Errorf("step %d: got %v %s, want a link to %s and no session id", i, got.Header, got, step.want)
				}
			}
		})
	}
}

func TestTomcatsDigestChallengeIsAnswered(t *testing.T) {
	t.Parallel()
	app := harness.StartWebApp(t, "Tomcat", "hunter2")
	withPassword := func(password string) harness.Client {
		policy := webAppPolicy(app.Addr, "/ops", "/jmx")
		policy["aclguard.cfg"] = strings.Replace(policy["aclguard.cfg"], "token = pages", "user = guard\nupstream.pages.password = "+password, 1)
		return harness.Client{URL: harness.Serve(t, harness.Etc(t, policy)).URL, User: "vera", Password: "pw"}
	}
	vera := withPassword("hunter2")
	var callers sync.WaitGroup
	for i := range 60 {
		callers.Go(func() {
			if reply, err := vera.Try("POST", "/console/caches/a%20b?c=d", strings.Repeat("x", []int{0, 100, 300_000}[i%3])); err != nil || reply.Code != 200 {
				t.Errorf("request %d: %s, %v", i, reply, err)
			}
		})
	}
	if callers.Wait(); len(app.Handlings(t)) != 60 {
		t.Error("not each request ran once")
	}
	if reply := withPassword("wrong").Get(t, "/console/caches/a"); reply.Code != 502 || !strings.Contains(reply.Body, "credentials") {
		t.Errorf("with a wrong password: %s", reply)
	}
}
