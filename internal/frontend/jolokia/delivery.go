package jolokia

import (
	"cmp"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// screenNotifications screens the notifications in a pull's result or in an event, under the policy
// as it is now, and counts those that are left. Nothing passes for an unknown listener.
func (x *exchange) screenNotifications(result rawjson.Value, l *listener, cutDepth int) (screened rawjson.Value, left int) {
	if result.Kind() != rawjson.KindObject {
		return rawjson.Null, 0
	}
	screened = result.Rewrite(func(key string, value rawjson.Value) rawjson.Value {
		switch {
		case key == "dropped" && l != nil && l.partial: // it counts those of hidden MBeans too
			return rawjson.Value("0")
		case key != "notifications":
			return value
		case value.Kind() != rawjson.KindArray || l == nil:
			return rawjson.EmptyArray
		}
		const enclosing = 2 // the result, and its array of notifications
		return value.RewriteElements(func(notification rawjson.Value) rawjson.Value {
			if notification = x.screenNotification(notification, l, cutDepth-enclosing); notification != nil {
				left++
			}
			return notification
		})
	})
	return screened, left
}

// screenNotification returns nil for a notification that the caller is not to get.
func (x *exchange) screenNotification(notification rawjson.Value, l *listener, cutDepth int) rawjson.Value {
	senders := l.senders(notification.Get("source"))
	if len(senders) == 0 || notification.Kind() != rawjson.KindObject {
		return nil
	}
	for _, mbean := range senders {
		calls, known := x.callsBehind(notification, mbean)
		if !known || slices.ContainsFunc(calls, func(call acl.Call) bool { return !x.session.Permits(call) }) {
			return nil
		}
		if rules := x.session.Screen(calls...); rules.View() != nil {
			return nil // it is about an attribute that has names, and may tell them in any form
		} else if !rules.Empty() {
			filter := x.newFilter(rules, cutDepth)
			// One that names a hidden MBean, as the server's do on registration, would tell that there is one.
			if notification = filter.JSON(notification); notification == nil || filter.Vanished {
				return nil
			}
		}
	}
	return notification
}

// callsBehind returns the calls that getting a notification stands for. One about a change of an attribute carries its
// old and new values, and one from a monitor the value that it observes, often in the message too.
func (g judge) callsBehind(notification rawjson.Value, sender *agent.MBean) (calls []acl.Call, known bool) {
	calls = []acl.Call{g.call(sender.Target, addListener)}
	changed, observed := notification.Get("attributeName"), notification.Get("observedAttribute")
	if isStandIn(changed) || isStandIn(observed) {
		return nil, false
	}
	if changed.Kind() == rawjson.KindString {
		calls = g.getters(calls, sender.Target, cmp.Or(sender.Attribute(changed.Text()), new(agent.ParseAttribute(changed.Text(), nil))))
	}
	if observed.Kind() == rawjson.KindString {
		target, err := acl.MBean(nameIn(notification.Get("observedObject")))
		if err != nil {
			return nil, false
		}
		attribute, _, _ := strings.Cut(observed.Text(), ".") // a path into its value may follow
		calls = append(calls, g.getter(target, "get"+attribute), g.getter(target, "get"+observed.Text()))
	}
	return calls, true
}

// nameIn returns the text of an ObjectName, as an agent serialises or prints one.
func nameIn(value rawjson.Value) string {
	if inner := value.Get("objectName"); inner != nil {
		return inner.Text()
	}
	return value.Text()
}

// senders returns the checked MBeans from which a notification may have come. Its source is usually
// the sender's name, but an MBean may put anything there.
func (l *listener) senders(source rawjson.Value) (senders []*agent.MBean) {
	name, err := protocol.ParseMBean(nameIn(source))
	if mbean := l.mbeans[name.Canonical()]; err == nil && mbean != nil {
		return []*agent.MBean{mbean}
	}
	if l.partial || l.pattern != nil && err == nil && l.pattern.Matches(name.Name) {
		return nil // it is, or may be, from an MBean that was not checked
	}
	for _, mbean := range l.mbeans {
		senders = append(senders, mbean)
	}
	return senders
}
