package rule

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/properties"
)

// TierPrefix starts the name of each tier.
const TierPrefix = "tier."

// Tiers are named lists of roles.
type Tiers map[string][]string

// Roles splits a list of an aclguard.* file, and puts its roles in the place of each ${tier.NAME}.
func (t Tiers) Roles(list string) (roles []string, _ error) {
	items, err := properties.SplitList(list)
	for _, item := range items {
		name := strings.TrimSuffix(strings.TrimPrefix(item, "${"), "}")
		if tier, found := t[name]; !strings.HasPrefix(item, "${"+TierPrefix) {
			roles = append(roles, item)
		} else if found {
			roles = append(roles, tier...)
		} else {
			return nil, fmt.Errorf("aclguard.tiers.cfg does not define %s before it is used%s",
				properties.Excerpt(item), properties.Suggest(name, slices.Sorted(maps.Keys(t))))
		}
	}
	return roles, err
}

// Before returns a lookup that tries the tiers first.
func (t Tiers) Before(next properties.Lookup) properties.Lookup {
	return func(name string) (string, bool) {
		if roles, found := t[name]; found {
			return strings.Join(roles, ", "), true
		}
		return next(name)
	}
}
