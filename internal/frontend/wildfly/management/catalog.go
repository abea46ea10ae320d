package management

import (
	"context"
	"fmt"
	"strings"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/internal/limits/memory"
)

const (
	// lifetime is long, since a description is fetched again as soon as a request names something that it lacks.
	lifetime = 10 * time.Minute
	// anyName stands in for a wildcard, whose own description would come with that of each resource that has a special one.
	anyName = "aclguard-any"
)

// Catalog keeps a description for each kind of resource, however many resources there are of that kind.
type Catalog struct {
	client     *Client
	kinds      *lru.Cache[string, dated[*Kind]]
	operations *lru.Cache[string, dated[map[string]*Method]]
	fetching   chan struct{} // so that parallel requests share what one of them fetches
}

type dated[V any] struct {
	value     V
	fetchedAt time.Time
}

// NewCatalog returns an empty catalog.
func NewCatalog(client *Client) *Catalog {
	c := &Catalog{client: client, fetching: make(chan struct{}, 1)}
	// These fail only for a size below one.
	c.kinds, _ = lru.New[string, dated[*Kind]](client.limits.MetadataEntries)
	c.operations, _ = lru.New[string, dated[map[string]*Method]](client.limits.MetadataEntries)
	return c
}

// Resource is an address with the description of its kind. It need not exist.
type Resource struct {
	// Address has no aliases.
	Address dmr.Address
	*Kind
}

// Find returns the resource at an address, or nil if the server has no such kind. What was fetched before since is
// fetched again. An alias is followed, unless its target is not known.
func (c *Catalog) Find(ctx context.Context, address dmr.Address, since time.Time) (*Resource, error) {
	var found Resource
	var pattern dmr.Address
	for i := 0; ; i++ {
		kind, err := cached(ctx, c, c.kinds, pattern, since, c.fetchKind)
		if kind == nil || err != nil {
			return nil, err
		} else if found.Kind = kind; i == len(address) {
			return &found, nil
		}
		own, registered, ok := kind.Child(address[i])
		if !ok {
			return nil, nil
		}
		found.Address, pattern = append(found.Address, own), pattern.Child(registered.Type, registered.Name)
	}
}

// Methods returns the operations of a kind by their names, the inherited ones too.
func (c *Catalog) Methods(ctx context.Context, kind *Kind, since time.Time) (map[string]*Method, error) {
	return cached(ctx, c, c.operations, kind.Pattern, since, c.fetchMethods)
}

func cached[V any](ctx context.Context, c *Catalog, cache *lru.Cache[string, dated[V]], pattern dmr.Address, since time.Time,
	fetch func(context.Context, dmr.Address) (V, error),
) (value V, err error) {
	key := pattern.String()
	isFresh := func() bool {
		known, ok := cache.Get(key)
		value = known.value
		return ok && !known.fetchedAt.Before(since) && time.Since(known.fetchedAt) < lifetime
	}
	if isFresh() {
		return value, nil
	}
	select {
	case c.fetching <- struct{}{}:
		defer func() { <-c.fetching }()
	case <-ctx.Done():
		return value, ctx.Err()
	}
	if start := time.Now(); !isFresh() {
		// Work that others wait for must not wait for one request's memory.
		if value, err = fetch(memory.Unclaimed(ctx), pattern); err == nil {
			cache.Add(key, dated[V]{value, start})
		}
	}
	return value, err
}

func exampleOf(pattern dmr.Address) (address dmr.Address) {
	for _, e := range pattern {
		if e.Name == dmr.Wildcard {
			e.Name = anyName
		}
		address = append(address, e)
	}
	return address
}

// describe returns the undefined Node for a kind that has gone, as that of a removed data source's statistics.
func (c *Catalog) describe(ctx context.Context, pattern dmr.Address, operation dmr.Node) (dmr.Node, error) {
	response, err := c.client.Ask(ctx, operation)
	if err != nil || Succeeded(response) {
		return response.Get("result"), err
	}
	failure := response.Get("failure-description").String()
	if len(pattern) > 0 && (strings.Contains(failure, "WFLYCTL0030") || strings.Contains(failure, "WFLYCTL0216")) {
		return dmr.Node{}, nil
	}
	return dmr.Node{}, &Error{"does not describe its resources to aclguard; is the upstream's user a SuperUser there?", fmt.Errorf("%s: %.500s", pattern, failure)}
}

func (c *Catalog) fetchKind(ctx context.Context, pattern dmr.Address) (*Kind, error) {
	address, yes := exampleOf(pattern), dmr.Bool(true)
	types := Operation(address, "read-children-types").With("include-singletons", yes)
	steps := dmr.ListOf(Operation(address, "read-resource-description"), types, types.With("include-aliases", yes))
	result, err := c.describe(ctx, pattern, Operation(nil, "composite").With("steps", steps))
	if !result.IsDefined() || err != nil {
		return nil, err
	}
	return newKind(pattern, result.Get("step-1", "result"), result.Get("step-2", "result"), result.Get("step-3", "result")), nil
}

func (c *Catalog) fetchMethods(ctx context.Context, pattern dmr.Address) (map[string]*Method, error) {
	result, err := c.describe(ctx, pattern, Operation(exampleOf(pattern), "read-resource-description").With("operations", dmr.Bool(true)))
	methods := map[string]*Method{}
	for _, m := range result.Get("operations").Members {
		methods[m.Key] = newMethod(m.Key, m.Node)
	}
	return methods, err
}
