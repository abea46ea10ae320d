// Package query puts the questions of the command-line tools to a policy: it finds
// out who is meant and which calls a request stands for, as the server would.
package query

import (
	"errors"
	"fmt"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/config"
	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/frontend/protocols"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
	"github.com/aclguard/aclguard/internal/properties"
	"github.com/aclguard/aclguard/internal/store"
)

// Server is a policy with the settings that bear on it: what a question is put to.
type Server struct {
	*store.Set // the newest
	Settings   config.Policy
	// Upstreams are those that a request may go to if it names none.
	Upstreams []string
	// Progress, if set, follows the work that can take long.
	Progress  *Progress
	sets      []*store.Set
	locations []frontend.Upstream
}

// New returns the server with those policies in force, the newest last.
func New(settings config.Policy, sets ...*store.Set) *Server {
	s := &Server{Set: sets[len(sets)-1], Settings: settings, Upstreams: settings.Upstreams, sets: sets}
	if len(s.Upstreams) == 0 {
		s.Upstreams = []string{config.DefaultUpstream} // as under "serve --upstream URL"
	}
	if settings.Locations != nil {
		for _, u := range settings.Locations(protocols.Defaults()) {
			s.locations = append(s.locations, frontend.Upstream{Name: u.Name, Mount: u.Mount, Protocol: u.Protocol.Name, URL: u.URL})
		}
	}
	return s
}

// Open loads the policy that the settings name.
func Open(settings config.Policy) (*Server, error) {
	set, err := store.Read(settings.Source, settings.Options)
	if err != nil {
		return nil, err
	}
	return New(settings, set), nil
}

// Who describes a caller. With neither User nor Roles, it is whoever has karaf.local.roles.
type Who struct {
	// User is looked up in users.properties, unless Realm names another realm or Groups are given.
	User, Realm string
	Groups      []string
	// Roles are already mapped. Nil means not given.
	Roles []string
	RunAs []string
}

// Caller is a resolved Who.
type Caller struct {
	Subject acl.Subject
	// Identity is zero for a caller who is given by roles.
	Identity acl.Identity
	// Refusal is why the server would turn the caller away before looking at any call.
	Refusal error
}

// Resolve maps who to a subject. The error is for a description that fits nobody.
func (s *Server) Resolve(who Who) (c Caller, err error) {
	id, isAccount := s.Identity(rolemap.Principal{Realm: who.Realm, Name: who.User})
	switch {
	case who.User != "" && who.Roles != nil:
		return c, errors.New("give a user or roles, not both")
	case who.User == "" && (who.Groups != nil || who.Realm != ""):
		return c, errors.New("groups and a realm describe a user: name one")
	case who.Roles != nil:
		c = WithRoles(who.Roles...)
	case who.User == "":
		c = WithRoles(s.System.LocalRoles...)
	case who.Groups != nil || id.Realm != s.Options.LocalRealm:
		c = s.SignedIn(acl.Identity{User: who.User, Realm: id.Realm, Groups: who.Groups})
	case !isAccount:
		return c, fmt.Errorf("users.properties has no user %q%s", properties.Excerpt(who.User), properties.Suggest(who.User, s.Users.Names()))
	default:
		c = s.SignedIn(id)
	}
	return s.RunAs(c, who.RunAs), nil
}

// RunAs narrows a caller to roles, unless they are nil.
func (s *Server) RunAs(c Caller, roles []string) Caller {
	if c.Refusal == nil && roles != nil {
		c.Subject, c.Refusal = s.Policy.RunAs(c.Subject, roles)
	}
	return c
}

// WithRoles returns a caller whose roles are already mapped.
func WithRoles(roles ...string) Caller { return Caller{Subject: acl.Subject{Roles: roles}} }

// SignedIn returns the caller whom a realm has identified.
func (s *Server) SignedIn(id acl.Identity) Caller {
	c := Caller{Identity: id}
	c.Subject, c.Refusal = s.Policy.Subject(id)
	return c
}

// Principal returns the user that p names, or a member of the group that it names. The zero Principal is a stranger,
// who is signed in and in no group.
func (s *Server) Principal(p rolemap.Principal) Caller {
	id, _ := s.Identity(p)
	return s.SignedIn(id)
}
