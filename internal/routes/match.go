package routes

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/java/objectname"
)

// Match is the route that one reading of a request takes.
type Match struct {
	Route     *Route
	request   *Request
	position  int // of Route in its table
	variables map[string]string
	// conditions are those that took part in the choice: the route's own, and any that failed before it.
	conditions []condition
}

// Match finds the first route that fits the request, and then the route of each other path that a server
// might take the request's path for. All of them must pass. It does not read the body.
func (t *Table) Match(q *Request) ([]Match, error) {
	first, found := t.find(q, q.path)
	if !found {
		return nil, ErrNoRoute
	}
	habits := allHabits
	if first.Route.opaqueValues {
		habits = opaqueHabits
	}
	matches := []Match{first}
	for _, other := range otherReadings(q.path, habits) {
		if other.needsRoute && strings.Contains(other.path, "//") {
			return nil, errAmbiguousPath
		}
		m, found := t.find(q, other.path)
		if !found && other.needsRoute {
			return nil, errAmbiguousPath
		}
		// A lenient server, too, takes the first route that fits: a later one cannot be meant.
		if found && (other.needsRoute || m.position <= first.position) {
			matches = append(matches, m)
		}
	}
	return matches, nil
}

var errAmbiguousPath = fmt.Errorf("%w once its %%2F or %%3B is decoded, and its route is not marked opaque", ErrNoRoute)

func (t *Table) find(q *Request, path string) (m Match, found bool) {
	if t == nil {
		return m, false
	}
	m.request = q
	decoded := &http.Request{URL: &url.URL{Path: path, RawQuery: q.rawQuery}}
	for _, f := range t.files {
		for _, route := range f.routes {
			if m.position++; !route.accepts(q.http.Method) {
				continue
			}
			variables, pathFits := route.pattern.match(decoded)
			if pathFits {
				m.conditions = append(m.conditions, route.pattern.conditions...)
			}
			if variables != nil {
				m.Route, m.variables = route, variables
				return m, true
			}
		}
	}
	return m, false
}

// checkConditions refuses a query for which a server might choose another route than the one matched.
func (m Match) checkConditions() error {
	for _, c := range m.conditions {
		switch values := valuesOf(m.request.query, c.key); {
		case len(values) > 1:
			return fmt.Errorf("the parameter %q chooses the route, so it may appear only once", c.key)
		case len(values) == 0, m.hasCondition(c.key, values[0]):
		case !isPlainText(values[0]) && !(c.lines && isPlainText(strings.Join(strings.Fields(values[0]), " "))):
			return fmt.Errorf("the parameter %q chooses the route, so it must be plain text", c.key)
		case c.literal != "" && strings.EqualFold(strings.TrimSpace(values[0]), c.literal):
			return fmt.Errorf("the parameter %q differs from %q only in case or blanks", c.key, c.literal)
		}
	}
	return nil
}

func (m Match) hasCondition(key, literal string) bool {
	return literal != "" && slices.Contains(m.conditions, condition{key: key, literal: literal})
}

// queryOnlyNames are the parameters that count for the match, and that it takes from the query alone.
func (m Match) queryOnlyNames() []string {
	names := m.Route.names(fromQuery)
	for _, c := range m.conditions {
		if !slices.Contains(names, c.key) {
			names = append(names, c.key)
		}
	}
	return names
}

// Renamed returns c, a call of this match, as it would be had the request asked for name instead: once for each
// property of the MBean that the request chooses.
func (m Match) Renamed(c acl.Call, name string) []acl.Call {
	asked, err := objectname.Parse(c.Target.String())
	if err != nil || m.Route.Kind != MBean {
		return nil
	}
	var calls []acl.Call
	for _, chosen := range m.Route.call.properties {
		if chosen.value.fixed() {
			continue
		}
		other := objectname.Name{Domain: asked.Domain}
		for _, p := range asked.Properties {
			if p.Key == chosen.key {
				p.Value = name
			}
			other.Properties = append(other.Properties, p)
		}
		if c.Target, err = acl.MBean(other.String()); err == nil {
			calls = append(calls, c)
		}
	}
	return calls
}
