// Package wildfly writes wildfly.model from what a running WildFly declares.
package wildfly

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
	"github.com/aclguard/aclguard/internal/properties"
)

// A domain's description takes some 30 MB.
const mostBytes, mostDepth = 512 << 20, 200

// server asks a management port, and only ever reads.
type server struct {
	ctx       context.Context
	transport http.RoundTripper
	endpoint  string
}

func newServer(ctx context.Context, transport http.RoundTripper, base *url.URL) *server {
	endpoint := *base
	endpoint.Path, endpoint.RawPath = strings.TrimSuffix(strings.TrimRight(base.Path, "/"), "/management")+"/management", ""
	return &server{ctx, transport, endpoint.String()}
}

// run returns an operation's result. One from which WildFly has left something out is an error.
func (s *server) run(address dmr.Address, name string, parameters ...dmr.Member) (dmr.Node, error) {
	operation := dmr.Node{Type: dmr.Object, Members: parameters}.With("operation", dmr.Text(name)).With("address", address.Node())
	answer, err := s.post(operation.AppendJSON(nil, false))
	switch {
	case err != nil:
	case answer.Get("outcome").Text != "success":
		err = errors.New(properties.Printable(fmt.Sprintf("%.300s", answer.Get("failure-description").String())))
	case answer.Get("response-headers", "access-control").IsDefined():
		err = errors.New("WildFly hid a part of the answer; sign in as a SuperUser")
	}
	if err != nil {
		return dmr.Node{}, fmt.Errorf("%s:%s: %w", address, name, err)
	}
	return answer.Get("result"), nil
}

func (s *server) post(body []byte) (dmr.Node, error) {
	request, err := http.NewRequestWithContext(s.ctx, http.MethodPost, s.endpoint, bytes.NewReader(body))
	if err != nil {
		return dmr.Node{}, err
	}
	request.Header.Set("Content-Type", "application/json")
	response, err := s.transport.RoundTrip(request)
	if err != nil {
		return dmr.Node{}, err
	}
	defer response.Body.Close()
	if response.StatusCode == http.StatusUnauthorized {
		return dmr.Node{}, errors.New("the login was refused; give that of a SuperUser with --upstream-user and --upstream-password-file")
	}
	data, err := io.ReadAll(io.LimitReader(response.Body, mostBytes))
	if err != nil {
		return dmr.Node{}, err
	}
	answer, err := dmr.Reading{Depth: mostDepth, Answer: true}.JSON(data)
	if err != nil || !answer.Has("outcome") {
		return dmr.Node{}, fmt.Errorf("%s answered with HTTP %d and no result; give the URL of WildFly's management port, such as http://127.0.0.1:9990", s.endpoint, response.StatusCode)
	}
	return answer, nil
}

func flag(name string) dmr.Member { return dmr.Member{Key: name, Node: dmr.Bool(true)} }

func text(name, value string) dmr.Member { return dmr.Member{Key: name, Node: dmr.Text(value)} }
