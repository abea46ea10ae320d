package lint_test

import (
	"strings"
	"testing"
)

func TestKarafsDangerousCallsAreFound(t *testing.T) {
	for _, name := range []string{"config.install", "kar.install", "bundle.update", "instance.createInstance", "diagnostic.createDump", "config.listProperties"} {
		kind, method, _ := strings.Cut(name, ".")
		for role, isFound := range map[string]bool{"viewer": true, "admin": false} {
			found := run(t, files{root: "* = admin", "jmx.acl.org.apache.karaf." + kind + ".cfg": method + " = " + role})
			if strings.Contains(found, "warning dangerous-grant: "+role+" may call "+method) != isFound {
				t.Errorf("%s = %s: %s", name, role, found)
			}
		}
	}
	if found := run(t, files{root: "list* = viewer", "org.apache.karaf.jaas.cfg": ""}); !strings.Contains(found, "viewer may call listProperties") {
		t.Errorf("under Karaf's stock root: %s", found)
	}
}
