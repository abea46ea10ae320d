package protocol

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// Entry is one request as a client sent it.
type Entry struct {
	Request
	Err error         // why it is refused, in which case Request is incomplete
	raw rawjson.Value // its text in a POST
}

// ParsingCost is about the memory that it takes, beside the body itself, to parse a body, check it, send it on and echo it.
func ParsingCost(body []byte, bounds limits.Limits) int64 {
	const copies, entryCost, partCost = 4, 1 << 10, 40
	entries := min(bytes.Count(body, []byte{'{'}), bounds.BulkEntries)
	parts := min(bytes.Count(body, []byte{','})+bytes.Count(body, []byte{'/'}), MostPartsInAll)
	return int64(copies*len(body) + entryCost*entries + partCost*parts)
}

// ParsePOST reads a UTF-8 body that holds one request or a bulk. The entries refer to body.
func ParsePOST(body []byte, query Query, bounds limits.Limits) (entries []Entry, bulk bool, err error) {
	if bytes.HasPrefix(body, []byte("\uFEFF")) {
		return nil, false, errors.New("the body is not valid JSON: it starts with a byte order mark")
	}
	if rawjson.DeeperThan(body, bounds.JSONDepth) {
		return nil, false, bounds.Exceeded(limits.MaxJSONDepth, "the nesting of the request's JSON")
	}
	document, err := rawjson.Parse(body)
	if err != nil {
		return nil, false, fmt.Errorf("the body is not valid JSON: %.300s", err)
	}
	switch document.Kind() {
	case rawjson.KindObject:
		entries = make([]Entry, 1)
		entries[0].read(document, query.Params)
		return entries, false, nil
	case rawjson.KindArray:
		entries, err = parseBulk(document, query.Params, bounds)
		return entries, true, err
	}
	return nil, false, errors.New("the body must be a JSON object, or an array of objects")
}

func parseBulk(array rawjson.Value, params Params, bounds limits.Limits) ([]Entry, error) {
	var objects []rawjson.Value
	for element := range array.Elements() {
		if element.Kind() != rawjson.KindObject {
			return nil, fmt.Errorf("entry %d of the bulk is not a JSON object", len(objects)+1)
		}
		if objects = append(objects, element); len(objects) > bounds.BulkEntries {
			return nil, bounds.Exceeded(limits.MaxBulkEntries, "the number of entries in the bulk")
		}
	}
	entries := make([]Entry, len(objects))
	parts := 0
	for i, object := range objects {
		if parts += entries[i].read(object, params); parts > MostPartsInAll {
			return nil, fmt.Errorf("the bulk has more than %d %s in all; split it", MostPartsInAll, partKinds)
		}
	}
	return entries, nil
}

// fields are the members of a posted request that mean something. Their names are case-sensitive.
type fields struct {
	kind, mbean, attribute, value, operation, arguments, path, filter, config, target, options rawjson.Value
}

func readFields(object rawjson.Value) (f fields) {
	for key, value := range object.Members() {
		switch string(key.Bytes()) {
		case "type":
			f.kind = value
		case "mbean":
			f.mbean = value
		case "attribute":
			f.attribute = value
		case "value":
			f.value = value
		case "operation":
			f.operation = value
		case "arguments":
			f.arguments = value
		case "path":
			f.path = value
		case "filter":
			f.filter = value
		case "config":
			f.config = value
		case "target":
			f.target = value
		case "options":
			f.options = value
		}
	}
	return f
}

// A part takes ten times the room of its text once it is split off, so the size of the body is no bound on them.
const (
	mostParts = 10_000
	// MostPartsInAll bounds the parts of a whole bulk.
	MostPartsInAll = 2_000_000
	partKinds      = "keys, attributes, arguments and path segments"
)

// parts counts, generously, what reading the fields would split off.
func (f *fields) parts() (n int) {
	for range f.arguments.Elements() {
		n++
	}
	for _, list := range [...]rawjson.Value{f.mbean, f.attribute, f.filter, f.operation, f.path} {
		text := list.Bytes()
		n += bytes.Count(text, []byte{','}) + bytes.Count(text, []byte{'/'})
	}
	return n
}

// read returns the number of parts that the entry now holds.
func (e *Entry) read(object rawjson.Value, params Params) int {
	e.raw, e.Params = object, params
	f := readFields(object)
	parts := f.parts()
	if parts > mostParts {
		e.Err = fmt.Errorf("the request has more than %d %s", mostParts, partKinds)
		return 0
	}
	if e.Err = e.readObject(object, &f); e.Err == nil {
		e.Err = e.validate()
	}
	return parts
}

func (r *Request) readObject(object rawjson.Value, f *fields) error {
	if f.target.Kind() != rawjson.KindNull || f.options.Kind() != rawjson.KindNull && !f.options.IsEmpty() {
		return errors.New(`"target" and "options" are refused: they send the call to another JVM, where it cannot be checked`)
	}
	kind, err := requiredText("type", f.kind)
	if err != nil {
		return err
	}
	if r.Type, err = parseType(kind); err != nil {
		return err
	}
	if r.Type == Notification {
		return r.readCommandObject(object)
	}
	if err := r.readConfig(f.config); err != nil {
		return err
	}
	path, err := optionalText("path", f.path)
	if err != nil {
		return err
	}
	r.Path = ParsePath(path)
	return r.readTarget(f)
}

func (r *Request) readConfig(config rawjson.Value) error {
	for name, value := range config.Members() {
		if value.Kind() == rawjson.KindNull {
			continue
		}
		params, err := r.Params.set(name.Text(), value.Text())
		if err != nil {
			return err
		}
		r.Params = params
	}
	return nil
}

// readTarget reads the MBean, and the member of it that the request is about.
func (r *Request) readTarget(f *fields) error {
	if r.Type == List || r.Type == Version || r.Type == Config {
		return nil
	}
	if f.mbean == nil && r.Type != Search {
		return fmt.Errorf(`a request of type %s needs "mbean"`, r.Type)
	}
	name, err := optionalText("mbean", f.mbean)
	if err != nil {
		return err
	}
	if err := r.setMBean(name, f.mbean.Kind() != rawjson.KindNull); err != nil {
		return err
	}
	switch r.Type {
	case Read:
		return r.readAttributes(f.attribute)
	case Write:
		return r.readWrite(f)
	case Exec:
		return r.readExec(f)
	}
	return nil
}

func (r *Request) readAttributes(attribute rawjson.Value) error {
	switch attribute.Kind() {
	case rawjson.KindNull:
	case rawjson.KindString:
		r.setAttributes(attribute.Text())
	case rawjson.KindArray:
		elements := slices.Collect(attribute.Elements())
		if len(elements) == 1 && elements[0].Kind() == rawjson.KindNull {
			return nil
		}
		for _, element := range elements {
			name := element.Text()
			if element.Kind() != rawjson.KindString || IsBlank(name) {
				return fmt.Errorf(`%.40s in "attribute" is not an attribute's name; leave "attribute" out to read them all`, element)
			}
			r.Attributes = append(r.Attributes, name)
		}
	default:
		return errors.New(`"attribute" must be a string or an array of strings`)
	}
	return nil
}

func (r *Request) readWrite(f *fields) error {
	name, err := requiredText("attribute", f.attribute)
	if err == nil && f.value == nil {
		err = errors.New(`a write needs "value", which may be null`)
	}
	r.Attributes, r.Single, r.Arguments = []string{name}, true, []rawjson.Value{f.value}
	return err
}

func (r *Request) readExec(f *fields) (err error) {
	if kind := f.arguments.Kind(); kind != rawjson.KindArray && kind != rawjson.KindNull {
		return errors.New(`"arguments" must be an array`)
	}
	r.Arguments = slices.Collect(f.arguments.Elements())
	r.Operation, err = requiredText("operation", f.operation)
	return err
}

func requiredText(field string, value rawjson.Value) (string, error) {
	if value.Kind() == rawjson.KindNull {
		return "", fmt.Errorf("the request needs %q", field)
	}
	return optionalText(field, value)
}

func optionalText(field string, value rawjson.Value) (string, error) {
	switch value.Kind() {
	case rawjson.KindNull:
		return "", nil
	case rawjson.KindString:
		return value.Text(), nil
	}
	return "", fmt.Errorf("%q must be a string", field)
}
