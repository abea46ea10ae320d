package config

import (
	"cmp"
	"errors"
	"log/slog"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/netutil"
)

var policyTable = table[Policy]{
	{"compat", "", "with the `MODE` karaf, choose an MBean's files exactly as Karaf does",
		into(isChoice("karaf", "none"), func(p *Policy) *bool { return &p.KarafCompat })},
	{"karaf-etc", "", "Karaf's etc `DIR`, for the ACLs, users and system properties; --etc then holds only aclguard's files",
		into(filePath, func(p *Policy) *string { return &p.KarafEtc })},
	{"strict", "false", "treat warnings about the policy folder as errors",
		into(boolean, func(p *Policy) *bool { return &p.Strict })},
	{string(limits.MaxBodySize), "16MiB", "largest request body that is held in memory, as a `SIZE`",
		into(size[int64], func(p *Policy) *int64 { return &p.Limits.BodyBytes })},
	{string(limits.MaxBulkEntries), "50000", "most calls in one request, a `COUNT`",
		into(count, func(p *Policy) *int { return &p.Limits.BulkEntries })},
	{string(limits.MaxJSONDepth), "64", "deepest nesting of a request's JSON, a `COUNT`",
		into(count, func(p *Policy) *int { return &p.Limits.JSONDepth })},
	{string(limits.MaxHeaderSize), "64KiB", "`SIZE` of a request's line and headers together",
		into(size[int], func(p *Policy) *int { return &p.Limits.HeaderBytes })},
	{string(limits.MaxRegexTime), "100ms", "`TIME` that regexes may take for one request",
		into(timeout, func(p *Policy) *time.Duration { return &p.Limits.RegexTime })},
	{string(limits.MaxFileSize), "8MiB", "`SIZE` of one policy file",
		into(size[int64], func(p *Policy) *int64 { return &p.Limits.FileBytes })},
	{string(limits.MaxAnswerSize), "64MiB", "largest answer that is held in memory, as a `SIZE`",
		into(size[int64], func(p *Policy) *int64 { return &p.Limits.AnswerBytes })},
	{string(limits.MaxCachedMBeans), "50000", "`COUNT` of MBeans whose metadata is kept, for each upstream",
		into(count, func(p *Policy) *int { return &p.Limits.MetadataEntries })},
	{string(limits.MaxConcurrentHashes), "auto", "`COUNT` of passwords hashed at once; auto is half the processors",
		into(countOr(limits.Default().ConcurrentHashes), func(p *Policy) *int { return &p.Limits.ConcurrentHashes })},
}

var serverTable = table[Server]{
	{"listen", "127.0.0.1:8080", "`ADDR` for callers",
		into(address, func(s *Server) *string { return &s.Listen })},
	{"admin-listen", "127.0.0.1:9464", "`ADDR` for /metrics, /healthz and /readyz, or off",
		into(addressOrOff, func(s *Server) *string { return &s.AdminListen })},
	{"tls-cert", "", "PEM `FILE` with the listener's certificate chain; turns TLS on",
		into(filePath, func(s *Server) *string { return &s.TLS.Cert })},
	{"tls-key", "", "PEM `FILE` with its private key, if that is not in tls-cert",
		into(filePath, func(s *Server) *string { return &s.TLS.Key })},
	{"tls-client-ca", "", "PEM `FILE` of authorities; every connection then needs a certificate from one",
		into(filePath, func(s *Server) *string { return &s.TLS.CA })},
	{"cors-origins", "", "`LIST` of other sites whose pages may call, as https://host[:port]",
		into(listOf(origin), func(s *Server) *[]string { return &s.CORSOrigins })},
	{"forward-auth-peers", "", "`LIST` of addresses and networks that may use /.aclguard/auth",
		into(listOf(network), func(s *Server) *[]netip.Prefix { return &s.ForwardAuthPeers })},
	{"trusted-proxies", "", "`LIST` of addresses and networks whose X-Forwarded-For names the caller",
		into(listOf(network), func(s *Server) *[]netip.Prefix { return &s.TrustedProxies })},
	{"trust-forwarded", "false", "also take the scheme, host and prefix from the X-Forwarded headers of trusted-proxies",
		into(boolean, func(s *Server) *bool { return &s.TrustForwarded })},
	{"public-url", "", "`URL` at which browsers reach this server (default what each request says)",
		into(publicURL, func(s *Server) *netutil.Front { return &s.PublicURL })},
	{"sign-in", "true", "send browsers to a sign-in page, and keep them signed in with a cookie",
		into(boolean, func(s *Server) *bool { return &s.SignIn.Enabled })},
	{"sign-in-key-file", "", "`FILE` with the keys that encrypt that cookie, one on each line (default a key made at start)",
		into(filePath, func(s *Server) *string { return &s.SignIn.KeyFile })},
	{"sign-in-lifetime", "12h", "`TIME` after which a browser must sign in again",
		into(timeout, func(s *Server) *time.Duration { return &s.SignIn.Lifetime })},
	{"sign-in-idle-timeout", "1h", "`TIME` without a request after which it must too",
		into(timeout, func(s *Server) *time.Duration { return &s.SignIn.IdleTimeout })},
	{"console", "true", "serve the console and its REST API under /.aclguard/",
		into(boolean, func(s *Server) *bool { return &s.Console })},
	{"audit-log", "-", "`FILE` for the audit log; - is standard output",
		into(fileOrStdout, func(s *Server) *string { return &s.AuditLog })},
	{"audit-reads", "false", "record allowed reads too",
		into(boolean, func(s *Server) *bool { return &s.AuditReads })},
	{"shadow", "false", "record denials, but let the calls through",
		into(boolean, func(s *Server) *bool { return &s.Shadow })},
	{"log-format", "text", "`FORMAT` of the log on standard error: text or json",
		into(isChoice("json", "text"), func(s *Server) *bool { return &s.LogJSON })},
	{"log-level", "info", "`LEVEL` of the log: debug, info, warn or error",
		into(logLevel, func(s *Server) *slog.Level { return &s.LogLevel })},
	{string(limits.MaxMemory), "auto", "`SIZE` that the process keeps within; auto follows GOMEMLIMIT, else the cgroup",
		into(memorySize, func(s *Server) *int64 { return &s.MaxMemory })},
	{string(limits.MaxConnections), "auto", "`COUNT` of callers' connections; auto is 4 for each MiB of max-memory",
		into(countOr(0), func(s *Server) *int { return &s.MaxConnections })},
	{"read-timeout", "1m", "`TIME` that a caller has to send a whole request",
		into(timeout, func(s *Server) *time.Duration { return &s.ReadTimeout })},
	{"write-timeout", "30s", "`TIME` that a caller may leave an answer unread",
		into(timeout, func(s *Server) *time.Duration { return &s.WriteTimeout })},
	{"idle-timeout", "2m", "`TIME` that a caller's connection is kept between requests",
		into(timeout, func(s *Server) *time.Duration { return &s.IdleTimeout })},
	{"shutdown-delay", "0s", "`TIME` to go on serving after SIGTERM while /readyz fails",
		into(duration, func(s *Server) *time.Duration { return &s.ShutdownDelay })},
	{"shutdown-timeout", "30s", "`TIME` that requests in flight then have to finish",
		into(timeout, func(s *Server) *time.Duration { return &s.ShutdownTimeout })},
}

// upstreamTable's names are the suffixes of upstream.NAME.*; see soleKey for the flags.
var upstreamTable = table[Upstream]{
	{"url", "", "`URL` of the endpoint to guard", setURL},
	{"protocol", "", "`PROTOCOL` that it speaks: {protocols}",
		into(plain, func(u *Upstream) *string { return &u.Protocol.Name })},
	{"mount", "", "`PATH` to serve it under (default {mounts})",
		into(mount, func(u *Upstream) *string { return &u.Mount })},
	{"user", "", "`NAME` that aclguard signs in to the upstream with",
		into(userName, func(u *Upstream) *string { return &u.User })},
	{"password", "", noFlag,
		into(secretText, func(u *Upstream) *string { return &u.Password.text })},
	{"password-file", "", "`FILE` that holds that user's password",
		into(filePath, func(u *Upstream) *string { return &u.Password.file })},
	{"token", "", noFlag,
		into(secretText, func(u *Upstream) *string { return &u.Token.text })},
	{"token-file", "", "`FILE` that holds a bearer token, instead of a user and password",
		into(filePath, func(u *Upstream) *string { return &u.Token.file })},
	{"ca", "", "PEM `FILE` with the authorities of its certificate (default the system's)",
		into(filePath, func(u *Upstream) *string { return &u.TLS.CA })},
	{"cert", "", "PEM `FILE` with a client certificate to present to it",
		into(filePath, func(u *Upstream) *string { return &u.TLS.Cert })},
	{"key", "", "PEM `FILE` with that certificate's private key",
		into(filePath, func(u *Upstream) *string { return &u.TLS.Key })},
	{"server-name", "", "`NAME` to expect in its certificate (default the URL's host)",
		into(plain, func(u *Upstream) *string { return &u.ServerName })},
	{"origin", "", "`ORIGIN` header to send, for an agent that insists on one",
		into(origin, func(u *Upstream) *string { return &u.Origin })},
	{"run-as", "true", "for wildfly: `true` also has the server enforce its own RBAC, by the caller's standard roles",
		into(boolean, func(u *Upstream) *bool { return &u.RunAs })},
	{"pass-cookies", "", "`LIST` of its cookies that callers get although aclguard signs in there, or * for all",
		into(listOf(cookieName), func(u *Upstream) *[]string { return &u.PassCookies })},
	{"plain-list", "false", "answer Jolokia's list in the agent's own shape, without the flags for Hawtio",
		into(boolean, func(u *Upstream) *bool { return &u.PlainList })},
	{"timeout", "", "`TIME` that it may stay silent (default {timeouts})",
		into(timeout, func(u *Upstream) *time.Duration { return &u.Timeout })},
}

// soleTable holds what only the upstream of the flags needs.
var soleTable = table[Upstream]{
	{"upstream-name", DefaultUpstream, "`NAME` of that upstream in resource groups, metrics and the audit log",
		into(upstreamName, func(u *Upstream) *string { return &u.Name })},
}

// noFlag is the usage of a secret: a command line is open to the whole machine.
const noFlag = ""

// setting is one row of a table. The word in back quotes in its usage names the value.
type setting[T any] struct {
	name, fallback, usage string
	set                   func(*T, input) error
}

type table[T any] []setting[T]

// into makes a setter out of a parser and a field.
func into[T, F any](parse func(input) (F, error), field func(*T) *F) func(*T, input) error {
	return func(target *T, in input) (err error) {
		*field(target), err = parse(in)
		return err
	}
}

// apply sets target from the values that its rows name. An
// empty value leaves a setting that has no default unset.
func (t table[T]) apply(target *T, given values) error {
	var errs []error
	for _, row := range t {
		v, ok := given[row.name]
		if !ok {
			v = value{key: row.name, text: row.fallback}
		}
		text, err := v.expanded()
		if err == nil && (text != "" || row.fallback != "") {
			if err = row.set(target, input{text: text, dir: v.dir}); err != nil {
				err = v.errorf("%v", err)
			}
		}
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}

// restates reports whether a value for the named row gives the same as none. It is not expanded, since the server's
// environment may be another.
func (t table[T]) restates(base T, name string, v value) bool {
	with := base
	return slices.Contains(t.names(), name) && t.apply(&with, values{name: {text: v.text}}) == nil && t.apply(&base, nil) == nil && reflect.DeepEqual(with, base)
}

func (t table[T]) names() []string {
	names := make([]string, len(t))
	for i, row := range t {
		names[i] = row.name
	}
	return names
}

// Flag describes a setting as a flag. Its name is also its key.
type Flag struct {
	Name, Default string
	Usage         string // the word in back quotes names the value
}

// IsSwitch reports whether the flag may stand without a value.
func (f Flag) IsSwitch() bool { return f.Default == "true" || f.Default == "false" }

// IsList reports whether repeating the flag adds to its value.
func (f Flag) IsList() bool { return strings.Contains(f.Usage, "`LIST`") }

// Flags returns the settings that have a flag, in the order of the help.
func Flags(protocols []Protocol) []Flag {
	mounts, timeouts := protocols[0].Mount, protocols[0].Timeout.String()
	for _, p := range protocols[1:] {
		mounts += ", or " + cmp.Or(p.Mount, "the URL's path") + " for " + p.Name
		if p.Timeout != protocols[0].Timeout {
			timeouts += ", or " + p.Timeout.String() + " for " + p.Name
		}
	}
	choices := strings.Join(protocolNames(protocols), " or ") + " (default " + protocols[0].Name + ")"
	fill := strings.NewReplacer("{protocols}", choices, "{mounts}", mounts, "{timeouts}", timeouts)
	flags := slices.DeleteFunc(topLevel(), func(f Flag) bool { return f.Usage == noFlag })
	for i := range flags {
		flags[i].Usage = fill.Replace(flags[i].Usage)
	}
	return flags
}

// topLevel returns every setting whose key holds no name.
func topLevel() []Flag {
	sole := upstreamTable.flags()
	for i := range sole {
		sole[i].Name = soleKey(sole[i].Name)
	}
	return slices.Concat(sole, soleTable.flags(), serverTable.flags(), policyTable.flags())
}

func topLevelKeys() []string {
	var keys []string
	for _, f := range topLevel() {
		keys = append(keys, f.Name)
	}
	return keys
}

func (t table[T]) flags() []Flag {
	flags := make([]Flag, len(t))
	for i, row := range t {
		flags[i] = Flag{Name: row.name, Default: row.fallback, Usage: row.usage}
	}
	return flags
}

// soleKey is the key, and flag, for a suffix of the one upstream that needs no name.
func soleKey(suffix string) string {
	switch suffix {
	case "url":
		return "upstream"
	case "protocol", "mount":
		return suffix
	}
	return "upstream-" + suffix
}
