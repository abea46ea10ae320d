package wildfly

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/aclguard/aclguard/internal/frontend/wildfly/management"
	"github.com/aclguard/aclguard/internal/java/dmr"
)

// lookup asks the server on behalf of one request, as aclguard's own account.
type lookup struct {
	ctx     context.Context
	client  *management.Client
	catalog *management.Catalog
	// start makes sure that one request has each description fetched once at most.
	start time.Time
}

// find returns nil if the server has no such kind of resource. A description that is not enough may be an old one, and
// so is fetched again.
func (l *lookup) find(address dmr.Address, isEnough func(*management.Kind) bool) (*management.Resource, error) {
	r, err := l.catalog.Find(l.ctx, address, time.Time{})
	if err != nil || r != nil && (isEnough == nil || isEnough(r.Kind)) {
		return r, err
	}
	return l.catalog.Find(l.ctx, address, l.start)
}

// method returns nil if the kind has no such operation.
func (l *lookup) method(kind *management.Kind, name string) (*management.Method, error) {
	methods, err := l.catalog.Methods(l.ctx, kind, time.Time{})
	if err == nil && methods[name] == nil {
		methods, err = l.catalog.Methods(l.ctx, kind, l.start)
	}
	return methods[name], err
}

// read returns the undefined Node if the resource does not exist.
func (l *lookup) read(operation dmr.Node) (dmr.Node, error) {
	response, err := l.client.Ask(l.ctx, operation)
	if why := response.Get(failureKey).String(); err == nil && !management.Succeeded(response) && !strings.Contains(why, "WFLYCTL0216") {
		return dmr.Node{}, &management.Error{Text: "failed a read that aclguard needs for its check", Cause: fmt.Errorf("%.500s", why)}
	}
	return response.Get("result"), err
}

// configuration returns what is set on a resource, and with recursive also on those below it.
func (l *lookup) configuration(address dmr.Address, recursive bool) (dmr.Node, error) {
	return l.read(management.Operation(address, "read-resource").With("recursive", dmr.Bool(recursive)).With("include-defaults", dmr.Bool(false)))
}

func (l *lookup) descendants(address dmr.Address) (all []dmr.Address, err error) {
	var walk func(dmr.Address, dmr.Node)
	walk = func(at dmr.Address, model dmr.Node) {
		r, lookupErr := l.find(at, nil)
		if lookupErr != nil {
			err = lookupErr
		}
		for _, m := range model.Members {
			if r != nil && r.Attribute(m.Key) != nil && !r.HasChildType(m.Key) || !holdsChildren(m.Node) || err != nil {
				continue
			}
			for _, child := range m.Members {
				all = append(all, at.Child(m.Key, child.Key))
				walk(all[len(all)-1], child.Node)
			}
		}
	}
	model, err := l.configuration(address, true)
	walk(address, model)
	return all, err
}

// holdsChildren reports whether a value has the form of the resources of one type, by their names.
func holdsChildren(n dmr.Node) bool {
	for _, m := range n.Members {
		if m.IsDefined() && m.Type != dmr.Object {
			return false
		}
	}
	return n.Type == dmr.Object
}
