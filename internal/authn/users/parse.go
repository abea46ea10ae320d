package users

import (
	"errors"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/properties"
)

const (
	// GroupPrefix marks a group.
	GroupPrefix = "_g_:"
	// groupPlaceholder is what Karaf's own tools write where a user has a password.
	groupPlaceholder = "group"
)

// unescapedGroup is what remains of "_g_:name = roles" once the key has ended at its colon.
var unescapedGroup = regexp.MustCompile(`(?s)^([^\s=:,]+)\s*[=:]\s*(.*)$`)

type parser struct {
	file    *File
	scheme  encryption
	options Options
}

func parse(source folder.File, scheme encryption, options Options) (*File, error) {
	p := parser{
		file:   &File{path: source.Path, scheme: scheme, users: map[string]user{}, lines: map[string]Line{}},
		scheme: scheme, options: options,
	}
	entries, err := properties.ParseProperties(source.Path, source.Data, &p.file.warnings)
	if err != nil {
		return nil, err
	}
	for i, e := range entries {
		if strings.HasPrefix(properties.Place{}.Visible(e.Key), "_g_") {
			entries[i].Key = strings.TrimSpace(p.at(e.Line).Visible(e.Key))
		}
	}
	lines, err := expand(source.Path, p.lastOfEachKey(p.repairGroups(entries)), options.System)
	if err != nil {
		return nil, err
	}
	for _, l := range lines {
		if l.hasUnsetReference {
			p.warn(l.Line, "a ${...} reference is not defined; define it, or write a literal one as $\\\\{x\\\\}")
		}
		if name, isGroup := strings.CutPrefix(l.Key, GroupPrefix); isGroup {
			p.addGroup(name, l)
		}
	}
	for _, l := range lines {
		if !strings.HasPrefix(l.Key, GroupPrefix) {
			p.addUser(l)
		}
	}
	slices.SortStableFunc(p.file.warnings, func(a, b *properties.Error) int { return a.Line - b.Line })
	return p.file, nil
}

// warn must not be given text that could be part of a password.
func (p *parser) warn(line int, format string, a ...any) {
	p.at(line).Warn(format, a...)
}

func (p *parser) at(line int) properties.Place { return p.file.warnings.At(p.file.path, line) }

// repairGroups takes out the lines that Karaf turns into a user called _g_.
func (p *parser) repairGroups(entries []properties.Entry) []properties.Entry {
	kept := entries[:0]
	for _, e := range entries {
		if e.Key+":" == GroupPrefix {
			parts := unescapedGroup.FindStringSubmatch(e.Value)
			if parts == nil || p.options.KarafCompat {
				p.warn(e.Line, `the line is ignored: a group is written _g_\:NAME = ROLES, with a backslash`)
				continue
			}
			p.warn(e.Line, `write _g_\:%s with a backslash: Karaf reads this line as a user called _g_ who can sign in`, parts[1])
			e.Key, e.Value = GroupPrefix+parts[1], parts[2]
		}
		kept = append(kept, e)
	}
	return kept
}

func (p *parser) lastOfEachKey(entries []properties.Entry) []properties.Entry {
	last := make(map[string]int, len(entries))
	for _, e := range entries {
		last[e.Key] = e.Line
	}
	return slices.DeleteFunc(entries, func(e properties.Entry) bool {
		if last[e.Key] == e.Line {
			return false
		}
		p.warn(e.Line, "the line has no effect: line %d defines %q again; remove one of them", last[e.Key], shown(e.Key))
		return true
	})
}

func (p *parser) addGroup(name string, l line) {
	fields := strings.Split(l.Value, ",")
	if first := strings.TrimSpace(fields[0]); first == groupPlaceholder || first == "" {
		fields = fields[1:]
	} else if p.options.KarafCompat {
		p.warn(l.Line, "the first field of group %q is skipped, as in Karaf; put %q before it", name, groupPlaceholder+",")
		fields = fields[1:]
	}
	roles, nested := p.memberships(l.Line, fields)
	for _, inner := range nested {
		p.warn(l.Line, "groups do not nest, so %q gets nothing from %q; list the roles instead", name, inner)
	}
	p.file.lines[l.Key] = Line{l.Line, roles}
}

func (p *parser) addUser(l line) {
	fields := strings.Split(l.Value, ",")
	roles, groups := p.memberships(l.Line, fields[1:])
	p.file.lines[l.Key] = Line{l.Line, slices.Clone(roles)}
	for _, group := range groups {
		inherited, defined := p.file.lines[GroupPrefix+group]
		if !defined && (p.options.IsMapped == nil || !p.options.IsMapped(group)) {
			p.warn(l.Line, "the group %q is not defined and gives no roles", group)
		}
		roles = append(roles, inherited.Roles...)
	}
	stored := p.passwordOf(l, fields[0])
	p.file.refusal.include(stored)
	p.file.users[l.Key] = user{
		line:     l.Line,
		password: stored,
		stamp:    stored.stamp(),
		identity: acl.Identity{User: l.Key, Groups: sortedSet(roles), UnmappedGroups: sortedSet(groups)},
	}
}

// memberships sorts a line's fields into roles and group names. It stops where Karaf
// would go on to read roles out of a comment, or out of the next user's line.
func (p *parser) memberships(line int, fields []string) (roles, groups []string) {
	list, comment, hasComment := strings.Cut(p.at(line).Visible(strings.Join(fields, ",")), "#")
	if kept := p.at(line).Uncommented(list); kept != list || !hasComment {
		list = kept
	} else {
		list += "#" + comment
	}
	for field := range strings.SplitSeq(list, ",") {
		field = strings.TrimSpace(field)
		if strings.Contains(field, "#") {
			p.warn(line, "the role with a '#' and all after it are ignored; put comments on lines of their own")
			break
		}
		if strings.Contains(field, "=") && strings.ContainsFunc(field, unicode.IsSpace) {
			p.warn(line, "a role looks like the start of another entry, so it and all after it are ignored; is a backslash left at the end of a line?")
			break
		}
		if meant := properties.Unwrapped(strings.Trim(field, `"`)); meant != field {
			p.warn(line, "a role or group has quotes or brackets, which are part of its name; leave them out")
		}
		if group, isGroup := strings.CutPrefix(field, GroupPrefix); isGroup {
			groups = append(groups, group)
		} else if field != "" {
			roles = append(roles, field)
		}
	}
	return roles, groups
}

func (p *parser) passwordOf(l line, text string) password {
	stored, err := p.scheme.parsePassword(text)
	switch {
	case l.isVariable:
		return p.lock(l, "the key serves as a ${...} variable")
	case strings.ContainsFunc(l.Key, func(r rune) bool { return r == ':' || unicode.IsControl(r) }):
		return p.lock(l, "HTTP Basic cannot carry a name with a colon or a control character")
	case strings.IndexAny(l.Key, "'/-*>~\\") == 0 || !strings.ContainsFunc(l.Key, func(r rune) bool { return unicode.In(r, unicode.L, unicode.N, unicode.So) }):
		return p.lock(l, "the line looks commented out; start it with #")
	case l.Key == "${includes}" || l.Key == "${optionals}":
		return p.lock(l, "only system.properties includes other files; move their accounts here")
	case l.hasUnsetReference && l.passwordHasReference:
		return p.lock(l, "part of the password may be missing")
	case err != nil:
		return p.lock(l, err.Error())
	}
	if surprise := hardToType(l.Key); surprise != "" {
		p.warn(l.Line, "the name %+q %s", shown(l.Key), surprise)
	}
	if surprise := hardToType(text); surprise != "" && stored.storage == Plain {
		p.warn(l.Line, "the password of %q %s", shown(l.Key), surprise)
	}
	return stored
}

// hardToType says why text is probably not what its owner will type, if so.
func hardToType(text string) string {
	switch _, unseen := properties.WithoutUnseen(text); {
	case strings.TrimSpace(text) != text:
		return "starts or ends with a blank, which is part of it; remove it if that is not meant"
	case strings.Contains(text, " #"):
		return "includes the '#' and what follows it; put comments on lines of their own"
	case strings.Contains(text, " //") || strings.Contains(text, " ;"):
		return "includes what looks like a comment; put comments on lines of their own, after a #"
	case unseen != 0:
		return "has an invisible character; type it again"
	case strings.IndexAny(text, `"“`) == 0, len(text) > 2 && text[0] == '\'' && text[len(text)-1] == '\'':
		return "starts with a quote, which is part of it; remove the quotes if that is not meant"
	case !norm.NFC.IsNormalString(text):
		return "has accents as separate characters, which keyboards do not send; type it again"
	}
	return ""
}

func (p *parser) lock(l line, why string) password {
	p.warn(l.Line, "%q cannot sign in: %s", shown(l.Key), why)
	return password{}
}

// shown cuts a name where a wrong separator may have joined the password to it.
func shown(name string) string {
	if at := strings.IndexFunc(name, func(r rune) bool { return strings.ContainsRune(",;|＝：，", r) || r != ' ' && unicode.IsSpace(r) }); at > 0 && strings.TrimSpace(name[at:]) != "" {
		return name[:at] + "..."
	}
	return name
}

// sortedSet clips its result, so that a caller who appends does not write to shared memory.
func sortedSet(names []string) []string {
	slices.Sort(names)
	return slices.Clip(slices.Compact(names))
}

// line is an entry with its ${...} references expanded.
type line struct {
	properties.Entry
	isVariable           bool // another value refers to this key
	hasUnsetReference    bool
	passwordHasReference bool
}

func expand(file string, entries []properties.Entry, system properties.Lookup) ([]line, error) {
	variables := properties.NewVariables(entries, system)
	lines := make([]line, len(entries))
	var errs []error
	for i, e := range entries {
		value, err := variables.Expand(e.Value)
		if err != nil {
			errs = append(errs, properties.Errorf(file, e.Line, "%v", err))
		}
		first, _, _ := strings.Cut(e.Value, ",")
		e.Value = value
		lines[i] = line{Entry: e, passwordHasReference: strings.Contains(first, "${")}
	}
	if len(errs) > 0 {
		return nil, errors.Join(errs...)
	}
	anyUnset := len(variables.Unset) > 0
	used := slices.DeleteFunc(slices.Clone(entries), func(e properties.Entry) bool { return !variables.Used(e.Key) })
	for i, e := range entries {
		lines[i].isVariable = variables.Used(e.Key)
		lines[i].hasUnsetReference = anyUnset && refersToUnset(e.Value, used, system)
	}
	return lines, nil
}

// refersToUnset expands afresh, because Variables reports what is unset inside
// a variable only the first time that the variable is used.
func refersToUnset(value string, own []properties.Entry, system properties.Lookup) bool {
	if !strings.Contains(value, "${") {
		return false
	}
	variables := properties.NewVariables(own, system)
	_, err := variables.Expand(value)
	return err != nil || len(variables.Unset) > 0
}
