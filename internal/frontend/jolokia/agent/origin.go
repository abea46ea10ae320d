package agent

import (
	"net/http"
	"regexp"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// OriginRefusal is what an agent with <strict-checking/> says, with HTTP 200, before it looks at a request.
var OriginRefusal = regexp.MustCompile(`Origin (\S{1,300}) is not allowed to call this agent|Secure origin (\S{1,300}) should not be processed over HTTP`)

// parse reads one answer. A refusal of aclguard's Origin is an error of the trip: passed on, it would look like a denial of the caller.
func (c *Client) parse(object rawjson.Value) (protocol.Answer, error) {
	answer, err := parseAnswer(object)
	if err != nil {
		return answer, err
	}
	refusal := originError(answer)
	if refusal != nil || c.refusal.Load() != nil {
		c.refusal.Store(refusal)
	}
	if refusal != nil {
		return answer, refusal
	}
	return answer, nil
}

// Refusal returns the agent's refusal of aclguard's Origin, if that was its last answer.
func (c *Client) Refusal() error {
	if refusal := c.refusal.Load(); refusal != nil {
		return refusal
	}
	return nil
}

func originError(answer protocol.Answer) *Error {
	if answer.Status != http.StatusForbidden || answer.Fault == nil || answer.Request != nil {
		return nil
	}
	const advice = "set upstream-origin (or upstream.NAME.origin) to an origin that <allow-origin> admits in the agent's jolokia-access.xml, " +
		"such as http://localhost or http://127.0.0.1"
	switch match := OriginRefusal.FindStringSubmatch(answer.Fault.Message); {
	case match == nil:
		return nil
	case match[2] != "":
		return badAnswer("refuses the https Origin %q over plain HTTP; %s", match[2], advice)
	case match[1] == "null":
		return badAnswer("insists on an Origin header; %s", advice)
	default:
		return badAnswer("refuses the Origin %q; %s", match[1], advice)
	}
}
