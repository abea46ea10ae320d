package agent

import (
	"context"
	"crypto/sha256"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/aclguard/aclguard/acl"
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
}

// Matches is what a look-up found. Slices may be shared, and are only to be read.
type Matches struct {
	Names  []protocol.MBean // as registered
	MBeans []*MBean         // those of Names that could be described, unless only names were wanted
	// Failures has those of Names that exist but could not be described.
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
	known, err := c.describeMatches(caller, wanted, matches)
	if err != nil {
		return nil, err
	}
	for i, w := range wanted {
		if !w.NamesOnly {
			matches[i].fill(known)
		}
		if !w.Name.IsPattern() && len(matches[i].MBeans) == 1 {
			c.cache.Add(w.Name.Text, matches[i].MBeans[0])
		}
	}
	return matches, nil
}

func (m *Matches) fill(known map[string]described) {
	for _, name := range m.Names {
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
		found, room := make(map[string]Matches, len(requests)), c.client.limits.AnswerBytes
		err := c.client.stream(Caller{ctx, caller.Identify}, requests, func(n int, answer protocol.Answer) error {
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
	for element := range answer.Value.Elements() {
		name, err := objectname.Parse(text(element))
		if err != nil || name.IsPattern() || !protocol.Reachable(name) {
			continue
		}
		pattern := asked.Name
		if pattern.Domain == "" { // the agent's default domain
			pattern.Domain = name.Domain
		}
		if pattern.Matches(name) {
			m.Names = append(m.Names, protocol.Named(name))
		}
	}
	if !asked.IsPattern() && len(m.Names) > 1 {
		return Matches{Err: badAnswer("has several MBeans of that name, in different MBean servers")}
	}
	slices.SortFunc(m.Names, func(a, b protocol.MBean) int { return strings.Compare(a.Text, b.Text) })
	return m
}

// describeMatches returns the description of each match, by its registered name.
func (c *Catalog) describeMatches(caller Caller, wanted []Wanted, matches []Matches) (map[string]described, error) {
	known := map[string]described{}
	var keys []string
	var names []protocol.MBean
	count := 0
	for _, m := range matches {
		count += len(m.Names)
	}
	for i, w := range wanted {
		if w.NamesOnly {
			continue
		} else if w.Freshness == ForRead && count > crowd {
			w.Freshness = forCrowd
		}
		for _, name := range matches[i].Names {
			if mbean := c.Cached(name.Text, w.Freshness); mbean != nil && mbean.Name.Text == name.Text {
				known[name.Text] = described{mbean: mbean}
			} else {
				keys, names = append(keys, name.Text), append(names, name)
			}
		}
	}
	fetched, err := c.describe(caller, keys, names)
	for i, d := range fetched {
		known[keys[i]] = d
	}
	return known, err
}

func (c *Catalog) describe(caller Caller, keys []string, names []protocol.MBean) ([]described, error) {
	return c.descriptions.do(caller.Context, keys, func(ctx context.Context, indexes []int) (map[string]described, error) {
		requests := make([]protocol.Request, len(indexes))
		for n, i := range indexes {
			domain, properties, _ := strings.Cut(keys[i], ":")
			requests[n] = protocol.Request{Type: protocol.List, Path: protocol.Path{domain, properties}, Params: unlimited}
		}
		if len(requests) > crowd && c.cachedProfile() == nil { // it costs next to nothing here, and saves a trip
			requests = append(requests, versionRequest)
		}
		batch := describer{catalog: c, started: time.Now(), changes: c.changes.Load(), infos: map[[sha256.Size]byte]*Info{}}
		found := make(map[string]described, len(requests))
		err := c.client.stream(Caller{ctx, caller.Identify}, requests, func(n int, answer protocol.Answer) error {
			if n < len(indexes) {
				found[keys[indexes[n]]] = batch.describe(names[indexes[n]], answer)
			} else {
				c.learnProfile(answer.Value)
			}
			return nil
		})
		return found, err
	})
}

// describer turns the list answers of one trip into cached MBeans.
type describer struct {
	catalog *Catalog
	started time.Time
	changes uint64
	infos   map[[sha256.Size]byte]*Info // a broker's thousands of queues declare the same
}

func (d *describer) describe(name protocol.MBean, answer protocol.Answer) described {
	switch {
	case answer.Status == http.StatusNotFound, answer.Status == http.StatusBadRequest && strings.Contains(answer.Fault.Message, "No MBean"):
		return described{}
	case !answer.OK():
		return described{err: lookUpError(answer)}
	}
	sum := sha256.Sum256(answer.Value)
	if d.infos[sum] == nil {
		d.infos[sum] = ParseInfo(answer.Value)
	}
	info := d.infos[sum]
	target, err := acl.MBean(name.Text)
	if err != nil || answer.Value.Kind() != rawjson.KindObject {
		return described{err: badAnswer("answered a list with something other than an MBean's description")}
	}
	mbean := &MBean{Name: name, Target: target.WithClass(info.GuardedClass()), Info: info, learnt: d.started}
	mbean.changes.Store(d.changes)
	if replaced, found := d.catalog.cache.Peek(name.Text); found && replaced.Name.Text != name.Text {
		replaced.Forget() // under its other spellings too
	}
	d.catalog.cache.Add(name.Text, mbean)
	return described{mbean: mbean}
}
