package redact

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/policy/secret"
)

const maxXMLDepth = 1000

var (
	errNotXML = errors.New("it is not the XML that it claims to be")
	errDTD    = errors.New("its XML declares entities or defaults of its own, which cannot be read")

	xmlDeclaration = regexp.MustCompile(`^\x{FEFF}?\s*(?:<\?xml\s[\w\s="'.:-]*\?>)?`)
	xmlEncoding    = regexp.MustCompile(`encoding\s*=\s*["']([^"']*)`)
)

// span is a part of a document.
type span struct{ start, end int }

// xmlElement is an element, or the document that holds the root.
type xmlElement struct {
	xml.StartElement
	span
	tagEnd   int    // where its start tag ends
	text     []byte // its own, decoded and joined
	texts    []span // where that stands
	remarks  []span // comments, instructions and the DOCTYPE
	children []*xmlElement
}

// xml cuts out of a document what is hidden, and leaves every other byte as it is.
func (s source) xml(text []byte) ([]byte, error) {
	if declared := xmlEncoding.FindSubmatch(xmlDeclaration.Find(text)); declared != nil {
		charset, err := charsetNamed(string(declared[1]))
		if err != nil {
			return nil, err
		}
		s.charset = cmp.Or(s.charset, charset)
	}
	return s.viaUTF8(text, func(text []byte) ([]byte, error) {
		if err := s.reserveTree(text, "<="); err != nil {
			return nil, err
		}
		doc, err := parseXML(text)
		if err != nil {
			return nil, err
		}
		s.keys, s.path = s.keys[:0], s.path[:0]
		x := xmlWalk{Filter: s.Filter, doc: text}
		x.content(doc)
		return x.edited(), nil
	})
}

func newXMLDecoder(text []byte) *xml.Decoder {
	in := xml.NewDecoder(bytes.NewReader(text))
	in.Entity = xml.HTMLEntity
	return in
}

func parseXML(text []byte) (*xmlElement, error) {
	skipped := len(xmlDeclaration.Find(text)) // the decoder refuses version 1.1, and the text is UTF-8 by now
	in, open := newXMLDecoder(text[skipped:]), []*xmlElement{{}}
	for at := (span{end: skipped}); len(open) <= maxXMLDepth; {
		token, err := in.RawToken()
		e := open[len(open)-1]
		if err == io.EOF && len(open) == 1 && len(bytes.TrimSpace(e.text)) == 0 {
			return e, nil
		} else if err != nil {
			break
		}
		at = span{at.end, skipped + int(in.InputOffset())}
		switch token := token.(type) {
		case xml.StartElement:
			child := &xmlElement{StartElement: token, span: at, tagEnd: at.end}
			e.children, open = append(e.children, child), append(open, child)
		case xml.EndElement:
			if token.Name != e.Name {
				return nil, errNotXML
			}
			e.end, open = at.end, open[:len(open)-1]
		case xml.CharData:
			e.text, e.texts = append(e.text, token...), append(e.texts, at)
		default:
			if directive, ok := token.(xml.Directive); ok && (bytes.Contains(directive, []byte("[")) || !bytes.HasPrefix(directive, []byte("DOCTYPE"))) {
				return nil, errDTD
			}
			e.remarks = append(e.remarks, at)
		}
	}
	return nil, errNotXML
}

func (e *xmlElement) trimmed() string { return string(bytes.TrimSpace(e.text)) }

// fields are its attributes and children. Its content is a value too, as in <entry key="password">x</entry>.
func (e *xmlElement) fields(yield func(name, text string) bool) {
	var fields [][2]string
	hasContent := e.trimmed() != ""
	for _, a := range e.Attr {
		fields = append(fields, [2]string{a.Name.Local, a.Value})
		hasContent = hasContent || secret.IsKeyField(a.Name.Local) && len(e.children) > 0
	}
	for _, child := range e.children {
		name := child.Name.Local
		fields = append(fields, [2]string{name[strings.LastIndexByte(name, '-')+1:], child.trimmed()}) // as in param-name
	}
	if hasContent {
		fields = append(fields, [2]string{"value", ""})
	}
	pairs(fields)(yield)
}

// xmlWalk takes the names of elements and attributes, without their prefixes, for keys.
type xmlWalk struct {
	*Filter
	doc   []byte
	edits []xmlEdit
}

type xmlEdit struct {
	span
	with string
}

func (x *xmlWalk) edited() []byte {
	if x.edits == nil {
		return x.doc
	}
	slices.SortFunc(x.edits, func(a, b xmlEdit) int { return cmp.Compare(a.start, b.start) })
	out, done := make([]byte, 0, len(x.doc)), 0
	for _, edit := range x.edits {
		out, done = append(append(out, x.doc[done:edit.start]...), edit.with...), edit.end
	}
	return append(out, x.doc[done:]...)
}

func (x *xmlWalk) element(e *xmlElement) Action {
	if len(x.path) == 2 && (x.listed(e.Name.Local) != Keep || x.listed(e.trimmed()) != Keep || x.isListedRecord(e.fields)) {
		return Vanish
	}
	var own Action
	record := x.fields(e.fields, func() {
		if own = x.text(e); own <= Mask {
			x.attributes(e)
			x.content(e)
		}
	})
	return max(record, own)
}

func (x *xmlWalk) text(e *xmlElement) Action {
	if e.trimmed() == "" {
		return Keep
	}
	shown, action := x.Text(e.trimmed())
	if action == Mask {
		for _, at := range e.texts {
			x.edits, shown = append(x.edits, xmlEdit{at, escapeXML(shown)}), ""
		}
	}
	return action
}

func (x *xmlWalk) attributes(e *xmlElement) {
	tag, changed := "<"+qualified(e.Name), false
	for _, a := range e.Attr {
		value := func() (action Action) {
			a.Value, action = x.Text(a.Value)
			return action
		}
		key := a.Name.Local
		if a.Name.Space == "xmlns" { // what follows is a prefix
			key = a.Name.Space
		}
		action := x.member(key, value)
		if changed = changed || action != Keep; action <= Mask {
			tag += " " + qualified(a.Name) + `="` + escapeXML(a.Value) + `"`
		}
	}
	if e.tagEnd == e.end {
		tag += "/"
	}
	if changed {
		x.edits = append(x.edits, xmlEdit{span{e.start, e.tagEnd}, tag + ">"})
	}
}

func (x *xmlWalk) content(e *xmlElement) {
	for _, at := range e.remarks {
		if x.remark(strings.Trim(string(x.doc[at.start+1:at.end-1]), "!?-")) != Keep {
			x.edits = append(x.edits, xmlEdit{at, ""})
		}
	}
	var (
		previous *xmlElement
		words    commandWords
	)
	for _, child := range e.children {
		value := func() Action { return x.element(child) }
		if words.isSecret(x.Rules, child.trimmed()) {
			value = func() Action { return max(Withhold, x.indivisible(child.trimmed())) }
		}
		judge := func() Action { return x.member(child.Name.Local, value) }
		var action Action
		if previous != nil && previous.Name.Local == "key" { // as in a property list: <key>password</key><string>x</string>
			action = x.member(previous.trimmed(), judge)
		} else {
			action = judge()
		}
		if previous = child; action > Mask && len(x.path) == 0 {
			x.edits = append(x.edits, xmlEdit{child.span, "<null/>"}) // a document needs a root
		} else if action > Mask {
			x.edits = append(x.edits, xmlEdit{child.span, ""})
		}
	}
}

func qualified(name xml.Name) string { return strings.TrimPrefix(name.Space+":"+name.Local, ":") }

func escapeXML(text string) string {
	var out strings.Builder
	_ = xml.EscapeText(&out, []byte(text))
	return out.String()
}
