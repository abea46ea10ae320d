//go:build interop

package interop

import (
	"archive/zip"
	"bytes"
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

// webArchive returns a WAR with one page, and that many bytes of ballast.
func webArchive(page string, ballast int) string {
	var war bytes.Buffer
	files := zip.NewWriter(&war)
	for name, content := range map[string]string{"index.html": page, "ballast.bin": strings.Repeat("\x00", ballast)} {
		file, _ := files.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Store}) // a buffer cannot fail
		file.Write([]byte(content))
	}
	files.Close()
	return war.String()
}

func wantStatus(t *testing.T, got dmrAnswer, status int, text string) {
	t.Helper()
	if got.status != status || !strings.Contains(got.String(), text) {
		t.Errorf("got HTTP %d %.700s\nwant HTTP %d with %q", got.status, got.Node, status, text)
	}
}

func TestManagementPortBehindAclguard(t *testing.T) {
	server := borrowWildFly(t)
	account := server.As(t, harness.WildFlyAccount)
	g := guardManagement(t, server, harness.Files{
		"users.properties":                          "logs = pw, logs\ncustom = pw, READ, WRITE_CONFIG\nnobody = pw, none\n",
		"auth/jmx.acl.jboss.as.logging.cfg":         noDebugLevel["auth/jmx.acl.jboss.as.logging.cfg"] + "remove = SuperUser\n",
		"auth/jmx.acl.jboss.as.undertow._.kept.cfg": "remove = SuperUser\n",
		"aclguard.resources.cfg":                    "loggers.mbeans.1 = jboss.as:subsystem=logging,logger=*\n",
		"aclguard.roles.cfg":                        "role.logs.grants = Maintainer\nrole.logs.on = loggers\nrole.logs.elsewhere = Monitor\n",
	}, "--max-memory", "48MiB")

	t.Run("an upload streams, wherever its operation stands", func(t *testing.T) {
		for i, ballast := range []int{64 << 20, 1, 1} {
			name := fmt.Sprintf("upload%d.war", i)
			t.Cleanup(func() { manage(t, account, cli(t, "/deployment="+name+":remove")) })
			file, other := formPart{"b", name, "application/zip", webArchive(name+"\npassword="+secretMark+"\n", ballast), i == 1}, formPart{"a", "other", "text/plain", "other", false}
			add := func(index int) formPart {
				return formPart{"operation", "blob", "application/json", cli(t, fmt.Sprintf("/deployment=%s:add(enabled,content=[{input-stream-index=%d}])", name, index)).String(), false}
			}
			upload := uploadOf([][]formPart{{file, add(0)}, {add(1), file}, {other, file, other, add(2)}}[i]...)
			wantStatus(t, upload.send(t, g.as("Operator")), http.StatusForbidden, "WFLYCTL0313")
			wantStatus(t, upload.send(t, g.as("Deployer")), http.StatusOK, "success")
			if page := (harness.Client{URL: server.WebURL}).Get(t, "/"+strings.TrimSuffix(name, ".war")+"/"); !strings.HasPrefix(page.Body, name) {
				t.Errorf("%s serves %s", name, page)
			}
		}
		const page = "/management/deployment/upload1.war?operation=read-content&path=index.html&useStreamAsResponse"
		download := g.as("Monitor").Get(t, page)
		isScreened := !strings.Contains(download.Body, secretMark) && strings.Contains(g.as("SuperUser").Get(t, page).Body, secretMark)
		if !isScreened || !strings.Contains(download.Body, "upload1.war") || download.Header.Get("Content-Security-Policy") != "sandbox" {
			t.Errorf("a page of a deployment: %s %v", download, download.Header)
		}
		store := uploadOf(formPart{"file", "a.war", "application/zip", webArchive("stored", 1), false})
		store.path = "/management/add-content"
		wantStatus(t, store.send(t, g.as("Monitor")), http.StatusForbidden, "upload-deployment-stream")
		wantStatus(t, store.send(t, g.as("Deployer")), http.StatusOK, "BYTES_VALUE")
	})
	t.Run("the server's own files are no content for a Deployer", func(t *testing.T) {
		file := filepath.Join(server.Base, "configuration", "standalone-full.xml")
		for _, text := range []string{":upload-deployment-url(url=file:" + file + ")", "/deployment=x.war:add(content=[{url=FILE:" + file + "}])", "/deployment=x.war:add(content=[{path=" + file + ",archive=true}])"} {
			wantStatus(t, manage(t, g.as("Deployer"), cli(t, text)), http.StatusForbidden, "WFLYCTL0313")
		}
		wantStatus(t, manage(t, g.as("Administrator"), cli(t, ":upload-deployment-url(url=file:"+file+")")), http.StatusOK, "BYTES_VALUE")
	})
	t.Run("a log can be downloaded, and the configuration by those who may read all", func(t *testing.T) {
		const log = "/management/subsystem/logging/log-file/server.log?operation=attribute&name=stream&useStreamAsResponse"
		if got := g.as("Monitor").Get(t, log); !strings.Contains(got.Body, "WFLYSRV0025") {
			t.Errorf("the log: %s", got)
		}
		for role, want := range map[string]string{"Maintainer": "WFLYCTL0313", "Administrator": "<datasources>"} {
			if got := g.as(role).Do(t, http.MethodPost, "/management?useStreamAsResponse", `{"operation":"read-config-as-xml-file"}`); !strings.Contains(got.Body, want) {
				t.Errorf("%s: %s", role, got)
			}
		}
	})
	t.Run("run-as has the caller's standard roles, and never none", func(t *testing.T) {
		write := cli(t, "/subsystem=logging/logger=sun.rmi:write-attribute(name=level,value=WARN)")
		wantStatus(t, manage(t, g.as("logs"), write), http.StatusOK, "success")
		wantStatus(t, manage(t, g.as("logs"), cli(t, rootLogger+":write-attribute(name=level,value=INFO)")), http.StatusForbidden, "WFLYCTL0313")
		wantStatus(t, manage(t, g.as("custom"), write), http.StatusForbidden, "none of WildFly's seven roles")
		wantStatus(t, manage(t, g.as("custom"), cli(t, rootLogger+":read-attribute(name=level)")), http.StatusOK, "INFO")
		wantStatus(t, manage(t, g.as("nobody"), cli(t, ":whoami")), http.StatusForbidden, "WFLYCTL0313")
		wantStatus(t, manage(t, g.as("Monitor"), cli(t, ":whoami(verbose){roles=SuperUser}")), http.StatusOK, `{"username" : "monitor"}, "mapped-roles" : ["Monitor"]`)
		wantStatus(t, manage(t, g.as("SuperUser"), compositeOf(write, cli(t, rootLogger+":undefine-attribute(name=filter-spec){roles=monitor}"))), http.StatusForbidden, "Operation step-2")
	})
	t.Run("a rule binds the removal of a parent, and shows in descriptions", func(t *testing.T) {
		wantStatus(t, manage(t, g.as("Maintainer"), cli(t, rootLogger+":read-operation-names(access-control)")), http.StatusOK, `"filtered-operations" : ["add-handler","change-root-log-level","remove",`)
		plant(t, server, "/subsystem=undertow/servlet-container=parent", "")
		plant(t, server, "/subsystem=undertow/servlet-container=parent/welcome-file=kept", "")
		wantStatus(t, manage(t, g.as("Maintainer"), cli(t, "/subsystem=undertow/servlet-container=parent:remove")), http.StatusForbidden, "WFLYCTL0313")
		wantStatus(t, manage(t, g.as("Maintainer"), cli(t, "/subsystem=undertow/servlet-container=*/welcome-file=*:read-resource-description(access-control=trim-descriptions)")),
			http.StatusOK, `(\"welcome-file\" => \"kept\")]" : {"read" : true, "write" : false`)
	})
	t.Run("another site may read by the server's flag, and change nothing", func(t *testing.T) {
		foreign := g.as("SuperUser").With("Origin", "http://other.example")
		wantStatus(t, manage(t, foreign, cli(t, "/subsystem=messaging-activemq/server=default/jms-queue=DLQ:count-messages")), http.StatusOK, "success")
		wantStatus(t, manage(t, foreign, cli(t, rootLogger+":list-remove(name=handlers,value=x)")), http.StatusForbidden, "another site")
	})
	t.Run("check asks the server, and agrees without it", func(t *testing.T) {
		for text, want := range map[string]string{
			rootLogger + ":write-attribute(name=level,value=INFO)": "allowed", rootLogger + ":write-attribute(name=level,value=debug)": "denied",
			rootLogger + ":change-root-log-level(level=INFO)": "denied", "/subsystem=messaging-activemq/server=default/jms-queue=DLQ:count-messages": "allowed",
			"/subsystem=datasources/data-source=x:add(jndi-name=java:/x)": "allowed", "/subsystem=datasources/data-source=x:add(jndi-name=java:/x,password=p)": "denied",
		} {
			for _, flags := range [][]string{nil, {"--upstream", server.URL}} {
				check := harness.Aclguard(t, append([]string{"check", "--etc", g.etc, "--roles", "Maintainer", "wildfly", text}, flags...)...)
				check.Env = []string{"ACLGUARD_UPSTREAM_USER=" + harness.WildFlyAccount, "ACLGUARD_UPSTREAM_PASSWORD_FILE=" + server.PasswordFile}
				if out, _ := check.Output(); !strings.HasPrefix(strings.ToLower(string(out)), want) {
					t.Errorf("%s %q: %s", text, flags, out)
				}
			}
		}
	})
}

func TestWildFlyIsASecondLockOrElseSaysThatItIsNone(t *testing.T) {
	server := harness.SharedWildFly(t)
	etc := harness.Etc(t, harness.Files{"auth/jmx.acl.cfg": "* = viewer, admin", "users.properties": "vic = pw, viewer\nann = pw, admin"})
	serve := func(login, user string) harness.Client {
		g := harness.Serve(t, etc, "--protocol", "wildfly", "--upstream", server.URL+"/management", "--upstream-user", login, "--upstream-password-file", server.PasswordFile)
		return harness.Client{URL: g.URL, User: user, Password: "pw"}
	}
	write := cli(t, rootLogger+":write-attribute(name=level,value=INFO){roles=SuperUser}")
	caller := serve(harness.WildFlyAccount, "vic")
	wantStatus(t, manage(t, caller, write), http.StatusForbidden, "WFLYCTL0313")
	caller.User = "ann"
	wantStatus(t, manage(t, caller, write), http.StatusOK, "success")
	wantStatus(t, manage(t, serve("administrator", "vic"), write), http.StatusBadGateway, "ignores run-as")
}
