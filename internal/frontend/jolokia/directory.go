package jolokia

import (
	"errors"
	"net/http"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/limits/memory"
)

// Ping implements frontend.Directory.
func (h *Handler) Ping(r *http.Request, session *authz.Session) error {
	caller := agent.Caller{Context: memory.Unclaimed(r.Context()), Identify: session.SetIdentity} // one request may ping many at once
	answers, err := h.client.Send(caller, []protocol.Request{{Type: protocol.Version}})
	if err == nil && !answers[0].OK() {
		return errors.New("the Jolokia agent refused or failed a version request")
	}
	return err
}

// Names implements frontend.Directory.
func (h *Handler) Names(r *http.Request, session *authz.Session) (names []string, err error) {
	x := h.newExchange(r, session)
	if !x.seesUpstream() || x.checkMount() != nil {
		return nil, nil
	}
	defer x.endWideWork()
	found, err := x.lookUpWithin([]agent.Wanted{{Name: everyMBean, NamesOnly: true}})
	if err == nil {
		err = found[0].Err
	}
	if err != nil {
		x.fail(err)
		return nil, err
	}
	for _, name := range found[0].Names {
		if x.seesName(name.Text) && !isHawtioRegistry(name) {
			names = append(names, name.Text)
		}
	}
	return names, nil
}

// Describe implements frontend.Directory.
func (h *Handler) Describe(r *http.Request, session *authz.Session, text string) (*frontend.MBean, error) {
	x := h.newExchange(r, session)
	name, err := protocol.ParseMBean(text)
	if err != nil || name.IsPattern() || isHawtioRegistry(name) || !x.seesUpstream() || x.checkMount() != nil {
		return nil, nil
	}
	found, err := x.findVisible(name)
	if len(found) == 0 {
		return nil, err
	}
	mbean := found[0]
	return &frontend.MBean{Name: mbean.Name.Text, Class: mbean.Class, Undescribed: mbean.Undescribed != nil, Uses: x.uses(mbean)}, nil
}

// uses lists what can be done with the members that exist for the caller.
func (g judge) uses(mbean *agent.MBean) (uses []frontend.Use) {
	target := mbean.Target
	add := func(verb frontend.Verb, member, kind, description string, calls ...acl.Call) {
		uses = append(uses, frontend.Use{Verb: verb, Member: member, Type: kind, Description: description, Calls: calls})
	}
	for _, a := range mbean.Attributes {
		if !g.seesAttribute(target, &a) {
			continue
		}
		if a.Readable {
			add(frontend.Read, a.Name, a.Type, a.Description, g.getters(nil, target, &a)...)
		}
		if a.Writable && !a.MaybeWriteOnly {
			add(frontend.Write, a.Name, a.Type, a.Description, g.setter(target, &a, acl.Unknown()))
		}
	}
	for _, o := range mbean.Operations {
		if g.seesOperation(target, o.Name) {
			add(frontend.Run, o.String(), o.Returns, o.Description, g.operation(target, &o, placeholders(len(o.Signature))))
		}
	}
	add(frontend.Listen, "", "", "", g.call(target, addListener))
	return uses
}
