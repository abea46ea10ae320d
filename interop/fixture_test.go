//go:build interop

// Package interop runs the aclguard binary against real agents, servers, clients and a browser. See docs/testing.md.
package interop

import (
	"fmt"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

func TestMain(m *testing.M) {
	defer harness.EndShared()
	m.Run()
}

// Other tests take an empty record as proof that nothing ran, so the record itself is tested, without aclguard.
func TestFixtureRecordsWhatRuns(t *testing.T) {
	for _, agent := range harness.Agents {
		t.Run(agent.String(), func(t *testing.T) {
			jvm := harness.StartJVM(t, harness.JVMOptions{Agent: agent})
			var version struct{ Agent string }
			if jvm.Direct().Get(t, "/version").Entry(t).Decode(t, &version); version.Agent != agent.String() {
				t.Errorf("the agent is version %s", version.Agent)
			}
			jvm.Direct().Exec(t, "fixture:name=a,type=Recorder", "stop(int)", "007").Want(t, 200)
			jvm.Direct().Write(t, harness.RecorderB, "Label", nil).Want(t, 200)
			want := `[fixture:type=Recorder,name=a stop(int) ["7"] fixture:type=Recorder,name=b getLabel() [] ` +
				`fixture:type=Recorder,name=b setLabel(java.lang.String) [null]]`
			if got := fmt.Sprint(jvm.Calls(t)); got != want {
				t.Errorf("recorded %s\nwant %s", got, want)
			}
		})
	}
}
