//go:build interop

package interop

import (
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

func TestLintFindsWhatMatchesNothingOnARealJVM(t *testing.T) {
	jvm := harness.StartJVM(t, harness.JVMOptions{Broker: true})
	etc := harness.Etc(t, harness.Files{
		"jmx.acl.cfg":                                    "* = admin\n",
		"jmx.acl.plugin.cfg":                             "# Optional: not installed here.\n* = admin\n",
		"jmx.acl.java.lang.Memmory.cfg":                  "gc = admin\n",
		"jmx.acl.java.lang.Memory.cfg":                   "gc = admin\nisVerbose = admin\nsetVerbose(boolean) = admin\ngetHeapMemoryUsge = admin\ngc(int) = admin\n",
		"jmx.acl.org.apache.activemq.Broker._.Queue.cfg": "purge = admin\nbrowse* = admin\n",
	})
	lint := harness.Aclguard(t, "lint", "--etc", etc, "--upstream", jvm.URL)
	output, _ := lint.CombinedOutput()
	for _, want := range []string{
		"jmx.acl.java.lang.Memmory.cfg:1: warning: the file fits no MBean", "rename it to jmx.acl.java.lang.Memory.cfg",
		"Memory.cfg:4: warning", "write getHeapMemoryUsage", "Memory.cfg:5: warning", "check the signature", "\n3 warnings.",
	} {
		if !strings.Contains(string(output), want) || lint.ProcessState.ExitCode() != 1 {
			t.Fatalf("want %q and exit code 1, got %d:\n%s", want, lint.ProcessState.ExitCode(), output)
		}
	}
}

func TestLintNamesTomcatsOperationsThatPassForReads(t *testing.T) {
	t.Parallel()
	agent := harness.StartTomcatWithAgent(t)
	lint := func(etc string) string {
		output, _ := harness.Aclguard(t, "lint", "--etc", etc, "--upstream", agent.URL).CombinedOutput()
		return string(output)
	}
	open := lint(harness.Etc(t, harness.Files{"jmx.acl.cfg": "get* = reader, admin\nis* = reader, admin\nlist* = reader, admin\n* = admin\n"}))
	for _, want := range []string{"jmx.acl.cfg:3: warning: list* lets reader run listenerStop() on Tomcat:", "run listenerStart()", "\n2 warnings."} {
		if !strings.Contains(open, want) {
			t.Errorf("want %q, got:\n%s", want, open)
		}
	}
	if closed := lint(harness.InitEtc(t, nil)); strings.Contains(closed, "[read-wildcard]") || !strings.Contains(closed, "[not-on-server]") {
		t.Errorf("the default policy got:\n%s", closed)
	}
}
