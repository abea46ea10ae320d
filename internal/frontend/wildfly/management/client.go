// Package management talks to a WildFly server's management port, and keeps what the server says about its resources.
// It knows nothing of callers.
package management

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/limits/memory"
)

// The paths of the API, and the headers that it knows.
const (
	APIPath      = "/management"
	UploadPath   = "/management-upload"
	StreamHeader = "org.wildfly.useStreamAsResponse"
	ClientHeader = "X-Management-Client-Name"
)

const answerDepth = 200

// Error is a fault of the server, or of the way to it. Its text is fit for a caller, and its cause only for the log.
type Error struct {
	Text  string
	Cause error
}

func (e *Error) Error() string { return e.Text }
func (e *Error) Unwrap() error { return e.Cause }

// Client sends operations in the binary encoding, which unlike JSON keeps every type.
type Client struct {
	transport http.RoundTripper
	root      *url.URL
	limits    limits.Limits
	// ownHeaders go with the operations that aclguard runs for itself.
	ownHeaders dmr.Node
}

// NewClient returns the client for a server's root URL. With runsAs, its own operations name their role too.
func NewClient(transport http.RoundTripper, root *url.URL, bounds limits.Limits, runsAs bool) *Client {
	c := &Client{transport: transport, root: root, limits: bounds}
	if runsAs {
		c.ownHeaders = c.ownHeaders.With("roles", dmr.Texts("SuperUser"))
	}
	return c
}

// Operation returns an operation without parameters.
func Operation(address dmr.Address, name string) dmr.Node {
	return dmr.Node{}.With("operation", dmr.Text(name)).With("address", address.Node())
}

// Succeeded reports whether a response, or a part of one, tells of success.
func Succeeded(response dmr.Node) bool { return response.Get("outcome").Text == "success" }

// Ask runs a read of aclguard's own, and returns the whole response.
func (c *Client) Ask(ctx context.Context, operation dmr.Node) (dmr.Node, error) {
	if c.ownHeaders.IsDefined() && !operation.Has("operation-headers") {
		operation = operation.With("operation-headers", c.ownHeaders)
	}
	body, err := operation.Encoded()
	if err != nil {
		return dmr.Node{}, err
	}
	res, err := c.Post(ctx, body, nil, true)
	if err != nil {
		return dmr.Node{}, err
	}
	return c.Read(res, func(size int64) error { return memory.From(ctx).Take(ctx, size) })
}

// Post sends an encoded operation. Only a read is sent again if a kept connection turns out to be dead.
func (c *Client) Post(ctx context.Context, body []byte, header http.Header, isRead bool) (*http.Response, error) {
	own := http.Header{"Content-Type": {dmr.MediaType}}
	for name, values := range header {
		own[name] = values
	}
	if isRead {
		own["Idempotency-Key"] = nil
	}
	return c.send(ctx, APIPath, own, bytes.NewReader(body))
}

// Upload sends a multipart body as it is being written.
func (c *Client) Upload(ctx context.Context, contentType string, body io.Reader) (*http.Response, error) {
	return c.send(ctx, UploadPath, http.Header{"Content-Type": {contentType}, ClientHeader: {"aclguard"}}, body)
}

func (c *Client) send(ctx context.Context, path string, header http.Header, body io.Reader) (*http.Response, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, strings.TrimRight(c.root.String(), "/")+path, body)
	if err != nil {
		return nil, err
	}
	req.Header = header
	res, err := c.transport.RoundTrip(req)
	if err != nil {
		return nil, &Error{"cannot be reached, or gave no answer", err}
	}
	return res, nil
}

// Read returns the response that res holds, and closes it. take is asked for the memory.
func (c *Client) Read(res *http.Response, take func(size int64) error) (dmr.Node, error) {
	defer res.Body.Close()
	if !strings.HasPrefix(res.Header.Get("Content-Type"), dmr.MediaType) {
		return dmr.Node{}, unexpected(res.StatusCode)
	}
	var noRoom error
	claim := func(size int64) error {
		noRoom = take(size)
		return noRoom
	}
	var response dmr.Node
	body, err := memory.ReadAll(res.Body, res.ContentLength, c.limits.AnswerBytes, claim)
	if err == nil {
		response, err = dmr.Reading{Depth: answerDepth, Take: claim, Answer: true}.Encoded(body)
	}
	switch {
	case noRoom != nil:
		return dmr.Node{}, noRoom
	case errors.Is(err, memory.ErrTooLarge):
		return dmr.Node{}, &Error{Text: "gave an answer that is too large: " + c.limits.Exceeded(limits.MaxAnswerSize, "it").Error()}
	case err != nil:
		return dmr.Node{}, &Error{"gave no valid answer", err}
	case !response.Has("outcome") && response.IsScalar(): // an exception's message
		return dmr.Node{}.With("outcome", dmr.Text("failed")).With("failure-description", response), nil
	case !response.Has("outcome"):
		return dmr.Node{}, &Error{Text: "gave an answer without an outcome"}
	}
	return response, nil
}

func unexpected(status int) error {
	hint := "is its URL that of WildFly's management port, such as http://127.0.0.1:9990?"
	switch status {
	case http.StatusUnauthorized:
		hint = "check the upstream's user and password, which must be those of a management user"
	case http.StatusForbidden:
		hint = "it may have no management user yet, or not allow the upstream's origin"
	case http.StatusServiceUnavailable:
		hint = "it is starting, reloading or stopping"
	case http.StatusInternalServerError, http.StatusRequestEntityTooLarge:
		hint = "it could not read the request; see its log"
	}
	return &Error{Text: fmt.Sprintf("answered HTTP %d: %s", status, hint)}
}
