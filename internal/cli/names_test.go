package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestToolsFollowNames(t *testing.T) {
	const broker = `org.apache.activemq.artemis:broker="b1"`
	dir := t.TempDir()
	runCommand("init", dir, "--preset", "artemis")
	for name, lines := range map[string]string{
		"aclguard.resources.cfg": "orders.names = orders.*\n",
		mappingFile:              "role.team.grants = Deployer\nrole.team.on = orders\nrole.team.elsewhere = hidden\n",
	} {
		fresh, _ := os.ReadFile(filepath.Join(dir, name))
		if err := os.WriteFile(filepath.Join(dir, name), append(fresh, lines...), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	want := func(code int, text, command string, words ...string) {
		t.Helper()
		if r := runCommand(append([]string{command, "--etc", dir}, words...)...); r.code != code || !strings.Contains(r.stdout+r.stderr, text) {
			t.Errorf("want %d and %q: %s", code, text, r)
		}
	}
	want(0, "ALLOWED", "check", "--roles", "team", "mbean", broker, "destroyQueue", "orders.a")
	want(1, "carries a name", "check", "--roles", "team", "mbean", broker, "destroyQueue", "billing")
	want(0, "ALLOWED", "check", "--roles", "team", "mbean", broker, "createQueue(java.lang.String)", `{"name":"orders.a"}`)
	want(1, "give the types", "check", "--roles", "team", "mbean", broker, "createQueue", `{"name":"orders.a"}`)
	want(0, "ALLOWED", "check", "--roles", "team", "mbean", broker, "createAddress", "orders.eu.#", "MULTICAST")
	want(1, "carries a name", "check", "--roles", "team", "mbean", broker, "createAddress", "orders.#", "MULTICAST")
	want(0, "ALLOWED", "check", "--roles", "team", "read", broker, "QueueNames")
	for json, code := range map[string]int{`{"name":"orders.a"}`: 1, `{"name":"billing"}`: 0} {
		file := filepath.Join(t.TempDir(), "policy.test")
		if err := os.WriteFile(file, []byte("deny team mbean '"+broker+"' createQueue '"+json+"'"), 0o600); err != nil {
			t.Fatal(err)
		}
		want(code, "passed", "test", file)
	}
	want(0, "team", "who-can", "mbean", broker, "destroyQueue", "orders.a")
	want(0, "destroyQueue", "who-can", "--roles", "team")
	want(0, "removeAllMessages", "who-can", "--roles", "team")
	want(0, "No problems", "lint")

	if err := os.Remove(filepath.Join(dir, "aclguard.names.cfg")); err != nil {
		t.Fatal(err)
	}
	want(2, "nothing declares where names stand", "check", "--roles", "team", "mbean", broker, "destroyQueue", "orders.a")
}
