package wildfly

import (
	"strings"

	"github.com/aclguard/aclguard/internal/frontend/wildfly/management"
	"github.com/aclguard/aclguard/internal/java/dmr"
)

// nameAttribute splits a name such as a.b[0] into the attribute, and the way into its value.
func (p *planner) nameAttribute(s *step) error {
	name, err := s.text("name")
	if s.attribute = name; err != nil || s.mbean.kind != nil && s.mbean.kind.Attribute(name) != nil {
		return err
	}
	if end := strings.IndexAny(name, ".["); end >= 0 {
		s.attribute, s.inner = name[:end], strings.FieldsFunc(name[end:], func(r rune) bool { return strings.ContainsRune(".[]", r) })
	}
	return nil
}

// findAttribute also takes in the key or the index that a map or a list operation names.
func (p *planner) findAttribute(s *step) (*management.Field, error) {
	if err := p.nameAttribute(s); err != nil {
		return nil, err
	}
	if s.mbean.attribute(s.attribute) == nil {
		r, err := p.server.find(s.address, func(k *management.Kind) bool { return k.Attribute(s.attribute) != nil })
		if err != nil {
			return nil, err
		} else if r == nil || r.Attribute(s.attribute) == nil {
			return nil, s.noAttribute(s.attribute)
		}
		s.mbean.kind = r.Kind
	}
	for _, parameter := range []string{"key", "index"} {
		if value := s.parameters.Get(parameter); value.IsDefined() {
			s.inner = append(s.inner, value.Text)
		}
	}
	return s.mbean.attribute(s.attribute), nil
}

func (p *planner) planGetter(s *step) error {
	f, err := p.findAttribute(s)
	if err == nil {
		s.need(s.mbean.reads(f.Name)...)
	}
	return err
}

func (p *planner) planSetter(s *step) error {
	f, err := p.findAttribute(s)
	switch value := s.parameters.Get("value"); {
	case err != nil:
		return err
	case !f.IsWritable:
		return s.fail("WFLYCTL0048: Attribute %s is not writable", f.Name)
	case s.name == "write-attribute" && s.parameters.Get("name").Text == f.Name:
		s.need(s.mbean.writes(f, value)...)
	default: // what the attribute then holds depends on what it held
		s.need(s.mbean.changes(f, unknown(dmr.Texts(s.inner...), value))...)
	}
	s.need(p.childChanges(s.address, f.Name)...)
	return nil
}

// childChanges returns what writing an attribute needs if that is an alias of a child's existence.
func (p *planner) childChanges(address dmr.Address, attribute string) []call {
	if attribute != "show-model" {
		return nil
	}
	child, plain := mbeanAt(p.upstream, address.Child("expose-model", "resolved"), nil), &management.Method{}
	return append(child.runs("add", plain, dmr.Node{}), child.runs("remove", plain, dmr.Node{})...)
}
