package config

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/properties"
)

// value is the text that won for one key, and where it came from.
type value struct {
	key, text string
	spelling  string // the flag or variable; empty for a line of the file

	// Only for a line of the file:
	file, dir string
	line      int
	env       environment
}

type values map[string]value

func (v value) expanded() (string, error) {
	if v.file == "" {
		return v.text, nil
	}
	text, err := v.env.expand(v.text)
	if err != nil {
		return "", v.errorf("%v", err)
	}
	return text, nil
}

func (v value) errorf(format string, a ...any) error {
	return properties.Errorf(v.file, v.line, "%s: %s", properties.Excerpt(cmp.Or(v.spelling, v.key)), fmt.Sprintf(format, a...))
}

// withPrefix returns the values whose keys begin with prefix, in file order.
func (given values) withPrefix(prefix string) []value {
	found := slices.DeleteFunc(slices.Collect(maps.Values(given)), func(v value) bool { return !strings.HasPrefix(v.key, prefix) })
	slices.SortFunc(found, func(a, b value) int { return cmp.Or(a.line-b.line, strings.Compare(a.key, b.key)) })
	return found
}

// gather lays the three sources over each other, and refuses unknown keys.
func gather(dir string, env environment, flags map[string]string, w *properties.Warnings) (values, error) {
	given, err := readFile(dir, env, w)
	if err != nil {
		return nil, err
	}
	keys := topLevelKeys()
	for _, key := range keys {
		if text, ok := env[variableFor(key)]; ok {
			given[key] = value{key: key, text: text, spelling: variableFor(key)}
		}
	}
	for key, text := range flags {
		given[key] = value{key: key, text: text, spelling: "--" + key}
	}
	var errs []error
	for _, v := range given.withPrefix("") {
		errs = append(errs, checkKey(v, keys))
	}
	return given, errors.Join(errs...)
}

func checkKey(v value, topLevel []string) error {
	switch {
	case slices.Contains(topLevel, v.key), strings.HasPrefix(v.key, realmPrefix):
		return nil
	case v.key == "etc":
		return v.errorf("the folder can only be named by --etc or %s", variableFor("etc"))
	case !strings.HasPrefix(v.key, upstreamPrefix):
		return v.errorf("unknown setting%s", properties.Suggest(v.key, slices.Concat(topLevel, withKnownPrefix(v.key))))
	}
	name, suffix, ok := splitName(v.key, upstreamPrefix)
	switch {
	case !ok:
		return v.errorf("unknown setting; an upstream's keys hold its name, as in upstream.NAME.url")
	case !slices.Contains(upstreamTable.names(), suffix):
		if near, ok := properties.Nearest(suffix, upstreamTable.names()); ok {
			return v.errorf("unknown setting; did you mean %q?", upstreamPrefix+name+"."+near)
		}
		return v.errorf("unknown setting; an upstream has %s", strings.Join(upstreamTable.names(), ", "))
	}
	return nil
}

// withKnownPrefix returns what key would be if only its first word were misspelt.
func withKnownPrefix(key string) []string {
	if _, rest, dotted := strings.Cut(key, "."); dotted {
		return []string{upstreamPrefix + rest, realmPrefix + rest}
	}
	return nil
}

// verbatim fits the keys whose values may hold any character.
var verbatim = regexp.MustCompile(`(?:password|token|secret|separator)$`)

func readFile(dir string, env environment, w *properties.Warnings) (values, error) {
	given := values{}
	name, err := FindFile(dir)
	if name == "" || err != nil {
		return given, err
	}
	data, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		return nil, err
	}
	entries, err := properties.ParseSettings(name, data, w)
	for _, e := range entries {
		if at := w.At(name, e.Line); !verbatim.MatchString(e.Key) {
			e.Value = at.WithoutRemark(strings.TrimSpace(at.Visible(e.Value)))
		}
		given[e.Key] = value{key: e.Key, text: e.Value, file: name, dir: dir, line: e.Line, env: env}
	}
	return given, err
}

// FindFile returns the name of aclguard.cfg in dir, or "". It looks where policy files may be, so that a misplaced file is not
// passed over. A folder that cannot be listed is for the policy to report.
func FindFile(dir string) (string, error) {
	var found []string
	for _, sub := range []string{".", folder.AuthDir} {
		entries, _ := os.ReadDir(filepath.Join(dir, sub))
		for _, entry := range entries {
			if strings.EqualFold(entry.Name(), folder.SettingsFile) {
				found = append(found, path.Join(sub, entry.Name()))
			}
		}
	}
	if len(found) > 1 {
		return "", properties.Errorf(found[1], 0, "settings are also in %s; keep one of the two files", found[0])
	}
	return cmp.Or(found...), nil
}

// inert are the settings that are known to change no caller's answer, or only through files that are compared anyway.
var inert = []string{"karaf-etc", "strict", "log-format", "log-level", "idle-timeout", "shutdown-delay", "shutdown-timeout", "max-cached-mbeans", "max-concurrent-hashes"}

// realmSets are the suffixes of a realm's lists whose order means nothing.
var realmSets = []string{".peers", ".audience", ".groups-claim"}

// facts returns the settings that bear on a server's answers and are not at their defaults, for comparison. Any value
// but true and false is a digest, since it may be a secret. That takes in the file that it names, if there is one.
func (given values) facts(protocols []Protocol) map[string]string {
	facts, flags := map[string]string{}, map[string]Flag{}
	for _, f := range topLevel() {
		flags[f.Name] = f
	}
	for key, v := range given {
		text := input{text: v.text}.bare()
		flag, isTopLevel := flags[key]
		if slices.Contains(inert, key) || isTopLevel && flag.Default == text || serverTable.restates(Server{}, key, v) || policyTable.restates(Policy{}, key, v) {
			continue
		}
		isSet := flag.IsList() || strings.HasPrefix(key, realmPrefix) && slices.Contains(realmSets, path.Ext(key))
		if items, err := properties.SplitList(v.text); isSet && err == nil && !strings.Contains(text, "${") { // a default may hold commas
			text = fmt.Sprintf("%q", slices.Sorted(slices.Values(items)))
		}
		if on, err := boolean(input{text: text}); err == nil && flag.IsSwitch() {
			facts[key] = strconv.FormatBool(on)
		} else {
			path, _ := filePath(input{text: text, dir: v.dir})
			var content []byte
			if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && v.dir != "" && key != "audit-log" {
				content, _ = os.ReadFile(path) // one that cannot be read is known by its name alone
			}
			facts[key] = fmt.Sprintf("%s%x", Digest, sha256.Sum256(append([]byte(text+"\x00"), content...)))
		}
	}
	for _, d := range declarations(given) {
		usual := Upstream{URL: &url.URL{}, Protocol: Protocol{Name: input{text: d.given["protocol"].text}.bare()}}
		isKnown := usual.useProtocol(protocols) == nil && d.given["url"].text != ""
		usual.Mount, usual.Protocol = usual.Protocol.Mount, Protocol{Name: protocols[0].Name} // the URL's path is not known here
		for suffix, v := range d.given {
			if isKnown && upstreamTable.restates(usual, suffix, v) {
				delete(facts, v.key)
			}
		}
	}
	return facts
}

// Digest starts each of the Facts that is not to be shown.
const Digest = "sha256:"
