//go:build interop

package interop

import (
	"flag"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/interop/harness"
)

var wildFlyEffort = flag.Int("wildfly-effort", 1, "multiplies the resources and the spellings that the tests of WildFly's management API try")

// noDebugLevel is all that a user adds to the preset to keep the verbose log levels for a SuperUser.
var noDebugLevel = harness.Files{"auth/jmx.acl.jboss.as.logging.cfg": "setlevel[/(?i)debug|trace|all/] = SuperUser\n"}

const (
	rootLogger = "/subsystem=logging/root-logger=ROOT"
	exampleDS  = "/subsystem=datasources/data-source=ExampleDS"
)

// managementGuard is aclguard in front of the management port, with the preset and a user for each standard role.
type managementGuard struct {
	*harness.Guard
	etc, auditLog string
}

// guardManagement appends to the preset's files.
func guardManagement(t *testing.T, server *harness.WildFly, additions harness.Files, flags ...string) managementGuard {
	t.Helper()
	users := ""
	for _, role := range harness.WildFlyRoles {
		users += strings.ToLower(role) + " = pw, " + role + "\n"
	}
	// It is not strict, since the passwords are plain.
	g := managementGuard{etc: harness.InitEtc(t, harness.Files{"aclguard.cfg": "", "users.properties": users}, "--preset", "wildfly")}
	for name, text := range additions {
		before, _ := os.ReadFile(filepath.Join(g.etc, name)) // there may be none
		harness.Write(t, g.etc, harness.Files{name: string(before) + "\n" + text})
	}
	g.auditLog = filepath.Join(t.TempDir(), "audit.log")
	g.Guard = harness.Serve(t, g.etc, slices.Concat([]string{"--protocol", "wildfly", "--upstream", server.URL, "--audit-log", g.auditLog}, server.LoginFlags(), flags)...)
	return g
}

func (g managementGuard) as(user string) harness.Client {
	return harness.Client{URL: g.URL, User: strings.ToLower(user), Password: "pw"}
}

var lenientDMR = dmr.Reading{Depth: 200, Answer: true}

// cli reads an operation in the notation of WildFly's CLI.
func cli(t testing.TB, text string) dmr.Node {
	t.Helper()
	n, err := lenientDMR.CLI(text)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return n
}

func compositeOf(steps ...dmr.Node) dmr.Node {
	return dmr.Node{}.With("operation", dmr.Text("composite")).With("steps", dmr.ListOf(steps...))
}

// dmrAnswer is an answer of the management API.
type dmrAnswer struct {
	status int
	dmr.Node
}

// dmrAnswerOf leaves the Node undefined for an answer that is no value.
func dmrAnswerOf(reply harness.Reply) dmrAnswer {
	read := lenientDMR.JSON
	if strings.HasPrefix(reply.Header.Get("Content-Type"), dmr.MediaType) {
		read = lenientDMR.Encoded
	}
	n, _ := read([]byte(reply.Body))
	return dmrAnswer{reply.Code, n}
}

func manage(t testing.TB, c harness.Client, operation dmr.Node) dmrAnswer {
	t.Helper()
	body, err := operation.Encoded()
	if err != nil {
		t.Fatal(err)
	}
	return dmrAnswerOf(c.With("Content-Type", dmr.MediaType).Do(t, http.MethodPost, "/management", string(body)))
}

// mustManage returns the result of an operation in the CLI's notation, which must succeed.
func mustManage(t testing.TB, c harness.Client, text string) dmr.Node {
	t.Helper()
	o := manage(t, c, cli(t, text))
	if o.status != http.StatusOK {
		t.Fatalf("%s: HTTP %d %.600s", text, o.status, o.Node)
	}
	return o.Get("result")
}

// borrowWildFly returns the shared server, and reloads it afterwards if the test has left it in need of that.
func borrowWildFly(t *testing.T) *harness.WildFly {
	server := harness.SharedWildFly(t)
	t.Cleanup(func() {
		account := server.As(t, harness.WildFlyAccount)
		isRunning := func() bool {
			reply, _ := account.Try(http.MethodGet, "/management?operation=attribute&name=server-state", "")
			return reply.Body == `"running"`
		}
		if !isRunning() {
			mustManage(t, account, ":reload")
			server.Await("the reload", isRunning)
		}
	})
	return server
}

// plant adds a resource for as long as the test runs.
func plant(t *testing.T, server *harness.WildFly, address, parameters string) {
	t.Helper()
	account := server.As(t, harness.WildFlyAccount)
	mustManage(t, account, address+":add("+parameters+")")
	t.Cleanup(func() { manage(t, account, cli(t, address+":remove{allow-resource-service-restart=true}")) })
}

var failureCodes = regexp.MustCompile(`WFLY[A-Z]+\d+`)

func (o dmrAnswer) codes() string {
	return strings.Join(failureCodes.FindAllString(o.Get("failure-description").String(), 2), " ")
}

// inOrder sorts keys and items, whose order WildFly leaves to chance.
func inOrder(n dmr.Node) dmr.Node {
	n = n.Rewrite(func(m *dmr.Member) bool {
		m.Node = inOrder(m.Node)
		return true
	})
	slices.SortStableFunc(n.Members, func(a, b dmr.Member) int {
		if n.Type == dmr.List {
			return strings.Compare(a.String(), b.String())
		}
		return strings.Compare(a.Key, b.Key)
	})
	return n
}

// differences lists where two values that are in order differ.
func differences(path string, want, got dmr.Node) (found []string) {
	switch {
	case want.Equal(got):
	case want.HasKeys() && got.HasKeys():
		for _, m := range want.Members {
			if !got.Has(m.Key) {
				found = append(found, path+"/"+m.Key+" is missing")
			} else {
				found = append(found, differences(path+"/"+m.Key, m.Node, got.Get(m.Key))...)
			}
		}
		for _, m := range got.Members {
			if !want.Has(m.Key) {
				found = append(found, path+"/"+m.Key+" is extra")
			}
		}
	case want.Type == dmr.List && got.Type == dmr.List && len(want.Members) == len(got.Members):
		for i := range want.Members {
			found = append(found, differences(path+"/-", want.Members[i].Node, got.Members[i].Node)...)
		}
	default:
		found = append(found, path+" is "+shortened(got)+", not "+shortened(want))
	}
	return found
}

func shortened(n dmr.Node) string { text := n.String(); return text[:min(len(text), 300)] }
