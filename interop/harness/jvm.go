//go:build interop

package harness

import (
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"slices"
	"strings"
	"testing"
)

// MBeans that every fixture JVM has. Their members are in interop/testdata/java/fixture.
const (
	RecorderA       = "fixture:type=Recorder,name=a"
	RecorderB       = "fixture:type=Recorder,name=b"
	RecorderOdd     = `fixture:type=Recorder,name="x/y!z, é+%"`
	RecorderDefault = "DefaultDomain:type=Recorder"
	Typed           = "fixture:type=Typed"
	Faulty          = "faulty:type=Faulty"
	Realm           = "fixture:type=SecurityRealm,name=corp"
	MLet            = "tools:type=Helper,name=harmless"
	PrivateMLet     = "tools:type=Helper,name=private"
)

// MBeans of a JVM started with Broker. Each queue holds three messages.
const (
	Broker       = "org.apache.activemq:type=Broker,brokerName=amq"
	OrdersQueue  = Broker + ",destinationType=Queue,destinationName=orders"
	BillingQueue = Broker + ",destinationType=Queue,destinationName=billing.eu"
)

// Agent is a generation of Jolokia.
type Agent int

const (
	NewAgent Agent = iota // the JVM agent 2.6.0
	OldAgent              // Debian's 1.7.1, as a servlet in Jetty 9
)

// Agents lists every generation.
var Agents = []Agent{NewAgent, OldAgent}

func (a Agent) String() string { return [...]string{"2.6.0", "1.7.1"}[a] }

// JVMOptions describes a fixture JVM. The zero value has the new agent, no login and no broker.
type JVMOptions struct {
	Agent            Agent
	Broker           bool
	Large            bool     // room for 50,000 MBeans, and the agent with its default of one thread
	User, Password   string   // the agent's own Basic login
	Limits           string   // the agent's own, as in "maxDepth=3,maxObjects=9"
	Flags, Arguments []string // more of the JVM's and of the program's; each argument starts with -
}

// JVM is a running fixture with a Jolokia agent.
type JVM struct {
	*Process
	Agent Agent
	URL   string // of the agent, ending in /jolokia

	t             testing.TB
	options       JVMOptions
	addr, control string
}

// StartJVM starts a fixture and waits for its agent.
func StartJVM(t testing.TB, options JVMOptions) *JVM {
	t.Helper()
	j := &JVM{Agent: options.Agent, t: t, options: options, addr: FreeAddr(t), control: FreeAddr(t)}
	j.URL = "http://" + j.addr + "/jolokia"
	j.Restart()
	return j
}

// Restart kills the JVM if it is running, and starts a fresh one at the same address.
func (j *JVM) Restart() {
	j.t.Helper()
	if j.Process != nil {
		j.Kill()
	}
	cmd := Java(j.t, j.arguments()...)
	cmd.Dir = j.t.TempDir()
	j.Process = Start(j.t, cmd)
	j.AwaitPort(j.control)
	j.Await("the agent", func() bool {
		reply, err := j.Direct().Try(http.MethodGet, "/version", "")
		return err == nil && reply.Code == http.StatusOK
	})
}

func (j *JVM) arguments() []string {
	t, o := j.t, j.options
	_, port, _ := net.SplitHostPort(j.addr)
	_, control, _ := net.SplitHostPort(j.control)
	// Without nodelay the JDK's HTTP server adds 40 ms to each answer.
	flags := []string{"-Dsun.net.httpserver.nodelay=true", "-Dfile.encoding=UTF-8", "-Duser.timezone=UTC"}
	classPath := []string{Compile(t, "fixture")}
	program := []string{"fixture.Main", control}

	if o.Broker {
		classPath = append(classPath, Compile(t, "broker", MavenJars(t, "broker")...))
		program = append(program, "broker.Main")
	}
	if o.Agent == OldAgent {
		jars := debianJars(t, "jolokia-core", "json-simple", "servlet-api",
			"jetty9-server", "jetty9-servlet", "jetty9-security", "jetty9-http", "jetty9-io", "jetty9-util")
		classPath = append(classPath, Compile(t, "oldagent", jars...))
		program = append(program, "oldagent.Main")
		flags = append(flags, "-Dagent.port="+port, "-Dagent.user="+o.User, "-Dagent.password="+o.Password, "-Dagent.limits="+o.Limits)
	} else {
		agent := "-javaagent:" + MavenJars(t, "agent")[0] + "=host=127.0.0.1,port=" + port +
			",discoveryEnabled=false,backlog=512"
		if o.Large {
			flags = append(flags, "-Xmx4g", "-Xms2g", "-XX:TieredStopAtLevel=4")
		} else {
			agent += ",executor=cached"
		}
		if o.User != "" {
			agent += ",user=" + o.User + ",password=" + o.Password
		}
		if o.Limits != "" {
			agent += "," + o.Limits
		}
		flags = append(flags, agent)
	}
	return slices.Concat(flags, o.Flags, []string{"-cp", strings.Join(classPath, ":")}, program, o.Arguments)
}

// Direct returns a client that talks to the agent itself.
func (j *JVM) Direct() Client {
	return Client{URL: j.URL, User: j.options.User, Password: j.options.Password}
}

// Call is a Java method that ran on one of the recording MBeans. An attribute shows as its getter or setter.
type Call struct {
	MBean     string    `json:"mbean"` // as registered
	Method    string    `json:"method"`
	Signature []string  `json:"signature"`
	Args      []*string `json:"args"` // String.valueOf of each, but "[a|b]" for an array; nil for null
}

func (c Call) String() string {
	args, _ := json.Marshal(c.Args)
	return fmt.Sprintf("%s %s(%s) %s", c.MBean, c.Method, strings.Join(c.Signature, ","), args)
}

// Calls returns what has run since the last time it was asked.
func (j *JVM) Calls(t testing.TB) []Call {
	t.Helper()
	var calls []Call
	j.steer(t, "/calls").Decode(t, &calls)
	return calls
}

// Reset gives every attribute of the recording MBeans its first value again.
func (j *JVM) Reset(t testing.TB) {
	t.Helper()
	j.steer(t, "/reset")
}

// Register adds MBeans of a kind: "Recorder", "Item", "Typed", "Faulty", "Planted", "Undescribed", "MLet" or "PrivateMLet".
func (j *JVM) Register(t testing.TB, kind string, names ...string) {
	t.Helper()
	j.steer(t, "/register/"+kind, names...)
}

// RegisterMany adds n MBeans named "many:type=Item,name=0" and so on, and returns their names.
func (j *JVM) RegisterMany(t testing.TB, n int) []string {
	t.Helper()
	names := make([]string, n)
	for i := range names {
		names[i] = fmt.Sprint("many:type=Item,name=", i)
	}
	j.Register(t, "Item", names...)
	return names
}

// Unregister removes MBeans.
func (j *JVM) Unregister(t testing.TB, names ...string) {
	t.Helper()
	j.steer(t, "/unregister", names...)
}

func (j *JVM) steer(t testing.TB, command string, names ...string) Reply {
	t.Helper()
	reply := Client{URL: "http://" + j.control}.Do(t, http.MethodPost, command, strings.Join(names, "\n"))
	if reply.Code != http.StatusOK {
		t.Fatalf("fixture %s: %s", command, reply)
	}
	return reply
}
