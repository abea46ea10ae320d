package protocol

import (
	"errors"
	"net/http"
	"strconv"
	"time"

	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// Answer is the answer to one request. What it has no field for is not passed on.
type Answer struct {
	Status    int
	Value     rawjson.Value
	Timestamp rawjson.Value
	Request   rawjson.Value // the agent's echo, which shows the rebuilt request and is not passed on
	Recorded  rawjson.Value // the agent's history, which holds what other callers got and is not passed on
	History   rawjson.Value // what the caller may see of that
	Fault     *Fault        // nil unless the request failed
	Filtered  []string      // the paths of what was left out of Value
}

// Fault says why a request failed.
type Fault struct {
	Type, Message string // a Java exception's class and text
	JMXType       string // the JMX exception among its causes
	Marked        bool   // it has the ".error" member of newer agents
	// StackTrace and Exception are there if the request or the agent's settings ask for them.
	StackTrace, Exception rawjson.Value
}

// Success returns an answer that was not the agent's.
func Success(value rawjson.Value) Answer {
	return Answer{Status: http.StatusOK, Value: value, Timestamp: strconv.AppendInt(nil, time.Now().Unix(), 10)}
}

// Failure returns an error that was not the agent's.
func Failure(status int, class, message string) Answer {
	return Answer{Status: status, Fault: &Fault{Type: class, Message: message}}
}

// OK reports whether the answer has a value.
func (a *Answer) OK() bool { return a.Status == http.StatusOK }

// Threw reports whether the request failed with an exception of that class.
func (a *Answer) Threw(class string) bool { return a.Fault != nil && a.Fault.Type == class }

// MBeanThrew reports whether a failure may be an MBean's own. An agent's policy refuses with 403.
func (a *Answer) MBeanThrew() bool {
	return a.Status == http.StatusInternalServerError || a.Status == http.StatusBadRequest
}

// ParseAnswer reads one of an agent's answers. The result refers to object.
func ParseAnswer(object rawjson.Value) (Answer, error) {
	var a Answer
	for key, value := range object.Members() {
		switch string(key.Bytes()) {
		case "status":
			a.Status, _ = strconv.Atoi(string(value)) // 0 is refused below
		case "value":
			a.Value = value
		case "timestamp":
			a.Timestamp = value
		case "request":
			a.Request = value
		case "history":
			a.Recorded = value
		}
	}
	switch {
	case a.Status < 100:
		return Answer{}, errors.New(`it has no "status"`)
	case a.OK() && a.Value == nil:
		a.Value = rawjson.Null
	case a.Status == http.StatusNotModified:
		a.Value = nil
	case !a.OK():
		a.Value, a.Fault = nil, parseFault(object)
	}
	return a, nil
}

func parseFault(object rawjson.Value) *Fault {
	var f Fault
	for key, value := range object.Members() {
		if value.Kind() == rawjson.KindNull {
			continue
		}
		switch string(key.Bytes()) {
		case "error_type":
			f.Type = value.Text()
		case "error":
			f.Message = value.Text()
		case "error_type_jmx":
			f.JMXType = value.Text()
		case ".error":
			f.Marked = value.IsTrue()
		case "stacktrace":
			f.StackTrace = value
		case "error_value":
			f.Exception = value
		}
	}
	return &f
}

// AppendJSON appends the answer, with the echo of the entry that it answers. The entry may be nil.
func (a *Answer) AppendJSON(dst []byte, to *Entry) []byte {
	return a.AppendClosing(appendRaw(appendStatus(dst, to, a.Status), `,"value":`, a.Value))
}

// AppendOpening appends what AppendJSON has before the value of a success.
func AppendOpening(dst []byte, to *Entry) []byte {
	return append(appendStatus(dst, to, http.StatusOK), `,"value":`...)
}

func appendStatus(dst []byte, to *Entry, status int) []byte {
	dst = append(dst, '{')
	if to != nil && (to.Err == nil || to.raw != nil) && !to.Params.Off(IncludeRequest) {
		dst = append(to.appendEcho(append(dst, `"request":`...)), ',')
	}
	return strconv.AppendInt(append(dst, `"status":`...), int64(status), 10)
}

// AppendClosing appends what AppendJSON has after the value.
func (a *Answer) AppendClosing(dst []byte) []byte {
	if len(a.Filtered) > 0 {
		dst = rawjson.AppendStrings(append(dst, `,"filtered":`...), a.Filtered)
	}
	if a.Fault != nil {
		dst = a.Fault.appendMembers(dst)
	}
	dst = appendRaw(dst, `,"history":`, a.History)
	return append(appendRaw(dst, `,"timestamp":`, a.Timestamp), '}')
}

func (f *Fault) appendMembers(dst []byte) []byte {
	dst = rawjson.AppendString(rawjson.AppendKey(dst, "error_type"), f.Type)
	dst = rawjson.AppendString(rawjson.AppendKey(dst, "error"), f.Message)
	dst = appendText(dst, "error_type_jmx", f.JMXType)
	if f.Marked {
		dst = append(dst, `,".error":true`...)
	}
	return appendRaw(appendRaw(dst, `,"stacktrace":`, f.StackTrace), `,"error_value":`, f.Exception)
}

func appendRaw(dst []byte, prefix string, value rawjson.Value) []byte {
	if value == nil {
		return dst
	}
	return append(append(dst, prefix...), value...)
}
