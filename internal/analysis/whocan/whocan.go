// Package whocan answers who can make a call, and which calls someone can make.
package whocan

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/analysis/query"
	"github.com/aclguard/aclguard/internal/analysis/sample"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
	"github.com/aclguard/aclguard/internal/policy/rule"
)

// Callers are those who can make a request. It is also the JSON format.
type Callers struct {
	// Anyone is set if no role is needed.
	Anyone bool `json:"anyone"`
	// Roles are each enough. Where none is, an entry such as "a+b" names roles that are together.
	Roles []string `json:"roles"`
	// Users are from users.properties.
	Users []string `json:"users"`
	// Mapped are the users and groups that aclguard.roles.cfg names.
	Mapped []string `json:"mapped"`
	Rules  []string `json:"rules"`
}

// WhoCan puts a request to every role and every known user and group.
func WhoCan(s *query.Server, request query.Request) Callers {
	allows := func(c query.Caller) bool { return s.Decide(c, request).Allowed }
	c := Callers{Anyone: allows(s.Principal(rolemap.Principal{})), Roles: []string{}, Users: []string{}, Mapped: []string{}, Rules: []string{}}
	for _, rule := range s.Ask(query.Caller{}, request).Rules {
		c.Rules = sample.AppendNew(c.Rules, rule.String())
	}
	var insufficient []string
	for _, role := range s.RoleNames() {
		if allows(query.WithRoles(role)) {
			c.Roles = append(c.Roles, role)
		} else {
			insufficient = append(insufficient, role)
		}
	}
	if allows(query.WithRoles(insufficient...)) && !c.Anyone && len(insufficient) > 0 {
		c.Roles = append(c.Roles, combinations(insufficient, func(roles []string) bool { return allows(query.WithRoles(roles...)) })...)
	}
	for _, name := range s.Users.Names() {
		if allows(s.Principal(rolemap.Principal{Name: name})) {
			c.Users = append(c.Users, name)
		}
	}
	tried := map[rolemap.Principal]bool{}
	for _, r := range s.Mapping.Roles {
		for _, p := range r.Include.Items {
			if isAccount := !p.IsGroup && p.Realm == "" && s.HasLine(p); !isAccount && !tried[p] && allows(s.Principal(p)) {
				c.Mapped = append(c.Mapped, p.String())
			}
			tried[p] = true
		}
	}
	return c
}

// combinations returns the pairs of roles that are enough, or else one larger set without a spare role.
func combinations(roles []string, areEnough func([]string) bool) (found []string) {
	for i, first := range roles {
		for _, second := range roles[i+1:] {
			if areEnough([]string{first, second}) {
				found = append(found, first+"+"+second)
			}
		}
	}
	if found != nil {
		return found
	}
	for i := len(roles) - 1; i >= 0; i-- {
		if fewer := slices.Delete(slices.Clone(roles), i, i+1); areEnough(fewer) {
			roles = fewer
		}
	}
	return []string{strings.Join(roles, "+")}
}

// FileAccess is what one file's rules mean for a caller. It is also the JSON format.
type FileAccess struct {
	File string `json:"file"`
	// Allowed, InPart and Denied hold the keys of rules. InPart are those that hold only on some resources.
	Allowed []string `json:"allowed"`
	InPart  []string `json:"in_part"`
	Denied  []string `json:"denied"`
}

// Abilities is what a caller can do.
type Abilities struct {
	Files []FileAccess `json:"files"`
	// Open lists the command scopes and services with calls that no rule covers.
	Open []string `json:"open"`
	// Routes are those that the caller can pass with some values.
	Routes []string `json:"routes"`
}

type tally struct{ allowed, denied bool }

// WhatCan tries every kind of call as the caller, and sorts the rules by what they decided.
// With an upstream it tries only that one.
func WhatCan(s *query.Server, caller query.Caller, upstream string) Abilities {
	a := Abilities{Files: []FileAccess{}, Open: []string{}, Routes: []string{}}
	space, tallies := sample.NewSpace(s.Set), map[acl.Rule]tally{}
	upstreams := s.Upstreams
	if upstream != "" {
		upstreams = []string{upstream}
	}
	if upstream != "" || len(s.Settings.Upstreams) > 0 {
		space.Upstreams = upstreams
	}
	targets, atSite := space.Targets(), *s
	s.Progress.Begin("targets", len(targets))
	for _, t := range targets {
		for _, calls := range space.All(t) {
			for _, call := range calls.Ordinary {
				atSite.Set = space.Site(t, call.Method, call.Upstream).Set(0)
				d := atSite.Decide(caller, s.ForCall(call, authz.Terms{}))
				tallies[d.Rule] = tally{tallies[d.Rule].allowed || d.Allowed, tallies[d.Rule].denied || !d.Allowed}
				if d.Open {
					a.Open = sample.AppendNew(a.Open, openLabel(t))
				}
			}
		}
		s.Progress.Step()
	}
	for _, r := range slices.Concat(s.System.HawtioRoles, rule.WithoutVariables(s.Rules())) {
		if t, decided := tallies[acl.Rule{File: r.File, Line: r.Line, Key: r.Written}]; decided {
			a.add(r.File, r.Written, t)
		}
	}
	for _, r := range s.Routes.Routes() {
		passes := func(name string) bool {
			return slices.Contains(s.RoutesOf(name).Routes(), r) && s.Decide(caller, s.ForRoute(r, name)).Allowed
		}
		if slices.ContainsFunc(upstreams, passes) {
			a.Routes = append(a.Routes, strings.Join(r.Methods, ",")+" "+r.Template)
		}
	}
	return a
}

func openLabel(t sample.Target) string {
	switch {
	case len(t.Files[0]) > 0:
		return string(t.Kind()) + " " + t.String()
	case t.Kind() == acl.CommandTarget:
		return "command scopes without a file"
	}
	return "services without a file"
}

func (a *Abilities) add(file, key string, t tally) {
	if len(a.Files) == 0 || a.Files[len(a.Files)-1].File != file {
		a.Files = append(a.Files, FileAccess{file, []string{}, []string{}, []string{}})
	}
	f := &a.Files[len(a.Files)-1]
	switch {
	case t.allowed && t.denied:
		f.InPart = append(f.InPart, key)
	case t.allowed:
		f.Allowed = append(f.Allowed, key)
	default:
		f.Denied = append(f.Denied, key)
	}
}
