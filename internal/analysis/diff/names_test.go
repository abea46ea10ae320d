package diff_test

import (
	"strings"
	"testing"

	"github.com/aclguard/aclguard/internal/analysis/diff"
	"github.com/aclguard/aclguard/internal/testutil/policytest"
)

func TestDiffSeesEditsOfNames(t *testing.T) {
	policy := files{
		"jmx.acl.cfg":            "* = admin",
		"aclguard.resources.cfg": "orders.names = orders.*\npay.names = pay\npay.operations = move\npay.write =",
		"aclguard.roles.cfg":     "role.team.grants = admin\nrole.team.on = orders",
		"aclguard.names.cfg": `
			q.mbeans.1 = mq:address=*,queue=*
			q.keys = address, queue
			q.operations = purge
			q.move(int, String) = arg2
			b.mbeans.1 = mq:type=Broker
			b.create(String) = arg1.name, arg1.address?
			b.list() = answer[].name, answer[].address`,
	}
	for _, c := range []struct{ old, edited, want string }{
		{"orders.*", "orders.*, billing", "+team: mbean mq:"},
		{"orders.*", "orders.eu.*", "-team: mbean mq:"},
		{"= pay\n", "= wages\n", "'move(int,java.lang.String)' 1 pay"},
		{"address, queue", "queue", "+team: mbean mq:address=Any,queue=orders.Any "},
		{"= purge", "= purge, export", "+team: mbean mq:address=orders.Any,queue=orders.Any export"},
		{", arg1.address?", "", `+team: mbean mq:type=Broker 'create(java.lang.String)' '{"address":"Any","name":"orders.Any"}'`},
		{", answer[].address", "", "aclguard.names.cfg: b.list(): was answer[].name, answer[].address, is now answer[].name"},
		{"q.keys", "# the names\nq.keys", ""},
	} {
		after := files{}
		for name, text := range policy {
			after[name] = strings.Replace(text, c.old, c.edited, 1)
		}
		got := summary(diff.Compare(policytest.Open(t, policy), policytest.Open(t, after)))
		if !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%q for %q: got %q, want %q", c.edited, c.old, got, c.want)
		}
	}
}
