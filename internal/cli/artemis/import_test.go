package artemis_test

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/cli/artemis"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/store"
)

// files are laid over a small broker. An empty one is left out.
type files map[string]string

const (
	// hashed is "agent-secret", as Artemis 2.40.0 stores it.
	hashed = "ENC(1024:680AE18CAE59015B0E70A321CCF64F127EA78A49030C9FE76E9F100A7A0BCFBF:" +
		"23F9781192A4C495EDB8A2EC0CDDF690EEA1FF837639025DDF1807E5AAC3DF7914C1981363ABA0A3D5D2B068A8423DDB6C76C263B0FFA448FFC20B7A267C0C35)"
	usersFile, rolesFile = "artemis-users.properties", "artemis-roles.properties"
	modules              = "org.apache.activemq.artemis.spi.core.security.jaas."
	brokerDomain         = "org.apache.activemq.artemis"
)

func management(matches string) string {
	return `<management-context><authorisation><default-access><access method="get*" roles="amq"/></default-access><role-access>` + "\n" +
		matches + "\n</role-access></authorisation></management-context>"
}

func match(domain, key, roles string) string {
	return fmt.Sprintf(`<match domain="%s" key="%s"><access method="*" roles="%s"/></match>`, domain, key, roles)
}

func login(before, flag, options string) string {
	return "/* { */ other { x.Y required; };\nactivemq {\n" + before + modules + "PropertiesLoginModule " + flag + " // a comment\n" +
		`org.apache.activemq.jaas.properties.user="` + usersFile + `" org.apache.activemq.jaas.properties.role="` + rolesFile + `" ` + options + ";\n};"
}

func tryImport(t *testing.T, changed files) (artemis.Result, error) {
	all := files{"management.xml": management(""), "artemis.profile": "HAWTIO_ROLES='amq'", usersFile: "ann = " + hashed, rolesFile: "amq = ann"}
	maps.Copy(all, changed)
	dir := t.TempDir()
	for name, text := range all {
		if text == "" {
			continue
		} else if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return artemis.Import(dir)
}

// imported wants a note with that text, or none if it is empty.
func imported(t *testing.T, changed files, note string) (*store.Set, fs.FS) {
	t.Helper()
	result, err := tryImport(t, changed)
	if err != nil {
		t.Fatalf("%q: %v", changed, err)
	}
	if notes := fmt.Sprint(result.Notes); !strings.Contains(notes, note) || note == "" && len(result.Notes) > 0 || strings.Contains(notes, "hunter2") {
		t.Errorf("%q: got the notes %s, want %q", changed, notes, note)
	}
	snapshot, _ := folder.Read(result.Files, 0)
	set, err := store.Load(snapshot, store.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return set, result.Files
}

func TestRulesThatCannotBeCarriedOverAllowLessAndAreNamed(t *testing.T) {
	open := match("d", "", "a,b")
	for _, c := range []struct{ matches, note, mbean, want string }{
		{open + match("d", "name=x", "a"), "", "d:name=x", "a"},
		{open + match("d", "name=x", "a"), "", "d:name=y", "ab"},
		{open + match("d", "name=x", "a") + match("d", "name=x", "c"), "", "d:name=x", "ac"},
		{open, "", "d.e:name=x", ""},
		{match("d", `name=x\.y*`, "a"), "", "d:name=x.yz", "a"},
		{match("d", `name=x\.y*`, "a"), "", "d:name=x-yz", ""},
		{match("d", "name=x,y=z", "a"), "", `d:name="x,y=z"`, "a"},
		{match("d", "name=x,y=z", "a"), "", "d:name=x,y=z", ""},
		{match("d", "name=x y", "a"), "", `d:name="x y"`, "a"},
		{open + match("d", "name=(x|y)", "a,c"), `management.xml:2: the key "name=(x|y)"`, "d:name=x", "a"},
		{open + match("d", "name=[xy]", "a,c"), "more than NAME=VALUE", "d:type=z", "ab"},
		{open + match("d", "name=${NAME}", "a,c"), "more than NAME=VALUE", "d:name=x", "a"},
		{open + match("d", "name=x #y&#10;z.only = c", "a,c"), "more than NAME=VALUE", "d:name=x", "a"},
		{open + match("d", "*x", "a,c"), "more than NAME=VALUE", "d:name=x", "a"},
		{open + match("d", "x", "c"), "fits no MBean", "d:name=x", "ab"},
		{open + match("d", "name=x", "a,c") + match("d", "type=y", "a,b"), "different key names", "d:name=x,type=y", "a"},
		{open + match("d", "name=x", "a,c") + match("d", "type=y", "a,b"), "different key names", "d:name=x,type=z", "ac"},
		{match(brokerDomain, "name=x", "a") + match(brokerDomain, "broker=*", "a"), "", brokerDomain + ":broker=b,name=x,new=kind", ""},
		{match("*", "", "a"), "literally", "d:name=x", ""},
		{match("d", "", "a, b"), `the role " b"`, "d:name=x", "a"},
		{match("d", "", "a,*"), `the role "*"`, "d:name=x", "a"},
		{match("d", "", "${x:-b},a&#10;* = b,c # b"), "plain name", "d:name=x", ""},
		{match("d", "", modules+"RolePrincipal:a,"+modules+"UserPrincipal:b"), "UserPrincipal", "d:name=x", "a"},
		{`<match domain="d"><access method="run()" roles="a"/><access method="*un" roles="b"/></match>`, "fits no method", "d:name=x", ""},
		{open + `<match domain="d" key="name=x"/>`, "without <access>", "d:name=x", "ab"},
	} {
		set, _ := imported(t, files{"management.xml": management(c.matches)}, c.note)
		got := ""
		for _, role := range []string{"a", "b", "c"} {
			if allows(t, set, role, c.mbean, "run") {
				got += role
			}
		}
		if got != c.want {
			t.Errorf("%s: %q may run %s, want %q", c.matches, got, c.mbean, c.want)
		}
	}
}

func allows(t *testing.T, set *store.Set, role, mbean, method string) bool {
	target, err := acl.MBean(mbean)
	if err != nil {
		t.Fatal(err)
	}
	return set.Policy.Decide(acl.Subject{Roles: []string{role}}, acl.Call{Target: target, Method: method}).Allowed
}

func TestNobodySendsToTheManagementAddress(t *testing.T) {
	set, _ := imported(t, files{"management.xml": management(match(brokerDomain, "", "a,b"))}, "a, b may call sendMessage")
	for address, want := range map[string]bool{"orders": true, "activemq.management": false} {
		if allows(t, set, "a", brokerDomain+`:broker="b",component=addresses,address="`+address+`"`, "sendMessage") != want {
			t.Errorf("sending to %s: want %v", address, want)
		}
	}
}

func TestUsersSignInOnlyWhereTheBrokerLetsThem(t *testing.T) {
	const codec = `org.apache.activemq.jaas.properties.password.codec="org.apache.activemq.artemis.utils.DefaultSensitiveStringCodec`
	// "artemis mask" gave these for agent-secret.
	const masked, maskedWithKey = "ann = ENC(-5b71475b6d1844652fdfb4671f0b49b0)", "ann = ENC(-2d0d35260443e0c16403a9dde23d6174)"
	for _, c := range []struct {
		files
		note    string
		signsIn bool
	}{
		{nil, "", true},
		{files{usersFile: "\ufeffann : agent-secret\r\n"}, "", true},
		{files{usersFile: "ann = hunter2\nann = " + hashed}, "users.properties:1: the line is left out", true},
		{files{usersFile: "ann = " + hashed + " "}, `the user "ann" is left out`, false},
		{files{usersFile: `ann = "` + hashed + `"`}, "around ENC(...)", false},
		{files{usersFile: "ann ="}, "empty", false},
		{files{usersFile: "ann,hunter2"}, "users.properties:1: this line's user", false},
		{files{usersFile: masked}, "names no codec", false},
		{files{usersFile: masked, "login.config": login("", "required", codec+`"`)}, "", true},
		{files{usersFile: maskedWithKey, "login.config": login("", "required", codec+`;key=k3y"`)}, "", true},
		{files{usersFile: maskedWithKey, "login.config": login("", "required", codec+`"`)}, "not masked with the key", false},
		{files{"login.config": login("", "required", codec+`"`)}, "not masked with the key", false},
		{files{"login.config": login("", "required", codec+`;algorithm=one-way"`)}, "", true},
		{files{"login.config": login("", "required", codec+`2"`)}, "needs the codec", false},
		{files{"login.config": login("", "sufficient", "; "+modules+"GuestLoginModule required")}, "login.config:4: the users of this GuestLoginModule", true},
		{files{"login.config": login("", "required", "; "+modules+"LDAPLoginModule required")}, "must also pass LDAPLoginModule", false},
		{files{"login.config": login("x.Otp requisite;", "sufficient", "")}, "must also pass Otp", false},
		{files{"login.config": strings.Replace(login("", "required", ""), usersFile, "u", 1), "u": "ann = " + hashed, usersFile: ""}, "", true},
	} {
		set, _ := imported(t, c.files, c.note)
		if set.Users.Verify("ann", "agent-secret") != c.signsIn || !c.signsIn && len(set.Users.Names()) > 0 {
			t.Errorf("%q: got the users %q, want ann to sign in: %v", c.files, set.Users.Names(), c.signsIn)
		}
	}
}

func TestNamesStayText(t *testing.T) {
	names := []string{`a\=b`, `\#c`, `d\nroot`, `_g_\:ops`, `${includes}`, `e\u00e9`}
	set, _ := imported(t, files{
		usersFile: strings.Join(names, " = "+hashed+"\n") + " = " + hashed,
		rolesFile: "amq = a=b,#c\n_g_\\:ops = a=b\nx,Administrator = a=b\n${env\\:R} = a=b\nops\\ team = e\\u00e9",
	}, "left out")
	got := ""
	for _, name := range set.Users.Names() {
		identity, _ := set.Users.Identity(name)
		got += fmt.Sprint(name, identity.Groups, identity.UnmappedGroups)
	}
	if want := "a=b[amq] []#c[amq] []eé[ops team] []"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestTheProfileSaysWhoMayUseJolokia(t *testing.T) {
	for profile, want := range map[string]string{
		"HAWTIO_ROLES='amq, view' # and no more":     "amq, view",
		"#HAWTIO_ROLES=x\nexport HAWTIO_ROLE=amq":    "amq",
		"HAWTIO_ROLES=\"new\"\nHAWTIO_ROLE='old'":    "new",
		`set HAWTIO_ROLES="amq"`:                     "amq",
		`JAVA_ARGS="-Dhawtio.role=amq,view -Xmx1G"`:  "amq, view",
		"HAWTIO_ROLES='*'":                           "everyone",
		"HAWTIO_ROLES=\nJAVA_ARGS=-Dhawtio.role=amq": "everyone",
		`HAWTIO_ROLES="$ROLES"`:                      "",
	} {
		result, err := tryImport(t, files{"artemis.profile": profile})
		if err != nil {
			t.Fatal(err)
		}
		text, _ := fs.ReadFile(result.Files, "system.properties")
		_, got, found := strings.Cut(string(text), "hawtio.roles = ")
		if found == (want == "everyone") || found && got != want+"\n" || (want == "") != (len(result.Notes) > 0) {
			t.Errorf("%s: got %q and %v, want %q", profile, text, result.Notes, want)
		}
	}
}

func TestARoleGetsNoRightsInTheConsoleByItsName(t *testing.T) {
	_, written := imported(t, files{rolesFile: "Administrator = ann"}, "console")
	if settings, _ := fs.ReadFile(written, "aclguard.cfg"); !strings.Contains(string(settings), "\nconsole = false") {
		t.Errorf("got %q", settings)
	}
}

func TestFaultsNameTheFileAndTheLine(t *testing.T) {
	rules := func(matches string) files { return files{"management.xml": management(matches)} }
	for want, changed := range map[string]files{
		"has no management.xml":                             {"management.xml": ""},
		"management.xml: there is no <authorisation>":       {"management.xml": "<management-context/>"},
		"management.xml:1: expected <management-context>":   {"management.xml": "<broker/>"},
		"management.xml: the file holds no XML":             {"management.xml": "\n"},
		"management.xml:1: a DOCTYPE":                       {"management.xml": `<!DOCTYPE a [<!ENTITY b "c">]>` + management("")},
		"management.xml:3: not well-formed":                 rules(`<match domain="d">`),
		`management.xml:2: <mach> does not belong`:          rules(`<mach domain="d"/>`),
		`management.xml:2: <match> has no attribute "keys"`: rules(`<match domain="d" keys="a=b"/>`),
		`management.xml:2: <match> has the attribute "key"`: rules(`<match domain="d" key="a=b" key=""/>`),
		`management.xml:2: <access> needs the attribute`:    rules(`<match domain="d"><access method="*"/></match>`),
		`management.xml:2: the domain "${D}"`:               rules(match("${D}", "", "a")),
		`management.xml:2: the method "${M}"`:               rules(`<match domain="d"><access method="${M}" roles="a"/></match>`),
		"roles.properties: there is no such file":           {rolesFile: ""},
		"roles.properties:1: a continued line":              {rolesFile: "amq = ann,\\ \nview = bob,eve"},
		"roles.properties:2: a continued line":              {rolesFile: "amq = ann,\\\n#bob\nview = bob,eve"},
		`users.properties:2: \u needs four`:                 {usersFile: "\nann = \\u12"},
		"login.config:2: expected a login module":           {"login.config": "activemq {\nx.Y needed;\n};"},
		"login.config:2: unexpected }":                      {"login.config": "activemq {\nx.Y required\n};"},
		`login.config: there is no realm "corp"`:            {"login.config": login("", "required", ""), "artemis.profile": "A=-Dhawtio.realm=corp"},
		"artemis.profile:1: the console's roles":            {"artemis.profile": "HAWTIO_ROLES = amq"},
		"artemis.profile:1: this broker guards":             {"artemis.profile": "A=-Djavax.management.builder.initial=x.ArtemisRbacMBeanServerBuilder"},
	} {
		if _, err := tryImport(t, changed); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
