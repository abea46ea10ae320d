package acl_test

import (
	"testing"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/etc"
)

const queue = "org.apache.activemq:type=Broker,brokerName=amq,destinationType=Queue,destinationName=orders.incoming"

func defaultPolicy(t testing.TB) *acl.Policy {
	policy, err := acl.Load(etc.Default())
	if err != nil {
		t.Fatal(err)
	}
	return policy
}

func parsed(t testing.TB, name string) acl.Target {
	target, err := acl.MBean(name)
	if err != nil {
		t.Fatal(err)
	}
	return target
}

// everydayCalls are decided by every kind of line in the default policy.
func everydayCalls(t testing.TB) map[string]acl.Call {
	getter := func(name, method string) acl.Call {
		return acl.Call{Target: parsed(t, name), Method: method, Signature: []string{}, Attribute: true}
	}
	operation := func(name, method string, args ...string) acl.Call {
		c := acl.Call{Target: parsed(t, name), Method: method, Signature: []string{}}
		for _, arg := range args {
			c.Signature, c.Args = append(c.Signature, "java.lang.String"), append(c.Args, acl.Text(arg))
		}
		return c
	}
	return map[string]acl.Call{
		"attribute":  getter(queue, "getQueueSize"),
		"long name":  getter("java.lang:type=MemoryPool,name=G1 Old Gen", "getCollectionUsageThresholdCount"),
		"credential": getter("com.zaxxer.hikari:type=PoolConfig (main)", "getPassword"),
		"container":  getter("Catalina:type=Realm,realmPath=/realm0", "getRealmPath"),
		"operation":  operation(queue, "purge"),
		"lookalike":  operation(queue, "listenerStop"),
		"argument":   operation(queue, "removeMessage", "ID:broker-1-40123-1700000000000-1:1:1:1:7"),
		"regex":      operation("org.apache.karaf:type=bundle,name=root", "stop", "120"),
	}
}

var everydayRoles = []string{"Monitor", "Deployer", "Administrator"}

func TestTheDefaultPolicyDecidesWithoutAllocating(t *testing.T) {
	policy := defaultPolicy(t)
	for _, role := range everydayRoles {
		s := holding(role)
		for name := range everydayCalls(t) {
			// AllocsPerRun leaves the first run out, so each run gets a target that is new to the policy.
			const runs = 5
			var fresh []acl.Call
			for range runs + 1 {
				fresh = append(fresh, everydayCalls(t)[name])
			}
			allocations := testing.AllocsPerRun(runs, func() {
				for range 2 {
					policy.Decide(s, fresh[0])
					policy.CanAddress(s, fresh[0])
				}
				fresh = fresh[1:]
			})
			if allocations > 0 {
				t.Errorf("%s, %s: %v allocations", role, name, allocations)
			}
		}
	}
}

func BenchmarkDefaultPolicy(b *testing.B) {
	policy := defaultPolicy(b)
	var subjects []acl.Subject
	for _, role := range everydayRoles {
		subjects = append(subjects, holding(role))
	}
	measure := func(name string, ask func(s *acl.Subject)) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				ask(&subjects[i%len(subjects)])
			}
		})
	}
	for name, c := range everydayCalls(b) {
		measure("Decide/"+name, func(s *acl.Subject) { policy.Decide(*s, c) })
	}
	c := everydayCalls(b)["attribute"]
	measure("CanInvoke", func(s *acl.Subject) { policy.CanInvoke(*s, c) })
	measure("CanAddress", func(s *acl.Subject) { policy.CanAddress(*s, c) })
	measure("Screen", func(s *acl.Subject) { policy.Screen(*s, c) })
	screen := policy.Screen(subjects[0], c)
	measure("HidesKey", func(*acl.Subject) { screen.HidesKey("AverageEnqueueTime") })
	measure("NewTarget", func(s *acl.Subject) {
		c.Target, _ = acl.MBean(queue)
		policy.Decide(*s, c)
	})
}
