//go:build interop

package interop

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/interop/harness"
)

// wildFlyOverJolokia is aclguard before the agent of the shared WildFly, with a user for each role.
type wildFlyOverJolokia struct {
	*harness.WildFly
	guard *harness.Guard
}

func guardWildFlysAgent(t *testing.T, etc string) wildFlyOverJolokia {
	server, users := harness.SharedWildFly(t), ""
	for _, role := range harness.WildFlyRoles {
		users += fmt.Sprintf("%s = secret, %s\n", strings.ToLower(role), role)
	}
	harness.Write(t, etc, harness.Files{"users.properties": users})
	return wildFlyOverJolokia{server, harness.Serve(t, etc, append(server.LoginFlags(), "--upstream", server.AgentURL)...)}
}

func (w wildFlyOverJolokia) as(role string) harness.Client {
	return w.guard.Jolokia(strings.ToLower(role), "secret")
}

func importWildFly(t *testing.T, etc string) string {
	server := harness.SharedWildFly(t)
	harness.Run(t, harness.Aclguard(t, append([]string{"import", "wildfly", server.URL, etc}, server.LoginFlags()...)...))
	text, err := os.ReadFile(filepath.Join(etc, "wildfly.model"))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestWildFlyPresetIsWhatTheServerDeclares(t *testing.T) {
	shipped, err := os.ReadFile(harness.Root("etc", "presets", "wildfly", "wildfly.model"))
	if err != nil {
		t.Fatal(err)
	}
	imported := strings.Split(importWildFly(t, filepath.Join(t.TempDir(), "etc")), "\n")
	for i, line := range strings.Split(string(shipped), "\n") {
		if i >= len(imported) || imported[i] != line {
			t.Fatalf("from line %d on, the server declares:\n%.500s\nWrite the preset's wildfly.model again with aclguard import wildfly.", i+1, strings.Join(imported[min(i, len(imported)):], "\n"))
		}
	}
}

func TestWildFlyLintNamesASubsystemThatTheModelLacks(t *testing.T) {
	server := harness.SharedWildFly(t)
	etc := harness.InitEtc(t, harness.Files{"wildfly.model": "/subsystem=logging\n  add() sets:\nend\n"}, "--preset", "wildfly")
	cmd := harness.Aclguard(t, "lint", "--etc", etc, "--upstream", server.AgentURL)
	cmd.Env = append(cmd.Environ(), "ACLGUARD_UPSTREAM_USER="+harness.WildFlyAccount, "ACLGUARD_UPSTREAM_PASSWORD_FILE="+server.PasswordFile)
	lint := harness.Start(t, cmd)
	if lint.Wait() == nil || !strings.Contains(lint.Output(), "nothing of jboss.as:subsystem=datasources,") || strings.Contains(lint.Output(), "subsystem=logging") {
		t.Error("lint must name the data sources, and not the logging")
	}
}

func TestWildFlyImportHonoursConfiguredConstraints(t *testing.T) {
	server := harness.SharedWildFly(t)
	for class, setting := range map[string]string{
		`"application-classification","type","datasources","classification","data-source"`: `"configured-application","value":true`,
		`"sensitivity-classification","type","core","classification","socket-config"`:      `"configured-requires-write","value":false`,
		`"sensitivity-classification","type","undertow","classification","web-connector"`:  `"configured-requires-write","value":true`,
	} {
		address := `"address":["core-service","management","access","authorization","constraint",` + class + `]`
		server.Manage(t, `{"operation":"write-attribute",`+address+`,"name":`+setting+`}`)
		name, _, _ := strings.Cut(setting, ",")
		t.Cleanup(func() { server.Manage(t, `{"operation":"undefine-attribute",`+address+`,"name":`+name+`}`) })
	}
	etc := harness.InitEtc(t, nil, "--preset", "wildfly")
	importWildFly(t, etc)
	w := guardWildFlysAgent(t, etc)
	w.comparePermissions(t, w.mbeans(t, "subsystem=datasources,*", "socket-binding-group=*,*", "subsystem=undertow,server=*,*"), 0)
}

func TestWildFlyPresetOverJolokiaAgreesWithTheServer(t *testing.T) {
	w := guardWildFlysAgent(t, harness.InitEtc(t, nil, "--preset", "wildfly"))
	// The hundreds of resources that describe constraints and extensions are all alike, so a few stand for them.
	mbeans := slices.DeleteFunc(w.mbeans(t, "*"), func(name string) bool {
		return (strings.Contains(name, "-classification,type=") || strings.Contains(name, ":extension=")) && !strings.Contains(name, "deployment")
	})
	if compared := w.comparePermissions(t, mbeans, 0.001); compared < 20000 {
		t.Errorf("only %d permissions were compared", compared)
	}
}

func (w wildFlyOverJolokia) mbeans(t *testing.T, patterns ...string) (all []string) {
	for _, keys := range patterns {
		var names []string
		w.Agent().Post(t, harness.Request{"type": "search", "mbean": "jboss.as:" + keys, "config": map[string]any{"canonicalNaming": false}}).Entry(t).Decode(t, &names)
		all = append(all, names...)
	}
	return all
}

// resourceReport is what WildFly says of a resource to one user.
type resourceReport struct {
	Attributes map[string]struct {
		AccessType string `json:"access-type"`
	}
	AccessControl struct {
		Default struct {
			Read       *bool // nil if the resource is hidden
			Attributes map[string]struct{ Read, Write bool }
			Operations map[string]struct{ Execute bool }
		}
	} `json:"access-control"`
}

func (w wildFlyOverJolokia) reports(t *testing.T, role string, mbeans []string) []resourceReport {
	client, reports := w.As(t, role), make([]resourceReport, len(mbeans))
	for i, mbean := range mbeans {
		name, err := objectname.Parse(mbean)
		if err != nil {
			t.Fatal(err)
		}
		var address dmr.Address
		for _, p := range name.Properties {
			if p.Key != "management-root" {
				address = address.Child(p.Key, objectname.Unquote(p.Value))
			}
		}
		answer := struct{ Result *resourceReport }{&reports[i]}
		client.Do(t, http.MethodPost, "/management", `{"operation":"read-resource-description","operations":true,"inherited":false,`+
			`"access-control":"trim-descriptions","address":`+string(address.Node().AppendJSON(nil, false))+`}`).Decode(t, &answer)
	}
	return reports
}

// comparePermissions asks, for each role, WildFly and aclguard about each member that the MBeans have. aclguard may
// allow none that WildFly denies, and deny only the given share of the rest.
func (w wildFlyOverJolokia) comparePermissions(t *testing.T, mbeans []string, stricterShare float64) (compared int) {
	members := listMBeans(t, w.Agent())
	all := w.reports(t, "SuperUser", mbeans)
	var stricter []string
	for _, role := range harness.WildFlyRoles {
		reports := all
		if role != "SuperUser" {
			reports = w.reports(t, role, mbeans)
		}
		questions, want := map[string][]string{}, map[[2]string]bool{}
		for i, mbean := range mbeans {
			own, ask := reports[i].AccessControl.Default, func(method string, allowed bool) {
				questions[mbean], want[[2]string{mbean, method}] = append(questions[mbean], method), allowed
			}
			for name := range all[i].AccessControl.Default.Attributes {
				if ask(dmr.Getter(name), own.Attributes[name].Read); members[mbean].Attr[dmr.CamelCase(name)].RW {
					ask(dmr.Setter(name), own.Attributes[name].Write)
				}
			}
			for name := range all[i].AccessControl.Default.Operations {
				if _, exposed := members[mbean].Op[dmr.CamelCase(name)]; exposed {
					ask(dmr.CamelCase(name), own.Operations[name].Execute)
				}
			}
		}
		answers := w.canInvoke(t, role, questions)
		for call, allowed := range want {
			if compared++; answers[call] && !allowed {
				t.Errorf("WildFly denies a %s %s, and aclguard does not", role, call)
			} else if allowed && !answers[call] {
				stricter = append(stricter, fmt.Sprint(role, call))
			}
		}
	}
	slices.Sort(stricter)
	if t.Logf("%d permissions, of which aclguard alone denies %d: %s", compared, len(stricter), strings.Join(stricter, "\n")); compared == 0 || float64(len(stricter)) > stricterShare*float64(compared) {
		t.Error("that is too many")
	}
	return compared
}

// canInvoke asks aclguard, by MBean and method. It leaves out what is hidden.
func (w wildFlyOverJolokia) canInvoke(t *testing.T, role string, questions map[string][]string) map[[2]string]bool {
	answers := map[[2]string]bool{}
	var table map[string]map[string]json.RawMessage
	w.as(role).Exec(t, "aclguard:area=jmx,name=aclguard,type=security", "canInvoke(java.util.Map)", questions).Decode(t, &table)
	for mbean, methods := range table {
		for method, row := range methods {
			answers[[2]string{mbean, method}] = strings.Contains(string(row), `"CanInvoke":true`)
		}
	}
	return answers
}
