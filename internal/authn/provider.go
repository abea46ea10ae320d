package authn

import (
	"context"
	"fmt"
	"net/url"
	"time"
)

// Provider signs a browser in on a page of its own. Its errors wrap ErrRejected or ErrUnavailable.
type Provider interface {
	// Client stands for the provider and for aclguard's registration there.
	Client() string
	// Start returns the address of that page.
	Start(context.Context, Flow) (string, error)
	// Finish takes the query that the browser has come back with, whose state has been checked.
	Finish(context.Context, Flow, url.Values) (Grant, error)
	// Refresh returns the grant that follows one. Even with an error, its RefreshToken is the one to use next.
	Refresh(context.Context, Grant) (Grant, error)
}

// Flow is one browser's trip to a Provider and back. All but Callback are random.
type Flow struct{ Callback, State, Nonce, Verifier string }

// Grant is what a Provider has said of a user.
type Grant struct {
	Subject, User string
	Groups        []string
	RefreshToken  string // may be empty
	Expires       time.Time
}

// NamedProvider puts a realm's name on a Provider's errors, and follows its health.
type NamedProvider struct {
	Name string
	Provider
	health *health
}

// Providers returns the realms that have one, in their order.
func (c *Chain) Providers() []NamedProvider { return c.providers }

// Start implements Provider.
func (n NamedProvider) Start(ctx context.Context, flow Flow) (string, error) {
	address, err := n.Provider.Start(ctx, flow)
	return address, n.report(ctx, err)
}

// Finish implements Provider.
func (n NamedProvider) Finish(ctx context.Context, flow Flow, answer url.Values) (Grant, error) {
	grant, err := n.Provider.Finish(ctx, flow, answer)
	return grant, n.report(ctx, err)
}

// Refresh implements Provider.
func (n NamedProvider) Refresh(ctx context.Context, old Grant) (Grant, error) {
	grant, err := n.Provider.Refresh(ctx, old)
	return grant, n.report(ctx, err)
}

func (n NamedProvider) report(ctx context.Context, err error) error {
	if n.health.observe(ctx, err); err != nil {
		return fmt.Errorf("%s: %w", n.Name, err)
	}
	return nil
}
