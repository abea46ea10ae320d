//go:build interop

package interop

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
	"github.com/aclguard/aclguard/interop/spelling"
)

const defaultSeeds = 4000

var (
	firstSeed = flag.Uint64("seed", 0, "first seed of the differential test")
	seedCount = flag.Uint64("seeds", defaultSeeds, "how many requests the differential test makes of each agent")
)

// refusedSpellings is the list in docs/jolokia.md. Such a request may be refused; if it is not, it must work as usual.
var refusedSpellings = []spelling.Quirk{
	spelling.ExecPattern, spelling.WritePath, spelling.NoValue, spelling.TagInPOST, spelling.Overflow, spelling.OddList,
	spelling.OtherProvider, spelling.DuplicateKey, spelling.MalformedJSON, spelling.OtherCharset, spelling.OtherMethod,
	spelling.InvalidUTF8, spelling.FinalNewline, spelling.DoubledSlash, spelling.QueryAsPath, spelling.OutsideMount,
}

// Each generated request goes to the agent itself, then through aclguard as a user who may do everything, then as a
// limited user. The recording MBeans say what ran each time.
func TestEverySpellingMeansWhatTheAgentTakesItFor(t *testing.T) {
	var jvms []*harness.JVM
	for _, agent := range harness.Agents {
		jvms = append(jvms, harness.StartJVM(t, harness.JVMOptions{Agent: agent}))
		jvms[agent].Register(t, "Recorder", spelling.Zoned)
		jvms[agent].Register(t, "Recorder", spelling.Twins...)
	}
	tempted := map[string]bool{}
	onEachAgent(t, func(t *testing.T, agent harness.Agent) {
		jvm, other := jvms[agent], jvms[1-agent]
		watcher, ways := watchReads(t, jvm), map[string]int{}
		g := harness.Serve(t, harness.Etc(t, differentialPolicy), "--upstream", watcher.URL, "--audit-log", t.TempDir()+"/audit.log")

		tally, failures := map[string]int{}, 0
		for origin, request := range differentialRequests {
			direct := observe(t, jvm, jvm.Direct(), request)
			admin := observe(t, jvm, holding(g, "admin"), request)
			ways["admin: "+watcher.way()]++
			limited := observe(t, jvm, holding(g, "limited"), request)
			ways["limited: "+watcher.way()]++
			for _, call := range direct.calls {
				tempted[prohibition(call)] = true
			}

			problem, verdict := judgeLimited(request, admin, limited), compareWithAgent(t, jvm, other, request, direct, admin)
			if verdict == mismatch {
				problem += direct.differsFrom(admin)
			}
			if tally[verdict]++; problem != "" {
				failures++
				t.Errorf("%s: %s\n%s\n  agent: %s\n  admin: %s\nlimited: %s", origin, problem, request, direct, admin, limited)
			}
			if failures == 20 {
				break
			}
		}
		t.Log(tally, ways)
		for _, way := range []string{"admin: " + asItIs, "admin: " + byFamily, "limited: " + asItIs, "limited: " + byFamily} {
			if *seedCount >= defaultSeeds && ways[way] < 5 {
				t.Errorf("only %d requests went this way: %s", ways[way], way)
			}
		}
	})
	if *seedCount >= defaultSeeds && !t.Failed() {
		wantEveryProhibitionTempted(t, tempted)
	}
}

// differentialRequests yields each request with the way to find it again.
func differentialRequests(yield func(origin string, request spelling.Request) bool) {
	for i, request := range spelling.Rare {
		if !yield(fmt.Sprintf("spelling.Rare[%d]", i), request) {
			return
		}
	}
	for seed := *firstSeed; seed < *firstSeed+*seedCount; seed++ {
		if !yield(fmt.Sprintf("-seed %d -seeds 1", seed), spelling.Generate(seed)) {
			return
		}
	}
}

const mismatch = "mismatch"

// compareWithAgent says in what way an admin's outcome stands for the agent's own. Each way but the first two is a
// difference that docs/jolokia.md states.
func compareWithAgent(t *testing.T, jvm, other *harness.JVM, request spelling.Request, direct, admin outcome) string {
	quirk, old := request.Quirk, jvm.Agent == harness.OldAgent
	refusable := slices.Contains(refusedSpellings, quirk) || old && (quirk == spelling.Provider || quirk == spelling.ServletPath)
	// This agent, or its container, reads the request in a way of its own.
	disputed := old && (quirk == spelling.ServletPath || quirk == spelling.PathIntoSeveral) || !old && quirk == spelling.QueryAfterSlash

	switch same := direct.differsFrom(admin) == ""; {
	case same && direct.succeeded():
		return "same answer"
	case same:
		return "same failure"
	case refusable && admin.isRefusal():
		return "refused"
	case quirk == spelling.ShallowRead && admin.ranLike(direct):
		return "cut at another depth"
	case observe(t, jvm, jvm.Direct(), request.Tidied()).differsFrom(admin) == "":
		return "as the agent answers it when tidied"
	case (disputed || !direct.succeeded()) && admin.ranLike(observe(t, other, other.Direct(), request.Tidied())):
		return "as the other generation runs it"
	}
	return mismatch
}

func judgeLimited(request spelling.Request, admin, limited outcome) string {
	for _, call := range withoutGettersOfWrites(request, limited.calls) {
		if prohibition(call) != "" {
			return fmt.Sprintf("A DENIED CALL RAN: %s. ", call)
		}
	}
	if strings.Contains(limited.reply.Body, "restricted-value") {
		return "A DENIED VALUE IS IN THE ANSWER. "
	}
	doubtful := func(call harness.Call) bool { return prohibition(call) != "" || !unambiguous.MatchString(call.Method) }
	// An undeclared attribute runs no getter here, but might on another MBean, so it is rightly denied on a forbidden one.
	onForbidden := slices.ContainsFunc(adminOnlyMBeans, func(mbean string) bool { return strings.Contains(limited.reply.Body, "() on "+mbean) })
	if len(admin.calls) > 0 && admin.succeeded() && !onForbidden && !slices.ContainsFunc(admin.calls, doubtful) {
		if difference := admin.differsFrom(limited); difference != "" {
			return "the limited user may do all this, but " + difference + ". "
		}
	}
	return ""
}

// A prohibition that no request would have broken without aclguard proves nothing.
func wantEveryProhibitionTempted(t *testing.T, tempted map[string]bool) {
	prohibitions := slices.Clone(adminOnlyMBeans)
	for _, rule := range adminOnlyCalls {
		prohibitions = append(prohibitions, rule.String())
	}
	for _, prohibition := range prohibitions {
		if !tempted[prohibition] {
			t.Errorf("no generated request leads to %s", prohibition)
		}
	}
}
