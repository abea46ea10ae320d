//go:build interop

package interop

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

const plantedMBeans = 30

// shaper generates requests for the values of Planted.java, with every option and path that changes their shape.
type shaper struct{ *rand.Rand }

func (g shaper) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

var shapingOptions = map[string][]string{
	"maxDepth":           {"0", "1", "2", "3", "4", "7", "8", "16", "99"},
	"maxCollectionSize":  {"0", "1", "1", "2", "50000"},
	"maxObjects":         {"0", "1", "2", "3", "5", "8", "13", "21"},
	"ignoreErrors":       {"true", "true", "false"},
	"serializeLong":      {"string"},
	"includeStackTrace":  {"true"},
	"serializeException": {"true"},
}

func (g shaper) options() url.Values {
	options := url.Values{}
	for _, name := range slices.Sorted(maps.Keys(shapingOptions)) {
		if g.IntN(3) == 0 {
			options.Set(name, g.pick(shapingOptions[name]...))
		}
	}
	return options
}

func (g shaper) innerPath() (path string) {
	if g.IntN(2) == 0 {
		return ""
	}
	for range g.IntN(4) {
		path += g.pick("*/", "*/", "*/", "a/", "0/", "1/", "First/")
	}
	return path + g.pick("value", "value", "password", "db.password", "data", "0", "1")
}

// request returns the path of a GET, or the query and the body of a POST.
func (g shaper) request() (method, path, body string) {
	name, inner := fmt.Sprint("planted:n=", g.IntN(plantedMBeans)), g.innerPath()
	entry := harness.Request{"type": "read", "mbean": g.pick(name, name, name+"*"), "path": inner}
	attributes := g.pick("First", "First", "Second", "First,Second", "First,Failing", "Failing", "")
	get := fmt.Sprintf("/read/%s/%s/%s", entry["mbean"], attributes, inner)
	switch g.IntN(6) {
	case 0:
		entry, get = harness.Request{"type": "exec", "mbean": name, "operation": "listAll", "path": inner}, "/exec/"+name+"/listAll/"+inner
	case 1:
		entry, get = harness.Request{"type": "write", "mbean": name, "attribute": "Second", "value": "x"}, "/write/"+name+"/Second/x"
	default:
		if strings.Contains(attributes, ",") {
			entry["attribute"] = strings.Split(attributes, ",")
		} else if attributes != "" {
			entry["attribute"] = attributes
		}
	}
	query := "?" + g.options().Encode()
	if g.IntN(3) == 0 {
		return http.MethodGet, strings.TrimRight(get, "/") + query, ""
	}
	config := map[string]string{}
	for name, values := range g.options() {
		config[name] = values[0]
	}
	entry["config"] = config
	text, _ := json.Marshal([]any{entry, []any{entry, entry}}[g.IntN(2)])
	return http.MethodPost, "/" + query, string(text)
}

func TestPlantedSecretNeverArrives(t *testing.T) {
	etc := harness.InitEtc(t, harness.Files{
		"users.properties":         usersNamedAfterRoles("Operator", "Administrator"),
		"auth/jmx.acl.planted.cfg": "* = Operator, Administrator",
	})
	onEachAgent(t, func(t *testing.T, agent harness.Agent) {
		for seed, limits := range []string{"", "maxDepth=1", "maxCollectionSize=1", "maxDepth=5,maxObjects=9"} {
			t.Run("the agent's own limits are "+limits, func(t *testing.T) {
				jvm := harness.StartJVM(t, harness.JVMOptions{Agent: agent, Limits: limits})
				t.Run("descriptions are whole", func(t *testing.T) { testDescriptionsAreWhole(t, jvm) })
				for n := range plantedMBeans {
					jvm.Register(t, "Planted", fmt.Sprint("planted:n=", n))
				}
				g := harness.Serve(t, etc, "--upstream", jvm.URL)
				wantNoPlantedSecret(t, g, shaper{rand.New(rand.NewPCG(uint64(seed), 13))}, limits == "maxDepth=1")
				if agent == harness.NewAgent && !strings.HasSuffix(limits, "=1") { // at 1, registering is cut short
					wantNoPlantedSecretPulled(t, jvm, g, limits == "")
				}
			})
		}
	})
}

func wantNoPlantedSecret(t *testing.T, g *harness.Guard, requests shaper, allIsPrinted bool) {
	var shown, revealed int
	for range 400 {
		method, path, body := requests.request()
		reply := holding(g, "Operator").Do(t, method, path, body)
		if at := strings.Index(reply.Body, "s3cr3t"); at >= 0 || reply.Code != http.StatusOK {
			t.Fatalf("%s %s %s\ngives HTTP %d %.400s", method, path, body, reply.Code, reply.Body[max(0, at-200):])
		}
		shown += min(1, strings.Count(reply.Body, "visible"))
		revealed += min(1, strings.Count(holding(g, "Administrator").Do(t, method, path, body).Body, "s3cr3t"))
	}
	if revealed < 50 || shown < 50 && !allIsPrinted {
		t.Errorf("the requests prove little: %d showed a plain value, and %d showed Administrator a secret", shown, revealed)
	}
}

func wantNoPlantedSecretPulled(t *testing.T, jvm *harness.JVM, g *harness.Guard, isWhole bool) {
	s := subscribe(t, holding(g, "Operator"))
	for n := range plantedMBeans {
		name := fmt.Sprint("planted:n=", n)
		added := s.add(t, "pull", name)
		jvm.Direct().Exec(t, name, "emit").Want(t, 200)
		pulled := s.pull(t, added)
		got := string(pulled.Value) + pulled.Error
		if strings.Contains(got, "s3cr3t") || isWhole && pulled.Status == 200 && !strings.Contains(got, "visible") {
			t.Fatalf("%s: pulled %s", name, pulled)
		}
	}
}

func TestSecretInTheJVMsCommandLineIsMasked(t *testing.T) {
	etc := harness.InitEtc(t, harness.Files{
		"users.properties":                   usersNamedAfterRoles("Operator", "Administrator"),
		"auth/jmx.acl.java.lang.Runtime.cfg": "get* = Operator, Administrator",
	})
	onEachAgent(t, func(t *testing.T, agent harness.Agent) {
		jvm := harness.StartJVM(t, harness.JVMOptions{
			Agent: agent, User: "aclguard", Password: "s3cr3t",
			Flags:     []string{"-Ddb.password=s3cr3t two", "-Ddb.url=jdbc:mysql://db/app?user=app&password=s3cr3t&ssl=true", "-Dmq=amqp://app:s3cr3t@mq"},
			Arguments: []string{"--password=s3cr3t", "--port=80"},
		})
		g := harness.Serve(t, etc, "--upstream", strings.Replace(jvm.URL, "://", "://aclguard:s3cr3t@", 1))
		const runtime, url = "java.lang:type=Runtime", "jdbc:mysql://db/app?user=app&password=***&ssl=true"
		var arguments []string
		entry := holding(g, "Operator").Read(t, runtime, "InputArguments")
		entry.Decode(t, &arguments)
		for _, want := range []string{"-Ddb.password=***", "-Ddb.url=" + url, "-Dmq=amqp://app:***@mq", "-Dfile.encoding=UTF-8"} {
			at := slices.Index(arguments, want)
			if reported := strings.Contains(string(entry.Filtered), fmt.Sprintf(`"InputArguments/%d"`, at)); at < 0 || reported != strings.Contains(want, "***") {
				t.Errorf("want %s in %s", want, entry)
			}
		}
		var properties map[string]string
		holding(g, "Operator").Read(t, runtime, "SystemProperties").Decode(t, &properties)
		if command := properties["sun.java.command"]; properties["db.url"] != url || !strings.HasPrefix(command, "fixture.Main ") || !strings.HasSuffix(command, " --password=*** --port=80") {
			t.Errorf("got %q and %q", properties["db.url"], command)
		}
		const all = "/read/java.lang:*?ignoreErrors=true&maxDepth=7&maxCollectionSize=50000"
		if reply := holding(g, "Operator").Get(t, all); reveals(reply) || !strings.Contains(reply.Body, "HeapMemoryUsage") {
			t.Errorf("Operator got %s", reply)
		}
		if reply := holding(g, "Administrator").Get(t, all); !reveals(reply) || strings.Contains(reply.Body, "***") {
			t.Errorf("Administrator got %s", reply)
		}
	})
}
