package jolokia_test

import (
	"io"
	"net/http"
	"strings"
	"testing"
)

// cutDescription has the parameters of the overloads printed, as they are at a depth of 5.
const cutDescription = `{"status":200,"value":{"class":"app.Pool","attr":{"Size":{"type":"int","rw":true}},` +
	`"op":{"stop":[{"args":[]},{"args":["{name=p0, type=int}"]}]}}}`

func TestCutDescriptionIsAskedForInParts(t *testing.T) {
	onBothAgents(t, func(t *testing.T, f *fixture) {
		f.agent.answerWith(`name=main","config":{"maxCollectionSize":0,"maxObjects":0,"maxDepth":0}`, cutDescription)
		f.ask("operator", exec(poolName, "stop(int)", "7")).value("'done'")
		f.ask("operator", exec(poolName, "stop", "")).fails(400, "overloaded")
		f.ran(poolName + " stop(int) ['7']")
	})
}

func TestDescriptionThatStaysCutIsNotUsed(t *testing.T) {
	f := newFixture(t)
	f.agent.intercept = func(w http.ResponseWriter, body string) bool {
		switch strings.Count(body, `"type":"list"`) {
		case 0:
			return false
		case 1:
			io.WriteString(w, cutDescription)
		default:
			io.WriteString(w, "["+strings.Repeat(`{"status":200,"value":"{...}"},`, 3)+`{"status":200,"value":"{...}"}]`)
		}
		return true
	}
	f.ask("operator", exec(poolName, "stop", "")).fails(502, "maxDepth")
	f.ask("viewer", "/read/"+poolName).fails(502, "maxDepth")
	f.ask("viewer", "/read/"+poolName+"/Open").fails(403, "isOpen")
	f.ask("viewer", "/read/"+poolName+"/Size").value("4")
	f.ran(poolName + " getSize")
}
