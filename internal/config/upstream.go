package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/aclguard/aclguard/internal/netutil"
	"github.com/aclguard/aclguard/internal/properties"
)

// OwnMount is the path of aclguard's own API and console.
const OwnMount = "/.aclguard"

const upstreamPrefix = "upstream."

// DefaultUpstream is the name of the upstream of the flags, unless upstream-name gives another.
const DefaultUpstream = "default"

// Protocol is something that an upstream can speak, with the settings that suit it. The first of a list is the default.
type Protocol struct {
	Name    string
	Mount   string // empty for the URL's path
	Path    string // for a URL that has none
	Timeout time.Duration
	// Streams is set if bodies may be long and must flow both ways at once.
	Streams bool
}

// Upstream is one guarded endpoint.
type Upstream struct {
	Name     string
	URL      *url.URL // without credentials
	Protocol Protocol
	Mount    string // "/", or a path without a final slash

	User            string
	Password, Token Secret
	TLS             netutil.TLSFiles
	ServerName      string
	Origin          string
	Timeout         time.Duration
	PassCookies     []string
	RunAs           bool
	PlainList       bool
}

// HasLogin reports whether aclguard sends a password or a token of its own.
func (u Upstream) HasLogin() bool { return u.User != "" || u.Token.IsSet() }

// KeptCookies tells the cookies that callers neither get nor send, or is nil if there are none. A session that
// aclguard's own login opens is as good as that login.
func (u Upstream) KeptCookies() func(name string) bool {
	if !u.HasLogin() && u.TLS.Cert == "" || slices.Contains(u.PassCookies, anyCookie) {
		return nil
	}
	return func(name string) bool { return !slices.Contains(u.PassCookies, name) }
}

// locations returns the upstreams with only their names, URLs, protocols and mounts, for which no secret is needed.
// It leaves out one whose settings are faulty, which Load reports.
func (given values) locations(protocols []Protocol) (upstreams []Upstream) {
	for _, d := range declarations(given) {
		u := Upstream{Name: d.upstreamName()}
		maps.DeleteFunc(d.given, func(key string, _ value) bool { return key != "url" && key != "protocol" && key != "mount" })
		if upstreamTable.apply(&u, d.given) == nil && u.URL != nil && u.useProtocol(protocols) == nil {
			upstreams = append(upstreams, u)
		}
	}
	return upstreams
}

func readUpstreams(given values, protocols []Protocol) ([]Upstream, error) {
	var (
		upstreams []Upstream
		errs      []error
	)
	for _, d := range declarations(given) {
		u, err := d.read(protocols)
		if err == nil {
			err = d.checkApart(u, upstreams)
		}
		if err == nil {
			upstreams = append(upstreams, u)
		}
		errs = append(errs, err)
	}
	return upstreams, errors.Join(errs...)
}

// upstreamName reads no value but upstream-name, whose faults are left to read.
func (d declaration) upstreamName() string {
	var sole Upstream
	_ = soleTable.apply(&sole, d.given)
	return cmp.Or(d.name, sole.Name)
}

// declaration is the values of one upstream, by suffix.
type declaration struct {
	name   string // empty for the upstream of the flags
	given  values
	urlKey string
}

func declarations(given values) []declaration {
	var all []declaration
	sole := declaration{given: values{}, urlKey: soleKey("url")}
	for _, suffix := range upstreamTable.names() {
		if v := given[soleKey(suffix)]; v.text != "" {
			sole.given[suffix] = v
		}
	}
	for _, key := range soleTable.names() {
		if v := given[key]; v.text != "" {
			sole.given[key] = v
		}
	}
	if len(sole.given) > 0 {
		all = append(all, sole)
	}
	for _, v := range given.withPrefix(upstreamPrefix) {
		name, suffix, _ := splitName(v.key, upstreamPrefix)
		i := slices.IndexFunc(all, func(d declaration) bool { return d.name == name })
		if i < 0 {
			i, all = len(all), append(all, declaration{name: name, given: values{}, urlKey: upstreamPrefix + name + ".url"})
		}
		all[i].given[suffix] = v
	}
	return all
}

// errorf blames the first of suffixes that was given, or else the upstream's first line.
func (d declaration) errorf(suffixes []string, format string, a ...any) error {
	for _, suffix := range suffixes {
		if v, ok := d.given[suffix]; ok {
			return v.errorf(format, a...)
		}
	}
	return d.given.withPrefix("")[0].errorf(format, a...)
}

func (d declaration) read(protocols []Protocol) (Upstream, error) {
	var u Upstream
	if err := errors.Join(soleTable.apply(&u, d.given), upstreamTable.apply(&u, d.given)); err != nil {
		return u, err
	}
	if u.URL == nil {
		return u, d.errorf(nil, "needs a URL in %s", d.urlKey)
	}
	if _, err := upstreamName(input{text: cmp.Or(d.name, u.Name)}); err != nil {
		return u, d.errorf(nil, "%v", err)
	}
	u.Name = cmp.Or(d.name, u.Name)
	if err := u.useProtocol(protocols); err != nil {
		return u, d.errorf([]string{"protocol"}, "%v", err)
	}
	if err := d.takeCredentialsFromURL(&u); err != nil {
		return u, err
	}
	return u, d.check(u)
}

// useProtocol replaces the protocol's name by the protocol, and fills in its defaults.
func (u *Upstream) useProtocol(protocols []Protocol) error {
	names := protocolNames(protocols)
	name, err := properties.ParseChoice(cmp.Or(u.Protocol.Name, names[0]), names...)
	if err != nil {
		return err
	}
	p := protocols[slices.Index(names, name)]
	u.Protocol, u.Mount, u.Timeout, u.URL.Path = p, cmp.Or(u.Mount, p.Mount), cmp.Or(u.Timeout, p.Timeout), cmp.Or(u.URL.Path, p.Path)
	if u.Mount == "" {
		if u.Mount, err = mount(input{text: u.URL.Path}); err != nil {
			return fmt.Errorf("the URL's path cannot be the mount, so set one: %w", err)
		}
	}
	return nil
}

func protocolNames(protocols []Protocol) (names []string) {
	for _, p := range protocols {
		names = append(names, p.Name)
	}
	return names
}

// takeCredentialsFromURL leaves a URL that is safe to log.
func (d declaration) takeCredentialsFromURL(u *Upstream) error {
	inURL := u.URL.User
	if inURL == nil {
		return nil
	}
	password, hasPassword := inURL.Password()
	if u.User != "" || (hasPassword && u.Password.IsSet()) {
		return d.errorf([]string{"user", "password", "password-file"}, "the URL holds credentials too; keep one of the two")
	}
	u.URL.User, u.User = nil, inURL.Username()
	if hasPassword {
		u.Password = Secret{text: password}
	}
	return nil
}

func (d declaration) check(u Upstream) error {
	switch {
	case u.Password.InFile() && u.Password.text != "":
		return d.errorf([]string{"password-file"}, "the password is also given in place; keep one of the two")
	case u.Token.InFile() && u.Token.text != "":
		return d.errorf([]string{"token-file"}, "the token is also given in place; keep one of the two")
	case u.Token.IsSet() && u.User != "":
		return d.errorf([]string{"token", "token-file"}, "give either a token or a user and password")
	case u.Password.IsSet() && u.User == "":
		return d.errorf([]string{"password", "password-file"}, "a password needs a user")
	case !u.Password.IsSet() && u.User != "":
		return d.errorf([]string{"user"}, "a user needs a password or a password-file")
	case u.TLS.Key != "" && u.TLS.Cert == "":
		return d.errorf([]string{"key"}, "a key needs a cert")
	case u.URL.Scheme != "https" && (u.TLS != netutil.TLSFiles{} || u.ServerName != ""):
		return d.errorf([]string{"ca", "cert", "server-name"}, "has no effect, as the URL is not https")
	}
	return nil
}

func (d declaration) checkApart(u Upstream, others []Upstream) error {
	for _, other := range others {
		if other.Name == u.Name {
			return d.errorf([]string{"url"}, "--upstream is called %s too; set upstream-name", u.Name)
		}
		if other.Mount == u.Mount {
			return d.errorf([]string{"mount", "url"}, "upstream %s is already served at %s; give each its own mount", other.Name, u.Mount)
		}
	}
	return nil
}

// setURL never quotes its input, which may hold a password.
func setURL(u *Upstream, in input) error {
	parsed, err := url.Parse(in.bare())
	switch {
	case err != nil || !isHTTP(parsed.Scheme) || parsed.Hostname() == "":
		return errors.New("expected an http:// or https:// URL, such as http://127.0.0.1:8778/jolokia")
	case parsed.RawQuery != "" || parsed.ForceQuery || parsed.Fragment != "":
		return errors.New("the URL must not have a query or a fragment")
	}
	u.URL = parsed
	return nil
}

var (
	namePattern = regexp.MustCompile(`^[\pL\pN][\pL\pN._-]*$`)
	// A mount has one spelling in a URL, and no segment of dots alone.
	mountPattern = regexp.MustCompile(`^(/\.*[\w~-][\w.~-]*)+$`)
)

func upstreamName(in input) (string, error) {
	if !namePattern.MatchString(in.bare()) {
		return "", in.isNot("a name of letters, digits, '.', '_' and '-'")
	}
	return in.bare(), nil
}

func mount(in input) (string, error) {
	path := "/" + strings.Trim(in.bare(), "/")
	switch {
	case path != "/" && !mountPattern.MatchString(path):
		return "", in.isNot("a path of ASCII letters, digits, '.', '_', '~' and '-', such as /broker-a/jolokia")
	case strings.HasPrefix(path+"/", OwnMount+"/"):
		return "", fmt.Errorf("%s is aclguard's own", OwnMount)
	}
	return path, nil
}

func userName(in input) (string, error) {
	if strings.Contains(in.text, ":") {
		return "", errors.New("a user name cannot hold a colon; the password has its own setting")
	}
	return in.bare(), nil
}

const anyCookie = "*"

func cookieName(in input) (string, error) {
	name := in.bare()
	if (&http.Cookie{Name: name}).Valid() != nil || name != anyCookie && strings.Contains(name, anyCookie) {
		return "", in.isNot("a cookie's name, or * for all")
	}
	return name, nil
}
