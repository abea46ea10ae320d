package wildfly

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend/wildfly/management"
	"github.com/aclguard/aclguard/internal/java/dmr"
)

var (
	standardRoles = []string{"Monitor", "Operator", "Maintainer", "Deployer", "Administrator", "Auditor", "SuperUser"}
	// includedRoles add nothing to a role. They are left out, since a server may reject more than one.
	includedRoles = map[string][]string{
		"Operator": {"Monitor"}, "Deployer": {"Monitor"}, "Auditor": {"Monitor"}, "Maintainer": standardRoles[:2],
		"Administrator": standardRoles[:4], "SuperUser": standardRoles[:6],
	}
	// karafRoles count for a caller who holds no standard role, as under the default policy.
	karafRoles = map[string]string{"viewer": "Monitor", "manager": "Maintainer", "admin": "Administrator"}
)

// spellRole takes a standard role in any letter case, as WildFly does.
func spellRole(name string) string {
	if at := slices.IndexFunc(standardRoles, func(role string) bool { return strings.EqualFold(role, name) }); at >= 0 {
		return standardRoles[at]
	}
	return name
}

// rolesAt returns the roles that the caller holds for a call, with those that they grant. For a call without a target,
// a scoped role counts if any of its scope is on the upstream.
func (j *judge) rolesAt(c acl.Call) []string { return j.session.Explain(authz.Terms{}, c).Held }

// standardAmong returns the fewest standard roles that allow as much as those held.
func standardAmong(held []string) (roles []string) {
	roles = slices.DeleteFunc(slices.Clone(standardRoles), func(role string) bool { return !slices.Contains(held, role) })
	if len(roles) == 0 {
		for _, role := range held {
			if standard := karafRoles[role]; standard != "" && !slices.Contains(roles, standard) {
				roles = append(roles, standard)
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(roles), func(role string) bool {
		return slices.ContainsFunc(roles, func(other string) bool { return slices.Contains(includedRoles[other], role) })
	})
}

// runAsRoles returns the roles that WildFly is to judge some steps by. There is always one, or else a failure.
func runAsRoles(jobs []*job) ([]string, *failure) {
	var all []string
	for _, b := range jobs {
		var held []string
		for _, c := range b.calls {
			if !c.IsRead() {
				held = append(held, b.rolesAt(c.Call)...)
			}
		}
		if !b.isChange() { // it may reach into any scope
			held = b.rolesAt(acl.Call{Upstream: b.upstream})
		}
		roles := standardAmong(held)
		if len(roles) == 0 && b.isChange() {
			return nil, b.denied(fmt.Sprintf("user %q holds none of WildFly's seven roles here, so there is none to run a change as; "+
				"let their role grant one, or turn the upstream's run-as off", b.session.Identity().User))
		}
		all = append(all, roles...)
	}
	return standardAmong(append(all, "Monitor")), nil
}

// runAsCheck makes sure that the server heeds run-as, which it ignores in silence unless the login is a SuperUser.
type runAsCheck struct {
	passedAt atomic.Pointer[time.Time]
}

// runAsLasts bounds how long it goes unnoticed that the account has lost its role.
const runAsLasts = 10 * time.Second

func (c *runAsCheck) verify(ctx context.Context, client *management.Client) error {
	if at := c.passedAt.Load(); at != nil && time.Since(*at) < runAsLasts {
		return nil
	}
	start := time.Now()
	for _, role := range []string{"Monitor", "Auditor"} { // an account that has one of them cannot pass by chance
		whoami := management.Operation(nil, "whoami").With("verbose", dmr.Bool(true))
		response, err := client.Ask(ctx, whoami.With(headersKey, dmr.Node{}.With("roles", dmr.Texts(role))))
		if err != nil {
			return err
		} else if mapped := response.Get("result", "mapped-roles"); !mapped.Equal(dmr.Texts(role)) {
			return &management.Error{
				Text:  "ignores run-as, because aclguard's account is not a SuperUser there; map it to that role, or set the upstream's run-as to false",
				Cause: fmt.Errorf("asked to run as %s, it answered %.300s", role, response),
			}
		}
	}
	c.passedAt.Store(&start)
	return nil
}

// showCaller answers whoami for the caller, where the server knows only aclguard's account.
func (v *view) showCaller(dmr.Address, dmr.Node) dmr.Node {
	id := v.session.Identity()
	result := dmr.Node{}.With("identity", dmr.Node{}.With("username", dmr.Text(id.User)))
	if !v.parameters.Get("verbose").IsTrue() {
		return result
	}
	held := v.rolesAt(acl.Call{Upstream: v.upstream})
	roles := standardAmong(held)
	for _, role := range v.session.Subject().Roles { // also one that another includes, if it was given
		if slices.Contains(standardRoles, role) && slices.Contains(held, role) && !slices.Contains(roles, role) && v.session.Subject().RunAs == nil {
			roles = append(roles, role)
		}
	}
	return result.With("mapped-roles", dmr.Texts(roles...))
}
