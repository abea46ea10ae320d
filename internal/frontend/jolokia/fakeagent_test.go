package jolokia_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/aclguard/aclguard/internal/java/objectname"
)

type object = map[string]any

// bean is an MBean of the fake agent.
type bean struct {
	name, class string
	attributes  map[string]*attribute
	operations  []operation
}

type attribute struct {
	kind                    string
	value                   any // an error is thrown by the getter and the setter
	is, readOnly, writeOnly bool
	undeclared              bool
}

type operation struct {
	name      string
	signature []string
	run       func(a *fakeAgent) any // may be nil; an error is thrown
}

// fakeAgent answers POSTs as an agent does, and records which Java methods would have run. It shares no
// code with the codec under test. The interop suite holds the front end against the real agents.
type fakeAgent struct {
	old bool // 1.7.1, else 2.6.0
	// intercept may answer a trip itself, and then reports true.
	intercept func(w http.ResponseWriter, body string) bool

	mu      sync.Mutex
	beans   map[string]*bean // by canonical name
	calls   []string
	trips   []string
	headers http.Header
	ids     int
	pending []any       // the notifications that a pull returns
	events  chan string // the text of an event stream
}

func canonical(name string) string {
	parsed, _ := objectname.Parse(name)
	return parsed.Canonical()
}

func (a *fakeAgent) register(beans ...*bean) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, b := range beans {
		a.beans[canonical(b.name)] = b
	}
}

func (a *fakeAgent) unregister(name string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	delete(a.beans, canonical(name))
}

// misbehave has respond answer each trip whose body has the given text.
func (a *fakeAgent) misbehave(text string, respond func(http.ResponseWriter)) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.intercept = func(w http.ResponseWriter, body string) bool {
		if strings.Contains(body, text) {
			respond(w)
		}
		return strings.Contains(body, text)
	}
}

func (a *fakeAgent) answerWith(text, answer string) {
	a.misbehave(text, func(w http.ResponseWriter) { io.WriteString(w, answer) })
}

// drain returns the methods that ran and the bodies that came since the last time.
func (a *fakeAgent) drain() (calls, trips []string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	calls, trips, a.calls, a.trips = a.calls, a.trips, nil, nil
	return calls, trips
}

func (a *fakeAgent) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	a.mu.Lock()
	a.trips, a.headers = append(a.trips, string(body)), r.Header
	intercept := a.intercept
	a.mu.Unlock()
	if intercept != nil && intercept(w, string(body)) {
		return
	}
	var requests any
	if err := json.Unmarshal(body, &requests); err != nil || r.Method != http.MethodPost || r.URL.RequestURI() != "/jolokia/" {
		http.Error(w, "not a POST of JSON to the root", http.StatusTeapot)
		return
	}
	if single, ok := requests.(object); ok && single["command"] == "open" {
		a.stream(w, r)
		return
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if bulk, ok := requests.([]any); ok {
		for i := range bulk {
			bulk[i] = a.answer(bulk[i].(object))
		}
	} else {
		requests = a.answer(requests.(object))
	}
	json.NewEncoder(w).Encode(requests)
}

func (a *fakeAgent) stream(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "text/event-stream")
	for {
		w.(http.Flusher).Flush()
		select {
		case text := <-a.events:
			io.WriteString(w, text)
		case <-r.Context().Done():
			return
		}
	}
}

type thrown struct {
	status         int
	class, message string
}

func (t thrown) Error() string { return t.message }

func (a *fakeAgent) answer(request object) object {
	value := a.dispatch(request)
	answer := object{"request": request, "timestamp": 1, "status": 200, "history": []any{"earlier-result"}}
	if name, ok := request["mbean"].(string); ok && a.canonicalNaming(request) {
		request["mbean"] = canonical(name)
	}
	if t, failed := value.(thrown); failed {
		maps.Copy(answer, object{"status": t.status, "error_type": t.class, "error": t.message, "stacktrace": t.class + ": " + t.message + "\n\tat Fake"})
		return answer
	}
	if path, ok := request["path"].(string); ok && request["type"] != "list" {
		for key := range strings.SplitSeq(path, "/") {
			inner, _ := value.(object)
			value = inner[key]
		}
	}
	if depth, ok := config(request)["maxDepth"].(float64); ok && request["type"] != "list" {
		value = cut(value, int(depth), func(v any) any { return strings.NewReplacer("map[", "<", ":", "/").Replace(fmt.Sprint(v)) })
	}
	answer["value"] = value
	return answer
}

func config(request object) object {
	settings, _ := request["config"].(object)
	return settings
}

func (a *fakeAgent) canonicalNaming(request object) bool {
	return cmp.Or[any](config(request)["canonicalNaming"], a.old) == true
}

func cut(value any, depth int, stub func(any) any) any {
	members, ok := value.(object)
	if !ok {
		return value
	} else if depth == 0 {
		return stub(value)
	}
	out := object{}
	for key, member := range members {
		out[key] = cut(member, depth-1, stub)
	}
	return out
}

func (a *fakeAgent) dispatch(request object) any {
	name, _ := request["mbean"].(string)
	switch request["type"] {
	case "version":
		return object{"agent": map[bool]string{true: "1.7.1", false: "2.6.0"}[a.old], "protocol": "8.1", "config": object{"password": "agent-password"}}
	case "search":
		names := []any{}
		for _, b := range a.match(name) {
			names = append(names, a.spell(b, request))
		}
		return names
	case "list":
		return a.list(request)
	case "notification":
		a.ids++
		if request["command"] == "register" {
			return object{"id": fmt.Sprint("client-", a.ids), "backend": object{"pull": object{"store": storeName}}}
		}
		a.calls = append(a.calls, strings.TrimSpace(fmt.Sprint(request["command"], " ", name)))
		return "1"
	}
	b := a.beans[canonical(name)]
	switch pattern, _ := objectname.Parse(name); {
	case pattern.IsPattern() && request["type"] == "read":
		return a.readPattern(name, request)
	case b == nil:
		return thrown{404, "javax.management.InstanceNotFoundException", name}
	case request["type"] == "read":
		return a.read(b, request)
	case request["type"] == "write":
		return a.write(b, request)
	}
	return a.exec(b, request)
}

func (a *fakeAgent) spell(b *bean, request object) string {
	if a.canonicalNaming(request) {
		return canonical(b.name)
	}
	return b.name
}

func (a *fakeAgent) match(text string) (found []*bean) {
	pattern, _ := objectname.Parse(text)
	pattern.Domain = cmp.Or(pattern.Domain, "DefaultDomain")
	if b := a.beans[pattern.Canonical()]; b != nil {
		return []*bean{b}
	}
	for _, key := range slices.Sorted(maps.Keys(a.beans)) {
		if name, _ := objectname.Parse(key); pattern.Matches(name) {
			found = append(found, a.beans[key])
		}
	}
	return found
}

func (a *fakeAgent) get(b *bean, name string) any {
	attr := b.attributes[name]
	if attr == nil || attr.writeOnly {
		return thrown{404, "javax.management.AttributeNotFoundException", "the fake has no " + name}
	}
	a.calls = append(a.calls, b.name+" "+map[bool]string{true: "is", false: "get"}[attr.is]+name)
	if err, ok := attr.value.(error); ok {
		return thrown{500, "java.lang.IllegalStateException", err.Error()}
	}
	return attr.value
}

func (a *fakeAgent) read(b *bean, request object) any {
	if name, single := request["attribute"].(string); single {
		return a.get(b, name)
	}
	values := object{}
	for _, name := range request["attribute"].([]any) { // a read of all attributes must never come
		value := a.get(b, name.(string))
		switch t, failed := value.(thrown); {
		case failed && config(request)["ignoreErrors"] != true:
			return t
		case failed && a.old:
			value = "ERROR: " + t.message + " (class " + t.class + ")"
		case failed:
			value = object{".error": true, "error": t.message, "error_type": t.class}
		}
		values[name.(string)] = value
	}
	return values
}

func (a *fakeAgent) readPattern(pattern string, request object) any {
	matches, values := a.match(pattern), object{}
	for _, b := range matches {
		declared := slices.DeleteFunc(slices.Clone(request["attribute"].([]any)), func(name any) bool {
			attr := b.attributes[name.(string)]
			return attr == nil || attr.undeclared || attr.writeOnly
		})
		value := a.read(b, object{"attribute": declared, "config": request["config"]})
		if _, failed := value.(thrown); failed {
			return value
		} else if len(declared) > 0 {
			values[a.spell(b, request)] = value
		}
	}
	switch {
	case len(matches) == 0:
		return thrown{404, "javax.management.InstanceNotFoundException", "No MBean with pattern " + pattern + " found"}
	case len(values) == 0 && a.old:
		return thrown{400, "java.lang.IllegalArgumentException", "java.lang.IllegalArgumentException : No matching attributes found"}
	case len(values) == 0:
		return thrown{404, "javax.management.AttributeNotFoundException", "No attribute found for any MBean matching " + pattern}
	}
	return values
}

func (a *fakeAgent) write(b *bean, request object) any {
	name := request["attribute"].(string)
	if b.attributes[name] == nil {
		return a.get(b, name)
	}
	old := b.attributes[name].value
	if err, ok := old.(error); ok {
		return thrown{500, "java.lang.IllegalStateException", err.Error()}
	}
	value, _ := json.Marshal(request["value"])
	a.calls = append(a.calls, fmt.Sprintf("%s set%s %s", b.name, name, value))
	return old
}

func (a *fakeAgent) exec(b *bean, request object) any {
	for _, op := range b.operations {
		if request["operation"] != op.name+"("+strings.Join(op.signature, ",")+")" {
			continue
		}
		arguments, _ := json.Marshal(cmp.Or[any](request["arguments"], json.RawMessage("[]")))
		a.calls = append(a.calls, fmt.Sprintf("%s %s %s", b.name, request["operation"], arguments))
		if op.run == nil {
			return "done"
		}
		result := op.run(a)
		if err, ok := result.(error); ok {
			return thrown{500, "java.lang.IllegalStateException", err.Error()}
		}
		return result
	}
	return thrown{400, "java.lang.IllegalArgumentException", "no such signature"}
}

func (a *fakeAgent) list(request object) any {
	var path []string
	if text, ok := request["path"].(string); ok {
		for part := range strings.SplitSeq(strings.ReplaceAll(text, "!/", "\x00"), "/") {
			path = append(path, strings.ReplaceAll(part, "\x00", "/"))
		}
	}
	selector := []string{"*", "*"}
	copy(selector, path)
	domains, cache := object{}, object{}
	for _, b := range a.match(selector[0] + ":" + selector[1]) {
		if len(path) > 2 {
			return a.describe(b)[path[2]]
		} else if len(path) == 2 {
			return a.describe(b)
		}
		domain, keys, _ := strings.Cut(a.spell(b, request), ":")
		if domains[domain] == nil {
			domains[domain] = object{}
		}
		if domains[domain].(object)[keys] = a.describe(b); config(request)["listCache"] == true {
			cache[b.class], domains[domain].(object)[keys] = a.describe(b), b.class
		}
	}
	var value any = domains
	switch {
	case len(path) >= 2 && a.old:
		return thrown{400, "java.lang.IllegalArgumentException", "No MBean found"}
	case len(path) >= 2:
		return thrown{404, "javax.management.InstanceNotFoundException", selector[1]}
	case len(cache) > 0:
		value = object{"cache": cache, "domains": domains}
	case len(path) == 1 && len(domains) == 1:
		value = domains[path[0]]
	}
	if depth, ok := config(request)["maxDepth"].(float64); ok {
		value = cut(value, int(depth), func(any) any { return 1 })
	}
	return value
}

func (a *fakeAgent) describe(b *bean) object {
	attributes, operations := object{}, object{}
	for name, attr := range b.attributes {
		details := object{"type": attr.kind, "desc": "About " + name, "rw": !attr.readOnly && !attr.writeOnly}
		if !a.old {
			maps.Copy(details, object{"r": !attr.writeOnly, "w": !attr.readOnly, "is": attr.is})
		}
		if !attr.undeclared {
			attributes[name] = details
		}
	}
	for _, op := range b.operations {
		parameters := []any{}
		for i, kind := range op.signature {
			parameters = append(parameters, object{"name": fmt.Sprint("p", i), "type": kind})
		}
		var details any = object{"args": parameters, "ret": "java.lang.String", "desc": "About " + op.name}
		if overloads, ok := operations[op.name].([]any); ok {
			details = append(overloads, details)
		} else if first := operations[op.name]; first != nil {
			details = []any{first, details}
		}
		operations[op.name] = details
	}
	return object{"class": b.class, "desc": "A " + b.class, "attr": attributes, "op": operations}
}
