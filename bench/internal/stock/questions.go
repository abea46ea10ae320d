package stock

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/bench/internal/model"
)

// Tiers are roles of the default policy, each of which may do all that those before it may. No rule names the first.
var Tiers = []string{"stranger", "Monitor", "Deployer", "Administrator"}

// usage is some members of an MBean, with the first tier that may use them. A member in capitals is an attribute to be
// read, and name=value is a call with an argument. A * in the MBean's name becomes a number.
type usage struct{ mbean, tier, members string }

const (
	queue = "org.apache.activemq:type=Broker,brokerName=amq,destinationType=Queue,destinationName=orders.*"
	route = `org.apache.camel:context=shop,type=routes,name="route*"`
	pool  = "com.zaxxer.hikari:type=PoolConfig (pool*)"
)

var usages = []usage{
	{queue, "Monitor", "Name QueueSize ConsumerCount ProducerCount EnqueueCount DequeueCount ExpiredCount InFlightCount " +
		"AverageEnqueueTime MemoryPercentUsage MemoryLimit browse cursorSize getMessage=ID:amq-40123-1700000000000-1:1:1:1:7"},
	{queue, "Deployer", "purge pause resetStatistics removeMessage=ID:amq-40123-1700000000000-1:1:1:1:7 setMaxPageSize=400"},
	{queue, "Administrator", "listenerStop removeMessage=${VAULT::a::b::1} setDLQ=true"},
	{route, "Monitor", "ExchangesCompleted ExchangesFailed MeanProcessingTime LastExchangeCompletedTimestamp State"},
	{"java.lang:type=Memory", "Monitor", "HeapMemoryUsage NonHeapMemoryUsage"},
	{"java.lang:type=Memory", "Deployer", "gc"},
	{"java.lang:type=GarbageCollector,name=G1 Young Generation", "Monitor", "CollectionCount CollectionTime"},
	{"java.lang:type=Threading", "Monitor", "ThreadCount findDeadlockedThreads"},
	{"java.lang:type=Runtime", "Administrator", "SystemProperties InputArguments"},
	{pool, "Monitor", "MaximumPoolSize ConnectionTimeout"},
	{pool, "Administrator", "Password setPassword=hunter2"},
	{"Catalina:type=Realm,realmPath=/realm*", "Administrator", "RealmPath"},
}

// Questions asks about every member as every tier, on ever different MBeans, in an order that is random but the same
// in each run.
func Questions() (questions []model.Question) {
	const repeats = 3
	for _, u := range slices.Repeat(usages, repeats) {
		for member := range strings.FieldsSeq(u.members) {
			for tier, role := range Tiers {
				q := model.Question{Role: role, MBean: strings.ReplaceAll(u.mbean, "*", fmt.Sprint(len(questions))), Allowed: tier >= slices.Index(Tiers, u.tier)}
				if q.Method, q.Arg, _ = strings.Cut(member, "="); q.Arg != "" {
					q.Signature, q.Attribute = "java.lang.String", strings.HasPrefix(member, "set")
				} else if member[0] <= 'Z' {
					q.Method, q.Attribute = "get"+member, true
				}
				questions = append(questions, q)
			}
		}
	}
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(questions), func(i, j int) { questions[i], questions[j] = questions[j], questions[i] })
	return questions
}
