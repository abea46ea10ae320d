package agent

import (
	"bytes"
	"io"
	"net/http"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// escapeMender corrects the control characters of agent 2.x, which counts a hex digit on from "9" through ASCII, and so
// writes ESC as \u001; for \u001b. It may be given a text in parts.
type escapeMender struct {
	io.Reader
	escaped bool // the last byte began an escape
	digits  int  // that are still to come
}

func (m *escapeMender) mend(text []byte) {
	for i := 0; i < len(text); i++ {
		switch {
		case m.escaped:
			if m.escaped = false; text[i] == 'u' {
				m.digits = 4
			}
		case m.digits > 0:
			if m.digits--; text[i] >= ':' && text[i] <= '?' {
				text[i] += 'a' - ':'
			}
		default:
			next := bytes.IndexByte(text[i:], '\\')
			if next < 0 {
				return
			}
			i, m.escaped = i+next, true
		}
	}
}

func (m *escapeMender) Read(p []byte) (int, error) {
	n, err := m.Reader.Read(p)
	m.mend(p[:n])
	return n, err
}

// salvage returns the answers of a bulk that is not valid JSON as a whole, such as one with a bare NaN. The changes in it
// have run, so only the entries at fault fail, provided that there is no doubt which answer is whose.
func salvage(body []byte, count int, cause error) ([]protocol.Answer, error) {
	objects, ok := rawjson.SplitObjects(body)
	if !ok || len(objects) != count || count == 1 {
		return nil, notJSON(cause)
	}
	answers := make([]protocol.Answer, count)
	for i, text := range objects {
		object, err := rawjson.Parse(text, rawjson.Lenient...)
		if err != nil {
			answers[i] = protocol.Failure(http.StatusBadGateway, protocol.IOFailure, "the Jolokia agent took this request, but its answer is not valid JSON")
		} else if answers[i], err = parseAnswer(object); err != nil {
			return nil, err
		}
	}
	return answers, nil
}
