package convert

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

var (
	errWhole  = errors.New("expected a whole number")
	errNumber = errors.New("expected a number")
)

func decimalText(text string) (string, error) {
	d, ok := parseDecimal(text)
	if !ok {
		return "", errNumber
	}
	return d.String(), nil
}

// decimal is a java.math.BigDecimal: digits, divided by ten to the power of scale.
type decimal struct {
	sign, digits string
	scale        int
}

var decimalSyntax = regexp.MustCompile(`^([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,9}))?$`)

func parseDecimal(text string) (d decimal, ok bool) {
	parts := decimalSyntax.FindStringSubmatch(text)
	if parts == nil || parts[2]+parts[3] == "" {
		return d, false
	}
	exponent, _ := strconv.Atoi(parts[4]) // none is 0
	d.scale = len(parts[3]) - exponent
	if d.digits = strings.TrimLeft(parts[2]+parts[3], "0"); d.digits == "" {
		d.digits = "0"
	} else if parts[1] == "-" {
		d.sign = "-"
	}
	const widest = 999_000_000 // keeps the exponent that String writes within nine digits
	return d, -widest < exponent && exponent < widest && len(text) < 1_000_000
}

// String is BigDecimal.toString.
func (d decimal) String() string {
	point := len(d.digits) - d.scale // the number of digits before it
	switch {
	case d.scale == 0:
		return d.sign + d.digits
	case d.scale > 0 && point > 0:
		return d.sign + d.digits[:point] + "." + d.digits[point:]
	case d.scale > 0 && point > -6:
		return d.sign + "0." + strings.Repeat("0", -point) + d.digits
	}
	mantissa := strings.TrimSuffix(d.digits[:1]+"."+d.digits[1:], ".")
	return fmt.Sprintf("%s%sE%+d", d.sign, mantissa, point-1)
}

var floatSyntax = regexp.MustCompile(`^(?:([+-]?(?:NaN|Infinity))|([+-]?(?:[\d.]+(?:[eE][+-]?\d+)?|0[xX][[:xdigit:].]+[pP][+-]?\d+))[fFdD]?)$`)

// floatText is Double.toString and Float.toString.
func floatText(f float64, bits int) string {
	withPoint := func(digits string) string {
		if strings.Contains(digits, ".") {
			return digits
		}
		return digits + ".0"
	}
	switch size := math.Abs(f); {
	case math.IsInf(f, 1):
		return "Infinity"
	case math.IsInf(f, -1):
		return "-Infinity"
	case size == 0 || size >= 1e-3 && size < 1e7:
		return withPoint(strconv.FormatFloat(f, 'f', -1, bits))
	}
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(f, 'e', -1, bits), "e")
	power, _ := strconv.Atoi(exponent) // to lose its plus and its leading zero
	return withPoint(mantissa) + "E" + strconv.Itoa(power)
}

func integer(text string, bits int) (string, error) {
	n, err := strconv.ParseInt(text, 10, bits)
	if errors.Is(err, strconv.ErrRange) {
		return "", fmt.Errorf("it is out of the range of %d bits", bits)
	} else if err != nil {
		return "", errWhole
	}
	return strconv.FormatInt(n, 10), nil
}

func floating(text string, bits int) (string, error) {
	parts := floatSyntax.FindStringSubmatch(Trim(text))
	if parts == nil {
		return "", errNumber
	} else if strings.HasSuffix(parts[1], "NaN") {
		return "NaN", nil
	}
	f, err := strconv.ParseFloat(parts[1]+parts[2], bits)
	if err != nil && !errors.Is(err, strconv.ErrRange) { // too large a number is infinite to Java
		return "", errNumber
	}
	return floatText(f, bits), nil
}

// WholePart returns the digits before a decimal's point, or "" if it is none. isExact is set if it has no other digits.
func WholePart(number string) (digits string, isExact bool) {
	const longest = 20 // digits: more are out of any integer's range
	switch d, ok := parseDecimal(number); {
	case !ok:
		return "", false
	case d.scale >= len(d.digits):
		return "0", false
	case d.scale < 0:
		return d.sign + d.digits + strings.Repeat("0", min(-d.scale, longest)), false
	default:
		return d.sign + d.digits[:len(d.digits)-d.scale], d.scale == 0
	}
}

// asciiDigits replaces the digits of other scripts, up to the character last, as number parsers accept them. It relies on
// Unicode keeping each script's digits in order, from zero to nine.
func asciiDigits(text string, last rune) string {
	return strings.Map(func(r rune) rune {
		if r <= unicode.MaxASCII || r > last || !unicode.IsDigit(r) {
			return r
		}
		zero := r
		for unicode.IsDigit(zero - 1) {
			zero--
		}
		return '0' + (r-zero)%10
	}, text)
}

// DoubleText is Double.toString.
func DoubleText(f float64) string {
	if math.IsNaN(f) {
		return "NaN"
	}
	return floatText(f, 64)
}
