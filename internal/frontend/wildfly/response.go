package wildfly

import (
	"errors"
	"net/http"
	"slices"

	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend/wildfly/management"
	"github.com/aclguard/aclguard/internal/java/dmr"
)

const (
	responseHeadersKey = "response-headers"
	accessControlKey   = "access-control"
)

// plainHeaders are the response headers that hold nothing of any resource.
var plainHeaders = []string{"operation-requires-reload", "operation-requires-restart", "process-state", "runtime-update-skipped", "attached-streams"}

// screening follows a response along the operation that it answers.
type screening struct {
	jobs     map[*operation]*job
	failures *failureScreen
	err      error
}

// screen returns what the caller may see of a response. The results that a failed composite keeps are no exception.
func (x *exchange) screen(response dmr.Node) (dmr.Node, error) {
	s := screening{jobs: map[*operation]*job{}, failures: &failureScreen{jobs: x.jobs}}
	for _, b := range x.jobs {
		s.jobs[b.operation] = b
	}
	response = s.response(x.operation, response)
	if _, isDenied := errors.AsType[*authz.Denied](s.err); isDenied {
		return dmr.Node{}, &refusal{http.StatusForbidden, s.err}
	}
	return response, s.err
}

// response keeps only the parts that are known.
func (s *screening) response(o *operation, response dmr.Node) dmr.Node {
	v := &view{job: s.jobs[o], failures: s.failures}
	response = response.Rewrite(func(m *dmr.Member) bool {
		switch m.Key {
		case "outcome", "rolled-back", responseHeadersKey:
		case failureKey, "domain-failure-description", "host-failure-descriptions":
			m.Node = s.failures.screen(m.Node)
		case "server-groups":
			m.Node = s.rollout(m.Node)
		case "result":
			if o.isComposite() {
				m.Node = s.steps(o, m.Node)
			} else if m.IsDefined() || management.Succeeded(response) {
				m.Node = v.result(m.Node)
			}
		default:
			return false
		}
		return true
	})
	if headers := s.headers(v, response.Get(responseHeadersKey)); len(headers.Members) > 0 {
		response = response.With(responseHeadersKey, headers)
	} else {
		response = response.Without(responseHeadersKey)
	}
	if v.job != nil && v.err == nil && len(v.swept) > 0 {
		v.err = v.session.Authorize(v.swept...)
	}
	s.err = errors.Join(s.err, v.err)
	return response
}

func (s *screening) steps(o *operation, results dmr.Node) dmr.Node {
	steps := make(map[string]*operation, len(o.steps))
	for i, step := range o.steps {
		steps[stepKey(i)] = step
	}
	if results.Type != dmr.Object {
		return dmr.Node{}
	}
	return results.Rewrite(func(m *dmr.Member) bool {
		if step := steps[m.Key]; step != nil && m.Type == dmr.Object {
			m.Node = s.response(step, m.Node)
			return true
		}
		return false
	})
}

// rollout keeps how a change fared on each server of a domain, less its results there.
func (s *screening) rollout(n dmr.Node) dmr.Node {
	return n.Rewrite(func(m *dmr.Member) bool {
		switch m.Key {
		case failureKey, responseHeadersKey:
			m.Node = s.failures.screen(m.Without(accessControlKey))
		default:
			m.Node = s.rollout(m.Node)
		}
		return m.Key != "result"
	})
}

func (s *screening) headers(v *view, theirs dmr.Node) dmr.Node {
	headers := theirs.Rewrite(func(m *dmr.Member) bool { return slices.Contains(plainHeaders, m.Key) })
	warnings := s.failures.screen(theirs.Get("warnings").Rewrite(func(m *dmr.Member) bool {
		m.Node = m.Without("operation") // which may be an inner step of the server's own
		return true
	}))
	if v.job != nil {
		for _, text := range v.warnings {
			warning := dmr.Node{}.With("warning", dmr.Text(text)).With("level", dmr.Text("WARNING"))
			warnings = dmr.Node{Type: dmr.List, Members: append(warnings.Members, dmr.Member{Node: warning})}
		}
		if report := v.report(theirs.Get(accessControlKey)); len(report.Members) > 0 {
			headers = headers.With(accessControlKey, report)
		}
	}
	if warnings.IsDefined() {
		headers = headers.With("warnings", warnings)
	}
	return headers
}
