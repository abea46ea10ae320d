package agent

import (
	"testing"
	"testing/fstest"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
)

func TestOrderMattersOnlyUnderAPolicyThatTellsTheOrdersApart(t *testing.T) {
	const text = "d:type=T,a=x,b=y"
	name, nameErr := protocol.ParseMBean(text)
	target, targetErr := acl.MBean(text)
	if nameErr != nil || targetErr != nil {
		t.Fatal(nameErr, targetErr)
	}
	mbean := &MBean{Name: name, Target: target, Info: &Info{}}
	for _, tc := range []struct {
		file, line string
		matters    bool
	}{
		{"jmx.acl.d.T.cfg", "get* = b", false},
		{"jmx.acl.d.T.x.cfg", "get* = b", true},
		{"jmx.acl.d.T._._.cfg", "get* = b", false},
		{"jmx.acl.d.T._.x.cfg", "get* = b", true},
		{"jmx.acl.whitelist.cfg", "d.T = bypass", false},
		{"jmx.acl.whitelist.cfg", "d.T.y;getSize = bypass", true},
	} {
		policy, err := acl.Load(fstest.MapFS{"jmx.acl.cfg": {Data: []byte("* = a")}, tc.file: {Data: []byte(tc.line)}})
		if err != nil {
			t.Fatal(err)
		}
		if first, again := mbean.OrderMatters(policy), mbean.OrderMatters(policy); first != tc.matters || again != tc.matters {
			t.Errorf("%s with %q: %v, and then %v", tc.file, tc.line, first, again)
		}
	}
}
