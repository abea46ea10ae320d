package wildfly

import (
	"slices"
	"strconv"
	"strings"

	"github.com/aclguard/aclguard/internal/java/dmr"
)

// This file has the reads that could show a value without the name that marks it as a secret.

// auditConfiguration is what WildFly keeps from an Administrator, and yet shows them within the whole configuration.
var auditConfiguration = []dmr.Address{
	{{Type: "core-service", Name: "management"}, {Type: "access", Name: "audit"}},
	{{Type: "subsystem", Name: "jmx"}, {Type: "configuration", Name: "audit-log"}},
}

func (b *job) checkIndirectReads() (err error) {
	if resolve := b.parameters.Get("resolve-expressions"); resolve.IsDefined() && resolve.Text != "false" && !b.mayResolve() {
		b.parameters = b.parameters.Without("resolve-expressions")
		b.warnings = append(b.warnings, "aclguard left expressions unresolved, since the caller may not run resolve-expression")
	}
	for _, address := range b.exposes {
		if mayRead, err := b.mayReadAll(address); err != nil {
			return err
		} else if !mayRead {
			detail := "the operation can show the configuration in a form that cannot be screened, and the caller may not read all of it"
			b.session.Refuse(b.upstream, b.name+": "+detail)
			return b.denied(detail)
		}
	}
	if b.inner != nil && !b.isChange() && !b.address.IsMultiple() {
		b.whole, err = b.wholeValue(b.address)
	}
	return err
}

// mayReadAll reports whether screening would leave the configuration at and below an address as it is.
func (b *job) mayReadAll(address dmr.Address) (bool, error) {
	model, err := b.server.configuration(address, true)
	if err != nil || !model.IsDefined() {
		return err == nil, err
	}
	if slices.Contains(b.rolesAt(b.calls[0].Call), "Administrator") {
		for _, audit := range auditConfiguration {
			if len(audit) > len(address) && slices.Equal(audit[:len(address)], address) {
				model = without(model, audit[len(address):])
			}
		}
	}
	v := &view{job: b}
	_, m, isKnown := v.resource(address, nil)
	return isKnown && b.mayRead(m) && withoutBlanks(v.showResource(address, model)).Equal(withoutBlanks(model)), v.err
}

// without returns a recursive read less one resource.
func without(model dmr.Node, below dmr.Address) dmr.Node {
	e := below[0]
	switch siblings := model.Get(e.Type); {
	case !siblings.Has(e.Name):
		return model
	case len(below) == 1:
		return model.With(e.Type, siblings.Without(e.Name))
	default:
		return model.With(e.Type, siblings.With(e.Name, without(siblings.Get(e.Name), below[1:])))
	}
}

// withoutBlanks leaves out what is undefined, and an empty object that has become so.
func withoutBlanks(n dmr.Node) dmr.Node {
	return n.Rewrite(func(m *dmr.Member) bool {
		m.Node = withoutBlanks(m.Node)
		return m.IsDefined() && (m.Type != dmr.Object || len(m.Members) > 0)
	})
}

func (b *job) wholeValue(address dmr.Address) (dmr.Node, error) {
	whole := operation{name: "read-attribute", address: address, parameters: b.parameters.Without("key").Without("index").With("name", dmr.Text(b.attribute))}
	return b.server.read(whole.node())
}

// showAttribute takes a part of a value from the whole, if screening changes that: only there can a secret be told.
func (v *view) showAttribute(address dmr.Address, value dmr.Node) dmr.Node {
	m, whole := v.mbean, v.whole
	if v.address.IsMultiple() {
		var isReadable bool
		address, m, _ = v.resource(address, nil)
		if _, isReadable = v.sweep(address, m, v.attribute, dmr.Node{}); isReadable && v.inner != nil && v.err == nil {
			whole, v.err = v.wholeValue(address)
		}
		v.isOmitted = !isReadable
	}
	calls := m.reads(v.attribute)
	if shown := v.value(address, v.attribute, calls, whole); !shown.Equal(whole) {
		return partOf(shown, v.inner)
	}
	for _, key := range slices.Backward(v.inner) { // a composite may have changed it since
		value = dmr.Pair(key, value)
	}
	return v.value(address, v.attribute, calls, value).Get(v.inner...)
}

func partOf(value dmr.Node, path []string) dmr.Node {
	for _, key := range path {
		if index, err := strconv.Atoi(key); err == nil && value.Type == dmr.List && index >= 0 && index < len(value.Members) {
			value = value.Members[index].Node
		} else {
			value = value.Get(key)
		}
	}
	return value
}

// conditionsOf returns the attributes that a query tests, with the values that it tests them for.
func conditionsOf(query *operation) (conditions []dmr.Member, err error) {
	where := query.parameters.Get("where")
	if where.HasKeys() || !where.IsDefined() {
		return where.Members, nil
	}
	for _, item := range where.Members {
		if item.HasKeys() && len(item.Members) == 1 {
			conditions = append(conditions, item.Members[0])
		}
	}
	if where.Type != dmr.List || len(conditions) < len(where.Members) {
		return nil, query.fail("the parameter 'where' must be an object, or a list of objects with one key each")
	}
	return conditions, nil
}

// showQuery lets no resource fit a condition on what the caller may not read, which would confirm a guess.
func (v *view) showQuery(address dmr.Address, model dmr.Node) dmr.Node {
	conditions, _ := conditionsOf(v.operation) // it was checked before the query was sent
	_, m, isKnown := v.resource(address, nil)
	for _, c := range conditions {
		calls, silent := m.reads(c.Key), &view{job: v.job}
		// Whether there are children of a type is no secret, as a read reports those that it leaves out. Their names are.
		v.isOmitted = !isKnown || m.kind.HasChildType(c.Key) && len(c.Members) > 0 || strings.ContainsAny(c.Key, ".[") || !v.permitsAll(calls) ||
			!silent.value(address, c.Key, calls, c.Node).Equal(c.Node) ||
			c.Any(dmr.Node.IsExpression) && !v.mayResolve()
		if v.isOmitted {
			return dmr.Node{}
		}
	}
	shown := v.showResource(address, model)
	if !v.parameters.Get("select").IsDefined() {
		return shown
	}
	return shown.Rewrite(func(m *dmr.Member) bool { return m.IsDefined() }) // as WildFly selects only what is defined
}
