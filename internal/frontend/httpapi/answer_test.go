package httpapi

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
)

// readAll also reports whether the answer ended as a whole one does.
func readAll(answer *http.Response) (body string, isWhole bool) {
	text, err := io.ReadAll(answer.Body)
	return string(text), err == nil
}

func TestUnreadableTypeIsWithheldUnlessTheRouteIsUnscreened(t *testing.T) {
	s := newSite(t, sensitiveFiles)
	for contentType, cause := range map[string]string{"text/csv": "text/csv", "application/x-protobuf": "application/x-protobuf", "text/plain; charset=IBM037": "IBM037"} {
		s.answerWith(answering(contentType, "s3cr3t"))
		if r := s.do("mon", "GET /status", ""); r.status != 502 || !strings.Contains(r.body, cause) || !strings.Contains(r.body, "unscreened") {
			t.Errorf("%s: got %v", contentType, r)
		}
		for _, r := range []reply{s.do("mon", "GET /raw", ""), s.do("root", "GET /status", "")} {
			if r.body != "s3cr3t" {
				t.Errorf("%s: got %v", contentType, r)
			}
		}
	}
	s.answerWith(func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusPartialContent)
		fmt.Fprint(w, "s3cr3t")
	})
	if r := s.do("mon", "GET /status?from=12", ""); r.status != 502 {
		t.Errorf("a part got %v", r)
	}
}

func TestAnswerWithoutABodyPassesWhateverItsType(t *testing.T) {
	s := newSite(t, sensitiveFiles)
	for _, contentType := range []string{"text/csv", "application/xml", "application/yaml", "application/octet-stream", ""} {
		for line, statuses := range map[string][]int{"HEAD /status": {200}, "GET /status": {200, 204, 302, 304, 500}} {
			for _, status := range statuses {
				s.answerWith(func(w http.ResponseWriter, _ *http.Request) {
					w.Header().Set("Content-Type", contentType)
					w.Header().Set("Location", "/there")
					w.WriteHeader(status)
				})
				if r := s.do("mon", line, ""); r.status != status || r.header.Get("Location") != "/there" {
					t.Errorf("%s, %q, %d: got %v", line, contentType, status, r)
				}
			}
		}
	}
}

func TestUpstreamIsAskedOnlyForWhatCanBeScreened(t *testing.T) {
	const protobuf = "application/vnd.google.protobuf;proto=io.prometheus.client.MetricFamily;encoding=delimited;q=0.7"
	s := newSite(t, sensitiveFiles)
	for _, c := range []struct{ user, sent, want string }{
		{"mon", protobuf + ",text/plain;version=0.0.4;q=0.3,*/*;q=0.1", "text/plain;version=0.0.4;q=0.3,*/*;q=0.1"},
		{"mon", "application/json;charset=IBM037, text/*", "text/*"},
		{"mon", "text/html, image/avif, */*", "text/html, image/avif, */*"},
		{"mon", protobuf, protobuf},
		{"root", protobuf + ",*/*", protobuf + ",*/*"},
	} {
		if got := s.want(200, c.user, "GET /status", "", "Accept: "+c.sent).header.Get("Accept"); got != c.want {
			t.Errorf("%s sent %q, and the upstream got %q", c.user, c.sent, got)
		}
	}
}

func TestOpenStreamFollowsThePolicy(t *testing.T) {
	const (
		event   = "data: {\"pin\":1,\"password\":2}\n\n"
		hidePin = "pin.attributes = pin\npin.read = Administrator\n"
	)
	resources := func(text string) map[string]string { return map[string]string{"aclguard.resources.cfg": text} }
	for name, c := range map[string]struct {
		user, line    string
		before, after map[string]string
		want          string // after the change; nothing if the stream is cut
	}{
		"a screen grows":   {"mon", "GET /status", sensitiveFiles, resources(sensitiveFiles["aclguard.resources.cfg"] + hidePin), "data: {}\n\n"},
		"a screen begins":  {"mon", "GET /status", nil, resources(hidePin), ""},
		"others lose data": {"root", "GET /status", nil, resources(hidePin), event},
		"a role is taken":  {"root", "GET /status", sensitiveFiles, map[string]string{"users.properties": "root = pw, Monitor\n"}, ""},
		"a route is screened": {"mon", "GET /raw", sensitiveFiles,
			map[string]string{"app.routes": strings.Replace(appRoutes, "unscreened", "", 1)}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			s, changed := newSite(t, c.before), make(chan struct{})
			s.answerWith(func(w http.ResponseWriter, r *http.Request) {
				answering("text/event-stream", ": open\n")(w, r)
				http.NewResponseController(w).Flush()
				<-changed
				fmt.Fprint(w, event)
			})
			stream := bufio.NewReader(s.open(c.user, c.line, nil).Body)
			stream.ReadString('\n')
			s.Write(c.after)
			err := s.Reload()
			if close(changed); err != nil {
				t.Fatal(err)
			}
			if got, err := io.ReadAll(stream); string(got) != c.want || (err != nil) != (c.want == "") {
				t.Errorf("got %q and %v, want %q", got, err, c.want)
			}
		})
	}
}
