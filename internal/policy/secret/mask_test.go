package secret

import (
	"regexp"
	"strings"
	"testing"
)

type credentials struct{}

var credentialKey = regexp.MustCompile(`(?i)password|token$|private.*key$|^pin$`)

func (credentials) HidesKey(key string) bool        { return credentialKey.MatchString(key) }
func (credentials) HidesText([]string, string) bool { return false }

type noSecrets struct{ credentials }

func (noSecrets) HidesKey(string) bool { return false }

// In each text, what stands between « and » is to be masked, and nothing else.
var maskings = []string{
	"jdbc:postgresql://db:5432/app?user=app&password=«x»",
	"jdbc:mysql://db/app?password=«a&b c#d;e=f»&ssl=true&token=«y»",
	"cannot reach jdbc:mysql://db/app?password=«x» after 3 tries",
	"cannot reach jdbc:mysql://db/app?password=«two words»&ssl=true after 3 tries",
	"tried http://a?token=«x» and http://b?c=1&d=2",
	"jdbc:sqlserver://db:1433;user=app@corp;password=«x»;",
	"Server=db; Password=«a;b &c=d»; User Id=app",
	"jdbc:sqlserver://db;password=«{a;b=c}»;encrypt=true",
	"jdbc:sqlserver://db;password=«{a}};b=c}»;encrypt=true",
	"password=«x»;user=app", "host=db password=«x y» dbname=app", "password = «x»", "password[0]=«x»", "db[password]=«x»",
	"-Ddb.password=«x»", "-Ddb.password=«a b,user=c;d=e&f=g»", "-Dpin=«1»", "--pin=«1»",
	"app.Main --password=«x» --port=80 -Dtoken=«y» -jar app.jar",
	"app.Main --password «x» --port 80", "app.Main --ask-password --port 80",
	"app.Main -Durl=jdbc:h2:mem;PASSWORD=«x» -Xmx1g",
	"-javaagent:jolokia.jar=port=8778,password=«x»,user=app",
	`Login required user="app" password="«a \" b»" debug=true;`, `password='«it''s; a=b»' x`, `password="«never closed, user=b»`,
	`url="http://h/?token=«x»",job="a"`, `"http://h/?token="`, `'password' : '«x»', 'user': 'app'`,
	`Get "http://h/?token=«x»": connection refused`,
	"user=app\npassword=«x»\nport=80", "user: app\npassword: «x, abc=d»\nport: 80", "  password: «a -b»", "AUTHORIZATION: BEARER «opaque»", "password=«one\\\n  two»\nport=80",
	"<user>app</user><password>«x»</password>",
	"amqp://app:«x»@mq:5672/v", "redis://:«x»@cache", "ftp://a@corp.com:«p@s/s:w#d»@host/dir?mail=a@b", "db://app:«two words»@host",
	"failover:(tcp://a:61616,tcp://u:«x»@b:61616,tcp://u:«123»@c)", "https://«ghp_0123456789abcdefghij»@host/repo",
	"jdbc:oracle:thin:scott/«tiger»@db:1521/app", "app:«x»@tcp(db:3306)/app",
	"http://h/?access%5Ftoke%6E=«a%26b»&c=1", "http://h/?next=http%3A%2F%2Fi%3Ftoken%3D«x»%26a%3D1&b=2",
	"to=http%253A%252F%252Fu%253A«x»%2540h", "http://h/?a=1&amp;token=«x»&amp;b=2", `url=db\://u\:«x»@h`, `h?a=1\u0026token\u003d«x»`,
	"Authorization: Bearer «opaque»", "sent Basic «Ym9iOng=» twice", "as «eyJhbGciOiJub25lIn0.eyJzdWIiOiJib2IifQ.c2ln» then",
	"-----BEGIN RSA PRIVATE KEY-----«\nabc==\n»-----END RSA PRIVATE KEY-----",
	"12:00 INFO db password: «s3cret»", "cfg {user: app, password: «x}»", "user: app, password: «x»", "{User:app Password:«x}»", "map[password:«x user:app]»",
	`<p name="db.password" value="«x»"/><p value='«y>»' name='token'/><p name="user" value="app"/>`, `<entry key="password">«x»</entry>`,
	"sent Basic «w6Rubmk6eA==» twice", "tcp://u:«61616»@10.0.0.1", "tcp://u:«1@2»@host",

	"{a} at Encoder.run(PasswordEncoder.java:12)", "Caused by: a.BadPasswordException: Wrong user", "${password:default}", `<input name="password"></form>`,
	"Basic HttpClient created", "Missing token: {{ $labels.name }}", "Connected to tcp://localhost:61616@54321", "[http://localhost:8080] Pool@12", "{http://0.0.0.0:8080}, ctx@12",
	"use http://host:port/path or ask a@b", "docker://nginx:1.25@sha256:" + strings.Repeat("ab", 32),
	"", "password", "password=", "?password=&user=app", "Invalid token: expired", "tokenCount=3", "basic authentication failed",
	"ssh://git@host", "tcp://host:61616/a@b", "http://[::1]:80/a@b", "http://host:80?mail=a@b", "see http://host:80, or ask a@b", "100% & more",
}

func TestSecretWithinTextIsMaskedAndTheRestIsKept(t *testing.T) {
	marked := regexp.MustCompile(`«[^»]*»`)
	for _, c := range maskings {
		text, want := strings.NewReplacer("«", "", "»", "").Replace(c), marked.ReplaceAllString(c, Placeholder)
		if got, keys := Mask(credentials{}, text); got != want || (len(keys) > 0) != (want != text) {
			t.Errorf("%q\n got %q by %q\nwant %q", text, got, keys, want)
		}
		if got, _ := Mask(credentials{}, want); got != want {
			t.Errorf("%q is masked again, as %q", want, got)
		}
		if got, _ := Mask(noSecrets{}, text); got != text {
			t.Errorf("one who may see it gets %q", got)
		}
	}
}

// Whatever stands before and after it, a parameter's value is masked.
func FuzzMask(f *testing.F) {
	for _, c := range maskings {
		f.Add(c, c)
	}
	f.Fuzz(func(t *testing.T, before, after string) {
		const planted = "pl4nted"
		text := before + "?token=" + planted + after
		if got, _ := Mask(credentials{}, text); strings.Contains(got, planted) && !strings.Contains(before+" "+after, planted) {
			t.Fatalf("%q gives %q", text, got)
		}
	})
}
