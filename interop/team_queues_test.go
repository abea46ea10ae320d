//go:build interop

package interop

import (
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

// Three teams have the queues orders.*, and differ in what they have elsewhere.
var teamLines = harness.Files{
	"aclguard.resources.cfg": "orders.names = orders.*\n",
	"aclguard.roles.cfg": `
		role.team.grants    = Deployer
		role.team.on        = orders
		role.team.elsewhere = hidden
		role.looking.grants    = Deployer
		role.looking.on        = orders
		role.looking.elsewhere = Monitor
		role.bare.grants = Deployer
		role.bare.on     = orders
	`,
}

var hiddenPay = harness.Files{"aclguard.resources.cfg": "pay.names = pay.*\npay.address = Administrator\n"}

var teams = []string{"team", "looking", "bare"}

// freshEtcWith returns a folder that init has made, with some lines appended.
func freshEtcWith(t *testing.T, appended harness.Files, initFlags ...string) string {
	etc := harness.InitEtc(t, harness.Files{"users.properties": usersNamedAfterRoles(append(teams, "Deployer")...)}, initFlags...)
	for name, lines := range appended {
		fresh, err := os.ReadFile(filepath.Join(etc, name))
		if err != nil {
			t.Fatal(err)
		}
		harness.Write(t, etc, harness.Files{name: string(fresh) + lines})
	}
	return etc
}

// attempt is an operation with its arguments.
type attempt struct {
	mbean, operation string
	args             []any
}

func trying(mbean, operation string, args ...any) attempt { return attempt{mbean, operation, args} }

// wantNoEffect has some users make attempts, none of which may succeed or change the broker's state.
func wantNoEffect(t *testing.T, g *harness.Guard, users []string, state func() string, attempts ...attempt) {
	t.Helper()
	before := state()
	for _, user := range users {
		for _, a := range attempts {
			entry := holding(g, user).Exec(t, a.mbean, a.operation, a.args...)
			isMissing := entry.ErrorType == "javax.management.InstanceNotFoundException" || entry.ErrorType == "java.lang.NoSuchMethodException" ||
				strings.Contains(entry.Error, "No operation")
			if entry.Status != http.StatusForbidden && !isMissing {
				t.Errorf("%s: %s%v on %s gave %s", user, a.operation, a.args, a.mbean, entry)
			}
		}
	}
	if after := state(); after != before {
		t.Errorf("the broker had %s\nand now has %s", before, after)
	}
}

// stateOf returns one attribute of all that a pattern matches, as text.
func stateOf(t *testing.T, agent harness.Client, pattern, attribute string) string {
	var values map[string]any
	agent.Read(t, pattern, attribute).Decode(t, &values)
	text, _ := json.Marshal(values) // with sorted keys
	return string(text)
}

func wantNumber(t *testing.T, agent harness.Client, mbean, attribute string, want int) {
	t.Helper()
	var got int
	if agent.Read(t, mbean, attribute).Decode(t, &got); got != want {
		t.Errorf("%s of %s is %d, want %d", attribute, mbean, got, want)
	}
}

// wantPage checks a page of JSON within a string. Its entries are an array in Artemis, and an object in Classic.
func wantPage(t *testing.T, entry harness.Entry, count int, names ...string) {
	t.Helper()
	var text string
	var page struct {
		Data  json.RawMessage
		Count int
	}
	if entry.Decode(t, &text); json.Unmarshal([]byte(text), &page) != nil {
		t.Fatalf("no page in %s", entry)
	}
	var got []string
	in := json.NewDecoder(strings.NewReader(string(page.Data)))
	for start, _ := in.Token(); in.More(); {
		var one struct{ Name string }
		if start == json.Delim('{') {
			_, _ = in.Token() // the key
		}
		if err := in.Decode(&one); err != nil {
			t.Fatal(err)
		}
		got = append(got, one.Name)
	}
	if page.Count != count || !slices.Equal(got, names) {
		t.Errorf("got %q of %d, want %q of %d", got, page.Count, names, count)
	}
}

// wantNoWordOf reads and lists all that a client can, and looks for a word in it.
func wantNoWordOf(t *testing.T, c harness.Client, word, domain string) {
	t.Helper()
	for _, request := range []harness.Request{
		{"type": "list"}, {"type": "search", "mbean": "*:*"}, {"type": "read", "mbean": domain + ":*", "config": map[string]any{"ignoreErrors": true}},
	} {
		if body := c.Post(t, request).Body; strings.Contains(body, word) || !strings.Contains(body, "orders.a") {
			t.Errorf("%v tells of %s, or not of orders.a: %.300s", request, word, body[max(strings.Index(body, word)-150, 0):])
		}
	}
}

func TestATeamHasItsOwnQueuesOnActiveMQ(t *testing.T) {
	jvm := harness.StartJVM(t, harness.JVMOptions{Broker: true})
	g, agent := harness.Serve(t, freshEtcWith(t, teamLines), "--upstream", jvm.URL), jvm.Direct()
	team, broker := holding(g, "team"), harness.Broker
	queue := func(name string) string { return broker + ",destinationType=Queue,destinationName=" + name }
	state := func() string { return stateOf(t, agent, broker+",destinationType=*,destinationName=*", "QueueSize") }
	const move, send = "moveMatchingMessagesTo(java.lang.String,java.lang.String)", "sendTextMessage(java.util.Map,java.lang.String)"

	agent.Exec(t, broker, "addQueue", "pay.a").Want(t, 200)
	for i, name := range []string{"orders.a", "orders.b", "orders.c"} {
		holding(g, teams[i]).Exec(t, broker, "addQueue", name).Want(t, 200)
		holding(g, teams[i]).Exec(t, queue("orders.a"), send, map[string]string{"colour": "red"}, "text").Want(t, 200)
	}

	t.Run("it reaches no other", func(t *testing.T) {
		attempts := []attempt{
			trying(harness.BillingQueue, "purge()"), trying(harness.OrdersQueue, "purge()"), trying(harness.BillingQueue, move, "", "orders.a"),
			trying(queue("orders.a"), "retryMessages"), trying(queue("orders.a"), send, map[string]string{"JMSReplyTo": "billing.eu"}, "text"),
			trying(broker, "addQueue", "queue://orders.x"), trying(broker, "gc"), trying(broker, "createDurableSubscriber", "billing", "s", "orders.t", nil),
		}
		for _, name := range []any{
			"billing.eu", "orders.b,billing.eu", "orders.b, queue://billing.eu", "queue://billing.eu", "topic://billing.eu", "billing.eu?orders.a",
			">", "*.eu", "orders.>", "orders.", "orders..>", " billing.eu", "", nil,
		} {
			attempts = append(attempts, trying(queue("orders.a"), move, "", name), trying(broker, "removeQueue", name), trying(broker, "addTopic", name),
				trying(queue("orders.a"), "copyMatchingMessagesTo(java.lang.String,java.lang.String,int)", "", name, 1))
		}
		wantNoEffect(t, g, teams, state, attempts...)
		wantNoEffect(t, g, []string{"team", "bare"}, state, trying(broker, "browseQueue", "billing.eu"), trying(queue("orders.a"), "browseMessages()"),
			trying(broker, "queryQueues", `{"name":"bill"}`, 1, 9), trying(broker, "queryQueues", `{"name":"none"}`, 1, 9))
	})

	t.Run("a constraint binds under every spelling", func(t *testing.T) {
		g := harness.Serve(t, freshEtcWith(t, hiddenPay), "--upstream", jvm.URL)
		for _, name := range []string{"pay.a", "x,pay.a", "x,queue://pay.a", " pay.a ", ".pay .a", "pay.a?x=y", "*.a", ">"} {
			wantNoEffect(t, g, []string{"Deployer"}, state, trying(broker, "removeQueue", name), trying(harness.BillingQueue, move, "", name))
		}
	})

	t.Run("it lists its own", func(t *testing.T) {
		wantNoWordOf(t, team, "billing", "org.apache.activemq")
		for _, c := range []harness.Client{team, holding(g, "bare")} {
			wantPage(t, c.Exec(t, broker, "queryQueues", `{"filter":""}`, 1, 2), 3, "orders.a", "orders.b")
			wantPage(t, c.Exec(t, broker, "queryQueues", `{"filter":""}`, 2, 2), 3, "orders.c")
			wantPage(t, c.Exec(t, broker, "queryQueues", `{"filter":"","sortColumn":"queueSize","sortOrder":"desc"}`, 1, 1), 3, "orders.a")
			wantPage(t, c.Exec(t, broker, "queryQueues", `{"filter":"","name":"bill"}`, 1, 9), 0)
		}
		wantPage(t, holding(g, "looking").Exec(t, broker, "queryQueues", `{"filter":""}`, 1, 2), 6, "billing.eu", "orders")
	})

	t.Run("it moves, purges and removes its own", func(t *testing.T) {
		team.Exec(t, queue("orders.a"), move, "", "orders.b,queue://orders.c").Want(t, 200)
		wantNumber(t, agent, queue("orders.c"), "QueueSize", 3)
		team.Exec(t, queue("orders.b"), "purge()").Want(t, 200)
		wantNumber(t, agent, queue("orders.b"), "QueueSize", 0)
		team.Exec(t, broker, "removeQueue", "orders.b").Want(t, 200)
		agent.Read(t, queue("orders.b"), "QueueSize").Want(t, 404)
	})

	t.Run("a query without a filter would tell which names exist", func(t *testing.T) {
		agent.Exec(t, broker, "queryQueues", `{"name":"none"}`, 1, 9).Want(t, 200)
		agent.Exec(t, broker, "queryQueues", `{"name":"bill"}`, 1, 9).Want(t, 500)
	})
}

func TestATeamHasItsOwnQueuesOnArtemis(t *testing.T) {
	a := newArtemis(t).boot(t)
	g, agent := harness.Serve(t, freshEtcWith(t, teamLines, "--preset", "artemis"), a.upstreamFlags()...), a.agent()
	team, broker := holding(g, "team"), artemisBroker
	queue := func(name string) string { return artemisQueue(name, name) }
	state := func() string { return stateOf(t, agent, broker+",component=addresses,*", "MessageCount") }
	const (
		create  = "createQueue(java.lang.String,boolean)"
		destroy = "destroyQueue(java.lang.String)"
		move    = "moveMessages(java.lang.String,java.lang.String)"
		send    = "sendMessage(java.util.Map,int,java.lang.String,boolean,java.lang.String,java.lang.String)"
	)
	config := func(address, name string) string {
		return `{"name":"` + name + `","address":"` + address + `","routing-type":"ANYCAST"}`
	}
	sending := func(mbean string, headers map[string]string) attempt {
		return trying(mbean, send, headers, 3, "text", false, nil, nil)
	}
	do := func(c harness.Client, a attempt) { c.Exec(t, a.mbean, a.operation, a.args...).Want(t, 200) }

	for i, name := range []string{"orders.a", "orders.b", "orders.c"} {
		do(holding(g, teams[i]), trying(broker, create, config(name, name), false))
		do(holding(g, teams[i]), sending(queue("orders.a"), map[string]string{"colour": "red"}))
	}
	for _, other := range [][2]string{{"billing", "billing"}, {"pay.a", "pay.a"}, {"billing", "orders.guest"}, {"orders.c", "billing.guest"}} {
		do(agent, trying(broker, create, config(other[0], other[1]), false))
	}
	do(agent, sending(queue("billing"), nil))

	t.Run("it reaches no other", func(t *testing.T) {
		attempts := []attempt{
			trying(queue("billing"), "removeAllMessages"), trying(queue("billing"), move, "", "orders.a"), trying(artemisAddress("billing"), "purge"),
			trying(artemisQueue("billing", "orders.guest"), "pause()"), trying(artemisQueue("orders.c", "billing.guest"), "pause()"),
			trying(queue("orders.a"), "retryMessages"), trying(broker, "resetAllMessageCounters"),
			sending(queue("orders.a"), map[string]string{"_AMQ_ORIG_ADDRESS": "billing"}), sending(artemisAddress("orders.a"), map[string]string{"_AMQ_ROUTE_TO": "1"}),
			trying(broker, create, `{"name":"orders.x","name":"billing.x"}`, false), trying(broker, create, `{"name":"orders.x","addr\u0065ss":"billing"}`, false),
			trying(broker, create, `{"name":"orders.x","address":null}`, false), trying(broker, "createDivert(java.lang.String)", `{"name":"orders.d","address":"billing","forwarding-address":"orders.a"}`),
		}
		for _, name := range []string{"billing", "orders.a::billing", "billing::orders.x", "#", "*", "orders", ""} {
			attempts = append(attempts, trying(queue("orders.a"), move, "", name), trying(broker, destroy, name), trying(broker, "deleteAddress(java.lang.String,boolean)", name, true),
				trying(queue("orders.a"), "moveMessages(int,java.lang.String,java.lang.String,boolean)", 9, "", name, false),
				trying(broker, create, config(name, "orders.x"), false), trying(broker, create, config("orders.a", name), false),
				trying(broker, "createQueue(java.lang.String,java.lang.String,java.lang.String)", name, "orders.x", "ANYCAST"))
		}
		wantNoEffect(t, g, teams, state, attempts...)
	})

	t.Run("a constraint binds any name", func(t *testing.T) {
		g := harness.Serve(t, freshEtcWith(t, hiddenPay, "--preset", "artemis"), a.upstreamFlags()...)
		wantPage(t, holding(g, "Deployer").Exec(t, broker, "listQueues", `{"field":"name","operation":"CONTAINS","value":"y.a"}`, 1, 9), 0)
		wantNoEffect(t, g, []string{"Deployer"}, state, trying(broker, destroy, "x::pay.a"), trying(broker, create, config("#", "spy"), false), trying(queue("billing"), move, "", "pay.a"))
	})

	t.Run("each name is declared where the broker has it", func(t *testing.T) { wantNamedParametersBound(t, team) })

	t.Run("it lists its own", func(t *testing.T) {
		wantNoWordOf(t, team, "billing", "org.apache.activemq.artemis")
		filter := func(value, order string) string {
			return `{"field":"name","operation":"CONTAINS","value":"` + value + `","sortColumn":"name","sortOrder":"` + order + `"}`
		}
		for _, c := range []harness.Client{team, holding(g, "bare")} {
			for _, list := range []string{"listQueues", "listAddresses(java.lang.String,int,int)"} {
				wantPage(t, c.Exec(t, broker, list, filter("", "asc"), 1, 2), 3, "orders.a", "orders.b")
				wantPage(t, c.Exec(t, broker, list, filter("", "desc"), 2, 2), 3, "orders.a")
				wantPage(t, c.Exec(t, broker, list, filter("", "asc"), -1, -1), 3, "orders.a", "orders.b", "orders.c")
				wantPage(t, c.Exec(t, broker, list, filter("bill", "asc"), 1, 9), 0)
			}
			var names []string
			if c.Read(t, broker, "QueueNames").Decode(t, &names); !slices.Equal(slices.Sorted(slices.Values(names)), []string{"orders.a", "orders.b", "orders.c", "orders.guest"}) {
				t.Errorf("QueueNames is %q", names)
			}
			var joined string
			if c.Exec(t, broker, "listAddresses(java.lang.String)", "+").Decode(t, &joined); joined != "orders.a+orders.b+orders.c" {
				t.Errorf("the addresses are %q", joined)
			}
		}
		wantPage(t, holding(g, "looking").Exec(t, broker, "listQueues", filter("bill", "asc"), 1, 9), 2, "billing", "billing.guest")
	})

	t.Run("it has what the console starts with", func(t *testing.T) {
		var info struct{ Name, Version, Uptime, HAPolicy string }
		if team.Post(t, harness.Request{"type": "read", "mbean": broker}).Entry(t).Decode(t, &info); info.Name != "b1" || info.Version == "" || info.Uptime == "" {
			t.Errorf("the broker is %+v", info)
		}
		do(team, trying(broker, "listNetworkTopology"))
		for operation, want := range map[string]bool{create: true, destroy: true, "deleteAddress(java.lang.String)": true, "resetAllMessageCounters()": false} {
			var can bool
			if team.Exec(t, "aclguard:area=jmx,name=aclguard,type=security", "canInvoke(java.lang.String,java.lang.String)", broker, operation).Decode(t, &can); can != want {
				t.Errorf("canInvoke of %s is %t", operation, can)
			}
		}
	})

	t.Run("it moves, purges and removes its own", func(t *testing.T) {
		do(team, trying(queue("orders.a"), move, "", "orders.b"))
		wantNumber(t, agent, queue("orders.b"), "MessageCount", 3)
		do(team, trying(queue("orders.b"), "removeAllMessages"))
		wantNumber(t, agent, queue("orders.b"), "MessageCount", 0)
		do(team, trying(broker, destroy, "orders.b"))
		agent.Read(t, queue("orders.b"), "MessageCount").Want(t, 404)
	})

	t.Run("orders.# is outside, as it also gets what is sent to orders", func(t *testing.T) {
		do(agent, trying(broker, "updateAddress", "orders", "ANYCAST,MULTICAST"))
		copying := trying(broker, create, `{"name":"orders.copy","address":"orders.#","routing-type":"MULTICAST"}`, false)
		wantNoEffect(t, g, teams, state, copying)
		do(team, trying(broker, create, `{"name":"orders.eu.copy","address":"orders.eu.#","routing-type":"MULTICAST"}`, false))
		do(agent, copying)
		do(agent, sending(artemisAddress("orders"), nil))
		wantNumber(t, agent, strings.Replace(artemisQueue("orders.#", "orders.copy"), "anycast", "multicast", 1), "MessageCount", 1)
	})
}

// wantNamedParametersBound takes from the broker's own description which parameters are names. Each overload that the team
// may run must be denied with another's name in any one of them.
func wantNamedParametersBound(t *testing.T, team harness.Client) {
	nameParameters := []string{"name", "address", "queueName", "otherQueueName", "targetQueue", "target"}
	fillers := map[string]any{"boolean": false, "java.lang.Boolean": false, "int": 1, "java.lang.Integer": 1, "long": 1, "java.lang.Long": 1, "java.lang.String": "orders.z"}
	tried := 0
	for _, mbean := range []string{artemisBroker, artemisAddress("orders.a"), artemisQueue("orders.a", "orders.a")} {
		var described struct {
			OpByString map[string]struct {
				Args      []struct{ Name, Type string }
				CanInvoke bool
			}
		}
		team.Post(t, harness.Request{"type": "list", "path": strings.Replace(mbean, ":", "/", 1)}).Entry(t).Decode(t, &described)
		for signature, operation := range described.OpByString {
			for at, parameter := range operation.Args {
				// replay is for administrators, but is declared for a policy that opens it.
				if !operation.CanInvoke && !strings.HasPrefix(signature, "replay(") || !slices.Contains(nameParameters, parameter.Name) {
					continue
				}
				var args []any
				for _, other := range operation.Args {
					args = append(args, fillers[other.Type])
				}
				args[at], tried = "billing", tried+1
				if entry := team.Exec(t, mbean, signature, args...); entry.Status != http.StatusForbidden {
					t.Errorf("%s with another's %s gave %s", signature, parameter.Name, entry)
				}
			}
		}
	}
	if tried < 50 {
		t.Errorf("only %d parameters were tried", tried)
	}
}
