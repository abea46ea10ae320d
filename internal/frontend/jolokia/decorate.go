package jolokia

import (
	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// decorator rewrites one MBean's description for the caller: it drops the hidden members, and adds
// the flags by which Hawtio locks what the caller may not do.
type decorator struct {
	judge
	style
	target acl.Target
}

// style says which flags a list gets. One about a whole MBean needs all of its description.
type style struct {
	plain     bool // none: the client does not expect them, or its limits may cut a signature
	sectioned bool // the description is one section only
	most      int  // the length at which the caller has a section cut, or 0
}

// jmx4perl begins the User-Agent of a client that takes each key of a description that it does not know for an MBean.
const jmx4perl = "JMX::Jmx4Perl::Agent"

const (
	canInvokeKey  = "canInvoke"
	opByStringKey = "opByString"
)

func (d decorator) description(description rawjson.Value, info *agent.Info) rawjson.Value {
	if description.Kind() != rawjson.KindObject {
		return description
	}
	out := description.Rewrite(d.section)
	if d.plain || d.sectioned || info.Cut || d.most > 0 && max(len(info.Attributes), len(info.Operations)) >= d.most {
		return out
	}
	out = out.With(canInvokeKey, rawjson.Bool(d.mayUse(d.target, info)))
	if operations := out.Get("op"); operations != nil {
		out = out.With(opByStringKey, bySignature(operations))
	}
	return out
}

// section returns nil for a section that is not to be there.
func (d decorator) section(name string, section rawjson.Value) rawjson.Value {
	var members rawjson.Value
	switch name {
	case canInvokeKey, opByStringKey: // from a guard in the JVM, about aclguard's own login
		return nil
	case "attr":
		members = section.Rewrite(d.attribute)
	case "op":
		members = section.Rewrite(d.overloads)
	default:
		return section
	}
	if members.IsEmpty() && !section.IsEmpty() {
		return nil
	}
	return members
}

func (d decorator) attribute(name string, details rawjson.Value) rawjson.Value {
	if a := agent.ParseAttribute(name, details); !d.seesAttribute(d.target, &a) {
		return nil
	}
	return details
}

func (d decorator) overloads(name string, overloads rawjson.Value) rawjson.Value {
	if !d.seesOperation(d.target, name) {
		return nil
	}
	flag := func(details rawjson.Value) rawjson.Value {
		operation, complete := agent.ParseOperation(name, details)
		if !complete || d.plain {
			return details.Without(canInvokeKey)
		}
		return details.Without(canInvokeKey).With(canInvokeKey, rawjson.Bool(d.mayRun(d.target, &operation)))
	}
	if overloads.Kind() == rawjson.KindArray {
		return overloads.RewriteElements(flag)
	}
	return flag(overloads)
}

// bySignature indexes an "op" section by "name(type,type)".
func bySignature(section rawjson.Value) rawjson.Value {
	out := []byte{'{'}
	for name, overloads := range section.Members() {
		for _, details := range agent.EachOverload(overloads) {
			operation, _ := agent.ParseOperation(name.Text(), details)
			out = append(rawjson.AppendKey(out, operation.String()), details...)
		}
	}
	return append(out, '}')
}

// fingerprint has every answer on which the decorated description depends.
func (d decorator) fingerprint(info *agent.Info, operationNames []string) string {
	answers := make([]byte, 0, 1+len(info.Attributes)+len(operationNames)+len(info.Operations))
	add := func(yes bool) {
		if answers = append(answers, 'n'); yes {
			answers[len(answers)-1] = 'y'
		}
	}
	add(d.mayUse(d.target, info))
	for i := range info.Attributes {
		add(d.seesAttribute(d.target, &info.Attributes[i]))
	}
	for _, name := range operationNames {
		add(d.seesOperation(d.target, name))
	}
	for i := range info.Operations {
		add(d.mayRun(d.target, &info.Operations[i]))
	}
	return string(answers)
}
