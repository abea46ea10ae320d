package routes

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/properties"
)

const anyMethod = "*"

// knownMethods leaves out CONNECT, which opens a tunnel, and TRACE, which echoes the credentials
// that are added for the upstream.
var knownMethods = []string{
	"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "QUERY", "PURGE",
	"PROPFIND", "PROPPATCH", "MKCOL", "COPY", "MOVE", "LOCK", "UNLOCK", "REPORT", "SEARCH",
}

var optionNames = []string{"upgrade", "opaque", "unscreened", "credentials", "lists"}

var (
	// foreignTemplate finds the variables of other routers, and a regex outside a variable.
	foreignTemplate = regexp.MustCompile(`/:\w+|<[\w:]+>|/\[\w+\]|\w\|\w|\$x|\.\+|\[[^\]]*\]\+|\([^()]*\|[^()]*\)|\\[dw.]|\$$`)
	typedVariable   = regexp.MustCompile(`\{\w+:(?:path|int|long|float|str|string|uuid|guid|slug|alpha|any|/[^{}]*/|\s[^{}]*)\}`)
	dressedName     = regexp.MustCompile(`^\w+\s+(?:['` + "`" + `]|\S+;\s)`)
	placeholders    = regexp.MustCompile(`\{(?:[^{}]|\{[^{}]*\})*\}`)
)

func parseFile(path string, data []byte, w *properties.Warnings) ([]*Route, error) {
	text, err := properties.Decode(path, data)
	if err != nil {
		return nil, err
	}
	var routes []*Route
	var errs []error
	for i, line := range strings.Split(text, "\n") {
		at := w.At(path, i+1)
		// A no-break space has always been a blank here.
		if line = trim(at.Visible(strings.ReplaceAll(withoutComment(line), "\u00a0", " "))); line == "" || line[0] == '#' {
			continue
		}
		route := &Route{File: path, Line: i + 1}
		if err := route.parse(line, at); err != nil {
			errs = append(errs, properties.Errorf(path, route.Line, "%v", err))
			continue
		}
		routes = append(routes, route)
	}
	return routes, errors.Join(errs...)
}

// parse reads "METHODS TEMPLATE [OPTION...] -> TARGET".
func (r *Route) parse(line string, at properties.Place) (err error) {
	request, target, found := cut(line, "->")
	methods, rest, hasPath := cut(request, "/")
	if !found || !hasPath {
		return fmt.Errorf("expected METHODS /PATH -> TARGET, with every { and \" closed, in %q", properties.Excerpt(line))
	}
	if r.Methods, err = parseMethods(methods); err != nil {
		return err
	}
	var options string
	r.Template, options = cutWord("/" + rest)
	if r.pattern, err = parsePattern(r.Template); err != nil {
		return fmt.Errorf("in %q: %w", properties.Excerpt(r.Template), err)
	}
	if foreign := foreignTemplate.FindString(placeholders.ReplaceAllString(r.Template, "x")); foreign != "" {
		at.WarnAs("never-decides", "%s is taken literally in a path; write {name} for one segment, or {name:regex}", properties.Excerpt(foreign))
	}
	if typed := typedVariable.FindString(r.Template); typed != "" {
		at.WarnAs("never-decides", "%s is a regex, and matches just what it says; write one without slashes or blanks, such as .* or [0-9]+", typed)
	}
	r.Options = words(options)
	for _, option := range r.Options {
		if err := r.parseOption(option); err != nil {
			return err
		}
	}
	r.Target = at.WithoutRemark(trim(target))
	if dressedName.MatchString(r.Target) {
		at.WarnAs("never-decides", "a quote or semicolon is part of the target's name, so the rules for that name do not apply; leave it out")
	}
	return r.parseTarget()
}

func parseMethods(text string) ([]string, error) {
	methods := strings.FieldsFunc(strings.ToUpper(text), func(c rune) bool { return c == ',' || isBlank(c) })
	if len(methods) == 0 {
		return nil, errors.New("expected methods before the path, such as GET,POST or *")
	}
	for _, method := range methods {
		if method != anyMethod && !slices.Contains(knownMethods, method) {
			return nil, fmt.Errorf("%q is neither a method that can be routed nor a path that starts with /%s",
				properties.Excerpt(method), properties.Suggest(method, knownMethods))
		}
	}
	return methods, nil
}

func (r *Route) parseOption(option string) error {
	name, value, _ := strings.Cut(option, "=")
	switch {
	case option == "opaque":
		r.opaqueValues = true
	case option == "unscreened":
		r.Unscreened = true
	case option == "credentials":
		r.Credentials = true
	case option == "upgrade":
		r.upgrades = append(r.upgrades, "websocket")
	case name == "upgrade" && value != "":
		return r.parseUpgrades(value)
	case name == "lists":
		return r.parseLists(value)
	default:
		return fmt.Errorf("unknown option %q (write a blank in a path as %%20)%s",
			properties.Excerpt(option), properties.Suggest(name, optionNames))
	}
	return nil
}

func (r *Route) parseUpgrades(list string) error {
	for protocol := range strings.SplitSeq(list, ",") {
		name, _, _ := strings.Cut(strings.ToLower(protocol), "/")
		if slices.Contains([]string{"", "h2", "h2c", "http", "tls"}, name) {
			return fmt.Errorf("cannot allow an upgrade to %q: it would carry requests that no route checks", protocol)
		}
		r.upgrades = append(r.upgrades, protocol)
	}
	return nil
}

func (r *Route) parseLists(pattern string) error {
	name, err := objectname.Parse(pattern)
	if err != nil || strings.Count(pattern, "*") != 1 || strings.Contains(pattern, "?") ||
		!slices.ContainsFunc(name.Properties, func(p objectname.Property) bool { return p.Value == "*" }) {
		return fmt.Errorf("lists needs an MBean name with * for one value, such as app:type=Cache,name=*, not %q",
			properties.Excerpt(pattern))
	}
	r.Lists = &name
	return nil
}
