package proxy_test

import (
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
)

const loginRoutes = `
GET /health             -> public
GET /status credentials -> public
GET /state              -> mbean app:type=App getState()
POST /state             -> mbean app:type=App getState()
`

// sessions gives each request without a session a new one, and echoes.
func sessions() http.HandlerFunc {
	var count atomic.Int32
	return func(w http.ResponseWriter, r *http.Request) {
		if _, err := r.Cookie("JSESSIONID"); err != nil {
			w.Header().Add("Set-Cookie", fmt.Sprintf("JSESSIONID=s%d; Path=/; Secure; Domain=public.example", count.Add(1)))
			w.Header().Add("Set-Cookie", "XSRF-TOKEN=x")
			w.Header().Add("Set-Cookie", "not a name=1")
		}
		echo(w, r)
	}
}

func guardingWithLogin(t *testing.T, h http.HandlerFunc, settings string) *running {
	return serve(t, files{"app.routes": loginRoutes, "users.properties": "vera = secret,viewer\notto = secret,viewer\n",
		"aclguard.cfg": "protocol = http\nupstream = " + upstream(t, h) + "\n" + settings}, nil)
}

const ownLogin, asOtto = "upstream-user = guard\nupstream-password = hunter2\n", "Basic b3R0bzpzZWNyZXQ="

func TestCookiesOfTheOwnLoginAreKeptApartForEachCaller(t *testing.T) {
	type step struct{ path, login, cookie, upstreamGets, callerGets string }
	for settings, steps := range map[string][]step{
		ownLogin: {
			{"/state", "", "", "", ""},
			{"/state", "", "JSESSIONID=chosen; theme=dark", "JSESSIONID=s1; XSRF-TOKEN=x", ""},
			{"/state", asOtto, "JSESSIONID=s1", "", ""},
			{"/state", asOtto, "", "JSESSIONID=s2; XSRF-TOKEN=x", ""},
			{"/status", "", "JSESSIONID=s1", "", ""},
			{"/status", "", "", "", ""},
			{"/health", "", "", "", ""},
		},
		"upstream-token = t\nupstream-pass-cookies = XSRF-TOKEN, theme": {
			{"/state", "", "XSRF-TOKEN=y, JSESSIONID=chosen", "", "XSRF-TOKEN"},
			{"/state", "", "XSRF-TOKEN=x; JSESSIONID=chosen; other=1", "JSESSIONID=s1; XSRF-TOKEN=x", ""},
		},
		ownLogin + "upstream-pass-cookies = *": {{"/state", "", "a=b", "a=b", "JSESSIONID XSRF-TOKEN not a name"}},
		"":                                     {{"/state", "", "a=b", "a=b", "JSESSIONID XSRF-TOKEN not a name"}},
	} {
		r := guardingWithLogin(t, sessions(), settings)
		for i, s := range steps {
			headers := []string{"Cookie", s.cookie}
			if s.login != "" {
				headers = append(headers, "Authorization", s.login)
			}
			got, names := r.get(t, s.path, headers...), []string{}
			for _, line := range got.Header["Set-Cookie"] {
				names = append(names, strings.Split(line, "=")[0])
			}
			if sent := got.seen(t).Header.Get("Cookie"); sent != s.upstreamGets || strings.Join(names, " ") != s.callerGets {
				t.Errorf("%q, step %d: the upstream got %q and the caller %q", settings, i, sent, names)
			}
		}
	}
}

func TestCallerWhoseRolesChangeGetsANewSession(t *testing.T) {
	r := guardingWithLogin(t, sessions(), ownLogin)
	r.get(t, "/state")
	save(t, r.dir, files{"users.properties": "vera = secret,viewer,admin\n"})
	eventually(t, "the new role", func() bool {
		got := r.get(t, "/state").seen(t).Header
		isNew := strings.Contains(got.Get("X-Forwarded-Groups"), "admin")
		if isNew != (got.Get("Cookie") == "") {
			t.Fatalf("the upstream got %v", got)
		}
		return isNew
	})
}

func TestSessionIDIsRemovedFromLinksHoweverTheyArrive(t *testing.T) {
	const link = "/a;jsessionid=0123456789ABCDEF?b;jsession"
	r := guardingWithLogin(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Set-Cookie", "SID=0123456789ABCDEF")
		w.Header().Set("Location", link)
		w.Header().Set("Content-Type", "text/html")
		if r.Header.Get("Accept-Encoding") == "gzip" {
			w.Header().Set("Content-Encoding", "gzip")
			zipped := gzip.NewWriter(w)
			io.WriteString(zipped, link)
			zipped.Close()
			return
		}
		for _, c := range link {
			fmt.Fprintf(w, "%c", c)
			w.(http.Flusher).Flush()
		}
	}, ownLogin)
	for _, accepted := range []string{"br, gzip", "br"} {
		if got := r.get(t, "/state", "Accept-Encoding", accepted); got.body != "/a?b;jsession" || got.Header.Get("Location") != got.body {
			t.Errorf("%s: got %v %q", accepted, got.Header, got.body)
		}
	}
}

func TestPublicRouteGetsTheOwnLoginOnlyIfItSaysSo(t *testing.T) {
	for _, settings := range []string{ownLogin, "upstream-token = t"} {
		r := guardingWithLogin(t, echo, settings)
		for path, want := range map[string]bool{"/health": false, "/status": true, "/state": true} {
			if got := r.get(t, path).seen(t).Header; (got["Authorization"] != nil) != want {
				t.Errorf("%s: the upstream got %v", path, got)
			}
		}
	}
}

func TestDigestIsGivenUpOnlyWhenTheUpstreamAsksForBasic(t *testing.T) {
	r := guardingWithLogin(t, func(w http.ResponseWriter, r *http.Request) {
		challenge := r.Header.Get("Refuse")
		if challenge == "" && !strings.HasPrefix(r.Header.Get("Authorization"), "Digest") {
			challenge = `Digest realm="r", nonce="n", qop="auth"`
		}
		if challenge != "" && r.Header.Get("Tell") == "" {
			w.Header().Set("WWW-Authenticate", challenge)
			w.WriteHeader(http.StatusUnauthorized)
		}
		echo(w, r)
	}, ownLogin)
	for challenge, wantsBasic := range map[string]bool{"Bearer": false, `Basic realm="r"`: true} {
		r.get(t, "/state").want(t, 200, "Digest")
		r.get(t, "/state", "Refuse", challenge).want(t, 502, "")
		if sent := r.get(t, "/state", "Tell", "1").seen(t).Header.Get("Authorization"); strings.HasPrefix(sent, "Basic") != wantsBasic {
			t.Errorf("after %s the upstream got %q", challenge, sent)
		}
	}
}

func TestLargeBodyReachesAnUpstreamThatAsksForDigestWholeAndOnce(t *testing.T) {
	for name, tc := range map[string]struct {
		size, readFirst int
		statuses        []int
	}{
		"refused unread":            {6 << 20, 0, []int{200}},
		"read, then refused":        {100_000, 100_000, []int{200}},
		"partly read, then refused": {100_000, 10_000, []int{200}},
		"too much read":             {6 << 20, 6 << 20, []int{502, 200}},
	} {
		t.Run(name, func(t *testing.T) {
			var runs atomic.Int32
			body := strings.Repeat("0123456789", tc.size/10)
			r := guardingWithLogin(t, func(w http.ResponseWriter, r *http.Request) {
				if r.Method != http.MethodPost {
					t.Errorf("no route has judged %s %s", r.Method, r.URL)
				} else if !strings.HasPrefix(r.Header.Get("Authorization"), "Digest") {
					io.CopyN(io.Discard, r.Body, int64(tc.readFirst))
					w.Header().Set("WWW-Authenticate", `Digest realm="r", nonce="n", qop="auth"`)
					w.Header().Set("Content-Length", "0")
					answer := http.NewResponseController(w)
					answer.EnableFullDuplex()
					w.WriteHeader(http.StatusUnauthorized)
					// To close with a part unread would reset the connection, and could take the answer with it.
					if answer.Flush(); tc.readFirst > 0 {
						io.Copy(io.Discard, r.Body)
					}
				} else if got, _ := io.ReadAll(r.Body); string(got) == body {
					runs.Add(1)
				}
			}, ownLogin)
			for _, status := range tc.statuses {
				req, _ := http.NewRequest(http.MethodPost, r.url+"/state", strings.NewReader(body))
				req.SetBasicAuth("vera", "secret")
				res, err := r.client.Do(req)
				readReply(t, res, err).want(t, status, "")
			}
			if runs.Load() != 1 {
				t.Errorf("the whole body arrived %d times", runs.Load())
			}
		})
	}
}

// Applications also use 417 for failures of their own, after they have run.
func TestUploadThatGets417IsNotSentAgain(t *testing.T) {
	var runs atomic.Int32
	r := guardingWithLogin(t, func(w http.ResponseWriter, r *http.Request) {
		io.Copy(io.Discard, r.Body)
		runs.Add(1)
		w.WriteHeader(http.StatusExpectationFailed)
	}, ownLogin)
	req, _ := http.NewRequest(http.MethodPost, r.url+"/state", strings.NewReader(strings.Repeat("x", 100_000)))
	req.SetBasicAuth("vera", "secret")
	res, err := r.client.Do(req)
	if readReply(t, res, err).want(t, http.StatusExpectationFailed, ""); runs.Load() != 1 {
		t.Errorf("it ran %d times", runs.Load())
	}
}
