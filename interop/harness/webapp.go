//go:build interop

package harness

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
)

// Containers are the servers in which StartWebApp can run. The first two are servlet containers.
var Containers = []string{"Jetty", "Tomcat", "Go"}

// WebApp is an application at /console whose handlers record that they ran; see interop/testdata/java/webapp.
type WebApp struct {
	Client
	Addr string
}

// Handling is one run of a handler.
type Handling struct {
	Mapping       string // as a servlet's, such as /admin/*
	Method        string
	Clears        bool   // the parameter "action" was "clear"
	Authorization string // "null" if there was none
	URI           string
}

// StartWebApp starts the application in one of Containers, with any further arguments for its main class.
func StartWebApp(t testing.TB, container string, args ...string) WebApp {
	t.Helper()
	if container == "Go" {
		server := httptest.NewServer(goWebApp())
		t.Cleanup(server.Close)
		return WebApp{Client{URL: server.URL}, server.Listener.Addr().String()}
	}
	addr := FreeAddr(t)
	_, port, _ := net.SplitHostPort(addr)
	jars := debianJars(t, "servlet-api", "jetty9-server", "jetty9-servlet", "jetty9-security", "jetty9-http", "jetty9-io", "jetty9-util",
		"jetty9-util-ajax", "tomcat10-embed-core", "tomcat10-annotations-api")
	cmd := Java(t, append([]string{"-cp", Compile(t, "webapp", jars...), "webapp.In" + container, port}, args...)...)
	cmd.Dir = t.TempDir()
	Start(t, cmd).AwaitPort(addr)
	return WebApp{Client{URL: "http://" + addr}, addr}
}

// Handlings returns what has run since the last time it was asked.
func (a WebApp) Handlings(t testing.TB) (all []Handling) {
	t.Helper()
	for line := range strings.Lines(a.Get(t, "/console/records").ok(t).Body) {
		f := strings.SplitN(strings.TrimSuffix(line, "\n"), "\t", 5)
		all = append(all, Handling{f[0], f[1], f[2] == "true", f[3], f[4]})
	}
	return all
}

// goWebApp routes on the decoded path, as most of Go's routers do, and lets a form override the query.
func goWebApp() http.Handler {
	var mu sync.Mutex
	var records strings.Builder
	mux := http.NewServeMux()
	for _, mapping := range []string{"/jolokia/*", "/admin/status", "/admin/*", "/secret/*", "/caches/*", "/health", "/records", "/"} {
		mux.HandleFunc("/console"+strings.TrimSuffix(mapping, "*"), func(w http.ResponseWriter, r *http.Request) {
			mu.Lock()
			defer mu.Unlock()
			if mapping == "/records" {
				fmt.Fprint(w, records.String())
				records.Reset()
				return
			}
			fmt.Fprintf(&records, "%s\t%s\t%t\t%s\t%s\n", mapping, r.Method, r.FormValue("action") == "clear",
				append(r.Header["Authorization"], "null")[0], r.RequestURI)
		})
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r.URL.RawPath = ""
		mux.ServeHTTP(w, r)
	})
}
