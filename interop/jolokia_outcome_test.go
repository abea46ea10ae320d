//go:build interop

package interop

import (
	"encoding/json"
	"fmt"
	"net/http"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
	"github.com/aclguard/aclguard/interop/spelling"
)

// outcome is what one request caused: an answer, and calls inside the JVM.
type outcome struct {
	reply   harness.Reply
	calls   []harness.Call
	bulk    bool
	entries []map[string]any
}

// identityHash is in the default toString of a Java object, and differs from one object to the next.
var identityHash = regexp.MustCompile(`@[0-9a-f]{5,8}\b`)

func observe(t *testing.T, jvm *harness.JVM, client harness.Client, request spelling.Request) outcome {
	t.Helper()
	reply, err := client.With("Content-Type", request.ContentType).Try(request.Method, request.Path, request.Body)
	if err != nil {
		reply.Body = "no answer: " + err.Error()
	}
	o := outcome{reply: reply, calls: jvm.Calls(t), bulk: strings.HasPrefix(reply.Body, "[")}
	if len(o.calls) > 0 {
		jvm.Reset(t)
	}
	array := identityHash.ReplaceAllString(reply.Body, "@")
	if !o.bulk {
		array = "[" + array + "]"
	}
	decoder := json.NewDecoder(strings.NewReader(array))
	decoder.UseNumber()
	if reply.Code != http.StatusOK || decoder.Decode(&o.entries) != nil {
		// A new agent words as an HTTP error what an old one words as an entry. To a caller both are one failure.
		o.entries = []map[string]any{{"status": json.Number(fmt.Sprint(reply.Code)), "error": reply.Body}}
	}
	sent := request.Path + strings.ReplaceAll(request.Body, "\x00", "") // UTF-16 pads each letter
	if strings.Contains(sent, "includeRequest") && jvm.Agent == harness.OldAgent {
		for _, entry := range o.entries {
			delete(entry, "request") // aclguard heeds the parameter, which this agent does not know.
		}
	}
	return o
}

func (o outcome) String() string {
	return fmt.Sprintf("%.700s\n         ran %.500s", o.reply, fmt.Sprint(o.calls))
}

func entrySucceeded(entry map[string]any) bool { return entry["status"] == json.Number("200") }

func (o outcome) succeeded() bool {
	return !slices.ContainsFunc(o.entries, func(entry map[string]any) bool { return !entrySucceeded(entry) })
}

// isRefusal reports whether nothing ran, and the answer blames the request and says why. One to a HEAD cannot say.
func (o outcome) isRefusal() bool {
	if o.bulk || len(o.calls) > 0 {
		return false
	}
	status := fmt.Sprint(o.entries[0]["status"])
	reason, _ := o.entries[0]["error"].(string)
	return strings.HasPrefix(status, "4") && reason != "" || status == "405"
}

// differsFrom describes how got differs from o, or returns "".
func (o outcome) differsFrom(got outcome) string {
	if got.bulk && !o.bulk && !o.succeeded() {
		// An agent may fail a whole bulk for one bad entry, where aclguard fails that entry alone.
		if got.succeeded() {
			return "no entry failed"
		}
		return ""
	}
	if o.bulk != got.bulk || len(o.entries) != len(got.entries) {
		return "the answer has another shape"
	}
	for i := range o.entries {
		if difference := entryDifference(o.entries[i], got.entries[i]); difference != "" {
			return fmt.Sprintf("entry %d: %s", i, difference)
		}
	}
	// How far a failing read gets depends on the order of its getters, which no agent defines.
	if want, ran := o.ran(o.succeeded()), got.ran(o.succeeded()); !slices.Equal(want, ran) {
		return "other calls ran"
	}
	return ""
}

// ranLike compares the effects alone, for agents whose answers differ in form.
func (o outcome) ranLike(other outcome) bool {
	return o.succeeded() == other.succeeded() && slices.Equal(o.ran(o.succeeded()), other.ran(o.succeeded()))
}

func (o outcome) ran(withGetters bool) (calls []string) {
	for _, call := range o.calls {
		// A getter counts once: an agent runs it twice for an attribute that is named twice.
		if gottenAttribute(call) == "" || withGetters && !slices.Contains(calls, call.String()) {
			calls = append(calls, call.String())
		}
	}
	slices.Sort(calls)
	return calls
}

func entryDifference(want, got map[string]any) string {
	if !entrySucceeded(want) {
		if entrySucceeded(got) {
			return "it succeeds where the agent fails"
		}
		// Clients act on 304, 403 and 404. What fails anyway may also be refused for a fault that aclguard saw first.
		status := want["status"]
		if (status == json.Number("304") || status == json.Number("403") || status == json.Number("404") && want["error_type"] != nil) && got["status"] != json.Number("400") {
			return valueDifference("status", status, got["status"])
		}
		return ""
	}
	for _, field := range []string{"status", "value", "filtered"} {
		if difference := valueDifference(field, undecorated(want[field]), undecorated(got[field])); difference != "" {
			return difference
		}
	}
	return valueDifference("request", echoed(want["request"]), echoed(got["request"]))
}

// echoed returns what a client learns from the echo of its request. An agent respells it, and aclguard need not.
func echoed(echo any) map[string]any {
	request, ok := echo.(map[string]any)
	if !ok {
		return nil
	}
	words := func(field, separators string) []string {
		text := strings.NewReplacer("<nil>", "", "jmx@", "", `\`, "").Replace(fmt.Sprint(request[field]))
		return slices.Sorted(strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune(separators, r) }))
	}
	return map[string]any{"type": request["type"], "operation": request["operation"], "mbean": words("mbean", ":,*"), "attribute": words("attribute", "[] ,")}
}

func valueDifference(path string, want, got any) string {
	if reflect.DeepEqual(want, got) {
		return ""
	}
	wantObject, ok := want.(map[string]any)
	if gotObject, both := got.(map[string]any); ok && both {
		for _, object := range []map[string]any{wantObject, gotObject} {
			for key := range object {
				if difference := valueDifference(path+"."+key, wantObject[key], gotObject[key]); difference != "" {
					return difference
				}
			}
		}
	}
	wantText, _ := json.Marshal(want)
	gotText, _ := json.Marshal(got)
	return fmt.Sprintf("%s is %.200s, want %.200s", path, gotText, wantText)
}

// undecorated removes what aclguard adds to a list for Hawtio, and the agent's configuration, which it leaves out.
func undecorated(value any) any {
	switch value := value.(type) {
	case map[string]any:
		if value["agent"] != nil && value["protocol"] != nil {
			return []any{value["agent"], value["protocol"]}
		}
		plain := map[string]any{}
		for key, member := range value {
			if key != "canInvoke" && key != "opByString" {
				plain[key] = undecorated(member)
			}
		}
		return plain
	case []any:
		plain := []any{}
		for _, element := range value {
			plain = append(plain, undecorated(element))
		}
		return plain
	}
	return value
}
