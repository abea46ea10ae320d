package resource

import (
	"fmt"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy/wildfly"
	"github.com/aclguard/aclguard/internal/properties"
)

// Addresses are WildFly's resources with all that is below them. Unlike an MBean pattern they start at the root, and so
// tell a domain's /host=a from a virtual host of that name.
type Addresses []dmr.Address

func parseAddresses(value string) (addresses Addresses, err error) {
	items, err := selectorList(value)
	for _, item := range items {
		var address dmr.Address
		for _, level := range strings.Split(strings.TrimSuffix(item, "/"), "/")[1:] {
			if kind, name, _ := strings.Cut(level, "="); kind != "" && name != "" && !strings.ContainsAny(kind, `*?:"`) && !strings.ContainsAny(level, " \t") {
				address = address.Child(kind, name)
			}
		}
		if len(address) == 0 || item[0] != '/' || len(address) != strings.Count(strings.TrimSuffix(item, "/"), "/") {
			return nil, fmt.Errorf("%q is not an address such as /host=primary/server=*; write ? for a blank or a slash in a name", properties.Excerpt(item))
		}
		addresses = append(addresses, address)
	}
	return addresses, err
}

// Texts returns the addresses in the notation of WildFly's CLI.
func (as Addresses) Texts() (texts []string) {
	for _, a := range as {
		texts = append(texts, a.String())
	}
	return texts
}

func (as Addresses) hold(name *objectname.Name, fits func(pattern, text string) bool) bool {
	return wildfly.IsFacade(name) && slices.ContainsFunc(as, func(a dmr.Address) bool {
		return len(a) <= len(name.Properties) && slices.EqualFunc(a, name.Properties[:len(a)], func(e dmr.Element, p objectname.Property) bool {
			return fits(e.Type, strings.TrimRight(p.Key, "_")) && fits(e.Name, objectname.Unquote(p.Value))
		})
	})
}

// addressFit tests the selectors addresses and except. What differs from either only in letter case is arguable.
func (g *Group) addressFit(p *Place) Fit {
	switch {
	case p.WholeUpstream:
		return Partly
	case g.Except.hold(p.MBean, objectname.Wildcard), g.Addresses != nil && !g.Addresses.hold(p.MBean, objectname.WildcardFold):
		return Outside
	case g.Except.hold(p.MBean, objectname.WildcardFold), g.Addresses != nil && !g.Addresses.hold(p.MBean, objectname.Wildcard):
		return Arguably
	}
	return Inside
}
