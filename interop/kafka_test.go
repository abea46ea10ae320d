//go:build interop

package interop

import (
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

func TestKafka(t *testing.T) {
	t.Parallel()
	g := readGuide(t, "kafka-guide.md", 6, "8778", "9092", "9093")
	g.link(t, harness.Cache("maven", "kafka"), "libs") // fetch.sh has done the first step.
	g.linkAgent(t)
	g.run(t, g.steps[1])
	harness.Write(t, g.dir, harness.Files{"server.properties": g.file(t, "server.properties") + `
ssl.keystore.password=s3cr3t-keystore
sasl.jaas.config=org.apache.kafka.common.security.plain.PlainLoginModule required username="a" password="s3cr3t-jaas";
delegation.token.secret.key=s3cr3t-token
offsets.topic.num.partitions=1
group.initial.rebalance.delay.ms=0
log.cleaner.dedupe.buffer.size=2000000
`})
	g.environ = append(g.environ, "JAVA_TOOL_OPTIONS=-XX:+UseSerialGC -Dlicence=s3cr3t-property")
	g.start(t, g.steps[2]).AwaitPort(g.addr("9092"))
	harness.Run(t, harness.Java(t, "-cp", harness.Compile(t, "kafkaclient", harness.MavenJars(t, "kafka")...), "kafkaclient.Main", g.addr("9092")))
	g.run(t, g.steps[3])
	as := g.serveForRoles(t, g.steps[4])

	t.Run("the guide ends in a denial", g.wantDenial)
	// Kafka keeps its settings and records out of its MBeans, so an Administrator finds only the JVM's secret.
	t.Run("sweep", sweep{server: "kafka", as: as, roles: belowAdministrators, planted: strings.Fields("property")}.run)
}
