package authz

import (
	"reflect"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
	"github.com/aclguard/aclguard/internal/policy"
	"github.com/aclguard/aclguard/internal/policy/names"
	"github.com/aclguard/aclguard/internal/policy/resource"
	"github.com/aclguard/aclguard/internal/policy/secret"
	"github.com/aclguard/aclguard/internal/store"
)

// Screen says what a caller may not see in an answer, under any of the policies in force. The zero Screen hides nothing.
type Screen struct {
	evaluator *Evaluator
	screens   []screenOf // those that are not empty
}

// screenOf is the screen for the answer from one target.
type screenOf struct {
	acl.Screen
	target acl.Target
}

// Screen returns the screen for the answer to some calls; with a zero Target, for hidden names only.
func (e *Evaluator) Screen(calls ...acl.Call) Screen {
	screen := Screen{evaluator: e}
	for n, c := range calls {
		// Repeated parameters make many calls, which seldom differ in more than their arguments.
		if e.shadow || n > 0 && c.Method == calls[n-1].Method && c.Target.String() == calls[n-1].Target.String() {
			continue
		}
		for i, set := range e.sets {
			screen.add(set, e.subjects[i], c)
		}
	}
	return screen
}

func (sc *Screen) add(set *store.Set, subject acl.Subject, c acl.Call) {
	if one := set.Policy.Screen(subject, c); !one.Empty() {
		sc.screens = append(sc.screens, screenOf{one, c.Target})
	}
}

// secretsOf tells which arguments of a call the policy keeps from somebody, whoever makes the call and in shadow mode too.
func (e *Evaluator) secretsOf(c *acl.Call) secret.Rules {
	if len(c.Args) == 0 {
		return nil
	}
	screen, unreadable, getter := Screen{evaluator: e}, false, *c
	name, isSetter := strings.CutPrefix(c.Method, "set")
	getter.Method, getter.Args = "get"+name, nil
	for _, set := range e.sets {
		screen.add(set, acl.Subject{}, *c)
		unreadable = unreadable || isSetter && slices.ContainsFunc(set.Policy.Explain(acl.Subject{}, getter).Requirements, func(r acl.Requirement) bool {
			return !r.Met && len(r.Rules) > 0 && slices.ContainsFunc(set.Constraints, func(g *resource.Group) bool { return g.File == r.Rules[0].File && g.Name+".read" == r.Rules[0].Key })
		})
	}
	if unreadable { // so the value that is written is a secret, whatever it is
		return secret.Everything{}
	}
	return screen
}

// Empty reports whether the answer can pass untouched.
func (sc Screen) Empty() bool { return len(sc.screens) == 0 }

// View returns what the caller may see of an answer that has names, or nil if that is all of it.
func (sc Screen) View() (view *names.View) {
	for _, one := range sc.screens {
		switch own, earlier := policy.ViewOf(one.Screen), view; {
		case own == nil:
		case earlier == nil:
			view = own
		case !reflect.DeepEqual(earlier.Listing, own.Listing): // the declaration is being changed
			return &names.View{Listing: own.Listing}
		default:
			view = &names.View{Listing: own.Listing, Args: own.Args, Shows: func(entry rawjson.Value) bool { return earlier.Shows(entry) && own.Shows(entry) }}
		}
	}
	return view
}

// HidesKey reports whether a key inside a composite answer is to be left out.
func (sc Screen) HidesKey(key string) bool {
	return slices.ContainsFunc(sc.screens, func(one screenOf) bool { return one.HidesKey(key) })
}

// MayMention reports whether the caller may know that a hidden key exists, though not its value.
func (sc Screen) MayMention(key string) bool { return !sc.traceless().HidesKey(key) }

// MayMentionText reports the same of a string that is left out.
func (sc Screen) MayMentionText(keys []string, text string) bool {
	return !secret.InText(sc.traceless(), keys, text)
}

func (sc Screen) traceless() Screen {
	part := Screen{evaluator: sc.evaluator}
	for _, one := range sc.screens {
		if one.Screen = one.Traceless(); !one.Empty() {
			part.screens = append(part.screens, one)
		}
	}
	return part
}

// KnowsName reports whether the policy or the call gives reason to take a name for an MBean's.
func (sc Screen) KnowsName(name objectname.Name) bool {
	selects := func(pattern objectname.Name) bool {
		if strings.Trim(pattern.Domain, "*") != "" {
			return objectname.WildcardFold(objectname.Fold(pattern.Domain), name.Domain)
		}
		return len(pattern.Properties) > 0 && pattern.Covers(name)
	}
	return slices.ContainsFunc(sc.screens, func(one screenOf) bool { return strings.HasPrefix(one.target.String(), name.Domain+":") }) ||
		slices.ContainsFunc(sc.evaluator.sets, func(set *store.Set) bool {
			return slices.ContainsFunc(set.Groups, func(g *resource.Group) bool { return slices.ContainsFunc(g.MBeans, selects) })
		})
}

// HidesName reports whether text names an MBean that the caller may not address.
func (sc Screen) HidesName(objectName string) bool {
	return slices.ContainsFunc(sc.screens, func(one screenOf) bool { return one.HidesName(objectName) })
}

// HidesText reports whether a string under the given keys is to be left out. Once the request's regex time is spent,
// every string is.
func (sc Screen) HidesText(keys []string, text string) bool {
	if sc.Empty() {
		return false
	}
	hidden := true
	if !sc.evaluator.outOfTime() {
		sc.evaluator.charge(len(text), func() {
			again := slices.ContainsFunc(sc.screens, func(one screenOf) bool { return one.HidesText(keys, text) })
			hidden = hidden && again // as in judge, only a timeout can make two runs differ
		})
	}
	return hidden
}
