package dmr

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/aclguard/aclguard/internal/java/convert"
)

// MediaType is the content type of the binary encoding, which travels in Base64.
const MediaType = "application/dmr-encoded"

const (
	undefinedByte  = 'u'
	longStringByte = 'S'
)

var (
	errCutShort = errors.New("it ends within a value")
	errText     = errors.New("a text is not in Java's modified UTF-8")
)

// Encoded reads one value in application/dmr-encoded. What WildFly merely tolerates is an error: bytes after the value,
// a negative count, a repeated key, overlong UTF-8, and a boolean other than 0 or 1.
func (r Reading) Encoded(text []byte) (Node, error) {
	d := binaryReader{builder: builder{Reading: r}}
	if err := d.spend(len(text)); err != nil {
		return Node{}, err
	}
	var err error
	if d.rest, err = base64.RawStdEncoding.AppendDecode(nil, bytes.TrimRight(text, "=\r\n")); err != nil {
		return Node{}, errors.New("it is not Base64")
	}
	n := d.value(0)
	if len(d.rest) > 0 {
		d.fail(errors.New("more bytes follow the first value"))
	}
	if d.err != nil {
		return Node{}, d.err
	}
	return n, nil
}

// binaryReader keeps its first error, and reads zeros from then on.
type binaryReader struct {
	builder
	rest []byte
	err  error
}

func (d *binaryReader) fail(err error) {
	if d.err == nil && err != nil {
		d.err, d.rest = err, nil
	}
}

func (d *binaryReader) next(size int) (data []byte) {
	if size > len(d.rest) {
		d.fail(errCutShort)
		return nil
	}
	data, d.rest = d.rest[:size], d.rest[size:]
	return data
}

func (d *binaryReader) unsigned(size int) (n uint64) {
	for _, b := range d.next(size) {
		n = n<<8 | uint64(b)
	}
	return n
}

// count reads the number of things that follow, each of which takes a byte at least.
func (d *binaryReader) count() int {
	if n := d.unsigned(4); n <= uint64(len(d.rest)) {
		return int(n)
	}
	d.fail(errors.New("a count is negative, or larger than what follows it"))
	return 0
}

func (d *binaryReader) value(depth int) Node {
	n := Node{Type: Type(d.unsigned(1))}
	switch n.Type {
	case undefinedByte:
		n.Type = Undefined
	case String, Expression:
		n.Text = d.shortText()
	case longStringByte:
		units := d.count()
		n.Type = String
		n.Text, d.rest = d.text(d.rest, units)
	case Bytes:
		n.Text = string(d.next(d.count()))
	case Boolean:
		b := d.unsigned(1)
		if n = Bool(b == 1); b > 1 {
			d.fail(errors.New("a boolean is neither 0 nor 1"))
		}
	case TypeName:
		t := Type(d.unsigned(1))
		if n.Text = t.String(); t == undefinedByte {
			n.Text = Undefined.String()
		} else if n.Text == "" || t == Undefined {
			d.fail(errors.New("a type is not known"))
		}
	case Int, Long, Double, BigInteger, BigDecimal:
		n.Text = d.number(n.Type)
	case List, Object, Property:
		d.members(&n, depth)
	default:
		d.fail(fmt.Errorf("no type has the byte %#02x", byte(n.Type)))
	}
	return n
}

func (d *binaryReader) members(n *Node, depth int) {
	count := 1
	if depth >= d.Depth {
		d.fail(ErrTooDeep)
	} else if n.Type != Property {
		count = d.count()
	}
	for ; count > 0 && d.err == nil; count-- {
		var key string
		if n.Type != List {
			key = d.shortText()
		}
		d.fail(d.add(n, key, d.value(depth+1)))
	}
	d.fail(d.checkKeys(*n))
}

func (d *binaryReader) number(t Type) string {
	switch t {
	case Int:
		return strconv.Itoa(int(int32(d.unsigned(4))))
	case Long:
		return strconv.FormatInt(int64(d.unsigned(8)), 10)
	case Double:
		return convert.DoubleText(math.Float64frombits(d.unsigned(8)))
	case BigDecimal:
		n, err := decimal(d.shortText())
		d.fail(err)
		return n.Text
	}
	data := d.next(d.count())
	if len(data) == 0 || len(data) > longestNumber/2 {
		d.fail(errors.New("a big integer is empty or too long"))
		return ""
	}
	i := new(big.Int).SetBytes(data)
	if data[0] >= 0x80 {
		i.Sub(i, new(big.Int).Lsh(big.NewInt(1), uint(8*len(data))))
	}
	if len(i.String()) > longestNumber {
		d.fail(errLongNumber)
	}
	return i.String()
}

func (d *binaryReader) shortText() string {
	data := d.next(int(d.unsigned(2)))
	if !slices.ContainsFunc(data, func(b byte) bool { return b >= utf8.RuneSelf }) {
		return string(data)
	}
	text, _ := d.text(data, -1)
	return text
}

// text decodes that many UTF-16 units of modified UTF-8, or all of data if units is negative.
func (d *binaryReader) text(data []byte, units int) (text string, rest []byte) {
	var out []byte
	for ; units > 0 || units < 0 && len(data) > 0; units-- {
		r, size := unit(data)
		if utf16.IsSurrogate(r) {
			low, lowSize := unit(data[size:])
			if r = utf16.DecodeRune(r, low); r != utf8.RuneError && units != 1 {
				size, units = size+lowSize, units-1
			} else if r = utf8.RuneError; !d.Answer {
				size = 0
			}
		}
		if size == 0 {
			d.fail(errText)
			return "", nil
		}
		out, data = utf8.AppendRune(out, r), data[size:]
	}
	return string(out), data
}

// unit returns the UTF-16 unit that data starts with. Its size is 0 if there is none in its shortest form.
func unit(data []byte) (r rune, size int) {
	follows := func(i int) bool { return i < len(data) && data[i]&0xc0 == 0x80 }
	switch {
	case len(data) == 0:
	case data[0] < 0x80:
		return rune(data[0]), 1
	case data[0]&0xe0 == 0xc0 && follows(1):
		if r = rune(data[0]&0x1f)<<6 | rune(data[1]&0x3f); r == 0 || r >= 0x80 {
			return r, 2
		}
	case data[0]&0xf0 == 0xe0 && follows(1) && follows(2):
		if r = rune(data[0]&0x0f)<<12 | rune(data[1]&0x3f)<<6 | rune(data[2]&0x3f); r >= 0x800 {
			return r, 3
		}
	}
	return 0, 0
}
