package rolemap

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/aclguard/aclguard/internal/java/regex"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/policy/resource"
	"github.com/aclguard/aclguard/internal/properties"
)

var (
	roleSettings   = []string{"include", "exclude", "include-all", "grants", "on", "elsewhere"}
	namingSettings = []string{"mapper", "map-user-names", "rewrite-case", "rewrite-pattern", "rewrite-replacement"}
)

// Options is what the file's lines refer to.
type Options struct {
	Groups []*resource.Group
	// Realms are the configured realms. With none, realm names are not checked.
	Realms       []string
	RegexTimeout time.Duration
	// Asked are the roles that rules ask for.
	Asked    []string
	Warnings *properties.Warnings
}

type parser struct {
	*Map
	Options
	groupsByName map[string]*resource.Group
}

// Parse reads aclguard.roles.cfg, and takes the restrictions of the files that were probably meant as it. The zero File
// gives the default mapping.
func Parse(file folder.File, restricting []folder.File, o Options) (*Map, error) {
	p := parser{&Map{File: file.Path, byName: map[string]*Role{}, namings: map[string]*naming{"": {}}}, o, map[string]*resource.Group{}}
	for _, g := range slices.Backward(o.Groups) { // the first of a name counts
		p.groupsByName[g.Name] = g
	}
	entries, err := properties.ParseSettings(file.Path, file.Data, o.Warnings)
	errs := []error{err}
	for _, e := range entries {
		e.Value = tidy(e, o.Warnings.At(file.Path, e.Line))
		p.Entries, errs = append(p.Entries, e), append(errs, p.setAt(file.Path, e))
	}
	if err := errors.Join(errs...); err != nil {
		return p.Map, err
	}
	for _, other := range restricting {
		p.takeRestrictions(other)
	}
	p.mergeStrays()
	p.inheritNamings()
	p.index()
	return p.Map, errors.Join(p.checkRewriters(), p.checkScopes(), p.checkCycles())
}

func (p parser) setAt(file string, e properties.Entry) error {
	if err := p.set(e); err != nil {
		return properties.Errorf(file, e.Line, "%s: %v", properties.Excerpt(e.Key), err)
	}
	return nil
}

func (p parser) set(e properties.Entry) error {
	head, tail, _ := strings.Cut(e.Key, ".")
	switch {
	case e.Key == "provider":
		choice, err := properties.ParseChoice(e.Value, "rbac", "simple")
		p.Simple = Switch{choice == "simple", e.Line}
		return err
	case e.Key == "combination":
		choice, err := properties.ParseChoice(e.Value, "permissive", "rejecting")
		p.Rejecting = Switch{choice == "rejecting", e.Line}
		return err
	case head == "role":
		return p.setRole(tail, e)
	case slices.Contains(namingSettings, head):
		return p.setNaming(head, tail, e)
	}
	return fmt.Errorf("unknown key%s", properties.Suggest(head, append([]string{"provider", "combination", "role"}, namingSettings...)))
}

// setRole reads the setting from the right, since a role's name may contain dots.
func (p parser) setRole(key string, e properties.Entry) (err error) {
	at := strings.LastIndexByte(key, '.')
	name, setting := key[:max(at, 0)], key[at+1:]
	if name == "" || !slices.Contains(roleSettings, setting) {
		return fmt.Errorf("unknown key; expected role.NAME.SETTING with one of %s%s",
			strings.Join(roleSettings, ", "), properties.Suggest(setting, roleSettings))
	}
	r := p.role(name, e.Line)
	switch setting {
	case "include-all":
		r.IncludeAll.Line = e.Line
		r.IncludeAll.On, err = properties.ParseBool(e.Value)
	case "include":
		r.Include, err = parseList(e, p.included)
	case "exclude":
		var more List[Principal]
		more, err = parseList(e, p.principal)
		r.Exclude = List[Principal]{append(r.Exclude.Items, p.readings(more, e.Value)...), cmp.Or(r.Exclude.Line, e.Line)}
	case "grants":
		r.Grants, err = parseList(e, roleName)
	case "on":
		r.On, err = parseList(e, p.group)
	case "elsewhere":
		err = r.setElsewhere(e)
	}
	p.indirect = p.indirect || len(r.Grants.Items) > 0 || r.IsScoped()
	return err
}

func parseList[T any](e properties.Entry, parse func(string) (T, error)) (List[T], error) {
	list := List[T]{Line: e.Line}
	items, err := properties.SplitList(e.Value)
	for _, text := range items {
		item, err := parse(text)
		if err != nil {
			return list, err
		}
		list.Items = append(list.Items, item)
	}
	return list, err
}

func roleName(name string) (string, error) { return name, nil }

func (r *Role) setElsewhere(e properties.Entry) (err error) {
	r.Elsewhere, err = parseList(e, roleName)
	for _, word := range []string{"hidden", "nothing"} {
		if !slices.ContainsFunc(r.Elsewhere.Items, func(item string) bool { return strings.EqualFold(item, word) }) {
			continue
		}
		if len(r.Elsewhere.Items) > 1 {
			return fmt.Errorf("%q cannot be combined with roles", word)
		}
		r.Elsewhere.Items, r.Hidden = nil, word == "hidden"
	}
	return err
}

func (p parser) principal(item string) (Principal, error) {
	principal, err := ParsePrincipal(item)
	return principal, cmp.Or(err, p.checkRealm(principal.Realm))
}

// included insists on a realm where there are several: the same name in two realms is two people.
func (p parser) included(item string) (Principal, error) {
	principal, err := p.principal(item)
	if err == nil && principal.Realm == "" && len(p.Realms) > 1 {
		err = fmt.Errorf("there are several realms (%s), so name one, as in %s/%s", strings.Join(p.Realms, ", "), p.Realms[0], principal)
	}
	return principal, err
}

func (p parser) checkRealm(realm string) error {
	if realm == "" || len(p.Realms) == 0 || slices.Contains(p.Realms, realm) {
		return nil
	}
	return fmt.Errorf("there is no realm %q%s", realm, properties.Suggest(realm, p.Realms))
}

func (p parser) group(name string) (*resource.Group, error) {
	if g := p.groupsByName[name]; g != nil {
		return g, nil
	}
	var known []string
	for _, g := range p.Groups {
		known = append(known, g.Name)
	}
	return nil, fmt.Errorf("aclguard.resources.cfg has no group %q%s", name, properties.Suggest(name, known))
}

func (p parser) setNaming(setting, realm string, e properties.Entry) (err error) {
	n := cmp.Or(p.namings[realm], &naming{})
	p.namings[realm] = n
	switch setting {
	case "mapper":
		n.mapperLine = e.Line
		n.mapper, err = properties.ParseChoice(e.Value, identityMapper, commonNameMapper, explicitMapper)
	case "map-user-names":
		n.mapUsers.Line = e.Line
		n.mapUsers.On, err = properties.ParseBool(e.Value)
	case "rewrite-case":
		n.letterCase, err = properties.ParseChoice(e.Value, "lower", "upper", "keep")
	case "rewrite-pattern":
		n.rewriteLine = e.Line
		n.pattern, err = regex.Compile(e.Value, p.RegexTimeout)
	case "rewrite-replacement":
		n.rewriteLine, n.replacement = e.Line, &e.Value
	}
	return cmp.Or(err, p.checkRealm(realm))
}

// inheritNamings fills what a realm does not set from the settings for all realms.
func (p parser) inheritNamings() {
	all := p.namings[""]
	for _, n := range p.namings {
		n.mapper, n.mapperLine = cmp.Or(n.mapper, all.mapper), cmp.Or(n.mapperLine, all.mapperLine)
		n.mapUsers, n.letterCase = cmp.Or(n.mapUsers, all.mapUsers), cmp.Or(n.letterCase, all.letterCase)
		if n.rewriteLine == 0 {
			n.pattern, n.replacement = all.pattern, all.replacement
		}
	}
}

// role returns what the file has said about a role so far.
func (p parser) role(name string, line int) *Role {
	if p.byName[name] == nil {
		p.byName[name] = &Role{Name: name, Line: line}
		p.Roles = append(p.Roles, p.byName[name])
	}
	return p.byName[name]
}
