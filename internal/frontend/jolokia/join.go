package jolokia

import (
	"slices"
	"strings"
	"sync"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// joined is the answer to a pattern read while it is put together. Its value is an open object of MBeans.
type joined struct{ part }

func (all *joined) add(name string, key rawjson.Value, p part) {
	if !p.value.IsEmpty() {
		all.value = rawjson.AppendMember(all.value, key, p.value)
	}
	all.history = withMember(all.history, key, p.history)
	for _, inner := range p.filtered {
		all.filtered = append(all.filtered, slices.Concat(protocol.Path{name}, inner))
	}
}

func (x *exchange) joinMatches(j *job, selections []*selection, answers []protocol.Answer) part {
	size := len("{}")
	for i, s := range selections {
		size += len(answers[i].Value) + len(s.mbean.Name.Text) + len(`,"":`)
	}
	defer countFamilies(selections)
	all, spell := joined{part{value: append(make([]byte, 0, size), '{')}}, x.naming(j, selections, answers)
	for i, s := range selections {
		if s.family != nil {
			if failure := x.joinFamily(&all, j, s, answers[i]); failure != nil {
				return part{failure: failure}
			}
		} else if p := x.collect(j, s, answers[i]); s.mbean.Undescribed != nil && (len(j.Attributes) == 0 || p.failure != nil) {
			all.filtered = append(all.filtered, protocol.Path{spell(s.mbean.Name)})
		} else if p.failure == nil {
			name := spell(s.mbean.Name)
			all.add(name, rawjson.String(name), p)
		} else if !p.failure.Threw(protocol.InstanceNotFound) { // else it has gone since the search
			return p
		}
	}
	if len(all.value) == 1 && len(all.filtered) == 0 {
		return part{failure: new(x.dialect().NoMatchingAttribute(&j.Request))}
	}
	slices.SortStableFunc(all.filtered, func(a, b protocol.Path) int { return strings.Compare(a[0], b[0]) })
	all.value = append(all.value, '}')
	return all.part
}

// joinFamily screens each MBean in the agent's answer to a pattern. It returns the failure of the whole read, if any.
func (x *exchange) joinFamily(all *joined, j *job, s *selection, answer protocol.Answer) *protocol.Answer {
	switch {
	case answer.FoundNoMBean() && j.proved:
		return new(x.dialect().NoMBean(&j.Request, j.MBean))
	case answer.FoundNoMBean(), answer.FoundNoAttribute():
		return nil
	case !answer.OK():
		s.family.calls = len(s.allowed) // it does not tell how many MBeans there were
		return x.failedRead(s, answer)
	}
	bothGetters := x.dialect() < protocol.V2_4 // as a boolean is checked there
	recorded := membersOf(answer.Recorded)
	for key, attributes := range answer.Value.Members() {
		text := key.Text()
		name, err := objectname.Parse(text)
		if err != nil || !s.mbean.Name.Matches(name) { // the proof says nothing of it
			continue
		}
		p := x.screenAttributes(j, s, protocol.MBean{Name: name, Text: text}, attributes, recorded[text])
		if s.family.calls += p.values; bothGetters {
			s.family.calls += p.booleans
		}
		if p.failure != nil && p.failure.Threw(protocol.InstanceNotFound) {
			continue
		} else if p.failure != nil {
			return p.failure
		}
		if len(p.filtered) > 0 {
			if err := x.take(int64(len(p.filtered) * (nameCost + 2*len(text)))); err != nil {
				return new(unavailable(err))
			}
		}
		all.add(text, key, p)
		s.inline = p.value[:1] // the next MBean can have its room
	}
	return nil
}

func countFamilies(selections []*selection) {
	for _, s := range selections {
		if s.family != nil {
			s.family.proof.Count(s.family.calls)
		}
	}
}

// naming returns how the agent would spell names in this answer: with sorted keys, or as registered.
func (x *exchange) naming(j *job, selections []*selection, answers []protocol.Answer) func(protocol.MBean) string {
	canonical := sync.OnceValue(func() bool {
		if j.Params.On(protocol.CanonicalNaming) || j.Params.Off(protocol.CanonicalNaming) {
			return j.Params.On(protocol.CanonicalNaming)
		}
		for i, s := range selections {
			if sorts, shows := showsNaming(j, s, &answers[i]); shows {
				return sorts
			}
		}
		return x.dialect() < protocol.V2_5
	})
	return func(name protocol.MBean) string {
		if canonical() {
			return name.Canonical()
		}
		return name.Text
	}
}

// showsNaming reads the agent's default from how it spelt a name that was not registered with sorted keys.
func showsNaming(j *job, s *selection, answer *protocol.Answer) (sorts, shows bool) {
	isUnsorted := func(name protocol.MBean) bool { return name.Canonical() != name.Text }
	if s.family == nil {
		echo := answer.Request.Get("mbean")
		return echo.Text() != s.mbean.Name.Text, echo != nil && isUnsorted(s.mbean.Name)
	}
	for _, name := range j.found[0].Names {
		if s.mbean.Name.Matches(name.Name) && isUnsorted(name) {
			sorts = answer.Value.Get(name.Canonical()) != nil
			return sorts, sorts || answer.Value.Get(name.Text) != nil
		}
	}
	return false, false
}
