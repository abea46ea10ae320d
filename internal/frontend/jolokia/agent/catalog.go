package agent

import (
	"context"
	"net/http"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/limits"
)

// MBean is a registered MBean, as it was when it was looked up.
type MBean struct {
	Name   protocol.MBean // with its keys in the registered order, on which its ACL files depend
	Target acl.Target
	*Info
	// Undescribed is why the agent has no whole description of it, or nil. Info is then empty, and it is not cached.
	Undescribed error

	learnt    time.Time
	agentTime int64         // a second before that by the agent's clock, or 0
	changes   atomic.Uint64 // the Catalog's count of changes that this entry is known to have outlived
	stale     atomic.Bool

	reorder     sync.Once
	otherOrders []acl.Target
	order       atomic.Pointer[orderFinding]
}

// Catalog looks MBeans up and caches them. That an MBean is missing is never cached.
type Catalog struct {
	client       *Client
	cache        *lru.Cache[string, *MBean] // by registered name, and by each spelling that was asked for
	searches     flights[Matches]
	descriptions flights[described]
	profiles     flights[*Profile]
	profile      atomic.Pointer[Profile]
	history      atomic.Pointer[historyUse]
	changes      atomic.Uint64
}

// NewCatalog returns an empty catalog of the client's agent.
func NewCatalog(client *Client) *Catalog {
	cache, _ := lru.New[string, *MBean](client.limits.MetadataEntries) // a limit is above zero
	return &Catalog{client: client, cache: cache}
}

// Freshness is how old cached metadata may be for some use.
type Freshness time.Duration

// Stale metadata matters only if an MBean was replaced by one with the same keys in another order,
// or with other members. The more that could cost, the younger the metadata has to be.
const (
	Fresh Freshness = 0
	// ForChange also requires that no operation has run on another MBean since, as it may have replaced this one.
	ForChange = Freshness(time.Second)
	ForRead   = Freshness(3 * time.Second)
	// forCrowd replaces ForRead for an MBean that a search has just found under the same registered name
	// among very many, which would cost the JVM more to describe again than to read.
	forCrowd = Freshness(time.Minute)
	// whileUnchanged replaces forCrowd as long as the agent says that no MBean has come or gone.
	whileUnchanged = Freshness(10 * time.Minute)
	crowd          = 100
)

// Cached returns the MBean that a name, as it was spelt, is known to stand for, or nil.
func (c *Catalog) Cached(spelling string, need Freshness) *MBean {
	mbean, found := c.cache.Get(spelling)
	switch {
	case !found || mbean.stale.Load() || time.Since(mbean.learnt) >= time.Duration(need):
		return nil
	case need == ForChange && mbean.changes.Load() != c.changes.Load():
		return nil
	}
	return mbean
}

// Invoked notes that an operation of mbean has run.
func (c *Catalog) Invoked(mbean *MBean) {
	count := c.changes.Add(1)
	mbean.changes.CompareAndSwap(count-1, count)
	if mbean.Attribute(historySize) != nil {
		c.history.Store(nil)
	}
}

// Forget drops an MBean about which the agent has contradicted the cache.
func (m *MBean) Forget() { m.stale.Store(true) }

// Reset drops everything, after a failure that may have been a restart of the agent.
func (c *Catalog) Reset() {
	c.cache.Purge()
	c.profile.Store(nil)
	c.history.Store(nil)
}

// Find asks the agent at root for the MBeans that fit a name or a pattern, sorted by registered name. It fails if one
// cannot be described, since a report on the rest would call that one missing.
func Find(ctx context.Context, transport http.RoundTripper, root *url.URL, pattern string) ([]*MBean, protocol.Dialect, error) {
	catalog := NewCatalog(NewClient(transport, root, limits.Default()))
	name, err := protocol.ParseMBean(pattern)
	if err != nil {
		return nil, 0, err
	}
	caller := Caller{Context: ctx}
	found, err := catalog.LookUp(caller, []Wanted{{Name: name}})
	switch {
	case err != nil:
		return nil, 0, err
	case len(found[0].Failures) > 0:
		return nil, 0, found[0].Failures[0].Err
	}
	for _, mbean := range found[0].MBeans {
		if mbean.Undescribed != nil {
			return nil, 0, mbean.Undescribed
		}
	}
	return found[0].MBeans, catalog.Profile(caller).Dialect, found[0].Err
}
