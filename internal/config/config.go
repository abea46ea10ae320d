// Package config reads the server's settings from aclguard.cfg, ACLGUARD_*
// variables and flags. One table defines all three.
package config

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"strings"
	"time"

	"github.com/aclguard/aclguard/internal/authn/realm"
	"github.com/aclguard/aclguard/internal/netutil"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/properties"
	"github.com/aclguard/aclguard/internal/store"
	"github.com/aclguard/aclguard/internal/store/dir"
)

// Policy holds the settings that change how a policy is read and judged.
type Policy struct {
	store.Options
	Source store.Source
	// KarafEtc is where Karaf's own files come from, if not from the policy folder.
	KarafEtc string
	// Protocols has what each of Upstreams says that it speaks, as written. Empty means the default.
	Protocols map[string]string

	// Locations says where Upstreams are, and has none of their other settings.
	Locations func([]Protocol) []Upstream
	// Facts describes the settings for comparison; see values.facts.
	Facts func([]Protocol) map[string]string
}

// Server is everything that `aclguard serve` can be told.
type Server struct {
	Policy
	Endpoints []Upstream // in the order of Upstreams
	Logins    *realm.Set

	Listen, AdminListen string // an empty AdminListen means none
	TLS                 netutil.TLSFiles

	ReadTimeout, WriteTimeout, IdleTimeout time.Duration
	ShutdownDelay, ShutdownTimeout         time.Duration

	// Zero stands for auto.
	MaxMemory      int64
	MaxConnections int

	CORSOrigins      []string
	ForwardAuthPeers []netip.Prefix
	TrustedProxies   []netip.Prefix
	TrustForwarded   bool
	Console          bool
	PublicURL        netutil.Front // zero if it is not set
	SignIn           SignIn

	AuditLog   string // empty means standard output
	AuditReads bool
	Shadow     bool
	LogJSON    bool
	LogLevel   slog.Level

	// Warnings are about things that look like mistakes but cannot be refused.
	Warnings []string
}

// SignIn holds the settings of the sign-in page and its cookie.
type SignIn struct {
	Enabled               bool
	KeyFile               string // empty: a key is made at start
	Lifetime, IdleTimeout time.Duration
}

// Dir returns the policy folder to use when no --etc is given.
func Dir(environ []string) string {
	return cmp.Or(parseEnviron(environ)[variableFor("etc")], "etc")
}

// Load reads the settings for the folder dir: flags, given by key, over the
// variables in environ, over the file. It reports every fault that it finds.
func Load(dir string, environ []string, flags map[string]string, protocols []Protocol) (*Server, error) {
	env := parseEnviron(environ)
	s := &Server{Warnings: env.misspelt()}
	values, err := gather(dir, env, flags, &s.SettingsWarnings)
	if err != nil {
		return nil, err
	}
	errs := []error{s.read(dir, values), serverTable.apply(s, values)}
	s.Endpoints, err = readUpstreams(values, protocols)
	errs = append(errs, err)
	s.Logins, err = readRealms(dir, values)
	if err := errors.Join(append(errs, err)...); err != nil {
		return nil, err
	}
	if err := errors.Join(s.nameRealms(values), s.check(values)); err != nil {
		return nil, err
	}
	return s, nil
}

// ReadPolicy is Load for commands that only read the policy. It looks at no
// other value, so the server's secrets need not be at hand.
func ReadPolicy(dir string, environ []string, flags map[string]string) (Policy, error) {
	var p Policy
	values, err := gather(dir, parseEnviron(environ), flags, &p.SettingsWarnings)
	if err != nil {
		return Policy{}, err
	}
	err = errors.Join(p.read(dir, values), p.nameRealms(values))
	return p, err
}

func (p *Policy) read(path string, given values) error {
	err := policyTable.apply(p, given)
	p.Source, p.Protocols, p.Facts = dir.Beside(path, p.KarafEtc, p.Limits.FileBytes), map[string]string{}, given.facts
	p.Locations = given.locations
	for _, d := range declarations(given) {
		name := d.upstreamName()
		p.Upstreams = append(p.Upstreams, name)
		p.Protocols[name], _ = d.given["protocol"].expanded() // Load reports a fault
	}
	return err
}

func (s *Server) check(given values) error {
	switch {
	case len(s.Upstreams) == 0 && len(s.ForwardAuthPeers) == 0:
		return errors.New("nothing to guard: give --upstream URL, or upstream.NAME.url in " + folder.SettingsFile +
			", or --forward-auth-peers to serve forward-auth alone")
	case s.TLS.Key != "" && s.TLS.Cert == "":
		return given["tls-key"].errorf("needs tls-cert")
	case s.TLS.CA != "" && s.TLS.Cert == "":
		return given["tls-client-ca"].errorf("needs tls-cert")
	case s.TrustForwarded && len(s.TrustedProxies) == 0:
		return given["trust-forwarded"].errorf("needs trusted-proxies, to say whose headers to believe")
	case s.Logins.NeedsTLS() && s.TLS.Cert == "":
		return errors.New("a realm signs callers in by client certificate, which needs tls-cert and tls-key")
	}
	return nil
}

const realmPrefix = "realm."

// realmEntries returns the realm.* keys, and the faults of those that cannot be expanded.
func realmEntries(given values) (file string, entries []properties.Entry, err error) {
	for _, v := range given.withPrefix(realmPrefix) {
		text, expandErr := v.expanded()
		entries = append(entries, properties.Entry{Key: v.key, Value: text, Line: v.line, EndLine: v.line})
		file, err = cmp.Or(v.file, file), errors.Join(err, expandErr)
	}
	return file, entries, err
}

func readRealms(dir string, given values) (*realm.Set, error) {
	file, entries, err := realmEntries(given)
	if err != nil {
		return nil, err
	}
	return realm.FromSettings(file, entries, dir)
}

func (p *Policy) nameRealms(given values) (err error) {
	file, entries, _ := realmEntries(given) // names need no secret
	p.Realms, p.LocalRealm, err = realm.Names(file, entries)
	return err
}

// splitName splits prefix + "NAME.suffix". The name may contain dots.
func splitName(key, prefix string) (name, suffix string, ok bool) {
	rest := strings.TrimPrefix(key, prefix)
	dot := strings.LastIndexByte(rest, '.')
	if dot <= 0 {
		return "", "", false
	}
	return rest[:dot], rest[dot+1:], true
}

// IsURL tells an upstream's URL from its name.
func IsURL(nameOrURL string) bool { return strings.ContainsAny(nameOrURL, ":/") }

// ReadUpstream returns one upstream for a command that is no server: a configured one by
// its name, or a URL with the upstream-* settings. No other secret needs to be at hand.
func ReadUpstream(dir string, environ []string, nameOrURL string, protocols []Protocol) (Upstream, error) {
	flags := map[string]string{}
	if IsURL(nameOrURL) {
		flags[soleKey("url")] = nameOrURL
	}
	given, err := gather(dir, parseEnviron(environ), flags, nil)
	if err != nil {
		return Upstream{}, err
	}
	var names []string
	for _, d := range declarations(given) { // the upstream of the flags comes first
		if names = append(names, d.upstreamName()); IsURL(nameOrURL) || d.upstreamName() == nameOrURL {
			return d.read(protocols)
		}
	}
	return Upstream{}, fmt.Errorf("%q is neither a URL nor an upstream of %s%s", nameOrURL, folder.SettingsFile, properties.Suggest(nameOrURL, names))
}
