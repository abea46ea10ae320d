package jolokia_test

import (
	"fmt"
	"io"
	"maps"
	"net/http"
	"reflect"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/internal/authz"
)

// registerCrowd adds enough MBeans for a list to be filtered as it arrives. No two have the same description.
func registerCrowd(f *fixture, count, size int) {
	for i := range count {
		b := pool(fmt.Sprintf("crowd:type=%s,name=%d", []string{"Pool", "Realm"}[i%2], i))
		b.class = fmt.Sprint(i, strings.Repeat("x", size))
		f.agent.register(b)
	}
}

func TestListOfManyHasWhatListsOfFewHave(t *testing.T) {
	onBothAgents(t, func(t *testing.T, f *fixture) {
		for _, user := range []string{"viewer", "admin"} {
			want := maps.Clone(f.ask(user, "/list").at("value").(object))
			registerCrowd(f, 120, 0)
			crowd := object{}
			for keys := range f.ask("admin", "/list/crowd").at("value").(object) {
				if description := f.ask(user, "/list/crowd/"+keys).at("value"); description != nil {
					crowd[keys] = description
				}
			}
			if want["crowd"] = crowd; len(crowd) != map[string]int{"viewer": 60, "admin": 120}[user] {
				t.Fatalf("%s sees %d MBeans", user, len(crowd))
			}
			bulk := f.ask(user, `[{'type':'version'},{'type':'list'},{'type':'list','path':'crowd'},{'type':'version'}]`).is("200", 3, "status")
			for i, pair := range [][2]any{{f.ask(user, "/list").at("value"), want}, {bulk.at(1, "value"), want}, {bulk.at(2, "value"), crowd}} {
				if !reflect.DeepEqual(pair[0], pair[1]) {
					t.Errorf("%s, list %d:\n%.600v\nwant\n%.600v", user, i, pair[0], pair[1])
				}
			}
		}
	}, withFiles(constraints))
}

func smallAnswers(c *authz.Config) { c.Limits.AnswerBytes = 200 << 10 }

func TestListLargerThanMaxAnswerSizeIsSentInParts(t *testing.T) {
	f := newFixture(t, withFiles(constraints), withGate(smallAnswers))
	registerCrowd(f, 200, 30<<10)
	got := f.ask("viewer", `[{'type':'list'},{'type':'version'}]`).is("200", 1, "status")
	if n := len(got.at(0, "value", "crowd").(object)); n != 100 || got.Header().Get("Content-Length") != "" {
		t.Errorf("%d MBeans, with %v", n, got.Header())
	}
}

func TestListThatBreaksOffIsNeverTakenForWhole(t *testing.T) {
	start := `{"value":{"crowd":{"name=0,type=Pool":{"class":"shown"}`
	for answer, want := range map[string]string{
		start:                                   "502",
		start + `,"a":NaN}},"status":200}`:      "502",
		start + `}},"status":500,"error":"oh"}`: "500",
		`{"status":200}`:                        "502",
		`[]`:                                    "502",
	} {
		f := newFixture(t)
		registerCrowd(f, 120, 0)
		f.agent.answerWith(`"list"`, answer)
		if got := f.ask("viewer", `[{'type':'version'},{'type':'list'}]`).is(want, 1, "status"); strings.Contains(got.Body.String(), "shown") {
			t.Errorf("%s: got %s", answer, got.Body)
		}
	}

	f := newFixture(t, withGate(smallAnswers))
	registerCrowd(f, 120, 0)
	f.agent.misbehave(`"list"`, func(w http.ResponseWriter) {
		io.WriteString(w, start)
		for i := range 40 {
			fmt.Fprintf(w, `,"name=%d,type=Pool":{"class":"%[1]d%s"}`, i+1, strings.Repeat("x", 100<<10))
		}
	})
	defer func() {
		if cause := recover(); cause != http.ErrAbortHandler {
			t.Errorf("an answer that was sent in part ended with %v", cause)
		}
	}()
	f.ask("viewer", "/list")
}

func TestOneInvalidValueFailsOnlyItsOwnEntry(t *testing.T) {
	f := newFixture(t)
	const bulk = `[{'type':'exec','mbean':'` + poolName + `','operation':'stop()'},{'type':'read','mbean':'db:type=Source','attribute':'User'}]`
	answerWith := func(value string) reply {
		f.agent.answerWith(`"exec"`, `[{"status":200,"value":"done"} , {"value":`+value+`,"status":200}]`)
		return f.ask("admin", bulk)
	}
	answerWith(`"\u001;[1m\u000?\\u001;"`).is("'done'", 0, "value").is(`'\u001b[1m\u000f\\u001;'`, 1, "value")
	for _, value := range []string{"NaN", `{"a":-Infinity}`, `"\x"`, "\"\x01\""} {
		answerWith(value).is("'done'", 0, "value").is("502", 1, "status")
	}
	for _, value := range []string{`"a"b"`, `NaN},{"value":1`} {
		if got := answerWith(value); got.Code != http.StatusBadGateway {
			t.Errorf("%s leaves in doubt which answer is whose, but got %s", value, got.Body)
		}
	}
}
