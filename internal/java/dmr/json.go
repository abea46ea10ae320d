package dmr

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/aclguard/aclguard/internal/java/convert"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// JSON has no bytes, expressions or types. An object with one of these keys stands for one.
var (
	wrapperKeys  = map[Type]string{Bytes: "BYTES_VALUE", Expression: "EXPRESSION_VALUE", TypeName: "TYPE_MODEL_VALUE"}
	wrappedTypes = map[string]Type{"BYTES_VALUE": Bytes, "EXPRESSION_VALUE": Expression, "TYPE_MODEL_VALUE": TypeName}
)

// JSON reads one value in standard JSON. WildFly's extensions, such as 010 for 8, are errors, which quote no value.
func (r Reading) JSON(data []byte) (Node, error) {
	if rawjson.DeeperThan(data, r.Depth+1) { // a wrapper is no level of its own
		return Node{}, ErrTooDeep
	}
	d := jsonReader{builder{Reading: r}, jsontext.NewDecoder(bytes.NewBuffer(data), jsontext.AllowInvalidUTF8(r.Answer), jsontext.AllowDuplicateNames(true))}
	n, err := d.value(0)
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		return Node{}, fmt.Errorf("it is not standard JSON, at byte %d", syntax.ByteOffset)
	} else if err == io.EOF {
		return Node{}, errors.New("it is empty")
	} else if err != nil {
		return Node{}, err
	} else if _, err := d.tokens.ReadToken(); err != io.EOF {
		return Node{}, errors.New("more text follows the first value")
	}
	return n, nil
}

type jsonReader struct {
	builder
	tokens *jsontext.Decoder
}

func (d *jsonReader) value(depth int) (Node, error) {
	token, err := d.tokens.ReadToken()
	if err != nil {
		return Node{}, err
	}
	var n Node
	switch token.Kind() {
	case 'n':
		return n, nil
	case 't', 'f':
		return Bool(token.Bool()), nil
	case '"':
		return Text(token.String()), nil
	case '0':
		return number(token.String())
	case '[':
		n.Type = List
	default:
		n.Type = Object
	}
	if err := d.members(&n, depth); err != nil {
		return Node{}, err
	}
	if len(n.Members) > 0 && wrappedTypes[n.Members[0].Key] != Undefined {
		return unwrap(n)
	} else if depth >= d.Depth {
		return Node{}, ErrTooDeep
	}
	return n, d.checkKeys(n)
}

func (d *jsonReader) members(n *Node, depth int) error {
	for kind := d.tokens.PeekKind(); kind != ']' && kind != '}'; kind = d.tokens.PeekKind() {
		var key string
		if n.Type == Object {
			token, err := d.tokens.ReadToken()
			if err != nil {
				return err
			}
			key = token.String()
		}
		member, err := d.value(depth + 1)
		if err == nil {
			err = d.add(n, key, member)
		}
		if err != nil {
			return err
		}
	}
	_, err := d.tokens.ReadToken()
	return err
}

func unwrap(wrapper Node) (Node, error) {
	inner := wrapper.Members[0]
	n := Node{Type: wrappedTypes[inner.Key], Text: inner.Text}
	ok := len(wrapper.Members) == 1 && inner.Type == String
	if ok && n.Type == TypeName {
		_, ok = TypeNamed(n.Text)
	} else if ok && n.Type == Bytes {
		content, err := base64.StdEncoding.DecodeString(n.Text)
		n.Text, ok = string(content), err == nil
	}
	if !ok {
		return Node{}, fmt.Errorf("%s must stand alone in its object, with a valid string", inner.Key)
	}
	return n, nil
}

// number gives a JSON number the narrowest type that holds it, as WildFly does.
func number(text string) (Node, error) {
	if len(text) > longestNumber {
		return Node{}, errLongNumber
	} else if strings.Contains(text, ".") {
		return decimal(text)
	} else if strings.ContainsAny(text, "eE") {
		return Node{}, errors.New("a number with an exponent needs a decimal point")
	} else if i, err := strconv.ParseInt(text, 10, 64); err != nil {
		return Node{Type: BigInteger, Text: text}, nil
	} else if i != int64(int32(i)) {
		return Node{Type: Long, Text: text}, nil
	} else {
		return Node{Type: Int, Text: strconv.FormatInt(i, 10)}, nil
	}
}

func decimal(text string) (Node, error) {
	text, err := convert.Text("java.math.BigDecimal", text)
	if len(text) > longestNumber {
		return Node{}, errLongNumber
	}
	return Node{Type: BigDecimal, Text: text}, err
}

// AppendJSON writes n as WildFly does: on one line, or else indented. A property becomes an object, and a double that is
// no number is written as in Java.
func (n Node) AppendJSON(dst []byte, indented bool) []byte {
	if indented {
		return n.appendJSON(dst, "\n")
	}
	return n.appendJSON(dst, "")
}

// String returns n as JSON.
func (n Node) String() string { return string(n.AppendJSON(nil, false)) }

func (n Node) appendJSON(dst []byte, margin string) []byte {
	switch n.Type {
	case Undefined:
		return append(dst, "null"...)
	case String:
		return rawjson.AppendString(dst, n.Text)
	case Bytes:
		n.Text = base64.StdEncoding.EncodeToString([]byte(n.Text))
		fallthrough
	case Expression, TypeName:
		return Pair(wrapperKeys[n.Type], Text(n.Text)).appendJSON(dst, "")
	case List:
		return n.appendMembers(dst, margin, "[", ",", "]")
	case Object, Property:
		return n.appendMembers(dst, margin, "{", ", ", "}")
	}
	return append(dst, n.Text...)
}

func (n Node) appendMembers(dst []byte, margin, open, comma, end string) []byte {
	inner := margin
	if margin != "" && len(n.Members) > 1 {
		inner = margin + "    "
		open, comma, end = open+inner, ","+inner, margin+end
	}
	dst = append(dst, open...)
	for i, m := range n.Members {
		if i > 0 {
			dst = append(dst, comma...)
		}
		if n.Type != List {
			dst = append(rawjson.AppendString(dst, m.Key), " : "...)
		}
		dst = m.appendJSON(dst, inner)
	}
	return append(dst, end...)
}
