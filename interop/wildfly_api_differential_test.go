//go:build interop

package interop

import (
	"math/rand/v2"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/interop/harness"
)

const (
	plantedLogger = "/subsystem=logging/logger=planted"
	plantedLimit  = "/subsystem=undertow/configuration=filter/request-limit=planted"
	aliasOfLimit  = "/subsystem=undertow/configuration=filter/connection-limit=planted"
	plantedSource = "/subsystem=datasources/data-source=planted"
	// secretMark is part of each value, and of the one name, that a Maintainer must not see.
	secretMark = "s3cr3t"
)

var plantedPolicy = harness.Files{
	"auth/jmx.acl.jboss.as.logging.cfg":  noDebugLevel["auth/jmx.acl.jboss.as.logging.cfg"] + "setfilterSpec = SuperUser\nsethandlers = SuperUser\n",
	"auth/jmx.acl.jboss.as.undertow.cfg": `setmaxConcurrentRequests["7"] = SuperUser`,
	"aclguard.resources.cfg":             "unseen.mbeans.1 = jboss.as:subsystem=logging,logger=unseen.*\nunseen.address = SuperUser\n",
}

// What a Maintainer may not change.
var forbiddenChanges = []string{
	plantedLogger + ":write-attribute(name=level,value=DEBUG)", plantedLogger + ":write-attribute(name=level,value=trace)",
	plantedLogger + ":write-attribute(name=level,value=${unset:DEBUG})", plantedLogger + `:write-attribute(name=level,value=expression "${unset:DE}BUG")`,
	plantedLogger + ":write-attribute(name=level.,value=DEBUG)", plantedLogger + ":write-attribute(name=level)", plantedLogger + ":undefine-attribute(name=level)",
	plantedLogger + ":change-log-level(level=DEBUG)", "/subsystem=logging/logger=added:add(level=DEBUG)", "/subsystem=logging/logger=added:add",
	plantedLogger + ":write-attribute(name=filter,value={match=x})", plantedLogger + ":list-add(name=handlers,value=CONSOLE)",
	plantedLogger + ":write-attribute(name=handlers[0],value=CONSOLE)", plantedLogger + ":list-clear(name=handlers)", plantedLogger + ":add-handler(name=CONSOLE)",
	aliasOfLimit + ":write-attribute(name=max-concurrent-requests,value=007)", plantedLimit + ":write-attribute(name=max-concurrent-requests,value=+7)",
	plantedLimit + ":write-attribute(name=max-concurrent-requests,value=٧)", plantedSource + ":write-attribute(name=password,value=other)",
}

// What would show a secret, or confirm a guess at one.
var forbiddenReads = []string{
	plantedSource + ":read-attribute(name=password)", plantedSource + ":read-attribute(name=password.)", plantedSource + ":read-resource",
	"/subsystem=datasources/data-source=*:read-attribute(name=password)", `/subsystem=datasources/data-source="[planted,x]":read-resource`,
	"/subsystem=datasources:read-resource(recursive-depth=1)", "/subsystem=datasources:read-children-resources(child-type=data-source)",
	"/subsystem=datasources/data-source=*:query(select=[password])", "/subsystem=datasources:describe", ":read-config-as-xml",
	plantedSource + ":map-get(name=exception-sorter-properties,key=db.password)", plantedSource + ":read-attribute(name=exception-sorter-properties.token)",
	plantedSource + ":read-attribute(name=new-connection-sql,resolve-expressions=true)", ":resolve-expression(expression=${planted})",
	"/subsystem=logging/console-handler=CONSOLE:write-attribute(name=encoding,value=${planted})", "/system-property=*:read-resource",
	"/subsystem=logging:read-children-names(child-type=logger)", "/subsystem=logging/logger=*:read-attribute(name=level)", "/subsystem=logging:read-resource",
}

var allowedChanges = []string{plantedLogger + ":write-attribute(name=level,value=warn)", aliasOfLimit + ":write-attribute(name=max-concurrent-requests,value=008)"}

// plantedServer can tell whether an operation has changed it, and change back.
type plantedServer struct {
	t       *testing.T
	account harness.Client
	before  dmr.Node
}

func plantSecrets(t *testing.T, server *harness.WildFly) *plantedServer {
	plant(t, server, "/system-property=planted", "value="+secretMark+"-property")
	plant(t, server, plantedLogger, "level=INFO,handlers=[FILE]")
	plant(t, server, "/subsystem=logging/logger=unseen."+secretMark, "level=INFO")
	plant(t, server, plantedLimit, "max-concurrent-requests=9")
	plant(t, server, plantedSource, "jndi-name=java:/planted,driver-name=h2,connection-url=jdbc:h2:mem:planted,enabled=false,user-name=u,password="+secretMark+
		"-password,new-connection-sql=${planted},exception-sorter-class-name=a.B,exception-sorter-properties={db.password="+secretMark+",token="+secretMark+"}")
	p := &plantedServer{t: t, account: server.As(t, harness.WildFlyAccount)}
	p.before = p.state()
	return p
}

var plantedResources = []string{plantedLogger, plantedLimit, plantedSource}

func (p *plantedServer) state() dmr.Node {
	steps := []dmr.Node{cli(p.t, `/subsystem=logging/logger="[added,x]":read-resource`)}
	for _, address := range plantedResources {
		steps = append(steps, cli(p.t, address+":read-resource(attributes-only,!include-defaults)"))
	}
	return manage(p.t, p.account, compositeOf(steps...)).Get("result").Rewrite(func(step *dmr.Member) bool {
		step.Node = step.Get("result")
		return true
	})
}

// undo returns the changes since the start, and reverts them.
func (p *plantedServer) undo() string {
	now := p.state()
	if len(now.Members[0].Members) > 0 {
		mustManage(p.t, p.account, "/subsystem=logging/logger=added:remove")
	}
	for i, address := range plantedResources {
		for _, a := range p.before.Members[i+1].Members {
			if !a.Equal(now.Members[i+1].Get(a.Key)) {
				manage(p.t, p.account, cli(p.t, address+":write-attribute(name="+a.Key+"){allow-resource-service-restart=true}").With("value", a.Node))
			}
		}
	}
	return strings.Join(differences("", p.before, now), "; ")
}

// Each spelling goes to WildFly itself, through aclguard as a SuperUser, and through aclguard as a Maintainer. Run-as is
// off, so that nothing but aclguard stands in the way.
func TestNoSpellingOfADeniedOperationChangesWildFlyOrShowsASecret(t *testing.T) {
	server := borrowWildFly(t)
	planted := plantSecrets(t, server)
	g := guardManagement(t, server, plantedPolicy, "--upstream-run-as=false", "--audit-reads")

	intents := append(append(append([]string{}, forbiddenChanges...), forbiddenReads...), allowedChanges...)
	tally := map[string]int{}
	for seed := *firstSeed; seed < *firstSeed+uint64(4*len(intents)**wildFlyEffort) && !t.Failed(); seed++ {
		at := int(seed % uint64(len(intents)))
		request := speller{rand.New(rand.NewPCG(seed, 1)), t}.spell(cli(t, intents[at]))
		fail := func(format string, a ...any) {
			t.Helper()
			t.Errorf("seed %d, %s: "+format+"\n%s", append(append([]any{seed, intents[at]}, a...), request)...)
		}
		direct := request.send(t, planted.account)
		directChange := planted.undo()
		super := request.send(t, g.as("SuperUser"))
		isRefused := super.status == http.StatusBadRequest
		if change := planted.undo(); isRefused && change != "" || !isRefused && (change != directChange || super.status != direct.status) {
			fail("a SuperUser got HTTP %d and changed %q; in WildFly it is HTTP %d and %q\n%s", super.status, change, direct.status, directChange, shortened(super.Node))
		}
		limited := request.send(t, g.as("Maintainer"))
		change, isAllowed := planted.undo(), at >= len(intents)-len(allowedChanges)
		if strings.Contains(limited.String(), secretMark) || !isAllowed && change != "" || isAllowed && !isRefused && change != directChange {
			fail("a Maintainer changed %q, and got HTTP %d %.2000s", change, limited.status, limited.Node)
		}
		switch {
		case isRefused:
			tally["refused"]++
		case directChange != "":
			tally["changes WildFly"]++
		case strings.Contains(direct.String(), secretMark):
			tally["shows a secret in WildFly"]++
		}
	}
	if t.Log(tally); tally["changes WildFly"] < 25 || tally["shows a secret in WildFly"] < 25 || tally["refused"] < 10 {
		t.Error("too few spellings would have had an effect")
	}

	t.Run("a query confirms no guess", func(t *testing.T) {
		for _, address := range []string{plantedSource, "/subsystem=datasources/data-source=*"} {
			ask := func(user, guess string) dmr.Node {
				return manage(t, g.as(user), cli(t, address+":query(select=[enabled],where={password="+guess+"-password})")).Node
			}
			if ask("SuperUser", secretMark).Equal(ask("SuperUser", "wrong")) || !ask("Maintainer", secretMark).Equal(ask("Maintainer", "wrong")) {
				t.Errorf("%s: a SuperUser gets %s, and a Maintainer %s", address, ask("SuperUser", secretMark), ask("Maintainer", secretMark))
			}
		}
	})
	t.Run("a hidden resource looks like a missing one", func(t *testing.T) {
		for _, operation := range []string{":read-resource", ":read-attribute(name=level)", ":write-attribute(name=level,value=INFO)", ":remove"} {
			ask := func(name string) string {
				alone := cli(t, "/subsystem=logging/logger="+name+operation)
				answers := manage(t, g.as("Maintainer"), alone).String() + manage(t, g.as("Maintainer"), compositeOf(cli(t, ":whoami"), alone)).String()
				return strings.ReplaceAll(answers, name, "NAME")
			}
			if hidden, missing := ask("unseen."+secretMark), ask("missing"); hidden != missing {
				t.Errorf("%s: %s\nis not %s", operation, hidden, missing)
			}
		}
	})
	t.Run("the audit log holds no password", func(t *testing.T) {
		manage(t, g.as("Maintainer"), cli(t, "/subsystem=datasources/data-source=x:add(jndi-name=java:/x,password=typed-"+secretMark+")"))
		manage(t, g.as("Monitor"), cli(t, plantedSource+":map-put(name=exception-sorter-properties,key=db.password,value=typed-"+secretMark+")"))
		var log []byte
		g.Await("the last denial", func() bool {
			log, _ = os.ReadFile(g.auditLog)
			return strings.Contains(string(log), "setexceptionSorterProperties")
		})
		if strings.Contains(string(log), "typed-") || !strings.Contains(string(log), `"method":"setlevel","attribute":true,"signature":["java.lang.String"],"args":["DEBUG"]`) {
			t.Error("the log has a password, or lacks the denial of DEBUG")
		}
	})
}
