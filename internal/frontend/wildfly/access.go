package wildfly

import (
	"slices"
	"strings"
	"time"

	"github.com/aclguard/aclguard/internal/frontend/wildfly/management"
	"github.com/aclguard/aclguard/internal/java/dmr"
)

// This file screens descriptions, and narrows the access that they report to what the policy allows too.

// mayDescribe is false for the description that the server has for one hidden resource, whose name it would tell.
func (v *view) mayDescribe(address dmr.Address) bool {
	_, m, isKnown := v.resource(address, nil)
	for i := 0; isKnown && i < len(address); i++ {
		isAsked := i < len(v.address) && v.address[i] == address[i] && !v.address.IsMultiple()
		if m.kind.Pattern[i].Name != dmr.Wildcard && !isAsked && !v.sees(address[:i+1]) && !v.isFixed(address[:i+1]) {
			return false
		}
	}
	return isKnown
}

func (v *view) showDescription(address dmr.Address, description dmr.Node) dmr.Node {
	return v.description(address, description, true)
}

// description screens that of a resource or a pattern. mayExist is false below a pattern that no resource fits.
func (v *view) description(address dmr.Address, description dmr.Node, mayExist bool) dmr.Node {
	address, m, isKnown := v.resource(address, nil)
	if !isKnown {
		return dmr.Node{}
	}
	if access := description.Get(accessControlKey); access.IsDefined() {
		var instances []dmr.Address
		if mayExist && address.IsMultiple() {
			instances = v.instances(address)
			mayExist = len(instances) > 0
		}
		description = description.With(accessControlKey, v.accessControl(address, m, access, instances))
	}
	return description.Rewrite(func(part *dmr.Member) bool {
		switch part.Key {
		case "attributes":
			part.Node = part.Rewrite(func(a *dmr.Member) bool { return v.seesAttribute(m, a.Key) || !v.sees(address) })
		case "operations":
			part.Node = part.Rewrite(func(o *dmr.Member) bool { return v.seesMethod(m, o.Key) || !v.sees(address) })
		case "children":
			part.Node = part.Rewrite(func(childType *dmr.Member) bool {
				childType.Node = v.childDescriptions(address, *childType, mayExist)
				return true
			})
		}
		return true
	})
}

func (v *view) childDescriptions(address dmr.Address, childType dmr.Member, mayExist bool) dmr.Node {
	const key = "model-description"
	if !childType.Has(key) {
		return childType.Node
	}
	return childType.With(key, childType.Get(key).Rewrite(func(child *dmr.Member) bool {
		at := address.Child(childType.Key, child.Key)
		if !v.mayDescribe(at) {
			return false
		} else if child.IsDefined() {
			child.Node = v.description(at, child.Node, mayExist)
		}
		return true
	}))
}

// instances returns the resources that fit a pattern.
func (v *view) instances(pattern dmr.Address) (all []dmr.Address) {
	// No attribute is in this group, so the server reads none.
	response, err := v.server.client.Ask(v.server.ctx, management.Operation(pattern, "read-attribute-group").With("name", dmr.Text("aclguard-none")))
	if v.err == nil {
		v.err = err
	}
	for _, entry := range response.Get("result").Members {
		if address, ok := reportedAddress(entry.Get("address")); ok {
			all = append(all, address)
		}
	}
	return all
}

// accessControl returns the access to a pattern's resources in general, and to each for which it is another.
func (v *view) accessControl(address dmr.Address, m mbean, theirs dmr.Node, instances []dmr.Address) dmr.Node {
	general, exceptions := v.access(address, m, theirs.Get("default")), dmr.Node{Type: dmr.Object}
	for _, instance := range instances {
		key, own := instance.Message(true), theirs.Get("default")
		if theirs.Get("exceptions").Has(key) {
			own = theirs.Get("exceptions", key).Without("address")
		}
		if at, one, isKnown := v.resource(instance, nil); isKnown && v.sees(at) {
			if own = v.access(at, one, own); !own.Equal(general) {
				exceptions.Members = append(exceptions.Members, dmr.Member{Key: key, Node: own.With("address", instance.Node())})
			}
		}
	}
	return theirs.With("default", general).With("exceptions", exceptions)
}

// narrowed turns a permission that the server reports into false, unless holds agrees.
func narrowed(permissions dmr.Node, key string, holds func() bool) dmr.Node {
	if permissions.Get(key).IsTrue() && !holds() {
		return permissions.With(key, dmr.Bool(false))
	}
	return permissions
}

func (v *view) access(address dmr.Address, m mbean, access dmr.Node) dmr.Node {
	if !v.sees(address) {
		return dmr.Node{}.With("address", dmr.Bool(false))
	}
	access = narrowed(access, "write", func() bool {
		return v.mayChange(m) || m.kind.IsRuntime && slices.ContainsFunc(m.kind.Attributes, func(f *management.Field) bool { return f.IsWritable && v.mayWrite(m, f) })
	})
	if !v.mayRead(m) {
		return narrowed(access, "read", func() bool { return false }).Without("attributes").Without("operations")
	}
	return access.Rewrite(func(part *dmr.Member) bool {
		switch part.Key {
		case "attributes":
			part.Node = part.Rewrite(func(a *dmr.Member) bool {
				a.Node = narrowed(a.Node, "read", func() bool { return v.permitsAll(m.reads(a.Key)) })
				a.Node = narrowed(a.Node, "write", func() bool { return m.attribute(a.Key) != nil && v.mayWrite(m, m.attribute(a.Key)) })
				return v.seesAttribute(m, a.Key)
			})
		case "operations":
			part.Node = part.Rewrite(func(o *dmr.Member) bool {
				o.Node = narrowed(o.Node, "execute", func() bool { return v.mayRun(address, m, o.Key) })
				return v.seesMethod(m, o.Key)
			})
		}
		return true
	})
}

// mayChange reports whether the caller could change some of a resource's configuration.
func (v *view) mayChange(m mbean) bool {
	return v.couldInvoke(m.runs("remove", &management.Method{}, dmr.Node{})) ||
		slices.ContainsFunc(m.kind.Attributes, func(f *management.Field) bool { return f.IsWritable && !f.IsRuntime && v.mayWrite(m, f) })
}

// mayRun reports whether the caller could run an operation with some parameters.
func (v *view) mayRun(address dmr.Address, m mbean, name string) bool {
	methods, err := v.server.catalog.Methods(v.server.ctx, m.kind, time.Time{})
	method := methods[name]
	_, isGlobal := globals[name]
	switch {
	case err != nil || method == nil:
		return false
	case name == composite, isGlobal && method.IsReadOnly:
		return true
	case isGlobal:
		return v.mayChange(m)
	case !v.couldInvoke(m.runs(dmr.CamelCase(name), method, dmr.Node{})), olderNames[name] != "" && !v.mayRun(address, m, olderNames[name]):
		return false
	case name == "add":
		adders, err := v.adders(address, method, dmr.Node{})
		return err == nil && v.couldInvoke(adders)
	}
	return method.IsReadOnly || name == "remove" || v.permitsAll(v.sideEffects(m, method, dmr.Node{}))
}

func (v *view) showMethod(address dmr.Address, description dmr.Node) dmr.Node {
	address, m, isKnown := v.resource(address, nil)
	name := v.parameters.Get("name").Text
	if !isKnown || !v.seesMethod(m, name) {
		return dmr.Node{}
	} else if !description.Has(accessControlKey) {
		return description
	}
	return description.With(accessControlKey, narrowed(description.Get(accessControlKey), "execute", func() bool { return v.mayRun(address, m, name) }))
}

func (v *view) showMethodNames(address dmr.Address, names dmr.Node) dmr.Node {
	address, m, isKnown := v.resource(address, nil)
	return names.Rewrite(func(name *dmr.Member) bool {
		if !isKnown || !v.seesMethod(m, name.Text) {
			return false
		} else if v.parameters.Get(accessControlKey).IsTrue() && !v.mayRun(address, m, name.Text) {
			v.methods = append(v.methods, name.Text)
			return false
		}
		return true
	})
}

func (v *view) showChildTypes(address dmr.Address, types dmr.Node) dmr.Node {
	return types.Rewrite(func(m *dmr.Member) bool {
		childType, name, isNamed := strings.Cut(m.Text, "=")
		return !isNamed || v.mayDescribe(address.Child(childType, name))
	})
}
