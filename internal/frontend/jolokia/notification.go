package jolokia

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
	"github.com/aclguard/aclguard/internal/policy/resource"
)

// addListener is the method that listening to an MBean is checked as.
const addListener = resource.Listen

func (x *exchange) planNotification(j *job) plan {
	step, user := j.Request, x.session.Identity()
	step.Params = nil // they could cut away what has to be read in the answer
	if j.Command.Verb == protocol.Register {
		return forward(step, x.recordClient)
	}
	client := x.subscribers.find(user, j.Command.Client)
	switch {
	case client == nil:
		return x.denyForeignClient()
	case j.Command.Verb == protocol.Add:
		return x.planListener(j, step, client)
	case j.Command.Verb == protocol.Open:
		return x.refuse(errors.New("a notification channel is opened with the mode sse, in a request of its own"))
	}
	return forward(step, func(answer *protocol.Answer) {
		switch x.screenListingFault(answer); {
		case !answer.OK():
		case j.Command.Verb == protocol.Unregister:
			x.subscribers.remove(user, client)
		case j.Command.Verb == protocol.Remove:
			client.listeners.Delete(j.Command.Handle)
		}
	})
}

func (x *exchange) recordClient(answer *protocol.Answer) {
	if id := answer.Value.Get("id"); id.Kind() == rawjson.KindString {
		store, _ := protocol.ParseMBean(answer.Value.Get("backend").Get("pull").Get("store").Text()) // without one, nothing can be pulled
		x.subscribers.add(x.session.Identity(), &subscriber{id: id.Text(), store: store.Canonical()})
	}
}

// denyForeignClient does not say whether the client is someone else's or nobody's.
func (x *exchange) denyForeignClient() plan {
	reason := fmt.Sprintf("user %q has no notification client of that id; register one", x.session.Identity().User)
	x.session.Refuse(x.upstream, reason)
	return answered(protocol.Failure(http.StatusForbidden, protocol.Security, reason))
}

func (x *exchange) planListener(j *job, step protocol.Request, client *subscriber) plan {
	l := &listener{mbeans: map[string]*agent.MBean{}}
	mbeans, answer := x.listenedMBeans(j, l)
	if len(mbeans) == 0 {
		return answered(answer)
	}
	var calls []acl.Call
	for _, mbean := range mbeans {
		l.mbeans[mbean.Name.Canonical()] = mbean
		calls = append(calls, x.call(mbean.Target, addListener))
	}
	if err := x.session.Authorize(calls...); err != nil {
		return answered(denial(err))
	}
	if !j.MBean.IsPattern() {
		step.MBean = mbeans[0].Name
	}
	return forward(step, func(answer *protocol.Answer) {
		if x.screenFault(answer, calls[0]); answer.OK() {
			client.listeners.Store(answer.Value.Text(), l)
		}
	})
}

// listenedMBeans returns the MBeans that an Add is about, or else the answer.
func (x *exchange) listenedMBeans(j *job, l *listener) ([]*agent.MBean, protocol.Answer) {
	if !j.MBean.IsPattern() {
		mbean, answer := x.resolve(j, j.MBean)
		if mbean == nil {
			return nil, answer
		}
		return []*agent.MBean{mbean}, answer
	}
	mbeans, err := x.visible(j.found[0], nil)
	if err != nil {
		return nil, unavailable(err)
	} else if len(mbeans) == 0 {
		return nil, x.dialect().NoMBean(&j.Request, j.MBean)
	}
	l.pattern, l.partial = new(j.MBean), len(mbeans) < len(j.found[0].Names)
	return mbeans, protocol.Answer{}
}

// isPull reports whether an operation hands out the notifications that the agent has stored for a client.
func isPull(name protocol.MBean, operation string) bool {
	kind, _ := name.Value("type")
	return operation == "pull" && kind == "NotificationStore" && name.Domain == "jolokia"
}

// planOwnPull plans a pull for one of the user's own clients. That is part of listening, so it needs
// no rule for the store, which is otherwise for administrators.
func (x *exchange) planOwnPull(j *job) (p plan, own bool) {
	name, _ := protocol.SplitOperation(j.Operation)
	if !isPull(j.MBean, name) || len(j.Arguments) != 2 {
		return plan{}, false
	}
	client, handle := x.subscribers.find(x.session.Identity(), j.Arguments[0].Text()), j.Arguments[1].Text()
	if client == nil || client.store != j.MBean.Canonical() {
		return plan{}, false
	}
	step := protocol.Request{
		Type: protocol.Exec, MBean: j.MBean, Operation: "pull(java.lang.String,java.lang.String)",
		Arguments: []rawjson.Value{rawjson.String(client.id), rawjson.String(handle)},
	}
	whole := x.askWhole(&step)
	return forward(step, func(answer *protocol.Answer) {
		if l := client.listener(handle); answer.OK() {
			result, _ := x.screenNotifications(answer.Value, l, whole.cutDepth)
			answer.Value = protocol.Narrow(result, j.Path)
		} else if x.screenListingFault(answer); l != nil {
			for _, mbean := range l.mbeans { // the agent may have failed on what one of them sent
				x.screenFault(answer, x.call(mbean.Target, addListener))
			}
		}
	}), true
}

// subscribers records whose each notification client is. To the agent, knowing a client's id is owning it.
type subscribers struct {
	mu     sync.Mutex
	byUser map[owner][]*subscriber // the most recently used last
}

type owner struct{ realm, user string }

// clientsPerUser bounds the record, since clients seldom unregister. The least recently used one is forgotten.
const clientsPerUser = 256

// subscriber is a notification client of the agent.
type subscriber struct {
	id        string
	store     string   // the canonical name of the MBean that its notifications are pulled from
	listeners sync.Map // *listener by handle
}

// listener is what was checked when a client began to listen.
type listener struct {
	mbeans  map[string]*agent.MBean // by canonical name
	pattern *protocol.MBean         // nil if it listens to one MBean by name
	// partial is set if the agent also listens to MBeans that are hidden from the user.
	partial bool
}

func (s *subscribers) add(id acl.Identity, client *subscriber) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.byUser == nil {
		s.byUser = map[owner][]*subscriber{}
	}
	key := owner{id.Realm, id.User}
	clients := append(s.byUser[key], client)
	s.byUser[key] = slices.Delete(clients, 0, max(0, len(clients)-clientsPerUser))
}

// find returns the user's client of that id, or nil.
func (s *subscribers) find(id acl.Identity, clientID string) *subscriber {
	s.mu.Lock()
	defer s.mu.Unlock()
	clients := s.byUser[owner{id.Realm, id.User}]
	i := slices.IndexFunc(clients, func(c *subscriber) bool { return c.id == clientID })
	if i < 0 {
		return nil
	}
	client := clients[i]
	copy(clients[i:], clients[i+1:])
	clients[len(clients)-1] = client
	return client
}

func (s *subscribers) remove(id acl.Identity, client *subscriber) {
	s.mu.Lock()
	defer s.mu.Unlock()
	key := owner{id.Realm, id.User}
	if s.byUser[key] = slices.DeleteFunc(s.byUser[key], func(c *subscriber) bool { return c == client }); len(s.byUser[key]) == 0 {
		delete(s.byUser, key)
	}
}

func (c *subscriber) listener(handle string) *listener {
	found, _ := c.listeners.Load(handle)
	l, _ := found.(*listener)
	return l
}
