package dmr

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"math"
	"math/big"
	"strconv"
	"unicode/utf16"
)

// Encoded writes n in application/dmr-encoded. It fails on a key or an expression that is too long for that encoding.
func (n Node) Encoded() ([]byte, error) {
	var w binaryWriter
	if w.value(n); w.err != nil {
		return nil, w.err
	}
	return base64.StdEncoding.AppendEncode(nil, w.out), nil
}

type binaryWriter struct {
	out []byte
	err error
}

func (w *binaryWriter) value(n Node) {
	w.out = append(w.out, typeByte(n.Type))
	switch n.Type {
	case String:
		if units, size := measure(n.Text); size > math.MaxUint16 {
			w.out[len(w.out)-1] = longStringByte
			w.count(units)
			w.text(n.Text)
		} else {
			w.shortText(n.Text)
		}
	case Expression, BigDecimal:
		w.shortText(n.Text)
	case Bytes:
		w.count(len(n.Text))
		w.out = append(w.out, n.Text...)
	case Boolean:
		if w.out = append(w.out, 0); n.IsTrue() {
			w.out[len(w.out)-1] = 1
		}
	case TypeName:
		t, _ := TypeNamed(n.Text)
		w.out = append(w.out, typeByte(t))
	case Int, Long, Double, BigInteger:
		w.number(n)
	case List, Object:
		w.count(len(n.Members))
	}
	for _, m := range n.Members {
		if n.Type != List {
			w.shortText(m.Key)
		}
		w.value(m.Node)
	}
}

func typeByte(t Type) byte {
	if t == Undefined {
		return undefinedByte
	}
	return byte(t)
}

func (w *binaryWriter) count(n int) { w.out = binary.BigEndian.AppendUint32(w.out, uint32(n)) }

func (w *binaryWriter) number(n Node) {
	if n.Type == Double {
		f, err := strconv.ParseFloat(n.Text, 64)
		w.out, w.err = binary.BigEndian.AppendUint64(w.out, math.Float64bits(f)), errors.Join(w.err, err)
		return
	}
	switch i, ok := new(big.Int).SetString(n.Text, 10); {
	case !ok:
		w.err = errors.New("an integer's text is no number")
	case n.Type == Int:
		w.count(int(i.Int64()))
	case n.Type == Long:
		w.out = binary.BigEndian.AppendUint64(w.out, uint64(i.Int64()))
	default: // in two's complement
		size := i.BitLen()/8 + 1
		w.count(size)
		w.out = append(w.out, i.Mod(i, new(big.Int).Lsh(big.NewInt(1), uint(8*size))).FillBytes(make([]byte, size))...)
	}
}

func (w *binaryWriter) shortText(text string) {
	_, size := measure(text)
	if size > math.MaxUint16 {
		w.err = errors.New("a key or an expression is longer than 65535 bytes")
		return
	}
	w.out = binary.BigEndian.AppendUint16(w.out, uint16(size))
	w.text(text)
}

// measure returns the length of text in UTF-16, and in modified UTF-8.
func measure(text string) (units, size int) {
	for _, r := range text {
		switch units++; {
		case r > 0 && r < 0x80:
			size++
		case r < 0x800:
			size += 2
		case r <= 0xffff:
			size += 3
		default:
			units, size = units+1, size+6
		}
	}
	return units, size
}

func (w *binaryWriter) text(text string) {
	for _, r := range text {
		if r > 0xffff {
			var high rune
			high, r = utf16.EncodeRune(r)
			w.unit(high)
		}
		w.unit(r)
	}
}

func (w *binaryWriter) unit(r rune) {
	switch {
	case r > 0 && r < 0x80:
		w.out = append(w.out, byte(r))
	case r < 0x800:
		w.out = append(w.out, 0xc0|byte(r>>6), 0x80|byte(r&0x3f))
	default:
		w.out = append(w.out, 0xe0|byte(r>>12), 0x80|byte(r>>6&0x3f), 0x80|byte(r&0x3f))
	}
}
