package acl_test

import (
	"strings"
	"testing"

	"github.com/aclguard/aclguard/acl"
)

const (
	namesFile = "aclguard.names.cfg"
	declared  = `
		queue.mbeans.1   = mq:address=*,queue=*
		queue.keys       = address, queue
		queue.separators = ::, ","
		queue.prefixes   = queue://
		queue.wildcards  = "#", .>
		queue.unreadable = ?
		queue.attributes = *
		queue.operations = purge
		queue.move(...)  = arg1
		queue.retry()    = unknown
		queue.send(...)  = unknown if arg1 has ReplyTo

		broker.mbeans.1   = mq:type=Broker
		broker.attributes = Version
		broker.destroy(...)           = arg1
		broker.create(String)         = arg1.name, arg1.address?
		broker.create(String, String) = arg1, arg2?
		broker.bridge(...)            = other, arg1
		broker.getQueues()            = answer[]`

	onBroker  = "mbean mq:type=Broker "
	onOrders  = "mbean mq:address=orders.a,queue=orders.a "
	onBilling = "mbean mq:address=billing,queue=billing "
	create    = onBroker + "'create(java.lang.String)' "
)

func named(groups, roleLines string) files {
	return files{root: readWrite, namesFile: declared, resources: groups, roles: roleLines}
}

func team(elsewhere string) files {
	return named("orders.names = orders.*", "role.team.grants = Operator\nrole.team.on = orders\n"+elsewhere)
}

// each makes a line for expect of each text.
func each(start string, texts ...string) (lines []string) {
	for _, text := range texts {
		lines = append(lines, start+"'"+text+"'")
	}
	return lines
}

func TestACallIsInAScopeOnlyIfEveryNameIs(t *testing.T) {
	for _, elsewhere := range []string{"", "role.team.elsewhere = Monitor", "role.team.elsewhere = hidden"} {
		p := team(elsewhere).load(t)
		expect(t, p, "allow team: "+onOrders+"purge", "allow team: "+onBroker+"destroy orders.a", "allow team: "+onOrders+"send Colour",
			"allow team: read mq:type=Broker Version", "allow team: read mq:type=Broker Queues", `allow team: mbean 'mq:address="orders.a",queue="orders.\"b"' purge`,
			"allow team: "+onBroker+"'create(java.lang.String,java.lang.String)' orders.a [null]",
			"deny team: "+onBroker+"'create(java.lang.String,java.lang.String)' orders.a billing",
			"deny team: "+onBroker+"destroy billing", "deny team: "+onBroker+"destroy", "deny team: "+onOrders+"send JMSReplyTo")
		expect(t, p, each("allow team: "+onOrders+"move ", "orders.b", "orders.a::orders.b", "orders.a,orders.b", "queue://orders.b", "orders.#", "orders.eu.>")...)
		expect(t, p, each("deny team: "+onOrders+"move ", "billing", "Orders.b", "orders.a::billing", "billing::orders.a", "orders.a,billing", "orders.a,",
			"orders.a,queue://billing", "queue://billing", " orders.b", "orders.", "orders. ", "#", "orders#", "orders.>", "orders..>", "orders.a?x", "", "[null]", "[unknown]",
			strings.Repeat("orders.a,", 200)+"orders.a")...)
		expect(t, p, each("allow team: "+create, `{"name":"orders.a"}`, `{"name":"orders\u002ea","address":"orders.b","durable":true}`)...)
		expect(t, p, each("deny team: "+create, `{"name":"orders.a","address":"billing"}`, `{"name":"orders.a","\u0061ddress":"billing"}`, `{"address":"orders.a"}`,
			`{"name":"orders.a","name":"billing"}`, `{"name":"orders.a","address":null}`, `{"name":"orders.a","address":""}`, `{"name":"orders.a"} {}`, `orders.a`)...)
	}
}

func TestWhatIsNotDeclaredIsOutsideAScope(t *testing.T) {
	outside := []string{
		onBilling + "purge", onBilling + "move orders.a", "mbean mq:address=billing,queue=orders.a purge", "mbean mq:address=orders.a,queue=billing purge",
		onOrders + "export orders.a", onOrders + "retry", onOrders + "setSize 1", onBroker + "stop", onBroker + "bridge orders.a",
		"mbean other:address=orders.a,queue=orders.a purge", "mbean MQ:address=orders.a,queue=orders.a purge", "write mq:type=Broker Version 1",
	}
	open, hiding := team("role.team.elsewhere = Monitor").load(t), team("role.team.elsewhere = hidden").load(t)
	for _, text := range outside {
		expect(t, open, "deny team: "+text)
		if d := hiding.Decide(holding("team"), call(t, text)); d.Allowed || !d.Hidden && !strings.Contains(text, "bridge") {
			t.Errorf("%s is not hidden: %+v", text, d)
		}
	}
	expect(t, open, "allow team: read mq:type=Broker Connections", "allow team: "+onBilling+"getSize",
		"deny team: "+onBroker+"'create(int)' 1", "deny team: "+onBroker+`create '{"name":"orders.a"}'`)
	expect(t, hiding, "hide team: read mq:type=Broker Connections")
}

func TestAnyNameBindsAConstraint(t *testing.T) {
	p := named("pay.names = pay.*, wages, a:b\npay.write = Admin", "").load(t)
	expect(t, p, each("deny Operator: "+onBilling+"move ", "pay.a", "PAY.a", "billing,pay.a", "billing::pay.a", "billing, queue://pay.a", " wages\t", ".pay .a", "wages.",
		"#", "pa#", "pay.eu.#", "wages.>", "billing?x", "", "[null]", "[unknown]")...)
	expect(t, p, each("allow Operator: "+onBilling+"move ", "orders", "orders.#", "payments", "wages.eu.#", "a_b")...)
	expect(t, p, "deny Operator: mbean mq:address=billing,queue=pay.a purge", "deny Operator: mbean mq:address=pay.a,queue=pay.a export",
		"deny Operator: mbean mq:address=a_b,queue=a_b purge", "deny Operator: "+onBilling+"retry", "deny Operator: "+create+"{", "deny Operator: "+onBroker+"bridge pay.a",
		"allow Operator: "+onBroker+"bridge billing", "allow Operator: "+onBroker+"stop", "allow Operator: "+onBilling+"export", "allow Admin: "+onBroker+"destroy pay.a")

	expect(t, named("pay.names = pay.*\npay.address = Admin", "").load(t), "hide Operator: mbean mq:address=pay.a,queue=x getSize", "hide Operator: "+onBroker+"destroy pay.a",
		"allow Operator: read mq:type=Broker Version", "allow Operator: read mq:type=Broker Queues")
	expect(t, named("pay.names = pay.#\npay.write = Admin", "").load(t), "deny Operator: "+onBroker+"destroy pay.a")
	expect(t, named("pay.names = pay.*\npay.operations = move\npay.only = Admin", "").load(t), "deny Operator: "+onBilling+"move pay.a", "allow Operator: "+onBroker+"destroy pay.a")
}

func TestOneScopeDoesNotMakeUpForAnother(t *testing.T) {
	p := named("orders.names = orders.*\nbilling.names = billing", `
		role.careful.on = billing
		role.careful.elsewhere = Operator
		role.team.on = orders
		role.team.grants = Operator`).load(t)
	expect(t, p, "allow careful+team: "+onOrders+"move orders.b", "deny careful+team: "+onOrders+"move billing", "deny careful+team: "+onOrders+"retry")
}

func TestMenusFollowNames(t *testing.T) {
	p, s := team("role.team.elsewhere = hidden").load(t), holding("team")
	for text, want := range map[string]bool{
		onBroker + "destroy": true, onBroker + "create": true, create: true, onOrders + "move": true, onOrders + "send": true,
		onBroker + "stop": false, onBroker + "bridge": false, onOrders + "retry": false, onBilling + "move": false,
	} {
		c := call(t, text)
		if can, sees := p.CanInvoke(s, c).Allowed, p.CanAddress(s, c); can != want || sees != want {
			t.Errorf("%s: can invoke %t, can address %t, want %t", text, can, sees, want)
		}
	}
	if !p.CanAddress(s, acl.Call{}) || !p.CanAddress(s, acl.Call{Target: call(t, onBroker+"stop").Target}) {
		t.Error("the upstream or the broker is hidden")
	}
}

func TestNoPatternReadIsProvedAcrossNames(t *testing.T) {
	p := named("pay.names = pay.*\npay.read = Admin", "").load(t)
	for pattern, want := range map[string]bool{"mq:address=*,queue=*": false, "mq:*": false, "mq:type=Broker": false, "other:*": true, "mq:type=Pool,name=*": true} {
		if got := prove(t, p, holding("Monitor"), "", pattern)("getQueues"); got != want {
			t.Errorf("%s: proved %t, want %t", pattern, got, want)
		}
	}
}

func TestFaultyDeclarationsAreErrors(t *testing.T) {
	for line, want := range map[string]string{
		"b.destroy = arg1":                       "unknown key",
		"c.destroy() = unknown":                  "has no mbeans",
		"b.keys = name":                          "lacks",
		"b.wildcards = *, #":                     "double quotes",
		"b.m(String) = arg2":                     "no arg2",
		"b.m(Integer) = arg1":                    "with its package",
		"b.m(...) = name":                        "no place",
		"b.m(...) =":                             "say where",
		"b.m(...) = answer.a[].x, answer.b[].x":  "same list",
		"b.m(...) = count answer.count":          "need a list",
		"b.m(...) = answer[], page arg1":         "go together",
		"b.m(...) = answer[].x, separator arg1":  "answer[] alone",
		"b.m(...) = answer[], separator arg1.of": "whole argument",
	} {
		_, err := acl.Load(files{root: readWrite, namesFile: "b.mbeans.1 = mq:type=Broker\n" + line}.fs())
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), namesFile+":") {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
}
