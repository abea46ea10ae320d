package routes

import (
	"fmt"
	"mime"
	"net/http"
	"slices"
	"strings"
)

// checkVariablesStand refuses a request in which a server could find another value for a variable of the path. Spring's
// Actuator lets a parameter or a JSON member of the same name replace it, so /health/liveness?path=db is /health/db.
// The parameters and members that the route reads itself are meant to be there.
func (m Match) checkVariablesStand(in inputs, parameters, members []string) error {
	q, variables := m.request, m.Route.pattern.pathVariables
	if len(variables) == 0 {
		return nil
	}
	check := func(where, sent string) error {
		if name, found := resembled(sent, variables); found && !slices.Contains(parameters, sent) {
			return errReplacesVariable(where, sent, name)
		}
		return nil
	}
	for _, f := range q.query {
		if err := check("the query", f.name); err != nil {
			return err
		}
	}
	for key, member := range in.document.Members() {
		// A document often repeats its own id.
		isOther := func(v value) bool { return v.text != strings.ReplaceAll(m.variables[key.Text()], encodedSlash, "/") }
		if name, found := resembled(key.Text(), variables); found && !slices.Contains(members, key.Text()) && slices.ContainsFunc(jsonValues(member), isOther) {
			return errReplacesVariable("the JSON body", key.Text(), name)
		}
	}
	// Where the body is not at hand, a catch-all could pass no form at all.
	isChecked := func(name string) bool { return slices.Contains(m.Route.names(fromTemplate), name) }
	if !q.mayHaveForm() || q.bodyUnseen && !slices.ContainsFunc(variables, isChecked) {
		return nil
	}
	return q.checkFormNames(func(sent string) error { return check("the form", sent) })
}

func errReplacesVariable(where, sent, variable string) error {
	return fmt.Errorf("%s has %.60q, which a server could take for the route's variable {%s}; if this one does not, rename the variable", where, sent, variable)
}

// checkFormNames passes to check the name of each parameter in the body. An upload is checked as it flows.
func (q *Request) checkFormNames(check func(sent string) error) error {
	declared := q.http.Header["Content-Type"]
	mediaType, parameters, err := mime.ParseMediaType(declared[0])
	isUpload := err == nil && len(declared) == 1 && strings.HasPrefix(mediaType, "multipart/") && q.http.Header["Content-Encoding"] == nil
	if isUpload && !q.bodyUnseen && !q.bodyRead && q.http.Body != nil && q.http.Body != http.NoBody {
		if mediaType != "multipart/form-data" { // its parts are no parameters
			return nil
		}
		return q.checkUpload(parameters["boundary"], check)
	}
	c, err := q.content()
	if err != nil || len(c.data) == 0 {
		return err
	}
	for sent, err := range c.names() {
		if err == nil {
			err = check(sent)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
