package redact

import (
	"cmp"
	"crypto/rand"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/aclguard/aclguard/internal/netutil/rawjson"
	"github.com/aclguard/aclguard/internal/policy/names"
)

// A page of the upstream's list may hold none of the caller's entries, and its count would tell of the others. So the
// upstream is asked for all entries, and the caller's page is cut from those that are left.

// separator joins the entries of an answer in place of the caller's own, which could be chosen to run two names together.
var separator = rand.Text()

// AskForAll returns the arguments with which an upstream answers as [Entries] needs it. view may be nil.
func AskForAll(view *names.View, args []rawjson.Value) []rawjson.Value {
	if view == nil {
		return args
	}
	args = slices.Clone(args)
	for place, text := range map[*names.Place]string{view.Page: "1", view.Size: strconv.Itoa(math.MaxInt32), view.Separator: separator} {
		if place != nil && place.Position < len(args) {
			args[place.Position] = rawjson.String(text)
		}
	}
	return args
}

// Entries returns an answer less the entries that the view does not show. They leave no trace, since one would tell
// whether a filter fits them. Vanish is for an answer that is one entry, and Withhold for one that is not as declared.
func Entries(view *names.View, answer rawjson.Value) (rawjson.Value, Action) {
	isWrapped := answer.Kind() == rawjson.KindString && (view.IsList || view.Names[0].Fields != nil)
	switch {
	case view.Shows == nil:
		return nil, Withhold
	case isWrapped && view.Separator != nil:
		return joinedEntries(view, answer.Text()), Keep
	case isWrapped:
		inner, err := rawjson.Parse(answer.Bytes())
		if err != nil || inner.Kind() < rawjson.KindArray {
			return nil, Withhold
		}
		inner, action := Entries(view, inner)
		if action != Keep {
			return nil, action
		}
		return rawjson.String(string(inner)), Keep
	case view.IsList:
		return listedEntries(view, answer)
	case view.Shows(answer):
		return answer, Keep
	}
	return nil, Vanish
}

// entry has a key if the list is an object.
type entry struct{ key, value rawjson.Value }

func joinedEntries(view *names.View, joined string) rawjson.Value {
	shown := slices.DeleteFunc(strings.Split(joined, separator), func(name string) bool { return name == "" || !view.Shows(rawjson.String(name)) })
	return rawjson.String(strings.Join(pageOf(view, shown), view.Asked(view.Separator)))
}

func listedEntries(view *names.View, answer rawjson.Value) (rawjson.Value, Action) {
	list := names.Field(answer, view.List)
	if list.Kind() < rawjson.KindArray || view.Count != nil && names.Field(answer, view.Count) == nil {
		return nil, Withhold
	}
	var entries []entry
	for key, value := range list.Members() {
		entries = append(entries, entry{key, value})
	}
	for value := range list.Elements() {
		entries = append(entries, entry{value: value})
	}
	entries = slices.DeleteFunc(entries, func(e entry) bool { return !view.Shows(e.value) })
	if view.Sort != nil {
		sortEntries(view, entries)
	}
	out := []byte{list[0]}
	for _, e := range pageOf(view, entries) {
		if e.key != nil {
			out = rawjson.AppendMember(out, e.key, e.value)
		} else {
			out = append(rawjson.AppendComma(out), e.value...)
		}
	}
	if view.Count != nil {
		answer = replaceField(answer, view.Count, rawjson.Value(strconv.Itoa(len(entries))))
	}
	return replaceField(answer, view.List, append(out, list[len(list)-1])), Keep
}

// pageOf counts pages from 1. As in Artemis, -1 for the page or its size asks for everything.
func pageOf[E any](view *names.View, entries []E) []E {
	page, _ := strconv.ParseInt(view.Asked(view.Page), 10, 32)
	size, _ := strconv.ParseInt(view.Asked(view.Size), 10, 32)
	switch count := int64(len(entries)); {
	case view.Page == nil || page == -1 || size == -1:
		return entries
	case page < 1 || size < 1:
		return nil
	default:
		return entries[min((page-1)*size, count):min(page*size, count)]
	}
}

// sortEntries is for an upstream that sorts to choose a page, and then sends that in no order.
func sortEntries(view *names.View, entries []entry) {
	column, sign := view.Asked(view.Sort), 1
	if strings.EqualFold(view.Asked(view.Order), "desc") {
		sign = -1
	}
	type sorted struct {
		entry
		number     float64
		text, name string
	}
	all := make([]sorted, len(entries))
	for i, e := range entries {
		all[i] = sorted{entry: e, name: names.Field(e.value, view.Names[0].Fields).Text()}
		for key, value := range e.value.Members() {
			if !strings.EqualFold(key.Text(), column) {
				continue
			} else if all[i].text = value.Text(); value.Kind() == rawjson.KindNumber {
				all[i].number, _ = strconv.ParseFloat(all[i].text, 64) // it is valid JSON
			}
		}
	}
	slices.SortFunc(all, func(a, b sorted) int {
		return sign * cmp.Or(cmp.Compare(a.number, b.number), strings.Compare(a.text, b.text), strings.Compare(a.name, b.name))
	})
	for i := range all {
		entries[i] = all[i].entry
	}
}

func replaceField(value rawjson.Value, keys []string, with rawjson.Value) rawjson.Value {
	if len(keys) == 0 {
		return with
	}
	return value.Rewrite(func(key string, member rawjson.Value) rawjson.Value {
		if key == keys[0] {
			return replaceField(member, keys[1:], with)
		}
		return member
	})
}
