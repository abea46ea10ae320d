package jolokia

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// collect screens the agent's answer for one selection.
func (x *exchange) collect(j *job, s *selection, answer protocol.Answer) part {
	noteGone(s.mbean, &answer)
	if !answer.OK() {
		return part{failure: x.failedRead(s, answer)}
	}
	return x.screenAttributes(j, s, s.mbean.Name, answer.Value, answer.Recorded)
}

// screenAttributes screens the values of one MBean, and the history that the agent has recorded of them.
func (x *exchange) screenAttributes(j *job, s *selection, mbean protocol.MBean, values, recorded rawjson.Value) (p part) {
	for _, a := range s.filtered {
		p.filtered = append(p.filtered, protocol.Path{a.Name})
	}
	out, next := slices.Grow(s.inline, len(values)), 0
	for key, value := range values.Members() {
		i, asked := s.find(key.Bytes(), next)
		if !asked {
			continue
		}
		a := s.allowed[i]
		next, p.values = i+1, p.values+1
		if recorded != nil {
			p.history = withMember(p.history, key, x.historyAmong(j, s, i, recorded.Get(a.Name), value))
		}
		if value.Kind() == rawjson.KindBool {
			p.booleans++
		} else if value.Kind() >= rawjson.KindString {
			if fault := protocol.ParseInline(value); fault != nil {
				if value, p.failure = x.inlineError(j, s, mbean, a, value, fault); p.failure != nil {
					return p
				}
			}
			var filtered []protocol.Path
			value, filtered = x.screenSelected(s, i, value)
			for _, inner := range filtered {
				p.filtered = append(p.filtered, slices.Concat(protocol.Path{a.Name}, inner))
			}
		}
		if value != nil {
			out = rawjson.AppendMember(out, key, s.whole.shorten(value))
		}
	}
	p.value = append(out, '}')
	return p
}

// screenSelected is screenValue for an allowed attribute.
func (x *exchange) screenSelected(s *selection, i int, value rawjson.Value) (rawjson.Value, []protocol.Path) {
	return x.screenValue(value, x.screenAt(s, i), s.whole)
}

// find returns the index of an allowed attribute. Newer agents answer in the order asked, which makes it the likely one.
func (s *selection) find(name []byte, likely int) (int, bool) {
	if likely < len(s.allowed) && s.allowed[likely].Name == string(name) {
		return likely, true
	}
	if s.byName == nil {
		s.byName = make(map[string]int, len(s.allowed))
		for i, a := range s.allowed {
			s.byName[a.Name] = i
		}
	}
	i, found := s.byName[string(name)]
	return i, found
}

// screenAt returns the screen of an allowed attribute, which all the MBeans of a family share.
func (x *exchange) screenAt(s *selection, i int) authz.Screen {
	if s.family == nil {
		return x.screenOf(s.mbean.Target, s.allowed[i])
	} else if s.screens == nil {
		s.screens = make([]*authz.Screen, len(s.allowed))
	}
	if s.screens[i] == nil {
		s.screens[i] = new(x.screenOf(s.mbean.Target, s.allowed[i]))
	}
	return *s.screens[i]
}

// inlineError returns what stands for an attribute that the agent failed to read, which may be nothing,
// or else the failure of the whole read.
func (x *exchange) inlineError(j *job, s *selection, mbean protocol.MBean, a *agent.Attribute, value rawjson.Value, fault *protocol.Fault) (rawjson.Value, *protocol.Answer) {
	ignore := j.Params.On(protocol.IgnoreErrors)
	switch {
	case !ignore && !s.probes(): // it only looks like an error
		return value, nil
	case fault.Type == protocol.InstanceNotFound && isAbout(fault, mbean):
		s.mbean.Forget()
		return nil, new(x.dialect().NoMBean(&j.Request, mbean))
	case fault.Type == protocol.AttributeNotFound && s.swept:
		return nil, nil
	case fault.Type == protocol.AttributeNotFound && s.mbean.Attribute(a.Name) == nil:
		return x.dialect().InlineNoAttribute(a.Name), nil
	case !ignore:
		return nil, x.failedRead(s, x.dialect().Thrown(fault))
	}
	screened := protocol.Answer{Fault: fault}
	if x.screenFault(&screened, x.getter(s.mbean.Target, a.Getters[0])); screened.Fault.Message != fault.Message {
		return x.dialect().Inline(fault.Type, screened.Fault.Message), nil
	}
	return value, nil
}

// isAbout reports whether an error names an MBean. It does so as that was registered, which an answer's key may not.
func isAbout(fault *protocol.Fault, mbean protocol.MBean) bool {
	named, err := objectname.Parse(fault.Message)
	return strings.Contains(fault.Message, mbean.Text) || err == nil && named.Canonical() == mbean.Canonical()
}

func (x *exchange) failedRead(s *selection, answer protocol.Answer) *protocol.Answer {
	for _, a := range s.allowed {
		if answer.Threw(protocol.AttributeNotFound) && s.mbean.Attribute(a.Name) == nil {
			return new(x.dialect().NoAttribute(a.Name))
		}
		x.screenFault(&answer, x.getter(s.mbean.Target, a.Getters[0]))
	}
	return &answer
}
