package redact

import (
	"slices"
	"strings"
	"testing"
)

// widerRules also hide private keys, and a key that is not ASCII.
type widerRules struct{ rules }

func (r widerRules) HidesKey(key string) bool {
	return key == "contraseña" || key == "privateKey" || r.rules.HidesKey(key)
}

// screened feeds text to a format in pieces of a size. The error is ErrBinary for what passes unread.
func screened(contentType, text string, piece int) (out, report string, err error) {
	var paths []string
	format, err := FormatFor(strings.Split(contentType, "\n"), &Filter{
		Rules:    widerRules{},
		IsListed: func(name string) bool { return name == "payroll" },
		Report:   func(path []string, _ bool) { paths = append(paths, "/"+strings.Join(path, "/")) },
	})
	if err != nil {
		return "", "", err
	} else if format == nil {
		return "", "", ErrBinary
	}
	var held []byte
	for _, chunk := range append(slices.Collect(slices.Chunk([]byte(text), piece)), nil) {
		held = append(held, chunk...)
		more, used, err := format.Redact(held, chunk == nil)
		if err != nil {
			return "", "", err
		}
		out, held = out+string(more), held[used:]
	}
	return out, strings.Join(paths, " "), nil
}

type screening struct{ sent, want string }

const unchanged = "unchanged"

// wantScreenings tries each case under each type, whole and in pieces.
func wantScreenings(t *testing.T, cases []screening, contentTypes ...string) {
	t.Helper()
	for _, c := range cases {
		if c.want == unchanged {
			c.want = c.sent
		}
		for _, contentType := range contentTypes {
			for _, piece := range []int{1 << 20, 1, 7} {
				if got, _, err := screened(contentType, c.sent, piece); got != c.want || err != nil {
					t.Errorf("%q in pieces of %d: %q\n got %q (%v)\nwant %q", contentType, piece, c.sent, got, err, c.want)
					break
				}
			}
		}
	}
}

func TestYAMLLosesWhatIsHidden(t *testing.T) {
	wantScreenings(t, []screening{
		{"# note\na:   [1,2] # two\nb: 'x'\n---\n- &c c\n- *c\n", unchanged},
		{"password:\n- x\n- y\nuser: bob\n", "user: bob\n"},
		{"db: {user: bob, password: x}\n", "db: {user: bob}\n"},
		{"{user: bob, password: [x]}\n", "{user: bob}\n"},
		{"password: {a: x,\nb: y}\nuser: bob\n", "user: bob\n"},
		{"password: \"x\ny\"\nuser: bob\n", "user: bob\n"},
		{"db:\n  password: >-\n    x\n\n    y\n  user: bob\n", "db:\n  user: bob\n"},
		{"\uFEFFpassword: x\r\nuser: bob\n", "user: bob\n"},
		{"? password\n:\n- x\nuser: bob\n", "user: bob\n"},
		{"[INFO]: started\n", unchanged},
		{"? [password]\n: x\nuser: bob\n", "user: bob\n"},
		{"? password\n: x\nuser: bob\n", "user: bob\n"},
		{"\"pass\\x77ord\": x\nuser: bob\n", "user: bob\n"},
		{"db password: x\nuser: bob\n", "user: bob\n"},
		{"env:\n- value: x\n  name: db.password\n- name: user\n  value: bob\n", "env:\n  - name: user\n    value: bob\n"},
		{"a: &s x\npassword: *s\nuser: bob\n", "user: bob\n"},
		{"password: &s x\na: [*s, y]\n", "a: [y]\n"},
		{"k: &k password\n*k : x\n", "k: &k password\n"},
		{"a: &a {password: x, user: bob}\nb:\n  <<: *a\n", "a: &a {user: bob}\nb:\n  <<: *a\n"},
		{"a: &a {name: password}\nb: {<<: *a, value: x}\nc: 1\n", "c: 1\n"},
		{"db:\n  # password: x\n  user: bob\n", "db:\n  user: bob\n"},
		{"db:\n  url: jdbc:h2:a?password=x&ssl=1\n", "db:\n  url: jdbc:h2:a?password=***&ssl=1\n"},
		{"- --password\n- x\n- --user\n", "- --password\n- --user\n"},
		{"- payroll\n- name: payroll\n- d:type=Realm\n- a\n", "- a\n"},
	}, "application/yaml", "text/x-yaml", "text/plain", "", "application/octet-stream")
	wantScreenings(t, []screening{
		{"a: 1\n---\npassword: x\n---\nname: password\nvalue: x\n", "a: 1\n---\n{}\n---\nnull\n"},
		{"file: |\n  user: bob\n  password: x\n", "file: |\n  user: bob\n  password: ***\n"},
		{"%YAML 1.2\n---\na: &a [*a]\n", unchanged},
		{"", unchanged},
	}, "application/yaml")
}

func TestXMLLosesWhatIsHidden(t *testing.T) {
	wantScreenings(t, []screening{
		{"<?xml version='1.1'?>\n<!DOCTYPE a SYSTEM 'a.dtd'><a  b='&lt;'><!-- the password is below --><c name='password'/></a>\n", unchanged},
		{"\uFEFF<a>\n<p:password>\nx<b/></p:password><user>bob</user></a>", "\uFEFF<a>\n<user>bob</user></a>"},
		{"<a user='b&amp;b' password\n=\n'x'/>", `<a user="b&amp;b"/>`},
		{`<a><entry key="pass&#119;ord">x</entry><entry key="user">bob</entry></a>`, `<a><entry key="user">bob</entry></a>`},
		{`<a><p value="x" name="password"/><p name="password"><list>x</list></p><p/></a>`, `<a><p/></a>`},
		{`<a><p><value>x</value><name>pass<!---->w<![CDATA[ord]]></name></p></a>`, `<a></a>`},
		{`<a><p><param-name>password</param-name><param-value>x</param-value></p></a>`, `<a></a>`},
		{`<a><key>password</key><string>x</string><key>user</key><string>bob</string></a>`, `<a><key>password</key><key>user</key><string>bob</string></a>`},
		{`<a><b>&#36;{<![CDATA[V]]></b><!-- <password>x</password> --><?set password="x"?></a>`, `<a></a>`},
		{`<a><![CDATA[h?password=x&b=1]]></a>`, `<a>h?password=***&amp;b=1</a>`},
		{`<a><b>--password</b><b>x</b><b>y</b></a>`, `<a><b>--password</b><b>y</b></a>`},
		{`<password>x</password>`, `<null/>`},
		{`<a><c>payroll</c><c name="payroll"/><c>b</c></a>`, `<a><c>b</c></a>`},
		{"<?xml version='1.0' encoding='ISO-8859-1'?><a><contrase\xf1a>x</contrase\xf1a>\xe9</a>", "<?xml version='1.0' encoding='ISO-8859-1'?><a>\xe9</a>"},
	}, "application/xml", "application/atom+xml", "text/plain", "")
}

func TestPropertiesLoseWhatIsHidden(t *testing.T) {
	wantScreenings(t, []screening{
		{"# note\n\na = 1, \\\n  2\r\nb:c\npath=C:\\users\\\\\nd e", unchanged},
		{"password=x\npassword:x\npassword x\ndb.password\tx y\nuser=bob\n", "user=bob\n"},
		{"user=bob\rpassword=x\ra=1\r", "user=bob\ra=1\r"},
		{"\uFEFFpassword=x\nuser=bob\n", "user=bob\n"},
		{"password=x\\\ny\\\r\nz\nuser=bob\n", "user=bob\n"},
		{"pass\\\n  word=x\npass\\u0077ord=x\np\\assword:x\nuser=bob\n", "user=bob\n"},
		{"a=$\\\n  {V\nb=\\u0024{V\nuser=bob\n", "user=bob\n"},
		{"# note \\\npassword=x\n#password=x\n", "# note \\\n"},
		{"url = h?password=x&a=1\r\n", "url = h?password=***&a=1\r\n"},
		{"url=h?password\\=x&a\\=1\n", "url=h?password\\=***&a\\=1\n"},
		{"url=h?password=x\\\n  y&a=1\n", "url=h?password\\=***&a\\=1\n"},
		{"contrase\xf1a=x\ncontraseña=x\ncontrase\\u00f1a=x\nuser=\xe9\n", "user=\xe9\n"},
	}, "text/x-java-properties", "text/plain", "text/plain;charset=ISO-8859-1")
	wantScreenings(t, []screening{{"password x y\n  user=bob\n", "  user=bob\n"}}, "text/x-java-properties")
}

func TestEventsLoseWhatIsHidden(t *testing.T) {
	wantScreenings(t, []screening{
		{": hello\r\nretry: 5\r\nevent:a\r\ndata\r\ndata:{\"a\":\r\ndata: 1}\r\n\r\n", unchanged},
		{"data: {\"password\":\nid: 1\n: c\ndata: \"x\",\"a\":1}\n\ndata: b\n\n", "data: {\"a\":1}\nid: 1\n: c\n\ndata: b\n\n"},
		{"\uFEFFdata: {\"password\":\rdata: 1}\r\r", "data: {}\r\r"},
		{"data: [{\"value\":\"x\",\ndata: \"name\":\"password\"}]\n\n", "data: []\n\n"},
		{"data: password:\ndata: - x\ndata: a: 1\n\ndata: - b\n\n", "data: a: 1\n\ndata: - b\n\n"},
		{"data: <a><password>\ndata: x</password></a>\n\n", "data: <a></a>\n\n"},
		{"data: <a><password>\ndata: x\n\ndata: b\n\n", "\ndata: b\n\n"},
		{"id: ${V\n: password=x\npassword: x\ndata: a\n\n", "data: a\n\n"},
		{"data: {\"password\":\ndata: \"x\"}", "data: {}\n"},
	}, "text/event-stream")
}

func TestLogsDumpsAndMetricsStayReadable(t *testing.T) {
	wantScreenings(t, []screening{
		{"2025-01-01T10:00:00Z  INFO 1 --- [main] a.B : password changed for bob\n[it's] [\n\"main\" - Thread t@1\n   java.lang.Thread.State: RUNNABLE\n" +
			"\tat a.password.B.run(B.java:1)\n\t- locked <0x1> (a B)\nCaused by:\n  a: b: c\n\x00\x00late\npassword was reset\n\t/src/password/a.go:12 +0x1d\n", unchanged},
		{"<main> started with no password\n<main> ready\n", unchanged},
		{"<nil>", unchanged},
		{"# TYPE password_resets_total counter\npassword_resets_total 3\na{password=\"set\",} 1.0\n", unchanged},
		{"<!DOCTYPE html>\n<input name=password>\n<script>\npassword: field,\n", unchanged},
		{"start\n{\n\"password\":\n1,\n\"a\": 2\n}\nend\n", "start\n{\"a\":2}\nend\n"},
		{"{}\n\"password\": x\n", "{}\n"},
		{"{\n\"name\": \"password\",\n\"value\": \"x\"\n} sent\nend\n", "end\n"},
		{"{\"a\":\"cut\n{\"password\":1,\"a\":2}\n", "{\"a\":\"cut\n{\"a\":2}\n"},
		{"Got:\n  {\"name\":\"password\",\"value\":\"x\"}\n  in 1 ms\n", "Got:\n  null\n  in 1 ms\n"},
		{"-----BEGIN PRIVATE KEY-----\nx\ny\n-----END PRIVATE KEY-----\na\n", "-----BEGIN PRIVATE KEY-----***-----END PRIVATE KEY-----\na\n"},
		{"a\np\x00assword=x\n", "a\n"},
		{"broken: [\npassword:\n# note\n- x\n", "broken: [\n# note\n"},
		{"a\n12:00 connecting to h?password=x now\n", "a\n12:00 connecting to h?password=*** now\n"},
	}, "text/plain", "text/plain;charset=ISO-8859-1")
	wantScreenings(t, []screening{{"password_resets_total 3\n", unchanged}}, "text/plain; version=0.0.4", "application/openmetrics-text; version=1.0.0")
	wantScreenings(t, []screening{{"{\"contrase\xf1a\":1,\"a\":\"\xe9\"}", "{\"a\":\"\xe9\"}"}}, "application/json; charset=windows-1252")
}

func TestPagesKeepTheirCode(t *testing.T) {
	wantScreenings(t, []screening{
		{"<script\n type=\"module\">\nconst password = get();\n</script>\n", unchanged},
		{"<style>\n--password: red;\n</style>\n", unchanged},
		{`<a onclick="this.password.value = ''; go()" title='a "b"'>`, unchanged},
		{`<a onclick="go('/?password=x')" href='/?password=y'>`, `<a onclick="go('/?password=***')" href='/?password=***'>`},
		{"<style></style>password=x", "<style></style>password=***"},
	}, "text/html")
}

func TestJSONThatIsNestedTooDeeplyIsLeftOut(t *testing.T) {
	nested := func(depth int, inner string) string {
		return strings.Repeat("[", depth) + inner + strings.Repeat("]", depth)
	}
	wantScreenings(t, []screening{{nested(maxJSONDepth, "1"), unchanged}, {nested(5000, "1"), nested(maxJSONDepth+1, "")}}, "application/json")
}

// Each of these would take many minutes if a part were read again for every part that follows.
func TestLongAnswersAreReadOnce(t *testing.T) {
	const many = 100_000
	for _, c := range [][2]string{
		{"application/json", `{"` + strings.Repeat("é", 10*many) + `":[` + strings.Repeat(`"a",`, many) + `1]}`},
		{"application/json", "{" + strings.Repeat(`"name":"a",`, 2*many) + `"value":1}`},
		{"text/html", "<script>" + strings.Repeat(`\"'a'`, many)},
	} {
		if got, _, err := screened(c[0], c[1], len(c[1])); got != c[1] {
			t.Errorf("%.20q is changed (%v)", c[1], err)
		}
	}
}

func TestReportNamesWhatWasLeftOut(t *testing.T) {
	for _, c := range []struct{ contentType, sent, want string }{
		{"application/yaml", "a: &s x\nb: [d:type=Realm, {password: *s}]\n", "/a /b/0/password"},
		{"application/xml", "<a><b password='x'>h?password=x</b></a>", "/a/b/password /a/b"},
		{"text/x-java-properties", "a=1\npassword=x\n", "/1"},
	} {
		if _, got, err := screened(c.contentType, c.sent, 5); got != c.want {
			t.Errorf("%q: got %q (%v), want %q", c.sent, got, err, c.want)
		}
	}
}

func TestWhatCannotBeReadIsAnErrorThatNamesTheCause(t *testing.T) {
	laughs, longAnchor := "a0: &a0 [x]\n", "a: &x "+strings.Repeat("a", 10_000)+"\n"
	for level := '1'; level <= '9'; level++ {
		laughs += "a" + string(level) + ": &a" + string(level) + " [" + strings.Repeat("*a"+string(level-1)+", ", 9) + "]\n"
	}
	for _, c := range []struct{ contentType, sent, want string }{
		{"text/csv", "", `"text/csv"`},
		{"application/cbor", "", `"application/cbor"`},
		{"multipart/mixed; boundary=a", "", `"multipart/mixed"`},
		{"application/json; charset=IBM037", "", `"IBM037"`},
		{"text/html; charset=\"UTF-7\"", "", `"UTF-7"`},
		{"text/plain; charset=cp437", "", `"cp437"`},
		{"application/octet-stream; charset=IBM037", "\x97\x81", `"IBM037"`},
		{"image/png\napplication/json", "", "two types"},
		{"image/png, application/json", "", "malformed"},
		{"text/plain; charset=utf-8; charset=IBM037", "", "malformed"},
		{"", "\xff\xfea\x00", "UTF-16"},
		{"application/octet-stream", "\x00a\x00=\x001", "UTF-16"},
		{"text/plain", "a\x00\x00\x00=\x00\x00\x00", "UTF-32"},
		{"text/plain", "<?xml version='1.0' encoding='IBM037'?><a/>", `"IBM037"`},
		{"text/plain", "<a><password>\nx", "not the XML"},
		{"text/xml", "<a><b></a></b>", "not the XML"},
		{"text/xml", "<a/>x", "not the XML"},
		{"text/xml", strings.Repeat("<a>", 2000) + strings.Repeat("</a>", 2000), "not the XML"},
		{"text/xml", "<!DOCTYPE a [<!ENTITY s 'x'>]><a><password>&s;</password></a>", "entities"},
		{"text/yaml", "a: [", "not the YAML"},
		{"text/yaml", laughs, "aliases"},
		{"text/yaml", longAnchor + "b: [" + strings.Repeat("*x, ", 500) + "]", "aliases"},
		{"text/yaml", longAnchor + "b: [" + strings.Repeat("{*x : 1}, ", 500) + "]", "aliases"},
	} {
		for _, piece := range []int{1, 1 << 20} {
			if _, _, err := screened(c.contentType, c.sent, piece); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("%q %.80q: got %v, want %s", c.contentType, c.sent, err, c.want)
			}
		}
	}
}

func TestAssetsAndBinaryDownloadsPassUnread(t *testing.T) {
	for _, c := range [][2]string{
		{"application/javascript", "password=x"}, {"text/css", "a"}, {"image/svg+xml", "<a"}, {"font/woff2", "a"},
		{"", "\x1f\x8b\x08\x00"}, {"", "\x89PNG\r\n\x1a\n"}, {"application/pdf", "%PDF-1.4\n%"},
		{"application/octet-stream; charset=binary", "JAVA PROFILE 1.0.2\x00"}, {"application/zip", "PK\x03\x04"},
		{"application/x-java-archive", "PK\x03\x04"}, {"application/x-jfr", "FLR\x00"},
	} {
		for _, piece := range []int{1, 1 << 20} {
			if _, _, err := screened(c[0], c[1], piece); err != ErrBinary {
				t.Errorf("%q in pieces of %d: got %v", c, piece, err)
			}
		}
	}
}

func TestEventIsSentAsSoonAsItEnds(t *testing.T) {
	for _, ending := range []string{"\n", "\r", "\r\n"} {
		event := "data: [" + ending + "data: 1]" + ending + ending
		format, _ := FormatFor([]string{"text/event-stream"}, &Filter{Rules: rules{}})
		if out, _, err := format.Redact([]byte(event), false); string(out) != event {
			t.Errorf("got %q (%v) for %q", out, err, event)
		}
	}
}

// FuzzFormats asserts that what the caller gets does not depend on how the answer was cut into writes.
func FuzzFormats(f *testing.F) {
	for _, seed := range []string{"a: &a {password: x}\r\nb: [*a,\n'c']\n", "<a b='1'><password/></a>", "a=\\\npassword\\u0020x\r", "data: {\r\ndata: }\r\n\r\n"} {
		f.Add(seed, uint8(0))
	}
	f.Fuzz(func(t *testing.T, text string, piece uint8) {
		for _, contentType := range []string{"", "text/plain", "text/yaml", "text/xml", "text/x-java-properties", "text/event-stream"} {
			want, _, wantErr := screened(contentType, text, 1<<20)
			if got, _, err := screened(contentType, text, int(piece)+1); got != want || (err == nil) != (wantErr == nil) {
				t.Fatalf("%q gives %q (%v) in pieces, and %q (%v) whole", contentType, got, err, want, wantErr)
			}
		}
	})
}
