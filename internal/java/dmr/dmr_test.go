package dmr

import (
	"encoding/base64"
	"errors"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/internal/java/objectname"
)

var strict = Reading{Depth: 8}

func fromJSON(t *testing.T, text string) Node {
	t.Helper()
	n, err := strict.JSON([]byte(text))
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return n
}

func encode(raw string) []byte { return []byte(base64.StdEncoding.EncodeToString([]byte(raw))) }

const everyType = `{"s" : "a\u00e9\u0000\ud83d\ude00", "n" : [7,-3000000000,-99999999999999999999,1.50], "u" : null, "z" : true, ` +
	`"e" : {"EXPRESSION_VALUE" : "${x}"}, "b" : {"BYTES_VALUE" : "AP8="}, "t" : {"TYPE_MODEL_VALUE" : "UNDEFINED"}}`

func TestEveryTypeSurvivesBothEncodings(t *testing.T) {
	n := fromJSON(t, everyType)
	var types []string
	for _, m := range append(n.Members, n.Get("n").Members...) {
		types = append(types, m.Type.String())
	}
	if got, want := strings.Join(types, " "), "STRING LIST UNDEFINED BOOLEAN EXPRESSION BYTES TYPE INT LONG BIG_INTEGER BIG_DECIMAL"; got != want || n.String() != everyType {
		t.Errorf("read as %s: %s", got, n)
	}
	n = n.With("long", Text(strings.Repeat("é😀", 20_000))).With("p", Pair("k", Node{Type: Double, Text: "1.0E10"}))
	text, _ := n.Encoded()
	if back, err := strict.Encoded(text); err != nil || !back.Equal(n) {
		t.Errorf("came back as %.200s, %v", back, err)
	}
}

func TestWildFlysOwnEncodingIsReadAndWritten(t *testing.T) {
	const whoami = "bwAAAAEACW9wZXJhdGlvbnMABndob2FtaQ=="
	want := fromJSON(t, `{"operation":"whoami"}`)
	for _, text := range []string{whoami, whoami[:8] + "\r\n" + whoami[8:] + "\n", strings.TrimRight(whoami, "=")} {
		if n, err := strict.Encoded([]byte(text)); err != nil || !n.Equal(want) {
			t.Errorf("%q: %s, %v", text, n, err)
		}
	}
	if text, _ := want.Encoded(); string(text) != whoami {
		t.Errorf("written as %s", text)
	}
}

func TestWhatWildFlyMerelyToleratesIsRefused(t *testing.T) {
	for _, text := range []string{
		``, `{"a":1,"a":2}`, `{"a":1,"\u0061":2}`, `010`, `0x10`, `+7`, `NaN`, `1e1`, `"\q"`, "\"a\nb\"", `{} {}`, `[1,]`, `"\ud800"`, "\ufeff{}", `[`,
		`{"EXPRESSION_VALUE":"x","b":1}`, `{"EXPRESSION_VALUE":1}`, `{"BYTES_VALUE":"!"}`, `{"TYPE_MODEL_VALUE":"X"}`, strings.Repeat("9", 1001),
	} {
		if n, err := strict.JSON([]byte(text)); err == nil {
			t.Errorf("%q was read as %s", text, n)
		}
	}
	for _, raw := range []string{
		"", "uu", "x", "\x00", "Z\x02", "l\xff\xff\xff\xff", "l\x00\x00\x00\x02u", "o\x00\x00\x00\x02\x00\x01au\x00\x01au", "s\x00\x02\xc1\xa1", "s\x00\x03\xe0\x81\xa1",
		"s\x00\x03\xed\xa0\x80", "s\x00\x04\xf0\x9f\x98\x80", "S\x00\x00\x00\x01\xed\xa0\xbd\xed\xb8\x80", "t\x00", "d\x00\x01x", "i\x00\x00\x00\x00", "I\x00",
	} {
		if n, err := strict.Encoded(encode(raw)); err == nil {
			t.Errorf("%q was read as %s", raw, n)
		}
	}
}

func TestDepthAndMemoryAreBounded(t *testing.T) {
	for depth, want := range map[int]error{8: nil, 9: ErrTooDeep, 100_000: ErrTooDeep} {
		_, jsonErr := strict.JSON([]byte(strings.Repeat("[", depth) + `{"EXPRESSION_VALUE":"x"}` + strings.Repeat("]", depth)))
		if _, err := strict.Encoded(encode(strings.Repeat("p\x00\x00", depth) + "u")); err != want || jsonErr != want {
			t.Errorf("%d levels: %v and %v", depth, jsonErr, err)
		}
	}
	full, left := errors.New("full"), int64(0)
	tight := Reading{Depth: 8, Take: func(size int64) error {
		if left -= size; left < 0 {
			return full
		}
		return nil
	}}
	left = 1 << 20
	_, jsonErr := tight.JSON([]byte("[" + strings.Repeat("0,", 1<<16) + "0]"))
	left = 1 << 20
	if _, err := tight.Encoded(encode("l\x00\x01\x00\x00" + strings.Repeat("u", 1<<16))); err != full || jsonErr != full {
		t.Errorf("many small values: %v and %v", jsonErr, err)
	}
}

func TestAddressesHaveOneMeaning(t *testing.T) {
	for text, want := range map[string]string{
		`null`: "/", `[]`: "/", `{}`: "/", `[{"a":"x"},{"b":"y"}]`: "/a=x/b=y", `["a","x",{"b":"y"}]`: "/a=x/b=y", `{"a":"x","b":7}`: "/a=x/b=7",
		`[{"a":"[x]"}]`: "/a=x", `[{"a":"[x, y]"}]`: `/a="[x, y]"`, `[{"a":"[*]"}]`: "", `[{"a":{"EXPRESSION_VALUE":"x"}}]`: "/a=x",
		`"/a=x"`: "", `["/a=x"]`: "", `["a","x","b"]`: "", `["b",{"a":"x"}]`: "", `[["a","x"]]`: "", `[null]`: "", `[{"a":null}]`: "", `[{"a":""}]`: "",
		`[{"a":"x","b":"y"}]`: "", `[{"a":"[[x]]"}]`: "", `[{"a":"[]"}]`: "", `[{"a":"[x,*]"}]`: "", `[{"a,b":"x"}]`: "",
	} {
		if a, err := ParseAddress(fromJSON(t, text)); (err != nil) != (want == "") || err == nil && a.String() != want {
			t.Errorf("%s: %s, %v; want %q", text, a, err, want)
		}
	}
}

func TestNamesAreTheFacades(t *testing.T) {
	pool := Address{{"subsystem", "datasources"}, {"data-source", "*"}}
	for _, c := range [][2]string{
		{Address{}.MBean().String(), "jboss.as:management-root=server"},
		{pool.MBean().String(), `jboss.as:subsystem=datasources,data-source="\*"`},
		{pool.Pattern().String(), `jboss.as:subsystem=datasources,data-source=*`},
		{Address{{"a", `x\y`}, {"b", "java:/x"}, {"a", "z"}}.MBean().String(), `jboss.as:a="x\\y",b="java:/x",a_=z`},
		{Getter("max-pool-size"), "getmaxPoolSize"}, {Setter("level"), "setlevel"}, {Getter("ActiveCount"), "getActiveCount"},
		{Adder(pool[1]), "addDataSource"}, {Adder(Element{"root-logger", "ROOT"}), "addRootLoggerROOT"},
		{JavaType(fromJSON(t, `{"type":{"TYPE_MODEL_VALUE":"INT"}}`)), "java.lang.Integer"},
		{JavaType(fromJSON(t, `{"type":{"TYPE_MODEL_VALUE":"LIST"},"value-type":{"TYPE_MODEL_VALUE":"STRING"}}`)), "[Ljava.lang.String;"},
		{JavaType(fromJSON(t, `{"type":{"TYPE_MODEL_VALUE":"OBJECT"},"value-type":{"TYPE_MODEL_VALUE":"STRING"}}`)), tabularData},
		{JavaType(fromJSON(t, `{"type":{"TYPE_MODEL_VALUE":"OBJECT"},"value-type":{"a":{}}}`)), compositeData},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}

// holdsItsMeaning checks that what was accepted is sent as the same value, and as an address names one MBean.
func holdsItsMeaning(t *testing.T, n Node) {
	if text, err := n.Encoded(); err == nil {
		if back, err := strict.Encoded(text); err != nil || !back.Equal(n) {
			t.Fatalf("%s came back as %s, %v", n, back, err)
		}
	}
	if a, err := ParseAddress(n); err == nil {
		if again, err := ParseAddress(a.Node()); err != nil || again.String() != a.String() {
			t.Fatalf("%s came back as %s, %v", a, again, err)
		}
		if name, err := objectname.Parse(a.MBean().String()); !a.IsMultiple() && (err != nil || name.IsPattern() || len(name.Properties) != max(1, len(a))) {
			t.Fatalf("%s is the MBean %s, %v", a, name, err)
		}
	}
}

func FuzzJSON(f *testing.F) {
	for _, seed := range []string{everyType, `["a","[x]",{"b":"y\"*"}]`, `[[[[[[[[[]]]]]]]]]`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if n, err := strict.JSON(data); err == nil {
			holdsItsMeaning(t, n)
		}
	})
}

func FuzzEncoded(f *testing.F) {
	for _, seed := range []string{"l\x00\x00\x00\x01p\x00\x01as\x00\x02\xc0\x80", "S\x00\x00\x00\x02\xed\xa0\xbd\xed\xb8\x80", "i\x00\x00\x00\x01\x80", "D\x7f\xf8\x00\x00\x00\x00\x00\x01", "d\x00\x031e3"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		if n, err := strict.Encoded(encode(string(raw))); err == nil {
			holdsItsMeaning(t, n)
		}
	})
}
