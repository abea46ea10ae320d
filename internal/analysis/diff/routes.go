package diff

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/analysis/query"
	"github.com/aclguard/aclguard/internal/analysis/sample"
	"github.com/aclguard/aclguard/internal/frontend/calltext"
	"github.com/aclguard/aclguard/internal/routes"
)

const everybody = "anyone, without a login"

// endpoint is a request that a route was written for.
type endpoint struct {
	upstream, method string
	route            *routes.Route
}

// compareRoutes reports the requests whose route was added, removed or led elsewhere.
// What changes for the calls behind an unchanged route is reported for those calls.
func (c *comparison) compareRoutes() {
	for _, e := range c.endpoints() {
		before, wasExample := e.routeIn(c.before)
		after, isExample := e.routeIn(c.after)
		if before == after || before != nil && after != nil && before.Meaning() == after.Meaning() {
			continue
		}
		was, is := c.admitted(c.before, before, e), c.admitted(c.after, after, e)
		change := Change{What: []string{e.method + " " + e.route.Template}, Call: cmp.Or(isExample, wasExample), OldRule: before.Place(), NewRule: after.Place()}
		if change.Who = beyond(is, was); len(change.Who) > 0 {
			change.Where = after.File
			c.add(true, change)
		}
		if change.Who = beyond(was, is); len(change.Who) > 0 {
			change.Where = before.File
			c.add(false, change)
		}
	}
	if !slices.Equal(routeOrder(c.before, c.after), routeOrder(c.after, c.before)) {
		c.Undecided = append(c.Undecided, "the order of the routes has changed")
	}
}

// routeOrder lists the routes of s that the other policy has too.
func routeOrder(s, other *query.Server) (names []string) {
	pending := map[string]bool{}
	for _, r := range other.Routes.Routes() {
		pending[nameOf(r)] = true
	}
	for _, r := range s.Routes.Routes() {
		if name := nameOf(r); pending[name] {
			pending[name], names = false, append(names, name)
		}
	}
	return names
}

func nameOf(r *routes.Route) string {
	return path.Base(r.File) + ": " + strings.Join(slices.Sorted(slices.Values(r.Methods)), ",") + " " + r.Template
}

// routeIn returns the route that would take the request, and the request in the words of "aclguard check". Where no
// request can be made up, it is the route with the same template.
func (e endpoint) routeIn(s *query.Server) (found *routes.Route, example string) {
	for _, text := range []string{"Any", "1", "true"} {
		line := calltext.Join([]string{"http", e.method, e.route.Example(text)})
		if request, err := s.ParseLine(line, e.upstream); err == nil && request[0].Refusal == nil {
			return request[0].Route, onUpstream(e.upstream, line)
		}
	}
	for _, r := range s.RoutesOf(cmp.Or(e.upstream, s.Upstreams[0])).Routes() {
		if r.Template == e.route.Template && (slices.Contains(r.Methods, e.method) || slices.Contains(r.Methods, "*")) {
			return r, ""
		}
	}
	return nil, ""
}

// admitted lists who could pass a route with some values, from the widest audience down.
func (c *comparison) admitted(s *query.Server, r *routes.Route, e endpoint) (who []string) {
	if r == nil {
		return nil
	} else if r.Kind == routes.Public {
		who = []string{everybody}
	}
	for _, role := range append([]string{anyone}, c.cast.roles...) {
		if s.Decide(query.WithRoles(role), s.ForRoute(r, e.upstream)).Allowed {
			who = append(who, role)
		}
	}
	return who
}

func (c *comparison) endpoints() (endpoints []endpoint) {
	upstreams := sample.AppendNew(slices.Clone(c.before.Settings.Upstreams), c.after.Settings.Upstreams...)
	if len(upstreams) < 2 {
		upstreams = []string{""}
	}
	for _, r := range slices.Concat(c.before.Routes.Routes(), c.after.Routes.Routes()) {
		methods := r.Methods
		if slices.Contains(methods, "*") {
			methods = []string{"GET", "POST", "PUT", "PATCH", "DELETE"}
		}
		for _, upstream := range upstreams {
			for _, method := range methods {
				endpoints = append(endpoints, endpoint{upstream, method, r})
			}
		}
	}
	return endpoints
}

// beyond returns those in a who are not in b, or just the widest audience among them.
func beyond(a, b []string) []string {
	who := slices.DeleteFunc(slices.Clone(a), func(name string) bool { return slices.Contains(b, name) })
	if len(who) > 0 && strings.HasPrefix(who[0], "anyone") {
		return who[:1]
	}
	return who
}
