package routes

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/aclguard/aclguard/internal/netutil"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// value is one reading of a reference: a text, a JSON array or object, or nothing.
type value struct {
	text      string
	composite rawjson.Value
	absent    bool
}

func plainValues(texts []string) []value {
	values := make([]value, 0, len(texts))
	for _, text := range texts {
		values = append(values, value{text: text})
	}
	return values
}

// inputs is what a route takes from the body.
type inputs struct {
	form     []field
	document rawjson.Value
}

// readInputs parses the body as far as the route reads it, and refuses a request in which a server
// could find one of the route's values in a second place.
func (m Match) readInputs() (in inputs, err error) {
	q := m.request
	params, queryOnly, members := m.Route.names(fromParam), m.queryOnlyNames(), m.Route.names(fromJSON)
	parameters := slices.Concat(params, queryOnly)
	if err := checkLookalikes("the query", q.query, parameters); err != nil {
		return in, err
	}
	notInForm := queryOnly
	if len(members) > 0 {
		// Spring's Actuator, for one, lets a parameter override the member of the same name.
		for _, path := range members {
			top, _, _ := strings.Cut(path, ".")
			members = append(members, top)
		}
		for _, f := range q.query {
			if name, found := resembled(f.name, members); found && !slices.Contains(parameters, f.name) {
				return in, errLookalike("the query", f.name, "json."+name)
			}
		}
		notInForm = slices.Concat(parameters, members)
		in.document, err = q.document()
	} else if len(params) > 0 {
		if in.form, err = q.form(); err == nil {
			err = checkLookalikes("the form", in.form, parameters)
		}
	}
	if err == nil {
		err = q.checkFormLacks(notInForm)
	}
	if err == nil {
		err = m.checkVariablesStand(in, parameters, members)
	}
	return in, err
}

// values returns the readings of a reference; there is at least one.
func (m Match) values(ref reference, in inputs) (values []value, err error) {
	switch ref.from {
	case fromTemplate:
		values = []value{{text: strings.ReplaceAll(m.variables[ref.name], encodedSlash, "/")}}
	case fromQuery:
		values = plainValues(valuesOf(m.request.query, ref.name))
	case fromParam:
		values = plainValues(append(valuesOf(m.request.query, ref.name), valuesOf(in.form, ref.name)...))
	case fromHeader:
		values, err = m.request.header(ref.name)
	case fromJSON:
		var member rawjson.Value
		member, err = lookUp(in.document, ref.name)
		values = jsonValues(member)
	}
	switch {
	case err != nil:
		return nil, err
	case slices.ContainsFunc(values, func(v value) bool { return !utf8.ValidString(v.text) }):
		return nil, fmt.Errorf("the value of %s is not UTF-8", ref)
	case len(values) > 0:
		return values, nil
	case ref.optional:
		return []value{{absent: true}}, nil
	}
	return nil, fmt.Errorf("the request has no value for %s", ref)
}

// header refuses a repeated header, since servers take the first, the last, or all of them joined.
func (q *Request) header(name string) ([]value, error) {
	var texts []string
	for sent, values := range q.http.Header {
		if strings.EqualFold(sent, name) {
			texts = append(texts, values...)
		} else if netutil.SameHeader(sent, name) {
			return nil, errLookalike("the request", sent, name)
		}
	}
	if len(texts) > 1 {
		return nil, fmt.Errorf("the header %s may appear only once", name)
	}
	return plainValues(texts), nil
}
