package agent

import (
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// Wanted is a name or a pattern to look up.
type Wanted struct {
	Name protocol.MBean
	// Freshness is how old the cached members of a match may be.
	Freshness Freshness
	NamesOnly bool
	// Spares, if set, reports whether the members of a family among so many matches need not be known.
	Spares func(family protocol.MBean, matches int) bool
}

// Join makes w serve as well for another look-up that differs only in what it spares.
func (w *Wanted) Join(other Wanted) {
	if spares := w.Spares; spares == nil || other.Spares == nil {
		w.Spares = nil
	} else {
		w.Spares = func(family protocol.MBean, matches int) bool {
			return spares(family, matches) && other.Spares(family, matches)
		}
	}
}

// Matches is what a look-up found. Slices may be shared, and are only to be read.
type Matches struct {
	Names  []protocol.MBean // as registered
	MBeans []*MBean         // those of Names that are still there, unless only names were wanted
	// Families are narrower patterns for those of Names that are alike. If Spared is set, MBeans has only a sample of some.
	Families []protocol.MBean
	Spared   bool
	// Failures has those of Names whose description the agent refused, or garbled.
	Failures []Failure
	Err      error // why the search failed
}

// Failure is an MBean that the agent could not describe.
type Failure struct {
	Name protocol.MBean
	Err  error
}

// described is the outcome of one list. Both fields are nil if the MBean has gone.
type described struct {
	mbean *MBean
	err   error
}

// registeredOrder makes search spell each name as it was registered.
var registeredOrder = anySize.WithFlag(protocol.CanonicalNaming, false)

// LookUp finds the MBeans that each of wanted stands for, in at most two trips however many there
// are: one for the names, one for the members that are not cached. Any error is an *Error.
func (c *Catalog) LookUp(caller Caller, wanted []Wanted) ([]Matches, error) {
	matches, err := c.search(caller, wanted)
	if err != nil {
		return nil, err
	}
	chosen := make([][]protocol.MBean, len(wanted))
	for i, w := range wanted {
		if m := &matches[i]; !w.NamesOnly {
			m.Families = families(w.Name, m.Names)
			chosen[i] = m.toDescribe(w)
		}
	}
	known, err := c.describeMatches(caller, wanted, matches, chosen)
	if err != nil {
		return nil, err
	}
	for i, w := range wanted {
		matches[i].fill(chosen[i], known)
		if !w.Name.IsPattern() && len(matches[i].MBeans) == 1 && matches[i].MBeans[0].Undescribed == nil {
			c.cache.Add(w.Name.Text, matches[i].MBeans[0])
		}
	}
	return matches, nil
}

func (m *Matches) fill(names []protocol.MBean, known map[string]described) {
	for _, name := range names {
		if d := known[name.Text]; d.err != nil {
			m.Failures = append(m.Failures, Failure{name, d.err})
		} else if d.mbean != nil {
			m.MBeans = append(m.MBeans, d.mbean)
		}
	}
}

func (c *Catalog) search(caller Caller, wanted []Wanted) ([]Matches, error) {
	keys := make([]string, len(wanted))
	for i, w := range wanted {
		keys[i] = w.Name.Text
	}
	return c.searches.do(caller.Context, keys, func(ctx context.Context, indexes []int) (map[string]Matches, error) {
		requests := make([]protocol.Request, len(indexes))
		for n, i := range indexes {
			requests[n] = protocol.Request{Type: protocol.Search, MBean: wanted[i].Name, Params: registeredOrder}
		}
		if slices.ContainsFunc(wanted, func(w Wanted) bool { return w.Spares != nil }) && c.cachedProfile() == nil {
			requests = append(requests, versionRequest) // which saves a trip, as Spares will need it
		}
		found, room := make(map[string]Matches, len(requests)), c.client.limits.AnswerBytes
		err := c.client.stream(Caller{ctx, caller.Identify}, requests, func(n int, answer protocol.Answer) error {
			if n == len(indexes) {
				c.learnProfile(answer.Value)
				return nil
			}
			const growth = 4 // parsed names take about that many times the room of their text
			if room -= growth * int64(len(answer.Value)); room < 0 {
				return badAnswer("sent too much: %v", c.client.limits.Exceeded(limits.MaxAnswerSize, "the names that the patterns match"))
			}
			found[requests[n].MBean.Text] = parseMatches(requests[n].MBean, answer)
			return nil
		})
		return found, err
	})
}

func parseMatches(asked protocol.MBean, answer protocol.Answer) (m Matches) {
	switch {
	case answer.Status == http.StatusNotFound: // how the oldest agents say "none"
		return m
	case !answer.OK():
		return Matches{Err: lookUpError(answer)}
	case answer.Value.Kind() != rawjson.KindArray:
		return Matches{Err: badAnswer("answered a search with something other than a list of names")}
	}
	var texts []string
	for element := range answer.Value.Elements() {
		texts = append(texts, text(element))
	}
	slices.Sort(texts)
	m.Names = slices.Grow(m.Names, len(texts))
	for _, spelt := range texts {
		name, err := objectname.Parse(spelt)
		if err != nil || name.IsPattern() || !protocol.Reachable(name) {
			continue
		}
		pattern := asked.Name
		if pattern.Domain == "" { // the agent's default domain
			pattern.Domain = name.Domain
		}
		if pattern.Matches(name) {
			m.Names = append(m.Names, protocol.MBean{Name: name, Text: spelt})
		}
	}
	if !asked.IsPattern() && len(m.Names) > 1 {
		return Matches{Err: badAnswer("has several MBeans of that name, in different MBean servers")}
	}
	return m
}

// describeMatches returns the description of each of the chosen matches, by its registered name.
func (c *Catalog) describeMatches(caller Caller, wanted []Wanted, matches []Matches, chosen [][]protocol.MBean) (map[string]described, error) {
	count, wantedCount := 0, 0
	for i, m := range matches {
		count, wantedCount = count+len(m.Names), wantedCount+len(chosen[i])
	}
	known := make(map[string]described, min(wantedCount, c.client.limits.MetadataEntries))
	var keys []string
	var names []protocol.MBean
	var aged []*MBean
	for i, w := range wanted {
		if w.Freshness == ForRead && count > crowd {
			w.Freshness = whileUnchanged
		}
		for _, name := range chosen[i] {
			switch mbean := c.Cached(name.Text, w.Freshness); {
			case mbean == nil || mbean.Name.Text != name.Text:
				keys, names = append(keys, name.Text), append(names, name)
			case w.Freshness == whileUnchanged && time.Since(mbean.learnt) >= time.Duration(forCrowd):
				aged = append(aged, mbean)
			default:
				known[name.Text] = described{mbean: mbean}
			}
		}
	}
	unchanged := len(aged) > crowd && c.unchanged(caller, aged)
	for _, mbean := range aged {
		if unchanged {
			known[mbean.Name.Text] = described{mbean: mbean}
		} else {
			keys, names = append(keys, mbean.Name.Text), append(names, mbean.Name)
		}
	}
	fetched, err := c.describe(caller, keys, names)
	for i, d := range fetched {
		known[keys[i]] = d
	}
	return known, err
}
