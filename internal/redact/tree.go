package redact

import (
	"iter"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/aclguard/aclguard/internal/policy/secret"
)

// member judges a key and, if that allows it, has value judge what stands under it.
func (f *Filter) member(key string, value func() Action) Action {
	action := f.indivisible(key)
	if len(f.path) == 0 {
		action = max(action, f.listed(key))
	}
	if action != Keep {
		f.note(action, true)
		return action
	}
	f.enclose(key)
	f.path = append(f.path, key)
	if action = f.key(key); action == Keep {
		action = value()
	}
	f.note(action, false)
	f.keys, f.path = f.keys[:len(f.keys)-1], f.path[:len(f.path)-1]
	return action
}

// item has value judge the part of a list that has this index, and moves the index on.
func (f *Filter) item(index *int, value func() Action) Action {
	f.path = append(f.path, strconv.Itoa(*index))
	action := value()
	f.note(action, false)
	if f.path = f.path[:len(f.path)-1]; action != Vanish { // a gap in the indexes would give it away
		*index++
	}
	return action
}

// commandWords follows a list that may be a command's arguments. In ["--password", "x"] the key is the element before.
type commandWords struct{ afterOption bool }

// isSecret takes the text of the next element.
func (c *commandWords) isSecret(rules Rules, text string) bool {
	isSecret := c.afterOption && !strings.HasPrefix(text, "--")
	c.afterOption = strings.HasPrefix(text, "-") && secret.IsKey(rules, text)
	return isSecret
}

// fields judges a record by the names and texts of its fields, and has content judge the rest if they allow it.
func (f *Filter) fields(fields iter.Seq2[string, string], content func()) (action Action) {
	defer func(enclosing int) { f.keys = f.keys[:enclosing] }(len(f.keys))
	hasValue := false
	for name := range fields {
		hasValue = hasValue || secret.IsValueField(name)
	}
	for name, text := range fields {
		action = max(action, f.field(name, text, hasValue))
	}
	if action == Keep {
		content()
	}
	return action
}

// isListedRecord reports whether the name of a record at the top of an answer stands for a hidden MBean.
func (f *Filter) isListedRecord(fields iter.Seq2[string, string]) bool {
	for name, text := range fields {
		if name == "name" && f.listed(text) != Keep {
			return true
		}
	}
	return false
}

// namesHiddenKey reports whether any word of a text is a hidden key. It is the last resort where no value can be told.
func (f *Filter) namesHiddenKey(text string) bool {
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return r < utf8.RuneSelf && !secret.IsWordByte(byte(r)) }) {
		if f.Rules.HidesKey(strings.Trim(word, "-")) {
			return true
		}
	}
	return false
}

// remark judges a comment, in which somebody may have left a setting in any syntax.
func (f *Filter) remark(text string) Action {
	if strings.ContainsAny(text, "<=:") && f.namesHiddenKey(text) {
		return Vanish
	}
	return f.indivisible(strings.TrimSpace(text))
}

// pairs yields names and texts.
func pairs(fields [][2]string) iter.Seq2[string, string] {
	return func(yield func(name, text string) bool) {
		for _, field := range fields {
			if !yield(field[0], field[1]) {
				return
			}
		}
	}
}
