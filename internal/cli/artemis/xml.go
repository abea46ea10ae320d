package artemis

import (
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/properties"
)

// element is a part of management.xml.
type element struct {
	place
	name       string
	attributes map[string]string
	children   []*element
}

// schema has what may stand in each element. The broker refuses anything else too, and to skip it could lose a restriction.
var schema = map[string]struct{ children, required, optional []string }{
	"":                   {children: []string{"management-context"}},
	"management-context": {children: []string{"connector", "authorisation"}},
	"authorisation":      {children: []string{"allowlist", "whitelist", "default-access", "role-access"}},
	"allowlist":          {children: []string{"entry"}},
	"whitelist":          {children: []string{"entry"}},
	"default-access":     {children: []string{"access"}},
	"role-access":        {children: []string{"match"}},
	"match":              {children: []string{"access"}, required: []string{"domain"}, optional: []string{"key"}},
	"entry":              {required: []string{"domain"}, optional: []string{"key"}},
	"access":             {required: []string{"method", "roles"}},
}

// parseXML returns a nameless element that holds the root.
func parseXML(file, text string) (*element, error) {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	open := []*element{{}}
	for {
		line, _ := decoder.InputPos()
		at, parent := place{file, line}, open[len(open)-1]
		token, err := decoder.Token()
		if syntax, isSyntax := errors.AsType[*xml.SyntaxError](err); isSyntax {
			return nil, place{file, syntax.Line}.errorf("not well-formed XML: %s", syntax.Msg)
		} else if err == io.EOF {
			return open[0], nil
		} else if err != nil {
			return nil, at.errorf("%v", err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			child, err := parent.add(at, token)
			if err != nil {
				return nil, err
			}
			open = append(open, child)
		case xml.EndElement:
			open = open[:len(open)-1]
		case xml.Directive:
			if strings.Contains(string(token), "[") { // it could give attributes a default
				return nil, at.errorf("a DOCTYPE with declarations cannot be read; write the values out")
			}
		}
	}
}

func (e *element) add(at place, start xml.StartElement) (*element, error) {
	child := &element{place: at, name: start.Name.Local, attributes: map[string]string{}}
	if known := schema[e.name].children; !slices.Contains(known, child.name) {
		if e.name == "" {
			return nil, at.errorf("expected <management-context>, not <%s>", child.name)
		}
		return nil, at.errorf("<%s> does not belong in <%s>%s", child.name, e.name, properties.Suggest(child.name, known))
	}
	own := schema[child.name]
	if own.required == nil && e.child(child.name) != nil {
		return nil, at.errorf("there is a second <%s>; join the two", child.name)
	}
	e.children = append(e.children, child)
	if own.required == nil {
		return child, nil
	}
	known := slices.Concat(own.required, own.optional)
	for _, a := range start.Attr {
		_, repeated := child.attributes[a.Name.Local]
		switch {
		case a.Name.Space == "xmlns" || a.Name.Local == "xmlns":
		case a.Name.Space != "" || !slices.Contains(known, a.Name.Local):
			return nil, at.errorf("<%s> has no attribute %q%s", child.name, a.Name.Local, properties.Suggest(a.Name.Local, known))
		case repeated:
			return nil, at.errorf("<%s> has the attribute %q twice", child.name, a.Name.Local)
		default:
			child.attributes[a.Name.Local] = a.Value
		}
	}
	for _, name := range own.required {
		if _, found := child.attributes[name]; !found {
			return nil, at.errorf("<%s> needs the attribute %q", child.name, name)
		}
	}
	return child, nil
}

// child returns nil if there is none of that name. e may be nil.
func (e *element) child(name string) *element {
	for _, child := range e.all() {
		if child.name == name {
			return child
		}
	}
	return nil
}

func (e *element) all() []*element {
	if e == nil {
		return nil
	}
	return e.children
}
