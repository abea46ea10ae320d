//go:build interop

package interop

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

const (
	karafConfig  = "org.apache.karaf:type=config,name=root"
	karafBundles = "org.apache.karaf:type=bundle,name=root"
)

func TestKaraf(t *testing.T) {
	k := startKaraf(t)
	t.Run("the guide ends in a denial", k.wantDenial)
	t.Run("never looser than Karaf's guard", k.compareGuards)
	t.Run("sweep under the default policy", k.sweep)
	t.Run("system bundles", k.keepSystemBundles)
	t.Run("both folders reload", k.reloadBothFolders)
	t.Run("aclguard's files in Karaf's etc", k.keepOwnFiles)
}

// compareGuards also shows that Karaf reads the passwords that aclguard wrote, since the survey signs in with them.
func (k *karaf) compareGuards(t *testing.T) {
	args := []string{"-cp", harness.Compile(t, "karaf"), "karaf.Survey", k.rmiURL}
	for user, password := range karafPasswords {
		args = append(args, user+":"+password)
	}
	counts := map[string]int{}
	var stricter []string
	for line := range strings.Lines(harness.Run(t, harness.Java(t, args...))) {
		fields := strings.Split(strings.TrimSpace(line), "\t")
		user, kind, mbean, member, theirs := fields[0], fields[1], fields[2], fields[3], fields[4]
		counts[kind+" "+theirs]++
		if ours := k.allows(t, user, kind, mbean, member); ours && theirs == "false" {
			t.Errorf("looser than Karaf: %s", line)
		} else if !ours && theirs == "true" {
			stricter = append(stricter, line)
		}
	}
	t.Logf("Karaf's answers: %v; stricter here: %q", counts, stricter)
	if counts["read true"] < 500 || counts["read false"] != 3 || counts["exec true"] < 300 || counts["exec false"] < 100 || len(stricter) > 0 {
		t.Error("the comparison is too thin, or aclguard refuses too much")
	}
}

func (k *karaf) allows(t *testing.T, user, kind, mbean, member string) bool {
	if kind == "read" {
		// The body is not decoded: the agent writes invalid JSON for some values.
		reply := k.as(user).Post(t, harness.Request{"type": "read", "mbean": mbean, "attribute": member, "config": map[string]int{"maxDepth": 1}})
		return reply.Code == http.StatusOK && !strings.Contains(reply.Body, `"status":403`)
	}
	var allowed bool
	k.as(user).Exec(t, "aclguard:area=jmx,name=aclguard,type=security", "canInvoke(java.lang.String,java.lang.String)", mbean, member).Decode(t, &allowed)
	return allowed
}

func (k *karaf) sweep(t *testing.T) {
	agent := k.agent()
	agent.Exec(t, karafConfig, "setProperty", "shop", "licence", "s3cr3t-setting").Want(t, http.StatusOK)
	agent.Exec(t, "org.apache.karaf:type=instance,name=root", "changeJavaOpts", "root", "-Dlicence=s3cr3t-instance").Want(t, http.StatusOK)
	agent.Exec(t, karafBundles, "install(java.lang.String,boolean)", "reference:file:"+k.plantedBundle(t), true).Want(t, http.StatusOK)
	var states []string
	agent.Get(t, "/search/osgi.core:type=serviceState,*").Entry(t).Decode(t, &states)
	probes := [][]any{
		{karafConfig, "listProperties", "shop"}, {karafConfig, "getProperty", "shop", "licence"},
		{"org.apache.karaf:type=service,name=root", "getServices(boolean)", false},
		{states[0], "listServices(java.lang.String,java.lang.String)", nil, "(licence=*)"},
	}
	sweep{server: "karaf", as: underDefaultPolicy(t, agent), roles: belowAdministrators, planted: strings.Fields("instance property service setting"), probes: probes}.run(t)
}

// plantedBundle returns the folder of an unpacked bundle.
func (k *karaf) plantedBundle(t *testing.T) string {
	api, _ := filepath.Glob(filepath.Join(k.dir, "karaf", "lib", "boot", "osgi.core-*.jar"))
	classes, _, _ := strings.Cut(harness.Compile(t, "karafbundle", api...), ":")
	dir := harness.Etc(t, harness.Files{"META-INF/MANIFEST.MF": "Bundle-ManifestVersion: 2\nBundle-SymbolicName: shop\n" +
		"Bundle-Activator: karafbundle.Activator\nImport-Package: org.osgi.framework\n"})
	if err := os.CopyFS(dir, os.DirFS(classes)); err != nil {
		t.Fatal(err)
	}
	return dir
}

func (k *karaf) keepSystemBundles(t *testing.T) {
	const system = "org.apache.karaf.log.core"
	for _, selector := range []string{system, "karaf.log", "5", "1-49"} {
		for _, operation := range []string{"stop", "restart"} {
			k.as("max").Exec(t, karafBundles, operation, selector).Want(t, http.StatusForbidden)
		}
	}
	// aclguard lets an admin through, and Karaf then goes by the agent's login.
	k.as("ada").Exec(t, karafBundles, "stop", system).Want(t, http.StatusOK)
	isRunning := func() bool {
		return strings.Contains(k.agent().Get(t, "/search/org.apache.karaf:type=log,*").Body, `"value":["org`)
	}
	if !isRunning() {
		t.Error("the log bundle has stopped")
	}
	// Over RMI, Karaf sees that she holds systembundles.
	harness.Run(t, harness.Java(t, "-cp", harness.Compile(t, "karaf"), "karaf.StopBundle", k.rmiURL, "ada", karafPasswords["ada"], system))
	if isRunning() {
		t.Error("the same call does not stop the bundle over RMI either")
	}
}

func (k *karaf) reloadBothFolders(t *testing.T) {
	collects := func() bool { return k.as("vic").Exec(t, "java.lang:type=Memory", "gc").Status == http.StatusOK }
	if collects() {
		t.Fatal("a viewer may call gc")
	}
	harness.Write(t, k.ownEtc, harness.Files{"aclguard.roles.cfg": "role.manager.include = user:vic\n"})
	harness.Eventually(t, "the grant in aclguard's folder", collects)
	harness.Write(t, k.etc, harness.Files{"jmx.acl.java.lang.Memory.cfg": "gc = admin\n"})
	harness.Eventually(t, "the rule in Karaf's folder", func() bool { return !collects() })
}

// keepOwnFiles runs a second aclguard, with --etc on Karaf's own folder.
func (k *karaf) keepOwnFiles(t *testing.T) {
	harness.Write(t, k.etc, harness.Files{
		"aclguard.cfg":       "upstream-user = aclguard\nupstream-password = agent-secret\n",
		"aclguard.roles.cfg": "role.auditor.grants = viewer\n",
	})
	guard := harness.Serve(t, k.etc, "--upstream", k.agent().URL)
	manager, admin := guard.Jolokia("max", karafPasswords["max"]), guard.Jolokia("ada", karafPasswords["ada"])
	harness.Eventually(t, "Karaf to load aclguard's files", func() bool {
		return strings.Contains(string(admin.Exec(t, karafConfig, "listProperties", "aclguard").Value), "agent-secret") &&
			strings.Contains(string(admin.Exec(t, karafConfig, "listProperties", "aclguard.roles").Value), "auditor")
	})
	var cm []string
	admin.Get(t, "/search/osgi.compendium:service=cm,*").Entry(t).Decode(t, &cm)
	if len(cm) != 1 {
		t.Fatalf("ConfigAdmin's MBeans: %q", cm)
	}
	for _, c := range [][]any{
		{karafConfig, "setProperty", "aclguard.roles", "role.admin.include", "user:max"},
		{karafConfig, "listProperties", "aclguard"},
		{karafConfig, "create", "./aclguard.resources"},
		{karafConfig, "createFactoryConfiguration(java.lang.String)", "aclguard"},
		{karafConfig, "update", "app", map[string]string{"felix.fileinstall.filename": "file:" + k.etc + "/aclguard.roles.cfg"}},
		{cm[0], "getProperties", "aclguard"},
		{cm[0], "getConfigurations", "(upstream-password=a*)"},
	} {
		manager.Exec(t, c[0].(string), c[1].(string), c[2:]...).Want(t, http.StatusForbidden)
	}
	manager.Exec(t, karafConfig, "setProperty", "app", "size", "5").Want(t, http.StatusOK)
	manager.Exec(t, cm[0], "getConfigurations", "(service.pid=app)").Want(t, http.StatusOK)

	// An admin's edits apply, although Karaf adds a key of its own.
	for _, role := range []string{"one", "two"} {
		admin.Exec(t, karafConfig, "setProperty", "aclguard.roles", "role."+role+".grants", "viewer").Want(t, http.StatusOK)
	}
	admin.Exec(t, karafConfig, "setProperty", "aclguard.roles", "role.admin.include", "user:max").Want(t, http.StatusOK)
	harness.Eventually(t, "the admin's grant", func() bool {
		return manager.Exec(t, karafConfig, "listProperties", "aclguard").Status == http.StatusOK
	})
}
