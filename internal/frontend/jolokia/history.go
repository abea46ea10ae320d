package jolokia

import (
	"maps"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
	"github.com/aclguard/aclguard/internal/policy/secret"
)

// An agent's history of an attribute is a list of {value, timestamp}. Each value is what some caller wrote, or got under
// that caller's own limits, so it may be cut or printed in ways that no screen can tell. It is kept by MBean, attribute and
// inner path.

// history returns what is shown of the recorded values, or nil. A screened caller gets only those that have the form of the
// present value, which is known to be whole.
func (v view) history(recorded, present rawjson.Value, isScreened bool) rawjson.Value {
	isEntry := func(entry rawjson.Value) bool { return entry.Get("timestamp").Kind() == rawjson.KindNumber }
	if recorded.Kind() != rawjson.KindArray || !recorded.IsEmpty() && !isEntry(recorded.At(0)) {
		return nil
	}
	return recorded.RewriteElements(func(entry rawjson.Value) rawjson.Value {
		value, filtered := rawjson.Null, []string{protocol.Path{v.member}.String()}
		if past := entry.Get("value"); !isEntry(entry) {
			return nil
		} else if !isScreened || hasForm(past, present) {
			value, filtered = v.of(past, nil)
		}
		shown := withMember(withMember(nil, rawjson.String("value"), value), rawjson.String("timestamp"), entry.Get("timestamp"))
		if len(filtered) > 0 {
			shown = shown.With("filtered", rawjson.AppendStrings(nil, filtered))
		}
		return shown
	})
}

// hasForm reports whether past has the keys of present at each depth, and a string only where that has one.
func hasForm(past, present rawjson.Value) bool {
	switch {
	case past.Kind() < rawjson.KindString:
		return true
	case past.Kind() != present.Kind():
		return false
	case past.Kind() == rawjson.KindArray: // a limit leaves its start, and so what marks an element
		models, i := slices.Collect(present.Elements()), 0
		for element := range past.Elements() {
			if i == len(models) || !hasForm(element, models[i]) {
				return false
			}
			i++
		}
	case past.Kind() == rawjson.KindObject:
		models := membersOf(present)
		for key, member := range past.Members() {
			if model := models[key.Text()]; model == nil || !hasForm(member, model) {
				return false
			}
			delete(models, key.Text())
		}
		return len(models) == 0
	}
	return true
}

// withHistoryAt adds to the plan of a whole read a step with the inner path, since that has a history of its own. The
// step runs the getter again, so it is left out unless the agent records something. Its value is dropped, and each
// earlier one is put in its place in the whole value, to be screened under the keys that it had.
func (x *exchange) withHistoryAt(path protocol.Path, p plan) plan {
	finish := p.finish
	if !slices.Contains(path, protocol.Wildcard) && x.catalog.KeepsHistory(x.caller) {
		narrow := p.steps[0]
		narrow.Path = path
		p.steps = append(p.steps, narrow)
	}
	p.finish = func(answers []protocol.Answer) protocol.Answer {
		whole := &answers[0]
		if whole.Recorded = nil; len(answers) > 1 && isFixedPlace(whole.Value, path) {
			whole.Recorded = answers[1].Recorded.RewriteElements(func(entry rawjson.Value) rawjson.Value {
				return replaceAt(entry, protocol.Path{"value"}, replaceAt(whole.Value, path, entry.Get("value")))
			})
		}
		return finish(answers[:1])
	}
	return p
}

// isFixedPlace reports whether a path leads to a part whose keys alone say what it is. An element of a list, or the
// field of a record that names itself, may have stood for something else before.
func isFixedPlace(value rawjson.Value, path protocol.Path) bool {
	for _, key := range path {
		fields := slices.Collect(maps.Keys(membersOf(value)))
		namesItself := slices.ContainsFunc(fields, secret.IsKeyField) && slices.ContainsFunc(fields, secret.IsValueField) ||
			slices.ContainsFunc(fields, func(field string) bool { return strings.EqualFold(field, "objectName") })
		if value = value.Get(key); value == nil || namesItself {
			return false
		}
	}
	return true
}

func replaceAt(value rawjson.Value, path protocol.Path, part rawjson.Value) rawjson.Value {
	if len(path) == 0 {
		return part
	}
	return value.Rewrite(func(key string, member rawjson.Value) rawjson.Value {
		if key != path[0] {
			return member
		}
		return replaceAt(member, path[1:], part)
	})
}

// historyAmong is history for one attribute of a selection. An inner path applies if it keeps the levels above the values.
func (x *exchange) historyAmong(j *job, s *selection, i int, recorded, present rawjson.Value) rawjson.Value {
	shown := view{member: s.allowed[i].Name, shape: s.whole, screen: func(value rawjson.Value) (rawjson.Value, []protocol.Path) {
		return x.screenSelected(s, i, value)
	}}
	above := protocol.Path{protocol.Wildcard}
	if j.MBean.IsPattern() {
		above = append(above, protocol.Wildcard)
	}
	if len(j.Path) > len(above) && slices.Equal(j.Path[:len(above)], above) {
		shown.path = j.Path[len(above):]
	} else if j.Path != nil {
		return nil
	}
	return shown.history(recorded, present, !x.screenAt(s, i).Empty())
}

// withMember appends to an object that is the caller's own, or nil. A nil value adds nothing.
func withMember(object, key, value rawjson.Value) rawjson.Value {
	if value == nil {
		return object
	} else if object == nil {
		object = rawjson.Value("{}")
	}
	return append(rawjson.AppendMember(object[:len(object)-1], key, value), '}')
}

func membersOf(object rawjson.Value) map[string]rawjson.Value {
	members := map[string]rawjson.Value{}
	for key, member := range object.Members() {
		members[key.Text()] = member
	}
	return members
}
