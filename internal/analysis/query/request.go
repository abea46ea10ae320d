package query

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/frontend/calltext"
	"github.com/aclguard/aclguard/internal/frontend/protocols"
	"github.com/aclguard/aclguard/internal/properties"
	"github.com/aclguard/aclguard/internal/routes"
)

// Syntax lists the forms of a request.
func Syntax() (syntax string) {
	for _, p := range protocols.All {
		syntax += p.Syntax
	}
	return syntax + `  command SCOPE:NAME [WORD...]
  service CLASS[,KEY=VALUE...] METHOD[(TYPES)] [ARG...]

The argument ` + calltext.NullWord + ` is null, and ` + calltext.UnknownWord + ` is one without predictable text, such as a map.`
}

// Request is what a caller asks for, on each upstream that it may go to. It must be allowed on all.
type Request []part

type part struct {
	frontend.Request
	upstream string
	protocol *frontend.Protocol // whose handler gets the request; nil for a call from Go code
}

// IsForAgent reports whether the request goes to an upstream that can describe what is called.
func (r Request) IsForAgent() bool {
	return r[0].protocol != nil && r[0].Route == nil && r[0].Refusal == nil
}

// Parse reads a request in one of the forms of Syntax. The upstream's name may be empty, and so may the rest of it.
func (s *Server) Parse(words []string, to frontend.Upstream) (Request, error) {
	protocol := protocolOf(strings.Join(words[:min(1, len(words))], ""))
	if protocol == nil {
		call, err := parseCall(words)
		call.Upstream = to.Name
		return s.ForCall(call, authz.Terms{}), err
	}
	var request, unrouted Request
	for _, to.Name = range s.upstreamsFor(to.Name, protocol) {
		parsed, err := protocol.Parse(frontend.Question{Words: words, Upstream: to, Sets: s.sets, Layout: frontend.LayoutFor(protocol.Name, s.locations)})
		if err != nil {
			return nil, err
		} else if errors.Is(parsed.Refusal, routes.ErrNoRoute) { // so it was not meant for this upstream
			unrouted = Request{s.part(parsed, to.Name, protocol)}
		} else {
			request = append(request, s.part(parsed, to.Name, protocol))
		}
	}
	if request == nil {
		return unrouted, nil
	}
	return request, nil
}

// Readings splits a request into those that it may turn out to be: one for each upstream, getter and signature.
func (s *Server) Readings(r Request) (readings []Request) {
	for _, p := range r {
		if p.Route != nil || p.Refusal != nil {
			readings = append(readings, Request{p})
			continue
		} else if p.Joint > 0 {
			p.Calls = p.Calls[:p.Joint]
			readings = append(readings, Request{p})
			continue
		}
		for _, call := range p.Calls {
			signatures := [][]string{call.Signature}
			if call.Signature == nil && call.Target.Kind() != acl.CommandTarget {
				signatures[0] = slices.Repeat([]string{"?"}, len(call.Args)) // one that no rule names
				for _, q := range s.Policy.Explain(acl.Subject{}, call).Requirements {
					signatures = append(signatures, q.Signature)
				}
				signatures = append(signatures, kindOf(s.Set, call).Signatures(call.Method, len(call.Args))...)
			}
			for _, call.Signature = range signatures {
				p.Calls = []acl.Call{call}
				readings = append(readings, Request{p})
			}
		}
	}
	return readings
}

// Describe spells one of Readings as a test file would.
func (r Request) Describe() string {
	if r[0].Route != nil || r[0].Refusal != nil {
		return "on " + r[0].upstream + ", by " + r[0].Route.Place()
	}
	return "on " + r[0].upstream + " " + calltext.Format(r[0].Calls[0])
}

// ParseLine is Parse for words that are quoted as in a shell.
func (s *Server) ParseLine(line, upstream string) (Request, error) {
	words, err := calltext.Split(line)
	if err != nil {
		return nil, err
	}
	return s.Parse(calltext.WithoutDashes(words), frontend.Upstream{Name: upstream})
}

// ProtocolOf returns the name of the protocol that has a form of request, or "".
func ProtocolOf(form string) string {
	if p := protocolOf(form); p != nil {
		return p.Name
	}
	return ""
}

func protocolOf(form string) *frontend.Protocol {
	if at := slices.IndexFunc(protocols.All, func(p frontend.Protocol) bool { return slices.Contains(p.Forms, form) }); at >= 0 {
		return &protocols.All[at]
	}
	return nil
}

// parseCall reads the calls that no protocol has words for.
func parseCall(words []string) (acl.Call, error) {
	var forms []string
	for _, p := range protocols.All {
		forms = append(forms, p.Forms...)
	}
	switch forms = append(forms, "command", "service"); {
	case len(words) == 0:
		return acl.Call{}, fmt.Errorf("expected a call: %s", strings.Join(forms, ", "))
	case words[0] == "command":
		return calltext.ParseCommand(words[1:])
	case words[0] != "service":
		return acl.Call{}, fmt.Errorf("%q is not one of %s%s", properties.Excerpt(words[0]), strings.Join(forms, ", "), properties.Suggest(words[0], forms))
	case len(words) < 3:
		return acl.Call{}, errors.New("service needs a name and a method")
	}
	call, err := calltext.ParseMethod(words[2], words[3:])
	call.Target = calltext.Service(words[1])
	return call, err
}

// ForCall returns the request for a call that is taken as given. Terms.NeedsRule marks it as a route's.
func (s *Server) ForCall(call acl.Call, terms authz.Terms) (request Request) {
	protocol := protocolOf(string(call.Target.Kind()))
	if terms.NeedsRule {
		protocol = nil
	}
	for _, call.Upstream = range s.upstreamsFor(call.Upstream, protocol) {
		request = append(request, s.part(frontend.Request{Calls: []acl.Call{call}, Terms: terms}, call.Upstream, protocol))
	}
	return request
}

// ForCalls returns the one request that makes all of some calls, which name their upstream.
func (s *Server) ForCalls(calls []acl.Call, terms authz.Terms) Request {
	request := s.ForCall(calls[0], terms)
	request[0].Calls = calls
	return request
}

// ForRoute returns the request that passes a route with some values, if any does.
func (s *Server) ForRoute(r *routes.Route, upstream string) Request {
	call, isGuarded := r.Sample("any")
	if call.Upstream = upstream; !isGuarded {
		return Request{{Request: frontend.Request{Route: r}}}
	}
	return s.ForCall(call, authz.Terms{NeedsRule: true, AnyArguments: true})
}

// upstreamsFor returns the upstream that is named, else those that speak the protocol, else all.
func (s *Server) upstreamsFor(named string, protocol *frontend.Protocol) []string {
	if named != "" {
		return []string{named}
	} else if speaking := slices.DeleteFunc(slices.Clone(s.Upstreams), func(name string) bool { return !s.maySpeak(name, protocol) }); len(speaking) > 0 {
		return speaking
	}
	return s.Upstreams
}

func (s *Server) maySpeak(upstream string, protocol *frontend.Protocol) bool {
	name, isConfigured := s.Settings.Protocols[upstream]
	return !isConfigured || protocols.OfCalls(name) == protocol
}

// part leaves the protocol out if the upstream speaks another: the words then name the call behind a route.
func (s *Server) part(r frontend.Request, upstream string, protocol *frontend.Protocol) part {
	if !s.maySpeak(upstream, protocol) {
		protocol = nil
	}
	return part{r, upstream, protocol}
}
