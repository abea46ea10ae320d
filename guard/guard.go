// Package guard protects a Go program's management endpoints with a policy folder that is reloaded as it is edited.
//
//	g, err := guard.New("etc")
//	defer g.Close()
//	h = g.Middleware(h)      // plain HTTP, by the folder's *.routes files
//	h = g.Jolokia(h)         // h speaks Jolokia
//	err = g.Check(ctx, call) // any Go code
//
// Callers sign in with HTTP Basic against the folder's users.properties, unless [Login] brings another way.
package guard

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"

	"github.com/aclguard/aclguard/internal/authz"
	source "github.com/aclguard/aclguard/internal/store/dir"
	"github.com/aclguard/aclguard/internal/telemetry/audit"
	"github.com/aclguard/aclguard/internal/telemetry/spool"
)

// Guard enforces one policy folder. It is safe for concurrent use.
type Guard struct {
	enforcer *authz.Enforcer
	log      *audit.Log
	upstream string
	origins  authz.Origins
}

// New loads the policy in dir and watches it until [Guard.Close]. The error names the file and line of each fault.
func New(dir string, with ...Option) (*Guard, error) {
	var o options
	for _, apply := range with {
		apply(&o)
	}
	origins, err := authz.ParseOrigins(o.origins)
	if err := errors.Join(err, o.check()); err != nil {
		return nil, fmt.Errorf("guard: %w", err)
	}
	if o.openAudit != nil {
		if o.enforcer.Audit, err = o.openAudit(); err != nil {
			return nil, err
		}
	}
	o.enforcer.Logger = spool.Logger(cmp.Or(o.enforcer.Logger, slog.Default()))
	g := &Guard{log: o.enforcer.Audit, upstream: o.upstream, origins: origins}
	o.enforcer.Source, o.enforcer.Upstreams = source.New(dir, o.enforcer.Limits.FileBytes), []string{o.upstream}
	if g.enforcer, err = authz.New(o.enforcer); err != nil {
		return nil, errors.Join(err, g.closeLog())
	}
	return g, nil
}

// Close stops watching the folder. A closed Guard refuses every caller, since it would not see a revocation.
func (g *Guard) Close() error { return errors.Join(g.enforcer.Close(), g.closeLog()) }

func (g *Guard) closeLog() error {
	if g.log == nil {
		return nil
	}
	return g.log.Close()
}

// Reload reads the folder at once, and returns why it does not load. Edits are noticed without it; it is for a
// program's SIGHUP handler, on file systems that send no events. A grant still takes a second to come into force.
func (g *Guard) Reload() error { return g.enforcer.Reload() }
