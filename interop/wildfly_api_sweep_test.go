//go:build interop

package interop

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/interop/harness"
)

// These are run as they are. The reads among them must also give the same result and report the same omissions.
var sweptOperations = []string{
	":read-resource(recursive)", "/core-service=management:read-resource", "/core-service=management:read-children-resources(child-type=access)",
	"/core-service=management:read-children-names(child-type=access)", ":read-children-resources(child-type=system-property)",
	"/system-property=swept:read-resource", "/system-property=*:read-resource", "/system-property=*:read-attribute(name=value)",
	"/subsystem=elytron/security-domain=ManagementDomain:read-resource", "/subsystem=elytron/security-domain=*:read-resource",
	"/core-service=management/access=audit:read-resource(recursive)", "/subsystem=logging/logger=missing:read-resource",
	"/subsystem=missing:read-resource", rootLogger + ":missing", rootLogger + ":read-attribute(name=missing)", rootLogger + ":list-get(name=handlers,index=0)",
	`/subsystem=logging/logger="[sun.rmi,com.arjuna,missing]":read-attribute(name=level)`, rootLogger + ":read-attribute(name=handlers[1])",
	"/subsystem=datasources/data-source=*:read-attribute(name=password)", "/subsystem=datasources/data-source=*:read-resource",
	"/subsystem=datasources/data-source=*:query(where={password=sa})", "/subsystem=datasources/data-source=*:query(where={enabled=true})",
	exampleDS + ":read-attribute(name=password)",
	"/subsystem=undertow/configuration=filter/connection-limit=swept:read-resource", "/subsystem=undertow/configuration=filter:read-resource(recursive,include-aliases)",
	"/subsystem=messaging-activemq/server=default:read-attribute-group(name=security)", "/subsystem=messaging-activemq/jms-queue=*:read-resource",
	"/subsystem=messaging-activemq/server=default/jms-queue=DLQ:count-messages", "/subsystem=messaging-activemq/server=default/jms-queue=DLQ:resume",
	exampleDS + ":test-connection-in-pool", exampleDS + ":flush-idle-connection-in-pool", exampleDS + "/statistics=pool:read-attribute(name=statistics-enabled)",
	":read-config-as-xml", "/subsystem=logging:describe", `:resolve-expression(expression="${swept}")`, ":list-snapshots", ":resume",
	":read-children-types(include-singletons)", rootLogger + ":read-operation-names(access-control)", rootLogger + ":read-operation-description(name=remove,access-control)",
	"/core-service=management/access=authorization/role-mapping=*:read-resource-description(access-control=trim-descriptions,operations)",
	"/subsystem=datasources/data-source=*:read-resource-description(access-control=combined-descriptions,operations,recursive-depth=3)",
}

// These are followed by a step that fails, so that they are judged and then rolled back.
var rolledBackOperations = []string{
	"/deployment=swept.war:add(content=[{empty=true}])", "/system-property=other:add(value=x)", "/subsystem=logging/logger=other:add(level=INFO)",
	"/subsystem=datasources/data-source=other:add(jndi-name=java:/other,driver-name=h2,connection-url=jdbc:h2:mem:other)",
	"/subsystem=datasources/data-source=other:add(jndi-name=java:/other,driver-name=h2,connection-url=jdbc:h2:mem:other,password=x)",
	"/subsystem=undertow/configuration=filter/connection-limit=other:add(max-concurrent-requests=1)", "/subsystem=elytron/constant-role-mapper=other:add(roles=[a])",
	"/core-service=management/access=authorization/role-mapping=Auditor/include=other:add(name=x,type=user)",
	"/core-service=management/access=authorization/role-mapping=Monitor/include=other:add(name=x,type=user)",
	"/core-service=management/access=audit/logger=audit-log:write-attribute(name=log-boot,value=false)",
	rootLogger + ":change-root-log-level(level=WARN)", rootLogger + ":list-remove(name=handlers,value=FILE)", rootLogger + ":undefine-attribute(name=level)",
	exampleDS + ":map-put(name=credential-reference,key=clear-text,value=x)", exampleDS + ":map-put(name=exception-sorter-properties,key=a,value=b)",
	"/subsystem=logging/logger=sun.rmi:remove", "/system-property=swept:remove",
}

type sweptCase struct {
	dmr.Node
	comparesResult bool
}

func TestEachRoleFaresThroughAclguardAsItsOwnUserDoesInWildFly(t *testing.T) {
	server := borrowWildFly(t)
	plant(t, server, "/system-property=swept", "value=x")
	plant(t, server, "/subsystem=undertow/configuration=filter/request-limit=swept", "max-concurrent-requests=9")
	cases := sweptCases(t, server.As(t, harness.WildFlyAccount))
	guards := map[string]managementGuard{"with run-as": guardManagement(t, server, nil), "alone": guardManagement(t, server, nil, "--upstream-run-as=false")}

	tally := map[int]int{}
	for _, role := range harness.WildFlyRoles {
		own, failures := server.As(t, role), 0
		for _, c := range cases {
			want := manage(t, own, c.Node)
			tally[want.status]++
			for way, g := range guards {
				if found := c.compare(want, manage(t, g.as(role), c.Node)); len(found) > 0 && failures < 40 {
					failures++
					t.Errorf("%s, %s: %s\n%s", role, way, shortened(c.Node), strings.Join(found[:min(len(found), 6)], "\n"))
				}
			}
		}
	}
	if t.Log(len(cases), "operations for each role; by status:", tally); tally[http.StatusOK] < 100 || tally[http.StatusForbidden] < 100 {
		t.Error("the sweep has too few allowed or denied operations")
	}
}

func (c sweptCase) compare(want, got dmrAnswer) []string {
	if want.status != got.status || want.codes() != got.codes() {
		return []string{fmt.Sprintf("HTTP %d %s, not HTTP %d %s", got.status, shortened(got.Get("failure-description")), want.status, shortened(want.Get("failure-description")))}
	} else if !c.comparesResult {
		return nil
	}
	part := func(o dmrAnswer) dmr.Node {
		n := dmr.Node{}.With("result", withoutMootWrites(o.Get("result"))).With("failure", o.Get("failure-description"))
		if c.Get("operation").Text != "read-attribute-group" { // for which WildFly reports none
			n = n.With("omitted", omittedIn(o))
		}
		return inOrder(n)
	}
	return differences("", part(want), part(got))
}

// withoutMootWrites takes out of descriptions the permission to write an attribute that nobody can write.
func withoutMootWrites(n dmr.Node) dmr.Node {
	if general := n.Get("access-control", "default"); general.Has("attributes") && n.Get("attributes").IsDefined() {
		general = general.With("attributes", general.Get("attributes").Rewrite(func(a *dmr.Member) bool {
			if n.Get("attributes", a.Key, "access-type").Text != "read-write" {
				a.Node = a.Without("write")
			}
			return true
		}))
		n = n.With("access-control", n.Get("access-control").With("default", general))
	}
	return n.Rewrite(func(m *dmr.Member) bool {
		m.Node = withoutMootWrites(m.Node)
		return true
	})
}

// omittedIn returns what an answer reports as left out, by address.
func omittedIn(o dmrAnswer) dmr.Node {
	report := o.Get("response-headers", "access-control")
	if report.Type != dmr.List {
		return report
	}
	var byAddress dmr.Node
	for _, entry := range report.Members {
		address, _ := dmr.ParseAddress(entry.Get("absolute-address"))
		byAddress = byAddress.With(address.String(), entry.Without("absolute-address"))
	}
	return byAddress
}

func sweptCases(t *testing.T, account harness.Client) (cases []sweptCase) {
	rolledBack := func(step dmr.Node) {
		cases = append(cases, sweptCase{Node: compositeOf(step, cli(t, "/subsystem=logging/logger=missing:read-resource"))})
	}
	for _, text := range sweptOperations {
		cases = append(cases, sweptCase{cli(t, text), true})
	}
	for _, text := range rolledBackOperations {
		rolledBack(cli(t, text))
	}
	random := rand.New(rand.NewPCG(*firstSeed, 0))
	resources := resourcesBelow(t, account, nil)
	random.Shuffle(len(resources), func(i, j int) { resources[i], resources[j] = resources[j], resources[i] })
	for _, address := range resources[:min(len(resources), 10**wildFlyEffort)] {
		at := address.String()
		cases = append(cases, sweptCase{cli(t, at+":read-resource"), true}, sweptCase{cli(t, at+":read-resource-description(access-control=combined-descriptions,operations)"), true})
		values := mustManage(t, account, at+":read-resource")
		attributes := slices.DeleteFunc(mustManage(t, account, at+":read-resource-description").Get("attributes").Members, func(a dmr.Member) bool {
			return a.Get("access-type").Text != "read-write" || a.Get("storage").Text != "configuration" || !values.Has(a.Key)
		})
		random.Shuffle(len(attributes), func(i, j int) { attributes[i], attributes[j] = attributes[j], attributes[i] })
		if guarded := slices.IndexFunc(attributes, func(a dmr.Member) bool { return a.Has("access-constraints") }); guarded > 0 {
			attributes[0], attributes[guarded] = attributes[guarded], attributes[0]
		}
		for _, a := range attributes[:min(2, len(attributes))] {
			cases = append(cases, sweptCase{cli(t, at+":read-attribute(name="+a.Key+")"), true})
			rolledBack(cli(t, at+":write-attribute(name="+a.Key+")").With("value", values.Get(a.Key)))
		}
	}
	return cases
}

// resourcesBelow lists the configuration's resources, with the given one.
func resourcesBelow(t *testing.T, account harness.Client, root dmr.Address) (all []dmr.Address) {
	var walk func(dmr.Address, dmr.Node, dmr.Node)
	walk = func(at dmr.Address, model, description dmr.Node) {
		all = append(all, at)
		for _, childType := range description.Get("children").Members {
			for _, child := range model.Get(childType.Key).Members {
				kinds := childType.Get("model-description")
				if kind := kinds.Get(child.Key); kind.IsDefined() {
					walk(at.Child(childType.Key, child.Key), child.Node, kind)
				} else {
					walk(at.Child(childType.Key, child.Key), child.Node, kinds.Get(dmr.Wildcard))
				}
			}
		}
	}
	walk(root, mustManage(t, account, root.String()+":read-resource(recursive)"), mustManage(t, account, root.String()+":read-resource-description(recursive)"))
	return all
}
