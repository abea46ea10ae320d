package etc_test

import (
	"compress/gzip"
	"encoding/json"
	"os"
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
	file, err := os.Open("../testdata/vectors/wildfly-rbac.jsonl.gz")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	lines := json.NewDecoder(unzipped)
	var header struct{ Roles []string }
	if err := lines.Decode(&header); err != nil {
		t.Fatal(err)
	}
	policy, err := acl.Load(presetFiles(t, "wildfly"))
	if err != nil {
		t.Fatal(err)
	}
	compared, stricter := 0, 0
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
			call.Target = target
			for i, role := range header.Roles {
				s := acl.Subject{Roles: []string{role}}
				allowed := call.Method == "" && policy.CanAddress(s, call) || call.Method != "" && policy.Decide(s, call).Allowed
				compared++
				if want := digits[i] == '1'; want && !allowed && slices.Contains(wildFlyIsLooser, call.Method) {
					stricter++
				} else if allowed != want {
					t.Errorf("%s %s:%s is allowed: %t, and in WildFly: %t", role, address, call.Method, allowed, want)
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
	if t.Logf("%d permissions, %d stricter", compared, stricter); compared < 100000 || stricter*1000 >= compared {
		t.Errorf("%d of %d permissions are stricter", stricter, compared)
	}
}
