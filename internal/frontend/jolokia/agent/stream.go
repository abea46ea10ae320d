package agent

import (
	"cmp"
	"errors"
	"io"
	"net/http"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/limits/memory"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// stream posts look-ups in one trip and hands over each answer as it arrives, so that the metadata
// of thousands of MBeans is never in memory at once. An answer is valid only during the call.
func (c *Client) stream(caller Caller, requests []protocol.Request, each func(i int, answer protocol.Answer) error) error {
	response, err := c.post(caller, requests)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return statusError(response.StatusCode)
	}
	body := c.bounded(response, nil)
	decoder := jsontext.NewDecoder(body, rawjson.Lenient...)
	bulk := decoder.PeekKind() == '['
	if bulk {
		_, _ = decoder.ReadToken() // it has just been seen
	}
	for i := range requests {
		if bulk && decoder.PeekKind() == ']' {
			return wrongCount(len(requests))
		}
		object, err := decoder.ReadValue()
		if err != nil {
			return c.readError(err)
		}
		answer, err := c.parse(rawjson.Value(object))
		switch {
		case err != nil:
			return err
		case !bulk && len(requests) > 1 && answer.Fault != nil:
			return lookUpError(answer)
		case !bulk && len(requests) > 1:
			return wrongCount(len(requests))
		}
		if err := each(i, answer); err != nil {
			return err
		}
		body.held = 0
	}
	if bulk && decoder.PeekKind() != ']' {
		return wrongCount(len(requests))
	}
	_, _ = io.Copy(io.Discard, body) // reaching the end keeps the connection
	return nil
}

// lookUpError leaves the agent's text to the log: it may name an MBean that the caller must not see.
func lookUpError(answer protocol.Answer) *Error {
	failure := badAnswer("refused or failed a look-up with search or list (status %d), which every check needs", answer.Status)
	if answer.Fault != nil {
		failure.cause = errors.New(answer.Fault.Message)
	}
	return failure
}

// boundedReader bounds what a decoder holds, which is what it has read since held was last cleared.
type boundedReader struct {
	escapeMender
	held, limit int64
	take        func(int64) error // may be nil
	taken       int64
}

func (c *Client) bounded(response *http.Response, take func(int64) error) *boundedReader {
	const usual = 256 << 10 // a decoder's buffer, and any but an outsize description
	return &boundedReader{escapeMender: escapeMender{Reader: response.Body}, limit: c.limits.AnswerBytes, take: take, taken: usual}
}

func (b *boundedReader) Read(p []byte) (int, error) {
	if b.held > b.limit {
		return 0, memory.ErrTooLarge
	}
	if b.take != nil && b.held > b.taken {
		const copies = 4 // the buffer, and what is made of the value
		if err := b.take(copies * b.taken); err != nil {
			return 0, err
		}
		b.taken *= 2
	}
	n, err := b.escapeMender.Read(p[:min(int64(len(p)), b.limit-b.held+1)])
	b.held += int64(n)
	return n, err
}

// Walker reads a value in parts, each of which is only lent and may be as large as max-answer-size.
type Walker struct {
	client  *Client
	body    *boundedReader
	decoder *jsontext.Decoder
}

// AtObject reports whether the next value is an object.
func (w *Walker) AtObject() bool { return w.decoder.PeekKind() == '{' }

// Read returns the next value whole.
func (w *Walker) Read() (rawjson.Value, error) {
	value, err := w.decoder.ReadValue()
	if w.body.held = 0; err != nil {
		return nil, w.client.readError(err)
	}
	return rawjson.Value(value), nil
}

// Skip passes over the next value, a member at a time.
func (w *Walker) Skip() error {
	read := func(rawjson.Value) error {
		_, err := w.Read()
		return err
	}
	if w.AtObject() {
		return w.Members(read)
	}
	return read(nil)
}

// Members enters the object that is next. For each key it calls each, which must consume the member's value.
func (w *Walker) Members(each func(key rawjson.Value) error) error {
	_, _ = w.decoder.ReadToken() // it has been seen
	var key rawjson.Value
	for w.decoder.PeekKind() != '}' {
		lent, err := w.Read()
		if key = append(key[:0], lent...); err == nil {
			err = each(key)
		}
		if err != nil {
			return err
		}
	}
	if _, err := w.decoder.ReadToken(); err != nil {
		return w.client.readError(err)
	}
	return nil
}

// Walk posts one request, and has walk consume its value while it arrives. It returns the rest of the answer. Only then
// is it known whether that is a success, since the status may come last.
func (c *Client) Walk(caller Caller, request *protocol.Request, walk func(*Walker) error) (protocol.Answer, error) {
	response, err := c.post(caller, []protocol.Request{*request})
	if err != nil {
		return protocol.Answer{}, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return c.readAnswer(caller, response)
	}
	w := &Walker{client: c, body: c.bounded(response, caller.take)}
	w.decoder = jsontext.NewDecoder(w.body, rawjson.Lenient...)
	if !w.AtObject() {
		_, err := w.Read()
		return protocol.Answer{}, cmp.Or[error](err, wrongCount(1))
	}
	rest, walked := []byte{'{'}, false
	err = w.Members(func(key rawjson.Value) error {
		if key.Text() == "value" && !walked {
			walked = true
			return walk(w)
		}
		member, err := w.Read()
		if rest = rawjson.AppendMember(rest, key, member); int64(len(rest)) > c.limits.AnswerBytes {
			return c.readError(memory.ErrTooLarge)
		}
		return err
	})
	if err != nil {
		return protocol.Answer{}, err
	}
	_, _ = io.Copy(io.Discard, w.body) // reaching the end keeps the connection
	answer, err := c.parse(append(rest, '}'))
	if err == nil && answer.OK() && !walked {
		err = badAnswer("sent an answer without a value")
	}
	return answer, err
}
