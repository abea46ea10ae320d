package routes

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/gorilla/mux"
)

// pattern is a route's compiled template.
type pattern struct {
	path       *mux.Route
	whole      *mux.Route // the path and the conditions
	conditions []condition
	variables  []string
	// pathVariables are those of them that stand before the query.
	pathVariables []string
	// The path's literal ends rule out most routes without running a regex.
	prefix, suffix string
}

// condition is one "key=value" that a template asks of the query.
type condition struct {
	key     string
	literal string // the value, unless it has a variable or may be anything
	lines   bool   // the value is a variable whose regex starts with (?s), and so is meant for text of several lines
}

var variableName = regexp.MustCompile(`^[\pL_][\pL\pN_-]*$`)

func parsePattern(template string) (p pattern, err error) {
	path, query, hasQuery := cut(template, "?")
	if path, err = p.decodeLiterals(path, url.PathUnescape); err != nil {
		return p, err
	}
	if err := p.checkReachable(template); err != nil {
		return p, err
	}
	p.pathVariables = slices.Clip(p.variables)
	p.prefix, _, _ = strings.Cut(path, "{")
	p.suffix = path[strings.LastIndexByte(path, '}')+1:]

	var pairs []string
	if hasQuery {
		if pairs, err = p.parseConditions(query); err != nil {
			return p, err
		}
	}
	return p, p.compile(path, pairs)
}

// checkReachable rejects a path that no request may have.
func (p *pattern) checkReachable(template string) error {
	path, _, _ := cut(template, "?")
	var sample strings.Builder
	for found := true; found; {
		var literal string
		literal, _, path, found, _ = cutPlaceholder(path)
		if strings.Contains(literal, "*") {
			return errors.New("* is no wildcard here: write {name} for one segment or {name:.*} for several (or %2A for a star)")
		} else if strings.Contains(strings.ToUpper(literal), "%2F") {
			return errors.New("an encoded slash can only stand in a variable")
		}
		sample.WriteString(literal)
		if found {
			sample.WriteByte('x')
		}
	}
	_, err := parsePath(sample.String())
	return err
}

func (p *pattern) parseConditions(query string) (pairs []string, err error) {
	for _, item := range split(query, "&") {
		key, value, _ := cut(item, "=")
		if key, err = url.QueryUnescape(key); err != nil || key == "" || strings.ContainsAny(key, "{}=") {
			return nil, fmt.Errorf("expected key=value in the query, not %q", item)
		}
		if slices.ContainsFunc(p.conditions, func(c condition) bool { return c.key == key }) {
			return nil, fmt.Errorf("the query names %q twice", key)
		}
		if value, err = p.decodeLiterals(value, url.QueryUnescape); err != nil {
			return nil, err
		}
		c := condition{key: key, lines: strings.Contains(value, ":(?s)")}
		if !strings.Contains(value, "{") {
			c.literal = value
		}
		p.conditions, pairs = append(p.conditions, c), append(pairs, key, value)
	}
	return pairs, nil
}

// decodeLiterals unescapes the text between a template's variables, since requests are matched in
// decoded form, and notes the variables.
func (p *pattern) decodeLiterals(template string, unescape func(string) (string, error)) (string, error) {
	var out strings.Builder
	for {
		literal, variable, rest, found, err := cutPlaceholder(template)
		if err != nil {
			return "", err
		}
		if literal, err = unescape(literal); err != nil {
			return "", err
		} else if strings.ContainsAny(literal, "{}") {
			return "", errors.New("an encoded brace can only stand in a variable")
		}
		out.WriteString(literal)
		if !found {
			return out.String(), nil
		}
		if err := p.addVariable(variable); err != nil {
			return "", err
		}
		out.WriteString("{" + variable + "}")
		template = rest
	}
}

func (p *pattern) addVariable(variable string) error {
	name, expression, _ := strings.Cut(variable, ":")
	compiled, err := regexp.Compile(expression)
	switch {
	case !variableName.MatchString(name):
		return fmt.Errorf("expected {name} or {name:regex}, not {%s}", variable)
	case slices.Contains(p.variables, name):
		return fmt.Errorf("the variable {%s} appears twice", name)
	case err != nil:
		return fmt.Errorf("{%s}: %w", name, err)
	case compiled.NumSubexp() > 0: // mux would panic
		return fmt.Errorf("{%s}: write a group as (?:...)", name)
	}
	p.variables = append(p.variables, name)
	return nil
}

func (p *pattern) compile(path string, pairs []string) (err error) {
	defer func() {
		// An unclosed \Q swallows the groups that mux puts around the variables, and it panics.
		if recover() != nil {
			err = errors.New("a variable's regex does not end with the variable")
		}
	}()
	p.path = new(mux.Route).Path(path)
	if p.whole = p.path; len(pairs) > 0 {
		p.whole = new(mux.Route).Path(path).Queries(pairs...)
	}
	return p.whole.GetError()
}

// match tries a request whose URL holds a decoded path. It returns the variables, which are nil
// unless it matches, and whether the path of a template with conditions fits.
func (p *pattern) match(r *http.Request) (variables map[string]string, pathFits bool) {
	if !strings.HasPrefix(r.URL.Path, p.prefix) || !strings.HasSuffix(r.URL.Path, p.suffix) {
		return nil, false
	}
	var m mux.RouteMatch
	if p.whole.Match(r, &m) {
		return m.Vars, true
	}
	return nil, len(p.conditions) > 0 && p.path.Match(r, &m)
}
