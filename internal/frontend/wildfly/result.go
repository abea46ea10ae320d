package wildfly

import (
	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
	"github.com/aclguard/aclguard/internal/policy/secret"
	"github.com/aclguard/aclguard/internal/redact"
)

// showOwnResult screens what a resource's own operation returns.
func (v *view) showOwnResult(address dmr.Address, result dmr.Node) dmr.Node {
	switch {
	case v.exposes != nil && !v.isChange(): // the caller may read all that it is made of
		return result
	case v.name == "validate-address":
		return v.showValidity(result)
	case v.name == "list-changes" || v.name == "read-boot-errors":
		result = v.showRecorded(result)
	}
	screen := v.rulesFor(v.calls[0])
	if screen.Empty() {
		return result
	}
	// As in get-property(name=db.password), whose result comes without the key that marks it. WildFly flags some
	// getters as changes, such as get-session-attribute, so here the name counts too.
	isGetter := !v.isChange() || acl.Call{Method: dmr.CamelCase(v.name)}.IsRead()
	asksForSecret := isGetter && v.parameters.Any(func(n dmr.Node) bool { return n.Type == dmr.String && secret.IsKey(screen, n.Text) })
	if asksForSecret && result.IsDefined() && result.Type != dmr.Boolean {
		v.note(address, filteredAttributes, dmr.Text(v.name))
		return dmr.Node{}
	} else if names := screen.View(); names != nil && result.IsDefined() {
		entries, _ := redact.Entries(names, rawjson.Value(result.AppendJSON(nil, false)))
		result, _ = dmr.Reading{Depth: len(entries), Answer: true}.JSON(entries) // what cannot be read stays undefined
	}
	return v.value(address, v.name, v.calls[:1], result)
}

// showValidity answers for a hidden resource as WildFly does for a missing one.
func (v *view) showValidity(result dmr.Node) dmr.Node {
	asked, err := dmr.ParseAddress(v.parameters.Get("value"))
	if err != nil {
		return dmr.Node{}
	}
	own, _, _ := v.resource(asked, nil)
	part, isHidden := v.hiddenPart(own)
	if !isHidden || len(part) == 0 {
		return result
	}
	last := asked[len(part)-1]
	problem := `WFLYCTL0217: Child resource '"` + last.Type + `" => "` + last.Name + `"' not found`
	return dmr.Node{}.With("valid", dmr.Bool(false)).With("problem", dmr.Text(problem))
}

// showRecorded screens a list of the operations that the server has run. One is shown with its parameters only to a
// caller who may read each attribute of its resource, and else by its name and address. So is each step of a composite.
func (v *view) showRecorded(n dmr.Node) dmr.Node {
	return n.Rewrite(func(m *dmr.Member) bool {
		recorded := m.Node
		if m.Has("failed-operation") {
			recorded = m.Get("failed-operation")
		}
		if !recorded.Has("operation") {
			m.Node = v.showRecorded(m.Node)
			return true
		}
		address, _ := dmr.ParseAddress(recorded.Get("address"))
		own, resource, isKnown := v.resource(address, nil)
		if !isKnown || !v.sees(own) {
			return false
		}
		// The parameters of a composite, and of the root's operations, are about other resources.
		isComposite := recorded.Get("operation").Text == composite
		isOpen := !isComposite && v.mayRead(resource) && len(own) > 0
		for _, a := range resource.kind.Attributes {
			isOpen = isOpen && v.permitsAll(resource.reads(a.Name))
		}
		if isOpen {
			return true
		}
		recorded = recorded.Rewrite(func(m *dmr.Member) bool {
			if m.Key == "steps" && isComposite && len(own) == 0 {
				m.Node = v.showRecorded(m.Rewrite(func(step *dmr.Member) bool { return step.Has("operation") }))
				return true
			}
			return m.Key == "operation" || m.Key == "address"
		})
		if m.Has("failed-operation") {
			recorded = dmr.Node{}.With("failed-operation", recorded).With(failureKey, dmr.Text(withheld(m.Get(failureKey).Text)))
		}
		m.Node = recorded
		return true
	})
}
