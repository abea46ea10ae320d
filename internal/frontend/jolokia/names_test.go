package jolokia_test

import (
	"errors"
	"strings"
	"testing"
)

func TestListsShowOnlyTheCallersNames(t *testing.T) {
	const broker = "mq:type=Broker"
	answer := any(nil)
	files := map[string]string{
		"users.properties":       "ann = pw, team\nbob = pw, boss",
		"jmx.acl.mq.cfg":         "* = boss",
		"aclguard.resources.cfg": "orders.names = orders.*",
		"aclguard.roles.cfg":     "role.team.grants = boss\nrole.team.on = orders",
		"aclguard.names.cfg": `
			b.mbeans.1 = mq:type=Broker
			b.getQueues() = answer[]
			b.getFallback() = answer
			b.join(String) = answer[], separator arg1
			b.list(int, int) = answer.data[].name, answer.data[].address?, count answer.count, page arg1, size arg2
			b.query(String) = answer.data[].name, sort arg1.by, order arg1.order, unknown unless arg1.by`,
	}
	f := newFixture(t, withFiles(files))
	run := func(*fakeAgent) any { return answer }
	f.agent.register(&bean{name: broker, class: "mq.Broker",
		attributes: map[string]*attribute{
			"Queues":   {kind: "[Ljava.lang.String;", value: []any{"billing", "orders.a", 7}},
			"Fallback": {kind: text, value: "billing"},
		},
		operations: []operation{
			{name: "list", signature: []string{"int", "int"}, run: run}, {name: "join", signature: []string{text}, run: run}, {name: "query", signature: []string{text}, run: run},
		},
	})
	const (
		list  = `{"data":[{"name":"billing"},{"name":"orders.a"},{"name":"orders.x","address":"billing"},{},{"name":"orders.b"},{"name":"orders.c"}],"count":6}`
		table = `{"data":{"a":{"name":"orders.a","size":9},"b":{"name":"billing","size":5},"c":{"name":"orders.c","size":10}}}`
	)
	for _, c := range []struct {
		user, request string
		answer        any
		want          string
	}{
		{"ann", "/read/mq:type=Broker/Queues", nil, `"value":["orders.a"]`},
		{"ann", "/read/mq:type=Broker/Queues/0", nil, `"value":"orders.a"`},
		{"ann", "/read/mq:type=Broker/Fallback", nil, `"value":null`},
		{"ann", "/read/mq:type=Broker", nil, `"value":{"Queues":["orders.a"]}`},
		{"ann", "/read/mq:*/Queues", nil, `{"Queues":["orders.a"]}`},
		{"ann", "/exec/mq:type=Broker/list/1/2", list, `"value":"{"data":[{"name":"orders.a"},{"name":"orders.b"}],"count":3}"`},
		{"ann", "/exec/mq:type=Broker/list/2/2", list, `"value":"{"data":[{"name":"orders.c"}],"count":3}"`},
		{"ann", "/exec/mq:type=Broker/list/2147483647/2147483647", list, `"value":"{"data":[],"count":3}"`},
		{"ann", "/exec/mq:type=Broker/list/-5/2", list, `"value":"{"data":[],"count":3}"`},
		{"ann", "/exec/mq:type=Broker/list/1/2", `{"rows":["billing"],"count":1}`, `"filtered":["list"]`},
		{"ann", "/exec/mq:type=Broker/list/1/2", `{"data":[],"total":1,"first":"billing"}`, `"filtered":["list"]`},
		{"ann", "/exec/mq:type=Broker/list/1/2", `billing`, `"filtered":["list"]`},
		{"ann", "/exec/mq:type=Broker/list/1/2", errors.New("billing is broken"), `withheld`},
		{"ann", `/exec/mq:type=Broker/query/{"by":"Size","order":"desc"}`, table, `{"c":{"name":"orders.c","size":10},"a":`},
		{"ann", `/exec/mq:type=Broker/query/{}`, table, `"status":403`},
		{"bob", "/exec/mq:type=Broker/list/1/2", list, list},
	} {
		answer = c.answer
		got := strings.ReplaceAll(f.ask(c.user, c.request).Body.String(), `\"`, `"`)
		if !strings.Contains(got, c.want) || c.user == "ann" && strings.Contains(got, "billing") {
			t.Errorf("%s: %s: got %s, want %s", c.user, c.request, got, c.want)
		}
	}

	for request, unwanted := range map[string]string{"/exec/mq:type=Broker/list/7/77": "77", "/exec/mq:type=Broker/join/mine": "mine"} {
		f.agent.drain()
		f.ask("ann", request)
		if calls, _ := f.agent.drain(); len(calls) != 1 || strings.Contains(calls[0], unwanted) {
			t.Errorf("%s ran as %q, which does not give the whole list", request, calls)
		}
	}
}
