package agent

import (
	"context"
	"strconv"
	"time"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// Profile is what an agent says of itself.
type Profile struct {
	Dialect protocol.Dialect
	// MaxDepth, MaxCollectionSize and MaxObjects are the agent's own limits, or 0. Each holds for a request that names no limit
	// or a higher one, and nothing in the answer says so. Only an explicit 0 lifts it.
	MaxDepth, MaxCollectionSize, MaxObjects int

	hasHistory bool // whether or not it is switched on
	learnt     time.Time
}

// These lift the agent's own limits, for an answer that is of no use unless it is whole.
var (
	anySize   = protocol.Params{}.WithCount(protocol.MaxCollectionSize, 0).WithCount(protocol.MaxObjects, 0)
	unlimited = anySize.WithCount(protocol.MaxDepth, 0)
)

var versionRequest = protocol.Request{Type: protocol.Version, Params: anySize}

// Profile returns the agent's profile. One that cannot be asked is taken for the newest, with the lowest limits.
func (c *Catalog) Profile(caller Caller) *Profile {
	if p := c.cachedProfile(); p != nil {
		return p
	}
	profiles, err := c.profiles.do(caller.Context, []string{""}, func(ctx context.Context, _ []int) (map[string]*Profile, error) {
		answers, err := c.client.Send(Caller{ctx, caller.Identify}, []protocol.Request{versionRequest})
		if err != nil {
			return nil, err
		}
		return map[string]*Profile{"": c.learnProfile(answers[0].Value)}, nil
	})
	if err != nil {
		return &Profile{Dialect: protocol.DialectOf(""), MaxDepth: 1, MaxCollectionSize: 1}
	}
	return profiles[0]
}

func (c *Catalog) cachedProfile() *Profile {
	if p := c.profile.Load(); p != nil && time.Since(p.learnt) < time.Duration(ForRead) {
		return p
	}
	return nil
}

func (c *Catalog) learnProfile(version rawjson.Value) *Profile {
	config := version.Get("config")
	limit := func(name protocol.Param) int {
		if config.Kind() == rawjson.KindString { // printed, as it is at the limit
			return 1
		}
		n, _ := strconv.Atoi(config.Get(string(name)).Text())
		return max(n, 0)
	}
	p := &Profile{
		Dialect:  protocol.DialectOf(text(version.Get("agent"))),
		MaxDepth: limit(protocol.MaxDepth), MaxCollectionSize: limit(protocol.MaxCollectionSize), MaxObjects: limit(protocol.MaxObjects),
		hasHistory: limit("historyMaxEntries") > 0, learnt: time.Now(),
	}
	c.profile.Store(p)
	return p
}
