package acl_test

import (
	"testing"

	"github.com/aclguard/aclguard/acl"
)

func TestADeclaredEffectOutweighsTheName(t *testing.T) {
	policy := files{
		"auth/jmx.acl.cfg":       "list* = viewer, admin\ncount* = viewer\n* = admin",
		"aclguard.resources.cfg": "q.mbeans.1 = d:type=Queue\nq.write = admin",
	}.load(t)
	for _, c := range []struct {
		mbean, method string
		effect        acl.Effect
		isRead        bool
	}{
		{"d:type=Queue", "countMessages", 0, false}, {"d:type=Queue", "countMessages", acl.Reads, true},
		{"d:type=Other", "listSessions", 0, true}, {"d:type=Other", "listSessions", acl.Changes, false},
	} {
		call := acl.Call{Target: mbean(t, c.mbean), Method: c.method, Effect: c.effect}
		if e := policy.Explain(holding("viewer"), call); call.IsRead() != c.isRead || policy.Decide(holding("viewer"), call).Allowed != c.isRead || allMet(e) != c.isRead {
			t.Errorf("%+v: is a read: %t; %+v", c, call.IsRead(), e)
		}
	}
}
