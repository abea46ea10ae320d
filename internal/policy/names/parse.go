package names

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/properties"
)

// File is the name of the file.
const File = "aclguard.names.cfg"

var (
	settings   = []string{"mbeans", "keys", "attributes", "operations", "separators", "prefixes", "wildcards", "unreadable"}
	settingKey = regexp.MustCompile(`^([\w-]+)\.(\w+)(\.\d+)?$`)
	memberKey  = regexp.MustCompile(`^([\w-]+)\.([^\s.(*?]+)\s*\((.*)\)$`)
)

// Parse reads the file. The zero File declares nothing.
func Parse(file folder.File, w *properties.Warnings) (*Declarations, error) {
	entries, err := properties.ParseSettings(file.Path, file.Data, w)
	d, errs := &Declarations{Lines: entries}, []error{err}
	for _, e := range entries {
		e.Value = strings.TrimSpace(w.At(file.Path, e.Line).Visible(e.Value))
		if err := d.add(e); err != nil {
			errs = append(errs, properties.Errorf(file.Path, e.Line, "%s: %v", properties.Excerpt(e.Key), err))
		}
	}
	for _, k := range d.Kinds {
		if err := k.finish(); err != nil {
			errs = append(errs, properties.Errorf(file.Path, k.line, "%v", err))
		}
	}
	return d, errors.Join(errs...)
}

func (d *Declarations) add(e properties.Entry) error {
	if key := memberKey.FindStringSubmatch(e.Key); key != nil {
		m, err := parseMember(key[2], key[3], e.Value)
		if k := d.kind(key[1], e.Line); err == nil {
			k.Members = append(k.Members, m)
		}
		return err
	}
	key := settingKey.FindStringSubmatch(e.Key)
	if key == nil || !slices.Contains(settings, key[2]) {
		return fmt.Errorf("unknown key; expected KIND.METHOD(TYPES), or KIND.SETTING with one of %s", strings.Join(settings, ", "))
	}
	return d.kind(key[1], e.Line).set(key[2], e.Value)
}

func (d *Declarations) kind(name string, line int) *Kind {
	at := slices.IndexFunc(d.Kinds, func(k *Kind) bool { return k.Name == name })
	if at < 0 {
		at, d.Kinds = len(d.Kinds), append(d.Kinds, &Kind{Name: name, line: line})
	}
	return d.Kinds[at]
}

// set adds to a setting, since each may have several numbered lines.
func (k *Kind) set(setting, value string) error {
	if setting == "mbeans" {
		pattern, err := ParseMBeans(value)
		if err == nil {
			k.MBeans, k.folded = append(k.MBeans, pattern), append(k.folded, pattern.Folded())
		}
		return err
	}
	items, err := properties.SplitList(value)
	if err == nil && len(items) == 0 {
		return errors.New(`the list is empty; write a comma or a # in double quotes`)
	}
	list := map[string]*[]string{
		"keys": &k.Keys, "attributes": &k.Attributes, "operations": &k.Operations, "separators": &k.spelling.separators,
		"prefixes": &k.spelling.prefixes, "wildcards": &k.spelling.wildcards, "unreadable": &k.spelling.unreadable,
	}[setting]
	*list = append(*list, items...)
	if err == nil && strings.HasSuffix(value, ",") {
		return errors.New(`the list ends in a comma; a # starts a comment unless it is in double quotes`)
	}
	return err
}

// ParseMBeans reads the value of an mbeans key.
func ParseMBeans(value string) (objectname.Name, error) {
	pattern, err := objectname.Parse(value)
	if err != nil {
		return pattern, fmt.Errorf("%w (each mbeans.N key takes one pattern)", err)
	}
	if pattern.Domain == "" {
		return pattern, errors.New("the pattern has no domain; write * for any")
	}
	// In JMX the blank belongs to the key, so the pattern would quietly match nothing.
	for _, p := range pattern.Properties {
		if strings.TrimSpace(p.Key) != p.Key || strings.TrimSpace(p.Value) != p.Value {
			return pattern, fmt.Errorf("remove the blank in %q, or write ? for it", p.Key+"="+p.Value)
		}
	}
	return pattern, nil
}

// finish catches a misspelt kind or key. The one would declare nothing, and the other would make an MBean everybody's.
func (k *Kind) finish() error {
	k.attributes, k.operations = objectname.NewWildcards(k.Attributes), objectname.NewWildcards(k.Operations)
	if k.MBeans == nil {
		return fmt.Errorf("the kind %q has no mbeans", k.Name)
	}
	for _, pattern := range k.MBeans {
		for _, key := range k.Keys {
			if _, has := pattern.Value(key); !has {
				return fmt.Errorf("%s.keys names %q, which the pattern %s lacks", k.Name, key, pattern)
			}
		}
	}
	return nil
}
