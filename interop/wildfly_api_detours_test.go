//go:build interop

package interop

import (
	"archive/zip"
	"bytes"
	"net/http"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/interop/harness"
)

// sessionContent is that of a deployment whose page keeps a password in a session, and shows the session's id.
func sessionContent() dmr.Node {
	var war bytes.Buffer
	files := zip.NewWriter(&war)
	page, _ := files.Create("index.jsp") // a buffer cannot fail
	page.Write([]byte(`<% session.setAttribute("password", "` + secretMark + `"); session.setAttribute("cart", "pears"); %><%= session.getId() %>`))
	files.Close()
	return dmr.ListOf(dmr.Node{}.With("bytes", dmr.Node{Type: dmr.Bytes, Text: war.String()}))
}

func TestAnotherOperationIsNoWayAroundARuleOnWildFly(t *testing.T) {
	server := borrowWildFly(t)
	account := server.As(t, harness.WildFlyAccount)
	g := guardManagement(t, server, harness.Files{
		"auth/jmx.acl.jboss.as.barred.war.cfg":   "add = SuperUser\n",
		"auth/jmx.acl.jboss.as.stopped.war.cfg":  `setenabled["true"] = SuperUser`,
		"auth/jmx.acl.jboss.as.management.cfg":   "sethttpUpgrade = SuperUser\n",
		"auth/jmx.acl.jboss.as.logging.ROOT.cfg": "remove = SuperUser\n",
	}, "--upstream-run-as=false")
	maintainer := g.as("Maintainer")
	for _, name := range []string{"session.war", "barred.war", "stopped.war", "other.war"} {
		t.Cleanup(func() { manage(t, account, cli(t, "/deployment="+name+":remove")) })
	}
	wantStatus(t, manage(t, maintainer, cli(t, "/deployment=session.war:add(enabled)").With("content", sessionContent())), http.StatusOK, "success")

	t.Run("a getter that is flagged as a change returns no secret", func(t *testing.T) {
		id := (harness.Client{URL: server.WebURL}).Get(t, "/session/").Body
		get := func(role, attribute string) dmrAnswer {
			return manage(t, g.as(role), cli(t, "/deployment=session.war/subsystem=undertow:get-session-attribute(session-id="+id+",attribute="+attribute+")"))
		}
		wantStatus(t, get("SuperUser", "password"), http.StatusOK, secretMark)
		wantStatus(t, get("Operator", "cart"), http.StatusOK, "pears")
		wantStatus(t, get("Operator", "password"), http.StatusOK, `"result" : null`)
	})
	t.Run("deploy sets enabled", func(t *testing.T) {
		wantStatus(t, manage(t, maintainer, cli(t, "/deployment=stopped.war:add").With("content", sessionContent())), http.StatusOK, "success")
		wantStatus(t, manage(t, maintainer, cli(t, "/deployment=stopped.war:deploy")), http.StatusForbidden, "WFLYCTL0313")
	})
	t.Run("replace-deployment with content adds one", func(t *testing.T) {
		content := mustManage(t, account, "/deployment=session.war:read-attribute(name=content)")
		wantStatus(t, manage(t, maintainer, cli(t, ":replace-deployment(name=barred.war,to-replace=session.war)").With("content", content)), http.StatusForbidden, "WFLYCTL0313")
		wantStatus(t, manage(t, maintainer, cli(t, ":replace-deployment(name=other.war,to-replace=session.war)").With("content", content)), http.StatusOK, "success")
	})
	t.Run("remove-root-logger is remove", func(t *testing.T) {
		wantStatus(t, manage(t, maintainer, cli(t, rootLogger+":set-root-logger(level=INFO)")), http.StatusInternalServerError, "Duplicate resource")
		wantStatus(t, manage(t, maintainer, cli(t, rootLogger+":read-operation-names(access-control)")), http.StatusOK, `"filtered-operations" : ["remove","remove-root-logger"]`)
		// The second step would roll the removal back.
		wantStatus(t, manage(t, maintainer, compositeOf(cli(t, rootLogger+":remove-root-logger"), cli(t, "/path=missing:read-resource"))), http.StatusForbidden, "WFLYCTL0313")
	})
	t.Run("http-upgrade-enabled is a part of http-upgrade", func(t *testing.T) {
		write := cli(t, "/core-service=management/management-interface=http-interface:write-attribute(name=http-upgrade-enabled,value=true)")
		wantStatus(t, manage(t, g.as("Administrator"), write), http.StatusForbidden, "WFLYCTL0313")
	})
	t.Run("a recorded composite is screened step by step", func(t *testing.T) {
		const changes = "/subsystem=core-management/service=configuration-changes"
		plant(t, server, changes, "max-history=5")
		wantStatus(t, manage(t, account, compositeOf(cli(t, "/subsystem=logging/logger=brief:add(level=FATAL)"), cli(t, "/subsystem=logging/logger=brief:remove"),
			cli(t, "/system-property=brief:add(value="+secretMark+")"), cli(t, "/system-property=brief:remove"))), http.StatusOK, "success")
		for role, seesSecret := range map[string]bool{"SuperUser": true, "Maintainer": false} {
			if got := mustManage(t, g.as(role), changes+":list-changes").String(); !strings.Contains(got, "FATAL") || strings.Contains(got, secretMark) != seesSecret {
				t.Errorf("%s gets %s", role, got)
			}
		}
	})
	t.Run("a query can ask for resources without children of a type", func(t *testing.T) {
		query := cli(t, `/subsystem=undertow/server=default-server:query(where={ajp-listener="undefined"},select=[default-host])`)
		wantStatus(t, manage(t, g.as("Monitor"), query), http.StatusOK, "default-host")
	})
}
