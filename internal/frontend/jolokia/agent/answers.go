package agent

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/limits/memory"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// readAnswers reads the answers to count requests. It asks take for the memory.
func (c *Client) readAnswers(response *http.Response, count int, take func(int64) error) ([]protocol.Answer, error) {
	if response.StatusCode != http.StatusOK && response.StatusCode != http.StatusBadRequest {
		return nil, statusError(response.StatusCode)
	}
	body, err := memory.ReadAll(response.Body, response.ContentLength, c.limits.AnswerBytes, take)
	if err != nil {
		return nil, c.readError(err)
	}
	if response.StatusCode == http.StatusBadRequest {
		return slices.Repeat([]protocol.Answer{rejection(body, count)}, count), nil
	}
	document, err := rawjson.Parse(body, rawjson.Lenient...)
	if err != nil {
		new(escapeMender).mend(body)
		if document, err = rawjson.Parse(body, rawjson.Lenient...); err != nil {
			return salvage(body, count, err)
		}
	}
	answers := make([]protocol.Answer, 0, count)
	if document.Kind() != rawjson.KindArray {
		answer, err := c.parse(document)
		if err != nil {
			return nil, err
		} else if count > 1 && answer.Fault != nil { // the agent's own policy refuses a bulk with one object
			return slices.Repeat([]protocol.Answer{answer}, count), nil
		}
		answers = append(answers, answer)
	}
	for element := range document.Elements() {
		answer, err := c.parse(element)
		if err != nil {
			return nil, err
		}
		if answers = append(answers, answer); len(answers) > count {
			break
		}
	}
	if len(answers) != count {
		return nil, wrongCount(count)
	}
	return answers, nil
}

// rejection is the answer to each request of a trip that a newer agent turned down with HTTP 400.
func rejection(body []byte, count int) protocol.Answer {
	reason := strings.TrimSpace(strings.TrimPrefix(string(body), "400 (Bad Request)"))
	if object, err := rawjson.Parse(body, rawjson.Lenient...); err == nil && object.Get("error") != nil {
		reason = object.Get("error").Text()
	}
	if count > 1 {
		reason = "the agent rejected one request of the bulk, after running those before it"
	}
	return protocol.Failure(http.StatusBadRequest, protocol.IllegalArgument, reason)
}

func parseAnswer(object rawjson.Value) (protocol.Answer, error) {
	answer, err := protocol.ParseAnswer(object)
	if err != nil {
		return answer, badAnswer("sent JSON that is not a Jolokia answer: %v", err)
	}
	return answer, nil
}

func statusError(status int) *Error {
	switch status {
	case http.StatusUnauthorized, http.StatusForbidden:
		return badAnswer("refused aclguard's credentials (HTTP %d)", status)
	case http.StatusNotFound:
		return badAnswer("is not at the upstream's URL (HTTP 404)")
	}
	return badAnswer("answered HTTP %d", status)
}

func notJSON(cause error) *Error {
	return &Error{Status: http.StatusBadGateway, what: "sent an answer that is not valid JSON", cause: cause}
}

func wrongCount(count int) *Error {
	return badAnswer("did not send one answer for each of %d requests", count)
}

func (c *Client) readError(err error) error {
	_, isSyntax := errors.AsType[*jsontext.SyntacticError](err)
	exceeded, isLimit := errors.AsType[*limits.Error](err)
	switch {
	case errors.Is(err, memory.ErrTooLarge):
		return badAnswer("sent too much: %v", c.limits.Exceeded(limits.MaxAnswerSize, "its answer"))
	case errors.Is(err, memory.ErrBusy):
		return memory.ErrBusy
	case isLimit:
		return exceeded
	case isSyntax:
		return notJSON(err)
	}
	return transportError(err)
}
