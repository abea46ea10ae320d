//go:build interop

package interop

import (
	"net/http"
	"slices"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

// Other tests take WildFly's answer to a role's own user as the truth.
func TestWildFlyKnowsEachRoleByItsUser(t *testing.T) {
	server := harness.SharedWildFly(t)
	for _, role := range harness.WildFlyRoles {
		var answer struct {
			Result struct {
				Roles []string `json:"mapped-roles"`
			}
		}
		server.As(t, role).Do(t, http.MethodPost, "/management", `{"operation":"whoami","verbose":true}`).Decode(t, &answer)
		if !slices.Equal(answer.Result.Roles, []string{role}) {
			t.Errorf("the user of %s has the roles %q", role, answer.Result.Roles)
		}
	}
	if provider := server.Manage(t, `{"operation":"read-attribute","address":["core-service","management","access","authorization"],"name":"provider"}`); string(provider) != `"rbac"` {
		t.Errorf("the provider is %s", provider)
	}
}
