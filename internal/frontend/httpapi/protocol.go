package httpapi

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/routes"
)

// Protocol is plain HTTP, checked by the policy's routes.
var Protocol = frontend.Protocol{
	Defaults: frontend.Defaults{Name: "http", Mount: "/", Timeout: time.Minute, Streams: true},
	Serve:    serve,
	Forms:    []string{"http"},
	Syntax:   "  http    METHOD PATH [BODY]                 by the *.routes files; BODY is JSON or a form\n",
	Parse:    parse,
}

func serve(site frontend.Site) []frontend.Mount {
	mounts := []frontend.Mount{{Path: ForwardAuthPath, Handler: ForwardAuth(site)}}
	for _, u := range site.Upstreams {
		forwarder := newForwarder(u, site.Origins, site.Enforcer.Logger().With("upstream", u.Name))
		mounts = append(mounts, frontend.Mount{Path: u.Mount, Upstream: u.Name, Handler: New(configOf(site, u), forwarder)})
	}
	return mounts
}

func configOf(site frontend.Site, u frontend.Upstream) Config {
	return Config{Enforcer: site.Enforcer, Upstream: u.Name, Origins: site.Origins, borders: bordersOf(u, site.Layout)}
}

// parse builds the request that the words describe, and classifies it as the middleware does.
func parse(q frontend.Question) (request frontend.Request, err error) {
	words := q.Words[1:]
	if len(words) < 2 || len(words) > 3 || !strings.HasPrefix(words[1], "/") {
		return request, errors.New("expected http METHOD /PATH [BODY]")
	}
	body := strings.Join(words[2:], "")
	r, err := http.NewRequest(strings.ToUpper(words[0]), "http://localhost"+words[1], strings.NewReader(body))
	if err != nil {
		return request, fmt.Errorf("not an HTTP request: %w", err)
	}
	if strings.HasPrefix(body, "{") || strings.HasPrefix(body, "[") {
		r.Header.Set("Content-Type", "application/json")
	} else if body != "" {
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	in := &check{Config: Config{Upstream: q.Upstream.Name}, sent: r}
	for _, u := range q.Upstreams {
		if u.Name == q.Upstream.Name {
			in.borders = bordersOf(u, q.Layout)
		}
	}
	in.read(r, q.Sets[0].Options.Limits, routes.Normalize)
	if err := in.match(q.Sets); err != nil {
		return frontend.Request{Refusal: err}, nil
	}
	granted, err := in.classify()
	return frontend.Request{Calls: granted.calls, Terms: granted.terms, Route: in.matches[0].Route, Refusal: err}, nil
}
