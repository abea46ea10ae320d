package jolokia

import (
	"bufio"
	"bytes"
	"io"
	"net/http"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

func opensStream(e *protocol.Entry) bool {
	return e.Err == nil && e.Type == protocol.Notification && e.Command.Verb == protocol.Open && e.Command.Mode == "sse"
}

// serveEvents relays a client's server-sent events until either side ends the stream, or the caller
// would no longer be admitted.
func (x *exchange) serveEvents(w http.ResponseWriter, entry *protocol.Entry) {
	client := x.subscribers.find(x.session.Identity(), entry.Command.Client)
	stream, answer := x.openStream(entry, client)
	if stream == nil {
		x.emit(entry, &answer)
		x.out.to = w
		x.out.send(x.status)
		return
	}
	defer stream.Close()
	w.Header().Set("Content-Type", "text/event-stream; charset=utf-8")
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Accel-Buffering", "no") // for an nginx in front
	send := func(text []byte) bool {
		_, err := w.Write(text)
		return err == nil && http.NewResponseController(w).Flush() == nil
	}
	if !send(keepAlive) {
		return
	}
	readEvents(stream, x.limits.AnswerBytes, func(e event) bool {
		session, err := x.session.Refresh()
		if err != nil || !mayUseJolokia(&session.Evaluator) {
			return false
		}
		x.session, x.about, x.registry = session, nil, nil // each event is screened by what holds now
		text := x.relay(e, client)
		return text == nil || send(text)
	})
}

func (x *exchange) openStream(entry *protocol.Entry, client *subscriber) (io.ReadCloser, protocol.Answer) {
	if client == nil {
		return nil, x.denyForeignClient().answer
	}
	stream, answer, err := x.client.Open(x.caller, &protocol.Request{Type: protocol.Notification, Command: entry.Command})
	if err != nil {
		x.fail(err)
		return nil, unavailable(err)
	}
	return stream, answer
}

// event is a server-sent event. One without data is a heartbeat.
type event struct{ id, data []byte }

var keepAlive = []byte(":\n\n")

// relay returns the text to send for an event, or nil if the caller is not to know of it.
func (x *exchange) relay(e event, client *subscriber) []byte {
	if e.data == nil {
		return keepAlive
	}
	result, err := rawjson.Parse(e.data, rawjson.Lenient...)
	if err != nil {
		return nil
	}
	result, left := x.screenNotifications(result, client.listener(result.Get("handle").Text()), x.depthLimit())
	if left == 0 {
		return nil
	}
	var text []byte
	if e.id != nil {
		text = append(append(append(text, "id: "...), e.id...), '\n')
	}
	return append(append(append(text, "data: "...), result...), "\n\n"...)
}

// readEvents hands each event to deliver until that returns false, the stream ends or an event outgrows limit.
func readEvents(stream io.Reader, limit int64, deliver func(event) bool) {
	lines := bufio.NewScanner(stream)
	lines.Buffer(nil, int(limit))
	var e event
	for lines.Scan() && int64(len(e.data)) <= limit {
		// A lone carriage return ends a line for the caller's parser, and is a mere blank in JSON.
		line := bytes.ReplaceAll(lines.Bytes(), []byte("\r"), []byte(" "))
		field, value, isField := bytes.Cut(line, []byte(":"))
		switch {
		case len(line) == 0 && e.data != nil:
			if !deliver(e) {
				return
			}
			e = event{}
		case isField && len(field) == 0:
			if !deliver(event{}) {
				return
			}
		case string(field) == "id":
			e.id = bytes.TrimSpace(value)
		case string(field) == "data":
			e.data = append(append(e.data, ' '), value...)
		}
	}
}
