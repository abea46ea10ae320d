package etc_test

import (
	"compress/gzip"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/java/dmr"
)

// reportedResource is a line of the permissions that WildFly 39 reported for its own roles, with a digit for each role.
type reportedResource struct {
	Address           [][2]string
	Addressable, Read string
	Attributes        map[string][]string // read, write, kind
	Operations        map[string][]string // execute, kind
}

// wildFlyIsLooser names what the preset guards more closely than WildFly, on purpose.
var wildFlyIsLooser = []string{
	"setdomainName", "getrecoverySecurityDomain", "setrecoverySecurityDomain",
	"getbootClassPath", "getclassPath", "getinputArguments", "getlibraryPath", "getThreadInfo", "dumpAllThreads",
}

func TestWildFlyPresetAgreesWithThePermissionsThatWildFlyReported(t *testing.T) {
	compared, stricter := replayWildFly(t, presetFiles(t, "wildfly"), "wildfly-rbac", "")
	for _, call := range stricter {
		if !slices.Contains(wildFlyIsLooser, call[strings.LastIndexByte(call, ':')+1:]) {
			t.Errorf("%s is denied, and allowed in WildFly", call)
		}
	}
	if compared < 100000 || len(stricter)*1000 >= compared {
		t.Errorf("%d of %d permissions are stricter", len(stricter), compared)
	}
}

// The model is what "aclguard import wildfly" wrote for the domain that reported these permissions.
func TestWildFlyPresetAllowsNoMoreThanADomainsOwnRoles(t *testing.T) {
	dir := t.TempDir()
	model, err := io.ReadAll(vectorFile(t, "wildfly-domain.model"))
	if err := errors.Join(err, os.CopyFS(dir, presetFiles(t, "wildfly")), os.WriteFile(filepath.Join(dir, "wildfly.model"), model, 0o600)); err != nil {
		t.Fatal(err)
	}
	compared, stricter := replayWildFly(t, os.DirFS(dir), "wildfly-domain", "domain-controller")
	if compared < 20000 || len(stricter)*500 >= compared {
		t.Errorf("%d of %d permissions are stricter", len(stricter), compared)
	}
	for _, call := range stricter {
		if strings.HasSuffix(call, ":") || strings.HasSuffix(call, ":"+dmr.ReadResource) {
			t.Errorf("%s cannot be seen or read, and can in WildFly", call)
		}
	}
}

func vectorFile(t *testing.T, name string) io.Reader {
	file, err := os.Open("../testdata/vectors/" + name + ".gz")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { file.Close() })
	unzipped, err := gzip.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	return unzipped
}

// replayWildFly fails the test for each call that only the policy allows, and returns those that only WildFly does.
func replayWildFly(t *testing.T, files fs.FS, vectors, upstream string) (compared int, stricter []string) {
	lines := json.NewDecoder(vectorFile(t, vectors+".jsonl"))
	var header struct{ Roles []string }
	if err := lines.Decode(&header); err != nil {
		t.Fatal(err)
	}
	policy, err := acl.Load(files)
	if err != nil {
		t.Fatal(err)
	}
	for lines.More() {
		var r reportedResource
		if err := lines.Decode(&r); err != nil {
			t.Fatal(err)
		}
		var address dmr.Address
		for _, pair := range r.Address {
			address = address.Child(pair[0], pair[1])
		}
		target, err := acl.MBean(address.MBean().String())
		if err != nil {
			t.Fatal(err)
		}
		compare := func(digits string, call acl.Call) {
			call.Upstream, call.Target = upstream, target
			for i, role := range header.Roles {
				s := acl.Subject{Roles: []string{role}}
				allowed := call.Method == "" && policy.CanAddress(s, call) || call.Method != "" && policy.Decide(s, call).Allowed
				compared++
				if want := digits[i] == '1'; want && !allowed {
					stricter = append(stricter, role+" "+address.String()+":"+call.Method)
				} else if allowed && !want {
					t.Errorf("%s %s:%s is allowed, and denied in WildFly", role, address, call.Method)
				}
			}
		}
		compare(r.Addressable, acl.Call{})
		compare(r.Read, acl.Call{Method: dmr.ReadResource, Attribute: true})
		for name, reported := range r.Attributes {
			compare(reported[0], acl.Call{Method: dmr.Getter(name), Attribute: true})
			if strings.HasPrefix(reported[2], "w") {
				compare(reported[1], acl.Call{Method: dmr.Setter(name), Attribute: true, Args: []acl.Arg{acl.Text("x")}})
			}
		}
		for name, reported := range r.Operations {
			compare(reported[0], acl.Call{Method: dmr.CamelCase(name)})
		}
	}
	t.Logf("%d permissions, %d stricter", compared, len(stricter))
	return compared, stricter
}
