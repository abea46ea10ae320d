package acl_test

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/aclguard/aclguard/acl"
)

func loadWithTiers(tiers string) (*acl.Policy, error) {
	return acl.Load(fstest.MapFS{
		"aclguard.tiers.cfg":     {Data: []byte(tiers)},
		"auth/jmx.acl.cfg":       {Data: []byte("get* = ${tier.look}\nstop = ${tier.admin}, on-call\nstart = ${tier.none}\n")},
		"aclguard.resources.cfg": {Data: []byte("secrets.attributes = Password\nsecrets.read = Auditor, ${tier.admin}\n")},
	})
}

func TestTierStandsForItsRolesInRulesAndConstraints(t *testing.T) {
	p, err := loadWithTiers("\ufefftier.admin = root // not intern\r\ntier.look = Monitor, Auditor, ${tier.admin} # everyone\r\n")
	if err != nil {
		t.Fatal(err)
	}
	pool, _ := acl.MBean("shop:type=Pool")
	for method, admitted := range map[string]string{"getSize": "root Monitor Auditor", "getPassword": "root Auditor", "stop": "root on-call", "start": ""} {
		var got []string
		for _, role := range []string{"root", "Monitor", "Auditor", "on-call", "intern", "everyone", "${tier.admin}"} {
			if p.Decide(acl.Subject{Roles: []string{role}}, acl.Call{Target: pool, Method: method, Signature: []string{}}).Allowed {
				got = append(got, role)
			}
		}
		if strings.Join(got, " ") != admitted {
			t.Errorf("%s admits %q, want %q", method, got, admitted)
		}
	}
}

func TestFaultyTierIsAnErrorWithItsLine(t *testing.T) {
	for tiers, want := range map[string]string{
		"admin = root":       "aclguard.tiers.cfg:1: admin: unknown key",
		"tier.admins = root": "aclguard.resources.cfg:2: secrets.read: aclguard.tiers.cfg does not define ${tier.admin}",
		"tier.look = ${tier.admin}\ntier.admin = root": "aclguard.tiers.cfg:1: tier.look: aclguard.tiers.cfg does not define ${tier.admin} before",
		"tier.admin = ${tier.admin}":                   "aclguard.tiers.cfg:1:",
		"tier.admin = a\ntier.admin = b":               "aclguard.tiers.cfg:2: tier.admin is already set",
		`tier.admin = "cn=a,Monitor"`:                  "aclguard.tiers.cfg:1: tier.admin: a role in a tier cannot hold",
		"tier.admin = ${env:ADMINS}":                   "aclguard.tiers.cfg:1: tier.admin: a role in a tier cannot hold",
	} {
		if _, err := loadWithTiers(tiers); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", tiers, err, want)
		}
	}
}
