package config

import (
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/policy/folder"
)

const anUpstream = "upstream = http://127.0.0.1:8778/jolokia\n"

func folderWith(t testing.TB, files map[string]string) string {
	dir := t.TempDir()
	for name, text := range files {
		path := filepath.Join(dir, name)
		os.MkdirAll(filepath.Dir(path), 0o755)
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func load(t testing.TB, file string, environ ...string) (*Server, error) {
	return loadFolder(folderWith(t, map[string]string{folder.SettingsFile: file}), environ, nil)
}

func mustLoad(t *testing.T, file string, environ ...string) *Server {
	t.Helper()
	s, err := load(t, file, environ...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestDefaultsAreLoopbackAndTheUsualLimits(t *testing.T) {
	s, err := loadFolder(t.TempDir(), nil, map[string]string{"upstream": "http://127.0.0.1:8778"})
	if err != nil {
		t.Fatal(err)
	}
	if s.Listen != "127.0.0.1:8080" || s.AdminListen != "127.0.0.1:9464" || s.Shadow || s.KarafCompat || s.AuditLog != "" {
		t.Errorf("got %+v", s)
	}
	if s.Limits != limits.Default() {
		t.Errorf("the table's limits are %+v, the package's %+v", s.Limits, limits.Default())
	}
}

func TestFlagBeatsVariableBeatsFile(t *testing.T) {
	dir := folderWith(t, map[string]string{folder.SettingsFile: anUpstream +
		"listen = ${env:UNSET}\nadmin-listen = :1\nidle-timeout = 1s\nshadow = true\n"})
	s, err := loadFolder(dir,
		[]string{"ACLGUARD_LISTEN=:2", "ACLGUARD_ADMIN_LISTEN=:2", "ACLGUARD_IDLE_TIMEOUT="},
		map[string]string{"listen": ":3", "shadow": "false"})
	if err != nil {
		t.Fatal(err)
	}
	if s.Listen != ":3" || s.AdminListen != ":2" || s.IdleTimeout != time.Second || s.Shadow {
		t.Errorf("got %+v", s)
	}
}

func TestValuesAsPeopleWriteThem(t *testing.T) {
	s := mustLoad(t, anUpstream+`
listen = "[::1]:0"   # quoted
admin-listen = OFF
audit-reads = Yes
compat = Karaf
max-body-size = 1 MiB
max-header-size = 8k
max-answer-size = 2MB
max-regex-time = 250 ms
cors-origins = https://Console.example.org:443/, http://localhost:3000
forward-auth-peers = 127.0.0.1, ::ffff:127.0.0.2, 192.0.2.7/24
`)
	got := []any{s.Listen, s.AdminListen, s.AuditReads, s.KarafCompat, s.Limits.BodyBytes, s.Limits.HeaderBytes,
		s.Limits.AnswerBytes, s.Limits.RegexTime, s.CORSOrigins, s.ForwardAuthPeers}
	want := []any{"[::1]:0", "", true, true, int64(1 << 20), 8 << 10, int64(2e6), 250 * time.Millisecond,
		[]string{"https://console.example.org", "http://localhost:3000"},
		[]netip.Prefix{netip.MustParsePrefix("127.0.0.1/32"), netip.MustParsePrefix("127.0.0.2/32"), netip.MustParsePrefix("192.0.2.0/24")}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
}

func TestFileIsFoundHoweverItWasSaved(t *testing.T) {
	text := "\ufeffshadow = true \r\n" + anUpstream
	var wide []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for name, data := range map[string]string{folder.SettingsFile: text, "aclguard.CFG": string(wide), "auth/" + folder.SettingsFile: text} {
		if s, err := loadFolder(folderWith(t, map[string]string{name: data}), nil, nil); err != nil || !s.Shadow {
			t.Errorf("%s: got %+v, %v", name, s, err)
		}
	}
	_, err := loadFolder(folderWith(t, map[string]string{folder.SettingsFile: text, "auth/" + folder.SettingsFile: ""}), nil, nil)
	if err == nil || !strings.Contains(err.Error(), "keep one of the two") {
		t.Errorf("two files: got %v", err)
	}
}

func TestRelativePathsStartWhereTheyWereWritten(t *testing.T) {
	dir := folderWith(t, map[string]string{folder.SettingsFile: anUpstream + "tls-cert = tls/cert.pem\n"})
	s, err := loadFolder(dir, nil, map[string]string{"tls-key": "key.pem"})
	if err != nil || s.TLS.Cert != filepath.Join(dir, "tls", "cert.pem") || s.TLS.Key != "key.pem" {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestFaultsNameTheirPlace(t *testing.T) {
	for line, want := range map[string]string{
		"lisen = :1":                     `aclguard.cfg:2: lisen: unknown setting; did you mean "listen"?`,
		"audit_log = x":                  `did you mean "audit-log"?`,
		"upstreams.a.url = x":            `did you mean "upstream.a.url"?`,
		"upstream.a.b.pasword = x":       `did you mean "upstream.a.b.password"?`,
		"upstream.a.colour = x":          "an upstream has url, protocol",
		"upstream.url = x":               "upstream.NAME.url",
		"etc = /x":                       "--etc or ACLGUARD_ETC",
		"upstream = x":                   "aclguard.cfg:2: upstream is already set on line 1",
		"listen = 8080":                  `aclguard.cfg:2: listen: "8080" is not a host and port`,
		"listen =":                       "is not a host and port",
		"shadow = maybe":                 "is not true or false",
		"compat = fuse":                  "is not one of karaf, none",
		"max-body-size = 1.5MiB":         "is not a size",
		"max-body-size = 9999999999GiB":  "is not a size",
		"max-bulk-entries = 50,000":      "in digits alone",
		"max-json-depth = 0":             "above zero",
		"read-timeout = 30":              "a time with a unit",
		"read-timeout = 0s":              "above zero",
		"cors-origins = *":               "wildcard",
		"cors-origins = https://a/hawt":  "is not an origin",
		"forward-auth-peers = localhost": "is neither an IP address",
		"tls-cert = ${env:UNSET}":        "aclguard.cfg:2: tls-cert: the variable UNSET is not set",
		"tls-cert = ${env:UNSET":         "not closed",
		"tls-key = k":                    "aclguard.cfg:2: tls-key: needs tls-cert",
		"tls-client-ca = c":              "needs tls-cert",
	} {
		if _, err := load(t, anUpstream+line); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
}

func TestFaultsOfFlagsAndVariablesUseTheirSpelling(t *testing.T) {
	_, err := loadFolder(t.TempDir(), []string{"ACLGUARD_SHADOW=x"}, map[string]string{"upstream": "ftp://x"})
	for _, want := range []string{"ACLGUARD_SHADOW: ", "--upstream: "} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestOnlyNearMissesAmongVariablesAreWarnedOf(t *testing.T) {
	s := mustLoad(t, anUpstream, "ACLGUARD_SHADDOW=1", "ACLGUARD_ETC=x", "ACLGUARD_PORT=tcp://x", "ACLGUARD_SERVICE_HOST=x")
	if want := []string{"ACLGUARD_SHADDOW is not a setting; did you mean ACLGUARD_SHADOW?"}; !slices.Equal(s.Warnings, want) {
		t.Errorf("got %q", s.Warnings)
	}
}

func TestPolicySettingsNeedNoSecrets(t *testing.T) {
	const file = `
compat = karaf
max-regex-time = ${env:BUDGET:-5ms}
upstream.a.url = ${env:URL}
realm.corp.eu.type = header
realm.corp.eu.secret = ${env:SECRET}
realm.corp.eu.peers = 127.0.0.1
realm.local.type = properties
`
	dir := folderWith(t, map[string]string{folder.SettingsFile: file})
	p, err := ReadPolicy(dir, []string{"ACLGUARD_MAX_FILE_SIZE=1KiB"}, nil)
	if err != nil || !p.KarafCompat || p.Limits.RegexTime != 5*time.Millisecond || p.Limits.FileBytes != 1024 ||
		!slices.Equal(p.Upstreams, []string{"a"}) || !slices.Equal(p.Realms, []string{"corp.eu", "local"}) {
		t.Errorf("got %+v, %v", p, err)
	}
	if _, err := load(t, file, "URL=http://127.0.0.1"); err == nil || !strings.Contains(err.Error(), "SECRET is not set") {
		t.Errorf("the server started without the secret: %v", err)
	}
	if s := mustLoad(t, file, "URL=http://127.0.0.1", "SECRET=long enough to be a secret ${env:UNSET}"); len(s.Logins.Realms) != 2 {
		t.Errorf("got the realms %v", s.Logins.Realms)
	}
}

func FuzzAcceptedSettingsAreUsable(f *testing.F) {
	f.Add(anUpstream + "max-body-size = 1k\ncors-origins = https://a, \"http://b:1\"")
	f.Add("upstream.a.url = https://u:p@h/x\nupstream.a.mount = a/b/\nupstream.b.c.url = ${env:U}\nupstream.b.c.protocol = http")
	f.Add("forward-auth-peers = ::1, 127.0.0.0/8\nread-timeout = ${env:T:-1s}")
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, file string) {
		if err := os.WriteFile(filepath.Join(dir, folder.SettingsFile), []byte(file), 0o600); err != nil {
			t.Fatal(err)
		}
		s, err := loadFolder(dir, []string{"U=http://h"}, nil)
		if err != nil {
			return
		}
		if s.Limits != s.Limits.OrDefault() || s.ReadTimeout <= 0 || s.Listen == "" {
			t.Errorf("a bound is off: %+v", s)
		}
		mounts := map[string]bool{}
		for _, u := range s.Endpoints {
			if mounts[u.Mount] || filepath.ToSlash(filepath.Clean(u.Mount)) != u.Mount || u.URL.User != nil || u.Timeout <= 0 {
				t.Errorf("unusable upstream %+v", u)
			}
			mounts[u.Mount] = true
		}
	})
}

var protocols = []Protocol{
	{Name: "jolokia", Mount: "/jolokia", Path: "/jolokia/", Timeout: 30 * time.Second},
	{Name: "http", Mount: "/", Timeout: time.Minute},
}

func loadFolder(dir string, environ []string, flags map[string]string) (*Server, error) {
	return Load(dir, environ, flags, protocols)
}
