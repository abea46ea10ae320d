//go:build interop

package interop

import (
	"maps"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

// sweep goes through every MBean of a real server, as each role below the administrators. None may find a planted
// secret, and each may run just the operations and setters that testdata/sweeps/SERVER.txt and jvm.txt list for it.
type sweep struct {
	server  string
	as      func(role string) harness.Client // "Administrator" must work too
	roles   []string                         // the lowest first; each may do what those before it may
	planted []string                         // what an Administrator must find: NAME for each "s3cr3t-NAME"
	// Every attribute is read, and every operation without parameters that the lowest role may run is run.
	// probes are further calls that may show a secret: an MBean, an operation and its arguments.
	probes [][]any
}

var (
	plantedSecret = regexp.MustCompile(`s3cr3t-(\w+)`)
	echoedArgs    = regexp.MustCompile(`"arguments":\[[^\]]*\]`)
	kindKey       = regexp.MustCompile(`[:,](?:type|j2eeType|service|component|subcomponent|destinationType|endpoint|connector)="?([^,"]*)`)
	javaPackage   = regexp.MustCompile(`(?:\w+\.)+`)
)

// The default policy's tiers have more roles, but each line names a whole tier.
var (
	belowAdministrators = []string{"Monitor", "Deployer"}
	sweepUsers          = usersNamedAfterRoles("Monitor", "Deployer", "Administrator")
)

// underDefaultPolicy starts aclguard before an agent, with a user for each role of a sweep.
func underDefaultPolicy(t *testing.T, agent harness.Client) (as func(role string) harness.Client) {
	flags := []string{"--upstream", agent.URL, "--audit-log", t.TempDir() + "/audit.log"}
	if agent.User != "" {
		flags = append(flags, "--upstream-user", agent.User, "--upstream-password-file", harness.Etc(t, harness.Files{"password": agent.Password})+"/password")
	}
	g := harness.Serve(t, harness.InitEtc(t, harness.Files{"users.properties": sweepUsers}), flags...)
	return func(role string) harness.Client { return holding(g, role) }
}

type sweptMBean struct {
	Attr       map[string]struct{ RW bool }
	Op         map[string]any
	OpByString map[string]struct{ CanInvoke bool }
}

func (s sweep) run(t *testing.T) {
	t.Helper()
	administrator := s.as("Administrator")
	mbeans := listMBeans(t, administrator)
	requests := s.requests(mbeans, listMBeans(t, s.as(s.roles[0])))
	if found := slices.Sorted(maps.Keys(findSecrets(t, administrator, requests))); !slices.Equal(found, slices.Sorted(slices.Values(s.planted))) {
		t.Errorf("an Administrator finds %q, want %q", found, s.planted)
	}
	kinds := map[string]bool{}
	for name := range mbeans {
		kinds[kindOf(name)] = true
	}
	common, own, reviewed := readReviewed(t, "jvm"), readReviewed(t, s.server), map[string]bool{}
	for _, role := range s.roles {
		for _, call := range own[role] {
			reviewed[call] = true
		}
		for _, call := range common[role] {
			if kinds[strings.Fields(call)[0]] {
				reviewed[call] = true
			}
		}
		for secret, where := range findSecrets(t, s.as(role), requests) {
			t.Errorf("a %s finds %q by %v", role, secret, where)
		}
		allowed := allowedCalls(t, s.as(role))
		if calls := missingFrom(reviewed, allowed); calls != "" {
			t.Errorf("a %s may make these calls. List one in sweeps/%s.txt only if it shows no secret, takes over no login and runs no code:\n%s", role, s.server, calls)
		}
		if calls := missingFrom(allowed, reviewed); calls != "" {
			t.Errorf("a %s may not make these listed calls:\n%s", role, calls)
		}
		reviewed = allowed // so that a difference is reported once
	}
	t.Logf("%d MBeans, %d requests for each role", len(mbeans), len(requests))
}

func (s sweep) requests(all, lowest map[string]sweptMBean) (requests []harness.Request) {
	depth := map[string]int{"maxDepth": 7}
	for name, mbean := range all {
		for attribute := range mbean.Attr {
			requests = append(requests, harness.Request{"type": "read", "mbean": name, "attribute": attribute, "config": depth})
		}
		for signature, operation := range lowest[name].OpByString {
			if operation.CanInvoke && strings.HasSuffix(signature, "()") {
				requests = append(requests, harness.Request{"type": "exec", "mbean": name, "operation": signature, "config": depth})
			}
		}
	}
	for _, probe := range s.probes {
		requests = append(requests, harness.Request{"type": "exec", "mbean": probe[0], "operation": probe[1], "arguments": probe[2:], "config": depth})
	}
	return requests
}

func listMBeans(t *testing.T, c harness.Client) map[string]sweptMBean {
	var domains map[string]map[string]sweptMBean
	c.Get(t, "/list?canonicalNaming=false").Entry(t).Decode(t, &domains)
	mbeans := map[string]sweptMBean{}
	for domain, members := range domains {
		for keys, mbean := range members {
			mbeans[domain+":"+keys] = mbean
		}
	}
	return mbeans
}

// findSecrets returns the requests that show each secret.
func findSecrets(t *testing.T, c harness.Client, requests []harness.Request) map[string][]harness.Request {
	seen := map[string][]harness.Request{}
	var send func(bulk []harness.Request)
	send = func(bulk []harness.Request) {
		reply := c.Post(t, bulk)
		matches := plantedSecret.FindAllStringSubmatch(echoedArgs.ReplaceAllString(reply.Body, ""), -1)
		// The agent writes invalid JSON for some values, and one of those costs its whole bulk.
		if half := len(bulk) / 2; half > 0 && (matches != nil || reply.Code != http.StatusOK || strings.Contains(reply.Body, `"status":502`)) {
			send(bulk[:half])
			send(bulk[half:])
			return
		}
		for _, match := range matches {
			seen[match[1]] = append(seen[match[1]], bulk[0])
		}
	}
	for bulk := range slices.Chunk(requests, 200) {
		send(bulk)
	}
	return seen
}

// allowedCalls returns "KIND operation(Type,Type)" and "KIND setAttribute" for what the caller may run with some arguments.
func allowedCalls(t *testing.T, c harness.Client) map[string]bool {
	allowed := map[string]bool{}
	var setters []string
	var questions []harness.Request
	for name, mbean := range listMBeans(t, c) {
		for signature, operation := range mbean.OpByString {
			if operation.CanInvoke {
				allowed[kindOf(name)+" "+javaPackage.ReplaceAllString(signature, "")] = true
			}
		}
		for attribute, details := range mbean.Attr {
			if details.RW {
				setters = append(setters, kindOf(name)+" set"+attribute)
				questions = append(questions, harness.Request{"type": "exec", "mbean": "aclguard:area=jmx,name=aclguard,type=security",
					"operation": "canInvoke(java.lang.String,java.lang.String)", "arguments": []string{name, "set" + attribute}})
			}
		}
	}
	for i, answer := range c.Post(t, questions).Entries(t) {
		if string(answer.Want(t, http.StatusOK).Value) == "true" {
			allowed[setters[i]] = true
		}
	}
	return allowed
}

// kindOf leaves out the keys that tell one MBean from its like: "org.apache.activemq:Broker/Queue".
func kindOf(mbean string) string {
	var values []string
	for _, match := range kindKey.FindAllStringSubmatch(mbean, -1) {
		values = append(values, strings.ReplaceAll(match[1], " ", "_"))
	}
	domain, _, _ := strings.Cut(mbean, ":")
	return domain + ":" + strings.Join(values, "/")
}

// readReviewed reads a list. Under a line "[ROLE]", each line has kinds of MBean, and then calls on each of them.
func readReviewed(t *testing.T, server string) map[string][]string {
	text, err := os.ReadFile(harness.Testdata("sweeps", server+".txt"))
	if err != nil {
		t.Fatal(err)
	}
	byRole, role := map[string][]string{}, ""
	var kinds []string
	for line := range strings.Lines(string(text)) {
		line, _, _ = strings.Cut(line, "#")
		if strings.HasPrefix(line, "[") {
			role = strings.Trim(line, "[] \n")
			continue
		} else if !strings.HasPrefix(line, " ") { // An indented line goes on with the one above.
			kinds = nil
		}
		for _, word := range strings.Fields(line) {
			if strings.Contains(word, ":") {
				kinds = append(kinds, word)
				continue
			}
			for _, kind := range kinds {
				byRole[role] = append(byRole[role], kind+" "+word)
			}
		}
	}
	return byRole
}

// missingFrom returns the calls that set lacks, as lines of a list.
func missingFrom(set, calls map[string]bool) string {
	var lines strings.Builder
	last := ""
	for _, call := range slices.Sorted(maps.Keys(calls)) {
		if kind, member, _ := strings.Cut(call, " "); !set[call] {
			if kind != last {
				lines.WriteString("\n" + kind)
			}
			last = kind
			lines.WriteString(" " + member)
		}
	}
	return strings.TrimPrefix(lines.String(), "\n")
}
