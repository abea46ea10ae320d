package jolokia

import (
	"slices"
	"strings"
	"time"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/policy/rule"
	"github.com/aclguard/aclguard/internal/store"
)

// Protocol is Jolokia's.
var Protocol = frontend.Protocol{
	Defaults: frontend.Defaults{Name: "jolokia", Mount: "/jolokia", Path: "/jolokia/", Timeout: 30 * time.Second},
	Serve:    serve,
	Forms:    []string{"mbean", "read", "write"},
	Syntax: `  mbean   NAME METHOD[(TYPES)] [ARG...]
  read    NAME ATTRIBUTE[(TYPE)]             checked as getATTRIBUTE(), or isATTRIBUTE()
  write   NAME ATTRIBUTE[(TYPE)] VALUE       checked as setATTRIBUTE(TYPE)
`,
	Parse: parseTyped,
	Admit: admitCall,
}

func serve(site frontend.Site) (mounts []frontend.Mount) {
	handlers := make([]*Handler, len(site.Upstreams))
	for i, u := range site.Upstreams {
		handlers[i] = NewHandler(site, u)
		mounts = append(mounts, frontend.Mount{Path: u.Mount, Upstream: u.Name, Handler: handlers[i], Directory: handlers[i], Refusal: handlers[i].client.Refusal})
	}
	return append(mounts, frontend.Mount{Path: "/.aclguard/access", Handler: Access(site.Enforcer, handlers...)})
}

// mayUseJolokia applies hawtio.roles. It is part of the login, so shadow mode enforces it.
func mayUseJolokia(e *authz.Evaluator) bool {
	return e.Always(func(set *store.Set, s acl.Subject) bool {
		return set.System.HawtioRoles == nil || slices.ContainsFunc(rule.RolesOf(set.System.HawtioRoles), func(role string) bool {
			return role == rule.Anyone || set.Policy.HoldsAnywhere(s, role)
		})
	})
}

// admitCall makes, in the handler's order, the tests that come before a call is authorized.
func admitCall(e *authz.Evaluator, c acl.Call) acl.Decision {
	member := c
	if name, isWrite := strings.CutPrefix(c.Method, "set"); isWrite && c.Attribute {
		member.Method = "get" + name // an attribute exists for those who may address its getter
	}
	switch {
	case !e.CanAddress(acl.Call{Upstream: c.Upstream}):
		return e.Decide(authz.Terms{}, acl.Call{Upstream: c.Upstream})
	case !mayUseJolokia(e):
		d := acl.Decision{Reason: "hawtio.roles keeps the caller out of every Jolokia mount"}
		for _, set := range e.Sets() {
			for _, r := range set.System.HawtioRoles {
				d.Rule, d.Required = acl.Rule{File: r.File, Line: r.Line, Key: r.Written}, r.Roles
			}
		}
		return d
	case !e.CanAddress(member):
		return e.Decide(authz.Terms{}, member)
	}
	return acl.Decision{Allowed: true}
}
