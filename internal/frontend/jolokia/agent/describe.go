package agent

import (
	"context"
	"crypto/sha256"
	"net/http"
	"strings"
	"time"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

func (c *Catalog) describe(caller Caller, keys []string, names []protocol.MBean) ([]described, error) {
	return c.descriptions.do(caller.Context, keys, func(ctx context.Context, indexes []int) (map[string]described, error) {
		requests := make([]protocol.Request, len(indexes))
		for n, i := range indexes {
			requests[n] = listRequest(names[i])
		}
		if len(requests) > crowd && c.cachedProfile() == nil { // it costs next to nothing here, and saves a trip
			requests = append(requests, versionRequest)
		}
		batch := describer{catalog: c, started: time.Now(), changes: c.changes.Load(), infos: map[[sha256.Size]byte]*Info{}}
		found := make(map[string]described, len(requests))
		shared := Caller{ctx, caller.Identify}
		var cut []protocol.MBean
		err := c.client.stream(shared, requests, func(n int, answer protocol.Answer) error {
			if n == len(indexes) {
				c.learnProfile(answer.Value)
				return nil
			}
			name := names[indexes[n]]
			d := batch.describe(name, answer)
			if found[name.Text] = d; d.mbean != nil && d.mbean.Undescribed == errCut {
				cut = append(cut, name)
			}
			return nil
		})
		if err == nil && cut != nil {
			err = batch.describeInParts(shared, cut, found)
		}
		return found, err
	})
}

func listRequest(name protocol.MBean, section ...string) protocol.Request {
	domain, properties, _ := strings.Cut(name.Text, ":")
	return protocol.Request{Type: protocol.List, Path: append(protocol.Path{domain, properties}, section...), Params: unlimited}
}

var errCut = badAnswer("cut the MBean's description short; raise its maxDepth")

// describeInParts asks for each section by itself, which takes one level less, of an agent that has kept to its own maxDepth.
func (d *describer) describeInParts(caller Caller, names []protocol.MBean, found map[string]described) error {
	sections := []string{"class", "desc", "attr", "op"}
	var requests []protocol.Request
	for _, name := range names {
		for _, section := range sections {
			requests = append(requests, listRequest(name, section))
		}
	}
	whole, complete := rawjson.EmptyObject, true
	return d.catalog.client.stream(caller, requests, func(n int, answer protocol.Answer) error {
		name, section := names[n/len(sections)], sections[n%len(sections)]
		if complete = complete && answer.OK(); complete {
			whole = whole.With(section, answer.Value)
		}
		if section == sections[len(sections)-1] {
			if answer.Value = whole; complete {
				found[name.Text] = d.describe(name, answer)
			}
			whole, complete = rawjson.EmptyObject, true
		}
		return nil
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
	target, err := acl.MBean(name.Text)
	undescribed := func(why error) described {
		if stale, found := d.catalog.cache.Peek(name.Text); found {
			stale.Forget()
		}
		return described{mbean: &MBean{Name: name, Target: target, Info: &Info{}, Undescribed: why}}
	}
	switch {
	case answer.Status == http.StatusNotFound, answer.Status == http.StatusBadRequest && strings.Contains(answer.Fault.Message, "No MBean"):
		return described{}
	case err == nil && answer.MBeanThrew():
		failure := lookUpError(answer)
		failure.what = "cannot describe the MBean, so only its attributes can be read, by name"
		return undescribed(failure)
	case !answer.OK():
		return described{err: lookUpError(answer)}
	case err != nil || answer.Value.Kind() != rawjson.KindObject:
		return described{err: badAnswer("answered a list with something other than an MBean's description")}
	}
	sum := sha256.Sum256(answer.Value)
	if d.infos[sum] == nil {
		d.infos[sum] = ParseInfo(answer.Value)
	}
	info := d.infos[sum]
	if info.Cut {
		return undescribed(errCut)
	}
	mbean := &MBean{Name: name, Target: target.WithClass(info.GuardedClass()), Info: info, learnt: d.started}
	mbean.agentTime = agentTimeAt(d.started, &answer)
	mbean.changes.Store(d.changes)
	if replaced, found := d.catalog.cache.Peek(name.Text); found && replaced.Name.Text != name.Text {
		replaced.Forget() // under its other spellings too
	}
	d.catalog.cache.Add(name.Text, mbean)
	return described{mbean: mbean}
}
