// Package agent stands in for a Jolokia agent in a broker on which every queue exists.
// A JVM would take the processor from the proxies that are being measured.
package agent

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"
)

// Value is the part of an answer that shows that a read has reached the agent: the size of every queue.
const Value = `:31337`

const description = `{"class":"org.apache.activemq.broker.jmx.QueueView","desc":"Information on the management interface of the MBean",
"attr":{"QueueSize":{"type":"long","desc":"Number of messages in the destination which are yet to be consumed","rw":false},
"ConsumerCount":{"type":"long","desc":"Number of consumers subscribed to this destination","rw":false},
"MemoryLimit":{"type":"long","desc":"Memory limit, in bytes, for holding undelivered messages","rw":true}},
"op":{"purge":{"args":[],"ret":"void","desc":"Removes all of the messages in the queue"}}}`

// Queue returns the name of the nth queue, counted from 0. The real agent has it too.
func Queue(n int) string { return "orders." + strconv.Itoa(n) }

// Read returns the request for the size of a queue.
func Read(queue string) []byte {
	return fmt.Appendf(nil, `{"type":"read","mbean":"org.apache.activemq:type=Broker,brokerName=amq,`+
		`destinationType=Queue,destinationName=%s","attribute":"QueueSize"}`, queue)
}

type request struct {
	Type      string `json:"type"`
	MBean     string `json:"mbean,omitempty"`
	Attribute string `json:"attribute,omitempty"`
}

type answer struct {
	Request   request         `json:"request"`
	Value     json.RawMessage `json:"value"`
	Timestamp int64           `json:"timestamp"`
	Status    int             `json:"status"`
}

// Serve answers a POST.
func Serve(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err == nil {
		body, err = answerAll(body)
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.Header().Set("Cache-Control", "no-cache")
	_, _ = w.Write(body) // the client reports what it misses
}

func answerAll(body []byte) ([]byte, error) {
	if !bytes.HasPrefix(body, []byte("[")) {
		var single request
		if err := json.Unmarshal(body, &single); err != nil {
			return nil, err
		}
		return json.Marshal(answerTo(single))
	}
	var bulk []request
	if err := json.Unmarshal(body, &bulk); err != nil {
		return nil, err
	}
	answers := make([]answer, len(bulk))
	for i, r := range bulk {
		answers[i] = answerTo(r)
	}
	return json.Marshal(answers)
}

func answerTo(r request) answer {
	a := answer{Request: r, Timestamp: 1_800_000_000, Status: http.StatusOK}
	switch r.Type {
	case "read":
		a.Value = []byte(Value[len(":"):])
	case "search":
		a.Value = []byte("[" + strconv.Quote(r.MBean) + "]")
	case "list":
		a.Value = []byte(description)
	case "version":
		a.Value = []byte(`{"agent":"2.1.0","protocol":"8.0"}`)
	default:
		a.Status = http.StatusNotImplemented
	}
	return a
}
