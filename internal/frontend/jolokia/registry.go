package jolokia

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/java/objectname"
)

// registry tells an MBean's name from text that only looks like one. It asks the agent once, when first in doubt.
type registry struct {
	domains map[string][]string // by the sorted keys of each name
	failed  bool
}

var everyMBean, _ = protocol.ParseMBean("*:*")

// mayBeRegistered also counts a domain that only ends as the name's does: within a text, its start cannot be told.
func (x *exchange) mayBeRegistered(name objectname.Name) bool {
	if x.registry == nil {
		if x.leaveLane == nil {
			defer x.endWideWork()
		}
		found, err := x.lookUpWithin([]agent.Wanted{{Name: everyMBean, NamesOnly: true}})
		if x.registry = (&registry{domains: map[string][]string{}, failed: err != nil || found[0].Err != nil}); err == nil {
			for _, registered := range found[0].Names {
				keys := sortedKeys(registered.Name)
				x.registry.domains[keys] = append(x.registry.domains[keys], registered.Domain)
			}
		}
	}
	return x.registry.failed || slices.ContainsFunc(x.registry.domains[sortedKeys(name)], func(domain string) bool {
		return strings.HasSuffix(domain, name.Domain)
	})
}

func sortedKeys(name objectname.Name) string {
	_, keys, _ := strings.Cut(name.Canonical(), ":")
	return keys
}
