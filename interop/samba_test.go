//go:build interop

package interop

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

const sambaRoles = `mapper = common-name
role.viewer.exclude = "group:cn=temps\2c eu, cn=users, dc=corp, dc=test", group:contractors, group:Barred, group:CORP\old-name
`

func (s *samba) bench(t *testing.T, address, more string) realmBench {
	return startRealmBench(t, harness.Files{
		"ca.pem": s.ca.CertPEM(), "aclguard.roles.cfg": sambaRoles,
		"aclguard.cfg": `
realm.corp.type = ldap
realm.corp.url = ldaps://` + address + `
realm.corp.ca-file = ca.pem
realm.corp.bind-dn = CORP\reader
realm.corp.bind-password = ` + sambaPassword + `
realm.corp.user-filter = (sAMAccountName={user})
realm.corp.timeout = 1m
` + more,
	})
}

// populate makes everyone a viewer, and each of excluded a member of an excluded group in a way of their own.
func (s *samba) populate(t *testing.T) (excluded []string) {
	excluded = []string{"direct", "primary", "nested", "listed", "renamed", "beyond"}
	ldif := []string{"dn: OU=jmx,DC=corp,DC=test\nobjectClass: organizationalUnit\n"}
	var everyone []string
	for _, name := range append([]string{"reader", "ann", "lead", "scraper", "fresh", "busy"}, excluded...) {
		ldif, everyone = append(ldif, sambaUser(name)), append(everyone, inUsers(name))
	}
	s.apply(t, append(ldif,
		sambaGroup(inJMX("viewer"), everyone...),
		sambaGroup(inUsers(`Temps\, EU`), inUsers("direct")),
		sambaGroup(inUsers("contractors"), inUsers("primary")),
		sambaGroup(inUsers("agency"), inUsers("nested"), inUsers("beyond")),
		sambaGroup(inUsers("mailing"), inUsers("listed"))+"groupType: 2\n",
		sambaGroup(inJMX("barred"), inUsers("agency"), inUsers("mailing")),
		sambaGroup(inUsers("new-name"), inUsers("renamed"))+"sAMAccountName: old-name\n",
		// Neither of these ways into admin may give the role.
		sambaGroup(inUsers("leads"), inUsers("lead")),
		sambaGroup(inJMX("admin"), inUsers("leads"), inUsers("Domain Users")),
	)...)
	for user, group := range map[string]string{"primary": "contractors", "beyond": "agency"} {
		s.apply(t, replacing(inUsers(user), "primaryGroupID", s.number(t, inUsers(group), "primaryGroupToken")))
	}
	return excluded
}

func TestActiveDirectory(t *testing.T) {
	if !harness.InOwnNetwork(t) {
		return
	}
	directory := newSamba(t)
	excluded := directory.populate(t)
	const (
		root   = "realm.corp.user-base = DC=corp,DC=test\n"
		branch = root + "realm.corp.group-base = OU=jmx,DC=corp,DC=test\n"
	)

	for name, c := range map[string]struct{ address, settings string }{
		"memberOf":                  {sambaDomain, root},
		"group-base":                {sambaDomain, branch},
		"nested-groups":             {sambaDomain, branch + "realm.corp.nested-groups = true\n"},
		"group-base at the root":    {sambaDomain, root + "realm.corp.group-base = DC=corp,DC=test\n"},
		"an empty base":             {sambaDomain, "realm.corp.user-base =\n"},
		"an empty base, in catalog": {sambaCatalog, `realm.corp.user-base = ""` + "\n"},
	} {
		t.Run("excludes see every group, and grants no more, with "+name, func(t *testing.T) {
			b := directory.bench(t, c.address, c.settings)
			for _, user := range []string{"ann", `CORP\ann`, `corp.test\ANN`, "lead"} {
				b.wantViewer(t, b.Jolokia(user, sambaPassword))
			}
			for _, user := range excluded {
				b.wantDenied(t, b.Jolokia(user, sambaPassword))
			}
			for _, user := range []string{`OTHER\ann`, `\ann`, `CORP\`, `*\ann`} {
				b.wantTurnedAway(t, b.Jolokia(user, sambaPassword), http.StatusUnauthorized)
			}
		})
	}

	t.Run("a password that must be changed does not sign in", func(t *testing.T) {
		b := directory.bench(t, sambaDomain, root)
		directory.apply(t, replacing(inUsers("fresh"), "pwdLastSet", "0"))
		b.wantTurnedAway(t, b.Jolokia("fresh", sambaPassword), http.StatusUnauthorized)
	})

	t.Run("a cookie ends with its account", func(t *testing.T) {
		b := directory.bench(t, sambaDomain, root+"realm.corp.cache = 0\n")
		for attribute, value := range map[string]string{
			"unicodePwd": unicodePwd("Next-s3cr3t"), "userAccountControl": "514", "accountExpires": "130000000000000000", "pwdLastSet": "0",
		} {
			user := "u-" + attribute
			directory.apply(t, sambaUser(user))
			cookie := b.withCookie(t, `CORP\`+user, sambaPassword)
			directory.apply(t, replacing(inUsers(user), "description", "no reason to sign anyone out"))
			b.wantDenied(t, cookie)
			directory.apply(t, replacing(inUsers(user), attribute, value))
			b.wantTurnedAway(t, cookie, http.StatusUnauthorized)
		}
	})

	t.Run("a stale password is tried once", func(t *testing.T) {
		b := directory.bench(t, sambaDomain, root+"realm.corp.cache = 0\n")
		directory.apply(t, replacing("DC=corp,DC=test", "lockoutThreshold", "3"))
		for _, user := range []string{"scraper", "scraper", "SCRAPER", `CORP\scraper`, "scraper"} {
			b.wantTurnedAway(t, b.Jolokia(user, "Next-s3cr3t"), http.StatusUnauthorized)
		}
		if count := directory.number(t, inUsers("scraper"), "badPwdCount"); count != "1" {
			t.Errorf("the directory counts %s failures", count)
		}
		b.wantViewer(t, b.Jolokia("scraper", sambaPassword))

		directory.apply(t, replacing(inUsers("scraper"), "unicodePwd", unicodePwd("Next-s3cr3t")))
		scraper := b.Jolokia("scraper", "Next-s3cr3t")
		b.wantViewer(t, scraper)

		for i := range 3 {
			b.wantTurnedAway(t, b.Jolokia("scraper", fmt.Sprint("guess", i)), http.StatusUnauthorized)
		}
		b.wantTurnedAway(t, scraper, http.StatusUnauthorized)
		directory.apply(t, replacing(inUsers("scraper"), "lockoutTime", "0"))
		b.wantViewer(t, scraper)
	})

	t.Run("what bind-dn may not read lifts no exclude", func(t *testing.T) {
		b := directory.bench(t, sambaDomain, branch+"realm.corp.cache = 0\n")
		directory.apply(t, sambaUser("spy"), sambaGroup(inUsers("covert"), inUsers("spy")),
			"dn: "+inJMX("viewer")+"\nchangetype: modify\nadd: member\nmember: "+inUsers("spy")+"\n")
		directory.deny(t, inUsers("covert"), "(D;;RP;;;AU)") // no signed-in user may read any attribute
		b.wantTurnedAway(t, b.Jolokia("spy", sambaPassword), http.StatusServiceUnavailable)
		b.wantLog(t, "is hidden, or in another domain")
		b.wantViewer(t, b.Jolokia("ann", sambaPassword))

		const tokenGroups = "b7c69e6d-2cc7-11d2-854e-00a0c983f608"
		for _, user := range []string{"beyond", "lead"} {
			directory.deny(t, inUsers(user), "(OD;;RP;"+tokenGroups+";;AU)")
		}
		b.wantDenied(t, b.Jolokia("beyond", sambaPassword))
		b.wantViewer(t, b.Jolokia("lead", sambaPassword))
	})

	t.Run("groups come in several pages", func(t *testing.T) {
		var groups []string
		for i := range 520 {
			groups = append(groups, sambaGroup(inJMX(fmt.Sprint("team", i)), inUsers("busy")))
		}
		directory.apply(t, groups...)
		b := directory.bench(t, sambaDomain, branch+"realm.corp.cache = 0\n")
		b.wantViewer(t, b.Jolokia("busy", sambaPassword))
		directory.apply(t, replacing(inUsers("agency"), "member", inJMX("team519")))
		b.wantDenied(t, b.Jolokia("busy", sambaPassword))
	})
}
