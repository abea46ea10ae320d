package resource

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/java/regex"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/policy/names"
	"github.com/aclguard/aclguard/internal/policy/rule"
	"github.com/aclguard/aclguard/internal/properties"
)

var settings = []string{"upstreams", "mbeans", "attributes", "operations", "values", "names", "marks", "addresses", "except", "address", "read", "write", "only"}

// StrictReadsKey is the one key that belongs to no group. With it, get*, is* and list* are not enough for a Lookalike.
const StrictReadsKey = "strict-read-wildcards"

// Parse reads aclguard.resources.cfg. The zero File gives no groups.
func Parse(file folder.File, tiers rule.Tiers, declared *names.Declarations, regexTimeout time.Duration, w *properties.Warnings) (groups []*Group, strictReads bool, _ error) {
	entries, err := properties.ParseSettings(file.Path, file.Data, w)
	errs := []error{err}
	byName, guesses := map[string]*Group{}, map[*Group][]properties.Entry{}
	for _, e := range entries {
		name, setting, err := splitKey(e.Key)
		if e.Key == StrictReadsKey {
			at := w.At(file.Path, e.Line)
			strictReads, err = properties.ParseBool(strings.TrimSpace(at.Uncommented(at.Visible(e.Value))))
		} else if err == nil {
			if byName[name] == nil {
				byName[name] = &Group{Name: name, File: file.Path, Line: e.Line}
				groups = append(groups, byName[name])
			}
			var others []string
			e.Value, others = readings(setting, e.Value, w.At(file.Path, e.Line))
			err = byName[name].set(setting, e, tiers, declared, regexTimeout)
			for _, other := range others {
				guesses[byName[name]] = append(guesses[byName[name]], properties.Entry{Key: setting, Value: other})
			}
		}
		if err != nil {
			errs = append(errs, properties.Errorf(file.Path, e.Line, "%s: %v", properties.Excerpt(e.Key), err))
		}
	}
	for _, g := range groups {
		other := *g
		for _, e := range guesses[g] {
			if trial := other; trial.set(e.Key, e, tiers, declared, regexTimeout) == nil {
				other, g.Guess = trial, &other
			}
		}
	}
	if err := errors.Join(errs...); err != nil {
		return groups, strictReads, err
	}
	return groups, strictReads, checkSelectors(groups)
}

// splitKey reads the setting from the right, since a group's name may contain dots.
func splitKey(key string) (group, setting string, err error) {
	if head := strings.TrimRight(key, "0123456789"); strings.HasSuffix(head, ".mbeans.") && head != key {
		key = strings.TrimSuffix(head, ".")
	}
	at := strings.LastIndexByte(key, '.')
	group, setting = key[:max(at, 0)], key[at+1:]
	if group == "" || !slices.Contains(settings, setting) {
		word := strings.TrimRight(key, ".0123456789")
		return "", "", fmt.Errorf("unknown key; expected GROUP.SETTING with one of %s%s",
			strings.Join(settings, ", "), properties.Suggest(word[strings.LastIndexByte(word, '.')+1:], append(slices.Clip(settings), StrictReadsKey)))
	}
	return group, setting, nil
}

func (g *Group) set(setting string, e properties.Entry, tiers rule.Tiers, declared *names.Declarations, regexTimeout time.Duration) (err error) {
	switch setting {
	case "upstreams":
		g.Upstreams, err = selectorList(e.Value)
		g.upstreams = newNameSelector(g.Upstreams)
	case "attributes":
		g.Attributes, err = selectorList(objectname.Fold(e.Value))
		g.attributes = objectname.NewWildcardsFold(g.Attributes)
	case "operations":
		g.Operations, err = operationList(e.Value)
		g.operations = newNameSelector(g.Operations)
	case "names":
		var patterns []string
		patterns, err = selectorList(e.Value)
		g.Names = names.NewSelector(patterns, declared)
	case "addresses":
		g.Addresses, err = parseAddresses(e.Value)
	case "except":
		g.Except, err = parseAddresses(e.Value)
	case "marks":
		g.Marks, err = newMarkSelector(e.Value)
	case "mbeans":
		err = g.addMBeans(e.Value)
	case "values":
		if e.Value == "" {
			return errEmptySelector
		}
		if isQuoted(e.Value) {
			return errors.New(`a regex takes no quotes; write ["] to match one`)
		}
		g.ValuesPattern = e.Value
		g.Values, err = regex.Compile("(?s)"+e.Value, regexTimeout)
	case "address":
		g.Address, err = g.constraint(e, tiers)
	case "read":
		g.Read, err = g.constraint(e, tiers)
	case "write":
		g.Write, err = g.constraint(e, tiers)
	case "only":
		g.Only, err = g.constraint(e, tiers)
	}
	return err
}

var errEmptySelector = errors.New("a selector cannot be empty; remove the line or give it a value")

func selectorList(value string) ([]string, error) {
	items, err := properties.SplitList(value)
	if err == nil && len(items) == 0 {
		return nil, errEmptySelector
	}
	// Read as one name, a quoted list would quietly select nothing.
	if slices.ContainsFunc(items, func(item string) bool { return strings.ContainsAny(item, ",;") }) {
		return nil, errors.New("separate the names with commas, outside any quotes; write ? for a comma or semicolon in a name")
	}
	for _, item := range items {
		if strings.Contains(strings.Join(strings.Fields(item), " "), "* *") {
			return nil, fmt.Errorf("a comma is missing in %q; write ? for a blank between two *", properties.Excerpt(item))
		}
	}
	return items, err
}

// operationList refuses the spellings of ACL files and of "aclguard check", which would select nothing.
func operationList(value string) ([]string, error) {
	items, err := selectorList(value)
	for _, item := range items {
		if strings.ContainsAny(item, "([: \t") {
			return nil, fmt.Errorf("%q is not a bare name: leave out any signature, arguments or scope, and write ? for a blank or colon in a name", properties.Excerpt(item))
		}
	}
	return items, err
}

func isQuoted(value string) bool {
	return len(value) > 1 && value[0] == '"' && value[len(value)-1] == '"'
}

func (g *Group) addMBeans(value string) error {
	if isQuoted(value) {
		value = value[1 : len(value)-1]
	}
	if value == "" {
		return errEmptySelector
	}
	pattern, err := names.ParseMBeans(value)
	if err != nil {
		return err
	}
	g.MBeans, g.folded = append(slices.Clip(g.MBeans), pattern), append(slices.Clip(g.folded), pattern.Folded())
	if twin, missed := expressionTwin(pattern); missed {
		g.MBeans, g.folded = append(g.MBeans, twin), append(g.folded, twin.Folded())
	}
	return nil
}

func (g *Group) constraint(e properties.Entry, tiers rule.Tiers) ([]*rule.Rule, error) {
	roles, err := tiers.Roles(e.Value)
	r := &rule.Rule{File: g.File, Line: e.Line, Written: e.Key}
	r.SetRoles(roles, true)
	return []*rule.Rule{r}, err
}

// checkSelectors catches a misspelt group name, which would leave the real group unconstrained.
func checkSelectors(groups []*Group) error {
	var errs []error
	var selecting []string
	for _, g := range groups {
		if g.HasSelector() {
			selecting = append(selecting, g.Name)
		}
	}
	for _, g := range groups {
		if !g.HasSelector() {
			errs = append(errs, properties.Errorf(g.File, g.Line,
				"the group %q has no upstreams, mbeans, attributes, operations, values or names%s", g.Name, properties.Suggest(g.Name, selecting)))
		}
	}
	return errors.Join(errs...)
}

// HasSelector reports whether the group selects anything.
func (g *Group) HasSelector() bool {
	return g.Upstreams != nil || g.MBeans != nil || g.Attributes != nil || g.Operations != nil || g.Values != nil || g.Marks != nil || g.Addresses != nil || g.Names != nil
}

// Constraints returns the group's address, read, write and only rules.
func (g *Group) Constraints() []*rule.Rule { return slices.Concat(g.Address, g.Read, g.Write, g.Only) }
