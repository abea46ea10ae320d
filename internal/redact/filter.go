// Package redact takes out of an answer what its caller may not see. Filter has the one set of rules, and each Format
// walks one kind of answer for it.
package redact

import (
	"regexp"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
	"github.com/aclguard/aclguard/internal/policy/secret"
)

// Rules say what the caller may not see. An authz.Screen is one.
type Rules interface {
	secret.Rules
	HidesName(objectName string) bool
	// MayMention reports whether a hidden key may be reported as left out.
	MayMention(key string) bool
	// MayMentionText reports the same of a hidden text.
	MayMentionText(keys []string, text string) bool
	// KnowsName reports whether the policy gives reason to take a name within a text for an MBean's.
	KnowsName(name objectname.Name) bool
}

// Filter judges the parts of one answer.
type Filter struct {
	Rules Rules
	// Report gets the path of each part that is masked or withheld, which is empty for the whole. With isKey it is the path of
	// an object, and one of that object's keys is itself the secret. The path is only lent.
	Report func(path []string, isKey bool)
	// IsListed, if set, reports whether a bare name at the top of the answer stands for a hidden MBean.
	IsListed func(name string) bool
	// MayBeRegistered, if set, reports whether the upstream may have an MBean of that name.
	MayBeRegistered func(name objectname.Name) bool
	// IsStandIn, if set, recognises what the upstream has put in the place of a part, which may have been any key.
	IsStandIn func(value rawjson.Value) bool
	// Reserve, if set, is asked for the memory that the parse tree of a document will take.
	Reserve func(size int64) error
	// CutDepth, if not zero, is the depth at which the upstream prints values as text whose parts cannot be told apart.
	CutDepth int
	// KeepIndexes leaves a null for an element that is withheld, so that an index means the same to everyone.
	KeepIndexes bool
	// Vanished is set once anything has.
	Vanished bool

	keys []string // those that enclose the part at hand
	path []string // its keys and indexes
}

// Action is what becomes of a part of an answer, mildest first.
type Action int

// The actions.
const (
	Keep     Action = iota
	Mask            // kept with the secrets within it masked, and reported
	Withhold        // left out, and reported
	Vanish          // left out without a trace, as a hidden MBean is
)

// note records the action on the part at f.path.
func (f *Filter) note(a Action, isKey bool) {
	if f.Vanished = f.Vanished || a == Vanish; (a == Mask || a == Withhold) && f.Report != nil {
		f.Report(f.path, isKey)
	}
}

// Text judges a scalar or a line. It returns what may be shown: all of it for Keep, the rest for Mask, and else nothing.
func (f *Filter) Text(text string) (string, Action) {
	switch {
	case f.namesHidden(text):
		return "", Vanish
	case secret.InText(f.Rules, f.keys, text):
		return "", f.leaveOut(text)
	}
	return f.mask(text)
}

// leaveOut is the action on a text that is a secret.
func (f *Filter) leaveOut(text string) Action {
	if f.Rules.MayMentionText(f.keys, text) {
		return Withhold
	}
	return Vanish
}

// mask is the part of Text that looks for secrets within a text.
func (f *Filter) mask(text string) (string, Action) {
	switch masked, keys := secret.Mask(f.Rules, text); {
	case masked == text:
		return text, Keep
	case slices.ContainsFunc(keys, func(key string) bool { return !f.Rules.MayMention(key) }):
		return "", Vanish
	default:
		return masked, Mask
	}
}

// quoted is a string in a script, or the value of an attribute or a label. An escape outside of one is matched too, or
// each \" would start a search to the end.
var quoted = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|\\.`)

// maskQuoted is mask for the quoted strings of a text whose own syntax is to stay as it is.
func (f *Filter) maskQuoted(text string) (string, Action) {
	action := Keep
	text = quoted.ReplaceAllStringFunc(text, func(part string) string {
		if part[0] == '\\' {
			return part
		}
		inner, one := f.mask(part[1 : len(part)-1])
		action = max(action, one)
		return part[:1] + inner + part[:1]
	})
	return text, action
}

// indivisible is Text for what cannot be shown in part, such as a key: masked, two of them could be the same.
func (f *Filter) indivisible(text string) Action {
	if _, action := f.Text(text); action != Mask {
		return action
	}
	return Withhold
}

// whole is Text for what is one value whatever it holds, such as a name or a line of markup.
func (f *Filter) whole(text string) Action {
	switch {
	case f.Rules.HidesName(text):
		return Vanish
	case f.Rules.HidesText(f.keys, text):
		return f.leaveOut(text)
	}
	return Keep
}

// listed judges what stands at the top of an answer, where it may be a bare name.
func (f *Filter) listed(text string) Action {
	if f.IsListed != nil && f.IsListed(text) {
		return Vanish
	}
	return Keep
}

// key judges whatever stands under a key.
func (f *Filter) key(key string) Action {
	switch {
	case !f.Rules.HidesKey(key):
		return Keep
	case f.Rules.MayMention(key):
		return Withhold
	}
	return Vanish
}

// enclose adds one of the keys that enclose what follows. It is decoded here, and not again for each text below it.
func (f *Filter) enclose(key string) {
	if rules, ok := f.Rules.(decodingRules); ok {
		key = rules.decode(key)
	}
	f.keys = append(f.keys, key)
}

// field judges a whole record by one of its strings, which may say what it stands for: an MBean, or a named setting.
// The name of a setting becomes one of the keys that enclose the record's other fields.
func (f *Filter) field(name, text string, hasValue bool) Action {
	switch {
	case strings.EqualFold(name, "objectName") && f.Rules.HidesName(text):
		return Vanish
	case hasValue && secret.IsKeyField(name):
		f.enclose(text)
		return f.key(text)
	}
	return Keep
}
