package redact

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/aclguard/aclguard/internal/netutil/rawjson"
	"github.com/aclguard/aclguard/internal/policy/secret"
)

const jsonBlanks = " \t\r\n"

// maxJSONDepth bounds the work, since each level reads all that is within it again.
const maxJSONDepth = 200

var (
	byteOrderMark = []byte("\uFEFF")
	errNotJSON    = errors.New("it is not the JSON that it claims to be")
)

// JSON returns a value less what is hidden, or nil if that is all of it. It copies only what it changes.
func (f *Filter) JSON(value rawjson.Value) rawjson.Value {
	f.keys, f.path = f.keys[:0], f.path[:0]
	value, action := f.value(value)
	f.note(action, false)
	return value
}

// value returns nil unless the action is Keep or Mask.
func (f *Filter) value(value rawjson.Value) (rawjson.Value, Action) {
	switch kind := value.Kind(); {
	case len(f.path) > maxJSONDepth:
		return nil, Withhold
	case len(f.path) > 0 && f.isStandIn(value): // an error among them prints the object that it is about
		return nil, Withhold
	case kind == rawjson.KindObject:
		return f.object(value)
	case kind == rawjson.KindArray:
		return f.array(value), Keep
	case kind != rawjson.KindString:
		return value, Keep
	}
	text, action := value.Text(), Keep
	if len(f.path) > 0 && f.path[len(f.path)-1] == "objectName" {
		if action = f.whole(text); action == Keep {
			text, action = f.mask(text)
		}
	} else {
		text, action = f.Text(text)
	}
	switch {
	case action > Mask || f.CutDepth > 0 && len(f.path) >= f.CutDepth:
		return nil, max(action, Withhold)
	case action == Mask:
		return rawjson.String(text), Mask
	}
	return value, Keep
}

func (f *Filter) object(object rawjson.Value) (rawjson.Value, Action) {
	defer func(enclosing int) { f.keys = f.keys[:enclosing] }(len(f.keys))
	if action := f.record(object); action != Keep {
		return nil, action
	}
	return object.Rewrite(func(key string, member rawjson.Value) rawjson.Value {
		if strings.HasPrefix(key, "[") && f.isStandIn(rawjson.String(key)) {
			f.note(max(f.indivisible(key), Withhold), true)
			return nil
		}
		var kept rawjson.Value
		f.member(key, func() (action Action) {
			kept, action = f.value(member)
			return action
		})
		return kept
	}), Keep
}

func (f *Filter) record(object rawjson.Value) (action Action) {
	hasValue := false
	for key := range object.Members() {
		hasValue = hasValue || secret.IsValueField(string(key.Bytes()))
	}
	for key, member := range object.Members() {
		if name := key.Text(); (name == "objectName" || hasValue && secret.IsKeyField(name)) && f.isStandIn(member) {
			action = max(action, Withhold)
		} else if member.Kind() == rawjson.KindString {
			action = max(action, f.field(name, member.Text(), hasValue))
		}
	}
	return action
}

func (f *Filter) isStandIn(value rawjson.Value) bool { return f.IsStandIn != nil && f.IsStandIn(value) }

func (f *Filter) array(array rawjson.Value) rawjson.Value {
	index, words := 0, commandWords{}
	return array.RewriteElements(func(element rawjson.Value) rawjson.Value {
		if len(f.path) == 0 && f.isListed(element) {
			f.note(Vanish, false)
			return nil
		}
		option := ""
		if bytes.HasPrefix(element, []byte(`"-`)) {
			option = element.Text()
		}
		action := f.item(&index, func() (action Action) {
			if element, action = f.value(element); words.isSecret(f.Rules, option) {
				element, action = nil, max(action, Withhold)
			}
			return action
		})
		if action == Withhold && f.KeepIndexes {
			return rawjson.Null
		}
		return element
	})
}

// isListed reports whether an element is the bare name of a hidden MBean, or an object with that as its name.
func (f *Filter) isListed(element rawjson.Value) bool {
	for key, member := range element.Members() {
		if string(key.Bytes()) == "name" && member.Kind() == rawjson.KindString && f.isListed(member) {
			return true
		}
	}
	return element.Kind() == rawjson.KindString && f.listed(element.Text()) != Keep
}

// jsonValues is one JSON value, or a stream of them.
type jsonValues struct {
	*Filter
	started bool
	// The search for the end of a value has got this far, and found this. It does not validate.
	scanned, depth  int
	quoted, escaped bool
}

func (j *jsonValues) Redact(held []byte, atEnd bool) (out []byte, used int, err error) {
	end := j.scan(held)
	if atEnd {
		end = len(held)
	}
	if !j.started && bytes.HasPrefix(held[:end], byteOrderMark) {
		used = len(byteOrderMark)
	}
	if !atEnd && len(bytes.TrimLeft(held[used:end], jsonBlanks)) == 0 {
		return nil, 0, nil
	}
	j.started, j.scanned = true, j.scanned-end
	mark := held[:used] // it stays before a value that stays as it is
	for in := jsontext.NewDecoder(bytes.NewBuffer(held[used:end]), rawjson.Lenient...); ; {
		next := end - len(bytes.TrimLeft(held[used:end], jsonBlanks))
		if next == end {
			return append(out, held[used:end]...), end, nil
		}
		value, err := in.ReadValue()
		if err != nil {
			return out, used, errNotJSON
		}
		out, used = append(out, held[used:next]...), next+len(value)
		kept := j.JSON(rawjson.Value(value))
		if kept == nil {
			kept = rawjson.Null
		} else if len(mark) > 0 && bytes.Equal(kept, value) {
			out = slices.Concat(mark, out)
		}
		out, mark = append(out, kept...), nil
	}
}

// scan returns how much of held reaches up to the end of a top-level value that has newly come, or 0.
func (j *jsonValues) scan(held []byte) (end int) {
	for ; j.scanned < len(held); j.scanned++ {
		switch c := held[j.scanned]; {
		case j.escaped:
			j.escaped = false
			continue
		case j.quoted:
			j.escaped, j.quoted = c == '\\', c != '"'
		case c == '"':
			j.quoted = true
		case c == '{' || c == '[':
			j.depth++
		case c == '}' || c == ']':
			j.depth--
		case c != '\n':
			continue
		}
		if j.depth <= 0 && !j.quoted {
			end = j.scanned + 1
		}
	}
	return end
}

// MayBeJSON reports whether text starts as an object or an array does, as far as it goes.
func MayBeJSON(text []byte) bool {
	if len(text) == 0 || text[0] != '{' && text[0] != '[' {
		return false
	}
	_, err := jsontext.NewDecoder(bytes.NewBuffer(text[:min(len(text), 512)]), rawjson.Lenient...).ReadValue()
	return err == nil || errors.Is(err, io.ErrUnexpectedEOF)
}
