package jolokia_test

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

// listening returns a fixture in which operator listens to mbean under the handle 1, and the client's id.
func listening(t *testing.T, mbean string) (*fixture, string) {
	f := newFixture(t, withFiles(constraints))
	f.agent.register(&bean{name: storeName, operations: []operation{{name: "pull", signature: []string{text, text}, run: func(a *fakeAgent) any {
		return object{"handle": "1", "handback": nil, "dropped": 0, "notifications": a.pending}
	}}}})
	client := f.ask("operator", "/notification/register").at("value", "id").(string)
	f.ask("operator", "/notification/add/"+client+"/pull/"+mbean).value("'1'")
	f.agent.drain()
	return f, client
}

func from(source string, members object) object {
	members["source"] = object{"objectName": canonical(source)}
	return members
}

func TestListeningNeedsItsOwnPermissionOnEveryMatch(t *testing.T) {
	f, client := listening(t, poolName)
	viewers := f.ask("viewer", "/notification/register").at("value", "id").(string)
	f.ask("viewer", "/notification/add/"+viewers+"/pull/"+poolName).fails(403, "addNotificationListener")
	f.ask("operator", "/notification/add/"+client+"/pull/"+canonical(spareName)).fails(403, "addNotificationListener")
	f.ask("operator", "/notification/add/"+client+"/pull/app:*").fails(403, "addNotificationListener")
	f.ask("operator", "/notification/add/"+client+"/pull/"+realmName).fails(404, realmName)
	f.ran()
}

func TestClientBelongsToWhoRegisteredIt(t *testing.T) {
	f, client := listening(t, poolName)
	for _, request := range []string{
		"/notification/ping/%s", "/notification/list/%s", "/notification/remove/%s/1", "/notification/unregister/%s", "/notification/open/%s/sse",
		"/notification/add/%s/pull/" + poolName, "/exec/" + storeName + "/pull/%s/1", "/exec/" + canonical(storeName) + "/pull/%s/1/notifications",
	} {
		f.ask("admin", fmt.Sprintf(request, client)).fails(403, "no notification client")
	}
	f.ran()
	f.ask("operator", "/exec/"+storeName+"/pull/"+client+"/1").is("200", "status")
	f.ask("operator", "/notification/unregister/"+client).is("200", "status")
	f.ask("operator", "/notification/ping/"+client).fails(403, "no notification client")
}

func TestNotificationsAreScreened(t *testing.T) {
	f, client := listening(t, "*:zone=eu,*")
	f.agent.pending = []any{
		from(poolName, object{"message": "plain", "userData": object{"password": "s3cr3t", "url": vault, "size": 1}}),
		from(poolName, object{"attributeName": "Restricted", "message": "now restricted-value", "newValue": "restricted-value"}),
		from(poolName, object{"attributeName": "Size", "newValue": 5}),
		from(poolName, object{"type": "JMX.mbean.registered", "mBeanName": object{"objectName": realmName}}),
		from("late:zone=eu", object{"message": "from an MBean that was never checked"}),
	}
	pull, source := "/exec/"+storeName+"/pull/"+client+"/1", "'source':{'objectName':'"+canonical(poolName)+"'}"
	f.ask("operator", pull).is("[{'message':'plain','userData':{'size':1},"+source+"},{'attributeName':'Size','newValue':5,"+source+"}]", "value", "notifications")
	f.enforcer.Write(map[string]string{"auth/jmx.acl.app.Pool.cfg": "addNotificationListener = admin\n"})
	f.enforcer.Reload()
	f.ask("operator", pull).is("[]", "value", "notifications")
}

func TestGroupsReadCoversItsNotifications(t *testing.T) {
	f, client := listening(t, poolName)
	f.agent.pending = []any{from(poolName, object{"message": "plain"})}
	pull := "/exec/" + storeName + "/pull/" + client + "/1"
	f.ask("operator", pull).is("'plain'", "value", "notifications", 0, "message")
	f.enforcer.Write(map[string]string{"aclguard.resources.cfg": "pools.mbeans.1 = app:*\npools.read = admin\n"})
	f.enforcer.Reload()
	f.ask("operator", pull).is("[]", "value", "notifications")
	f.ask("operator", "/notification/add/"+client+"/pull/"+poolName).fails(403, "addNotificationListener")
}

func TestMonitorsNotificationNeedsTheObservedGetter(t *testing.T) {
	f, client := listening(t, poolName)
	observing := func(attribute, value string) object {
		return from(poolName, object{"observedObject": object{"objectName": sourceName}, "observedAttribute": attribute, "derivedGauge": value})
	}
	f.agent.pending = []any{observing("Password", "s3cr3t"), observing("Settings.password", "s3cr3t"), observing("User", "app")}
	f.ask("operator", "/exec/"+storeName+"/pull/"+client+"/1").is("'app'", "value", "notifications", 0, "derivedGauge").lacks("s3cr3t")
}

func TestEventStreamFollowsThePolicyAndEndsWithTheLogin(t *testing.T) {
	f, client := listening(t, poolName)
	server := httptest.NewServer(f.handler)
	defer server.Close()
	r, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, server.URL+"/notification/open/"+client+"/sse", nil)
	r.SetBasicAuth("operator", "pw")
	response, err := server.Client().Do(r)
	if err != nil || !strings.HasPrefix(response.Header.Get("Content-Type"), "text/event-stream") {
		t.Fatal(response, err)
	}
	defer response.Body.Close()
	send := func(id int, notification object) {
		data, _ := json.Marshal(object{"handle": "1", "notifications": []any{from(poolName, notification)}})
		f.agent.events <- fmt.Sprintf("id: %d\r\ndata: %s\r\n\r\n", id, data)
	}
	send(1, object{"attributeName": "Restricted", "newValue": "restricted-value"})
	send(2, object{"message": "hello", "userData": vault})
	lines := bufio.NewReader(response.Body)
	until := func(mark string) (got string) {
		for !strings.Contains(got, mark) {
			line, err := lines.ReadString('\n')
			if got += line; err != nil {
				t.Fatal(got, err)
			}
		}
		return got
	}
	got := until("data:")
	if !strings.Contains(got, "id: 2\ndata: {") || !strings.Contains(got, "hello") || strings.Contains(got, "id: 1") || strings.Contains(got, "s3cr3t") {
		t.Errorf("got %q", got)
	}
	f.enforcer.Write(map[string]string{"aclguard.resources.cfg": "pins.attributes = pin\npins.read = admin\n"})
	f.enforcer.Reload()
	send(3, object{"message": "sent h?pin=1234"})
	if got := until("data:"); !strings.Contains(got, "sent h?pin=***") {
		t.Errorf("after pins were made sensitive: %q", got)
	}
	f.enforcer.Write(map[string]string{"aclguard.resources.cfg": "pools.mbeans.1 = app:*\npools.read = admin\n"})
	f.enforcer.Reload()
	send(4, object{"message": "revoked"})
	f.agent.events <- ":\n\n"
	if got := until(":\n"); strings.Contains(got, "revoked") {
		t.Errorf("after read was revoked: %q", got)
	}
	f.enforcer.Write(map[string]string{"users.properties": "admin = pw, admin\n"})
	f.enforcer.Reload()
	send(5, object{"message": "too late"})
	if rest, err := io.ReadAll(lines); err != nil || strings.TrimSpace(string(rest)) != "" {
		t.Errorf("after the account was removed: %q, %v", rest, err)
	}
}
