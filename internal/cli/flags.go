package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/aclguard/aclguard/internal/analysis/query"
	"github.com/aclguard/aclguard/internal/config"
	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/frontend/calltext"
	"github.com/aclguard/aclguard/internal/frontend/protocols"
	"github.com/aclguard/aclguard/internal/properties"
	"github.com/aclguard/aclguard/internal/store/dir"
	"github.com/aclguard/aclguard/internal/upstream"
)

// choice is a flag with a fixed set of values.
type choice struct {
	value   string
	allowed []string
}

func (c *choice) String() string { return c.value }
func (c *choice) Type() string   { return strings.Join(c.allowed, "|") }

func (c *choice) Set(value string) error {
	if !slices.Contains(c.allowed, value) {
		return fmt.Errorf("expected %s", strings.Join(c.allowed, " or "))
	}
	c.value = value
	return nil
}

// addFormatFlag declares --format with text, json and any more.
func addFormatFlag(flags *pflag.FlagSet, more ...string) *choice {
	format := &choice{value: "text", allowed: append([]string{"text", "json"}, more...)}
	flags.Var(format, "format", "output format")
	return format
}

func writeJSON[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

// policyFlags are --etc, --karaf-etc and --compat, which every command that reads a policy takes.
type policyFlags struct {
	etc, karafEtc string
	compat        choice
}

func addPolicyFlags(flags *pflag.FlagSet) *policyFlags {
	f := &policyFlags{compat: choice{allowed: []string{"karaf", "none"}}}
	flags.StringVar(&f.etc, "etc", "", "the policy folder `DIR` (default: $ACLGUARD_ETC, else etc)")
	flags.StringVar(&f.karafEtc, "karaf-etc", "", "Karaf's etc `DIR`, for the ACLs, users and system properties")
	flags.Var(&f.compat, "compat", "karaf: choose an MBean's files exactly as Karaf does")
	return f
}

func (f *policyFlags) dir(term *terminal) string {
	if f.etc != "" {
		return f.etc
	}
	return config.Dir(term.environ)
}

// settings reads a folder's aclguard.cfg as serve does, so that both judge alike.
func (f *policyFlags) settings(term *terminal, dir string) (config.Policy, error) {
	given := map[string]string{}
	if f.karafEtc != "" {
		given["karaf-etc"] = f.karafEtc
	}
	s, err := config.ReadPolicy(dir, term.environ, given)
	if f.compat.value != "" {
		s.KarafCompat = f.compat.value == "karaf"
	}
	return s, err
}

func (f *policyFlags) open(term *terminal) (*query.Server, error) {
	return f.openDir(term, f.dir(term))
}

func (f *policyFlags) openDir(term *terminal, dir string) (*query.Server, error) {
	s, err := f.settings(term, dir)
	if err != nil {
		return nil, err
	}
	server, err := query.Open(s)
	if err == nil {
		term.warn(locator(dir, s), server.Warnings)
	}
	return server, err
}

// locator returns a function that gives the path on disk of a policy's file.
func locator(etc string, s config.Policy) func(file string) string {
	return dir.Beside(etc, s.KarafEtc, 0).Locate
}

// warn prints the slips in a policy's files.
func (t *terminal) warn(locate func(string) string, warnings properties.Warnings) {
	for _, w := range warnings {
		fmt.Fprintf(t.stderr, "aclguard: warning: %v\n", &properties.Error{File: locate(w.File), Line: w.Line, Msg: w.Msg})
	}
}

// connect returns the way to an upstream that is given by its URL, or by its name in aclguard.cfg. protocol, which may
// be empty, is what a URL speaks unless the settings say otherwise.
func (f *policyFlags) connect(term *terminal, nameOrURL, protocol string, timeout time.Duration) (frontend.Upstream, error) {
	known := protocols.Defaults()
	if config.IsURL(nameOrURL) && protocol != "" { // the first is the default
		known = slices.Insert(known, 0, config.Protocol(protocols.Named(protocol).Defaults))
	}
	u, err := config.ReadUpstream(f.dir(term), term.environ, nameOrURL, known)
	if err != nil {
		return frontend.Upstream{}, err
	}
	u.Timeout = cmp.Or(timeout, u.Timeout)
	client, err := upstream.New(context.Background(), u, slog.New(slog.DiscardHandler))
	return protocols.Endpoint(frontend.Upstream{Name: u.Name, Protocol: u.Protocol.Name, URL: u.URL, Transport: client, HasOrigin: u.Origin != ""}), err
}

// request reads the words of check and who-can, and asks the upstream's agent what they leave open.
// One that is given by its name need not be running.
func (f *policyFlags) request(term *terminal, s *query.Server, words []string, nameOrURL string) (query.Request, error) {
	const patience = 3 * time.Second
	if config.IsURL(nameOrURL) {
		agent, err := f.connect(term, nameOrURL, query.ProtocolOf(strings.Join(words[:min(1, len(words))], "")), 0)
		if err != nil {
			return nil, err
		}
		return s.Parse(words, agent)
	}
	request, err := s.Parse(words, frontend.Upstream{Name: nameOrURL})
	if err != nil {
		return nil, usageError{err}
	} else if !slices.Contains(s.Settings.Upstreams, nameOrURL) || !request.IsForAgent() {
		return request, nil
	}
	agent, err := f.connect(term, nameOrURL, "", patience)
	if err == nil {
		var certain query.Request
		if certain, err = s.Parse(words, agent); !errors.Is(err, frontend.ErrNoAnswer) {
			return certain, err
		}
	}
	fmt.Fprintf(term.stderr, "note: judged without the word of %s: %s\n", nameOrURL, calltext.Printable(err.Error()))
	return request, nil
}

// nameList is a comma-separated flag that can be repeated. Given empty, it is empty but not nil.
type nameList struct{ names *[]string }

func (l nameList) String() string { return strings.Join(*l.names, ",") }
func (l nameList) Type() string   { return "A,B" }

func (l nameList) Set(value string) error {
	items, err := properties.SplitList(value)
	*l.names = append(append([]string{}, *l.names...), items...)
	return err
}

// whoFlags describe the caller that a question is about.
type whoFlags struct{ query.Who }

func addWhoFlags(flags *pflag.FlagSet) *whoFlags {
	f := &whoFlags{}
	flags.StringVar(&f.User, "user", "", "the caller is this `USER` of users.properties, or of --realm")
	flags.Var(nameList{&f.Roles}, "roles", "the caller has these roles, and what they grant")
	flags.StringVar(&f.Realm, "realm", "", "the `REALM` that --user signs in with")
	flags.Var(nameList{&f.Groups}, "groups", "the groups that the realm gives --user; put one with commas in double quotes")
	flags.Var(nameList{&f.RunAs}, "run-as", "the roles that a SuperUser narrows to")
	return f
}

func (f *whoFlags) given() bool { return f.User != "" || f.Roles != nil }

func addUpstreamFlag(flags *pflag.FlagSet) *string {
	return flags.String("upstream", "", "the `NAME` of the upstream that is called, or the URL of a Jolokia agent to ask about the MBean")
}
