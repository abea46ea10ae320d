package acl

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy/names"
	"github.com/aclguard/aclguard/internal/policy/resource"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
	"github.com/aclguard/aclguard/internal/policy/rule"
)

// Screen tells which parts of an answer a subject may not see. The zero Screen hides nothing.
//
// An answer in which aclguard.names.cfg declares names, such as a list of queues, can be filtered only by aclguard's own
// server. Withhold such an answer unless the Screen is Empty.
type Screen struct {
	barred []barredGroup
	names  *nameScreen
	view   *names.View
}

// barredGroup is a group with an attributes or values selector that the subject may not read.
type barredGroup struct {
	*resource.Group
	// everywhere is set if no key in the answer is needed to meet the attributes selector.
	everywhere bool
	// unaddressable is set if the subject may not even know that what the group selects is there.
	unaddressable bool
}

type nameScreen struct {
	policy   *Policy
	subject  Subject
	upstream string
}

// Screen returns what s may not see in the answer to c. Whether s may make
// the call at all is for [Policy.Decide] to say.
func (p *Policy) Screen(s Subject, c Call) Screen {
	var screen Screen
	if !p.hasGroups() {
		return screen
	}
	var at site
	at.moveTo(question{Call: &c})
	screen.barred = p.appendBarred(nil, &s, &at)
	narrowed, isNarrowed := s.narrowed()
	if isNarrowed {
		screen.barred = p.appendBarred(screen.barred, &narrowed, &at)
	}
	if p.mayHideNames(&s) || isNarrowed && p.mayHideNames(&narrowed) {
		screen.names = &nameScreen{p, s, c.Upstream}
	}
	if p.model().HasNames && c.Method != "" {
		screen.view = p.view(&s, &at)
	}
	return screen
}

func (p *Policy) appendBarred(barred []barredGroup, s *Subject, at *site) []barredGroup {
	if at.WholeUpstream {
		return barred
	}
	var buffer [heldBuffer]string
	held, _ := p.expand(buffer[:0], s.Roles, s, at, rolemap.Elsewhere)
	h, groups := s.holder(held), p.constraintsOn(at.on)
	for i, g := range groups {
		if g.Attributes == nil && g.Values == nil || g.FitIgnoringContent(&at.Place) == resource.Outside {
			continue
		}
		if g.Names != nil && g.NamesFit(at.names(g.Names.Declared)) == resource.Outside || mayRead(&h, g) && p.mayReadByOnlyLists(s, held, g, at) {
			continue
		}
		if barred == nil {
			barred = make([]barredGroup, 0, min(len(groups)-i, needBuffer))
		}
		everywhere := g.Attributes == nil || g.AttributeFit(&at.Place) >= resource.Arguably
		barred = append(barred, barredGroup{g, everywhere, !passes(&h, g.Address)})
	}
	return barred
}

// mayRead applies a group's constraints to content.
func mayRead(h *rule.Holder, g *resource.Group) bool {
	return passes(h, g.Read) && passes(h, g.Only) && passes(h, g.Address)
}

// passes reports whether h meets a constraint, which may be nil.
func passes(h *rule.Holder, constraint []*rule.Rule) bool {
	return constraint == nil || constraint[0].Admits(h)
}

// mayReadByOnlyLists is mayRead with only the roles that each of the site's only lists lets count.
func (p *Policy) mayReadByOnlyLists(s *Subject, held []string, g *resource.Group, at *site) bool {
	return !slices.ContainsFunc(p.constraintsOn(at.on), func(other *resource.Group) bool {
		if other.Only == nil || other != g && at.fit(other) < resource.Arguably {
			return false
		}
		counted := p.onlyHolder(s, held, other, at)
		return !mayRead(&counted, g)
	})
}

// Empty reports that nothing is hidden, so that the answer can pass unread.
func (sc Screen) Empty() bool { return len(sc.barred) == 0 && sc.names == nil && sc.view == nil }

// Traceless returns the part of the screen that is to leave no trace: the keys and texts that the subject may not address.
func (sc Screen) Traceless() Screen {
	return Screen{barred: slices.DeleteFunc(slices.Clone(sc.barred), func(g barredGroup) bool { return !g.unaddressable })}
}

// HidesKey reports whether a key inside a composite answer must be left out with its value.
func (sc Screen) HidesKey(key string) bool {
	return slices.ContainsFunc(sc.barred, func(g barredGroup) bool {
		if g.Values == nil {
			return g.hasKey(key)
		}
		return g.everywhere && g.hasValue(key)
	})
}

// HidesText reports whether a string in the answer must be left out. keys are those that enclose it.
func (sc Screen) HidesText(keys []string, text string) bool {
	return slices.ContainsFunc(sc.barred, func(g barredGroup) bool {
		return g.Values != nil && (g.everywhere || slices.ContainsFunc(keys, g.hasKey)) && g.hasValue(text)
	})
}

// hasKey also takes the last part of a dotted name for the key, as in db.password.
func (g barredGroup) hasKey(key string) bool {
	dot := strings.LastIndexByte(key, '.')
	return g.HasAttribute(key) || dot >= 0 && g.HasAttribute(key[dot+1:])
}

func (g barredGroup) hasValue(text string) bool {
	matched, err := g.HasValue(text)
	return matched || err != nil
}

// HidesName reports whether text is the name of an MBean that the subject may not address.
func (sc Screen) HidesName(text string) bool {
	if sc.names == nil || !strings.Contains(text, ":") || !strings.Contains(text, "=") {
		return false
	}
	name, err := objectname.Parse(text)
	if err != nil {
		return false
	}
	named := Target{&target{kind: MBeanTarget, mbean: name}} // no memo: only resource groups look at it
	return !sc.names.policy.CanAddress(sc.names.subject, Call{Upstream: sc.names.upstream, Target: named})
}
